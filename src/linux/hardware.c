/* Hardware stamps on one interface; see hardware.h. */
#include "linux/hardware.h"

#include <errno.h>
#include <string.h>

#include "base/ns.h"
#include "linux/ptp_frame.h"

/* Devices are checked this often: settings change at any time, but a new clock is rare. */
#define CHECK_CAPABLE_NS (4 * NS_PER_S)
#define CHECK_INCAPABLE_NS (64 * NS_PER_S)
/* The longest that a packet may spend between the wire and the driver. */
#define LONGEST_IN_DEVICE_NS (10 * NS_PER_MS)
/* Drivers correct their stamps for the PHY, and some take the software one after the doorbell. */
#define ORDER_SLACK_NS (5 * NS_PER_US)
/* A working driver never loses this many transmit stamps in a row. */
#define REQUESTS_BEFORE_WARNING 32
/* After so many requests without a stamp, a device that hides its settings is set up again. */
#define LOST_REQUESTS 8
/* A stamp's margin grows by this factor at once, since each change looks like a new path. */
#define MARGIN_HEADROOM 1.25
/* A margin above this is worth telling, for it rivals the error of software stamps. */
#define NOTABLE_MARGIN_NS (5 * NS_PER_US)
/* Reading the clock takes at most one part in this many of the daemon's time. */
#define READING_DUTY 50
/* The longest wait between readings, so that the map of a slow clock does not go stale. */
#define LONGEST_PAUSE_NS (100 * NS_PER_MS)
/* In bytes: a frame's header and checksum. */
#define ETHERNET_OVERHEAD 18

void hardware_init(struct hardware *hardware)
{
    *hardware = (struct hardware){.phc.fd = -1, .next_check_ns = INT64_MIN};
}

void hardware_finish(struct hardware *hardware)
{
    phc_close(&hardware->phc);
}

/* Each write makes a PHY drop the stamps that it holds, also those of other programs. */
static int configure(struct hardware *hardware)
{
    const bool stamps_stopped = hardware->stamped && hardware->unanswered > LOST_REQUESTS;
    if (hardware->state == HARDWARE_ON && !stamps_stopped && !nic_tells_settings(hardware->name)) {
        return 0;
    }
    hardware->stamped = false;
    return nic_enable(hardware->name, &hardware->abilities);
}

static enum hardware_state switch_on(struct hardware *hardware,
                                     const struct hardware_context *context, bool framed,
                                     int *error)
{
    const int old_index = hardware->abilities.clock_index;
    struct nic_abilities *abilities = &hardware->abilities;
    nic_query(hardware->name, abilities);
    if (abilities->clock_index != old_index) {
        phc_close(&hardware->phc);
    }
    if (!abilities->hardware_tx && !abilities->hardware_rx_ptp) {
        return HARDWARE_ABSENT;
    }
    /* Stamping that is on stays on, for the neighbours whose packets are framed as PTP. */
    if (abilities->hardware_rx_ptp && !abilities->hardware_rx_all && !framed &&
        hardware->state <= HARDWARE_NEEDS_FRAMING) {
        return HARDWARE_NEEDS_FRAMING;
    }
    /* Many devices hold one stamp each way, and ptp4l stops for 16 s when it misses one. */
    if (!context->insist && nic_is_shared(hardware->name, abilities)) {
        return HARDWARE_SHARED;
    }
    if (hardware->phc.fd < 0) {
        hardware->map = (struct phc_map){0};
        *error = phc_open(&hardware->phc, abilities->clock_index, context->timebase);
        if (*error) {
            return HARDWARE_NO_CLOCK;
        }
    }
    hardware->speed_mbps = nic_speed_mbps(hardware->name);
    *error = configure(hardware);
    return *error ? HARDWARE_REFUSED : HARDWARE_ON;
}

static const char *refusal(int error)
{
    return error == -EPERM   ? "switching them on needs CAP_NET_ADMIN"
           : error == -EBUSY ? "the device cannot add our packets to another program's filter"
                             : strerror(-error);
}

static void report(const struct hardware *hardware, const struct hardware_context *context,
                   int error)
{
    const struct notice_sink *sink = &context->notices;
    const char *name = hardware->name;
    const int index = hardware->abilities.clock_index;
    if (hardware->state == HARDWARE_ON) {
        notice_send(sink, false, "%s: hardware stamps are on (/dev/ptp%d, %s cross-timestamps)",
                    name, index, phc_method_name(hardware->phc.method));
    } else if (hardware->state == HARDWARE_SHARED) {
        notice_send(sink, false,
                    "%s: no hardware stamps: another program uses them for PTP; timestamping = "
                    "\"hardware\" shares them, and may disturb it",
                    name);
    } else if (hardware->state == HARDWARE_NO_CLOCK) {
        notice_send(sink, context->insist, "%s: no hardware stamps: cannot read /dev/ptp%d: %s",
                    name, index, strerror(-error));
    } else if (hardware->state == HARDWARE_REFUSED) {
        notice_send(sink, context->insist, "%s: no hardware stamps: %s", name, refusal(error));
    } else if (hardware->state == HARDWARE_NEEDS_FRAMING) {
        notice_send(sink, context->insist,
                    "%s: no hardware stamps: the device stamps only PTP packets; set "
                    "ptp_framing = true on both ends",
                    name);
    } else if (context->insist) {
        notice_send(sink, true, "%s: no hardware stamps: the device has none; using the next best",
                    name);
    }
}

void hardware_maintain(struct hardware *hardware, const struct hardware_context *context,
                       uint32_t interface, bool framed, int64_t now_ns)
{
    const enum hardware_state old_state = hardware->state;
    if (now_ns < hardware->next_check_ns && !(framed && old_state == HARDWARE_NEEDS_FRAMING)) {
        return;
    }
    int error = 0;
    hardware->state = if_indextoname(interface, hardware->name)
                          ? switch_on(hardware, context, framed, &error)
                          : HARDWARE_UNKNOWN;
    hardware->next_check_ns =
        now_ns + (hardware->state > HARDWARE_ABSENT ? CHECK_CAPABLE_NS : CHECK_INCAPABLE_NS);
    if (hardware->state != old_state && hardware->state != HARDWARE_UNKNOWN) {
        report(hardware, context, error);
    }
}

bool hardware_serves(struct hardware *hardware, const struct hardware_context *context,
                     uint16_t own_port, const struct address *remote)
{
    const bool ptp_only =
        hardware->abilities.hardware_rx_ptp && !hardware->abilities.hardware_rx_all;
    const bool serves = !ptp_only || (own_port == PTP_EVENT_PORT && remote->port == PTP_EVENT_PORT);
    if (!serves && hardware->state == HARDWARE_ON && !hardware->told_of_port) {
        hardware->told_of_port = true;
        notice_send(&context->notices, context->insist,
                    "%s: no hardware stamps with %s: the device needs port 319 at both ends; set "
                    "ptp_framing = true and no port on both",
                    hardware->name, address_format(remote).text);
    }
    return serves;
}

void hardware_requested(struct hardware *hardware, const struct hardware_context *context)
{
    if (!hardware->complained && ++hardware->unanswered > REQUESTS_BEFORE_WARNING) {
        hardware->complained = true;
        notice_send(&context->notices, true,
                    "%s: the driver offers hardware transmit stamps, but no usable ones arrive; "
                    "using the next best",
                    hardware->name);
    }
}

/*
 * Whether the map holds for a stamp just taken. Only a reading after the stamp can show that the
 * clock was not set meanwhile, so there is one for each stamp, as far as the time for it allows.
 */
static bool confirm_map(struct hardware *hardware, struct timebase *timebase, int64_t now_ns)
{
    if (now_ns < hardware->next_reading_ns) {
        return !phc_map_is_stale(&hardware->map, now_ns);
    }
    struct cross_stamp reading;
    const int error = phc_read(&hardware->phc, timebase, &reading);
    const int64_t cost_ns = timebase_now(timebase) - now_ns;
    hardware->next_reading_ns =
        now_ns + ns_min(ns_min(cost_ns, hardware->last_cost_ns) * READING_DUTY, LONGEST_PAUSE_NS);
    hardware->last_cost_ns = cost_ns;
    if (error && error != -EAGAIN && error != -EBUSY && error != -ETIMEDOUT) {
        /* The driver was reloaded, or no longer has this method: the next check reopens it. */
        phc_close(&hardware->phc);
    }
    return !error && phc_map_add(&hardware->map, &reading);
}

/* The device latches its clock anywhere between the two readings of the system clock. */
static void update_margin(struct hardware *hardware, const struct hardware_context *context)
{
    const double needed_ns = hardware->map.usual_width_ns / 2;
    const int64_t old_ns = hardware->margin_ns;
    if (needed_ns > (double)old_ns || needed_ns < (double)old_ns / 2) {
        hardware->margin_ns = ns_round(needed_ns * MARGIN_HEADROOM);
    }
    if (old_ns > 0 && needed_ns > NOTABLE_MARGIN_NS && !hardware->told_of_margin) {
        hardware->told_of_margin = true;
        notice_send(&context->notices, false,
                    "%s: the device's clock is slow to read, so its stamps may all be off by %.0f "
                    "µs; the error bound includes that",
                    hardware->name, needed_ns * 1e-3);
    }
}

static bool convert(struct hardware *hardware, const struct hardware_context *context,
                    int64_t nic_ns, int64_t earliest_ns, int64_t latest_ns, int64_t *free_ns)
{
    const int64_t now_ns = timebase_now(context->timebase);
    if (hardware->state != HARDWARE_ON || hardware->phc.fd < 0 ||
        !confirm_map(hardware, context->timebase, now_ns)) {
        return false;
    }
    update_margin(hardware, context);
    const int64_t slack_ns = ORDER_SLACK_NS + hardware->margin_ns;
    *free_ns = phc_map_convert(&hardware->map, nic_ns);
    return *free_ns >= earliest_ns - slack_ns && *free_ns <= ns_min(latest_ns, now_ns) + slack_ns;
}

bool hardware_sent_at(struct hardware *hardware, const struct hardware_context *context,
                      int64_t nic_ns, int64_t software_ns, int64_t *free_ns)
{
    if (!convert(hardware, context, nic_ns, software_ns, software_ns + LONGEST_IN_DEVICE_NS,
                 free_ns)) {
        return false;
    }
    hardware->unanswered = 0;
    hardware->stamped = true;
    *free_ns -= hardware->margin_ns;
    return true;
}

bool hardware_received_at(struct hardware *hardware, const struct hardware_context *context,
                          int64_t nic_ns, int64_t software_ns, size_t ip_size, int64_t *free_ns)
{
    if (!convert(hardware, context, nic_ns, software_ns - LONGEST_IN_DEVICE_NS, software_ns,
                 free_ns)) {
        return false;
    }
    *free_ns += hardware->margin_ns;
    /* A switch waits for a frame's end. Doing so here too evens out links of unlike speeds. */
    if (hardware->speed_mbps > 0) {
        *free_ns += (int64_t)(ip_size + ETHERNET_OVERHEAD) * 8000 / hardware->speed_mbps;
    }
    return true;
}
