/* Numbers and stamps as text, and the signs that a spreadsheet or a script has rounded a stamp. */
#ifndef TABLE_STAMP_H
#define TABLE_STAMP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A decimal number, perhaps with thousands separators or an exponent. The mark is '.' or ','. */
bool number_parse(const char *text, char decimal_mark, double *value);

/* Returns NULL, or what is wrong with the text, to follow it in a sentence. */
const char *stamp_parse(const char *text, int64_t *stamp_ns);

/* Consecutive stamps that all look rounded in one way. */
struct rounded_run {
    size_t length, first_line;
    unsigned
        endings; /* a bit for each last digit seen: rounding scatters it, a schedule does not */
    bool large;  /* at today's dates, where rounding costs hundreds of nanoseconds or more */
};

/* Watches one column of one file. Start from zeros. */
struct rounding_watch {
    size_t count; /* of stamps long enough to be rounded */
    struct rounded_run to_digits, to_double;
    struct rounded_run longest;
};

enum rounding {
    ROUNDING_NONE,
    ROUNDING_SUSPECTED,
    ROUNDING_CERTAIN
};

void rounding_observe(struct rounding_watch *watch, int64_t stamp_ns, size_t line);
/* Any finding starts at watch->longest.first_line. */
enum rounding rounding_verdict(const struct rounding_watch *watch);

#endif
