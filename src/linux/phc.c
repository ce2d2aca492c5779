/* The three PTP_SYS_OFFSET requests. */
#include "linux/phc.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <linux/ptp_clock.h>

#include "base/ns.h"

/* Readings in one request, of which the narrowest counts. One may be cold, and one interrupted. */
#define MOST_REPEATS 5
/* A clock behind MDIO is slow to read, and the daemon waits for the request. */
#define READING_BUDGET_NS (200 * NS_PER_US)

static int64_t ptp_ns(struct ptp_clock_time time)
{
    return (int64_t)((uint64_t)time.sec * NS_PER_S + time.nsec);
}

/* Keeps the narrowest bracket, in the system clock's time for now. */
static void consider(struct cross_stamp *best, const struct ptp_clock_time bracket[3])
{
    const int64_t before_ns = ptp_ns(bracket[0]);
    const int64_t width_ns = ns_sub(ptp_ns(bracket[2]), before_ns);
    if (width_ns >= 0 && width_ns < best->width_ns) {
        *best = (struct cross_stamp){before_ns + width_ns / 2, ptp_ns(bracket[1]), width_ns};
    }
}

static int read_precise(const struct phc *phc, const struct timebase *timebase,
                        struct cross_stamp *reading)
{
    struct ptp_sys_offset_precise request = {0};
    if (ioctl(phc->fd, PTP_SYS_OFFSET_PRECISE, &request) < 0) {
        return -errno;
    }
    *reading = (struct cross_stamp){ns_add(ptp_ns(request.sys_monoraw), timebase->origin_ns),
                                    ptp_ns(request.device), 0};
    return 0;
}

static int read_extended(const struct phc *phc, struct cross_stamp *best)
{
    struct ptp_sys_offset_extended request = {.n_samples = phc->repeats};
    if (ioctl(phc->fd, PTP_SYS_OFFSET_EXTENDED, &request) < 0) {
        return -errno;
    }
    for (size_t i = 0; i < phc->repeats; i++) {
        consider(best, request.ts[i]);
    }
    return 0;
}

static int read_plain(const struct phc *phc, struct cross_stamp *best)
{
    struct ptp_sys_offset request = {.n_samples = phc->repeats};
    if (ioctl(phc->fd, PTP_SYS_OFFSET, &request) < 0) {
        return -errno;
    }
    for (size_t i = 0; i < phc->repeats; i++) {
        consider(best, &request.ts[2 * i]);
    }
    return 0;
}

int phc_read(struct phc *phc, struct timebase *timebase, struct cross_stamp *reading)
{
    if (phc->method == PHC_PRECISE) {
        return read_precise(phc, timebase, reading);
    }
    const int64_t started_ns = timebase_now(timebase);
    *reading = (struct cross_stamp){.width_ns = NS_NEVER};
    const int error =
        phc->method == PHC_EXTENDED ? read_extended(phc, reading) : read_plain(phc, reading);
    if (error) {
        return error;
    }
    const int64_t each_ns = (timebase_now(timebase) - started_ns) / phc->repeats + 1;
    phc->repeats = (unsigned)ns_max(2, ns_min(READING_BUDGET_NS / each_ns, MOST_REPEATS));
    const bool converted = reading->width_ns != NS_NEVER &&
                           timebase_convert(timebase, reading->free_ns, &reading->free_ns);
    return converted ? 0 : -EAGAIN;
}

int phc_open(struct phc *phc, int index, struct timebase *timebase)
{
    char path[32];
    snprintf(path, sizeof path, "/dev/ptp%d", index);
    *phc = (struct phc){.fd = open(path, O_RDONLY | O_CLOEXEC), .repeats = 2};
    if (phc->fd < 0) {
        return -errno;
    }
    int error = 0;
    for (int method = PHC_PRECISE; method <= PHC_PLAIN; method++) {
        struct cross_stamp reading;
        phc->method = (enum phc_method)method;
        error = phc_read(phc, timebase, &reading);
        if (error == 0 || error == -EAGAIN) {
            return 0;
        }
    }
    phc_close(phc);
    return error;
}

void phc_close(struct phc *phc)
{
    if (phc->fd >= 0) {
        close(phc->fd);
    }
    phc->fd = -1;
}

const char *phc_method_name(enum phc_method method)
{
    static const char *const names[] = {
        [PHC_PRECISE] = "precise", [PHC_EXTENDED] = "extended", [PHC_PLAIN] = "plain"};
    return names[method];
}
