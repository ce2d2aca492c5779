/* Time, files and ports on the host. */
#include "rig/host.h"

#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <math.h>
#include <netinet/in.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <time.h>
#include <unistd.h>

static volatile sig_atomic_t interrupted;

void rig_die(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vwarnx(format, arguments);
    va_end(arguments);
    exit(EXIT_FAILURE);
}

int rig_option_number(const char *option, const char *text, int least, int most)
{
    int64_t number;
    if (args_integer(option, text, least, most, &number) != 0) {
        exit(EXIT_USAGE);
    }
    return (int)number;
}

int rig_option_seconds(const char *option, const char *text, int least, int most)
{
    double seconds;
    if (args_seconds(option, text, least, most, &seconds) != 0) {
        exit(EXIT_USAGE);
    }
    return (int)lround(seconds);
}

void *rig_allocate(size_t count, size_t size)
{
    void *memory = calloc(count ? count : 1, size);
    if (!memory) {
        rig_die("out of memory");
    }
    return memory;
}

double rig_now_s(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

void rig_sleep(double seconds)
{
    if (seconds > 0) {
        const time_t whole = (time_t)seconds;
        nanosleep(&(struct timespec){whole, (long)((seconds - (double)whole) * 1e9)}, NULL);
    }
}

static void on_signal(int number)
{
    (void)number;
    interrupted = 1;
}

void rig_catch_signals(void)
{
    const struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    sigaction(SIGHUP, &action, NULL);
    sigaction(SIGPIPE, &action, NULL);
}

bool rig_interrupted(void)
{
    return interrupted;
}

struct rig_path rig_path(const char *format, ...)
{
    struct rig_path path;
    va_list arguments;
    va_start(arguments, format);
    const int length = vsnprintf(path.text, sizeof path.text, format, arguments);
    va_end(arguments);
    if (length >= RIG_PATH_SIZE) {
        rig_die("too long: %s...", path.text);
    }
    return path;
}

void rig_write(const char *path, unsigned mode, const char *format, ...)
{
    const int fd = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, mode);
    va_list arguments;
    va_start(arguments, format);
    const bool written = fd >= 0 && vdprintf(fd, format, arguments) >= 0;
    va_end(arguments);
    if (!written) {
        rig_die("cannot write %s: %s", path, strerror(errno));
    }
    close(fd);
}

FILE *rig_create_file(const char *path)
{
    FILE *file = fopen(path, "we");
    if (!file) {
        rig_die("cannot write %s: %s", path, strerror(errno));
    }
    return file;
}

void rig_close_file(FILE *file)
{
    if (ferror(file) || fclose(file) != 0) {
        rig_die("cannot write a file: %s", strerror(errno));
    }
}

char *rig_read(const char *path)
{
    FILE *file = fopen(path, "re");
    char *text = NULL;
    size_t capacity = 0;
    const bool found = file && getdelim(&text, &capacity, '\0', file) > 0;

    if (file) {
        fclose(file);
    }
    if (!found) {
        free(text);
        text = rig_allocate(1, 1);
    }
    return text;
}

int rig_count(const char *path, const char *text)
{
    char *content = rig_read(path);
    int count = 0;
    for (const char *at = strstr(content, text); at; at = strstr(at + 1, text)) {
        count++;
    }
    free(content);
    return count;
}

struct rig_path rig_make_folder(void)
{
    const char *parent = getenv("TMPDIR");
    /* The path goes unquoted into LD_PRELOAD and into configuration files. */
    const bool usable =
        parent && parent[0] == '/' && strlen(parent) < 48 && !strpbrk(parent, " :\"\\");
    struct rig_path path = rig_path("%s/coopsync.XXXXXX", usable ? parent : "/tmp");

    if (!mkdtemp(path.text)) {
        rig_die("cannot make %s: %s", path.text, strerror(errno));
    }
    return path;
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk)
{
    (void)status, (void)type, (void)walk;
    return remove(path);
}

void rig_remove_folder(const char *path)
{
    nftw(path, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

static int bound_socket(const void *address, socklen_t size)
{
    const int fd = socket(*(const sa_family_t *)address, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (fd >= 0 && bind(fd, address, size) != 0) {
        close(fd);
        return -1;
    }
    return fd;
}

/* The range lies below the kernel's automatic ports. An abstract socket serves as the claim. */
uint16_t rig_claim_port(int *claim_fd)
{
    enum {
        FIRST = 20000,
        COUNT = 10000
    };

    for (unsigned i = 0; i < COUNT; i++) {
        const uint16_t port = (uint16_t)(FIRST + ((unsigned)getpid() * 37 + i) % COUNT);
        const struct sockaddr_in udp = {.sin_family = AF_INET, .sin_port = htons(port)};
        struct sockaddr_un claim = {.sun_family = AF_UNIX};

        snprintf(claim.sun_path + 1, sizeof claim.sun_path - 1, "coopsync-port-%u", port);
        *claim_fd = bound_socket(&claim, sizeof claim);
        if (*claim_fd < 0) {
            continue;
        }
        const int fd = bound_socket(&udp, sizeof udp);
        if (fd >= 0) {
            close(fd);
            return port;
        }
        close(*claim_fd);
    }
    rig_die("no free UDP port");
}
