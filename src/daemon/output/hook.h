/* The adjustment hook: a program that is told each new estimate, and cannot hold the daemon up. */
#ifndef DAEMON_OUTPUT_HOOK_H
#define DAEMON_OUTPUT_HOOK_H

#include "daemon/config/settings.h"
#include "daemon/output/log.h"
#include "node/common/status.h"

struct event_base;
struct hook;

/* The settings are read at each run, so a reload in place needs no call. Takes over SIGCHLD. */
struct hook *hook_create(struct event_base *base, const struct settings *settings,
                         const struct log *log);

/* Kills a hook that is still running. Accepts NULL. */
void hook_destroy(struct hook *hook);

/* On every ACTION_UPDATED. Does nothing without a hook, while one runs, or twice in an interval. */
void hook_run(struct hook *hook, const struct node_status *status, int64_t now_ns);

/* How the last run failed, as in "failed with status 1: ..."; empty if it did not. */
const char *hook_failure(const struct hook *hook);

#endif
