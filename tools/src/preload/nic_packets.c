/*
 * The emulated NIC's packet path. Loopback stamps a packet within sendmsg(), so its error queue is
 * emptied there into one of ours, where stamps can be added, delayed and dropped.
 */
#include <errno.h>
#include <netinet/in.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <linux/errqueue.h>
#include <linux/net_tstamp.h>

#include "linux/timebase.h"
#include "preload/nic_state.h"

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name) */

enum {
    QUEUE_SIZE = 16,
    PTP_HEADER_SIZE = 44,
    PTP_PORT = 319,
    LARGEST_PACKET = 1500,
};

struct queued_stamp {
    struct sock_extended_err origin;
    struct timespec times[3];
    int64_t due_ns;
};

static struct queued_stamp queue[QUEUE_SIZE];
static size_t queued;
static int64_t busy_until_ns;

static ssize_t kernel_recvmsg(int fd, struct msghdr *message, int flags)
{
    return NEXT_TIMED(recvmsg, "__recvmsg64")(fd, message, flags);
}

static void *find_control(const struct msghdr *message, int level, int type)
{
    struct msghdr copy = *message;
    for (struct cmsghdr *item = CMSG_FIRSTHDR(&copy); item; item = CMSG_NXTHDR(&copy, item)) {
        if (item->cmsg_level == level && item->cmsg_type == type) {
            return CMSG_DATA(item);
        }
    }
    return NULL;
}

static unsigned socket_flags(int fd)
{
    unsigned flags = 0;
    getsockopt(fd, SOL_SOCKET, SO_TIMESTAMPING_OLD, &flags, &(socklen_t){sizeof flags});
    return flags;
}

/* The port is at the same place in both families. */
static uint16_t port_of(const void *address)
{
    return address ? ntohs(((const struct sockaddr_in *)address)->sin_port) : 0;
}

static uint16_t own_port(int fd)
{
    struct sockaddr_in6 own = {0};
    getsockname(fd, (struct sockaddr *)&own, &(socklen_t){sizeof own});
    return port_of(&own);
}

/* A PTPv2 event message to the event port, whose length field fits. */
static bool is_ptp_event(const uint8_t *data, size_t size, uint16_t to_port)
{
    return to_port == PTP_PORT && size >= PTP_HEADER_SIZE && (data[0] & 0x0f) <= 3 &&
           (data[1] & 0x0f) == 2 && (size_t)(data[2] << 8 | data[3]) <= size;
}

static bool stamps_any_packet(void)
{
    return nic_settings()->rx_filters >> HWTSTAMP_FILTER_ALL & 1;
}

static struct timespec hardware_stamp(int64_t wire_ns)
{
    return preload_timespec(nic_clock_at(wire_ns) + nic_settings()->wrong_ns);
}

static void enqueue(const struct queued_stamp *stamp)
{
    if (queued < QUEUE_SIZE) {
        queue[queued++] = *stamp;
    }
}

/* Makes the socket readable when a late stamp is due, by an empty datagram that is swallowed. */
static void *ring(void *argument)
{
    struct sockaddr_in *address = argument;
    const struct timespec delay = preload_timespec(nic_settings()->late_ns);
    nanosleep(&delay, NULL);
    const int fd = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    sendto(fd, "", 0, 0, (struct sockaddr *)address, sizeof *address);
    close(fd);
    free(address);
    return NULL;
}

static void ring_later(int fd)
{
    struct sockaddr_in6 own = {0}; /* the port is at the same place in both families */
    struct sockaddr_in *address = malloc(sizeof *address);
    pthread_t thread;
    if (!address || getsockname(fd, (struct sockaddr *)&own, &(socklen_t){sizeof own}) < 0) {
        abort();
    }
    *address = (struct sockaddr_in){AF_INET, own.sin6_port, {htonl(INADDR_LOOPBACK)}, {0}};
    if (own.sin6_family == AF_INET) {
        memcpy(address, &own, sizeof *address);
    }
    if (pthread_create(&thread, NULL, ring, address) != 0) {
        abort();
    }
    pthread_detach(thread);
}

static void take_kernel_stamp(int fd, const struct msghdr *message, bool hardware, bool ptp)
{
    volatile struct emulated_nic *nic = nic_settings();
    const struct timespec *times = find_control(message, SOL_SOCKET, SO_TIMESTAMPING);
    const struct sock_extended_err *origin = find_control(message, IPPROTO_IP, IP_RECVERR);
    origin = origin ? origin : find_control(message, IPPROTO_IPV6, IPV6_RECVERR);
    if (!times || !origin) {
        return;
    }
    const int64_t wire_ns = timespec_to_ns(times[0]);
    const bool in_driver = origin->ee_info == SCM_TSTAMP_SND;
    const bool suppressed = (hardware || (ptp && nic->is_phy && nic->tx_type != HWTSTAMP_TX_OFF)) &&
                            !(socket_flags(fd) & SOF_TIMESTAMPING_OPT_TX_SWHW);
    if (!in_driver || !(nic->no_software_tx || suppressed)) {
        enqueue(
            &(struct queued_stamp){*origin, {preload_timespec(wire_ns - nic->tx_latency_ns)}, 0});
    }
    if (in_driver && hardware && !nic_chance(nic->tx_missing)) {
        busy_until_ns = wire_ns + nic->late_ns;
        enqueue(&(struct queued_stamp){*origin, {[2] = hardware_stamp(wire_ns)}, busy_until_ns});
        ring_later(fd);
    }
}

/* Like the real ones, the device holds one stamp and silently skips a second request. */
static bool accept_request(const struct msghdr *message, bool ptp)
{
    volatile struct emulated_nic *nic = nic_settings();
    const uint32_t *flags = find_control(message, SOL_SOCKET, SO_TIMESTAMPING_OLD);
    nic->scheduler_requests += flags && (*flags & SOF_TIMESTAMPING_TX_SCHED);
    if (!flags || !(*flags & SOF_TIMESTAMPING_TX_HARDWARE)) {
        return false;
    }
    const bool busy = oscillator_true_now() < busy_until_ns;
    nic->hardware_requests++;
    nic->overlapping_requests += busy;
    return !busy && nic->tx_type != HWTSTAMP_TX_OFF && (ptp || stamps_any_packet());
}

static ssize_t transmit(int fd, const struct msghdr *message, int flags)
{
    uint8_t packet[LARGEST_PACKET];
    struct msghdr altered = *message;
    const size_t size = message->msg_iov->iov_len;
    altered.msg_iov = &(struct iovec){memcpy(packet, message->msg_iov->iov_base, size), size};
    const bool ptp = is_ptp_event(packet, size, port_of(message->msg_name));
    const bool unreachable = port_of(message->msg_name) == nic_settings()->unreachable_port;
    if (ptp) {
        /* A transparent switch adds to the correction, and a PHY writes the origin timestamp. */
        memset(packet + 8, 0x5a, 8);
        memset(packet + 34, 0xa5, 10);
    }
    const bool hardware = accept_request(message, ptp);
    nic_wait_until(oscillator_true_now() + nic_settings()->tx_latency_ns);
    const ssize_t sent = NEXT_TIMED(sendmsg, "__sendmsg64")(fd, &altered, flags);
    while (sent >= 0) {
        size_t control[64];
        struct msghdr report = {.msg_control = control, .msg_controllen = sizeof control};
        if (kernel_recvmsg(fd, &report, MSG_ERRQUEUE) < 0) {
            break;
        }
        if (!unreachable) {
            take_kernel_stamp(fd, &report, hardware, ptp);
        }
    }
    if (unreachable) {
        errno = ENETUNREACH;
        return -1;
    }
    return sent;
}

INTERPOSED ssize_t sendmsg(int fd, const struct msghdr *message, int flags)
{
    if (nic_settings() && socket_flags(fd) && message->msg_iovlen == 1 &&
        message->msg_iov->iov_len <= LARGEST_PACKET) {
        return transmit(fd, message, flags);
    }
    return NEXT_TIMED(sendmsg, "__sendmsg64")(fd, message, flags);
}

static size_t put_control(void *at, int level, int type, const void *data, size_t size)
{
    struct cmsghdr *item = at;
    *item = (struct cmsghdr){.cmsg_len = CMSG_LEN(size), .cmsg_level = level, .cmsg_type = type};
    memcpy(CMSG_DATA(item), data, size);
    return CMSG_SPACE(size);
}

static ssize_t dequeue(struct msghdr *message)
{
    for (size_t i = 0; i < queued; i++) {
        const struct queued_stamp stamp = queue[i];
        if (stamp.due_ns <= oscillator_true_now()) {
            memmove(&queue[i], &queue[i + 1], (--queued - i) * sizeof stamp);
            uint8_t *at = message->msg_control;
            at += put_control(at, SOL_SOCKET, SO_TIMESTAMPING, stamp.times, sizeof stamp.times);
            at += put_control(at, IPPROTO_IP, IP_RECVERR, &stamp.origin, sizeof stamp.origin);
            message->msg_controllen = (size_t)(at - (uint8_t *)message->msg_control);
            message->msg_flags = MSG_ERRQUEUE;
            return 0;
        }
    }
    errno = EAGAIN;
    return -1;
}

static void stamp_arrival(int fd, const struct msghdr *message, size_t size)
{
    volatile struct emulated_nic *nic = nic_settings();
    struct timespec *times = find_control(message, SOL_SOCKET, SO_TIMESTAMPING);
    if (!times) {
        return;
    }
    const int64_t wire_ns = timespec_to_ns(times[0]);
    const bool passes = nic->rx_filter == HWTSTAMP_FILTER_ALL ||
                        ((nic->rx_filter == HWTSTAMP_FILTER_PTP_V2_EVENT ||
                          nic->rx_filter == HWTSTAMP_FILTER_PTP_V2_L4_EVENT) &&
                         is_ptp_event(message->msg_iov->iov_base, size, own_port(fd)));
    if (passes && (socket_flags(fd) & SOF_TIMESTAMPING_RAW_HARDWARE) &&
        !nic_chance(nic->rx_missing)) {
        times[2] = hardware_stamp(wire_ns);
    }
    nic_wait_until(wire_ns + nic->rx_latency_ns);
    times[0] = preload_timespec(wire_ns + nic->rx_latency_ns);
}

ssize_t device_recvmsg(int fd, struct msghdr *message, int flags)
{
    if (!nic_settings() || !socket_flags(fd)) {
        return kernel_recvmsg(fd, message, flags);
    }
    if (flags & MSG_ERRQUEUE) {
        return dequeue(message);
    }
    const ssize_t size = kernel_recvmsg(fd, message, flags);
    if (size == 0) {
        errno = EAGAIN;
        return -1;
    }
    if (size > 0) {
        stamp_arrival(fd, message, (size_t)size);
    }
    return size;
}

/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
