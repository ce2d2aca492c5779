#include "daemon/config/advice.h"

#include <string.h>

#include "base/duration.h"
#include "daemon/config/literal.h"
#include "daemon/config/names.h"

#define ANY_EXAMPLE "role = \"master\";"
#define CLOCK_EXAMPLE CLOCK_GROUP " = { mode = \"system\"; };"

struct phrase {
    char text[200];
};

static struct phrase first_word(const char *text)
{
    struct phrase word;
    text += strspn(text, " \t=:[(\"'");
    snprintf(word.text, sizeof word.text, "%.*s", (int)strcspn(text, " \t\n;,#])}\"'"), text);
    return word;
}

static const char *keyword_like(const struct option_row *option, const char *typed)
{
    unsigned value = 0;
    while (value < option->most && !names_match(typed, option->word(value))) {
        value++;
    }
    return names_match(typed, option->word(value)) ? option->word(value) : option->word(0);
}

static const char *truth_like(const char *typed)
{
    static const char *const denials[] = {"false", "no", "off", "0"};
    for (size_t i = 0; i < sizeof denials / sizeof denials[0]; i++) {
        if (names_match(typed, denials[i])) {
            return "false";
        }
    }
    return "true";
}

static double default_of(const struct option_row *option)
{
    const struct settings defaults = {.node = node_default_config()};
    const void *field = (const char *)&defaults + option->offset;
    if (option->default_number == 0 && option->kind == OPTION_SECONDS) {
        return (double)*(const int64_t *)field * 1e-9;
    }
    return option->default_number == 0 && option->kind == OPTION_PPM ? *(const double *)field
                                                                     : option->default_number;
}

/*
 * The number for an example. People copy examples, so it is the typed one only if that is allowed,
 * and otherwise the default.
 */
static struct phrase number_like(const struct option_row *option, const char *typed)
{
    struct phrase phrase;
    double number;
    const bool read = literal_quantity(option, typed, &number) || literal_number(typed, &number);
    if (!read || !(number >= option->least && number <= option->most)) {
        number = default_of(option);
    }
    snprintf(phrase.text, sizeof phrase.text, "%.9g%s", number,
             option->kind == OPTION_SECONDS ? "s" : "");
    return phrase;
}

static struct phrase example(const struct option_row *option, const char *value)
{
    if (!option) {
        return (struct phrase){CLOCK_EXAMPLE};
    }
    struct phrase typed = first_word(value), phrase;
    const char *before = "\"", *after = "\"";
    const char *shown = typed.text[strspn(typed.text, "-{")] != '\0' ? typed.text : "...";
    switch (option->kind) {
    case OPTION_BOOLEAN:
    case OPTION_DISCOVER:
        shown = truth_like(typed.text);
        before = after = "";
        break;
    case OPTION_INTEGER:
    case OPTION_PORT:
    case OPTION_PPM:
    case OPTION_SECONDS:
        typed = number_like(option, typed.text);
        shown = typed.text;
        before = after = "";
        break;
    case OPTION_KEYWORD:
        shown = keyword_like(option, typed.text);
        break;
    case OPTION_NEIGHBORS:
        before = "[ \"";
        after = "\" ]";
        break;
    default:
        break;
    }
    snprintf(phrase.text, sizeof phrase.text, "%s = %s%.120s%s;", option->name, before, shown,
             after);
    return phrase;
}

static const char *expectation(const struct option_row *option)
{
    if (!option) {
        return "a group";
    }
    switch (option->kind) {
    case OPTION_BOOLEAN:
        return "true or false, without quotes";
    case OPTION_INTEGER:
    case OPTION_PORT:
        return "a whole number, without quotes";
    case OPTION_PPM:
        return "a number of ppm";
    case OPTION_SECONDS:
        return "a number of seconds, or of " DURATION_UNITS;
    case OPTION_NEIGHBORS:
        return "a list of hosts, each in double quotes";
    case OPTION_DISCOVER:
        return "true or false, without quotes, or a list of interface names in double quotes";
    default:
        return "text in double quotes";
    }
}

int advise_on_value(struct settings_error *error, struct origin origin,
                    const struct option_row *option, const char *value)
{
    return config_fail(error, origin, "%s must be %s, as in %s",
                       option ? option->name : CLOCK_GROUP, expectation(option),
                       example(option, value).text);
}

int advise_on_name(struct settings_error *error, struct origin origin, const char *name,
                   const char *rest)
{
    const struct option_row *option = names_find(name);
    if (option || names_match(name, CLOCK_GROUP)) {
        return config_fail(error, origin, "an = is missing after %s: write %s", name,
                           example(option, rest).text);
    }
    const char *suggestion = names_suggest(name);
    if (!suggestion) {
        return config_fail(error, origin,
                           "unknown setting '%s'; coopsyncd.conf(5) lists them, and each is "
                           "written as in " ANY_EXAMPLE,
                           name);
    }
    option = option_find(suggestion);
    const bool misplaced = strchr(name, '.') && !strchr(suggestion, '.');
    const bool hosts = option && option->kind == OPTION_NEIGHBORS;
    /* Another program's numbers and paths need not mean the same here. */
    const bool carried = hosts || (option && option->kind == OPTION_KEYWORD);
    return config_fail(error, origin, "unknown setting '%s'; did you mean '%s'%s? %s %s", name,
                       suggestion, misplaced ? ", outside the group" : "",
                       hosts ? "It lists other hosts that run coopsyncd, as in"
                             : "It is written as in",
                       example(option, carried ? rest : "").text);
}

int advise_on_bracket(struct settings_error *error, struct origin origin, const char *line)
{
    if (*line != '[') {
        return config_fail(
            error, origin,
            "unexpected %c: settings stand without brackets round them, as in " ANY_EXAMPLE, *line);
    }
    const struct phrase section = first_word(line);
    return config_fail(error, origin, "this file has no sections such as [%.40s]: %s", section.text,
                       names_match(section.text, CLOCK_GROUP)
                           ? "write " CLOCK_EXAMPLE
                           : "leave the line out, and write each setting as in " ANY_EXAMPLE);
}

int advise_on_syntax(struct settings_error *error, struct origin origin)
{
    return config_fail(
        error, origin,
        "syntax error: a comment starts with #, and a setting is written as in " ANY_EXAMPLE);
}
