/* Command-line values and error messages. */
#include "base/args.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/duration.h"
#include "base/text.h"

__attribute__((format(printf, 1, 0))) static void print_error(const char *format, va_list arguments)
{
    char message[2048];
    char escaped[4096];
    vsnprintf(message, sizeof message, format, arguments);
    text_escape(escaped, sizeof escaped, message);
    fprintf(stderr, "%s: %s\n", program_invocation_short_name, escaped);
}

void args_error(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    print_error(format, arguments);
    va_end(arguments);
}

int args_usage_error(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    print_error(format, arguments);
    va_end(arguments);
    fprintf(stderr, "Try '%s --help'.\n", program_invocation_short_name);
    return EXIT_USAGE;
}

int args_bad_option(int result, char *const *argv)
{
    const char *word = argv[optind - 1];
    if (result == ':') {
        return args_usage_error("%s needs a value", word);
    }
    if (optopt != 0 && strncmp(word, "--", 2) != 0) {
        return args_usage_error("unknown option '-%c'", optopt);
    }
    return args_usage_error("unknown option '%s'", word);
}

/* Counts the options that the word abbreviates, in the first release that has any. */
static size_t find_abbreviated(const struct option *options, const char *word, struct option *found)
{
    size_t count = 0;
    const char *name = strncmp(word, "--", 2) == 0 ? word + 2 : "";
    const size_t length = strcspn(name, "=");
    for (; length > 0 && options->name != NULL && (count == 0 || options->val != 0); options++) {
        if (strncmp(options->name, name, length) == 0) {
            *found = *options;
            count++;
        }
    }
    return count;
}

/* "--master" is short for "--masterless", but so much of it says the opposite. */
static bool lacks_negation(const char *word, const struct option *option)
{
    const char *negation = strstr(option->name, "less");
    return negation != NULL && strlen(word + 2) <= (size_t)(negation - option->name);
}

int args_next(int argc, char **argv, const char *letters, const struct option *options)
{
    int index = -1;
    int result = getopt_long(argc, argv, letters, options, &index);
    const char *word = argv[optind - 1];
    struct option only[2] = {0};
    size_t meanings = 0;
    if (result == '?' && optopt == 0) {
        meanings = find_abbreviated(options, word, &only[0]);
    }
    if (meanings == 1) {
        optind--;
        options = only;
        result = getopt_long(argc, argv, letters, options, &index);
    }
    if (meanings > 1) {
        args_usage_error("'%s' could stand for several options; write more of it", word);
        return ARGS_REFUSED;
    }
    if (result == '?' || result == ':') {
        args_bad_option(result, argv);
        return ARGS_REFUSED;
    }
    if (index >= 0 && options[index].has_arg == no_argument &&
        lacks_negation(word, &options[index])) {
        args_usage_error("'%s' could mean --%s or its opposite; write the option in full", word,
                         options[index].name);
        return ARGS_REFUSED;
    }
    return result;
}

int args_parse(int argc, char **argv, const struct option *options, args_taker *take, void *request,
               bool *help)
{
    for (int option; (option = args_next(argc, argv, ":h", options)) != -1;) {
        if (option == 'h') {
            *help = true;
        } else if (option == ARGS_REFUSED || take(request, option, optarg) != 0) {
            return EXIT_USAGE;
        }
    }
    return 0;
}

int args_integer(const char *option, const char *text, int64_t low, int64_t high, int64_t *value)
{
    char *end = NULL;
    errno = 0;
    const int64_t parsed = strtoll(text, &end, 10);
    if (end == text || *end != '\0') {
        args_usage_error("%s takes a whole number, not '%s'", option, text);
        return -EINVAL;
    }
    if (errno != 0 || parsed < low || parsed > high) {
        args_usage_error("%s must be from %" PRId64 " to %" PRId64 ", not %s", option, low, high,
                         text);
        return -EINVAL;
    }
    *value = parsed;
    return 0;
}

/* The limits and the result are in the unit of a bare number, of which a second has per_second. */
static int read_time(const char *option, const char *text, const char *unit, double per_second,
                     double low, double high, double *value)
{
    char *end;
    double parsed = strtod(text, &end);
    if (end == text || *end != '\0' || !isfinite(parsed)) {
        if (duration_parse(text, &parsed) < 0) {
            args_usage_error("%s takes a number of %s, or of " DURATION_UNITS
                             " as in 250ms, not '%s'",
                             option, unit, text);
            return -EINVAL;
        }
        parsed *= per_second;
    }
    if (parsed < low || parsed > high) {
        args_usage_error("%s must be from %.15g to %.15g %s, not '%s'", option, low, high, unit,
                         text);
        return -EINVAL;
    }
    *value = parsed;
    return 0;
}

int args_seconds(const char *option, const char *text, double low, double high, double *seconds)
{
    return read_time(option, text, "seconds", 1, low, high, seconds);
}

int args_nanoseconds(const char *option, const char *text, double low, double high, double *ns)
{
    return read_time(option, text, "nanoseconds", 1e9, low, high, ns);
}

int args_choice(const char *option, const char *text, const char *const *choices, size_t *index)
{
    char list[256] = "";
    for (size_t i = 0; choices[i] != NULL; i++) {
        if (strcasecmp(text, choices[i]) == 0) {
            *index = i;
            return 0;
        }
        const size_t used = strlen(list);
        const char *separator = i == 0 ? "" : choices[i + 1] != NULL ? ", " : " or ";
        snprintf(list + used, sizeof list - used, "%s%s", separator, choices[i]);
    }
    args_usage_error("%s must be %s, not '%s'", option, list, text);
    return -EINVAL;
}
