/* The wire format, its MAC, and replay. */
#include <sodium.h>
#include <string.h>

#include "lab.h"
#include "node/wire/changes.h"
#include "node/wire/outbid.h"
#include "node/wire/record.h"
#include "node/wire/seal.h"

enum {
    TAPE_LENGTH = 64
};

static const struct keyring keyring = {.count = 1, .keys = {"a simulated key"}};

/* A packet as the first release sends it. Every later one must read it, and write it, like this. */
static const char released_hex[] =
    "435359016cd288eb0301020304050607080000000000000009000000000000000a000000000000000b01001a"
    "0338eecfcf56a60001000000000000000504fffffffffffffff402000b06000f42400562c3bc726f0300670b"
    "000000000000000dfffffffffffffff2402f00000000000041800000418800004190000041980000c1a00000"
    "41a8000041b0000041b80000c000000041c8000041d0000041d8000041e000004000000041f0000041f80000"
    "4200000042040000c2080000002304004a00000000000000240000002500000000002602010300000027ffff"
    "ffd84224000042380000422800000200250002001e8480ffffffffffffffd542300000423c00004234000003"
    "7069310000000000fd06ecbe53005a20c83c5fcaf2b6458e";

static struct packet sample(void)
{
    return (struct packet){
        .type = PACKET_DATA,
        .sender = 0x0102030405060708,
        .counter = 9,
        .echo_sender = 10,
        .echo_counter = 11,
        .echo_rx = {STAMP_SOFTWARE, INT64_C(4102444800000000001)},
        .previous_counter = 5,
        .previous_tx = {STAMP_HARDWARE, -12},
        .name = "büro",
        .algorithm = ALGORITHM_MF,
        .interval_ns = NS_PER_S,
        .listed = true,
        .belief = {.guide = {{13, -14, 15.5}, 16, 17},
                   .cavity_variance = 18,
                   .correction = {19, -20},
                   .extrinsic = true,
                   .extrinsic_mean = {21, 22},
                   .extrinsic_precision = {23, -2, 25},
                   .view = {true, {26, 27}, {28, 2, 30}},
                   .sets_aside = true,
                   .worst_ns = 31,
                   .tally = {32, 33, -34, 35},
                   .advert_count = 1,
                   .adverts = {{{.id = 36,
                                 .generation = 37,
                                 .sequence = 38,
                                 .kind = SOURCE_MASTER,
                                 .defers = true,
                                 .size = 3,
                                 .followed_s = 39,
                                 .utc_day = -40,
                                 .steer_ppb = 41,
                                 .slew_bound_ppb = 46,
                                 .utc_error_ns = 42,
                                 .leap = LEAP_DELETE,
                                 .tai_offset_s = 37},
                                {2, 2 * NS_PER_S, -43, 44, 47, 45},
                                false}}},
        .source_names = {"pi1"},
    };
}

static size_t make(struct packet packet, uint8_t *datagram)
{
    struct seal seal;
    assert_int_equal(seal_init(&seal, &keyring), 0);
    const size_t size = wire_encode(&packet, 0, datagram);
    assert_true(size > 0);
    seal_close(&seal, datagram, size);
    return size;
}

static void the_format_is_the_released_one(void **state)
{
    (void)state;
    uint8_t datagram[NODE_MAX_PACKET];
    char hex[2 * NODE_MAX_PACKET + 1];
    const size_t size = make(sample(), datagram);
    assert_string_equal(sodium_bin2hex(hex, sizeof hex, datagram, size), released_hex);

    struct packet packet;
    assert_int_equal(wire_decode(datagram, size, &packet), WIRE_GOOD);
    assert_true(packet.echo_rx.ns == INT64_C(4102444800000000001) && packet.previous_tx.ns == -12);
    assert_string_equal(packet.source_names[0], "pi1");
    assert_int_equal(make(packet, datagram), size);
    assert_string_equal(sodium_bin2hex(hex, sizeof hex, datagram, size), released_hex);
}

static void a_raised_rank_is_passed_on_but_not_believed(void **state)
{
    (void)state;
    uint8_t datagram[NODE_MAX_PACKET];
    struct packet packet = sample();
    const struct claim *claim = &packet.belief.adverts[0].claim;
    outbid_rival(&packet.belief.adverts[0].claim,
                 &(struct claim){.kind = SOURCE_MASTER, .followed_s = 100});
    for (int hop = 0; hop < 2; hop++) {
        assert_int_equal(wire_decode(datagram, make(packet, datagram), &packet), WIRE_GOOD);
        assert_int_equal(claim->followed_s, 39);
    }
    /* An older release does not know the last record, which holds the truth. */
    const size_t size = make(packet, datagram);
    datagram[packet.natural_size - SEAL_MAC_SIZE - OUTBID_TRUTH_SIZE - RECORD_HEAD_SIZE] = 200;
    assert_int_equal(wire_decode(datagram, size, &packet), WIRE_GOOD);
    assert_int_equal(claim->followed_s, 400);
}

static void every_bit_is_authenticated(void **state)
{
    (void)state;
    uint8_t datagram[NODE_MAX_PACKET];
    const size_t size = make(sample(), datagram);
    struct seal seal;
    assert_int_equal(seal_init(&seal, &keyring), 0);
    assert_int_equal(seal_check(&seal, datagram, size), SEAL_GOOD);
    for (size_t bit = 0; bit < 8 * size; bit++) {
        const size_t at = bit / 8;
        datagram[at] ^= (uint8_t)(1U << bit % 8);
        assert_int_equal(seal_check(&seal, datagram, size), at < 3    ? SEAL_FOREIGN
                                                            : at == 3 ? SEAL_WRONG_VERSION
                                                            : at < 8  ? SEAL_WRONG_KEY
                                                                      : SEAL_DAMAGED);
        datagram[at] ^= (uint8_t)(1U << bit % 8);
    }
    for (size_t shorter = 0; shorter < size; shorter++) {
        assert_int_not_equal(seal_check(&seal, datagram, shorter), SEAL_GOOD);
    }
    assert_int_equal(seal_init(&seal, &(struct keyring){0}), 0);
    assert_int_equal(seal_check(&seal, datagram, size), SEAL_WRONG_KEY);
}

static void extensions_are_skipped(void **state)
{
    (void)state;
    enum {
        FIRST_RECORD = 41,
        FIRST_LENGTH = 26
    };
    uint8_t datagram[NODE_MAX_PACKET];
    const size_t size = make(sample(), datagram);
    /* Two more bytes in the first record, then a record of an unknown type. */
    const uint8_t extension[] = {0xaa, 0xbb, 200, 0, 3, 1, 2, 3};
    uint8_t *end = datagram + FIRST_RECORD + 3 + FIRST_LENGTH;
    memmove(end + sizeof extension, end, size - (size_t)(end - datagram));
    memcpy(end, extension, sizeof extension);
    datagram[FIRST_RECORD + 2] += 2;
    struct packet packet;
    assert_int_equal(wire_decode(datagram, size + sizeof extension, &packet), WIRE_GOOD);
    assert_string_equal(packet.name, "büro");
    assert_int_equal(packet.belief.adverts[0].route.hops, 2);
}

static void changes_make_the_whole_packet_again(void **state)
{
    (void)state;
    /* Flags, an age of 2, and runs that replace a byte of the first stamp and one of a variance. */
    static const char changes_hex[] = "0b000d01000002b102f0f0f0f0f05188";
    uint8_t datagram[NODE_MAX_PACKET];
    struct basis basis;
    struct packet packet = sample();
    packet.brief = true;
    wire_encode(&packet, 0, datagram);
    basis_keep(&basis, &packet, datagram);

    packet.counter += 2;
    packet.echo_rx.ns++;
    packet.belief.guide.variance = 17;
    wire_encode(&packet, 0, datagram);
    assert_false(changes_write(&basis, &packet, datagram, 72));
    assert_true(changes_write(&basis, &packet, datagram, 80));
    char hex[sizeof changes_hex];
    assert_string_equal(sodium_bin2hex(hex, sizeof hex, datagram + RECORDS_AT, sizeof hex / 2),
                        changes_hex);

    struct packet read;
    assert_int_equal(wire_decode(datagram, 80, &read), WIRE_GOOD);
    assert_int_equal(changes_read(&basis, datagram, &read), WIRE_GOOD);
    assert_true(read.echo_rx.ns == packet.echo_rx.ns && read.belief.guide.variance == 17);
    assert_string_equal(read.source_names[0], "pi1");

    basis.size = 60;
    assert_int_equal(wire_decode(datagram, 80, &read), WIRE_GOOD);
    assert_int_equal(changes_read(&basis, datagram, &read), WIRE_MALFORMED);
    basis.counter++;
    assert_int_equal(changes_read(&basis, datagram, &read), WIRE_NO_BASIS);
}

static void impossible_values_are_not_sent(void **state)
{
    (void)state;
    uint8_t datagram[NODE_MAX_PACKET];
    struct packet packets[] = {sample(), sample(), sample(), sample()};
    packets[0].belief.correction.phase = NAN;
    packets[1].belief.guide.time.rate_ppb = INFINITY;
    packets[2].belief.guide.variance = 0;
    packets[3].belief.adverts[0].route.hops = 0;
    for (size_t i = 0; i < 4; i++) {
        assert_int_equal(wire_encode(&packets[i], 0, datagram), 0);
    }
    struct packet packet = sample();
    packet.name[0] = '\x1b';
    assert_int_equal(wire_decode(datagram, make(packet, datagram), &packet), WIRE_NONSENSE);
}

static void the_longest_names_fit(void **state)
{
    (void)state;
    struct packet packet = sample();
    memset(packet.name, 'n', NODE_NAME_SIZE - 1);
    packet.belief.advert_count = NODE_MAX_SOURCES;
    for (size_t i = 0; i < NODE_MAX_SOURCES; i++) {
        packet.belief.adverts[i] = packet.belief.adverts[0];
        memset(packet.source_names[i], 'm', NODE_NAME_SIZE - 1);
    }
    uint8_t datagram[NODE_MAX_PACKET];
    assert_int_equal(wire_decode(datagram, make(packet, datagram), &packet), WIRE_GOOD);
    assert_int_equal(packet.belief.advert_count, 6);
}

struct tape {
    uint8_t datagrams[TAPE_LENGTH][NODE_MAX_PACKET];
    size_t sizes[TAPE_LENGTH];
    size_t count;
    size_t last_sizes[2];
};

static void record(void *context, size_t receiver, struct flight *flight)
{
    struct tape *tape = context;
    tape->last_sizes[receiver] = flight->size;
    if (receiver == 1 && tape->count < TAPE_LENGTH) {
        memcpy(tape->datagrams[tape->count], flight->data, flight->size);
        tape->sizes[tape->count++] = flight->size;
    }
}

/* Returns how many packets node 2 has now accepted from whoever it takes for a neighbour. */
static uint64_t replay(struct lab *lab, const struct tape *tape)
{
    struct node *node = lab_host(lab, 2)->node;
    const int64_t now_ns = host_read_clock(&lab->world, 1).now_ns;
    const struct path path = {.remote = world_address(0)};
    for (size_t i = 0; i < tape->count; i++) {
        node_receive(node, tape->datagrams[i], tape->sizes[i], &path,
                     (struct stamp){STAMP_SOFTWARE, now_ns}, now_ns);
        host_serve(&lab->world, 1);
    }
    uint64_t accepted = 0;
    struct neighbor_status status;
    for (size_t cursor = 0; node_next_neighbor(node, now_ns, &cursor, &status);) {
        accepted += status.received;
    }
    return accepted;
}

static void a_replay_is_never_believed(void **state)
{
    (void)state;
    struct tape tape = {0};
    struct lab *lab = lab_open("'mesh': 'chain:2'", ALGORITHM_BP, 1);
    lab->world.observer = (struct observer){&tape, NULL, record};
    lab_run(lab, 30);
    assert_true(tape.count > 40);
    uint64_t accepted = lab_neighbor(lab, 2, 1).received;
    assert_int_equal(replay(lab, &tape), accepted);

    lab_do(lab, EVENT_RESTART, 1, 0);
    lab_run(lab, 40);
    accepted = lab_neighbor(lab, 2, 1).received;
    assert_int_equal(replay(lab, &tape), accepted);

    lab_do(lab, EVENT_STOP, 1, 0);
    lab_run(lab, 400);
    assert_int_equal(replay(lab, &tape), 0);
    lab_do(lab, EVENT_RESTART, 2, 0);
    assert_int_equal(replay(lab, &tape), 0);
    lab_close(lab);
}

static void reflect_first(void *context, size_t receiver, struct flight *flight)
{
    (void)receiver;
    struct tape *tape = context;
    if (flight->sender == 1 && tape->count == 0) {
        memcpy(tape->datagrams[0], flight->data, flight->size);
        tape->sizes[tape->count++] = flight->size;
    }
}

static void a_reflected_call_does_not_end_a_link_for_good(void **state)
{
    (void)state;
    struct tape tape = {0};
    struct lab *lab = lab_open("'mesh': 'chain:2'", ALGORITHM_BP, 1);
    lab->world.observer = (struct observer){&tape, NULL, reflect_first};
    /* Node 1 starts with no neighbours of its own, and cannot answer yet. */
    lab_host(lab, 1)->wire_count = 0;
    lab_run(lab, 0.01);
    replay(lab, &tape);
    assert_int_equal(lab_neighbor(lab, 2, 1).state, NEIGHBOR_SELF);
    lab_host(lab, 1)->wire_count = 1;
    lab_run(lab, 80);
    assert_int_equal(lab_neighbor(lab, 2, 1).state, NEIGHBOR_ACTIVE);
    lab_close(lab);
}

static void whole_packets_have_one_length_both_ways(void **state)
{
    (void)state;
    struct tape tape = {0};
    struct lab *lab = lab_open("'mesh': 'chain:2'", ALGORITHM_BP, 1);
    lab->whole_packets = true;
    memset(lab_host(lab, 2)->config.name, 'n', 60);
    lab_run(lab, 5);
    lab->world.observer = (struct observer){&tape, NULL, record};
    lab_run(lab, 10);
    assert_true(tape.last_sizes[0] > 300);
    assert_int_equal(tape.last_sizes[0], tape.last_sizes[1]);
    lab_close(lab);
}

static void a_hub_takes_as_many_neighbors_as_it_says(void **state)
{
    (void)state;
    struct scenario scenario;
    scenario_init(&scenario, NODE_MAX_NEIGHBORS + 3);
    for (size_t i = 1; i < scenario.node_count; i++) {
        scenario_add_link(&scenario, 0, i, 0);
    }
    /* The hub's list is too long and is refused, so all who are let in have called in. */
    struct world world;
    world_init(&world, &scenario, ALGORITHM_BP, 1);
    world_run(&world, 5);
    assert_int_equal(score_now(&world).estimates, NODE_MAX_NEIGHBORS);
    struct node_status status;
    assert_true(host_status(&world, 0, &status) && status.counters[COUNT_TABLE_FULL] > 0);
    world_finish(&world);
    scenario_finish(&scenario);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_format_is_the_released_one),
        cmocka_unit_test(a_raised_rank_is_passed_on_but_not_believed),
        cmocka_unit_test(every_bit_is_authenticated),
        cmocka_unit_test(extensions_are_skipped),
        cmocka_unit_test(changes_make_the_whole_packet_again),
        cmocka_unit_test(impossible_values_are_not_sent),
        cmocka_unit_test(the_longest_names_fit),
        cmocka_unit_test(a_replay_is_never_believed),
        cmocka_unit_test(a_reflected_call_does_not_end_a_link_for_good),
        cmocka_unit_test(whole_packets_have_one_length_both_ways),
        cmocka_unit_test(a_hub_takes_as_many_neighbors_as_it_says),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
