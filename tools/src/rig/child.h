/* Child processes that cannot set the host's clock and that die with their parent. */
#ifndef RIG_CHILD_H
#define RIG_CHILD_H

#include <stdint.h>
#include <sys/types.h>

enum {
    CHILD_RUNNING = -1
};

struct child_options {
    const char *const *argv;        /* ends with NULL; the program is looked up in PATH */
    const char *const *environment; /* further NAME=value, ending with NULL; optional */
    const char *output;             /* a file to append both outputs to; NULL to share ours */
    const char *errors;             /* optional: another file for standard error */
    const char *oscillator;         /* optional: the file of an oscillator to run on */
    int namespace_fd;               /* a network namespace to enter, or 0 */
};

struct child_usage {
    int64_t cpu_ns;
    long private_kb; /* anonymous memory: what another copy of the program would add */
    int descriptors;
};

/* Forks, confining the child. Returns 0 in the child, like fork(). */
pid_t child_fork(int namespace_fd);
pid_t child_start(const struct child_options *options);

/* The exit status, or 128 plus the signal; or CHILD_RUNNING if the time ran out. */
int child_wait(pid_t pid, double limit_s);
/* Signals the child and waits for it, killing it if it lingers. Returns as above. */
int child_stop(pid_t pid, int signal_number);
/* Runs a program to its end, or kills it after a minute. */
int child_run(const struct child_options *options);

struct child_usage child_usage(pid_t pid);

#endif
