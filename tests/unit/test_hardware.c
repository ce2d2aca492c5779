/* The parts of hardware stamping that need no device: clock map, filter choice and framing. */
#include "unit.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <linux/net_tstamp.h>

#include "base/ns.h"
#include "base/random.h"
#include "linux/nic.h"
#include "linux/phc_map.h"
#include "linux/ptp_frame.h"
#include "linux/ptp_listeners.h"

struct bench {
    struct random random;
    struct phc_map map;
    int64_t free_ns;
    int64_t offset_ns;
    double gained_ns;
    double rate_ppb;
    int jumps;
};

static int64_t nic_now(const struct bench *bench)
{
    return bench->free_ns + bench->offset_ns + ns_round(bench->gained_ns);
}

static void pass(struct bench *bench, int64_t ns)
{
    bench->free_ns += ns;
    bench->gained_ns += bench->rate_ppb * (double)ns * 1e-9;
}

/*
 * Stamps a packet every 125 ms and converts it as the daemon does. A reading has 30 ns of noise,
 * and one in five stalls on one side for tens of microseconds. Returns the RMS error.
 */
static double run(struct bench *bench, int packets)
{
    double squares = 0;
    for (int i = 0; i < packets; i++) {
        bench->rate_ppb += 2 * random_normal(&bench->random);
        pass(bench, 125 * NS_PER_MS);
        const int64_t true_ns = bench->free_ns;
        const int64_t stamp_ns = nic_now(bench);
        pass(bench, 100 * NS_PER_US);
        const bool stalls = random_uniform(&bench->random) < 0.2;
        const double stall_ns = stalls ? 2e4 * random_exponential(&bench->random) : 0;
        const double error_ns = stall_ns / 2 + 30 * random_normal(&bench->random);
        const struct cross_stamp reading = {bench->free_ns + ns_round(error_ns), nic_now(bench),
                                            ns_round(1000 + stall_ns)};
        if (phc_map_add(&bench->map, &reading)) {
            squares += pow(ns_between(phc_map_convert(&bench->map, stamp_ns), true_ns), 2);
        } else {
            bench->jumps++;
        }
    }
    return sqrt(squares / packets);
}

static struct bench settled(void)
{
    struct bench bench = {
        .random = {1}, .free_ns = INT64_C(1800000000) * NS_PER_S, .rate_ppb = 7e4};
    bench.offset_ns = -bench.free_ns;
    run(&bench, 40);
    return bench;
}

static void the_map_beats_a_single_reading(void **state)
{
    (void)state;
    struct bench bench = settled();
    assert_below(run(&bench, 5000), 25);
    assert_int_equal(bench.jumps, 0);
    assert_false(phc_map_is_stale(&bench.map, bench.free_ns + 50 * NS_PER_MS));
    assert_true(phc_map_is_stale(&bench.map, bench.free_ns + NS_PER_S));
}

static void the_map_survives_a_reset_of_the_clock(void **state)
{
    (void)state;
    const int64_t steps_ns[] = {INT64_C(1800000000) * NS_PER_S, -37 * NS_PER_S, 3000};
    struct bench bench = settled();
    for (size_t i = 0; i < 3; i++) {
        bench.offset_ns += steps_ns[i];
        run(&bench, 8);
        assert_below(run(&bench, 100), 40);
        assert_int_equal(bench.jumps, i + 1);
    }
}

static void the_map_follows_a_clock_that_is_steered(void **state)
{
    (void)state;
    struct bench bench = settled();
    bench.rate_ppb -= 5e4;
    run(&bench, 8);
    assert_below(run(&bench, 100), 40);
}

static void the_filter_is_never_narrowed(void **state)
{
    (void)state;
    enum {
        NONE = HWTSTAMP_FILTER_NONE,
        ALL = HWTSTAMP_FILTER_ALL,
        V1 = HWTSTAMP_FILTER_PTP_V1_L4_EVENT,
        UDP = HWTSTAMP_FILTER_PTP_V2_L4_EVENT,
        ETHERNET = HWTSTAMP_FILTER_PTP_V2_L2_EVENT,
        BOTH = HWTSTAMP_FILTER_PTP_V2_EVENT,
        UNKNOWN = -1,
    };
    const int cases[][3] = {
        {1 << ALL | 1 << BOTH, NONE, ALL},
        {1 << ALL | 1 << BOTH, BOTH, ALL},
        {1 << ALL | 1 << BOTH, UNKNOWN, ALL},
        {1 << BOTH, ALL, ALL},
        {1 << BOTH | 1 << UDP | 1 << ETHERNET, ETHERNET, BOTH},
        {1 << UDP | 1 << ETHERNET, NONE, UDP},
        {1 << UDP | 1 << ETHERNET, ETHERNET, -1},
        {1 << UDP | 1 << ETHERNET, UNKNOWN, -1},
        {1 << BOTH | 1 << V1, V1, -1},
        {1 << ETHERNET, NONE, -1},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        assert_int_equal(nic_choose_filter((uint32_t)cases[i][0], cases[i][1]), cases[i][2]);
    }
}

static void a_frame_is_a_delay_request_whose_header_may_change(void **state)
{
    (void)state;
    const uint8_t packet[5] = {1, 2, 3, 4, 5};
    uint8_t frame[sizeof packet + PTP_FRAME_OVERHEAD];
    size_t size = ptp_frame_wrap(frame, packet, sizeof packet, 0x1234);
    const uint8_t start[8] = {0x01, 0x02, 0, 56, 124, 0, 0x04, 0};
    assert_int_equal(size, sizeof frame);
    assert_memory_equal(frame, start, sizeof start);
    assert_memory_equal(frame + 30, "\x12\x34", 2);

    memset(frame + 8, 0xff, 8);
    memset(frame + 34, 0xff, 10);
    const uint8_t *data = frame;
    assert_true(ptp_frame_unwrap(&data, &size));
    assert_int_equal(size, sizeof packet);
    assert_memory_equal(data, packet, sizeof packet);
}

static void a_cut_frame_is_left_alone(void **state)
{
    (void)state;
    const uint8_t packet[20] = {0};
    uint8_t frame[sizeof packet + PTP_FRAME_OVERHEAD];
    const size_t whole = ptp_frame_wrap(frame, packet, sizeof packet, 0) - 2;
    for (size_t cut = 0; cut < whole; cut++) {
        const uint8_t *data = frame;
        size_t size = cut;
        assert_false(ptp_frame_unwrap(&data, &size));
        assert_true(data == frame && size == cut);
    }
}

static int clock_by_name(const char *name)
{
    return name[3] - '0';
}

static void write_in(const char *folder, const char *name, const char *text)
{
    char path[64];
    snprintf(path, sizeof path, "%s/%s", folder, name);
    if (!text) {
        assert_int_equal(unlink(path), 0);
        return;
    }
    FILE *file = fopen(path, "we");
    assert_non_null(file);
    fputs(text, file);
    fclose(file);
}

/* The lines are as Linux 6.18 shows them with ptp4l 3.1 over UDP, over Ethernet and with gPTP. */
static void a_ptp_daemon_is_known_by_its_groups(void **state)
{
    (void)state;
    char folder[] = "/tmp/coopsync-net-XXXXXX";
    assert_non_null(mkdtemp(folder));
    assert_false(ptp_listener_found(folder, 0, clock_by_name));
    write_in(folder, "dev_mcast",
             "2    eth0            1     0     333300000001\n"
             "2    eth0            1     0     0180c200000e\n"
             "3    eth1.5          1     0     01005e000181\n"
             "4    eth2            2     0     011b19000000\n"
             "5    eth3            2     0     0180c200000e\n");
    write_in(folder, "packet",
             "sk               RefCnt Type Proto  Iface R Rmem   User   Inode\n"
             "0000000000000000 3      3    88cc   2     1 0      0      100\n"
             "0000000000000000 3      3    0003   5     1 0      0      101\n");
    for (int clock = 0; clock < 5; clock++) {
        assert_int_equal(ptp_listener_found(folder, clock, clock_by_name),
                         clock >= 1 && clock <= 3);
    }
    write_in(folder, "dev_mcast", NULL);
    write_in(folder, "packet", NULL);
    assert_int_equal(rmdir(folder), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_map_beats_a_single_reading),
        cmocka_unit_test(the_map_survives_a_reset_of_the_clock),
        cmocka_unit_test(the_map_follows_a_clock_that_is_steered),
        cmocka_unit_test(the_filter_is_never_narrowed),
        cmocka_unit_test(a_frame_is_a_delay_request_whose_header_may_change),
        cmocka_unit_test(a_cut_frame_is_left_alone),
        cmocka_unit_test(a_ptp_daemon_is_known_by_its_groups),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
