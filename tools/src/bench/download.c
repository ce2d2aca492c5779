#include "bench/download.h"

#include <arpa/inet.h>
#include <errno.h>
#include <netinet/tcp.h>
#include <string.h>
#include <unistd.h>

enum {
    BUSY_S = 240,
    CYCLE_S = 360,
    PORT = 5001,
    /* The child wakes this often, and leaves the sender enough for twice as long. */
    TURNS_PER_S = 20,
    CHUNK_BYTES = 2 * DOWNLINK_BITS_PER_S / 8 / TURNS_PER_S,
};

/* Of the downlink's rate. Headers take about 5%. */
static const double least_share = 0.8;

static int require(int result, const char *what)
{
    if (result < 0) {
        rig_die("the download cannot %s: %s", what, strerror(errno));
    }
    return result;
}

static int open_socket(int namespace_fd)
{
    netns_enter(namespace_fd);
    return require(socket(AF_INET, SOCK_STREAM, 0), "open a socket");
}

/* Returns the bytes that arrived. */
static double run_flow(int listener, const struct sockaddr_in *server, int client_namespace_fd,
                       double until_s)
{
    static char chunk[CHUNK_BYTES];
    const int receiver = open_socket(client_namespace_fd);
    const int room = 4 * CHUNK_BYTES;
    double bytes = 0;

    /* With this mark, the kernel keeps a window of that size open although nobody is reading. */
    require(setsockopt(receiver, SOL_SOCKET, SO_RCVLOWAT, &room, sizeof room), "size its buffer");
    require(connect(receiver, (const struct sockaddr *)server, sizeof *server), "connect");
    const int sender = require(accept(listener, NULL, NULL), "accept");
    while (rig_now_s() < until_s && !rig_interrupted()) {
        while (send(sender, chunk, sizeof chunk, MSG_DONTWAIT) > 0) {
        }
        rig_sleep(1.0 / TURNS_PER_S);
        for (ssize_t size;
             (size = recv(receiver, chunk, sizeof chunk, MSG_DONTWAIT | MSG_TRUNC)) > 0;) {
            bytes += (double)size;
        }
    }
    /* A reset, so that what is still unsent does not follow. */
    const struct linger reset = {.l_onoff = 1};
    setsockopt(sender, SOL_SOCKET, SO_LINGER, &reset, sizeof reset);
    close(sender);
    close(receiver);
    return bytes;
}

static void run(const struct network *network, double first_s, double end_s)
{
    static const char congestion[] = "cubic";
    const double start_s = rig_now_s();
    const int listener = open_socket(network->node_fds[0]);
    const int room = CHUNK_BYTES;
    struct sockaddr_in server = {.sin_family = AF_INET, .sin_port = htons(PORT)};
    double bytes = 0;
    double busy_s = 0;

    inet_pton(AF_INET, network_address(network, 0).text, &server.sin_addr);
    /* Hosts differ in their default, and BBR would keep the queue shorter. */
    require(setsockopt(listener, IPPROTO_TCP, TCP_CONGESTION, congestion, sizeof congestion),
            "use CUBIC");
    require(setsockopt(listener, SOL_SOCKET, SO_SNDBUF, &room, sizeof room), "size its buffer");
    require(bind(listener, (const struct sockaddr *)&server, sizeof server), "bind");
    require(listen(listener, 1), "listen");
    for (int cycle = 0; first_s + cycle * CYCLE_S < end_s && !rig_interrupted(); cycle++) {
        const double from_s = first_s + cycle * CYCLE_S;
        const double length_s = fmin(BUSY_S, end_s - from_s);

        rig_sleep(start_s + from_s - rig_now_s());
        bytes += run_flow(listener, &server, network->node_fds[1], start_s + from_s + length_s);
        busy_s += length_s;
    }
    const double bits_per_s = 8 * bytes / busy_s;
    if (!rig_interrupted() && bits_per_s < least_share * DOWNLINK_BITS_PER_S) {
        rig_die("the download carried only %.1f Mbit/s", bits_per_s / 1e6);
    }
    fprintf(stderr, "The download carried %.1f Mbit/s for %.0f s\n", bits_per_s / 1e6, busy_s);
}

pid_t download_start(const struct network *network, double first_s, double end_s)
{
    const pid_t pid = child_fork(0);
    if (pid == 0) {
        run(network, first_s, end_s);
        _exit(0);
    }
    return pid;
}
