/*
 * A second socket on the node's port, to which the kernel steers surveys and nothing else. A daemon
 * that dozes through timing packets watches this one, so a survey crosses it without delay. Surveys
 * leave through it too, without stamps, PTP framing or a DSCP mark, so they take nothing that a
 * timing packet needs, and a flood of them cannot fill the other socket.
 */
#ifndef DAEMON_SURVEY_SOCKET_H
#define DAEMON_SURVEY_SOCKET_H

#include "linux/udp.h"
#include "node/common/action.h"

struct event_base;
struct survey_socket;

typedef void survey_sink(void *context, const uint8_t *data, size_t size, const struct path *path);

/* NULL on kernels before 4.5 and under emulators; surveys must then share the timing socket. */
struct survey_socket *survey_socket_open(const struct udp *timing, struct event_base *base,
                                         survey_sink *sink, void *context);

/* Accepts NULL. */
void survey_socket_close(struct survey_socket *surveys);

/* A packet that cannot be sent is lost, like any other. */
void survey_socket_send(const struct survey_socket *surveys, const struct send_action *send);

#endif
