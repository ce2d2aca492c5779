/* coopsyncd.service, through systemctl: starting it, and putting everything back as it was. */
#ifndef CTL_SETUP_SERVICE_H
#define CTL_SETUP_SERVICE_H

#include <stdbool.h>
#include <stddef.h>

enum service_manager {
    MANAGER_NONE,    /* there is no systemctl */
    MANAGER_OFFLINE, /* an image or a chroot: units can be enabled, but not started */
    MANAGER_RUNNING,
};

enum {
    SERVICE_MOST_RIVALS = 16,
    SERVICE_UNIT_SIZE = 64,
};

struct unit_list {
    size_t count;
    char names[SERVICE_MOST_RIVALS][SERVICE_UNIT_SIZE];
};

struct service {
    const char *root; /* the folder that stands for /; empty for this host */
    enum service_manager manager;
    bool was_enabled;
    bool was_active;
    bool enabled;               /* by service_start() */
    bool started;               /* or tried to */
    struct unit_list rivals;    /* the other time daemons that were running */
    struct unit_list displaced; /* those that the start stopped */
};

/* Notes how things stand. */
void service_survey(struct service *service, const char *root);

/* Enables and starts it, as far as the manager can. Returns 0, or -errno after a message. */
int service_start(struct service *service, bool restart);

/* The two halves of undoing that; the former configuration is put back in between. */
int service_withdraw(const struct service *service);
int service_reinstate(const struct service *service);

#endif
