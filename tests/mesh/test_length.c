/* Short packets, and the correction for links that are quicker one way than the other. */
#include "base/numbers.h"
#include "lab.h"
#include "node/context.h"

#define PAIR "'mesh': 'chain:2', "
#define UNLIKE_SPEEDS                                                                              \
    "'delay': {'base': 5e-4, 'gaussian': 1.5e-5, 'forward': {'bit_rate': 65e6}, "                  \
    "'backward': {'bit_rate': 24e6}}"

enum {
    RELEASED_SIZE = 320, /* of a data packet of release 0.2.0 in the simulator */
    SHORT_SIZE = 176,
};

static struct lab *open_as(bool released, const char *scenario, uint64_t seed)
{
    struct lab *lab = lab_open(scenario, ALGORITHM_BP, seed);
    lab->whole_packets = released;
    return lab;
}

static double mean_error_ns(struct lab *lab, int from_s, int until_s)
{
    double sum_ns = 0;
    for (int second = from_s; second < until_s; second++) {
        lab_run(lab, second);
        sum_ns += lab_error_ns(lab, 2);
    }
    return sum_ns / (until_s - from_s);
}

static void unlike_speeds_are_measured_and_taken_out(void **state)
{
    (void)state;
    struct lab *lab = open_as(false, PAIR UNLIKE_SPEEDS, 1);
    lab_run(lab, 60);
    assert_true(isnan(lab_neighbor(lab, 2, 1).bit_rate_in));
    /* Uncorrected, the short packets leave 25 µs. */
    assert_near(mean_error_ns(lab, 900, 1200), 0, 6 * US);
    assert_near(lab_neighbor(lab, 2, 1).bit_rate_in, 65e6, 15e6);
    assert_near(lab_neighbor(lab, 2, 1).bit_rate_out, 24e6, 3e6);
    assert_near(lab_neighbor(lab, 1, 2).bit_rate_in, 24e6, 3e6);
    assert_int_equal(lab->worst.beyond_bound, 0);
    lab_close(lab);
}

static void a_released_peer_gets_whole_packets_of_one_length(void **state)
{
    (void)state;
    struct lab *lab = open_as(true, PAIR UNLIKE_SPEEDS, 1);
    assert_near(mean_error_ns(lab, 300, 400), 40 * US, 8 * US);
    assert_near((double)lab_host(lab, 2)->bytes / (double)lab_host(lab, 2)->packets, RELEASED_SIZE,
                5);
    assert_true(isnan(lab_neighbor(lab, 2, 1).bit_rate_out));
    lab_close(lab);
}

/* The slow direction has no other delay and the quick one has much, so the correction does harm. */
static void the_bound_covers_a_correction_that_misleads(void **state)
{
    (void)state;
    struct lab *lab = open_as(false,
                              PAIR "'delay': {'exponential': 1e-6, 'forward': {'base': 2e-3}, "
                                   "'backward': {'bit_rate': 1e6}}",
                              1);
    assert_near(mean_error_ns(lab, 500, 520), -1 * MS, 50 * US);
    assert_int_equal(lab->worst.beyond_bound, 0);
    lab_close(lab);
}

static void a_calm_link_sends_fewer_bytes_and_few_more_packets(void **state)
{
    (void)state;
    static const char *const scenarios[] = {
        SIX_NODES,
        SIX_NODES ", 'masters': []",
        SIX_NODES ", 'masters': [1, 4, 6]",
        SIX_NODES ", 'loss': 0.3",
        "'mesh': 'full:3', 'delay': {'base': 0.7, 'lognormal': 1e-3}",
    };
    for (size_t i = 0; i < sizeof scenarios / sizeof scenarios[0]; i++) {
        double packets[2], bytes[2];
        for (int released = 0; released < 2; released++) {
            struct lab *lab = open_as(released, scenarios[i], 1);
            lab_run(lab, 60);
            struct host *host = lab_host(lab, 2);
            host->packets = host->bytes = 0;
            lab_run(lab, 260);
            packets[released] = (double)host->packets;
            bytes[released] = (double)host->bytes;
            lab_close(lab);
        }
        assert_below(packets[0], 1.05 * packets[1]);
        assert_below(bytes[0], 0.75 * bytes[1]);
    }
}

static double first_synchronization_s(bool released, const char *scenario, uint64_t seed)
{
    struct lab *lab = open_as(released, scenario, seed);
    const size_t last = lab->scenario.node_count;
    double at_s = 0;
    do {
        at_s += 0.02;
        world_run(&lab->world, at_s);
    } while (at_s < 60 && lab_status(lab, last).state != STATE_SYNCHRONIZED);
    lab_close(lab);
    return at_s;
}

static void the_first_synchronization_is_no_slower(void **state)
{
    (void)state;
    static const char *const scenarios[] = {"'mesh': 'chain:2'", "'mesh': 'chain:5'",
                                            "'mesh': 'chain:2', 'loss': 0.2"};
    for (size_t i = 0; i < sizeof scenarios / sizeof scenarios[0]; i++) {
        double sum_s[2] = {0, 0};
        for (uint64_t seed = 1; seed <= 60; seed++) {
            sum_s[0] += first_synchronization_s(false, scenarios[i], seed);
            sum_s[1] += first_synchronization_s(true, scenarios[i], seed);
        }
        assert_below(sum_s[0], 1.02 * sum_s[1]);
    }
}

static void note_stamped_length(void *context, size_t receiver, struct flight *flight)
{
    size_t(*counts)[NODE_MAX_PACKET + 1] = context;
    struct packet packet;
    assert_int_equal(wire_decode(flight->data, flight->size, &packet), WIRE_GOOD);
    if (packet.type == PACKET_DATA && !packet.terms.unstamped) {
        counts[receiver][flight->size]++;
    }
}

static void stamped_packets_have_one_short_length_from_the_start(void **state)
{
    (void)state;
    size_t counts[2][NODE_MAX_PACKET + 1] = {0};
    struct lab *lab = lab_open("'mesh': 'chain:2'", ALGORITHM_BP, 1);
    memset(lab_host(lab, 2)->config.name, 'n', 60);
    lab->world.observer = (struct observer){counts, NULL, note_stamped_length};
    lab_run(lab, 100);
    for (size_t receiver = 0; receiver < 2; receiver++) {
        for (size_t size = 0; size <= NODE_MAX_PACKET; size++) {
            const bool longer =
                size == SHORT_SIZE + SLOPE_RUNG_SIZE || size == SHORT_SIZE + 2 * SLOPE_RUNG_SIZE;
            assert_in_range(counts[receiver][size], size == SHORT_SIZE ? 100 : 2 * longer,
                            size == SHORT_SIZE ? 120 : 4 * longer);
        }
    }
    lab_close(lab);
}

/* As when one end has forgotten the other, and then hears its changes. */
static void a_lost_basis_is_sent_again(void **state)
{
    (void)state;
    struct lab *lab = lab_open("'mesh': 'chain:2'", ALGORITHM_BP, 1);
    lab_run(lab, 30);
    struct neighbor *master = lab_host(lab, 2)->node->sessions.neighbors.slots[0].neighbor;
    struct neighbor *agent = lab_host(lab, 1)->node->sessions.neighbors.slots[0].neighbor;
    master->brevity.theirs.counter = agent->brevity.theirs.counter = 0;
    lab_expect_together(lab, 50, 10 * US);
    assert_in_range(lab_count(lab, COUNT_REPLAYED), 1, 2);
    assert_true(master->brevity.confirmed && agent->brevity.confirmed);
    lab_close(lab);
}

static void a_new_basis_does_not_end_a_doze(void **state)
{
    (void)state;
    struct lab *lab = lab_open("'mesh': 'chain:2', 'delayed_reads': true", ALGORITHM_BP, 1);
    struct host *agent = lab_host(lab, 2);
    lab_run(lab, 1);
    agent->discovers = true; /* so that its packets come in by an interface, as a daemon's do */
    lab_run(lab, 60);
    struct neighbor *master = agent->node->sessions.neighbors.slots[0].neighbor;
    const uint64_t whole_count = master->link.unstamped_count;
    master->brevity.ours.size = 0;
    lab_run(lab, 64);
    assert_true(master->link.unstamped_count > whole_count);
    assert_true(agent->dozing);
    lab_close(lab);
}

/* One direction of a link, for the slope alone. */
struct device {
    double byte_ns;
    size_t step_above; /* a longer packet takes step_ns more */
    double step_ns;
    double queued_share; /* of the packets, which wait for up to 5 ms */
};

static void feed(struct slope *slope, const struct device devices[2], double noise_ns, int packets,
                 struct random *random)
{
    const double rate_ppb = 80000;
    for (int i = 0; i < 2 * packets; i++) {
        const enum direction direction = i % 2 == 0 ? OUTBOUND : INBOUND;
        const enum rung rung = i / 2 % 8 != 7 ? RUNG_SHORT : i / 16 % 2 ? RUNG_LONG : RUNG_MIDDLE;
        const struct device *device = &devices[direction];
        const size_t size = 250 + (size_t)rung * SLOPE_RUNG_SIZE;
        const double delay_ns =
            device->byte_ns * (double)size + (size > device->step_above ? device->step_ns : 0) +
            noise_ns * random_exponential(random) +
            (random_uniform(random) < device->queued_share ? 5 * MS : 0) * random_uniform(random);
        const int64_t own_ns = i * NS_PER_S / 2;
        const struct timed_packet packet = {
            direction, own_ns,
            own_ns + ns_round(rate_ppb * i / 2 + direction_sign(direction) * delay_ns)};
        if (rung == RUNG_SHORT) {
            slope_add_short(slope, packet, size);
        } else {
            slope_add_longer(slope, packet, rung, rate_ppb);
        }
    }
}

static double correction_ns(struct device out, struct device in, double noise_ns, uint64_t seed)
{
    struct slope slope;
    slope_init(&slope);
    feed(&slope, (struct device[]){out, in}, noise_ns, 600, &(struct random){seed});
    const struct link_estimate link = slope_correct(&slope, (struct link_estimate){0});
    assert_near(link.bound_ns, fabs((double)link.peer.offset_ns), 1);
    return (double)link.peer.offset_ns;
}

static void a_step_is_not_taken_for_a_speed(void **state)
{
    (void)state;
    const struct device quick = {.byte_ns = 100};
    assert_near(correction_ns((struct device){.byte_ns = 300}, quick, 2 * US, 1), -25 * US, 1 * US);
    for (size_t above = 400; above <= 700; above += 300) {
        assert_near(correction_ns((struct device){100, above, 150 * US, 0}, quick, 2 * US, 1), 0,
                    US);
        assert_near(correction_ns((struct device){300, above, 150 * US, 0}, quick, 2 * US, 1),
                    -25 * US, 1 * US);
    }
    /* A NIC that moderates its interrupts may hand over longer packets sooner. */
    assert_near(correction_ns((struct device){0, 400, -50 * US, 0}, (struct device){0}, 2 * US, 1),
                0, US);
}

static void speeds_are_found_while_many_packets_queue(void **state)
{
    (void)state;
    double sum = 0;
    for (uint64_t seed = 1; seed <= 20; seed++) {
        sum += correction_ns((struct device){300, 0, 0, 0.4}, (struct device){100, 0, 0, 0.4}, US,
                             seed);
    }
    assert_near(sum / 20, -25 * US, 2 * US);
}

static void like_speeds_add_no_noise(void **state)
{
    (void)state;
    const struct device device = {.byte_ns = 100};
    double sum = 0;
    for (uint64_t seed = 1; seed <= 100; seed++) {
        sum += square(correction_ns(device, device, 100 * US, seed));
    }
    assert_below(sqrt(sum / 100), 1 * US);
}

static void a_speed_outlasts_a_load_but_not_a_change(void **state)
{
    (void)state;
    const struct device quick = {.byte_ns = 100};
    struct random random = {1};
    struct slope slope;
    slope_init(&slope);
    feed(&slope, (struct device[]){{.byte_ns = 300}, quick}, US, 600, &random);
    feed(&slope, (struct device[]){{300, 0, 0, 1}, quick}, US, 600, &random);
    assert_near(slope.applied_ns, -25 * US, 2 * US);
    feed(&slope, (struct device[]){{.byte_ns = 900}, quick}, 20 * US, 800, &random);
    assert_near(slope.applied_ns, -100 * US, 6 * US);
}

static void a_new_path_has_unknown_speeds(void **state)
{
    (void)state;
    const struct device devices[] = {{.byte_ns = 300}, {.byte_ns = 100}};
    struct slope slope;
    slope_init(&slope);
    feed(&slope, devices, US, 300, &(struct random){1});
    assert_near(slope_bit_rate(&slope, INBOUND), 80e6, 2e6);
    slope_path_changed(&slope);
    feed(&slope, devices, US, 100, &(struct random){1});
    assert_true(isnan(slope_bit_rate(&slope, INBOUND)));
    assert_near(slope.applied_ns, 0, US);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(unlike_speeds_are_measured_and_taken_out),
        cmocka_unit_test(a_released_peer_gets_whole_packets_of_one_length),
        cmocka_unit_test(the_bound_covers_a_correction_that_misleads),
        cmocka_unit_test(a_calm_link_sends_fewer_bytes_and_few_more_packets),
        cmocka_unit_test(the_first_synchronization_is_no_slower),
        cmocka_unit_test(stamped_packets_have_one_short_length_from_the_start),
        cmocka_unit_test(a_lost_basis_is_sent_again),
        cmocka_unit_test(a_new_basis_does_not_end_a_doze),
        cmocka_unit_test(a_step_is_not_taken_for_a_speed),
        cmocka_unit_test(speeds_are_found_while_many_packets_queue),
        cmocka_unit_test(like_speeds_add_no_noise),
        cmocka_unit_test(a_speed_outlasts_a_load_but_not_a_change),
        cmocka_unit_test(a_new_path_has_unknown_speeds),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
