/* Parses stamps and recognises rounded ones. */
#include "table/stamp.h"

#include <stdlib.h>
#include <string.h>

/* A spreadsheet keeps 15 digits, so it rounds the numbers from here on. */
#define SPREADSHEET_LIMIT UINT64_C(1000000000000000)
/* Stamps from here on count from 1970 to a date after 2001. */
#define LARGE UINT64_C(1000000000000000000)
/* Any number of this many digits fits in a uint64_t. */
#define SAFE_DIGITS 19

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static size_t count_digits(const char *text)
{
    size_t count = 0;
    while (is_digit(text[count])) {
        count++;
    }
    return count;
}

/* The length of the thousands separator at text, if three digits follow it. */
static size_t separator_length(const char *text)
{
    static const char *const separators[] = {",", ".", " ", "'", "\u00a0", "\u202f", "\u2019"};
    for (size_t i = 0; text[0] != '\0' && i < sizeof separators / sizeof separators[0]; i++) {
        const size_t length = strlen(separators[i]);
        if (strncmp(text, separators[i], length) == 0 && count_digits(text + length) == 3) {
            return length;
        }
    }
    return 0;
}

/* Where the whole part ends. A lone ".123" or ",123" may be a fraction, so it is not taken. */
static const char *whole_part_end(const char *text)
{
    const char *plain = text + count_digits(text);
    const size_t length = plain - text <= 3 ? separator_length(plain) : 0;
    const char *end = plain;
    size_t groups = 0;
    while (length > 0 && separator_length(end) == length && memcmp(end, plain, length) == 0) {
        end += length + 3;
        groups++;
    }
    return groups == 1 && (*plain == '.' || *plain == ',') ? plain : end;
}

static uint64_t append_digit(uint64_t magnitude, char digit)
{
    return magnitude > LARGE ? UINT64_MAX : magnitude * 10 + (uint64_t)(digit - '0');
}

/* Reads a fraction and an exponent, which must leave a whole number with every digit written. */
static const char *read_tail(const char *tail, size_t whole_digits, uint64_t *magnitude)
{
    const bool point = *tail == '.' || *tail == ',';
    const char *fraction = tail + point;
    const size_t decimals = count_digits(fraction);
    const char *rest = fraction + decimals;
    size_t exponent = 0;
    if ((*rest == 'e' || *rest == 'E') && is_digit(rest[1 + (rest[1] == '+')])) {
        char *end = NULL;
        exponent = strtoul(rest + 1, &end, 10);
        rest = end;
    }
    if (*rest == '\0' && exponent > decimals) {
        return "was rounded to floating point; stamps need every digit, so export the original "
               "again, with these columns as text";
    }
    if (*rest != '\0' || strspn(fraction + exponent, "0") < decimals - exponent) {
        return "is not a whole number of nanoseconds";
    }
    for (size_t i = 0; i < exponent; i++) {
        *magnitude = append_digit(*magnitude, fraction[i]);
    }
    return exponent == 0 && decimals == 3 && whole_digits <= 3
               ? "is ambiguous: write it without a separator"
               : NULL;
}

static const char *skip_sign(const char *text, bool *negative)
{
    text += *text == '\''; /* a spreadsheet's mark for text */
    const size_t minus = *text == '-' ? 1 : strncmp(text, "\u2212", 3) == 0 ? 3 : 0;
    *negative = minus > 0;
    return text + (minus > 0 ? minus : *text == '+');
}

bool number_parse(const char *text, char decimal_mark, double *value)
{
    bool negative = false;
    text = skip_sign(text, &negative);
    char plain[80];
    size_t used = 0;
    bool grouping = count_digits(text) <= 3 && is_digit(*text) && *text != '0';
    while (*text != '\0' && used + 1 < sizeof plain) {
        grouping = grouping && *text != decimal_mark;
        text += grouping ? separator_length(text) : 0;
        if (*text != decimal_mark && strchr("0123456789eE+-", *text) == NULL) {
            return false;
        }
        plain[used++] = (char)(*text == decimal_mark ? '.' : *text);
        text++;
    }
    plain[used] = '\0';
    char *end = NULL;
    *value = (negative ? -1 : 1) * strtod(plain, &end);
    return *text == '\0' && *end == '\0' && (is_digit(plain[0]) || plain[0] == '.');
}

const char *stamp_parse(const char *text, int64_t *stamp_ns)
{
    bool negative = false;
    text = skip_sign(text, &negative);
    if (!is_digit(*text)) {
        return "is not a whole number of nanoseconds";
    }
    uint64_t magnitude = 0;
    const char *c = text;
    for (; is_digit(*c) && c - text < SAFE_DIGITS; c++) {
        magnitude = magnitude * 10 + (uint64_t)(*c - '0');
    }
    const char *problem = NULL;
    if (*c != '\0') {
        for (const char *end = whole_part_end(text); c < end; c++) {
            magnitude = is_digit(*c) ? append_digit(magnitude, *c) : magnitude;
        }
        problem = read_tail(c, (size_t)(c - text), &magnitude);
    }
    if (magnitude > INT64_MAX) {
        return "does not fit in 64 bits";
    }
    *stamp_ns = negative ? -(int64_t)magnitude : (int64_t)magnitude;
    return problem;
}

static void extend(struct rounding_watch *watch, struct rounded_run *run, bool rounded,
                   unsigned endings, uint64_t magnitude, size_t line)
{
    if (!rounded) {
        *run = (struct rounded_run){0};
        return;
    }
    run->first_line = run->length++ == 0 ? line : run->first_line;
    run->endings |= endings;
    run->large = run->large || magnitude >= LARGE;
    if (__builtin_popcount(run->endings) >= 3 && run->length > watch->longest.length) {
        watch->longest = *run;
    }
}

void rounding_observe(struct rounding_watch *watch, int64_t stamp_ns, size_t line)
{
    const uint64_t magnitude = (uint64_t)llabs(stamp_ns);
    if (magnitude < SPREADSHEET_LIMIT) {
        return;
    }
    watch->count++;
    uint64_t unit = 10;
    while (unit < 10000 && magnitude >= SPREADSHEET_LIMIT * unit) {
        unit *= 10;
    }
    extend(watch, &watch->to_digits, magnitude % unit == 0, 1U << (magnitude / unit % 10),
           magnitude, line);

    /*
     * A stamp may be a double that was printed in full, or in the 16 or 17 digits that identify it.
     * Whole microseconds fit that but do not suggest it, since many clocks give nothing finer. Nor
     * do stamps below LARGE, which a double rounds no more than a hardware clock's tick does.
     */
    const uint64_t nearest = (uint64_t)(double)magnitude;
    const uint64_t distance = nearest > magnitude ? nearest - magnitude : magnitude - nearest;
    const bool large = magnitude >= LARGE;
    const bool microseconds = magnitude % 1000 == 0;
    const bool shortened = large ? magnitude % 100 == 0 && distance <= 50 : magnitude % 10 == 0;
    extend(watch, &watch->to_double, distance == 0 || microseconds || shortened,
           large && !microseconds ? 1U << (magnitude / 100 % 10) : 0, magnitude, line);
}

/* Chance makes short runs, so a run counts if it is long or is the whole column. */
enum rounding rounding_verdict(const struct rounding_watch *watch)
{
    const struct rounded_run *run = &watch->longest;
    if (run->length == 0 || (run->length < watch->count && run->length < 64)) {
        return ROUNDING_NONE;
    }
    return run->large && run->length >= 8 ? ROUNDING_CERTAIN : ROUNDING_SUSPECTED;
}
