#include "daemon/survey_socket.h"

#include <event2/event.h>
#include <stdlib.h>
#include <sys/socket.h>

#include <linux/filter.h>

#include "linux/sockaddr.h"
#include "node/survey/message.h"

enum {
    UDP_HEADER_SIZE = 8
};

struct survey_socket {
    struct udp udp;
    struct event *readable;
    survey_sink *sink;
    void *context;
};

/* Attaches a program that returns one value for a survey, and another for anything else. */
static bool attach(int fd, int option, uint32_t payload_at, uint32_t survey, uint32_t other)
{
    struct sock_filter code[] = {
        BPF_STMT(BPF_LD | BPF_B | BPF_ABS, payload_at),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, 'C', 0, 4), /* not a PTP frame */
        BPF_STMT(BPF_LD | BPF_B | BPF_ABS, payload_at + MESSAGE_TYPE_AT),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, PACKET_QUERY, 1, 0),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, PACKET_REPORT, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, survey),
        BPF_STMT(BPF_RET | BPF_K, other),
    };
    const struct sock_fprog program = {sizeof code / sizeof code[0], code};
    return setsockopt(fd, SOL_SOCKET, option, &program, sizeof program) == 0;
}

/* It reads the option back, because an emulator may accept one that it does not have. */
static bool share_port(int fd)
{
    int shared = 0;
    setsockopt(fd, SOL_SOCKET, SO_REUSEPORT, &(int){1}, sizeof(int));
    getsockopt(fd, SOL_SOCKET, SO_REUSEPORT, &shared, &(socklen_t){sizeof shared});
    return shared;
}

/* The timing socket was bound before it shared its port, so a second daemon still finds it taken.
 */
static bool bind_beside(struct udp *udp, const struct udp *timing)
{
    union socket_address address;
    const socklen_t length = address_to_socket(&timing->bound, timing->family, &address);
    *udp = (struct udp){.fd = -1, .family = timing->family, .bound = timing->bound};
    if (!share_port(timing->fd)) {
        return false;
    }
    udp->fd = socket(udp->family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    setsockopt(udp->fd, IPPROTO_IP, IP_FREEBIND, &(int){1}, sizeof(int));
    setsockopt(udp->fd, IPPROTO_IPV6, IPV6_V6ONLY, &(int){0}, sizeof(int));
    setsockopt(udp->fd, IPPROTO_IPV6, IPV6_MULTICAST_ALL, &(int){0}, sizeof(int));
    /*
     * A broadcast goes to every socket on a port. The filter cuts it down to an empty datagram,
     * because the kernel would count a dropped one as an error. The other program steers by index,
     * and sockets count in the order in which they were bound.
     */
    return share_port(udp->fd) &&
           attach(udp->fd, SO_ATTACH_FILTER, UDP_HEADER_SIZE, UINT32_MAX, UDP_HEADER_SIZE) &&
           bind(udp->fd, &address.any, length) == 0 &&
           attach(udp->fd, SO_ATTACH_REUSEPORT_CBPF, 0, 1, 0);
}

/* One datagram a turn, so that a flood cannot keep the daemon from its timer. */
static void on_readable(evutil_socket_t fd, short events, void *context)
{
    (void)fd, (void)events;
    const struct survey_socket *surveys = context;
    uint8_t buffer[NODE_MAX_PACKET + 1]; /* so that a datagram that was cut is still too long */
    struct udp_datagram datagram;
    if (udp_receive(&surveys->udp, buffer, sizeof buffer, &datagram) == 0 && datagram.size > 0) {
        surveys->sink(surveys->context, buffer, datagram.size, &datagram.path);
    }
}

struct survey_socket *survey_socket_open(const struct udp *timing, struct event_base *base,
                                         survey_sink *sink, void *context)
{
    struct survey_socket *surveys = malloc(sizeof *surveys);
    if (!surveys) {
        return NULL;
    }
    *surveys = (struct survey_socket){.sink = sink, .context = context};
    if (bind_beside(&surveys->udp, timing)) {
        surveys->readable =
            event_new(base, surveys->udp.fd, EV_READ | EV_PERSIST, on_readable, surveys);
    }
    if (!surveys->readable || event_add(surveys->readable, NULL) < 0) {
        survey_socket_close(surveys);
        return NULL;
    }
    return surveys;
}

void survey_socket_close(struct survey_socket *surveys)
{
    if (!surveys) {
        return;
    }
    if (surveys->readable) {
        event_free(surveys->readable);
    }
    udp_close(&surveys->udp);
    free(surveys);
}

void survey_socket_send(const struct survey_socket *surveys, const struct send_action *send)
{
    const struct udp_extras none = {0};
    if (udp_send(&surveys->udp, &send->path, send->data, send->size, none) < 0) {
        /* The address that was called may be gone. */
        udp_send(&surveys->udp, &(struct path){.remote = send->path.remote}, send->data, send->size,
                 none);
    }
}
