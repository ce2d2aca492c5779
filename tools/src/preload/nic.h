/*
 * An emulated NIC with hardware stamps, which the preloaded library puts in place of the loopback
 * interface. Its settings are a shared file, so a test can change them under a running daemon. Its
 * clock is the CLOCK_REALTIME of an oscillator of its own.
 *
 * The kernel's own stamps stand for the instant on the wire. The software stamps that the daemon
 * sees lie outside them, by the driver's latencies.
 */
#ifndef PRELOAD_NIC_H
#define PRELOAD_NIC_H

#include <stdbool.h>
#include <stdint.h>

/* The environment variables that name the two files. Without the first there is no NIC. */
#define NIC_VARIABLE "COOPSYNC_NIC"
#define NIC_CLOCK_VARIABLE "COOPSYNC_NIC_CLOCK"

enum nic_method {
    NIC_PRECISE,
    NIC_EXTENDED,
    NIC_PLAIN,
    NIC_METHOD_COUNT,
};

struct emulated_nic {
    /* What it offers. */
    uint32_t rx_filters; /* a bit for each HWTSTAMP_FILTER_; 0 for a NIC without a clock */
    enum nic_method best_method;
    bool refuses;        /* SIOCSHWTSTAMP fails, as without CAP_NET_ADMIN */
    bool no_software_tx; /* as Wi-Fi drivers */
    /*
     * As the PHY of a CM4 before Linux 6.19: SIOCGHWTSTAMP fails, and every event message counts as
     * waiting for a hardware stamp, which suppresses the software one unless both were asked for.
     */
    bool is_phy;

    /* How it behaves. */
    int64_t tx_latency_ns; /* from the software stamp to the wire */
    int64_t rx_latency_ns; /* from the wire to the software stamp */
    int64_t late_ns;       /* until a hardware transmit stamp can be read */
    double tx_missing;     /* the share of packets that get no hardware stamp */
    double rx_missing;
    int64_t wrong_ns; /* added to every hardware stamp */
    double stalled;   /* the share of clock readings that stall on one side of their bracket */
    int64_t latch_delay_ns;    /* a reading takes this much longer before it latches the clock */
    uint16_t unreachable_port; /* a send to it uses up a stamp's id, and fails with ENETUNREACH */

    /* As SIOCSHWTSTAMP left them. */
    int tx_type;
    int rx_filter;

    /* What the daemon has done. */
    uint64_t configurations;
    uint64_t readings[NIC_METHOD_COUNT];
    uint64_t hardware_requests;
    uint64_t overlapping_requests; /* while an earlier packet's stamp was still to come */
    uint64_t scheduler_requests;
};

#endif
