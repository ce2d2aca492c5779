/*
 * Bursts arrive at each router port as a Poisson process, with a geometric number of frames. They
 * carry an experimental EtherType, so the nodes drop them at once and count none of them.
 */
#include "bench/traffic.h"

#include <errno.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <netinet/in.h>
#include <string.h>
#include <unistd.h>

enum {
    FRAME_BYTES = 1400,
    MEAN_BURST_FRAMES = 8,
};

static const double load = 0.3;

struct queue {
    int fd;
    struct sockaddr_ll address;
};

static struct queue open_queue(int router_fd, const char *device)
{
    netns_enter(router_fd);
    const struct queue queue = {
        .fd = socket(AF_PACKET, SOCK_DGRAM | SOCK_NONBLOCK, 0),
        .address = {.sll_family = AF_PACKET,
                    .sll_protocol = htons(ETH_P_802_EX1),
                    .sll_ifindex = (int)if_nametoindex(device),
                    .sll_halen = ETH_ALEN,
                    .sll_addr = {2}},
    };
    if (queue.fd < 0) {
        rig_die("cannot open a packet socket: %s", strerror(errno));
    }
    return queue;
}

pid_t traffic_start(const struct network *network, uint64_t seed, double seconds)
{
    const pid_t pid = child_fork(0);
    if (pid > 0) {
        return pid;
    }

    static const char frame[FRAME_BYTES];
    const int count = 2 * network->router_count;
    const double bursts_per_s =
        count * load * NETWORK_SHAPED_BITS_PER_S / (8.0 * FRAME_BYTES * MEAN_BURST_FRAMES);
    const double end_s = rig_now_s() + seconds;
    struct queue *queues = rig_allocate((size_t)count, sizeof *queues);
    struct random random = {seed};

    for (int i = 0; i < count; i++) {
        queues[i] = open_queue(network->router_fds[i / 2], i % 2 ? "far" : "near");
    }
    double due_s = rig_now_s();
    while (due_s < end_s && !rig_interrupted()) {
        const struct queue *queue = &queues[(int)(random_uniform(&random) * count)];
        do {
            /* A full queue drops the frame, as it should. */
            sendto(queue->fd, frame, sizeof frame, 0, (const struct sockaddr *)&queue->address,
                   sizeof queue->address);
        } while (random_uniform(&random) > 1.0 / MEAN_BURST_FRAMES);
        due_s += random_exponential(&random) / bursts_per_s;
        rig_sleep(due_s - rig_now_s());
    }
    _exit(0);
}
