/* Types, ranges and keywords. Every number is a float here: see scanner.h. */
#include "daemon/config/values.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "base/ns.h"
#include "base/text.h"
#include "daemon/config/advice.h"
#include "daemon/config/doubts.h"
#include "daemon/config/literal.h"

struct origin value_origin(const struct value_reader *reader, const config_setting_t *value)
{
    return config_text_origin(reader->merged, config_setting_source_line(value));
}

#define FAIL(reader, value, ...)                                                                   \
    config_fail((reader)->error, value_origin(reader, value), __VA_ARGS__)

static int fail_kind(const struct value_reader *reader, const struct option_row *option,
                     const config_setting_t *value)
{
    const char *text = config_setting_get_string(value);
    return advise_on_value(reader->error, value_origin(reader, value), option, text ? text : "");
}

static void warn(const struct value_reader *reader, const struct option_row *option,
                 const config_setting_t *value, const char *text, const struct doubt *doubt)
{
    struct settings *settings = reader->settings;
    struct settings_error line;
    config_fail(&line, value_origin(reader, value), "%s: \"%.200s\" %s", option->name, text,
                doubt->text);
    char *warning = settings->warning_count < SETTINGS_MAX_WARNINGS ? strdup(line.text) : NULL;
    if (warning) {
        settings->warnings[settings->warning_count++] = warning;
    }
}

static void *field_of(struct settings *settings, const struct option_row *option)
{
    return (char *)settings + option->offset;
}

static void store_number(struct settings *settings, const struct option_row *option, double number)
{
    void *field = field_of(settings, option);
    switch (option->kind) {
    case OPTION_BOOLEAN:
        *(bool *)field = number != 0;
        break;
    case OPTION_INTEGER:
        *(int *)field = (int)number;
        break;
    case OPTION_PORT:
        *(uint16_t *)field = (uint16_t)number;
        break;
    case OPTION_PPM:
        *(double *)field = number;
        break;
    case OPTION_SECONDS:
        *(int64_t *)field = ns_round(number * 1e9);
        break;
    case OPTION_KEYWORD:
        *(unsigned *)field = (unsigned)number;
        break;
    default:
        break;
    }
}

/* Takes text over. */
static int store_text(struct settings *settings, const struct option_row *option, char *text)
{
    char **field = field_of(settings, option);
    free(*field);
    *field = text;
    return text ? 0 : -ENOMEM;
}

int values_set_defaults(struct settings *settings)
{
    *settings = (struct settings){0};
    for (size_t i = 0; i < OPTION_COUNT; i++) {
        const struct option_row *option = &option_table[i];
        store_number(settings, option, option->default_number);
        if (option->default_text &&
            store_text(settings, option, strdup(option->default_text)) < 0) {
            return -ENOMEM;
        }
    }
    settings->node = node_default_config();
    return 0;
}

static int read_number(const struct value_reader *reader, const struct option_row *option,
                       const config_setting_t *value)
{
    const bool whole = option->kind == OPTION_INTEGER || option->kind == OPTION_PORT;
    const char *unit = whole ? "" : option->kind == OPTION_PPM ? " ppm" : " seconds";
    const char *text = config_setting_get_string(value);
    double number = config_setting_get_float(value);
    if (config_setting_type(value) != CONFIG_TYPE_FLOAT &&
        !(text && literal_quantity(option, text, &number))) {
        return fail_kind(reader, option, value);
    }
    if (number < option->least || number > option->most) {
        return FAIL(reader, value, "%s = %.15g is out of range: it must be from %.15g to %.15g%s",
                    option->name, number, option->least, option->most, unit);
    }
    if (whole && number != floor(number)) {
        return FAIL(reader, value, "%s = %.15g must be a whole number", option->name, number);
    }
    store_number(reader->settings, option, number);
    return 0;
}

static int read_keyword(const struct value_reader *reader, const struct option_row *option,
                        const config_setting_t *value, const char *text)
{
    char choices[100] = "";
    const unsigned last = (unsigned)option->most;
    for (unsigned i = 0; i <= last; i++) {
        if (strcasecmp(text, option->word(i)) == 0) {
            store_number(reader->settings, option, i);
            return 0;
        }
        const size_t used = strlen(choices);
        snprintf(choices + used, sizeof choices - used, "%s\"%s\"",
                 i == 0      ? ""
                 : i == last ? " or "
                             : ", ",
                 option->word(i));
    }
    return FAIL(reader, value, "%s must be %s, not \"%.80s\"", option->name, choices, text);
}

static int read_name(const struct value_reader *reader, const struct option_row *option,
                     const config_setting_t *value, const char *text)
{
    if (*text == '\0' || strlen(text) >= NODE_NAME_SIZE) {
        return FAIL(reader, value, "name must be 1 to %d bytes long", NODE_NAME_SIZE - 1);
    }
    struct doubt doubt;
    if (doubt_text(text, &doubt)) {
        warn(reader, option, value, text, &doubt);
    }
    snprintf(reader->settings->node.name, NODE_NAME_SIZE, "%s", text);
    return 0;
}

static int read_address(const struct value_reader *reader, const struct option_row *option,
                        const config_setting_t *value, const char *text)
{
    struct endpoint endpoint = {0};
    if (*text != '\0') {
        const char *cause = endpoint_parse(text, &endpoint);
        if (!cause && !endpoint.numeric) {
            cause = "it must be one of this host's IP addresses; leave it out for all of them";
        } else if (!cause && endpoint.port != 0) {
            cause = "the port goes in the port setting";
        }
        if (cause) {
            return FAIL(reader, value, "%s = \"%.80s\": %s", option->name, text, cause);
        }
    }
    return store_text(reader->settings, option, strdup(endpoint.host));
}

static int read_path(const struct value_reader *reader, const struct option_row *option,
                     const config_setting_t *value, const char *text)
{
    char *path = *text != '\0' ? file_resolve(value_origin(reader, value).file, text) : strdup("");
    if (path && (double)strlen(path) > option->most) {
        free(path);
        return FAIL(reader, value, "%s is too long: the limit is %.0f bytes", option->name,
                    option->most);
    }
    struct doubt doubt;
    if (path && *path != '\0' &&
        (doubt_path(text, &doubt) || (option->doubt && option->doubt(path, &doubt)))) {
        warn(reader, option, value, text, &doubt);
    }
    return store_text(reader->settings, option, path);
}

static int read_neighbor(const struct value_reader *reader, const struct option_row *option,
                         const config_setting_t *value, const char *text)
{
    struct endpoint endpoint;
    const char *cause = endpoint_parse(text, &endpoint);
    if (cause) {
        return FAIL(reader, value, "neighbors: \"%.80s\": %s", text, cause);
    }
    struct doubt doubt;
    if (doubt_neighbor(&endpoint, &doubt)) {
        warn(reader, option, value, text, &doubt);
    }
    return settings_add_neighbor(reader->settings, text, endpoint.host, endpoint.port);
}

static int read_pattern(const struct value_reader *reader, const struct option_row *option,
                        const config_setting_t *value, const char *text)
{
    /* Taken for an interface's name, these would quietly switch discovery off. */
    static const char *const truths[] = {"true", "false", "yes", "no", "on", "off"};
    for (size_t i = 0; i < sizeof truths / sizeof truths[0]; i++) {
        if (strcasecmp(text, truths[i]) == 0) {
            return fail_kind(reader, option, value);
        }
    }
    if (*text == '\0' || strlen(text) >= SETTINGS_PATTERN_SIZE || strpbrk(text, " ,/")) {
        return FAIL(
            reader, value,
            "discover: \"%.80s\" is not one interface's name, or a pattern such as \"eth*\"", text);
    }
    struct settings *settings = reader->settings;
    snprintf(settings->discover_patterns[settings->discover_pattern_count++], SETTINGS_PATTERN_SIZE,
             "%s", text);
    settings->discover = true;
    return 0;
}

static int read_trimmed_text(const struct value_reader *reader, const struct option_row *option,
                             const config_setting_t *value, const char *text)
{
    if (!text_is_printable(text)) {
        return FAIL(reader, value, "%s must be printable UTF-8 text, not \"%.80s\"", option->name,
                    text);
    }
    switch (option->kind) {
    case OPTION_KEYWORD:
        return read_keyword(reader, option, value, text);
    case OPTION_NAME:
        return read_name(reader, option, value, text);
    case OPTION_ADDRESS:
        return read_address(reader, option, value, text);
    case OPTION_NEIGHBORS:
        return read_neighbor(reader, option, value, text);
    case OPTION_DISCOVER:
        return read_pattern(reader, option, value, text);
    default:
        return read_path(reader, option, value, text);
    }
}

static int read_text(const struct value_reader *reader, const struct option_row *option,
                     const config_setting_t *value)
{
    const char *text = config_setting_get_string(value);
    if (!text) {
        return fail_kind(reader, option, value);
    }
    text += strspn(text, " \t");
    size_t length = strlen(text);
    while (length > 0 && strchr(" \t", text[length - 1])) {
        length--;
    }
    char *trimmed = strndup(text, length);
    const int result = trimmed ? read_trimmed_text(reader, option, value, trimmed) : -ENOMEM;
    free(trimmed);
    return result;
}

/* A single entry needs no brackets. */
static int read_list(const struct value_reader *reader, const struct option_row *option,
                     const config_setting_t *value)
{
    const bool list = config_setting_is_list(value);
    const unsigned count = list ? (unsigned)config_setting_length(value) : 1;
    if (count > option->most) {
        return FAIL(reader, value, "%s has %u entries, and the limit is %.0f", option->name, count,
                    option->most);
    }
    int result = 0;
    if (option->kind == OPTION_NEIGHBORS) {
        reader->settings->neighbors = calloc(count + 1, sizeof(struct neighbor_setting));
        result = reader->settings->neighbors ? 0 : -ENOMEM;
    }
    for (unsigned i = 0; i < count && result == 0; i++) {
        result = read_text(reader, option, list ? config_setting_get_elem(value, i) : value);
    }
    return result;
}

int value_read(const struct value_reader *reader, const struct option_row *option,
               const config_setting_t *value)
{
    switch (option->kind) {
    case OPTION_BOOLEAN:
        if (config_setting_type(value) != CONFIG_TYPE_BOOL) {
            return fail_kind(reader, option, value);
        }
        store_number(reader->settings, option, config_setting_get_bool(value));
        return 0;
    case OPTION_INTEGER:
    case OPTION_PORT:
    case OPTION_PPM:
    case OPTION_SECONDS:
        return read_number(reader, option, value);
    case OPTION_NEIGHBORS:
        return read_list(reader, option, value);
    case OPTION_DISCOVER:
        reader->settings->discover = config_setting_get_bool(value);
        return config_setting_type(value) == CONFIG_TYPE_BOOL ? 0
                                                              : read_list(reader, option, value);
    default:
        return read_text(reader, option, value);
    }
}
