/* Hardware stamps on one interface: keeping them switched on, and converting and checking them. */
#ifndef LINUX_HARDWARE_H
#define LINUX_HARDWARE_H

#include "linux/nic.h"
#include "linux/notice.h"
#include "linux/phc.h"
#include "node/common/address.h"

enum hardware_state {
    HARDWARE_UNKNOWN,
    HARDWARE_ABSENT,
    HARDWARE_NEEDS_FRAMING,
    HARDWARE_SHARED,   /* left to a PTP daemon */
    HARDWARE_NO_CLOCK, /* /dev/ptpN cannot be read */
    HARDWARE_REFUSED,  /* SIOCSHWTSTAMP failed */
    HARDWARE_ON,
};

/* What all interfaces share. */
struct hardware_context {
    struct timebase *timebase;
    struct notice_sink notices;
    bool insist; /* the user asked for hardware stamps, even beside a PTP daemon */
};

struct hardware {
    char name[IF_NAMESIZE];
    enum hardware_state state;
    int64_t next_check_ns;
    struct nic_abilities abilities;
    uint32_t speed_mbps;
    struct phc phc;
    struct phc_map map;
    int64_t next_reading_ns; /* the clock is not read again before this */
    int64_t last_cost_ns;    /* of a reading; one slow one is only preemption */
    int64_t margin_ns;       /* the most by which a converted stamp may be off */
    bool stamped; /* a good transmit stamp has come since the device was last configured */
    bool told_of_port, told_of_margin;
    unsigned unanswered; /* requests since the last good transmit stamp */
    bool complained;
};

void hardware_init(struct hardware *hardware);
void hardware_finish(struct hardware *hardware);

/*
 * Whether the device can stamp both directions of this path. One that stamps only PTP needs port
 * 319 at both ends: one direction's stamps alone would make the link lopsided.
 */
bool hardware_serves(struct hardware *hardware, const struct hardware_context *context,
                     uint16_t own_port, const struct address *remote);

/* Before each send. Now and then it looks at the device, which others may have reconfigured. */
void hardware_maintain(struct hardware *hardware, const struct hardware_context *context,
                       uint32_t interface, bool framed, int64_t now_ns);

/* Counts a request for a transmit stamp, to tell of a driver that never delivers. */
void hardware_requested(struct hardware *hardware, const struct hardware_context *context);

/*
 * Both convert a stamp, and refuse one that does not fit the packet's other stamp at `software_ns`.
 * A received packet is dated by the end of its frame, given the size of its IP datagram.
 * Departures are dated early and arrivals late, by the uncertainty of reading the device's clock.
 * That leaves the offset alone, and adds to the delay, which is what error bounds are made of.
 */
bool hardware_sent_at(struct hardware *hardware, const struct hardware_context *context,
                      int64_t nic_ns, int64_t software_ns, int64_t *free_ns);
bool hardware_received_at(struct hardware *hardware, const struct hardware_context *context,
                          int64_t nic_ns, int64_t software_ns, size_t ip_size, int64_t *free_ns);

#endif
