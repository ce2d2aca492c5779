/* libcoopsync against a page that the test writes, on this host's real clocks. */

#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <sys/stat.h>
#include <sys/time.h>
#include <unistd.h>

#include "lib/coopsync.h"
#include "lib/page_writer.h"
#include "unit/scratch.h"
#include "unit/unit.h"

/* Network time is raw time plus this, far from the host's date. */
#define OFFSET_NS (INT64_C(3000000000) * NS_PER_S)

struct fixture {
    struct scratch scratch;
    struct rig_path socket, file;
    struct page_writer writer;
    struct coopsync *clock;
};

static int64_t clock_ns(clockid_t clock)
{
    struct timespec time;
    clock_gettime(clock, &time);
    return time.tv_sec * NS_PER_S + time.tv_nsec;
}

static struct page_record record_ahead_by(int64_t ahead_ns)
{
    const int64_t raw_ns = clock_ns(CLOCK_MONOTONIC_RAW);
    const int64_t monotonic_ns = clock_ns(CLOCK_MONOTONIC);
    return (struct page_record){.slept_ns = clock_ns(CLOCK_BOOTTIME) - monotonic_ns,
                                .system_ahead_ns = clock_ns(CLOCK_REALTIME) - raw_ns,
                                .raw_ns = raw_ns,
                                .time_ns = raw_ns + OFFSET_NS + ahead_ns,
                                .bound_ns = 1000,
                                .state = COOPSYNC_SYNCHRONIZED};
}

static struct page_record record_aged(int64_t age_ns)
{
    struct page_record record = record_ahead_by(0);
    record.raw_ns -= age_ns;
    record.time_ns -= age_ns;
    return record;
}

static struct page_record no_estimate(void)
{
    struct page_record record = record_ahead_by(0);
    record.state = 0;
    return record;
}

static struct coopsync_time now_of(const struct fixture *fixture)
{
    struct coopsync_time now;
    assert_int_equal(coopsync_now(fixture->clock, &now), 0);
    assert_true(now.earliest_ns <= now.time_ns && now.time_ns <= now.latest_ns);
    return now;
}

static int result_of(const struct fixture *fixture)
{
    return coopsync_now(fixture->clock, &(struct coopsync_time){0});
}

static bool is_ahead_by(const struct fixture *fixture, int64_t ahead_ns)
{
    const int64_t before_ns = clock_ns(CLOCK_MONOTONIC_RAW);
    const int64_t raw_ns = now_of(fixture).time_ns - OFFSET_NS - ahead_ns;
    return raw_ns >= before_ns && raw_ns <= clock_ns(CLOCK_MONOTONIC_RAW);
}

static int set_up(void **state)
{
    struct fixture *fixture = *state = rig_allocate(1, sizeof *fixture);
    fixture->scratch = scratch_create();
    fixture->socket = scratch_path(&fixture->scratch, "control");
    fixture->file = scratch_path(&fixture->scratch, "control.time");
    const mode_t mask = umask(0077);
    assert_int_equal(page_writer_open(&fixture->writer, fixture->socket.text), 0);
    umask(mask);
    fixture->clock = coopsync_open(fixture->socket.text);
    return fixture->clock ? 0 : -1;
}

static int tear_down(void **state)
{
    struct fixture *fixture = *state;
    coopsync_close(fixture->clock);
    page_writer_close(&fixture->writer);
    scratch_remove(&fixture->scratch);
    free(fixture);
    return 0;
}

static void there_is_time_only_while_there_is_an_estimate(void **state)
{
    struct fixture *fixture = *state;
    assert_int_equal(result_of(fixture), -EAGAIN);
    assert_int_equal(coopsync_sleep_until(fixture->clock, 0), -EAGAIN);
    page_writer_publish(&fixture->writer, record_ahead_by(0));
    assert_true(is_ahead_by(fixture, 0));
    assert_int_equal(now_of(fixture).state, COOPSYNC_SYNCHRONIZED);
    page_writer_publish(&fixture->writer, no_estimate());
    assert_int_equal(result_of(fixture), -EAGAIN);
}

static void everyone_may_read_the_page_and_only_the_daemon_write(void **state)
{
    const struct fixture *fixture = *state;
    struct stat info;
    assert_int_equal(stat(fixture->file.text, &info), 0);
    assert_int_equal(info.st_mode & 0777, 0644);
}

static void an_old_record_is_holdover_with_a_grown_interval(void **state)
{
    struct fixture *fixture = *state;
    struct page_record record = record_aged(10000 * NS_PER_S);
    record.growth_ppb = 1000;
    record.wander_ppb = 50;
    page_writer_publish(&fixture->writer, record);
    const struct coopsync_time now = now_of(fixture);
    assert_int_equal(now.state, COOPSYNC_HOLDOVER);
    assert_within(now.latest_ns - now.time_ns, 6e7, 6.1e7);
    assert_within(now.time_ns - now.earliest_ns, 6e7, 6.1e7);
}

static void a_correction_is_waited_out_and_a_step_is_not(void **state)
{
    struct fixture *fixture = *state;
    page_writer_publish(&fixture->writer, record_ahead_by(0));
    const int64_t before_ns = now_of(fixture).time_ns;
    page_writer_publish(&fixture->writer, record_ahead_by(-200 * NS_PER_MS));
    assert_true(now_of(fixture).time_ns >= before_ns);
    assert_true(rig_eventually(is_ahead_by(fixture, -200 * NS_PER_MS), 10));
    page_writer_publish(&fixture->writer, record_ahead_by(-3600 * NS_PER_S));
    assert_true(is_ahead_by(fixture, -3600 * NS_PER_S));
}

static void the_end_of_a_long_holdover_is_no_step(void **state)
{
    struct fixture *fixture = *state;
    struct page_record record = record_ahead_by(100 * NS_PER_S);
    record.bound_ns = 101e9;
    page_writer_publish(&fixture->writer, record);
    const int64_t before_ns = now_of(fixture).time_ns;
    page_writer_publish(&fixture->writer, record_ahead_by(0));
    page_writer_publish(&fixture->writer, record_ahead_by(0));
    const struct coopsync_time now = now_of(fixture);
    assert_true(now.time_ns >= before_ns);
    assert_true(now.earliest_ns <= clock_ns(CLOCK_MONOTONIC_RAW) + OFFSET_NS);
}

static void a_suspend_or_a_reboot_voids_the_estimate(void **state)
{
    struct fixture *fixture = *state;
    struct page_record record = record_ahead_by(0);
    record.system_ahead_ns -= NS_PER_S;
    page_writer_publish(&fixture->writer, record);
    assert_int_equal(result_of(fixture), 0); /* only a step of the system clock */
    record.slept_ns -= NS_PER_S;
    page_writer_publish(&fixture->writer, record);
    assert_int_equal(result_of(fixture), -EAGAIN);

    fixture->writer.host.boot_id ^= 1;
    if (!fixture->writer.host.boot_id_is_real) {
        skip();
    }
    page_writer_publish(&fixture->writer, record_ahead_by(0));
    assert_int_equal(result_of(fixture), -EAGAIN);
}

/* The record is from `age_ns` ago, and its line is now `past_ns` past a midnight. */
static struct coopsync_time over_a_leap(struct fixture *fixture, int leap_s, int64_t past_ns,
                                        int64_t age_ns, double bound_ns)
{
    const int64_t midnight_ns = 30000 * NS_PER_DAY;
    struct page_record record = record_aged(age_ns);
    record.time_ns = midnight_ns + past_ns - age_ns;
    record.bound_ns = bound_ns;
    record.leap_s = leap_s;
    const struct page_reading reading = page_read(&record, record.raw_ns + age_ns);

    page_writer_publish(&fixture->writer, no_estimate());
    page_writer_publish(&fixture->writer, record);
    page_writer_publish(&fixture->writer, record);
    coopsync_close(fixture->clock);
    fixture->clock = coopsync_open(fixture->socket.text);
    const int64_t time_ns = now_of(fixture).time_ns;
    const int64_t late_ns = clock_ns(CLOCK_MONOTONIC_RAW) - (record.raw_ns + age_ns);
    if (llabs(past_ns) > 2 * NS_PER_S + late_ns) {
        assert_within(time_ns - reading.time_ns, 0, late_ns);
    }
    return (struct coopsync_time){reading.time_ns - midnight_ns, reading.earliest_ns - midnight_ns,
                                  reading.latest_ns - midnight_ns, 0};
}

static void an_announced_leap_second_is_made_without_the_daemon(void **state)
{
    const int64_t hour_ns = 3600 * NS_PER_S;
    for (int leap_s = -1; leap_s <= 1; leap_s++) {
        assert_int_equal(over_a_leap(*state, leap_s, -hour_ns, hour_ns, 1000).time_ns, -hour_ns);
        for (int64_t past_ns = hour_ns; past_ns < 3 * NS_PER_DAY; past_ns += NS_PER_DAY) {
            const struct coopsync_time now =
                over_a_leap(*state, leap_s, past_ns, past_ns + hour_ns, 1000);
            assert_int_equal(now.time_ns, past_ns - leap_s * NS_PER_S);
            assert_within(now.latest_ns - now.earliest_ns, 2000, 2004);
        }
    }
}

/* The reference is anywhere within the bound, and leaps at once or at its kernel's next tick. */
static void the_interval_holds_on_both_sides_of_a_leap_second(void **state)
{
    const int64_t ms = NS_PER_MS;
    for (int leap_s = -1; leap_s <= 1; leap_s += 2) {
        const int64_t due_ns = leap_s > 0 ? 0 : -NS_PER_S;
        for (int64_t bound_ns = ms; bound_ns < 3 * NS_PER_S; bound_ns *= 12) {
            for (int64_t past_ns = -2 * bound_ns; past_ns < 2 * bound_ns + 12 * ms;
                 past_ns += bound_ns / 3) {
                const struct coopsync_time now =
                    over_a_leap(*state, leap_s, due_ns + past_ns, 60 * NS_PER_S, (double)bound_ns);
                for (int i = 0; i < 2 * 41; i++) {
                    const int64_t line_ns = due_ns + past_ns + bound_ns * (i / 2 - 20) / 20;
                    const bool leapt = line_ns >= due_ns + (i % 2 ? 10 * ms : 0);
                    assert_within(line_ns - (leapt ? leap_s * NS_PER_S : 0), now.earliest_ns,
                                  now.latest_ns);
                }
            }
        }
    }
}

static void a_record_from_the_future_gives_no_time(void **state)
{
    struct fixture *fixture = *state;
    page_writer_publish(&fixture->writer, record_aged(-3600 * NS_PER_S));
    assert_int_equal(result_of(fixture), -EAGAIN);
}

static void a_restart_is_bridged_in_holdover(void **state)
{
    struct fixture *fixture = *state;
    page_writer_publish(&fixture->writer, record_ahead_by(0));
    page_writer_close(&fixture->writer);
    assert_int_equal(now_of(fixture).state, COOPSYNC_HOLDOVER);
    assert_int_equal(page_writer_open(&fixture->writer, fixture->socket.text), 0);
    page_writer_publish(&fixture->writer, no_estimate());
    assert_true(is_ahead_by(fixture, 0));
    page_writer_publish(&fixture->writer, record_ahead_by(NS_PER_S));
    assert_true(is_ahead_by(fixture, NS_PER_S));
    assert_int_equal(now_of(fixture).state, COOPSYNC_SYNCHRONIZED);
}

static void a_handle_finds_a_page_that_replaces_its_own(void **state)
{
    struct fixture *fixture = *state;
    page_writer_publish(&fixture->writer, record_ahead_by(0));
    page_writer_close(&fixture->writer);
    unlink(fixture->file.text);
    assert_true(is_ahead_by(fixture, 0));
    assert_int_equal(page_writer_open(&fixture->writer, fixture->socket.text), 0);
    page_writer_publish(&fixture->writer, record_ahead_by(NS_PER_S));
    assert_true(rig_eventually(is_ahead_by(fixture, NS_PER_S), 10));
}

static void assert_refused_and_then_replaced(const struct fixture *fixture, int error)
{
    const struct rig_path socket = scratch_path(&fixture->scratch, "other");
    assert_null(coopsync_open(socket.text));
    assert_int_equal(errno, error);
    struct page_writer writer = {0};
    assert_int_equal(page_writer_open(&writer, socket.text), 0);
    page_writer_close(&writer);
    struct coopsync *clock = coopsync_open(socket.text);
    assert_non_null(clock);
    coopsync_close(clock);
    unlink(scratch_path(&fixture->scratch, "other.time").text);
}

static void only_a_whole_page_of_this_version_opens(void **state)
{
    const struct fixture *fixture = *state;
    assert_refused_and_then_replaced(fixture, ENOENT);
    struct page page = {.magic = PAGE_MAGIC, .version = PAGE_VERSION};
    scratch_write_bytes(&fixture->scratch, "other.time", &page, sizeof page - 1);
    assert_refused_and_then_replaced(fixture, EPROTO);
    page.version++;
    scratch_write_bytes(&fixture->scratch, "other.time", &page, sizeof page);
    assert_refused_and_then_replaced(fixture, EPROTO);
    mkfifo(scratch_path(&fixture->scratch, "other.time").text, 0644);
    assert_refused_and_then_replaced(fixture, EPROTO);
}

struct race {
    struct coopsync *clock;
    _Atomic int64_t seen_ns; /* by any thread */
    atomic_int faults;
    atomic_bool over;
};

static void *read_in_a_race(void *context)
{
    struct race *race = context;
    while (!race->over) {
        const int64_t seen_ns = race->seen_ns;
        struct coopsync_time now = {0};
        const int error = coopsync_now(race->clock, &now);
        const int64_t ahead_ns = now.time_ns - OFFSET_NS - clock_ns(CLOCK_MONOTONIC_RAW);
        race->faults += error || now.time_ns < seen_ns || ahead_ns > NS_PER_MS;
        race->seen_ns = now.time_ns;
    }
    return NULL;
}

/* Every record is nearly the same line about another instant, so a torn one is hours wrong. */
static void threads_see_whole_records_and_rising_time(void **state)
{
    struct fixture *fixture = *state;
    page_writer_publish(&fixture->writer, record_ahead_by(0));
    struct race race = {.clock = fixture->clock};
    pthread_t threads[3];
    for (size_t i = 0; i < 3; i++) {
        assert_int_equal(pthread_create(&threads[i], NULL, read_in_a_race, &race), 0);
    }
    const double end_s = rig_now_s() + 1;
    for (int64_t i = 0; rig_now_s() < end_s; i++) {
        struct page_record record = record_aged(i % 3 * 3600 * NS_PER_S);
        record.time_ns += i % 7 * 100 * NS_PER_US;
        page_writer_publish(&fixture->writer, record);
    }
    race.over = true;
    for (size_t i = 0; i < 3; i++) {
        pthread_join(threads[i], NULL);
    }
    assert_int_equal(race.faults, 0);
    assert_true(race.seen_ns > OFFSET_NS);
}

static void ignore(int number)
{
    (void)number;
}

static void sleep_never_ends_early_even_under_signals(void **state)
{
    struct fixture *fixture = *state;
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = ignore}, NULL);
    setitimer(ITIMER_REAL, &(struct itimerval){{0, 3000}, {0, 3000}}, NULL);
    struct page_record record = record_ahead_by(0);
    record.rate_ppb = -1e8;
    page_writer_publish(&fixture->writer, record);
    for (int64_t length_ns = 1; length_ns < 200 * NS_PER_MS; length_ns *= 5) {
        const int64_t until_ns = now_of(fixture).time_ns + length_ns;
        assert_int_equal(coopsync_sleep_until(fixture->clock, until_ns), 0);
        const double slept_ns = ns_between(clock_ns(CLOCK_MONOTONIC_RAW), record.raw_ns);
        assert_true(0.9 * slept_ns + 1 >= ns_between(until_ns, record.time_ns));
    }
    setitimer(ITIMER_REAL, &(struct itimerval){0}, NULL);
    assert_int_equal(coopsync_sleep_until(fixture->clock, INT64_MIN), 0);
}

#define page_test(function) cmocka_unit_test_setup_teardown(function, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        page_test(there_is_time_only_while_there_is_an_estimate),
        page_test(everyone_may_read_the_page_and_only_the_daemon_write),
        page_test(an_old_record_is_holdover_with_a_grown_interval),
        page_test(a_correction_is_waited_out_and_a_step_is_not),
        page_test(the_end_of_a_long_holdover_is_no_step),
        page_test(a_suspend_or_a_reboot_voids_the_estimate),
        page_test(an_announced_leap_second_is_made_without_the_daemon),
        page_test(the_interval_holds_on_both_sides_of_a_leap_second),
        page_test(a_record_from_the_future_gives_no_time),
        page_test(a_restart_is_bridged_in_holdover),
        page_test(a_handle_finds_a_page_that_replaces_its_own),
        page_test(only_a_whole_page_of_this_version_opens),
        page_test(threads_see_whole_records_and_rising_time),
        page_test(sleep_never_ends_early_even_under_signals),
    };
    return cmocka_run_group_tests(tests, NULL, NULL) != 0;
}
