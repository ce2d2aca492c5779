#include "daemon/control/json_fields.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "base/text.h"
#include "daemon/config/settings.h"

json_t *report_text(const char *text)
{
    char printable[SETTINGS_ERROR_SIZE];
    text_escape(printable, sizeof printable, text);
    return *text != '\0' ? json_string(printable) : json_null();
}

json_t *report_rounded(double value, double scale)
{
    value = round(value * scale) / scale + 0.0;
    return isfinite(value) ? json_real(value) : json_null();
}

json_t *report_ns(double ns)
{
    return report_rounded(ns, 1e3);
}

json_t *report_instant(bool known, int64_t ns)
{
    char digits[24];
    snprintf(digits, sizeof digits, "%" PRId64, ns);
    return known ? json_string(digits) : json_null();
}

json_t *report_integer_if(bool known, json_int_t value)
{
    return known ? json_integer(value) : json_null();
}

json_t *report_word_if(bool known, const char *word)
{
    return known ? json_string(word) : json_null();
}

json_t *report_object(const struct field *fields, size_t count)
{
    json_t *object = json_object();
    bool complete = true;
    for (size_t i = 0; i < count; i++) {
        complete =
            json_object_set_new_nocheck(object, fields[i].name, fields[i].value) == 0 && complete;
    }
    if (!complete) {
        json_decref(object);
        return NULL;
    }
    return object;
}
