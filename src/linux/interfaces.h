/*
 * The interfaces that carry neighbours, and which transmit stamps to ask of each. One enters the
 * table when the node answers through it, so a stranger cannot make the daemon touch a NIC.
 */
#ifndef LINUX_INTERFACES_H
#define LINUX_INTERFACES_H

#include "linux/hardware.h"
#include "linux/udp.h"

struct interface {
    uint32_t index; /* 0 stands for any that is not known yet */
    int64_t used_ns;
    unsigned software_credit; /* packets to send before asking for the scheduler's stamp again */
    int64_t busy_until_ns;    /* a hardware transmit stamp is outstanding */
    uint64_t busy_token;      /* of the packet that it is for */
    struct hardware hardware;
};

/* All zeros is an empty table. */
struct interfaces {
    struct interface *items;
    size_t count;
};

void interfaces_clear(struct interfaces *table);

/* NULL if it is not in the table. */
struct interface *interfaces_find(const struct interfaces *table, uint32_t index);

/* Finds or adds it, which may move the others. NULL without memory. */
struct interface *interfaces_use(struct interfaces *table, uint32_t index, int64_t now_ns);

/* Whether the device is free to stamp a packet. It holds one stamp, whatever VLANs it carries. */
bool interfaces_can_stamp(const struct interfaces *table, const struct interface *interface,
                          int64_t now_ns);

#endif
