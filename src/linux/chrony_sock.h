/* Samples for chronyd's SOCK reference clock. */
#ifndef LINUX_CHRONY_SOCK_H
#define LINUX_CHRONY_SOCK_H

#include <stdint.h>

struct chrony_sample {
    int64_t system_ns;
    double offset_ns; /* true time minus the system clock */
    int leap_s;       /* to be inserted at midnight: 1, 0 or -1 */
};

/* Never blocks. */
int chrony_sock_send(const char *path, struct chrony_sample sample);

#endif
