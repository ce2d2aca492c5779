/* What libcoopsync costs, and how late it wakes, beside libc. A real daemon writes the page. */
#include <coopsync.h>
#include <pthread.h>
#include <time.h>

#include "rig/rig.h"

enum {
    BATCHES = 101,
    CALLS_PER_BATCH = 20000,
    THREADS = 2,
    SLEEPS = 501,
};
#define SLEEP_NS (10 * NS_PER_MS)

struct timing {
    struct coopsync *clock; /* NULL to time clock_gettime() */
    double call_ns[BATCHES];
};

static int compare(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static double quantile(double *values, size_t count, double share)
{
    qsort(values, count, sizeof *values, compare);
    return values[(size_t)(share * (double)(count - 1))];
}

static int64_t now_ns(struct coopsync *clock)
{
    if (!clock) {
        struct timespec now;
        clock_gettime(CLOCK_REALTIME, &now);
        return now.tv_sec * NS_PER_S + now.tv_nsec;
    }
    struct coopsync_time now;
    if (coopsync_now(clock, &now) != 0) {
        rig_die("the daemon has no estimate");
    }
    return now.time_ns;
}

static void *time_calls(void *context)
{
    struct timing *timing = context;
    for (int batch = 0; batch < BATCHES; batch++) {
        const double start_s = rig_now_s();
        for (int call = 0; call < CALLS_PER_BATCH; call++) {
            now_ns(timing->clock);
        }
        timing->call_ns[batch] = (rig_now_s() - start_s) * 1e9 / CALLS_PER_BATCH;
    }
    return NULL;
}

static void report_calls(const char *title, struct coopsync *clock, int thread_count)
{
    struct timing timings[THREADS];
    pthread_t threads[THREADS];
    for (int i = 0; i < thread_count; i++) {
        timings[i].clock = clock;
        if (pthread_create(&threads[i], NULL, time_calls, &timings[i]) != 0) {
            rig_die("cannot start a thread");
        }
    }
    for (int i = 0; i < thread_count; i++) {
        pthread_join(threads[i], NULL);
    }
    printf("%-38s %6.1f ns a call\n", title, quantile(timings[0].call_ns, BATCHES, 0.5));
}

static void report_sleeps(const char *title, struct coopsync *clock)
{
    double late_us[SLEEPS];
    for (int i = 0; i < SLEEPS; i++) {
        const int64_t until_ns = now_ns(clock) + SLEEP_NS;
        if (clock) {
            coopsync_sleep_until(clock, until_ns);
        } else {
            const struct timespec until = {until_ns / NS_PER_S, until_ns % NS_PER_S};
            clock_nanosleep(CLOCK_REALTIME, TIMER_ABSTIME, &until, NULL);
        }
        late_us[i] = ns_between(now_ns(clock), until_ns) * 1e-3;
    }
    printf("%-38s %6.2f µs late at the median; least %.2f, 99th percentile %.1f\n", title,
           quantile(late_us, SLEEPS, 0.5), quantile(late_us, SLEEPS, 0),
           quantile(late_us, SLEEPS, 0.99));
}

static bool has_estimate(const struct rig_node *node, struct coopsync **clock)
{
    struct coopsync_time now;
    *clock = *clock ? *clock : coopsync_open(node->control_socket.text);
    return *clock && coopsync_now(*clock, &now) == 0;
}

int main(void)
{
    struct rig *rig = rig_create(1);
    struct rig_node *master = rig_add(rig, "master", (struct oscillator_spec){0});
    master->role = "master";
    rig_configure(master);
    /* On the host's own clocks, like this program. A master only reads them. */
    const char *const argv[] = {rig_coopsyncd, "-c", master->config_file.text, NULL};
    master->pid =
        child_start(&(struct child_options){.argv = argv, .output = master->log_file.text});
    struct coopsync *clock = NULL;
    if (!rig_eventually(has_estimate(master, &clock), 30)) {
        rig_print_logs(rig, stderr);
        rig_die("the daemon has no estimate");
    }
    report_calls("clock_gettime", NULL, 1);
    report_calls("coopsync_now", clock, 1);
    report_calls("coopsync_now, two threads on a handle", clock, THREADS);
    report_sleeps("clock_nanosleep", NULL);
    report_sleeps("coopsync_sleep_until", clock);
    coopsync_close(clock);
    rig_destroy(rig);
    return EXIT_SUCCESS;
}
