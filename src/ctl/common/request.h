/* A command that is one request to the daemon and one reply. */
#ifndef CTL_COMMON_REQUEST_H
#define CTL_COMMON_REQUEST_H

#include <jansson.h>
#include <stdio.h>

#include "ctl/common/ctl.h"

/*
 * Prints the reply through `view`, or as JSON, and returns the exit status. `needed` is a field
 * without which the reply is of no use, or NULL.
 */
int request_and_show(const struct ctl_options *options, const char *command, const char *needed,
                     void (*view)(FILE *out, const json_t *reply));

#endif
