/* A handle: maps the time page, and turns its record and the clock into network time. */
#include "lib/reader.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "lib/page.h"

/* While no daemon writes to the mapped file, how often to look for one that has replaced it. */
#define LOOK_AGAIN_NS (100 * NS_PER_MS)
/* Several ticks of the coarse clock, yet less than the shortest suspend that counts. */
#define SUSPECT_GAIN_NS (50 * NS_PER_MS)

struct coopsync {
    struct page *page; /* read-only; its address never changes */
    char *path;
    struct page_host host;
    _Atomic uint64_t inode;    /* of the mapped file */
    _Atomic int64_t looked_ns; /* the raw time of the last look for another */
    _Atomic int64_t given_ns;  /* the latest network time that was returned */
};

static int64_t clock_ns(clockid_t clock)
{
    struct timespec time;
    clock_gettime(clock, &time);
    return time.tv_sec * NS_PER_S + time.tv_nsec;
}

/* A new file is mapped over the old one, which needs no care from threads that are reading it. */
static int map_file(struct coopsync *handle, int fd)
{
    struct stat info;
    if (fstat(fd, &info) < 0) {
        return -errno;
    }
    if (handle->page && info.st_ino == handle->inode) {
        return 0;
    }
    const int error = page_check(fd);
    if (error) {
        return error;
    }
    struct page *page = mmap(handle->page, sizeof *page, PROT_READ,
                             MAP_SHARED | (handle->page ? MAP_FIXED : 0), fd, 0);
    if (page == MAP_FAILED) {
        return -errno;
    }
    if (!handle->page) {
        handle->page = page;
    }
    handle->inode = info.st_ino;
    return 0;
}

static int map_page(struct coopsync *handle)
{
    const int fd = open(handle->path, O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    if (fd < 0) {
        return -errno;
    }
    const int error = map_file(handle, fd);
    close(fd);
    return error;
}

struct coopsync *coopsync_open(const char *control_socket)
{
    struct coopsync *handle = calloc(1, sizeof *handle);
    if (!handle) {
        return NULL;
    }
    handle->host = page_host_read();
    handle->path = page_path(control_socket ? control_socket : DEFAULT_CONTROL_SOCKET);
    const int error = handle->path ? map_page(handle) : -errno;
    if (error) {
        coopsync_close(handle);
        errno = -error;
        return NULL;
    }
    return handle;
}

void coopsync_close(struct coopsync *handle)
{
    if (handle) {
        if (handle->page) {
            munmap(handle->page, sizeof *handle->page);
        }
        free(handle->path);
        free(handle);
    }
}

/* True if this thread has looked, and the page may now be another. */
static bool look_again(struct coopsync *handle, int64_t raw_ns)
{
    int64_t looked_ns = handle->looked_ns;
    return raw_ns - looked_ns >= LOOK_AGAIN_NS &&
           atomic_compare_exchange_strong(&handle->looked_ns, &looked_ns, raw_ns) &&
           map_page(handle) == 0;
}

/* A suspend puts the system clock ahead of raw time, and the coarse clock shows that cheaply. */
static int64_t slept_ns(const struct coopsync *handle, const struct page_record *record,
                        int64_t raw_ns)
{
    const int64_t ahead_ns = clock_ns(CLOCK_REALTIME_COARSE) - raw_ns;
    if (fabs(ns_between(ahead_ns, record->system_ahead_ns)) < (double)SUSPECT_GAIN_NS) {
        return record->slept_ns;
    }
    const int64_t boot_ns = clock_ns(CLOCK_BOOTTIME);
    return boot_ns - clock_ns(CLOCK_MONOTONIC) - handle->host.slept_offset_ns;
}

int reader_estimate(struct coopsync *handle, struct reader_estimate *estimate)
{
    union page_words copy;
    const struct page_record *record = &copy.record;
    int64_t raw_ns;
    bool holds, live;
    do {
        page_load(handle->page, &copy);
        raw_ns = clock_ns(CLOCK_MONOTONIC_RAW) - handle->host.raw_offset_ns;
        holds = page_record_holds(record, handle->host.boot_id, slept_ns(handle, record, raw_ns));
        live = holds && raw_ns <= record->live_until_ns;
    } while (!live && look_again(handle, raw_ns));
    if (!holds) {
        return -EAGAIN;
    }
    *estimate = (struct reader_estimate){
        .time_ns = page_time_ns(record, raw_ns),
        .not_before_ns = record->not_before_ns,
        .bound_ns = ns_round(page_bound_ns(record, raw_ns) + 0.5),
        .state = live ? record->state : COOPSYNC_HOLDOVER,
        .leap_s = record->leap_s,
        .live = live,
    };
    return 0;
}

int coopsync_now(struct coopsync *handle, struct coopsync_time *now)
{
    if (!handle || !now) {
        return -EINVAL;
    }
    /* Read before the clock, so that a thread that is held up does not take its delay for a step.
     */
    int64_t given_ns = handle->given_ns;
    struct reader_estimate estimate;
    const int error = reader_estimate(handle, &estimate);
    if (error) {
        return error;
    }
    int64_t time_ns = ns_max(estimate.time_ns, estimate.not_before_ns);
    if (ns_between(given_ns, time_ns) > (double)PAGE_LONGEST_HOLD_NS) {
        atomic_compare_exchange_strong(&handle->given_ns, &given_ns, time_ns);
    } else {
        time_ns = ns_max(time_ns, given_ns);
        while (given_ns < time_ns &&
               !atomic_compare_exchange_weak(&handle->given_ns, &given_ns, time_ns)) {
        }
    }
    *now = (struct coopsync_time){
        .time_ns = time_ns,
        .earliest_ns = ns_sub(estimate.time_ns, estimate.bound_ns),
        .latest_ns = ns_max(ns_add(estimate.time_ns, estimate.bound_ns), time_ns),
        .state = estimate.state,
    };
    return 0;
}
