/* Rewrites the kernel's packet stamps to what this process's clock read when they were taken. */
#include <string.h>

#include "preload/preload.h"

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name) */

/* The time is a pair of the kernel's longs in the old messages, and of int64 in the new. */
static void convert(unsigned char *data, bool wide, int64_t unit_ns)
{
    long narrow[2];
    int64_t pair[2];

    if (wide) {
        memcpy(pair, data, sizeof pair);
    } else {
        memcpy(narrow, data, sizeof narrow);
        pair[0] = narrow[0];
        pair[1] = narrow[1];
    }
    if (pair[0] == 0 && pair[1] == 0) {
        return; /* absent */
    }
    const int64_t true_ns = pair[0] * NS_PER_S + pair[1] * unit_ns;
    const int64_t ns = oscillator_read_at(preload_oscillator(), true_ns).realtime_ns;
    pair[0] = ns / NS_PER_S;
    pair[1] = ns % NS_PER_S / unit_ns;
    if (wide) {
        memcpy(data, pair, sizeof pair);
    } else {
        narrow[0] = (long)pair[0];
        narrow[1] = (long)pair[1];
        memcpy(data, narrow, sizeof narrow);
    }
}

static void convert_stamps(struct msghdr *message)
{
    for (struct cmsghdr *item = CMSG_FIRSTHDR(message); item; item = CMSG_NXTHDR(message, item)) {
        const int type = item->cmsg_type;
        const bool wide =
            type == SO_TIMESTAMPING_NEW || type == SO_TIMESTAMPNS_NEW || type == SO_TIMESTAMP_NEW;
        const bool narrow =
            type == SO_TIMESTAMPING_OLD || type == SO_TIMESTAMPNS_OLD || type == SO_TIMESTAMP_OLD;
        const bool microseconds = type == SO_TIMESTAMP_OLD || type == SO_TIMESTAMP_NEW;

        if (item->cmsg_level == SOL_SOCKET && (wide || narrow) &&
            item->cmsg_len >= CMSG_LEN(2 * (wide ? sizeof(int64_t) : sizeof(long)))) {
            convert(CMSG_DATA(item), wide, microseconds ? NS_PER_US : 1);
        }
    }
}

__attribute__((weak)) ssize_t device_recvmsg(int fd, struct msghdr *message, int flags)
{
    return NEXT_TIMED(recvmsg, "__recvmsg64")(fd, message, flags);
}

INTERPOSED ssize_t recvmsg(int fd, struct msghdr *message, int flags)
{
    const ssize_t size = device_recvmsg(fd, message, flags);
    if (size >= 0) {
        convert_stamps(message);
    }
    return size;
}

INTERPOSED int recvmmsg(int fd, struct mmsghdr *messages, unsigned capacity, int flags,
                        struct timespec *timeout)
{
    const int count = NEXT_TIMED(recvmmsg, "__recvmmsg64")(fd, messages, capacity, flags, timeout);
    for (int i = 0; i < count; i++) {
        convert_stamps(&messages[i].msg_hdr);
    }
    return count;
}

/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
