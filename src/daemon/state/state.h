/* The state file: what a node remembers across a restart. Trouble with it costs only a warning. */
#ifndef DAEMON_STATE_STATE_H
#define DAEMON_STATE_STATE_H

#include "daemon/output/log.h"
#include "policy/saving.h"

struct state_write;

/* Start from all zeros. */
struct state_file {
    struct saving saving;
    int last_error;
    struct state_write *writing; /* under way in the background */
};

/* A cold start if the path is empty or the file is missing or damaged. */
struct node_memory state_load(struct state_file *state, const char *path, const struct log *log);

/* On every ACTION_UPDATED. Writes once there is something new to keep, then once an hour. */
void state_update(struct state_file *state, const char *path, const struct node_memory *memory,
                  int64_t now_ns, const struct log *log);

/* On exit: writes now and waits for the disk, unless there is nothing to keep. */
void state_save(struct state_file *state, const char *path, const struct node_memory *memory,
                const struct log *log);

#endif
