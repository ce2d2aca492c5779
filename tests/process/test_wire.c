/* Tests that stand on the wire between an agent and its master, as a relay on loopback. */
#include <arpa/inet.h>
#include <poll.h>
#include <unistd.h>

#include "process/process.h"

enum {
    KEPT_PACKETS = 64
};

/* Not the address that the kernel would choose to answer from. */
#define CALLED_HOST "127.0.0.7"

struct packet {
    size_t size;
    uint8_t data[1500];
};

struct relay {
    int fd;
    struct sockaddr_in agent, master;
    int from_elsewhere; /* answers that did not come from the address called */
    int kept;
    struct packet packets[KEPT_PACKETS]; /* the master's first */
};

static struct pair start_with_relay(struct rig *rig, struct relay *relay)
{
    const struct pair pair = add_pair(rig);
    uint16_t port;

    *relay = (struct relay){
        .fd = open_udp(&port),
        .agent = loopback(pair.agent->port),
        .master = loopback(pair.master->port),
    };
    inet_pton(AF_INET, CALLED_HOST, &relay->master.sin_addr);
    pair.master->listen = NULL;
    pair.agent->neighbors[0] = '\0';
    rig_list_neighbor(pair.agent, "127.0.0.1", port);
    rig_start_all(rig);
    return pair;
}

static void send_packet(const struct relay *relay, const struct packet *packet,
                        const struct sockaddr_in *to)
{
    sendto(relay->fd, packet->data, packet->size, 0, (const struct sockaddr *)to, sizeof *to);
}

/* Passes packets on for a quarter of a second. */
static void pump(struct relay *relay)
{
    for (const double end_s = rig_now_s() + 0.25; rig_now_s() < end_s;) {
        struct sockaddr_in from = {0};
        socklen_t size = sizeof from;
        struct packet packet;

        if (poll(&(struct pollfd){.fd = relay->fd, .events = POLLIN}, 1, 50) <= 0) {
            continue;
        }
        const ssize_t length = recvfrom(relay->fd, packet.data, sizeof packet.data, 0,
                                        (struct sockaddr *)&from, &size);
        assert_true(length >= 0);
        packet.size = (size_t)length;
        if (from.sin_port == relay->agent.sin_port) {
            send_packet(relay, &packet, &relay->master);
            continue;
        }
        send_packet(relay, &packet, &relay->agent);
        relay->from_elsewhere += from.sin_addr.s_addr != relay->master.sin_addr.s_addr;
        if (relay->kept < KEPT_PACKETS) {
            relay->packets[relay->kept++] = packet;
        }
    }
}

static void relay_until_synchronized(struct relay *relay, struct rig_node *agent)
{
    const double end_s = rig_now_s() + TIMEOUT_S;

    while (!rig_status_is(agent, "state", "synchronized") || steps_of(agent) == 0) {
        assert_true(rig_now_s() < end_s);
        pump(relay);
    }
}

static void replay(const struct relay *relay)
{
    for (int i = 0; i < relay->kept; i++) {
        send_packet(relay, &relay->packets[i], &relay->agent);
        rig_sleep(0.02);
    }
}

static void answers_come_from_the_address_called(struct rig *rig)
{
    struct relay relay;
    const struct pair pair = start_with_relay(rig, &relay);

    relay_until_synchronized(&relay, pair.agent);
    assert_true(relay.kept > 0);
    assert_int_equal(relay.from_elsewhere, 0);
    close(relay.fd);
}

static void a_replay_is_refused_even_after_a_restart(struct rig *rig)
{
    struct relay relay;
    const struct pair pair = start_with_relay(rig, &relay);

    relay_until_synchronized(&relay, pair.agent);
    assert_int_equal(rig_stop(pair.master, SIGTERM), 0);
    const double received = rig_status_number(pair.agent, "neighbors.0.received");
    replay(&relay);
    assert_eventually(rig_status_number(pair.agent, "counters.replayed") >= relay.kept - 1);
    assert_true(rig_status_number(pair.agent, "neighbors.0.received") <= received + 1);

    /* A restarted agent remembers nothing of the master, and has the right to step again. */
    assert_int_equal(rig_stop(pair.agent, SIGTERM), 0);
    oscillator_step(pair.agent->oscillator, 60 * NS_PER_S);
    rig_start(pair.agent);
    assert_eventually(rig_ask(pair.agent, "status"));
    replay(&relay);
    assert_throughout(!rig_status_is(pair.agent, "reference.kind", "master"), 2);
    assert_int_equal(steps_of(pair.agent), 2);
    close(relay.fd);
}

PROCESS_TESTS(process_test(answers_come_from_the_address_called),
              process_test(a_replay_is_refused_even_after_a_restart))
