/* A connection to the daemon. Every wait has a deadline, so a stopped daemon hangs nothing. */
#ifndef CTL_COMMON_CLIENT_H
#define CTL_COMMON_CLIENT_H

#include <jansson.h>

#define CLIENT_TIMEOUT_S 10.0

struct client {
    const char *path;
    int fd;
    int interrupt_fd; /* a wait ends with -EINTR when this is readable; -1 for none */
    char *buffer;
    size_t used, capacity;
    char error[1200]; /* why the last call failed, in a sentence */
};

/* Seconds on a clock that never steps, for the deadlines. */
double client_now_s(void);

/* A descriptor that becomes readable in place of these signals' delivery. The list ends with 0. */
int client_catch_signals(const int *signals);

void client_init(struct client *client, const char *path);

/* Connects and sends. The connection stays open for client_receive(), until client_close(). */
int client_send(struct client *client, const char *command, double deadline_s);

/* The next object. A refusal is -EREMOTE, and is handed over too. */
int client_receive(struct client *client, double deadline_s, json_t **object);

void client_close(struct client *client);

/* One request on a connection of its own. */
int client_ask(struct client *client, const char *command, double deadline_s, json_t **reply);

/* The same with further fields, as JSON text that starts with a comma. */
int client_ask_with(struct client *client, const char *command, const char *fields,
                    double deadline_s, json_t **reply);

void client_print_json(const json_t *object);

#endif
