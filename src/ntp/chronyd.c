/* chronyd's whole configuration is its command line, so the host's chrony.conf plays no part. */
#include "ntp/chronyd.h"

#include <errno.h>
#include <netinet/in.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/args.h"

static const char *const fixed_arguments[] = {
    "-x", /* leave the system clock alone */
    "-d", /* stay in the foreground */
    "-U", /* root is not needed */
    "cmdport 0",
    "bindcmdaddress /",
    /* The samples are smooth already, and a short memory follows a slewed system clock. */
    "maxsamples 8",
    /* Network time makes the leap itself. */
    "leapsecmode ignore",
    /* Loopback, private and link-local addresses. */
    "allow 127.0.0.0/8",
    "allow 10.0.0.0/8",
    "allow 172.16.0.0/12",
    "allow 192.168.0.0/16",
    "allow 169.254.0.0/16",
    "allow ::1",
    "allow fc00::/7",
    "allow fe80::/10",
};

enum {
    FIXED_COUNT = sizeof fixed_arguments / sizeof fixed_arguments[0],
    /* As is usual for a local clock: a client that also knows a real UTC server prefers that. */
    SERVED_STRATUM = 10,
};

/* chronyd would share the port with another chronyd, or run on without it. */
static int check_port(uint16_t port)
{
    const struct sockaddr_in any = {.sin_family = AF_INET, .sin_port = htons(port)};
    const int fd = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    const int error = fd < 0 || bind(fd, (const struct sockaddr *)&any, sizeof any) < 0 ? errno : 0;
    if (fd >= 0) {
        close(fd);
    }
    if (error) {
        args_error("cannot serve on UDP port %u: %s", port,
                   error == EADDRINUSE ? "another NTP server has it"
                   : error == EACCES   ? "a port below 1024 needs CAP_NET_BIND_SERVICE"
                                       : strerror(error));
    }
    return -error;
}

static _Noreturn void become_chronyd(const struct chronyd *chronyd, double error_ns)
{
    const struct chronyd_options *options = chronyd->options;
    char refclock[PATH_MAX + 96], pid_file[PATH_MAX + 40], port[16];
    snprintf(refclock, sizeof refclock,
             "refclock SOCK %s refid COOP poll -1 filter 1 precision %.3g stratum %d",
             chronyd->socket, error_ns * 1e-9, SERVED_STRATUM - 1);
    snprintf(pid_file, sizeof pid_file, "pidfile %s/coopsync-ntp.pid", options->folder);
    snprintf(port, sizeof port, "port %u", options->port);

    union {
        const char **words;
        char *const *argv;
    } line = {calloc(FIXED_COUNT + options->directive_count + 5, sizeof(char *))};
    if (line.words) {
        size_t count = 0;
        line.words[count++] = options->program;
        for (size_t i = 0; i < FIXED_COUNT; i++) {
            line.words[count++] = fixed_arguments[i];
        }
        line.words[count++] = refclock;
        line.words[count++] = pid_file;
        line.words[count++] = port;
        for (size_t i = 0; i < options->directive_count; i++) {
            line.words[count++] = options->directives[i];
        }
        sigset_t none;
        sigemptyset(&none);
        sigprocmask(SIG_SETMASK, &none, NULL);
        prctl(PR_SET_PDEATHSIG, SIGTERM);
        execv(options->program, line.argv);
    }
    args_error("cannot run %s: %s", options->program, strerror(errno));
    _exit(EXIT_FAILURE);
}

int chronyd_start(struct chronyd *chronyd, const struct chronyd_options *options, double error_ns)
{
    *chronyd = (struct chronyd){.options = options};
    snprintf(chronyd->socket, sizeof chronyd->socket, "%s/coopsync-ntp.sock", options->folder);
    if (access(options->program, X_OK) < 0) {
        const int error = errno;
        args_error("cannot run %s: %s; install the package chrony", options->program,
                   strerror(error));
        return -error;
    }
    int error = check_port(options->port);
    if (error) {
        return error;
    }
    const pid_t pid = fork();
    if (pid == 0) {
        become_chronyd(chronyd, error_ns);
    } else if (pid < 0) {
        error = -errno;
        args_error("cannot start chronyd: %s", strerror(-error));
    } else {
        chronyd->pid = pid;
    }
    return error;
}

int chronyd_check(struct chronyd *chronyd)
{
    int status;
    if (waitpid(chronyd->pid, &status, WNOHANG) != chronyd->pid) {
        return 0;
    }
    chronyd->pid = 0;
    args_error("chronyd has ended with %s %d", WIFEXITED(status) ? "status" : "signal",
               WIFEXITED(status) ? WEXITSTATUS(status) : WTERMSIG(status));
    return -ECHILD;
}

void chronyd_stop(struct chronyd *chronyd)
{
    if (chronyd->pid > 0) {
        kill(chronyd->pid, SIGTERM);
        waitpid(chronyd->pid, NULL, 0);
        chronyd->pid = 0;
    }
}
