/* The ethtool and SIOCSHWTSTAMP requests. */
#include "linux/nic.h"

#include <errno.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>

#include <linux/ethtool.h>
#include <linux/net_tstamp.h>
#include <linux/sockios.h>

#include "linux/ptp_listeners.h"

static int ask_device(const char *name, unsigned long request, void *data)
{
    struct ifreq interface = {.ifr_data = data};
    snprintf(interface.ifr_name, sizeof interface.ifr_name, "%s", name);
    const int fd = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (fd < 0) {
        return -errno;
    }
    const int error = ioctl(fd, request, &interface) < 0 ? -errno : 0;
    close(fd);
    return error;
}

static bool has(uint32_t bits, int bit)
{
    return (bits >> bit) & 1U;
}

int nic_query(const char *name, struct nic_abilities *abilities)
{
    struct ethtool_ts_info info = {.cmd = ETHTOOL_GET_TS_INFO};
    *abilities = (struct nic_abilities){.clock_index = -1};
    const int error = ask_device(name, SIOCETHTOOL, &info);
    if (error) {
        return error;
    }
    const bool clock =
        info.phc_index >= 0 && (info.so_timestamping & SOF_TIMESTAMPING_RAW_HARDWARE);
    const bool rx = clock && (info.so_timestamping & SOF_TIMESTAMPING_RX_HARDWARE);
    *abilities = (struct nic_abilities){
        .software_tx = info.so_timestamping & SOF_TIMESTAMPING_TX_SOFTWARE,
        .hardware_tx = clock && (info.so_timestamping & SOF_TIMESTAMPING_TX_HARDWARE) &&
                       has(info.tx_types, HWTSTAMP_TX_ON),
        .hardware_rx_all = rx && has(info.rx_filters, HWTSTAMP_FILTER_ALL),
        .hardware_rx_ptp = rx && nic_choose_filter(info.rx_filters, HWTSTAMP_FILTER_NONE) >= 0,
        .clock_index = info.phc_index,
        .rx_filters = rx ? info.rx_filters : 0,
    };
    return 0;
}

uint32_t nic_speed_mbps(const char *name)
{
    struct ethtool_cmd link = {.cmd = ETHTOOL_GSET};
    if (ask_device(name, SIOCETHTOOL, &link) < 0) {
        return 0;
    }
    const uint32_t speed_mbps = ethtool_cmd_speed(&link);
    return speed_mbps == (uint32_t)SPEED_UNKNOWN || speed_mbps == UINT16_MAX ? 0 : speed_mbps;
}

/* Whether `wide` passes every packet that `narrow` does. */
static bool covers(int wide, int narrow)
{
    if (wide == narrow || wide == HWTSTAMP_FILTER_ALL || narrow == HWTSTAMP_FILTER_NONE) {
        return true;
    }
    if (wide == HWTSTAMP_FILTER_PTP_V2_EVENT) {
        return narrow >= HWTSTAMP_FILTER_PTP_V2_L4_EVENT &&
               narrow <= HWTSTAMP_FILTER_PTP_V2_DELAY_REQ;
    }
    return wide == HWTSTAMP_FILTER_PTP_V2_L4_EVENT &&
           (narrow == HWTSTAMP_FILTER_PTP_V2_L4_SYNC ||
            narrow == HWTSTAMP_FILTER_PTP_V2_L4_DELAY_REQ);
}

int nic_choose_filter(uint32_t rx_filters, int current)
{
    static const int widest_first[] = {HWTSTAMP_FILTER_ALL, HWTSTAMP_FILTER_PTP_V2_EVENT,
                                       HWTSTAMP_FILTER_PTP_V2_L4_EVENT};
    if (current == HWTSTAMP_FILTER_ALL) {
        return current;
    }
    if (current < 0) {
        /* Assume that ptp4l is at work, over Ethernet if the device allows that. */
        current = has(rx_filters, HWTSTAMP_FILTER_PTP_V2_L2_EVENT) ? HWTSTAMP_FILTER_PTP_V2_L2_EVENT
                                                                   : HWTSTAMP_FILTER_NONE;
    }
    for (size_t i = 0; i < sizeof widest_first / sizeof *widest_first; i++) {
        if (has(rx_filters, widest_first[i]) && covers(widest_first[i], current)) {
            return widest_first[i];
        }
    }
    return -1;
}

static int clock_of(const char *name)
{
    struct nic_abilities abilities;
    nic_query(name, &abilities);
    return abilities.clock_index;
}

bool nic_is_shared(const char *name, const struct nic_abilities *abilities)
{
    struct hwtstamp_config current = {0};
    ask_device(name, SIOCGHWTSTAMP, &current);
    const int filter = current.rx_filter;
    const bool foreign_filter = filter != HWTSTAMP_FILTER_NONE && filter != HWTSTAMP_FILTER_SOME &&
                                filter != nic_choose_filter(abilities->rx_filters, filter);
    return foreign_filter || current.tx_type > HWTSTAMP_TX_ON ||
           ptp_listener_found("/proc/net", abilities->clock_index, clock_of);
}

bool nic_tells_settings(const char *name)
{
    return ask_device(name, SIOCGHWTSTAMP, &(struct hwtstamp_config){0}) == 0;
}

int nic_enable(const char *name, const struct nic_abilities *abilities)
{
    struct hwtstamp_config current = {0};
    const bool known = ask_device(name, SIOCGHWTSTAMP, &current) == 0;
    struct hwtstamp_config wanted = current;
    if (abilities->rx_filters) {
        wanted.rx_filter = nic_choose_filter(abilities->rx_filters, known ? current.rx_filter : -1);
    }
    if (wanted.rx_filter < 0) {
        return -EBUSY;
    }
    /* The one-step modes include plain stamps, and someone relies on them. */
    if (abilities->hardware_tx && current.tx_type == HWTSTAMP_TX_OFF) {
        wanted.tx_type = HWTSTAMP_TX_ON;
    }
    if (known && wanted.rx_filter == current.rx_filter && wanted.tx_type == current.tx_type) {
        return 0;
    }
    const int error = ask_device(name, SIOCSHWTSTAMP, &wanted);
    if (error) {
        return error;
    }
    /* The driver answers with what it granted; SOME stands for the request and more. */
    if (wanted.rx_filter != HWTSTAMP_FILTER_SOME && !covers(wanted.rx_filter, current.rx_filter)) {
        ask_device(name, SIOCSHWTSTAMP, &current);
        return -EBUSY;
    }
    return 0;
}
