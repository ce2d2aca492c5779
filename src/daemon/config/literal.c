#include "daemon/config/literal.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/duration.h"

bool literal_number(const char *word, double *number)
{
    char *end;
    *number = strtod(word, &end);
    if (end == word || isalpha((unsigned char)word[0])) {
        return false;
    }
    if (*end == '/' && isdigit((unsigned char)end[1])) {
        *number /= strtod(end + 1, &end);
    }
    return end[strspn(end, "L")] == '\0';
}

static bool read_ppm(const char *text, double *ppm)
{
    char *unit;
    *ppm = strtod(text, &unit);
    if (unit == text || !isfinite(*ppm)) {
        return false;
    }
    unit += strspn(unit, " \t");
    unit += strncasecmp(unit, "ppm", 3) == 0 ? 3 : 0;
    return unit[strspn(unit, " \t")] == '\0';
}

bool literal_quantity(const struct option_row *option, const char *text, double *number)
{
    return (option->kind == OPTION_SECONDS && duration_parse(text, number) == 0) ||
           (option->kind == OPTION_PPM && read_ppm(text, number));
}

static bool ends_value(const char *at)
{
    return strchr(";,}#\n", *at) || (*at == '/' && !isdigit((unsigned char)at[1]));
}

bool literal_take_quantity(const struct option_row *option, const char **text, double *number)
{
    char value[200];
    size_t length = 0;
    for (; !ends_value(*text + length); length++) {
        if (length == sizeof value - 1) {
            return false;
        }
        value[length] = (*text)[length];
    }
    value[length] = '\0';
    const bool taken = literal_quantity(option, value, number);
    *text += taken ? length : 0;
    return taken;
}
