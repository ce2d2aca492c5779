/*
 * Packets in and out, each with the best stamps that really arrive, in free-running time. Nothing
 * here blocks or waits for a stamp, and no call does more than a bounded amount of work.
 */
#ifndef LINUX_TRANSPORT_H
#define LINUX_TRANSPORT_H

#include "linux/interfaces.h"

enum {
    TRANSPORT_PENDING = 64
};

struct transport_options {
    enum stamp_kind best; /* STAMP_USER, STAMP_SOFTWARE or STAMP_HARDWARE */
    bool insist;          /* warn where hardware stamps are not to be had */
    bool ptp_framing;     /* packets to port 319 are framed in any case */
    int dscp;
};

/* The first two have the meaning of node_receive() and node_transmitted(). */
struct transport_sink {
    void (*received)(void *context, const uint8_t *data, size_t size, const struct path *path,
                     struct stamp rx);
    void (*transmitted)(void *context, uint64_t token, struct stamp tx);
    void (*notice)(void *context, const struct notice_action *notice);
    void *context;
};

/* A packet whose stamps may still come. */
struct pending_packet {
    uint64_t token;
    uint32_t id;
    uint32_t interface;
    struct stamp best;
};

struct transport {
    struct udp udp;
    struct timebase *timebase;
    struct transport_sink sink;
    struct transport_options options;
    struct hardware_context hardware;
    struct interfaces interfaces;
    struct pending_packet pending[TRANSPORT_PENDING]; /* by id */
    uint32_t next_id;
    uint32_t failed_sends; /* since the last good send; each may have used up an id */
    uint16_t ptp_sequence;
    bool stamps_keep;       /* the kernel stamps datagrams as they arrive, not as they are read */
    int64_t quiet_until_ns; /* no further failed send is logged before this */
};

int transport_open(struct transport *transport, const struct address *address,
                   const struct transport_options *options, struct timebase *timebase,
                   const struct transport_sink *sink);
void transport_close(struct transport *transport);

void transport_configure(struct transport *transport, const struct transport_options *options);

/* A packet that cannot be sent is lost, like any other. */
void transport_send(struct transport *transport, const struct send_action *send);

/* Whenever udp.fd is readable. It may leave work, and the descriptor readable. */
void transport_read(struct transport *transport);

/* Empties both queues, unless they are flooded. A step spoils the stamps that wait in them. */
void transport_drain(struct transport *transport);

#endif
