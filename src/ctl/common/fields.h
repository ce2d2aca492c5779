/* Fields of a reply, by paths such as "reference.name". One that is missing reads as null. */
#ifndef CTL_COMMON_FIELDS_H
#define CTL_COMMON_FIELDS_H

#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>

const json_t *field(const json_t *object, const char *path);

/* Empty for null, and "?" for text that is not safe to print. */
const char *field_text(const json_t *object, const char *path);
bool field_is(const json_t *object, const char *path, const char *text);

/* NaN for null. */
double field_number(const json_t *object, const char *path);
bool field_flag(const json_t *object, const char *path);

/* An absolute time, which travels as a string. */
bool field_instant(const json_t *object, const char *path, int64_t *ns);

/* A neighbour's name, or until it has answered, what the configuration calls it. */
const char *neighbor_title(const json_t *neighbor);

/* The most by which the system clock can be wrong; NaN without an estimate. */
double clock_error_ns(const json_t *status);

/* Whether the system clock of a node or a neighbour is off by more than 1 ms and its bound. */
bool clock_is_off(const json_t *status);

/* Whether the daemon steers the system clock and still has an offset to remove. */
bool clock_is_catching_up(const json_t *status);

/* Whether the system clock is off, on an agent that does not steer it. */
bool clock_is_left_wrong(const json_t *status);

#endif
