/* What a network interface can stamp, and switching its hardware stamps on. */
#ifndef LINUX_NIC_H
#define LINUX_NIC_H

#include <net/if.h>
#include <stdbool.h>
#include <stdint.h>

/* What the driver advertises, which is not always what it does. */
struct nic_abilities {
    bool software_tx;
    bool hardware_tx;
    bool hardware_rx_all; /* stamps any packet */
    bool hardware_rx_ptp; /* stamps PTP event messages over UDP */
    int clock_index;      /* N in /dev/ptpN; -1 for none */
    uint32_t rx_filters;  /* a bit for each HWTSTAMP_FILTER_ */
};

/* Needs no privilege. if_nameindex() lists the names. */
int nic_query(const char *name, struct nic_abilities *abilities);

/* 0 if unknown. */
uint32_t nic_speed_mbps(const char *name);

/* Whether a PTP daemon runs on the device, or has left its settings there. */
bool nic_is_shared(const char *name, const struct nic_abilities *abilities);

/* Whether the driver tells its settings. Before Linux 6.19 no PHY does. */
bool nic_tells_settings(const char *name);

/*
 * Turns hardware stamps on, keeping whatever another program has asked of the device. It writes
 * unless the driver tells that nothing must change; that needs CAP_NET_ADMIN. -EBUSY if the only
 * filters that would serve are narrower than the one in force.
 */
int nic_enable(const char *name, const struct nic_abilities *abilities);

/*
 * The HWTSTAMP_FILTER_ that passes our packets and all that `current` passes, the widest first; -1
 * if the device has none. `current` is -1 if the driver does not tell.
 */
int nic_choose_filter(uint32_t rx_filters, int current);

#endif
