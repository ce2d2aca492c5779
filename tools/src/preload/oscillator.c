/*
 * Timekeeping: each clock is a piecewise linear function of true time. Nothing runs in the
 * background; whoever takes the lock first works off the seconds that have passed.
 */
#include "preload/oscillator.h"

#include <errno.h>
#include <fcntl.h>
#include <gnu/lib-names.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/ns.h"
#include "preload/next.h"
#include "preload/state.h"

static const int64_t uptime_at_creation_ns = 100 * NS_PER_S;
static const double standstill_ppm = -1e6;
/* Linux leaps at its first tick after midnight, which at 250 Hz is up to this much later. */
static const int64_t leap_lateness_ns = 4 * NS_PER_MS;

int64_t oscillator_true_now(void)
{
    static int (*libc_gettime)(clockid_t, struct timespec *);
    struct timespec now;

    if (!libc_gettime) {
        libc_gettime =
            dlsym(dlopen(LIBC_SO, RTLD_LAZY), TIME_SYMBOL(clock_gettime, "__clock_gettime64"));
    }
    libc_gettime(CLOCK_REALTIME, &now);
    return now.tv_sec * NS_PER_S + now.tv_nsec;
}

static struct fine_time run_for(struct fine_time time, int64_t elapsed_ns, double rate_ppm)
{
    const double gain_ns = time.fraction_ns + (double)elapsed_ns * rate_ppm / 1e6;
    const int64_t whole_ns = ns_round(gain_ns);
    return (struct fine_time){time.ns + elapsed_ns + whole_ns, gain_ns - (double)whole_ns};
}

static struct segment segment_at(const struct oscillator *oscillator, int64_t true_ns)
{
    uint64_t index = oscillator->newest;
    while (index > 0 && oscillator->newest - index < SEGMENT_COUNT - 1 &&
           oscillator->segments[index % SEGMENT_COUNT].start_ns > true_ns) {
        index--;
    }
    struct segment segment = oscillator->segments[index % SEGMENT_COUNT];
    segment.raw = run_for(segment.raw, true_ns - segment.start_ns, segment.skew_ppm);
    segment.monotonic = run_for(segment.monotonic, true_ns - segment.start_ns, segment.rate_ppm);
    segment.start_ns = true_ns;
    return segment;
}

static int64_t realtime_of(const struct segment *segment)
{
    return segment->monotonic.ns + segment->realtime_offset_ns;
}

/* Starts a segment at the present rates. */
static void begin(struct oscillator *oscillator, struct segment segment)
{
    const double steering_ppm = discipline_rate_ppm(&oscillator->discipline);
    const double skew_ppm = oscillator->skew_ppm;

    if (oscillator->suspended) {
        segment.skew_ppm = standstill_ppm;
        segment.rate_ppm = standstill_ppm;
        oscillator->next_second_ns = NS_NEVER;
    } else {
        segment.skew_ppm = skew_ppm;
        segment.rate_ppm = skew_ppm + steering_ppm + skew_ppm * steering_ppm / 1e6;
        /* Two nanoseconds late, so that rounding cannot make one second begin twice. */
        const double left_ns = (double)(NS_PER_S - realtime_of(&segment) % NS_PER_S);
        oscillator->next_second_ns =
            segment.start_ns + ns_round(left_ns / (1 + segment.rate_ppm / 1e6)) + 2;
    }
    oscillator->segments[(oscillator->newest + 1) % SEGMENT_COUNT] = segment;
    oscillator->newest++;
}

int oscillator_watch_steps(const struct oscillator *oscillator)
{
    return open(oscillator->steps_path, O_RDWR | O_NONBLOCK | O_CLOEXEC);
}

static void announce_step(const struct oscillator *oscillator)
{
    const int fd = oscillator_watch_steps(oscillator);
    if (fd >= 0) {
        /* A full pipe has told its reader already. */
        (void)!write(fd, "", 1);
        close(fd);
    }
}

static void change_skew(struct oscillator *oscillator)
{
    const struct oscillator_spec *spec = &oscillator->spec;
    const double ramped_s = (double)++oscillator->age_s - spec->ramp_start_s;

    if (spec->wander_ppb > 0) {
        oscillator->skew_ppm += spec->wander_ppb * 1e-3 * random_normal(&oscillator->random);
    }
    if (ramped_s > 0 && ramped_s <= spec->ramp_s) {
        oscillator->skew_ppm += spec->ramp_ppm / spec->ramp_s;
    }
    oscillator->next_skew_ns += NS_PER_S;
}

static void tick(struct oscillator *oscillator)
{
    struct segment segment = segment_at(oscillator, oscillator->leap_tick_ns);
    const int leap_s = discipline_leap(&oscillator->discipline, realtime_of(&segment) / NS_PER_S);
    oscillator->leap_tick_ns = NS_NEVER;
    if (leap_s != 0) {
        segment.realtime_offset_ns += leap_s * NS_PER_S;
        announce_step(oscillator);
        begin(oscillator, segment);
    }
}

static void catch_up(struct oscillator *oscillator, int64_t true_ns)
{
    for (;;) {
        const int64_t due_ns = ns_min(oscillator->next_skew_ns, oscillator->next_second_ns);
        if (oscillator->leap_tick_ns <= ns_min(due_ns, true_ns)) {
            tick(oscillator);
            continue;
        }
        if (due_ns > true_ns) {
            return;
        }
        const struct segment segment = segment_at(oscillator, due_ns);
        if (due_ns == oscillator->next_skew_ns) {
            change_skew(oscillator);
        }
        if (due_ns == oscillator->next_second_ns) {
            discipline_second(&oscillator->discipline);
            oscillator->leap_tick_ns = due_ns + leap_lateness_ns;
        }
        begin(oscillator, segment);
    }
}

void oscillator_lock(struct oscillator *oscillator)
{
    if (pthread_mutex_lock(&oscillator->lock) == EOWNERDEAD) {
        pthread_mutex_consistent(&oscillator->lock);
    }
}

void oscillator_unlock(struct oscillator *oscillator)
{
    pthread_mutex_unlock(&oscillator->lock);
}

/* True time is read under the lock, so no change of rate can slip in before a reading. */
static struct segment lock_at_present(struct oscillator *oscillator)
{
    oscillator_lock(oscillator);
    const int64_t true_ns = oscillator_true_now();
    catch_up(oscillator, true_ns);
    return segment_at(oscillator, true_ns);
}

static struct oscillator_reading unlock_with_reading(struct oscillator *oscillator,
                                                     const struct segment *segment)
{
    const struct oscillator_reading reading = {
        .true_ns = segment->start_ns,
        .raw_ns = segment->raw.ns,
        .monotonic_ns = segment->monotonic.ns,
        .boottime_ns = segment->monotonic.ns + segment->boottime_offset_ns,
        .realtime_ns = realtime_of(segment),
        .tai_ns = realtime_of(segment) + oscillator->discipline.tai_s * NS_PER_S,
        .skew_ppm = segment->skew_ppm,
        .rate_ppm = segment->rate_ppm,
        .steps = oscillator->steps,
        .writes = oscillator->writes,
    };
    oscillator_unlock(oscillator);
    return reading;
}

struct oscillator_reading oscillator_read(struct oscillator *oscillator)
{
    const struct segment segment = lock_at_present(oscillator);
    return unlock_with_reading(oscillator, &segment);
}

struct oscillator_reading oscillator_read_at(struct oscillator *oscillator, int64_t true_ns)
{
    lock_at_present(oscillator);
    const struct segment segment = segment_at(oscillator, true_ns);
    return unlock_with_reading(oscillator, &segment);
}

int oscillator_adjtimex(struct oscillator *oscillator, struct timex *request)
{
    const bool writes = request->modes != 0 && request->modes != ADJ_OFFSET_SS_READ;
    struct segment segment = lock_at_present(oscillator);
    int64_t step_ns = 0;

    oscillator->writes += writes;
    int result = writes && oscillator->spec.read_only
                     ? -EPERM
                     : discipline_check(request, realtime_of(&segment), &step_ns);
    if (result == 0) {
        if (request->modes & ADJ_SETOFFSET) {
            segment.realtime_offset_ns += step_ns;
            oscillator->steps += step_ns != 0;
            discipline_clear(&oscillator->discipline);
            announce_step(oscillator);
        }
        result = discipline_adjust(&oscillator->discipline, request, realtime_of(&segment));
        if (writes) {
            begin(oscillator, segment);
        }
    }
    oscillator_unlock(oscillator);
    return result;
}

int oscillator_step(struct oscillator *oscillator, int64_t step_ns)
{
    const int64_t rest_ns = (step_ns % NS_PER_S + NS_PER_S) % NS_PER_S;
    struct timex request = {
        .modes = ADJ_SETOFFSET | ADJ_NANO,
        .time = {(time_t)((step_ns - rest_ns) / NS_PER_S), (long)rest_ns},
    };
    const int result = oscillator_adjtimex(oscillator, &request);
    return result < 0 ? result : 0;
}

void oscillator_suspend(struct oscillator *oscillator)
{
    const struct segment segment = lock_at_present(oscillator);
    oscillator->suspended = true;
    oscillator->suspended_ns = segment.start_ns;
    begin(oscillator, segment);
    oscillator_unlock(oscillator);
}

void oscillator_resume(struct oscillator *oscillator, int64_t rtc_error_ns)
{
    struct segment segment = lock_at_present(oscillator);
    const int64_t slept_ns = segment.start_ns - oscillator->suspended_ns + rtc_error_ns;

    segment.realtime_offset_ns += slept_ns;
    segment.boottime_offset_ns += slept_ns;
    oscillator->suspended = false;
    discipline_clear(&oscillator->discipline);
    begin(oscillator, segment);
    announce_step(oscillator);
    oscillator_unlock(oscillator);
}

static struct oscillator *map_file(const char *path, int flags)
{
    const int fd = open(path, O_RDWR | O_CLOEXEC | flags, 0600);
    if (fd < 0) {
        return NULL;
    }
    void *memory = MAP_FAILED;
    if (!(flags & O_CREAT) || ftruncate(fd, sizeof(struct oscillator)) == 0) {
        memory = mmap(NULL, sizeof(struct oscillator), PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    }
    close(fd);
    return memory == MAP_FAILED ? NULL : memory;
}

struct oscillator *oscillator_open(const char *path)
{
    return map_file(path, 0);
}

void oscillator_close(struct oscillator *oscillator)
{
    if (oscillator) {
        munmap(oscillator, sizeof *oscillator);
    }
}

/* Robust because daemons get killed, and recursive because signal handlers read clocks. */
static void init_lock(pthread_mutex_t *lock)
{
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
    pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST);
    pthread_mutexattr_settype(&attributes, PTHREAD_MUTEX_RECURSIVE);
    pthread_mutex_init(lock, &attributes);
    pthread_mutexattr_destroy(&attributes);
}

struct oscillator *oscillator_create(const char *path, const struct oscillator_spec *spec)
{
    struct oscillator *oscillator = map_file(path, O_CREAT | O_EXCL);
    if (!oscillator) {
        return NULL;
    }
    snprintf(oscillator->steps_path, sizeof oscillator->steps_path, "%s.steps", path);
    if (mkfifo(oscillator->steps_path, 0600) != 0) {
        oscillator_close(oscillator);
        return NULL;
    }
    init_lock(&oscillator->lock);
    oscillator->spec = *spec;
    oscillator->random.state = spec->seed;
    oscillator->skew_ppm = spec->skew_ppm;
    oscillator->discipline = discipline_at_boot();

    const int64_t true_ns = oscillator_true_now();
    oscillator->next_skew_ns = true_ns + NS_PER_S;
    oscillator->leap_tick_ns = NS_NEVER;
    oscillator->segments[0] = (struct segment){
        .start_ns = true_ns,
        .raw = {uptime_at_creation_ns, 0},
        .monotonic = {uptime_at_creation_ns, 0},
        .realtime_offset_ns = true_ns + spec->phase_ns - uptime_at_creation_ns,
    };
    begin(oscillator, oscillator->segments[0]);
    return oscillator;
}
