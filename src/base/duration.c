#include "base/duration.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* The micro sign and the Greek mu look alike, and both are typed. */
static const struct unit {
    const char *spellings[7];
    double ns;
} units[] = {
    {{"ns", "nsec", "nanosecond", "nanoseconds"}, 1},
    {{"us", "\u00b5s", "\u03bcs", "usec", "microsecond", "microseconds"}, 1e3},
    {{"ms", "msec", "millisecond", "milliseconds"}, 1e6},
    {{"s", "sec", "secs", "second", "seconds"}, 1e9},
    {{"m", "min", "mins", "minute", "minutes"}, 60e9},
    {{"h", "hr", "hrs", "hour", "hours"}, 3600e9},
    {{"d", "day", "days"}, 86400e9},
    {{"w", "week", "weeks"}, 7 * 86400e9},
};

static const char *skip_spaces(const char *at)
{
    while (isspace((unsigned char)*at) || strncmp(at, "\u00a0", 2) == 0) {
        at += isspace((unsigned char)*at) ? 1 : 2;
    }
    return at;
}

/* These two return the end of what they read, or NULL. */
static const char *read_number(const char *at, double *number)
{
    if (!isdigit((unsigned char)at[*at == '.'])) {
        return NULL;
    }
    char *end;
    *number = strtod(at, &end);
    if (*end == '/' && isdigit((unsigned char)end[1])) {
        *number /= strtod(end + 1, &end);
    }
    return end;
}

static const char *read_unit(const char *at, double *unit_ns)
{
    for (size_t i = 0; i < sizeof units / sizeof units[0]; i++) {
        for (const char *const *spelling = units[i].spellings; *spelling; spelling++) {
            const size_t length = strlen(*spelling);
            if (strncasecmp(at, *spelling, length) == 0 && !isalpha((unsigned char)at[length])) {
                *unit_ns = units[i].ns;
                return at + length;
            }
        }
    }
    return NULL;
}

int duration_parse(const char *text, double *seconds)
{
    const char *at = skip_spaces(text);
    const double sign = *at == '-' ? -1 : 1;
    at += *at == '-' || *at == '+';
    double total = 0;
    /* Each term's unit is smaller than the last one's. */
    double last_unit_ns = INFINITY;
    do {
        double number;
        at = read_number(at, &number);
        if (!at) {
            return -EINVAL;
        }
        at = skip_spaces(at);
        if (*at == '\0' && isinf(last_unit_ns)) {
            total = number;
            break;
        }
        double unit_ns;
        at = read_unit(at, &unit_ns);
        if (!at || unit_ns >= last_unit_ns) {
            return -EINVAL;
        }
        total += number * unit_ns / 1e9;
        last_unit_ns = unit_ns;
        at = skip_spaces(at);
    } while (*at != '\0');
    if (!isfinite(total)) {
        return -EINVAL;
    }
    *seconds = sign * total;
    return 0;
}
