/* A handle: maps the time page, and turns its record and the clock into network time. */
#include "lib/reader.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/page.h"

/* While the mapped file gives no live time, a handle looks this often for one that replaced it. */
#define LOOK_AGAIN_NS (100 * NS_PER_MS)

enum {
    HOST_WORDS = sizeof(struct host) / sizeof(unsigned long)
};

union host_words {
    struct host host;
    unsigned long words[HOST_WORDS];
};

struct coopsync {
    struct page *page; /* read-only; its address never changes */
    char *path;
    atomic_uint host_sequence; /* odd while a thread is changing host_words */
    atomic_ulong host_words[HOST_WORDS];
    atomic_bool of_this_boot;  /* the mapped file is known to have been written in this boot */
    _Atomic uint64_t inode;    /* of the mapped file */
    _Atomic int64_t looked_ns; /* the raw time of the last look for another */
    _Atomic int64_t given_ns;  /* the latest network time that was returned */
};

/* False if another thread was changing it. No thread waits: that one reads the host for itself. */
static bool load_host(const struct coopsync *handle, union host_words *copy)
{
    const unsigned sequence = atomic_load_explicit(&handle->host_sequence, memory_order_acquire);
#pragma GCC unroll 12
    for (unsigned i = 0; i < HOST_WORDS; i++) {
        copy->words[i] = atomic_load_explicit(&handle->host_words[i], memory_order_relaxed);
    }
    atomic_thread_fence(memory_order_acquire);
    return sequence % 2 == 0 &&
           sequence == atomic_load_explicit(&handle->host_sequence, memory_order_relaxed);
}

__attribute__((noinline)) static void update_host(struct coopsync *handle, union host_words *copy)
{
    if (!load_host(handle, copy)) {
        copy->host.offsets_are_known = false;
    }
    host_update(&copy->host);

    unsigned sequence = handle->host_sequence;
    if (sequence % 2 == 0 &&
        atomic_compare_exchange_strong(&handle->host_sequence, &sequence, sequence + 1)) {
        for (unsigned i = 0; i < HOST_WORDS; i++) {
            handle->host_words[i] = copy->words[i];
        }
        handle->host_sequence = sequence + 2;
    }
}

/* Reads the clocks, and brings the host up to date if they show a step, suspend or new namespace.
 */
static struct page_instant read_clocks(struct coopsync *handle, union host_words *copy)
{
    int64_t raw_ns = host_clock_ns(CLOCK_MONOTONIC_RAW);
    const int64_t system_ns = host_clock_ns(CLOCK_REALTIME_COARSE);
    const int64_t stepped_ns = system_ns - host_clock_ns(CLOCK_MONOTONIC_COARSE);

    if (!load_host(handle, copy) || !host_same_ns(stepped_ns, copy->host.stepped_ns)) {
        update_host(handle, copy);
        raw_ns = host_clock_ns(CLOCK_MONOTONIC_RAW);
    }
    return (struct page_instant){raw_ns - copy->host.raw_offset_ns, system_ns};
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
    handle->of_this_boot = page_is_in_memory(fd);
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
    update_host(handle, &(union host_words){0});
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

/* True if this thread has looked, and the page or the host may now be another. */
__attribute__((noinline)) static bool look_again(struct coopsync *handle, int64_t raw_ns)
{
    int64_t looked_ns = handle->looked_ns;
    /* Raw time goes back when a guess at the namespace's offset is put right. */
    if (fabs(ns_between(raw_ns, looked_ns)) < (double)LOOK_AGAIN_NS ||
        !atomic_compare_exchange_strong(&handle->looked_ns, &looked_ns, raw_ns)) {
        return false;
    }
    update_host(handle, &(union host_words){0});
    map_page(handle);
    return true;
}

int reader_estimate(struct coopsync *handle, struct reader_estimate *estimate)
{
    union page_words copy;
    const struct page_record *record = &copy.record;
    union host_words host;
    struct page_instant now;
    bool of_this_boot, holds, live;
    do {
        of_this_boot = handle->of_this_boot;
        page_load(handle->page, &copy);
        now = read_clocks(handle, &host);
        holds = page_record_holds(record, &host.host, now, of_this_boot);
        live = holds && now.raw_ns <= record->live_until_ns;
    } while (!live && look_again(handle, now.raw_ns));
    if (!holds) {
        return -EAGAIN;
    }
    if (!of_this_boot) {
        handle->of_this_boot = true;
    }
    const struct page_reading reading = page_read(record, now.raw_ns);
    *estimate = (struct reader_estimate){
        .time_ns = reading.time_ns,
        .earliest_ns = reading.earliest_ns,
        .latest_ns = reading.latest_ns,
        .not_before_ns = reading.not_before_ns,
        .bound_ns = reading.bound_ns,
        .state = live ? record->state : COOPSYNC_HOLDOVER,
        .leap_s = reading.leap_s,
        .live = live,
    };
    return 0;
}

/* Programs call this in tight loops, so all but its rare paths are inlined. */
__attribute__((flatten)) int coopsync_now(struct coopsync *handle, struct coopsync_time *now)
{
    if (!handle || !now) {
        return -EINVAL;
    }
    /* This comes before the clock is read, or a thread that is held up would see a step back. */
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
        .earliest_ns = estimate.earliest_ns,
        .latest_ns = ns_max(estimate.latest_ns, time_ns),
        .state = estimate.state,
    };
    return 0;
}
