/* jansson refuses NaN and bad UTF-8 outright, so every number and text passes through these. */
#ifndef DAEMON_CONTROL_JSON_FIELDS_H
#define DAEMON_CONTROL_JSON_FIELDS_H

#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>

/* Escaped where it is not printable; null if it is empty. */
json_t *report_text(const char *text);

/* To one part in `scale`; null unless it is finite. */
json_t *report_rounded(double value, double scale);

/* The same, to the picosecond. */
json_t *report_ns(double ns);

/* A string, because many JSON readers round integers above 2^53. These three are null if unknown.
 */
json_t *report_instant(bool known, int64_t ns);
json_t *report_integer_if(bool known, json_int_t value);
json_t *report_word_if(bool known, const char *word);

struct field {
    const char *name;
    json_t *value;
};

/* Takes the values over, even if it fails. */
json_t *report_object(const struct field *fields, size_t count);

#define OBJECT(fields) report_object(fields, sizeof(fields) / sizeof(fields)[0])

#endif
