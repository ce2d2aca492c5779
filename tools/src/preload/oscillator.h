/*
 * A software oscillator with a kernel's clock discipline on top, kept in a shared file. A daemon
 * sees it through the preloaded library; a scorer maps the same file and sees the truth.
 *
 * "True time" is the host's CLOCK_REALTIME, the clock of the kernel's packet stamps. It is only
 * ever read. If the host slews it, every oscillator follows alike.
 */
#ifndef PRELOAD_OSCILLATOR_H
#define PRELOAD_OSCILLATOR_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/timex.h>

/* The environment variable that names the file for the preloaded library. */
#define OSCILLATOR_VARIABLE "COOPSYNC_OSCILLATOR"

struct oscillator;

/* All zeros is a perfect clock. The skew changes once a true second. */
struct oscillator_spec {
    int64_t phase_ns; /* CLOCK_REALTIME minus true time, at creation */
    double skew_ppm;
    double wander_ppb; /* standard deviation of each second's change of skew */
    uint64_t seed;     /* of the wander */
    double ramp_ppm;   /* added to the skew, evenly over ramp_s seconds from ramp_start_s */
    double ramp_start_s;
    double ramp_s;
    bool read_only; /* setting the clock fails with EPERM, as without CAP_SYS_TIME */
};

/* Every clock at one instant. */
struct oscillator_reading {
    int64_t true_ns;
    int64_t raw_ns;
    int64_t monotonic_ns;
    int64_t boottime_ns;
    int64_t realtime_ns;
    int64_t tai_ns;
    double skew_ppm; /* CLOCK_MONOTONIC_RAW against true time */
    double rate_ppm; /* the steered clocks against true time */
    uint64_t steps;  /* so far, by anyone; leap seconds and steps of zero aside */
    uint64_t writes; /* calls so far that tried to change the clock or its status */
};

/* Both return NULL and set errno on failure. The path is absolute. */
struct oscillator *oscillator_create(const char *path, const struct oscillator_spec *spec);
struct oscillator *oscillator_open(const char *path);
void oscillator_close(struct oscillator *oscillator);

/* The host's clock, even inside a process that has the library preloaded. */
int64_t oscillator_true_now(void);

struct oscillator_reading oscillator_read(struct oscillator *oscillator);
/* As of a recent instant: the last 128 changes of rate are kept. The counts are today's. */
struct oscillator_reading oscillator_read_at(struct oscillator *oscillator, int64_t true_ns);

/* adjtimex(2), returning the clock's state or -errno. A rival daemon is a call to this. */
int oscillator_adjtimex(struct oscillator *oscillator, struct timex *request);
/* Adds to CLOCK_REALTIME. Returns 0 or -errno. */
int oscillator_step(struct oscillator *oscillator, int64_t step_ns);

/*
 * Between the two, every clock stands still. On resuming, REALTIME and BOOTTIME gain the true time
 * slept plus the error of an imagined RTC. The caller stops the process in between.
 */
void oscillator_suspend(struct oscillator *oscillator);
void oscillator_resume(struct oscillator *oscillator, int64_t rtc_error_ns);

/* Hold the lock while stopping a process, so that it is not stopped holding the lock itself. */
void oscillator_lock(struct oscillator *oscillator);
void oscillator_unlock(struct oscillator *oscillator);

/* A non-blocking descriptor that gets a byte at each step, leap or resume; or -1 and errno. */
int oscillator_watch_steps(const struct oscillator *oscillator);

#endif
