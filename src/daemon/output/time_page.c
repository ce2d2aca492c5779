#include "daemon/output/time_page.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "infer/timemap.h"
#include "lib/coopsync.h"

/* A page that could not be made, or whose file was removed, is made anew within this time. */
#define CHECK_EVERY_NS (5 * NS_PER_S)

static bool has_been_removed(const char *control_socket)
{
    char *path = page_path(control_socket);
    const bool removed = path && access(path, F_OK) < 0 && errno == ENOENT;
    free(path);
    return removed;
}

void time_page_ensure(struct time_page *page, const char *control_socket, const struct log *log)
{
    if (!control_socket[0] || (page->writer.page && !has_been_removed(control_socket))) {
        return;
    }
    /* Programs that have a removed file mapped are served by it until there is a new one. */
    struct page_writer fresh = {0};
    const int error = page_writer_open(&fresh, control_socket);
    if (!error) {
        page_writer_close(&page->writer);
        page->writer = fresh;
    }
    if (error && error != page->last_error) {
        log_warning(log,
                    "cannot write %s" PAGE_SUFFIX ": %s; libcoopsync will have no time until a "
                    "later try succeeds",
                    control_socket, strerror(-error));
    } else if (!error && page->last_error) {
        log_info(log, "%s" PAGE_SUFFIX " can be written again", control_socket);
    }
    page->last_error = error;
}

static struct page_record make_record(const struct node_status *status,
                                      const struct timebase *timebase, int64_t now_ns)
{
    const struct clock_sample *sample = &timebase->latest;
    struct page_record record = {
        .slept_ns = sample->slept_ns,
        .system_ahead_ns = sample->pair.system_ns - (sample->pair.free_ns - timebase->origin_ns),
        .raw_ns = now_ns - timebase->origin_ns,
    };
    if (status->has_time && status->state != STATE_UNSYNCHRONIZED) {
        record.state = status->state == STATE_HOLDOVER ? COOPSYNC_HOLDOVER : COOPSYNC_SYNCHRONIZED;
        record.time_ns = status->network_ns;
        record.rate_ppb = rate_inverse(status->skew_ppm * 1e3);
        record.bound_ns = status->error_bound_ns;
        record.growth_ppb = status->bound_growth_ppb;
        /* The limit is (a + wander × √t) × t, so its values at 4 s and 1 s give the wander. */
        record.wander_ppb = wander_limit_ns(4) / 4 - wander_limit_ns(1);
        record.leap_s = (status->leap == LEAP_INSERT) - (status->leap == LEAP_DELETE);
    }
    return record;
}

void time_page_publish(struct time_page *page, const char *control_socket,
                       const struct node_status *status, const struct timebase *timebase,
                       int64_t now_ns, const struct log *log)
{
    if (fabs(ns_between(now_ns, page->checked_ns)) >= (double)CHECK_EVERY_NS) {
        page->checked_ns = now_ns;
        time_page_ensure(page, control_socket, log);
    }
    page_writer_publish(&page->writer, make_record(status, timebase, now_ns));
}

void time_page_close(struct time_page *page)
{
    page_writer_close(&page->writer);
    *page = (struct time_page){0};
}
