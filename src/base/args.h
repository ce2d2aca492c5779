/* Command-line values, checked. Whatever fails here has already told the user why, on stderr. */
#ifndef BASE_ARGS_H
#define BASE_ARGS_H

#include <getopt.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    EXIT_USAGE = 2
};

/* Prints "PROGRAM: ..." and a newline, with control characters escaped. */
__attribute__((format(printf, 1, 2))) void args_error(const char *format, ...);

/* args_error(), then a pointer to --help. Returns EXIT_USAGE. */
__attribute__((format(printf, 1, 2))) int args_usage_error(const char *format, ...);

/*
 * Explains the '?' or ':' that getopt_long() just returned; its option string must start with ':'.
 * Returns EXIT_USAGE.
 */
int args_bad_option(int result, char *const *argv);

/* Notes one option in a request. Returns 0, or else has told the user what is wrong. */
typedef int args_taker(void *request, int option, const char *value);

/*
 * Passes each long option to take(), except -h and the one whose val is 'h', which set *help.
 * Leaves optind at the first operand. Returns 0 or EXIT_USAGE.
 */
int args_parse(int argc, char **argv, const struct option *options, args_taker *take, void *request,
               bool *help);

/* These return 0 or -EINVAL. option names the value in the message: "--seed". Limits are inclusive.
 */
int args_integer(const char *option, const char *text, int64_t low, int64_t high, int64_t *value);
/* A bare number in that unit, or a time with its own as base/duration.h reads it. */
int args_seconds(const char *option, const char *text, double low, double high, double *seconds);
int args_nanoseconds(const char *option, const char *text, double low, double high, double *ns);
/* choices ends with NULL. Case is ignored. */
int args_choice(const char *option, const char *text, const char *const *choices, size_t *index);

#endif
