/* Asks through rtnetlink, since getifaddrs() tells neither of bridge ports nor of address flags. */
#include "linux/attachments.h"

#include <errno.h>
#include <fnmatch.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include <linux/rtnetlink.h>

#include "linux/sockaddr.h"

enum {
    DUMP_BYTES = 32768,     /* the most that the kernel puts into one datagram of a dump */
    ACKNOWLEDGE_BATCH = 64, /* notices read in one go, so that a storm cannot hold the caller */
};

struct scan {
    struct attachments interfaces; /* without addresses */
    struct attachments *found;
};

typedef int message_taker(struct scan *scan, const uint8_t *body, size_t size);

static int append(struct attachments *attachments, const struct attachment *attachment)
{
    struct attachment *list = realloc(attachments->list, (attachments->count + 1) * sizeof *list);
    if (!list) {
        return -ENOMEM;
    }
    attachments->list = list;
    list[attachments->count++] = *attachment;
    return 0;
}

/* Copies at most `capacity` bytes of an attribute that follows a header of `at` bytes. */
static bool read_attribute(const uint8_t *body, size_t size, size_t at, unsigned type, void *out,
                           size_t capacity)
{
    for (struct rtattr head; at + sizeof head <= size; at += RTA_ALIGN(head.rta_len)) {
        memcpy(&head, body + at, sizeof head);
        if (head.rta_len < sizeof head || head.rta_len > size - at) {
            break;
        }
        if (head.rta_type == type) {
            const size_t length = head.rta_len - sizeof head;
            memcpy(out, body + at + sizeof head, length < capacity ? length : capacity);
            return true;
        }
    }
    return false;
}

static int take_interface(struct scan *scan, const uint8_t *body, size_t size)
{
    struct ifinfomsg info = {0};
    memcpy(&info, body, size < sizeof info ? size : sizeof info);
    const unsigned working = IFF_UP | IFF_RUNNING;
    uint32_t master;
    if ((info.ifi_flags & (working | IFF_LOOPBACK)) != working ||
        read_attribute(body, size, sizeof info, IFLA_MASTER, &master, sizeof master)) {
        return 0;
    }
    struct attachment interface = {
        .interface = (uint32_t)info.ifi_index,
        .reaches_all = (info.ifi_flags & (IFF_BROADCAST | IFF_MULTICAST)) != 0,
        .tunnel = (info.ifi_flags & IFF_POINTOPOINT) != 0,
    };
    read_attribute(body, size, sizeof info, IFLA_IFNAME, interface.name, IF_NAMESIZE - 1);
    return append(&scan->interfaces, &interface);
}

/* On a point-to-point link IFA_ADDRESS is the peer's, and IFA_LOCAL this host's. */
static bool read_address(const uint8_t *body, size_t size, void *out, size_t capacity)
{
    return read_attribute(body, size, sizeof(struct ifaddrmsg), IFA_LOCAL, out, capacity) ||
           read_attribute(body, size, sizeof(struct ifaddrmsg), IFA_ADDRESS, out, capacity);
}

static int take_address(struct scan *scan, const uint8_t *body, size_t size)
{
    struct ifaddrmsg info = {0};
    memcpy(&info, body, size < sizeof info ? size : sizeof info);
    const unsigned unusable = IFA_F_TEMPORARY | IFA_F_DEPRECATED | IFA_F_TENTATIVE;
    struct address address = {0};
    struct in_addr v4 = {0};
    if (info.ifa_family == AF_INET && read_address(body, size, &v4, sizeof v4)) {
        address = address_from_ipv4(v4, 0);
    } else if (info.ifa_family == AF_INET6 && !(info.ifa_flags & unusable) &&
               read_address(body, size, address.ip, sizeof address.ip)) {
        address.scope = info.ifa_scope == RT_SCOPE_LINK ? info.ifa_index : 0;
    } else {
        return 0;
    }
    for (size_t i = 0; i < scan->interfaces.count; i++) {
        struct attachment attachment = scan->interfaces.list[i];
        if (attachment.interface == info.ifa_index) {
            attachment.address = address;
            return append(scan->found, &attachment);
        }
    }
    return 0;
}

/* Returns 1 at the end of the dump. */
static int take_datagram(struct scan *scan, const uint8_t *data, size_t size, message_taker *take)
{
    struct nlmsghdr head;
    int result = 0;
    for (size_t at = 0; !result && at + sizeof head <= size; at += NLMSG_ALIGN(head.nlmsg_len)) {
        memcpy(&head, data + at, sizeof head);
        if (head.nlmsg_len < sizeof head || head.nlmsg_len > size - at ||
            head.nlmsg_type == NLMSG_ERROR) {
            return -EIO;
        }
        result = head.nlmsg_type == NLMSG_DONE
                     ? 1
                     : take(scan, data + at + sizeof head, head.nlmsg_len - sizeof head);
    }
    return result;
}

static int dump(struct scan *scan, int fd, uint16_t type, message_taker *take)
{
    const struct {
        struct nlmsghdr head;
        struct rtgenmsg family;
        uint8_t padding[3];
    } request = {.head = {sizeof request, type, NLM_F_REQUEST | NLM_F_DUMP, 0, 0}};
    int result = send(fd, &request, sizeof request, 0) < 0 ? -errno : 0;
    while (result == 0) {
        uint8_t data[DUMP_BYTES];
        const ssize_t size = recv(fd, data, sizeof data, 0);
        result = size < 0 ? -errno : take_datagram(scan, data, (size_t)size, take);
    }
    return result < 0 ? result : 0;
}

/* The kernel makes each part of a dump as the one before is read, so nothing need block. */
static int open_netlink(void)
{
    const int fd = socket(AF_NETLINK, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, NETLINK_ROUTE);
    return fd < 0 ? -errno : fd;
}

int attachments_scan(struct attachments *attachments)
{
    *attachments = (struct attachments){0};
    const int fd = open_netlink();
    if (fd < 0) {
        return fd;
    }
    struct scan scan = {.found = attachments};
    int error = dump(&scan, fd, RTM_GETLINK, take_interface);
    if (!error) {
        error = dump(&scan, fd, RTM_GETADDR, take_address);
    }
    close(fd);
    free(scan.interfaces.list);
    if (error) {
        free(attachments->list);
        *attachments = (struct attachments){0};
    }
    return error;
}

bool attachment_is_private(const struct attachment *attachment)
{
    /* Docker names the bridge of a network "br-" and twelve digits; routers have a "br-lan". */
    static const char *const patterns[] = {
        "docker*", "br-????????????", "podman*", "cni*",   "flannel*", "cali*",     "lxcbr*",
        "lxdbr*",  "incusbr*",        "virbr*",  "vmnet*", "vboxnet*", "mpqemubr*",
    };
    for (size_t i = 0; i < sizeof patterns / sizeof patterns[0]; i++) {
        if (fnmatch(patterns[i], attachment->name, 0) == 0) {
            return true;
        }
    }
    return false;
}

int attachments_watch(void)
{
    const int fd = open_netlink();
    const union {
        struct sockaddr_nl netlink;
        struct sockaddr any;
    } groups = {{.nl_family = AF_NETLINK,
                 .nl_groups = RTMGRP_LINK | RTMGRP_IPV4_IFADDR | RTMGRP_IPV6_IFADDR}};
    if (fd >= 0 && bind(fd, &groups.any, sizeof groups.netlink) < 0) {
        const int error = -errno;
        close(fd);
        return error;
    }
    return fd;
}

void attachments_acknowledge(int fd)
{
    for (int i = 0; i < ACKNOWLEDGE_BATCH && (recv(fd, NULL, 0, 0) >= 0 || errno == ENOBUFS); i++) {
    }
}
