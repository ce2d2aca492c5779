/* A chronyd that serves NTP from a SOCK reference clock, and never touches the system clock. */
#ifndef NTP_CHRONYD_H
#define NTP_CHRONYD_H

#include <limits.h>
#include <stdint.h>
#include <sys/types.h>

struct chronyd_options {
    const char *program;
    const char *folder; /* for its socket and its pid file */
    uint16_t port;
    char *const *directives; /* these follow the built-in ones, and so override them */
    size_t directive_count;
};

struct chronyd {
    const struct chronyd_options *options;
    pid_t pid; /* 0 unless running */
    char socket[PATH_MAX];
};

/* It will tell its clients of an error of at least error_ns. Says why if it fails. */
int chronyd_start(struct chronyd *chronyd, const struct chronyd_options *options, double error_ns);

/* -ECHILD, with a message, if it has ended by itself. */
int chronyd_check(struct chronyd *chronyd);

void chronyd_stop(struct chronyd *chronyd);

#endif
