/*
 * Values that are valid, but can hardly work. Each function returns whether it has a doubt, and
 * then words it to follow the value: "does not exist".
 */
#ifndef DAEMON_CONFIG_DOUBTS_H
#define DAEMON_CONFIG_DOUBTS_H

#include "daemon/config/endpoint.h"

struct doubt {
    char text[300];
};

/* Characters that cannot be seen, which come with text that was pasted. */
bool doubt_text(const char *text, struct doubt *doubt);

bool doubt_neighbor(const struct endpoint *endpoint, struct doubt *doubt);

/* `typed` is the path as the file has it. */
bool doubt_path(const char *typed, struct doubt *doubt);

/* A program that the daemon will run. */
bool doubt_program(const char *path, struct doubt *doubt);

/* A file that the daemon will make. */
bool doubt_destination(const char *path, struct doubt *doubt);

#endif
