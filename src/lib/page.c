/* What the page's writer and its readers both need to know of the file and its record. */
#include "lib/page.h"

#include <errno.h>
#include <linux/magic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

/* A suspend that is shorter than this goes unnoticed, as it does by the daemon. */
#define SHORTEST_SUSPEND_NS (100 * NS_PER_MS)
/* The kernel's ticks are at most this far apart. It makes a leap second at a tick. */
#define LONGEST_TICK_NS (10 * NS_PER_MS)
/* A coarse clock is never older than this, which is several ticks. */
#define COARSE_ERROR_NS (50 * NS_PER_MS)
/* A daemon may slew the system clock by this share, which is the kernel's limit. */
#define FASTEST_SLEW 0.1
/* A system clock that has been left to itself keeps the raw clock's rate to within this share. */
#define FASTEST_DRIFT 500e-6

/* An inserted second takes the time back at midnight. A deleted one takes it on a second earlier.
 */
static int64_t leap_due_ns(const struct page_record *record)
{
    /* A record from just after midnight may still announce the leap that was due then. */
    const int64_t day_ns = ns_sub(record->time_ns, PAGE_LIVE_NS);
    const int64_t midnight_ns = ns_add(day_ns - day_ns % NS_PER_DAY, NS_PER_DAY);
    return record->leap_s > 0 ? midnight_ns : ns_sub(midnight_ns, NS_PER_S);
}

static void make_leap(struct page_reading *reading, int64_t due_ns)
{
    const int64_t step_ns = reading->leap_s > 0 ? -NS_PER_S : NS_PER_S;
    const int64_t done_ns = ns_add(due_ns, LONGEST_TICK_NS);

    if (reading->time_ns >= due_ns) {
        reading->time_ns = ns_add(reading->time_ns, step_ns);
        reading->not_before_ns = INT64_MIN;
        reading->leap_s = 0;
    }
    if (reading->earliest_ns >= done_ns) {
        reading->earliest_ns = ns_add(reading->earliest_ns, step_ns);
        reading->latest_ns = ns_add(reading->latest_ns, step_ns);
    } else if (reading->latest_ns >= due_ns) {
        /* The reference may be on either side of its leap. */
        const int64_t first_after_ns = ns_add(ns_max(reading->earliest_ns, due_ns), step_ns);
        const int64_t last_before_ns = ns_min(reading->latest_ns, done_ns);
        reading->earliest_ns = ns_min(reading->earliest_ns, first_after_ns);
        reading->latest_ns = ns_max(ns_add(reading->latest_ns, step_ns), last_before_ns);
    }
}

struct page_reading page_read(const struct page_record *record, int64_t raw_ns)
{
    const int64_t time_ns = page_line_ns(record, raw_ns);
    const int64_t bound_ns = ns_round(page_bound_ns(record, raw_ns) + 0.5);
    struct page_reading reading = {
        .time_ns = time_ns,
        .earliest_ns = ns_sub(time_ns, bound_ns),
        .latest_ns = ns_add(time_ns, bound_ns),
        .not_before_ns = record->not_before_ns,
        .bound_ns = bound_ns,
        .leap_s = record->leap_s,
    };
    if (record->leap_s != 0) {
        make_leap(&reading, leap_due_ns(record));
    }
    return reading;
}

bool page_slept_since(const struct page_record *record, const struct host *host)
{
    return ns_sub(host->slept_ns - host->slept_offset_ns, record->slept_ns) >= SHORTEST_SUSPEND_NS;
}

/*
 * No namespace shifts the system clock. If it stands to our other clocks as it stood to the
 * writer's, they are the same clocks. A step since then hides that, but nothing fakes it.
 */
static bool clocks_agree(const struct page_record *record, const struct host *host,
                         struct page_instant now)
{
    const double age_ns = fabs(ns_between(now.raw_ns, record->raw_ns));
    const double slack_ns = (double)COARSE_ERROR_NS + FASTEST_DRIFT * age_ns +
                            FASTEST_SLEW * fmin(age_ns, (double)PAGE_LIVE_NS);

    return fabs(ns_between(now.system_ns - now.raw_ns, record->system_ahead_ns)) < slack_ns &&
           (!(record->flags & PAGE_HAS_STEPPED) ||
            host_same_ns(host->stepped_ns + host->raw_offset_ns, record->stepped_ns));
}

/* Two boot IDs may also differ because one of them is a container's. */
static bool is_of_another_boot(const struct page_record *record, uint64_t boot_id,
                               const struct host *host, int64_t raw_ns, bool of_this_boot)
{
    if (!host->boot_id_is_real || boot_id == 0 || boot_id == host->boot_id) {
        return false;
    }
    if (record->flags & PAGE_HAS_STEPPED) {
        return record->flags & PAGE_REAL_BOOT_ID;
    }
    /* Without stepped_ns, a host that always boots at one date could pass clocks_agree(). */
    return !of_this_boot && raw_ns > record->live_until_ns;
}

bool page_record_holds(const struct page_record *record, const struct host *host,
                       struct page_instant now, bool of_this_boot)
{
    const uint64_t boot_id = record->boot_id ? record->boot_id : record->hidden_boot_id;

    if (record->state == 0 || ns_sub(record->raw_ns, now.raw_ns) > HOST_SAME_NS ||
        page_slept_since(record, host) ||
        is_of_another_boot(record, boot_id, host, now.raw_ns, of_this_boot)) {
        return false;
    }
    const bool same_boot = of_this_boot || (boot_id != 0 && boot_id == host->boot_id);
    /* A writer without flags had /proc if it found a boot ID. */
    const bool writer_knew_offsets =
        record->flags & PAGE_HAS_STEPPED ? record->flags & PAGE_KNOWS_OFFSETS : boot_id != 0;
    return (same_boot && writer_knew_offsets && host->offsets_are_known) ||
           clocks_agree(record, host, now);
}

bool page_is_in_memory(int fd)
{
    struct statfs system;
    return fstatfs(fd, &system) == 0 &&
           ((uint32_t)system.f_type == TMPFS_MAGIC || (uint32_t)system.f_type == RAMFS_MAGIC);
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
