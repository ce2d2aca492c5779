#include "lib/host.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <linux/magic.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

/* The kernel gives this inode number to the time namespace that it boots with. */
#define FIRST_TIME_NAMESPACE 0xEFFFFFFAU
/* A tick or an interruption seldom spoils two readings of the clocks in a row. */
#define READING_TRIES 8

struct proc_file {
    char text[128];
    bool is_real; /* it is in /proc itself, and not mounted there */
};

static bool read_proc(const char *path, struct proc_file *file)
{
    const int fd = open(path, O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    if (fd < 0) {
        return false;
    }
    struct statfs system;
    *file = (struct proc_file){.is_real =
                                   fstatfs(fd, &system) == 0 && system.f_type == PROC_SUPER_MAGIC};
    const bool has_text = read(fd, file->text, sizeof file->text - 1) > 0;
    close(fd);
    return has_text;
}

static void read_boot_id(struct host *host)
{
    struct proc_file file;
    uint32_t parts[3];
    if (read_proc("/proc/sys/kernel/random/boot_id", &file) &&
        sscanf(file.text, "%8" SCNx32 "-%4" SCNx32 "-%4" SCNx32, &parts[0], &parts[1], &parts[2]) ==
            3) {
        host->boot_id = (uint64_t)parts[0] << 32 | parts[1] << 16 | parts[2];
        host->boot_id_is_real = file.is_real;
    }
}

static bool read_offsets_for_children(struct host *host)
{
    struct proc_file file;
    int64_t monotonic[2], boottime[2];
    /* Linux 5.6 names the two clocks by their numbers, and later kernels by words. */
    if (!read_proc("/proc/self/timens_offsets", &file) ||
        sscanf(file.text, "%*s %" SCNd64 " %" SCNd64 " %*s %" SCNd64 " %" SCNd64, &monotonic[0],
               &monotonic[1], &boottime[0], &boottime[1]) != 4) {
        return false;
    }
    host->raw_offset_ns = monotonic[0] * NS_PER_S + monotonic[1];
    host->slept_offset_ns = boottime[0] * NS_PER_S + boottime[1] - host->raw_offset_ns;
    return true;
}

/*
 * /proc gives the offsets of the namespace that this process's children will be in. After
 * unshare(CLONE_NEWTIME), that is not its own.
 */
static bool read_offsets(struct host *host)
{
    struct stat own, children;
    const bool found = stat("/proc/self/ns/time", &own) == 0;
    const bool kernel_has_none = !found && errno == ENOENT && stat("/proc/self/ns/net", &own) == 0;

    if (kernel_has_none || (found && own.st_ino == FIRST_TIME_NAMESPACE)) {
        host->raw_offset_ns = host->slept_offset_ns = 0;
        return true;
    }
    return found && stat("/proc/self/ns/time_for_children", &children) == 0 &&
           children.st_ino == own.st_ino && read_offsets_for_children(host);
}

/* One clock minus another, from the try in which the other moved least. */
static int64_t read_difference_ns(clockid_t clock, clockid_t other)
{
    int64_t narrowest_ns = INT64_MAX;
    int64_t difference_ns = 0;
    for (int i = 0; i < READING_TRIES && narrowest_ns > HOST_SAME_NS / 4; i++) {
        const int64_t before_ns = host_clock_ns(other);
        const int64_t reading_ns = host_clock_ns(clock);
        const int64_t width_ns = host_clock_ns(other) - before_ns;
        if (width_ns < narrowest_ns) {
            narrowest_ns = width_ns;
            difference_ns = reading_ns - before_ns;
        }
    }
    return difference_ns;
}

void host_update(struct host *host)
{
    const int64_t stepped_ns = read_difference_ns(CLOCK_REALTIME_COARSE, CLOCK_MONOTONIC_COARSE);
    if (host->offsets_are_known && host_same_ns(stepped_ns, host->stepped_ns)) {
        return;
    }
    host->stepped_ns = stepped_ns;
    host->slept_ns = read_difference_ns(CLOCK_BOOTTIME, CLOCK_MONOTONIC);
    host->offsets_are_known = read_offsets(host);
    read_boot_id(host);
}
