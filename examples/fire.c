/*
 * Stamps an event in network time, then fires at the next whole multiple of PERIOD seconds. Start
 * it on several machines, and they all fire together, whatever their own clocks say.
 *
 *     cc fire.c $(pkg-config --cflags --libs coopsync) -o fire
 *     ./fire [PERIOD [CONTROL_SOCKET]]
 */
#include <coopsync.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int main(int argc, char **argv)
{
    const int64_t period_ns = (argc > 1 ? atoi(argv[1]) : 10) * INT64_C(1000000000);
    if (period_ns <= 0) {
        fputs("the period is a whole number of seconds\n", stderr);
        return EXIT_FAILURE;
    }
    struct coopsync *clock = coopsync_open(argc > 2 ? argv[2] : NULL);
    if (!clock) {
        perror("cannot reach coopsyncd");
        return EXIT_FAILURE;
    }

    struct coopsync_time now;
    int error = coopsync_now(clock, &now);
    if (!error) {
        printf("started at %" PRId64 " ns, within %" PRId64 " ns\n", now.time_ns,
               now.latest_ns - now.time_ns);
        fflush(stdout);
        const int64_t fire_ns = (now.time_ns / period_ns + 1) * period_ns;
        error = coopsync_sleep_until(clock, fire_ns);
        if (!error) {
            printf("fired at %" PRId64 " ns\n", fire_ns); /* Trigger the camera here. */
            fflush(stdout);
        }
    }
    if (error) {
        fprintf(stderr, "no network time: %s\n", strerror(-error));
    }
    coopsync_close(clock);
    return error ? EXIT_FAILURE : EXIT_SUCCESS;
}
