/* The sample format of chronyd's SOCK driver. */
#include "linux/chrony_sock.h"

#include <sys/time.h>

#include "base/ns.h"
#include "linux/local_socket.h"

#define SOCK_MAGIC 0x534f434b

/* In the host's own layout, as chronyd expects. */
struct sock_sample {
    struct timeval system_time;
    double offset_s;
    int pulse;
    int leap; /* 0 none, 1 insert, 2 delete */
    int padding;
    int magic;
};

int chrony_sock_send(const char *path, struct chrony_sample sample)
{
    const struct sock_sample message = {
        .system_time = {(time_t)(sample.system_ns / NS_PER_S),
                        (suseconds_t)(sample.system_ns % NS_PER_S / NS_PER_US)},
        .offset_s = sample.offset_ns * 1e-9,
        .leap = sample.leap_s < 0 ? 2 : sample.leap_s,
        .magic = SOCK_MAGIC,
    };
    return local_socket_send(path, &message, sizeof message);
}
