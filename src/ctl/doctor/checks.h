/* doctor's judgements of a host. `status` is the daemon's, or NULL if none answers. */
#ifndef CTL_DOCTOR_CHECKS_H
#define CTL_DOCTOR_CHECKS_H

#include <jansson.h>

#include "linux/nic.h"

enum power_saving {
    POWER_SAVING_NOT_WIFI,
    POWER_SAVING_UNKNOWN,
    POWER_SAVING_OFF,
    POWER_SAVING_ON,
};

struct interface_facts {
    const char *name;
    unsigned index;
    struct nic_abilities abilities;
    enum power_saving power_saving;
};

void check_interface(json_t *findings, const struct interface_facts *interface,
                     const json_t *status);

/* Looks through a directory laid out as /proc for programs that set the clock. */
void check_time_daemons(json_t *findings, const char *proc, const json_t *status);

/* Whether a master will know the date after a power cut. `root` is empty, except in tests. */
void check_boot_date(json_t *findings, const char *root, const json_t *status);

void check_key_file(json_t *findings, const char *path);

#endif
