/* The rules of src/node/session one by one, with packets made by hand. */
#include "../unit/unit.h"
#include "node/session/admit.h"
#include "node/session/outgoing.h"
#include "node/session/pause.h"

/* Both are higher than the node's own identity, so that it keeps to its own choice of path. */
#define PEER UINT64_MAX
#define OTHER (UINT64_MAX - 1)

static const int64_t delay_ns = 50 * NS_PER_US;

struct bench {
    struct node_config config;
    struct outbox outbox;
    struct sessions sessions;
    struct path path;
    int64_t now_ns;
    uint64_t counter; /* of the peer's last packet */
};

static int set_up(void **state)
{
    struct bench *bench = *state = test_calloc(1, sizeof *bench);
    bench->config = node_default_config();
    bench->path.remote = (struct address){.ip = {0xfd, [15] = 1}, .port = 12323};
    sessions_init(&bench->sessions, &bench->config, &bench->outbox, 1, 1, 0);
    return 0;
}

static int tear_down(void **state)
{
    struct bench *bench = *state;
    sessions_finish(&bench->sessions);
    outbox_finish(&bench->outbox);
    test_free(bench);
    return 0;
}

/* Returns the sender, if the packet is fresh data. */
static struct neighbor *receive(struct bench *bench, enum packet_type type, uint64_t sender,
                                uint64_t counter, uint64_t echo_counter)
{
    const struct packet packet = {.type = type,
                                  .sender = sender,
                                  .counter = counter,
                                  .echo_sender = bench->sessions.id,
                                  .echo_counter = echo_counter,
                                  .name = "peer",
                                  .interval_ns = NS_PER_S,
                                  .listed = true};
    const struct arrival arrival = {&bench->path, bench->now_ns, bench->now_ns};
    struct neighbor *neighbor = admit_packet(&bench->sessions, &packet, &arrival).neighbor;
    if (neighbor != NULL) {
        sessions_heard(&bench->sessions, neighbor, &packet, bench->now_ns);
    }
    return neighbor;
}

static struct neighbor *hear(struct bench *bench, uint64_t sender)
{
    return receive(bench, PACKET_DATA, sender, ++bench->counter,
                   sessions_next_counter(&bench->sessions));
}

/* The counter of the call or answer that is due, or 0. */
static uint64_t greet(struct bench *bench)
{
    struct packet packet;
    struct path path;
    return outgoing_greeting(&bench->sessions, bench->now_ns, &packet, &path) ? packet.counter : 0;
}

/* Lists the peer's address, whose call the peer answers. */
static void call_peer(struct bench *bench)
{
    const struct node_target target = {"peer", true, bench->path.remote};
    assert_int_equal(sessions_set_targets(&bench->sessions, &target, 1, bench->now_ns), 0);
    receive(bench, PACKET_ANSWER, PEER, ++bench->counter, greet(bench));
    assert_non_null(neighbors_find(&bench->sessions.neighbors, PEER));
}

/* Lets time pass in which the peer is heard or not. Returns how many data packets left. */
static unsigned run(struct bench *bench, int64_t span_ns, bool heard)
{
    unsigned sent = 0;
    for (const int64_t end_ns = bench->now_ns + span_ns; bench->now_ns < end_ns;) {
        bench->now_ns += 10 * NS_PER_MS;
        if (heard) {
            hear(bench, PEER);
        }
        struct packet packet;
        struct neighbor *neighbor = outgoing_data(&bench->sessions, bench->now_ns, &packet);
        if (neighbor != NULL) {
            outgoing_sent(&bench->sessions, neighbor, &packet, bench->now_ns);
            sent++;
        }
    }
    return sent;
}

static void a_recording_does_not_revive_a_forgotten_neighbor(void **state)
{
    struct bench *bench = *state;
    const uint64_t echo = sessions_next_counter(&bench->sessions);
    sessions_forget(&bench->sessions, receive(bench, PACKET_DATA, PEER, 100, echo), 0);
    assert_null(receive(bench, PACKET_DATA, PEER, 100, echo));
    assert_int_equal(bench->sessions.neighbors.count, 0);
    assert_true(greet(bench) != 0);

    /* Nor is it believed when the neighbour returns from a snapshot, with a lower counter. */
    call_peer(bench);
    assert_null(receive(bench, PACKET_DATA, PEER, 100, echo));
    assert_non_null(hear(bench, PEER));
}

static void an_echo_never_goes_back(void **state)
{
    struct bench *bench = *state;
    const uint64_t earlier = sessions_next_counter(&bench->sessions);
    assert_non_null(hear(bench, PEER));
    assert_null(receive(bench, PACKET_DATA, PEER, 100, earlier));
    assert_non_null(hear(bench, PEER));
}

static void a_flood_of_calls_gets_a_thousand_answers_a_second(void **state)
{
    struct bench *bench = *state;
    unsigned answers = 0;
    for (; bench->now_ns < 4 * NS_PER_S; bench->now_ns += 200 * NS_PER_US) {
        receive(bench, PACKET_CALL, PEER, 1, 0);
        answers += greet(bench) != 0;
    }
    assert_in_range(answers, 4000, 5000);
}

static void a_strangers_answer_to_data_brings_a_call_at_once(void **state)
{
    struct bench *bench = *state;
    call_peer(bench);
    assert_true(run(bench, NS_PER_S, false) > 0);
    assert_int_equal(greet(bench), 0);
    receive(bench, PACKET_ANSWER, OTHER, 1, bench->sessions.counter);
    assert_true(greet(bench) != 0);
}

static void a_neighbor_whose_address_has_passed_on_goes_once_it_is_silent(void **state)
{
    struct bench *bench = *state;
    call_peer(bench);
    targets_recall(&bench->sessions.targets, PEER, 0);
    receive(bench, PACKET_ANSWER, OTHER, 1, greet(bench));
    sessions_tidy(&bench->sessions, NS_PER_S);
    assert_non_null(neighbors_find(&bench->sessions.neighbors, PEER));
    sessions_tidy(&bench->sessions, 10 * NS_PER_S);
    assert_null(neighbors_find(&bench->sessions.neighbors, PEER));
}

static void a_restarted_neighbor_replaces_its_former_run(void **state)
{
    struct bench *bench = *state;
    hear(bench, PEER);
    bench->now_ns += NS_PER_S;
    assert_false(hear(bench, OTHER)->duplicate_name);
    assert_null(neighbors_find(&bench->sessions.neighbors, PEER));
}

static void a_link_follows_its_addresses_to_another_interface(void **state)
{
    struct bench *bench = *state;
    hear(bench, PEER);
    bench->path.interface = 7;
    assert_int_equal(hear(bench, PEER)->path.interface, 7);
}

static void a_link_that_revives_is_measured_quickly(void **state)
{
    struct bench *bench = *state;
    call_peer(bench);
    run(bench, 20 * NS_PER_S, false);
    receive(bench, PACKET_ANSWER, PEER, ++bench->counter, greet(bench));
    assert_true(run(bench, NS_PER_S / 2, false) >= BURST_REVIVED_LINK);
}

static void a_neighbor_that_has_forgotten_us_gets_a_new_links_burst(void **state)
{
    struct bench *bench = *state;
    run(bench, 20 * NS_PER_S, true);
    while (run(bench, 1, false) == 0) {
    }
    receive(bench, PACKET_ANSWER, PEER, ++bench->counter, bench->sessions.counter);
    assert_true(run(bench, 2 * NS_PER_S, false) >= BURST_NEW_LINK);
}

static void a_shorter_interval_takes_effect_at_once(void **state)
{
    struct bench *bench = *state;
    bench->config.interval_ns = 64 * NS_PER_S;
    run(bench, 200 * NS_PER_S, true);
    bench->config.interval_ns = NS_PER_S;
    sessions_repace(&bench->sessions, bench->now_ns);
    assert_true(run(bench, 5 * NS_PER_S, true) >= 4);
}

static void endless_news_does_not_double_the_packets(void **state)
{
    struct bench *bench = *state;
    unsigned sent = 0;
    for (int second = 0; second < 600; second++) {
        sessions_announce(&bench->sessions, bench->now_ns);
        sent += run(bench, NS_PER_S, true);
    }
    assert_in_range(sent, 650, 1000);
}

/* The peer's next packet, which echoes this counter. Returns how many readings it made. */
static unsigned echo(struct bench *bench, struct link *link, uint64_t counter)
{
    const struct stamp stamp = {STAMP_SOFTWARE, (int64_t)++bench->counter * NS_PER_S};
    const struct packet packet = {.counter = bench->counter,
                                  .echo_counter = counter,
                                  .echo_rx = stamp,
                                  .previous_counter = bench->counter - 1,
                                  .previous_tx = {STAMP_SOFTWARE, stamp.ns - NS_PER_S}};
    outbox_set_recording(&bench->outbox, true);
    link_receive(link, &packet, stamp, "peer", &bench->outbox);
    unsigned readings = 0;
    for (struct action action; outbox_take(&bench->outbox, "own", &action);) {
        readings += action.kind == ACTION_READING;
    }
    return readings;
}

static void send_stamped(struct link *link, uint64_t counter, enum stamp_kind kind)
{
    link_sent(link, &(struct packet){.counter = counter});
    link_transmitted(link, counter, (struct stamp){kind, (int64_t)counter * NS_PER_S});
}

static void an_echo_waits_for_the_nics_stamp(void **state)
{
    struct bench *bench = *state;
    struct link *link = &hear(bench, PEER)->link;
    send_stamped(link, 2, STAMP_HARDWARE);
    assert_int_equal(echo(bench, link, 2), 1);
    send_stamped(link, 3, STAMP_SOFTWARE);
    assert_int_equal(echo(bench, link, 3), 1);
    link_transmitted(link, 3, (struct stamp){STAMP_HARDWARE, 3 * NS_PER_S});
    assert_int_equal(echo(bench, link, 3), 2);
}

static void packets_of_the_old_path_are_no_readings_of_the_new(void **state)
{
    struct bench *bench = *state;
    struct link *link = &hear(bench, PEER)->link;
    echo(bench, link, 0);
    send_stamped(link, 3, STAMP_SOFTWARE);
    link_path_changed(link);
    assert_int_equal(echo(bench, link, 3), 0);
    send_stamped(link, 4, STAMP_SOFTWARE);
    assert_int_equal(echo(bench, link, 4), 2);
}

/* A neighbour with a perfect clock, whose link has had readings until now. */
static struct neighbor *measured_peer(struct bench *bench)
{
    struct link *link = &hear(bench, PEER)->link;
    struct random random = {1};
    for (int i = 0; i < 60; i++) {
        const int64_t took_ns = delay_ns + ns_round(1000 * random_normal(&random));
        link->measured_ns = bench->now_ns += NS_PER_S / 2;
        link_filter_add(&link->filter, i % 2 ? INBOUND : OUTBOUND, bench->now_ns,
                        bench->now_ns + (i % 2 ? -took_ns : took_ns));
    }
    return hear(bench, PEER);
}

static bool is_measured(const struct bench *bench, const struct neighbor *neighbor)
{
    return measurement_take(neighbor, NS_PER_S, bench->now_ns).valid;
}

static void a_link_without_stamps_lasts_only_a_while(void **state)
{
    struct bench *bench = *state;
    const struct neighbor *peer = measured_peer(bench);
    run(bench, 15 * NS_PER_S, true);
    assert_true(is_measured(bench, peer));
    run(bench, 15 * NS_PER_S, true);
    assert_false(is_measured(bench, peer));
}

static void nonsense_sets_a_link_aside_despite_sound_packets(void **state)
{
    struct bench *bench = *state;
    struct neighbor *peer = measured_peer(bench);
    sessions_heard_nonsense(&bench->sessions, peer, bench->now_ns);
    run(bench, NS_PER_S, true);
    assert_false(is_measured(bench, peer));
    run(bench, 10 * NS_PER_S, true);
    assert_true(is_measured(bench, peer));
}

static void one_early_packet_proves_a_pause_if_no_link_contradicts_it(void **state)
{
    struct bench *bench = *state;
    const struct neighbor *peer = measured_peer(bench);
    const int64_t now_ns = bench->now_ns;
    const struct measurement measurement = measurement_take(peer, NS_PER_S, now_ns);
    for (int contradicted = 0; contradicted <= 1; contradicted++) {
        struct pause_watch watch = {0};
        uint64_t novelty;
        pause_see(&watch, PEER, &measurement, false, now_ns + NS_PER_S, now_ns);
        assert_false(pause_take(&watch, now_ns + NS_PER_S, &novelty));
        if (contradicted) {
            pause_see(&watch, OTHER, &measurement, false, now_ns, now_ns + delay_ns);
        }
        assert_int_equal(pause_take(&watch, now_ns + 5 * NS_PER_S, &novelty), !contradicted);
    }
}

#define BENCH_TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        BENCH_TEST(a_recording_does_not_revive_a_forgotten_neighbor),
        BENCH_TEST(an_echo_never_goes_back),
        BENCH_TEST(a_flood_of_calls_gets_a_thousand_answers_a_second),
        BENCH_TEST(a_strangers_answer_to_data_brings_a_call_at_once),
        BENCH_TEST(a_neighbor_whose_address_has_passed_on_goes_once_it_is_silent),
        BENCH_TEST(a_restarted_neighbor_replaces_its_former_run),
        BENCH_TEST(a_link_follows_its_addresses_to_another_interface),
        BENCH_TEST(a_link_that_revives_is_measured_quickly),
        BENCH_TEST(a_neighbor_that_has_forgotten_us_gets_a_new_links_burst),
        BENCH_TEST(a_shorter_interval_takes_effect_at_once),
        BENCH_TEST(endless_news_does_not_double_the_packets),
        BENCH_TEST(an_echo_waits_for_the_nics_stamp),
        BENCH_TEST(packets_of_the_old_path_are_no_readings_of_the_new),
        BENCH_TEST(a_link_without_stamps_lasts_only_a_while),
        BENCH_TEST(nonsense_sets_a_link_aside_despite_sound_packets),
        BENCH_TEST(one_early_packet_proves_a_pause_if_no_link_contradicts_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
