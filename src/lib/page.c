/* What the page's writer and its readers both need to know of the file and the host. */
#include "lib/page.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* Shorter suspends go unnoticed, as they do by the daemon. */
#define SHORTEST_SUSPEND_NS (100 * NS_PER_MS)

static uint64_t read_boot_id(void)
{
    uint32_t parts[3] = {0};
    FILE *file = fopen("/proc/sys/kernel/random/boot_id", "re");
    if (!file) {
        return 0;
    }
    const int count =
        fscanf(file, "%8" SCNx32 "-%4" SCNx32 "-%4" SCNx32, &parts[0], &parts[1], &parts[2]);
    fclose(file);
    return count == 3 ? (uint64_t)parts[0] << 32 | parts[1] << 16 | parts[2] : 0;
}

struct page_host page_host_read(void)
{
    struct page_host host = {.boot_id = read_boot_id()};
    FILE *file = fopen("/proc/self/timens_offsets", "re");
    if (!file) {
        return host;
    }
    char clock[16];
    int64_t seconds, nanoseconds;
    while (fscanf(file, "%15s %" SCNd64 " %" SCNd64, clock, &seconds, &nanoseconds) == 3) {
        const int64_t offset_ns = seconds * NS_PER_S + nanoseconds;
        if (strcmp(clock, "monotonic") == 0) {
            host.raw_offset_ns = offset_ns;
            host.slept_offset_ns -= offset_ns;
        } else if (strcmp(clock, "boottime") == 0) {
            host.slept_offset_ns += offset_ns;
        }
    }
    fclose(file);
    return host;
}

bool page_record_holds(const struct page_record *record, uint64_t boot_id, int64_t slept_ns)
{
    const bool same_boot = record->boot_id == boot_id || record->boot_id == 0 || boot_id == 0;
    return record->state != 0 && same_boot &&
           ns_sub(slept_ns, record->slept_ns) < SHORTEST_SUSPEND_NS;
}

char *page_path(const char *control_socket)
{
    char *folder = control_socket[0] == '/' ? strdup("") : getcwd(NULL, 0);
    char *path = NULL;
    if (folder &&
        asprintf(&path, "%s%s%s" PAGE_SUFFIX, folder, folder[0] ? "/" : "", control_socket) < 0) {
        path = NULL;
    }
    free(folder);
    return path;
}

int page_check(int fd)
{
    struct stat info;
    uint32_t start[2];
    const bool whole = fstat(fd, &info) == 0 && S_ISREG(info.st_mode) &&
                       info.st_size >= (off_t)sizeof(struct page) &&
                       pread(fd, start, sizeof start, 0) == (ssize_t)sizeof start;
    return whole && start[0] == PAGE_MAGIC && start[1] == PAGE_VERSION ? 0 : -EPROTO;
}
