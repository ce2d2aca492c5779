#include "base/date.h"

#include <ctype.h>
#include <errno.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <time.h>

#include "base/ns.h"

/* An int64 of nanoseconds spans the years 1677 to 2262. */
static const int64_t most_seconds = INT64_MAX / NS_PER_S - 1;

/* Months count from 0, as in struct tm. */
static int days_in_month(int year, int month)
{
    static const int lengths[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    const bool leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    return lengths[month] + (month == 1 && leap);
}

/* Days from 1970 to the first of a month, in a year from 1 on. */
static int64_t first_day(int year, int month)
{
    const int days_before_1970 = 719162;
    const int past = year - 1;
    int64_t day = 365 * past + past / 4 - past / 100 + past / 400 - days_before_1970;
    while (month-- > 0) {
        day += days_in_month(year, month);
    }
    return day;
}

/* Each take_ function moves *text past what it has read. */
static bool take_mark(const char **text, const char *marks)
{
    const bool found = **text != '\0' && strchr(marks, **text) != NULL;
    *text += found;
    return found;
}

static bool take_number(const char **text, int most_digits, int low, int high, int *value)
{
    int digits = 0;
    for (*value = 0; digits < most_digits && isdigit((unsigned char)**text); digits++) {
        *value = *value * 10 + (*(*text)++ - '0');
    }
    return digits > 0 && *value >= low && *value <= high;
}

static int64_t take_fraction_ns(const char **text)
{
    int64_t fraction_ns = 0;
    if (take_mark(text, ".,")) {
        for (int64_t unit_ns = NS_PER_S / 10; isdigit((unsigned char)**text); unit_ns /= 10) {
            fraction_ns += unit_ns * (*(*text)++ - '0');
        }
    }
    return fraction_ns;
}

static void take_spaces(const char **text)
{
    *text += strspn(*text, " \t");
}

static bool take_day(const char **text, struct tm *fields)
{
    int year, month;
    if (!(take_number(text, 4, 1000, 9999, &year) && take_mark(text, "-") &&
          take_number(text, 2, 1, 12, &month) && take_mark(text, "-"))) {
        return false;
    }
    fields->tm_year = year - 1900;
    fields->tm_mon = month - 1;
    return take_number(text, 2, 1, days_in_month(year, month - 1), &fields->tm_mday);
}

static bool take_time_of_day(const char **text, struct tm *fields, int64_t *fraction_ns)
{
    if (!take_mark(text, "Tt")) {
        take_spaces(text);
        if (!isdigit((unsigned char)**text)) {
            return true;
        }
    }
    if (!(take_number(text, 2, 0, 23, &fields->tm_hour) && take_mark(text, ":") &&
          take_number(text, 2, 0, 59, &fields->tm_min))) {
        return false;
    }
    if (!take_mark(text, ":")) {
        return true;
    }
    const bool good = take_number(text, 2, 0, 59, &fields->tm_sec);
    *fraction_ns = take_fraction_ns(text);
    return good;
}

/* How far the zone that ends the text is east of UTC; with none, the local one on that date. */
static int parse_zone(const char *text, struct tm fields, long *east_s)
{
    *east_s = 0;
    if (strcasecmp(text, "Z") == 0 || strcasecmp(text, "UTC") == 0) {
        return 0;
    }
    if (*text == '\0') {
        fields.tm_isdst = fields.tm_wday = -1;
        const int hour = fields.tm_hour;
        (void)mktime(&fields); /* sets tm_wday, unless it fails */
        *east_s = fields.tm_gmtoff;
        /* The hour changes if daylight saving skips it. */
        return fields.tm_wday < 0 ? -ERANGE : fields.tm_hour != hour ? -EINVAL : 0;
    }
    const long sign = *text == '-' ? -1 : 1;
    int hours, minutes = 0;
    if (!take_mark(&text, "+-") || !take_number(&text, 2, 0, 23, &hours) ||
        ((take_mark(&text, ":") || *text != '\0') && !take_number(&text, 2, 0, 59, &minutes))) {
        return -EINVAL;
    }
    *east_s = sign * (hours * 3600L + minutes * 60L);
    return *text == '\0' ? 0 : -EINVAL;
}

static int parse_seconds(const char *text, int64_t *ns)
{
    if (!isdigit((unsigned char)*text)) {
        return -EINVAL;
    }
    int64_t seconds = 0;
    for (; isdigit((unsigned char)*text); text++) {
        seconds = seconds * 10 + (*text - '0');
        if (seconds > most_seconds) {
            return -ERANGE;
        }
    }
    *ns = seconds * NS_PER_S + take_fraction_ns(&text);
    return *text == '\0' ? 0 : -EINVAL;
}

int date_parse(const char *text, int64_t *ns)
{
    take_spaces(&text);
    if (take_mark(&text, "@")) {
        return parse_seconds(text, ns);
    }
    struct tm fields = {0};
    int64_t fraction_ns = 0;
    if (!take_day(&text, &fields) || !take_time_of_day(&text, &fields, &fraction_ns)) {
        return -EINVAL;
    }
    take_spaces(&text);
    long east_s;
    const int error = parse_zone(text, fields, &east_s);
    if (error) {
        return error;
    }
    const int64_t day = first_day(fields.tm_year + 1900, fields.tm_mon) + fields.tm_mday - 1;
    const int64_t seconds =
        ((day * 24 + fields.tm_hour) * 60 + fields.tm_min) * 60 + fields.tm_sec - east_s;
    if (seconds > most_seconds || seconds < -most_seconds) {
        return -ERANGE;
    }
    *ns = seconds * NS_PER_S + fraction_ns;
    return 0;
}

struct date_text date_text(int64_t ns, int decimals)
{
    const int64_t rest_ns = ns % NS_PER_DAY;
    const int64_t of_day_ns = rest_ns < 0 ? rest_ns + NS_PER_DAY : rest_ns;
    const int64_t day = ns / NS_PER_DAY - (rest_ns < 0);
    int year = 1971 + (int)(day / 365), month = 11;
    while (first_day(year, 0) > day) {
        year--;
    }
    while (first_day(year, month) > day) {
        month--;
    }
    char fraction[16];
    snprintf(fraction, sizeof fraction, ".%09d", (int)(of_day_ns % NS_PER_S));
    const int second = (int)(of_day_ns / NS_PER_S);
    struct date_text date;
    snprintf(date.text, sizeof date.text, "%04d-%02d-%02d %02d:%02d:%02d%.*s UTC", year, month + 1,
             (int)(day - first_day(year, month)) + 1, second / 3600, second / 60 % 60, second % 60,
             decimals > 0 ? decimals + 1 : 0, fraction);
    return date;
}
