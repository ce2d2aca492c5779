/* The node's UDP sockets: packets in and out, and whether an arrival wakes the daemon. */
#ifndef DAEMON_SOCKETS_H
#define DAEMON_SOCKETS_H

#include "daemon/config/settings.h"
#include "daemon/output/log.h"
#include "daemon/survey_socket.h"
#include "linux/transport.h"
#include "policy/doze.h"

/* All of it must outlive the sockets. */
struct sockets_host {
    struct event_base *base;
    struct node *node;
    struct timebase *timebase;
    const struct log *log;
    void (*run_node)(void *context); /* after packets have been passed to it */
    void *context;
};

/* Start from all zeros. */
struct sockets {
    struct sockets_host host;
    struct transport transport;
    struct survey_socket *surveys; /* NULL if they share the transport */
    struct event *readable;
    struct doze doze;
    bool dozing; /* the transport is not watched, but emptied at each wake-up */
};

/* Logs the cause of a failure. Closing is harmless then, and on sockets that were never opened. */
int sockets_open(struct sockets *sockets, const struct settings *settings,
                 const struct sockets_host *host);
void sockets_close(struct sockets *sockets);

/* Applies every setting but the address and the port, which need a restart. */
void sockets_reconfigure(struct sockets *sockets, const struct settings *settings);

void sockets_send(struct sockets *sockets, const struct send_action *send);

/* These pass the node the packets that arrived during a doze. The second does so only if the socket
 * might otherwise fill. */
void sockets_catch_up(struct sockets *sockets);
void sockets_make_room(struct sockets *sockets);

/* These report the events that decide whether the daemon may doze. */
void sockets_note_action(struct sockets *sockets, const struct action *action, int64_t now_ns);
void sockets_note_state(struct sockets *sockets, enum sync_state state);

/* Before each sleep. Returns whether it is a doze, which arrivals do not end. */
bool sockets_before_sleep(struct sockets *sockets, int64_t now_ns);

#endif
