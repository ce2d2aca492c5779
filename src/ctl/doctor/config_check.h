/* doctor's judgement of the configuration file and of the key file that goes with it. */
#ifndef CTL_DOCTOR_CONFIG_CHECK_H
#define CTL_DOCTOR_CONFIG_CHECK_H

#include <jansson.h>

/*
 * `status` is the daemon's, or NULL if none answers. A path of NULL stands for the daemon's file,
 * or without a daemon for the default one.
 */
void check_configuration(json_t *findings, const json_t *status, const char *config_file,
                         const char *key_file);

#endif
