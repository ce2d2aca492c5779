/* Recorded delays and crystals in the simulator, and the made-up delays of the same kinds. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "lab.h"
#include "sim/run/network.h"

#define DELAYS "t_s,forward_ns,backward_ns\n"

struct temporary {
    char path[32];
    FILE *file;
};

static struct temporary create(const char *text)
{
    struct temporary temporary = {.path = "/tmp/coopsync-replay-XXXXXX"};
    temporary.file = fdopen(mkstemp(temporary.path), "w");
    assert_non_null(temporary.file);
    fputs(text, temporary.file);
    return temporary;
}

/* key is "delay" or "crystal". Removes the file. */
static struct lab *open_with(const char *rest, const char *key, struct temporary recording)
{
    fclose(recording.file);
    char scenario[256];
    snprintf(scenario, sizeof scenario, "%s, '%s': {'recorded': '%s'}", rest, key, recording.path);
    struct lab *lab = lab_open(scenario, ALGORITHM_BP, 1);
    unlink(recording.path);
    return lab;
}

static double probe_us(struct lab *lab, size_t from, size_t to, double at)
{
    lab->world.now_ns = ns_round(at * 1e9);
    return 1e6 * network_probe(&lab->world, from - 1, to - 1, &lab->world.network);
}

static void links_replay_by_time_from_places_of_their_own(void **state)
{
    (void)state;
    struct temporary recording = create(DELAYS);
    for (int i = 0; i < 100; i++) {
        fprintf(recording.file, "%d,%d000,%d000\n", 50 + 2 * i + (i < 60 ? 0 : 5000), 100 + i,
                300 + i);
    }
    struct lab *lab = open_with("'nodes': 3, 'links': [[1, 2], [3, 1]]", "delay", recording);
    const double first_us = probe_us(lab, 1, 2, 0) - 100;
    for (int i = 0; i < 250; i++) {
        assert_near(probe_us(lab, 1, 2, 2 * i), 100 + fmod(round(first_us) + i, 100), 1e-6);
        assert_near(probe_us(lab, 2, 1, 2 * i), probe_us(lab, 1, 2, 2 * i) + 200, 1e-6);
    }
    assert_within(probe_us(lab, 3, 1, 0), 100, 199);
    assert_true(fabs(probe_us(lab, 3, 1, 0) - 100 - first_us) > 0.5);
    lab_close(lab);
}

/* Returns the messages. */
static const char *load_text(const char *text, struct recording *recording, char messages[512])
{
    struct temporary temporary = create(text);
    fclose(temporary.file);
    FILE *const real_stderr = stderr;
    memset(messages, 0, 512);
    stderr = fmemopen(messages, 512, "w");
    *recording = (struct recording){0};
    recording_load(recording, temporary.path);
    fclose(stderr);
    stderr = real_stderr;
    unlink(temporary.path);
    return messages;
}

static void spreadsheet_forms_read_the_same(void **state)
{
    (void)state;
    static const char *const forms[] = {
        DELAYS "0,24721,1018820\n0.5,25000,7\n",
        "\xef\xbb\xbfLab, day 2\r\n\r\nT (s);Forward ns;Backward "
        "ns\r\n0,00;24.721;1.018.820\r\n0,50;25.000;7\r\n",
        DELAYS "0,\"24,721\",\"1,018,820\"\n\"0.5\",2.5E+04,7.0\n,,\n",
        "note\tbackward_ns\tt_s\tforward_ns\nx\t1 018 820\t0\t24721,0\n\t7\t0,5\t25000",
    };
    for (size_t i = 0; i < sizeof forms / sizeof forms[0]; i++) {
        struct recording recording;
        char messages[512];
        assert_string_equal(load_text(forms[i], &recording, messages), "");
        assert_near(recording_delay(recording.links, WAY_FORWARD, 0.4, 0), 24721e-9, 1e-15);
        assert_near(recording_delay(recording.links, WAY_BACKWARD, 1.1, 0), 1018820e-9, 1e-15);
        assert_near(recording_delay(recording.links, WAY_FORWARD, 0.5, 0), 25000e-9, 1e-15);
        recording_finish(&recording);
    }
}

static void faults_are_named_with_their_line(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"t_s,forward_ns\n", ":1: the header has no column backward_ns"},
        {"t_s,ppm\n0,1\n", "no header found"},
        {DELAYS "0,1,2\n", "at least two rows"},
        {DELAYS "0,1,2\n1,nan,2\n", ":3: forward_ns 'nan' is not a number"},
        {DELAYS "0,1,2\n1,1,-2\n", ":3: backward_ns is -2, but must be from 0"},
        {DELAYS "0,1,2\n1,1e999,2\n", ":3: forward_ns is 1e999"},
        {DELAYS "0,1,2\n\n0,1,2\n", ":4: t_s is 0, which is no later"},
        {DELAYS "0.5,1,2\n\"1,5\",1,2\n", ":3: t_s '1,5' is not a number"},
        {DELAYS "0,1,2\n1,,2\n", ":3: forward_ns is missing"},
        {DELAYS "0,1,2000\n1,1,2000\n2,1,20", ":4: the last line seems cut off"},
        {"sender,receiver,tx_ns,rx_ns\na,b,1,2\nb,a,3,4\n", "no link with 5 packets"},
        {"sender,receiver,rx_ns,tx_ns\na,b,1,2\nb,a,3,4\n", "swapped"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        struct recording recording;
        char messages[512];
        assert_contains(load_text(cases[i][0], &recording, messages), cases[i][1]);
        recording_finish(&recording);
    }
}

/* A board that is years off, runs 40 ppm fast, swings by 1 ppm and restarts halfway. */
static int64_t board_ns(double at, double delay_ns)
{
    return ns_round(at * 1e9 + delay_ns + 40e3 * at + 3e5 * sin(at / 300)) +
           (at < 1000 ? 0 : 3000000);
}

static void the_clocks_are_fitted_out_of_a_trace(void **state)
{
    (void)state;
    const int64_t start_ns = INT64_C(1790000000000000001);
    struct temporary trace = create("sender,receiver,tx_ns,rx_ns\n");
    struct random random = {1};
    for (int at = 0; at < 2000; at++) {
        const double queue_ns = at % 400 < 200 ? 0 : 2e6 * (1 + random_uniform(&random));
        fprintf(trace.file, "a,b,%" PRId64 ",%" PRId64 "\n", start_ns + at * NS_PER_S,
                board_ns(at, 30e3 + 500 * random_normal(&random) + queue_ns));
        fprintf(trace.file, "b,a,%" PRId64 ",%" PRId64 "\n", board_ns(at + 0.5, 0),
                start_ns + ns_round((at + 0.5) * 1e9 + 30e3 + 500 * random_normal(&random)));
    }
    struct lab *lab = open_with("'mesh': 'chain:2'", "delay", trace);
    size_t queued = 0;
    double squares = 0;
    for (int at = 0; at < 2000; at++) {
        const double forward_us = probe_us(lab, 1, 2, at);
        queued += forward_us > 1000;
        assert_true(forward_us > 1000 || fabs(forward_us - 30) < 4);
        squares += pow(probe_us(lab, 2, 1, at) - 30, 2);
    }
    assert_near(queued, 1000, 5);
    assert_near(sqrt(squares / 2000), 0.55, 0.1);
    lab_close(lab);
}

static void crystals_run_there_and_back(void **state)
{
    (void)state;
    struct lab *lab = open_with("'mesh': 'chain:3', 'wander': 0", "crystal",
                                create("t_s,ppm,celsius\n0,50,40\n50,51,45\n100,52,50\n"));
    const double start = lab_host(lab, 2)->machine.oscillator.rate;
    double lowest = start;
    double highest = start;
    for (int at = 1; at <= 200; at++) {
        const double before = lab_host(lab, 2)->machine.oscillator.rate;
        lab_run(lab, at);
        const double rate = lab_host(lab, 2)->machine.oscillator.rate;
        assert_near(rate, before, 0.0201e-6);
        lowest = fmin(lowest, rate);
        highest = fmax(highest, rate);
    }
    assert_near(highest - lowest, 2e-6, 0.03e-6);
    assert_near(lab_host(lab, 2)->machine.oscillator.rate, start, 1e-12);
    assert_true(lab_host(lab, 1)->machine.oscillator.rate == 0);
    lab_close(lab);
}

static void made_up_parts_come_and_go_by_direction(void **state)
{
    (void)state;
    struct lab *lab = lab_open(
        "'mesh': 'chain:2', 'delay': {'base': '100us',"
        "'forward': {'queue': '2ms', 'queue_sigma': 0.1, 'queue_period': 100, 'queue_share': 0.3},"
        "'backward': {'peak': 5e-5, 'peak_probability': 1, 'peak_period': 50, 'peak_share': 0.6,"
        "             'early': 1e-5, 'early_probability': 0.1}}",
        ALGORITHM_BP, 1);
    double queued = 0;
    double changes = 0;
    double peaks = 0;
    double early = 0;
    for (int at = 0; at < 1000; at++) {
        const bool waits = probe_us(lab, 1, 2, at) > 1000;
        const double backward_us = probe_us(lab, 2, 1, at);
        queued += waits;
        changes += waits != (probe_us(lab, 1, 2, at + 1) > 1000);
        peaks += backward_us > 125;
        early += fabs(remainder(backward_us, 50)) > 1e-6;
    }
    assert_near(queued, 300, 0.1);
    assert_near(changes, 20, 0.1);
    assert_near(peaks, 600, 0.1);
    assert_near(early, 100, 30);
    lab_close(lab);
}

/* A tree leaves nothing to correct, and a full mesh much. */
static void the_guide_is_scored_without_the_correction(void **state)
{
    (void)state;
    for (int full = 0; full < 2; full++) {
        struct lab *lab = lab_open(full ? "'mesh': 'full:8', 'duration': 1500"
                                        : "'mesh': 'star:8', 'duration': 1500",
                                   ALGORITHM_BP, 1);
        const struct score score = score_run(&lab->world, NULL, NULL);
        assert_within(score.guide_rms_ns / score.rms_to_master_ns, full ? 1.2 : 0.9,
                      full ? 3 : 1.1);
        assert_within(score.guide_spread_ns, score.guide_rms_ns / 2, score.guide_rms_ns);
        lab_close(lab);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(links_replay_by_time_from_places_of_their_own),
        cmocka_unit_test(spreadsheet_forms_read_the_same),
        cmocka_unit_test(faults_are_named_with_their_line),
        cmocka_unit_test(the_clocks_are_fitted_out_of_a_trace),
        cmocka_unit_test(crystals_run_there_and_back),
        cmocka_unit_test(made_up_parts_come_and_go_by_direction),
        cmocka_unit_test(the_guide_is_scored_without_the_correction),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
