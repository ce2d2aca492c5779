/* Two transports on loopback. Where SO_TIMESTAMPING fails, the same tests cover the fallback. */
#include "unit.h"

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

#include "base/ns.h"
#include "linux/lookup.h"
#include "linux/sockaddr.h"
#include "linux/transport.h"

enum {
    TOKENS = 256
};

struct end {
    struct timebase *timebase;
    struct transport transport;
    uint16_t port;
    struct stamp sent[TOKENS];
    unsigned received;
    unsigned notices;
    size_t size;
    struct path path;
    struct stamp rx;
};

struct pair {
    struct timebase timebase;
    struct end a, b;
};

static void on_received(void *context, const uint8_t *data, size_t size, const struct path *path,
                        struct stamp rx)
{
    (void)data;
    struct end *end = context;
    end->received++;
    end->size = size;
    end->path = *path;
    end->rx = rx;
}

static void on_transmitted(void *context, uint64_t token, struct stamp tx)
{
    struct end *end = context;
    assert_in_range(token, 1, TOKENS - 1);
    assert_true(tx.kind > end->sent[token].kind);
    end->sent[token] = tx;
}

static void on_notice(void *context, const struct notice_action *notice)
{
    (void)notice;
    ((struct end *)context)->notices++;
}

static struct address address_of(const char *ip, uint16_t port)
{
    struct address address;
    assert_true(lookup_numeric(ip, &address));
    address.port = port;
    return address;
}

static int open_end(struct end *end, struct timebase *timebase, struct address address)
{
    const struct transport_sink sink = {on_received, on_transmitted, on_notice, end};
    const struct transport_options options = {.best = STAMP_SOFTWARE};
    *end = (struct end){.timebase = timebase};
    const int error = transport_open(&end->transport, &address, &options, timebase, &sink);
    union socket_address own = {.v6 = {0}};
    if (!error) {
        getsockname(end->transport.udp.fd, &own.any, &(socklen_t){sizeof own});
        end->port = address_from_socket(&own).port;
    }
    end->notices = 0;
    return error;
}

static void send_to(struct end *from, struct path path, size_t size, uint64_t token)
{
    static const uint8_t zeros[70000];
    transport_send(
        &from->transport,
        &(struct send_action){.path = path, .data = zeros, .size = size, .token = token});
}

static void await(struct end *end)
{
    for (const unsigned before = end->received; end->received == before;) {
        assert_int_equal(poll(&(struct pollfd){end->transport.udp.fd, POLLIN, 0}, 1, 10000), 1);
        transport_read(&end->transport);
    }
}

static enum stamp_kind expected_kind(const struct end *end)
{
    return end->transport.udp.stamping ? STAMP_SOFTWARE : STAMP_USER;
}

static struct path path_to(const struct end *end)
{
    return (struct path){.remote = address_of("127.0.0.1", end->port)};
}

static int set_up(void **state)
{
    struct pair *pair = *state = test_calloc(1, sizeof *pair);
    timebase_init(&pair->timebase);
    assert_int_equal(open_end(&pair->a, &pair->timebase, address_of("127.0.0.1", 0)), 0);
    assert_int_equal(open_end(&pair->b, &pair->timebase, (struct address){0}), 0);
    /* The kernel starts stamping arrivals a little after it is asked to. */
    for (int i = 0; i < 5000 && pair->b.rx.kind != expected_kind(&pair->b); i++) {
        usleep(1000);
        send_to(&pair->a, path_to(&pair->b), 1, 0);
        await(&pair->b);
    }
    return 0;
}

static int tear_down(void **state)
{
    struct pair *pair = *state;
    transport_close(&pair->a.transport);
    transport_close(&pair->b.transport);
    test_free(pair);
    return 0;
}

/* Both stamps must lie within the exchange, and in order. */
static void exchange(struct end *from, struct end *to, struct path path, uint64_t token)
{
    const int64_t slack_ns = 20 * NS_PER_US; /* for emulators, where reading a clock is slow */
    usleep(100);
    const int64_t before_ns = timebase_now(from->timebase);
    send_to(from, path, 100, token);
    await(to);
    const int64_t taken_ns = timebase_now(from->timebase) - before_ns;
    assert_int_equal(to->size, 100);
    assert_int_equal(from->sent[token].kind, expected_kind(from));
    assert_int_equal(to->rx.kind, expected_kind(to));
    assert_within(from->sent[token].ns - before_ns, -slack_ns, taken_ns);
    assert_within(to->rx.ns - from->sent[token].ns, -slack_ns, taken_ns);
}

static void stamps_find_their_tokens_among_failed_sends(void **state)
{
    struct pair *pair = *state;
    const struct path good = path_to(&pair->b);
    for (uint64_t token = 1; token < TOKENS - 1; token += 2) {
        if (token % 3 == 0) {
            send_to(&pair->a, good, 70000, token + 1);
        } else if (token % 5 == 0) {
            send_to(&pair->a, (struct path){.remote = address_of("::1", 9)}, 100, token + 1);
        }
        exchange(&pair->a, &pair->b, good, token);
        assert_int_equal(pair->a.sent[token + 1].kind, STAMP_NONE);
    }
    assert_int_equal(pair->a.notices, 1);
    /* Nothing is left that would wake the daemon. */
    assert_int_equal(poll(&(struct pollfd){pair->a.transport.udp.fd, POLLIN, 0}, 1, 0), 0);
}

static void an_answer_leaves_from_the_address_that_was_called(void **state)
{
    struct pair *pair = *state;
    const struct path call = {.remote = address_of("127.0.0.77", pair->b.port)};
    exchange(&pair->a, &pair->b, call, 1);
    assert_int_equal(pair->b.path.interface, if_nametoindex("lo"));
    exchange(&pair->b, &pair->a, pair->b.path, 1);
    assert_true(address_equal(&pair->a.path.remote, &call.remote));
}

static void an_answer_still_leaves_when_that_address_is_gone(void **state)
{
    struct pair *pair = *state;
    struct path path = path_to(&pair->a);
    path.local = address_of("192.0.2.254", pair->b.port);
    exchange(&pair->b, &pair->a, path, 1);
}

static void framing_needs_setting_at_one_end_only(void **state)
{
    struct pair *pair = *state;
    transport_configure(&pair->a.transport,
                        &(struct transport_options){.best = STAMP_SOFTWARE, .ptp_framing = true});
    exchange(&pair->a, &pair->b, path_to(&pair->b), 1);
    send_to(&pair->a, path_to(&pair->b), NODE_MAX_PACKET, 0);
    await(&pair->b);
    assert_int_equal(pair->b.size, NODE_MAX_PACKET);
}

static void user_stamps_can_be_chosen_and_given_up(void **state)
{
    struct pair *pair = *state;
    const enum stamp_kind at_first = expected_kind(&pair->a);
    transport_configure(&pair->a.transport, &(struct transport_options){.best = STAMP_USER});
    exchange(&pair->a, &pair->b, path_to(&pair->b), 1);
    exchange(&pair->b, &pair->a, path_to(&pair->a), 1);
    assert_true(pair->a.sent[1].kind == STAMP_USER && pair->a.rx.kind == STAMP_USER);
    transport_configure(&pair->a.transport, &(struct transport_options){.best = STAMP_SOFTWARE});
    exchange(&pair->a, &pair->b, path_to(&pair->b), 2);
    assert_int_equal(pair->a.sent[2].kind, at_first);
}

static void only_a_stamp_older_than_its_reading_shows_that_stamps_keep(void **state)
{
    struct pair *pair = *state;
    const enum stamp_kind kinds[] = {STAMP_USER, STAMP_SOFTWARE};
    for (size_t i = 0; i < 2; i++) {
        transport_configure(&pair->a.transport, &(struct transport_options){.best = kinds[i]});
        send_to(&pair->b, path_to(&pair->a), 1, 0);
        usleep(2000);
        await(&pair->a);
        assert_int_equal(pair->a.transport.stamps_keep, expected_kind(&pair->a) == STAMP_SOFTWARE);
    }
}

static void one_call_reads_a_bounded_share_of_a_flood(void **state)
{
    struct pair *pair = *state;
    pair->b.received = 0;
    for (int i = 0; i < 100; i++) {
        send_to(&pair->a, path_to(&pair->b), 1, 0);
    }
    usleep(2000);
    await(&pair->b);
    assert_in_range(pair->b.received, 2, 64);
    while (pair->b.received < 100) {
        await(&pair->b);
    }
}

static void a_port_in_use_is_refused(void **state)
{
    struct pair *pair = *state;
    struct end third;
    assert_int_equal(open_end(&third, &pair->timebase, path_to(&pair->b).remote), -EADDRINUSE);
}

#define with_pair(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        with_pair(stamps_find_their_tokens_among_failed_sends),
        with_pair(an_answer_leaves_from_the_address_that_was_called),
        with_pair(an_answer_still_leaves_when_that_address_is_gone),
        with_pair(framing_needs_setting_at_one_end_only),
        with_pair(user_stamps_can_be_chosen_and_given_up),
        with_pair(only_a_stamp_older_than_its_reading_shows_that_stamps_keep),
        with_pair(one_call_reads_a_bounded_share_of_a_flood),
        with_pair(a_port_in_use_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
