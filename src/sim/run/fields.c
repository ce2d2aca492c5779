#include "sim/run/fields.h"

#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/args.h"
#include "base/duration.h"

void reader_fail(struct reader *reader, const char *format, ...)
{
    if (reader->failed) {
        return;
    }
    char cause[600];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    args_error("%s: %s%s", reader->file, reader->place, cause);
    reader->failed = true;
}

void reader_enter(struct reader *reader, const char *what, size_t index)
{
    snprintf(reader->place, sizeof reader->place, "%s %zu: ", what, index + 1);
}

static void join(char *out, size_t size, const char *const *words)
{
    size_t used = 0;
    for (size_t i = 0; words[i] != NULL && used < size; i++) {
        used += (size_t)snprintf(out + used, size - used, "%s%s", i > 0 ? ", " : "", words[i]);
    }
}

bool reader_check_keys(struct reader *reader, json_t *value, const char *const *keys)
{
    if (!json_is_object(value)) {
        reader_fail(reader, "an object in { } is expected");
    }
    for (void *at = json_object_iter(value); at != NULL; at = json_object_iter_next(value, at)) {
        size_t i = 0;
        while (keys[i] != NULL && strcmp(keys[i], json_object_iter_key(at)) != 0) {
            i++;
        }
        if (keys[i] == NULL) {
            char known[400] = "";
            join(known, sizeof known, keys);
            reader_fail(reader, "unknown key \"%.40s\"; known here: %s", json_object_iter_key(at),
                        known);
        }
    }
    return !reader->failed;
}

struct number_text {
    char text[32];
};

/* With as many digits as tell it from every other number, so that it never reads like a limit. */
static struct number_text exactly(double number)
{
    struct number_text shown;
    snprintf(shown.text, sizeof shown.text, "%.15g", number);
    if (strtod(shown.text, NULL) != number) {
        snprintf(shown.text, sizeof shown.text, "%.17g", number);
    }
    return shown;
}

static double in_range(struct reader *reader, const char *name, double number, double low,
                       double high)
{
    if (number < low || number > high) {
        reader_fail(reader, "%s is %s, but must be from %.15g to %.15g", name, exactly(number).text,
                    low, high);
    }
    return reader->failed ? low : number;
}

double reader_number(struct reader *reader, const char *name, const json_t *value, double low,
                     double high)
{
    if (value == NULL) {
        reader_fail(reader, "\"%s\" is missing", name);
    } else if (!json_is_number(value)) {
        reader_fail(reader, "%s must be a number", name);
    }
    return in_range(reader, name, json_number_value(value), low, high);
}

double reader_seconds(struct reader *reader, const char *name, const json_t *value, double low,
                      double high)
{
    if (!json_is_string(value)) {
        return reader_number(reader, name, value, low, high);
    }
    double seconds = 0;
    if (duration_parse(json_string_value(value), &seconds) < 0) {
        reader_fail(reader, "%s must be a number of seconds, or have the unit " DURATION_UNITS,
                    name);
    }
    return in_range(reader, name, seconds, low, high);
}

size_t reader_count(struct reader *reader, const char *name, const json_t *value, size_t low,
                    size_t high)
{
    const double number = reader_number(reader, name, value, (double)low, (double)high);
    if (number != floor(number)) {
        reader_fail(reader, "%s is %s, but must be a whole number", name, exactly(number).text);
    }
    return (size_t)number;
}

size_t reader_choice(struct reader *reader, const char *name, const json_t *value,
                     const char *const *choices)
{
    for (size_t i = 0; json_is_string(value) && choices[i] != NULL; i++) {
        if (strcasecmp(json_string_value(value), choices[i]) == 0) {
            return i;
        }
    }
    char known[400] = "";
    join(known, sizeof known, choices);
    reader_fail(reader, "\"%s\" must be one of: %s", name, known);
    return 0;
}

void reader_optional(struct reader *reader, const json_t *object, const char *key, double low,
                     double high, double *number)
{
    const json_t *value = json_object_get(object, key);
    if (value != NULL) {
        *number = reader_number(reader, key, value, low, high);
    }
}

void reader_optional_seconds(struct reader *reader, const json_t *object, const char *key,
                             double low, double high, double *seconds)
{
    const json_t *value = json_object_get(object, key);
    if (value != NULL) {
        *seconds = reader_seconds(reader, key, value, low, high);
    }
}

const json_t *reader_list(struct reader *reader, const json_t *object, const char *key)
{
    const json_t *list = json_object_get(object, key);
    if (list != NULL && !json_is_array(list)) {
        reader_fail(reader, "\"%s\" must be a list in [ ]", key);
    }
    return list;
}
