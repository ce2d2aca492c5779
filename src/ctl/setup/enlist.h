/* What init and join share: setting this host up as one change, which is kept or undone whole. */
#ifndef CTL_SETUP_ENLIST_H
#define CTL_SETUP_ENLIST_H

#include <jansson.h>

#include "ctl/common/ctl.h"
#include "ctl/setup/files.h"
#include "ctl/setup/join_code.h"
#include "ctl/setup/service.h"

struct enlistment {
    const struct ctl_options *options;
    struct setup_files files;
    struct service service;
    int signal_fd;  /* Ctrl-C and its like, which are held off so that the change can be undone */
    json_t *status; /* the daemon's latest; NULL if it has given none */
};

/* All of these return 0, or -errno after a message. enlist_end() must follow in either case. */
int enlist_begin(struct enlistment *enlistment, const struct ctl_options *options);

/* Writes the key and the configuration. It replaces others only under --force. */
int enlist_write(struct enlistment *enlistment, const struct invitation *lab, bool first);

/* Enables and starts the service, and says which time daemons that displaced. */
int enlist_start(struct enlistment *enlistment);

/*
 * Asks the daemon until its status satisfies is_ready, unless that is NULL. -ETIMEDOUT, which comes
 * without a message, means that it answers but never did.
 */
int enlist_await(struct enlistment *enlistment, bool (*is_ready)(const json_t *status));

/* The fields that both commands give under --json. */
json_t *enlist_report(const struct enlistment *enlistment);

/* Undoes everything if there was an error. Returns the exit status. */
int enlist_end(struct enlistment *enlistment, int error);

#endif
