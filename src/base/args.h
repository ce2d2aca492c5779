/* Command-line values, checked. Whatever fails here has already told the user why, on stderr. */
#ifndef BASE_ARGS_H
#define BASE_ARGS_H

#include <getopt.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    EXIT_USAGE = 2,
    ARGS_REFUSED = '?',
};

/*
 * In a table of options, this stands before those that a later release added. An abbreviation
 * belongs to the first release in which it fits an option, so a new option never spoils an old one.
 */
#define ARGS_ADDED_LATER                                                                           \
    {                                                                                              \
        "=", no_argument, NULL, 0                                                                  \
    }

/* Prints "PROGRAM: ..." and a newline, with control characters escaped. */
__attribute__((format(printf, 1, 2))) void args_error(const char *format, ...);

/* args_error(), then a pointer to --help. Returns EXIT_USAGE. */
__attribute__((format(printf, 1, 2))) int args_usage_error(const char *format, ...);

/*
 * Explains the '?' or ':' that getopt_long() just returned; its option string must start with ':'.
 * Returns EXIT_USAGE.
 */
int args_bad_option(int result, char *const *argv);

/*
 * As getopt_long(), whose string of letters must start with ':' or "-:". It heeds ARGS_ADDED_LATER,
 * and refuses an abbreviation that leaves out an option's "less". A refusal is ARGS_REFUSED.
 */
int args_next(int argc, char **argv, const char *letters, const struct option *options);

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
