/* Why each of the daemon's outputs failed when it was last tried; empty if it did not. */
#ifndef DAEMON_OUTPUT_FAILURES_H
#define DAEMON_OUTPUT_FAILURES_H

struct failures {
    const char *hook;
    const char *chrony_socket;
    const char *state_file;
    const char *time_page;
};

#endif
