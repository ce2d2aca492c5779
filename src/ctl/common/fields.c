/* Reads replies tolerantly, so that coopsyncctl works with an older or a newer daemon. */
#include "ctl/common/fields.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"

const json_t *field(const json_t *object, const char *path)
{
    for (const char *dot; (dot = strchr(path, '.')); path = dot + 1) {
        char name[32];
        snprintf(name, sizeof name, "%.*s", (int)(dot - path), path);
        object = json_object_get(object, name);
    }
    return json_object_get(object, path);
}

const char *field_text(const json_t *object, const char *path)
{
    const char *text = json_string_value(field(object, path));
    return !text ? "" : text_is_printable(text) ? text : "?";
}

bool field_is(const json_t *object, const char *path, const char *text)
{
    return strcmp(field_text(object, path), text) == 0;
}

double field_number(const json_t *object, const char *path)
{
    const json_t *value = field(object, path);
    return json_is_number(value) ? json_number_value(value) : (double)NAN;
}

bool field_flag(const json_t *object, const char *path)
{
    const json_t *value = field(object, path);
    return json_is_true(value);
}

bool field_instant(const json_t *object, const char *path, int64_t *ns)
{
    const char *text = field_text(object, path);
    char *end;
    errno = 0;
    *ns = strtoll(text, &end, 10);
    return end != text && *end == '\0' && errno == 0;
}

const char *neighbor_title(const json_t *neighbor)
{
    const char *title = field_text(neighbor, "name");
    title = *title != '\0' ? title : field_text(neighbor, "configured_as");
    return *title != '\0' ? title : field_text(neighbor, "address");
}

double clock_error_ns(const json_t *status)
{
    return fabs(field_number(status, "phase_ns")) + field_number(status, "error_bound_ns");
}

bool clock_is_off(const json_t *status)
{
    const double tolerance_ns = fmax(1e6, field_number(status, "error_bound_ns"));
    return fabs(field_number(status, "phase_ns")) > tolerance_ns;
}

bool clock_is_catching_up(const json_t *status)
{
    return field_flag(status, "clock.steering") && clock_is_off(status);
}

bool clock_is_left_wrong(const json_t *status)
{
    return !field_flag(status, "clock.steering") && field_is(status, "role", "agent") &&
           clock_is_off(status);
}
