/* The socket calls and their control messages. */
#include "linux/udp.h"

#include <errno.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#include <linux/errqueue.h>
#include <linux/net_tstamp.h>

#include "linux/sockaddr.h"
#include "linux/timebase.h"

/*
 * Transmit stamps share the receive buffer with a flood, and packets to dead neighbours sit in the
 * send buffer while ARP gives up. The kernel uses only what is queued.
 */
#define BUFFER_BYTES (1 << 20)

union control {
    size_t alignment;
    uint8_t bytes[384];
};

static int set_option(int fd, int level, int name, int value)
{
    return setsockopt(fd, level, name, &value, sizeof value) < 0 ? -errno : 0;
}

static void enlarge_buffer(int fd, int privileged_name, int capped_name)
{
    if (set_option(fd, SOL_SOCKET, privileged_name, BUFFER_BYTES) < 0) {
        set_option(fd, SOL_SOCKET, capped_name, BUFFER_BYTES);
    }
}

static int bind_address(struct udp *udp)
{
    union socket_address address;
    const socklen_t length = address_to_socket(&udp->bound, udp->family, &address);
    if (bind(udp->fd, &address.any, length) == 0) {
        return 0;
    }
    if (errno != EADDRNOTAVAIL) {
        return -errno;
    }
    /* At boot the address may be yet to come. */
    udp->address_absent = true;
    set_option(udp->fd, IPPROTO_IP, IP_FREEBIND, 1);
    return bind(udp->fd, &address.any, length) < 0 ? -errno : 0;
}

int udp_open(struct udp *udp, const struct address *address)
{
    const int type = SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC;
    *udp = (struct udp){.family = address_is_ipv4(address) ? AF_INET : AF_INET6, .bound = *address};
    udp->fd = socket(udp->family, type, 0);
    if (udp->fd < 0 && address_is_none(address)) {
        udp->family = AF_INET;
        udp->fd = socket(AF_INET, type, 0);
    }
    if (udp->fd < 0) {
        return -errno;
    }
    if (udp->family == AF_INET) {
        set_option(udp->fd, IPPROTO_IP, IP_PKTINFO, 1);
    } else {
        set_option(udp->fd, IPPROTO_IPV6, IPV6_V6ONLY, 0);
        set_option(udp->fd, IPPROTO_IPV6, IPV6_RECVPKTINFO, 1);
    }
    enlarge_buffer(udp->fd, SO_RCVBUFFORCE, SO_RCVBUF);
    enlarge_buffer(udp->fd, SO_SNDBUFFORCE, SO_SNDBUF);
    const int error = bind_address(udp);
    if (error) {
        udp_close(udp);
    }
    return error;
}

void udp_close(struct udp *udp)
{
    if (udp->fd >= 0) {
        close(udp->fd);
    }
    udp->fd = -1;
}

void udp_set_dscp(const struct udp *udp, int dscp)
{
    set_option(udp->fd, IPPROTO_IP, IP_TOS, dscp << 2);
    if (udp->family == AF_INET6) {
        set_option(udp->fd, IPPROTO_IPV6, IPV6_TCLASS, dscp << 2);
    }
}

void udp_allow_broadcast(const struct udp *udp, bool allowed)
{
    set_option(udp->fd, SOL_SOCKET, SO_BROADCAST, allowed);
}

bool udp_can_reach(const struct udp *udp, const struct address *remote)
{
    if (address_is_ipv4(remote)) {
        return udp->family == AF_INET || address_is_none(&udp->bound);
    }
    return udp->family == AF_INET6;
}

void udp_stop_stamping(struct udp *udp)
{
    if (udp->stamping) {
        set_option(udp->fd, SOL_SOCKET, SO_TIMESTAMPING, 0);
    }
    udp->stamping = 0;
}

int udp_start_stamping(struct udp *udp, bool hardware)
{
    unsigned flags = SOF_TIMESTAMPING_SOFTWARE | SOF_TIMESTAMPING_RX_SOFTWARE |
                     SOF_TIMESTAMPING_TX_SOFTWARE | SOF_TIMESTAMPING_OPT_TSONLY;
    if (hardware) {
        flags |= SOF_TIMESTAMPING_RAW_HARDWARE | SOF_TIMESTAMPING_RX_HARDWARE;
    }
    /*
     * Some PHYs stamp every PTP message, asked or not, and without this flag that suppresses the
     * software stamp. Kernels before 4.13 refuse it.
     */
    flags |= SOF_TIMESTAMPING_OPT_TX_SWHW;
    /* Only off-then-on resets the id. Receive stamps stay on, for they take time to start. */
    if (set_option(udp->fd, SOL_SOCKET, SO_TIMESTAMPING, (int)flags) < 0 && !hardware) {
        flags &= ~(unsigned)SOF_TIMESTAMPING_OPT_TX_SWHW;
        set_option(udp->fd, SOL_SOCKET, SO_TIMESTAMPING, (int)flags);
    }
    flags |= SOF_TIMESTAMPING_OPT_ID;
    const int error = set_option(udp->fd, SOL_SOCKET, SO_TIMESTAMPING, (int)flags);
    udp->stamping = error ? 0 : flags;
    return error;
}

static void add_control(struct msghdr *message, int level, int type, const void *data, size_t size)
{
    const struct cmsghdr header = {
        .cmsg_len = CMSG_LEN(size), .cmsg_level = level, .cmsg_type = type};
    uint8_t *end = (uint8_t *)message->msg_control + message->msg_controllen;
    memset(end, 0, CMSG_SPACE(size));
    memcpy(end, &header, sizeof header);
    memcpy(end + CMSG_LEN(0), data, size);
    message->msg_controllen += CMSG_SPACE(size);
}

static void add_source(struct msghdr *message, int family, const struct address *local)
{
    union socket_address source;
    address_to_socket(local, family, &source);
    if (family == AF_INET) {
        const struct in_pktinfo info = {.ipi_spec_dst = source.v4.sin_addr};
        add_control(message, IPPROTO_IP, IP_PKTINFO, &info, sizeof info);
    } else {
        const struct in6_pktinfo info = {.ipi6_addr = source.v6.sin6_addr,
                                         .ipi6_ifindex = local->scope};
        add_control(message, IPPROTO_IPV6, IPV6_PKTINFO, &info, sizeof info);
    }
}

int udp_send(const struct udp *udp, const struct path *path, const uint8_t *data, size_t size,
             struct udp_extras extras)
{
    if (!udp_can_reach(udp, &path->remote)) {
        return -EAFNOSUPPORT;
    }
    const union {
        const uint8_t *given;
        void *for_iovec;
    } bytes = {data};
    union socket_address remote;
    union control control;
    struct msghdr message = {
        .msg_name = &remote,
        .msg_namelen = address_to_socket(&path->remote, udp->family, &remote),
        .msg_iov = &(struct iovec){bytes.for_iovec, size},
        .msg_iovlen = 1,
        .msg_control = &control,
    };
    if (address_is_ipv4(&path->remote) && path->remote.scope != 0) {
        /* This message replaces the address that the socket is bound to, so it must repeat that. */
        struct in_pktinfo info = {.ipi_ifindex = (int)path->remote.scope};
        memcpy(&info.ipi_spec_dst, udp->bound.ip + 12, sizeof info.ipi_spec_dst);
        add_control(&message, IPPROTO_IP, IP_PKTINFO, &info, sizeof info);
    } else if (!address_is_none(&path->local) && memcmp(path->local.ip, udp->bound.ip, 16) != 0) {
        add_source(&message, udp->family, &path->local);
    }
    if (udp->stamping && (extras.scheduler || extras.hardware)) {
        const uint32_t flags = SOF_TIMESTAMPING_TX_SOFTWARE |
                               (extras.scheduler ? SOF_TIMESTAMPING_TX_SCHED : 0U) |
                               (extras.hardware ? SOF_TIMESTAMPING_TX_HARDWARE : 0U);
        /* Many kernels know only the old name here, whatever the width of time_t. */
        add_control(&message, SOL_SOCKET, SO_TIMESTAMPING_OLD, &flags, sizeof flags);
    }
    if (message.msg_controllen == 0) {
        message.msg_control = NULL;
    }
    return sendmsg(udp->fd, &message, 0) < 0 ? -errno : 0;
}

static bool take_control(struct cmsghdr *header, int level, int type, void *out, size_t size)
{
    if (header->cmsg_level != level || header->cmsg_type != type ||
        header->cmsg_len < CMSG_LEN(size)) {
        return false;
    }
    memcpy(out, CMSG_DATA(header), size);
    return true;
}

static void take_stamps(struct cmsghdr *header, struct kernel_stamps *stamps)
{
    struct timespec times[3];
    if (take_control(header, SOL_SOCKET, SO_TIMESTAMPING, times, sizeof times)) {
        *stamps = (struct kernel_stamps){timespec_to_ns(times[0]), timespec_to_ns(times[2])};
    }
}

static void take_destination(struct cmsghdr *header, uint16_t port, struct path *path)
{
    struct in_pktinfo v4;
    struct in6_pktinfo v6;
    if (take_control(header, IPPROTO_IP, IP_PKTINFO, &v4, sizeof v4)) {
        path->interface = (uint32_t)v4.ipi_ifindex;
        path->local = address_from_ipv4(v4.ipi_spec_dst, port);
    } else if (take_control(header, IPPROTO_IPV6, IPV6_PKTINFO, &v6, sizeof v6)) {
        path->interface = v6.ipi6_ifindex;
        path->local.port = port;
        path->local.scope = IN6_IS_ADDR_LINKLOCAL(&v6.ipi6_addr) ? v6.ipi6_ifindex : 0;
        memcpy(path->local.ip, &v6.ipi6_addr, sizeof path->local.ip);
    }
}

int udp_receive(const struct udp *udp, uint8_t *data, size_t capacity, struct udp_datagram *out)
{
    union socket_address remote = {.v6 = {0}};
    union control control;
    struct msghdr message = {
        .msg_name = &remote,
        .msg_namelen = sizeof remote,
        .msg_iov = &(struct iovec){data, capacity},
        .msg_iovlen = 1,
        .msg_control = &control,
        .msg_controllen = sizeof control,
    };
    const ssize_t size = recvmsg(udp->fd, &message, 0);
    if (size < 0) {
        return -errno;
    }
    *out = (struct udp_datagram){.size = (size_t)size, .path.remote = address_from_socket(&remote)};
    for (struct cmsghdr *c = CMSG_FIRSTHDR(&message); c; c = CMSG_NXTHDR(&message, c)) {
        take_stamps(c, &out->stamps);
        take_destination(c, udp->bound.port, &out->path);
    }
    return 0;
}

int udp_receive_sent(const struct udp *udp, struct udp_sent *out)
{
    union control control;
    struct msghdr message = {.msg_control = &control, .msg_controllen = sizeof control};
    if (recvmsg(udp->fd, &message, MSG_ERRQUEUE) < 0) {
        return -errno;
    }
    struct sock_extended_err origin = {0};
    *out = (struct udp_sent){0};
    for (struct cmsghdr *c = CMSG_FIRSTHDR(&message); c; c = CMSG_NXTHDR(&message, c)) {
        take_stamps(c, &out->stamps);
        take_control(c, IPPROTO_IP, IP_RECVERR, &origin, sizeof origin);
        take_control(c, IPPROTO_IPV6, IPV6_RECVERR, &origin, sizeof origin);
    }
    out->id = origin.ee_data;
    out->scheduler = origin.ee_info == SCM_TSTAMP_SCHED;
    return origin.ee_origin == SO_EE_ORIGIN_TIMESTAMPING ? 0 : -ENOMSG;
}
