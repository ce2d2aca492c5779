/*
 * The preloaded library, as a program sees it. Every figure from a real daemon rests on it. The
 * test starts itself again on an oscillator, and maps the same file to see the truth.
 */
#include <errno.h>
#include <linux/net_tstamp.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "process/process.h"

static const struct oscillator_spec spec = {.phase_ns = -7300 * NS_PER_DAY, .skew_ppm = 40};

static int64_t read_clock(clockid_t clock)
{
    struct timespec now;
    assert_int_equal(clock_gettime(clock, &now), 0);
    return now.tv_sec * NS_PER_S + now.tv_nsec;
}

static struct timex adjust(struct timex request)
{
    assert_true(adjtimex(&request) >= 0);
    return request;
}

static void the_clocks_are_the_oscillators(void **state)
{
    const struct oscillator_reading before = oscillator_read(*state);
    const int64_t realtime_ns = read_clock(CLOCK_REALTIME);
    const int64_t raw_ns = read_clock(CLOCK_MONOTONIC_RAW);
    const struct oscillator_reading after = oscillator_read(*state);

    assert_in_range(realtime_ns, before.realtime_ns, after.realtime_ns);
    assert_in_range(raw_ns, before.raw_ns, after.raw_ns);
    assert_near(after.realtime_ns - after.true_ns - spec.phase_ns, 0, 1e7);
}

static void frequency_and_tick_add_and_spare_the_raw_clock(void **state)
{
    adjust((struct timex){.modes = ADJ_FREQUENCY | ADJ_TICK, .freq = 600L << 16, .tick = 9990});
    const struct oscillator_reading from = oscillator_read(*state);
    const struct oscillator_reading to = oscillator_read_at(*state, from.true_ns + NS_PER_S);

    assert_near(to.raw_ns - from.raw_ns, 1e9 + 40000, 1);
    assert_near(to.realtime_ns - from.realtime_ns, (1e9 + 40000) * (1 - 500e-6), 1);
    assert_int_equal(adjtimex(&(struct timex){.modes = ADJ_TICK, .tick = 8999}), -1);
    assert_int_equal(errno, EINVAL);
    adjust((struct timex){.modes = ADJ_FREQUENCY | ADJ_TICK, .tick = 10000});
}

static void a_step_clears_the_status_and_wakes_a_timer(void **state)
{
    const int fd = timerfd_create(CLOCK_REALTIME, TFD_NONBLOCK);
    const struct itimerspec never = {.it_value.tv_sec = INT32_MAX};
    struct pollfd wait = {.fd = fd, .events = POLLIN};
    uint64_t count;

    timerfd_settime(fd, TFD_TIMER_ABSTIME | TFD_TIMER_CANCEL_ON_SET, &never, NULL);
    assert_int_equal(adjtimex(&(struct timex){.modes = ADJ_STATUS | ADJ_MAXERROR}), TIME_OK);
    assert_int_equal(poll(&wait, 1, 0), 0);

    const struct oscillator_reading from = oscillator_read(*state);
    const struct timex answer =
        adjust((struct timex){.modes = ADJ_SETOFFSET | ADJ_NANO, .time = {-1, 750000000}});
    const struct oscillator_reading to = oscillator_read(*state);

    assert_int_equal((to.realtime_ns - to.monotonic_ns) - (from.realtime_ns - from.monotonic_ns),
                     -250 * NS_PER_MS);
    assert_int_equal(to.steps, from.steps + 1);
    assert_int_equal(answer.status, STA_UNSYNC | STA_NANO);
    assert_int_equal(answer.maxerror, 16000000);
    assert_int_equal(poll(&wait, 1, 0), 1);
    assert_int_equal(read(fd, &count, sizeof count), -1);
    assert_int_equal(errno, ECANCELED);
    close(fd);
}

static void a_stamp_is_converted_as_of_its_own_moment(void **state)
{
    uint16_t port;
    const int fd = open_udp(&port);
    const int flags = SOF_TIMESTAMPING_TX_SOFTWARE | SOF_TIMESTAMPING_SOFTWARE;
    const struct sockaddr_in self = loopback(port);
    struct cmsghdr control[16];
    struct msghdr message = {.msg_control = control, .msg_controllen = sizeof control};
    struct timespec stamp;

    assert_int_equal(setsockopt(fd, SOL_SOCKET, SO_TIMESTAMPING, &flags, sizeof flags), 0);
    const int64_t before_ns = read_clock(CLOCK_REALTIME);
    assert_int_equal(sendto(fd, "x", 1, 0, (const struct sockaddr *)&self, sizeof self), 1);
    const int64_t after_ns = read_clock(CLOCK_REALTIME);

    assert_int_equal(oscillator_step(*state, NS_PER_DAY), 0);
    assert_true(recvmsg(fd, &message, MSG_ERRQUEUE) >= 0);
    assert_int_equal(control->cmsg_type, SO_TIMESTAMPING);
    memcpy(&stamp, CMSG_DATA(control), sizeof stamp);
    assert_in_range(stamp.tv_sec * NS_PER_S + stamp.tv_nsec, before_ns, after_ns);
    close(fd);
}

static void a_single_shot_slews_by_its_offset(void **state)
{
    const struct oscillator_reading from = oscillator_read(*state);
    adjust((struct timex){.modes = ADJ_OFFSET_SINGLESHOT, .offset = 300});
    rig_sleep(2.1);
    const struct oscillator_reading to = oscillator_read(*state);

    assert_near((to.monotonic_ns - to.raw_ns) - (from.monotonic_ns - from.raw_ns), 300000, 200);
}

/* As second_overflow() in the kernel's ntp.c does it. */
static void the_pll_slews_a_share_of_its_offset_each_second(void **state)
{
    adjust((struct timex){.modes = ADJ_STATUS | ADJ_NANO | ADJ_OFFSET | ADJ_TIMECONST,
                          .status = STA_PLL,
                          .offset = 400 * NS_PER_MS,
                          .constant = 1});
    rig_sleep(1.1);
    oscillator_lock(*state);
    const double rate_ppm = oscillator_read(*state).rate_ppm - spec.skew_ppm;
    const struct timex answer = adjust((struct timex){0});
    oscillator_unlock(*state);

    assert_within(rate_ppm, 500, 50003);
    assert_near(rate_ppm, (double)answer.offset * 1e-3 / 7, 3);
    assert_int_equal(oscillator_step(*state, 0), 0);
    assert_int_equal(adjust((struct timex){.modes = ADJ_STATUS}).offset, 0);
}

static void a_leap_second_is_inserted_at_midnight(void **state)
{
    const struct timespec late = {.tv_sec = 86400 * 10000 - 2, .tv_nsec = 500000000};

    oscillator_lock(*state);
    assert_int_equal(clock_settime(CLOCK_REALTIME, &late), 0);
    adjust((struct timex){
        .modes = ADJ_STATUS | ADJ_MAXERROR | ADJ_TAI, .status = STA_INS, .constant = 37});
    const struct oscillator_reading from = oscillator_read(*state);
    oscillator_unlock(*state);
    rig_sleep(1.7);
    const struct oscillator_reading to = oscillator_read(*state);

    assert_int_equal(to.realtime_ns - from.realtime_ns,
                     to.monotonic_ns - from.monotonic_ns - NS_PER_S);
    assert_int_equal(adjust((struct timex){0}).tai, 38);
}

/* It is cleared as soon as the clock shows midnight, which on a busy machine may be too late. */
static void a_flag_that_is_cleared_before_the_next_tick_makes_no_leap(void **state)
{
    const int64_t midnight_ns = 10000 * NS_PER_DAY;
    const struct timespec late = {.tv_sec = 86400 * 10000 - 2, .tv_nsec = 900000000};

    adjust((struct timex){.modes = ADJ_STATUS, .status = STA_PLL});
    assert_int_equal(clock_settime(CLOCK_REALTIME, &late), 0);
    adjust((struct timex){
        .modes = ADJ_STATUS | ADJ_MAXERROR | ADJ_TAI, .status = STA_INS, .constant = 37});
    rig_sleep(1);
    while (adjust((struct timex){0}).tai == 37 && read_clock(CLOCK_REALTIME) < midnight_ns) {
    }
    adjust((struct timex){.modes = ADJ_STATUS});
    const int64_t cleared_ns = oscillator_read(*state).realtime_ns;
    if (cleared_ns < midnight_ns || cleared_ns > midnight_ns + 4 * NS_PER_MS) {
        skip();
    }
    rig_sleep(0.02);
    assert_int_equal(adjust((struct timex){0}).tai, 37);
}

static void a_suspend_shows_in_boottime_alone(void **state)
{
    oscillator_suspend(*state);
    const struct oscillator_reading from = oscillator_read(*state);
    rig_sleep(0.2);
    assert_int_equal(read_clock(CLOCK_MONOTONIC_RAW), from.raw_ns);
    oscillator_resume(*state, 0);
    const struct oscillator_reading to = oscillator_read(*state);

    assert_true(to.boottime_ns - to.monotonic_ns >= 200 * NS_PER_MS);
    assert_int_equal(to.realtime_ns - to.boottime_ns, from.realtime_ns - from.boottime_ns);
}

static void the_right_to_set_the_hosts_clock_is_gone(void **state)
{
    char *status = rig_read("/proc/self/status");
    const char *field = strstr(status, "CapPrm:");

    (void)state;
    assert_true(field && !(strtoull(field + strlen("CapPrm:"), NULL, 16) >> 25 & 1));
    free(status);
}

static int open_oscillator(void **state)
{
    *state = oscillator_open(getenv(OSCILLATOR_VARIABLE));
    /* These tests set the clock, so they must never run on the host's. */
    return *state && oscillator_true_now() - read_clock(CLOCK_REALTIME) > NS_PER_DAY ? 0 : -1;
}

static int run_preloaded(const char *program)
{
    const struct rig_path folder = rig_make_folder();
    const struct rig_path file = rig_path("%s/oscillator", folder.text);

    oscillator_close(oscillator_create(file.text, &spec));
    const int status = child_run(&(struct child_options){
        .argv = (const char *[]){program, "preloaded", NULL}, .oscillator = file.text});
    rig_remove_folder(folder.text);
    return status;
}

int main(int argc, char **argv)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_right_to_set_the_hosts_clock_is_gone),
        cmocka_unit_test(the_clocks_are_the_oscillators),
        cmocka_unit_test(frequency_and_tick_add_and_spare_the_raw_clock),
        cmocka_unit_test(a_step_clears_the_status_and_wakes_a_timer),
        cmocka_unit_test(a_stamp_is_converted_as_of_its_own_moment),
        cmocka_unit_test(a_single_shot_slews_by_its_offset),
        cmocka_unit_test(the_pll_slews_a_share_of_its_offset_each_second),
        cmocka_unit_test(a_leap_second_is_inserted_at_midnight),
        cmocka_unit_test(a_flag_that_is_cleared_before_the_next_tick_makes_no_leap),
        cmocka_unit_test(a_suspend_shows_in_boottime_alone),
    };
    return argc > 1 ? cmocka_run_group_tests(tests, open_oscillator, NULL) != 0
                    : run_preloaded(argv[0]);
}
