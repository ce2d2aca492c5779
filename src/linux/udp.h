/* A non-blocking UDP socket with SO_TIMESTAMPING. Stamps are as the kernel gives them. */
#ifndef LINUX_UDP_H
#define LINUX_UDP_H

#include <stddef.h>

#include "node/common/address.h"

struct udp {
    int fd;
    int family;
    struct address bound;
    bool address_absent; /* no interface had the address when the socket was bound */
    unsigned stamping;   /* the SO_TIMESTAMPING flags in force; 0 for no kernel stamps */
};

/* Zero means absent. */
struct kernel_stamps {
    int64_t system_ns;
    int64_t nic_ns;
};

struct udp_datagram {
    size_t size;
    struct path path;
    struct kernel_stamps stamps;
};

struct udp_sent {
    uint32_t id;    /* counts the datagrams sent since udp_start_stamping() */
    bool scheduler; /* taken before the queueing discipline, not in the driver */
    struct kernel_stamps stamps;
};

/* Transmit stamps to ask for beside the software one. */
struct udp_extras {
    bool scheduler;
    bool hardware;
};

/* With no IP address it takes every one, IPv6 too if the kernel has it. */
int udp_open(struct udp *udp, const struct address *address);
void udp_close(struct udp *udp);

/* 0 for no mark. */
void udp_set_dscp(const struct udp *udp, int dscp);

/* An IPv4 address with a scope is then sent to through that interface: 255.255.255.255 needs it. */
void udp_allow_broadcast(const struct udp *udp, bool allowed);

/* Whether the socket's family and address allow sending there. */
bool udp_can_reach(const struct udp *udp, const struct address *remote);

/* Also restarts the ids at 0. Fails where the kernel or an emulator has no SO_TIMESTAMPING. */
int udp_start_stamping(struct udp *udp, bool hardware);
void udp_stop_stamping(struct udp *udp);

int udp_send(const struct udp *udp, const struct path *path, const uint8_t *data, size_t size,
             struct udp_extras extras);

/* -EAGAIN if there is none. A datagram that is too long is cut to the capacity. */
int udp_receive(const struct udp *udp, uint8_t *data, size_t capacity, struct udp_datagram *out);

/* The next transmit stamp. -EAGAIN if there is none; -ENOMSG for a message of another sort. */
int udp_receive_sent(const struct udp *udp, struct udp_sent *out);

#endif
