/* A scanner that copies configuration text token by token. The grammar is left to libconfig. */
#include "daemon/config/scanner.h"

#include <ctype.h>
#include <iconv.h>
#include <limits.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/file.h"
#include "daemon/config/advice.h"
#include "daemon/config/brackets.h"
#include "daemon/config/literal.h"
#include "daemon/config/names.h"

enum {
    MAX_INCLUDE_DEPTH = 8,
    MAX_WORD = 80,
};

struct input {
    char *text;
    const char *next;
    struct origin origin;
};

struct scanner {
    struct config_text *merged;
    struct settings_error *error;
    FILE *out;
    struct input inputs[MAX_INCLUDE_DEPTH];
    size_t input_count;
    struct brackets brackets;
    char previous; /* the last token: its symbol, or '"' string, 'w' word, 'n' name */
    bool comma_held;
    bool named[OPTION_COUNT + 1]; /* the last stands for the clock group */

    /* The setting that is being read. */
    const struct option_row *option; /* NULL for the clock group */
    struct origin named_at;
    char rest[MAX_WORD + 1]; /* of the line, after its name */
};

static bool expects_value(const struct scanner *scanner)
{
    return scanner->previous == '=' || scanner->previous == ':' ||
           brackets_in_list(&scanner->brackets);
}

/*
 * Passes a token on. libconfig gives a value the line number of the token after it, so the end of a
 * list is written on the line of its last value.
 */
static int emit(struct scanner *scanner, const struct input *in, char kind, const char *text,
                size_t length)
{
    const bool ends_list = kind == ']' || kind == ')';
    if (scanner->comma_held && !ends_list) {
        fputc(',', scanner->out);
    }
    scanner->comma_held = kind == ',' && brackets_in_list(&scanner->brackets);
    scanner->previous = kind;
    if (scanner->comma_held) {
        return 0;
    }
    const int result = ends_list ? 0
                                 : config_text_start_line(scanner->merged, scanner->out, in->origin,
                                                          scanner->error);
    fprintf(scanner->out, "%.*s ", (int)length, text);
    return result;
}

/* Takes path over. */
static int push_file(struct scanner *scanner, char *path, struct origin from)
{
    if (scanner->input_count == MAX_INCLUDE_DEPTH) {
        free(path);
        return config_fail(scanner->error, from,
                           "too many includes (at most %d deep); is there a loop?",
                           MAX_INCLUDE_DEPTH);
    }
    char *text = NULL;
    const int result = config_text_read_file(scanner->merged, path, from, &text, scanner->error);
    if (result == 0) {
        scanner->inputs[scanner->input_count++] =
            (struct input){.text = text, .next = text, .origin = {path, 1}};
    }
    return result;
}

/* The name has become UTF-8, but a host that writes Windows-1252 also names its files in it. */
static char *find_included(const char *from, char *name)
{
    char *path = file_resolve(from, name);
    if (!path || access(path, F_OK) == 0) {
        return path;
    }
    iconv_t encoder = iconv_open("CP1252", "UTF-8");
    if ((intptr_t)encoder == -1) {
        return path;
    }
    char encoded[PATH_MAX] = "";
    const size_t lost = iconv(encoder, &name, &(size_t){strlen(name)}, &(char *){encoded},
                              &(size_t){sizeof encoded - 1});
    iconv_close(encoder);
    char *other = lost == 0 ? file_resolve(from, encoded) : NULL;
    const bool found = other && access(other, F_OK) == 0;
    free(found ? path : other);
    return found ? other : path;
}

static int scan_include(struct scanner *scanner, struct input *in)
{
    const char *quote = in->next + strlen("@include");
    quote += strspn(quote, " \t");
    const size_t length = *quote == '"' ? strcspn(quote + 1, "\"\n") : 0;
    if (length == 0 || quote[1 + length] != '"') {
        return config_fail(scanner->error, in->origin,
                           "@include needs a file name in double quotes");
    }
    in->next = quote + length + 2;
    in->next += *in->next == ';';
    char *name = strndup(quote + 1, length);
    char *path = name ? find_included(in->origin.file, name) : NULL;
    free(name);
    return push_file(scanner, path, in->origin);
}

static int scan_block_comment(struct scanner *scanner, struct input *in)
{
    const char *end = strstr(in->next + 2, "*/");
    if (!end) {
        return config_fail(scanner->error, in->origin, "unclosed comment: this /* has no */");
    }
    for (; in->next < end + 2; in->next++) {
        in->origin.line += *in->next == '\n';
    }
    return 0;
}

static int scan_string(struct scanner *scanner, struct input *in)
{
    const char *start = in->next;
    const char *end = start + 1;
    for (; *end != '"'; end++) {
        end += *end == '\\';
        if (*end == '\0' || *end == '\n') {
            return config_fail(scanner->error, in->origin,
                               "unclosed string: there is one double quote too few or too many");
        }
    }
    /* libconfig would silently join two neighbours' names into one. */
    if (brackets_in_list(&scanner->brackets) && !strchr("[(,", scanner->previous)) {
        return config_fail(scanner->error, in->origin, "a comma is missing before this string");
    }
    if (!expects_value(scanner) && scanner->previous != '"') {
        return config_fail(scanner->error, in->origin,
                           "unexpected string: a name has no quotes, as in role = \"master\";");
    }
    in->next = end + 1;
    return emit(scanner, in, '"', start, (size_t)(in->next - start));
}

static int emit_number(struct scanner *scanner, const struct input *in, double value)
{
    if (!brackets_in_list(&scanner->brackets) && in->next[0] == ',' &&
        isdigit((unsigned char)in->next[1])) {
        return config_fail(scanner->error, in->origin,
                           "a comma in a number: write decimals with a point, and no separators");
    }
    char number[32];
    const int length = snprintf(number, sizeof number, "%.17e", value);
    return emit(scanner, in, 'w', number, (size_t)length);
}

static int scan_value(struct scanner *scanner, struct input *in, const char *word)
{
    if (in->next[strspn(in->next, " \t")] == '=') {
        return config_fail(scanner->error, scanner->named_at,
                           "a value or a closing bracket is missing before %s", word);
    }
    if (strcasecmp(word, "true") == 0 || strcasecmp(word, "false") == 0) {
        return emit(scanner, in, 'w', word, strlen(word));
    }
    double value;
    if (!literal_number(word, &value) &&
        !(scanner->option && literal_quantity(scanner->option, word, &value))) {
        return advise_on_value(scanner->error, in->origin, scanner->option,
                               in->next - strlen(word));
    }
    if (!isfinite(value)) {
        return config_fail(scanner->error, in->origin, "the number %s is out of range", word);
    }
    return emit_number(scanner, in, value);
}

static int fail_unknown(const struct scanner *scanner, const struct input *in, const char *name)
{
    if (scanner->brackets.depth > 0 && !strchr(in->next, '}')) {
        return brackets_finish(&scanner->brackets, scanner->error);
    }
    /* As in "interval = 1 Hz". */
    if (scanner->previous == 'w' && scanner->named_at.line == in->origin.line &&
        !strchr("=:", in->next[strspn(in->next, " \t")])) {
        return advise_on_value(scanner->error, in->origin, scanner->option, "");
    }
    return advise_on_name(scanner->error, in->origin, name, in->next);
}

/*
 * An unknown or repeated name ends the scan here, and any other goes on in its usual spelling.
 * libconfig compares each name with all before it, so it must never be given thousands.
 */
static int scan_name(struct scanner *scanner, const struct input *in, const char *word)
{
    char name[sizeof CLOCK_GROUP + MAX_WORD + 1];
    snprintf(name, sizeof name, "%s%s", scanner->brackets.depth > 0 ? CLOCK_GROUP "." : "", word);
    const struct option_row *option = names_find(name);
    if (!option && !names_match(name, CLOCK_GROUP)) {
        return fail_unknown(scanner, in, name);
    }
    bool *named = &scanner->named[option ? option - option_table : OPTION_COUNT];
    if (*named) {
        return config_fail(scanner->error, in->origin, "duplicate setting: %s is set twice",
                           option ? option->name : CLOCK_GROUP);
    }
    *named = true;
    scanner->option = option;
    scanner->named_at = in->origin;
    snprintf(scanner->rest, sizeof scanner->rest, "%.*s", MAX_WORD, in->next);
    snprintf(name, sizeof name, "%s", option ? option->name : CLOCK_GROUP);
    for (char *dot = name; (dot = strchr(dot, '.'));) {
        *dot = SCANNER_DOT;
    }
    return emit(scanner, in, 'n', name, strlen(name));
}

static int fail_without_equals(const struct scanner *scanner)
{
    return advise_on_name(scanner->error, scanner->named_at,
                          scanner->option ? scanner->option->name : CLOCK_GROUP, scanner->rest);
}

static bool in_word(const char *at)
{
    return isalnum((unsigned char)*at) || (*at != '\0' && strchr("_-+.", *at)) ||
           (*at == '/' && at[1] != '/' && at[1] != '*');
}

static int scan_word(struct scanner *scanner, struct input *in)
{
    double quantity;
    if (expects_value(scanner) && scanner->option &&
        literal_take_quantity(scanner->option, &in->next, &quantity)) {
        return emit_number(scanner, in, quantity);
    }
    char word[MAX_WORD + 1] = "";
    size_t length = 0;
    for (; in_word(in->next); in->next++) {
        if (length == MAX_WORD) {
            return config_fail(scanner->error, in->origin,
                               "%.20s... is too long for a name or a number", word);
        }
        word[length++] = *in->next;
    }
    return expects_value(scanner) ? scan_value(scanner, in, word) : scan_name(scanner, in, word);
}

static int scan_symbol(struct scanner *scanner, struct input *in)
{
    const char *symbol = in->next++;
    if (strchr("{[(", *symbol) && !expects_value(scanner)) {
        return advise_on_bracket(scanner->error, in->origin, symbol);
    }
    if (*symbol == '{' && scanner->option) {
        return advise_on_value(scanner->error, in->origin, scanner->option, "");
    }
    const int result = brackets_note(&scanner->brackets, *symbol, in->origin, scanner->error);
    /* An array goes on as a list, whose entries libconfig lets differ in type. */
    const char *text = *symbol == '[' ? "(" : *symbol == ']' ? ")" : symbol;
    return result < 0 ? result : emit(scanner, in, *symbol, text, 1);
}

/* A second semicolon, or an = that belongs to no setting. */
static bool is_misplaced(const struct scanner *scanner, char symbol)
{
    const bool in_setting = scanner->previous == 'n' || expects_value(scanner);
    return symbol == ';' ? scanner->previous == ';' : strchr("=:", symbol) && !in_setting;
}

static int scan_token(struct scanner *scanner, struct input *in)
{
    const char *at = in->next;
    if (isspace((unsigned char)*at)) {
        in->origin.line += *in->next++ == '\n';
    } else if (strncmp(at, "\u00a0", 2) == 0) { /* a no-break space, pasted from a web page */
        in->next += 2;
    } else if (*at == '#' || strncmp(at, "//", 2) == 0) {
        in->next = strchrnul(at, '\n');
    } else if (strncmp(at, "/*", 2) == 0) {
        return scan_block_comment(scanner, in);
    } else if (strncmp(at, "@include", strlen("@include")) == 0) {
        return scan_include(scanner, in);
    } else if (scanner->previous == 'n' && *at != '=' && *at != ':') {
        return fail_without_equals(scanner);
    } else if (is_misplaced(scanner, *at)) {
        return advise_on_syntax(scanner->error, in->origin);
    } else if (*at == '"') {
        return scan_string(scanner, in);
    } else if (in_word(at)) {
        return scan_word(scanner, in);
    } else if (strchr("{}[]()=:,;", *at)) {
        return scan_symbol(scanner, in);
    } else if (*at == '\'' || strncmp(at, "\u201c", 3) == 0 || strncmp(at, "\u2018", 3) == 0) {
        return config_fail(scanner->error, in->origin, "text goes in plain double quotes (\")");
    } else if (expects_value(scanner)) {
        return advise_on_value(scanner->error, in->origin, scanner->option, at);
    } else {
        return config_fail(scanner->error, in->origin, "unexpected character at '%.*s'",
                           (int)strcspn(at, " \n"), at);
    }
    return 0;
}

static int scan(struct scanner *scanner, const char *path)
{
    int result = push_file(scanner, strdup(path), (struct origin){.file = path});
    while (scanner->input_count > 0) {
        struct input *in = &scanner->inputs[scanner->input_count - 1];
        if (result == 0 && *in->next != '\0') {
            result = scan_token(scanner, in);
        } else {
            free(in->text);
            scanner->input_count--;
        }
    }
    if (result == 0 && scanner->previous == 'n') {
        return fail_without_equals(scanner);
    }
    return result < 0 ? result : brackets_finish(&scanner->brackets, scanner->error);
}

int scanner_load(struct config_text *merged, const char *path, struct settings_error *error)
{
    *merged = (struct config_text){0};
    size_t size;
    struct scanner scanner = {
        .merged = merged,
        .error = error,
        .out = open_memstream(&merged->text, &size),
        .previous = ';',
    };
    if (scanner.out) {
        const int result = scan(&scanner, path);
        const bool lost = ferror(scanner.out);
        if ((fclose(scanner.out) == 0 && !lost) || result < 0) {
            return result;
        }
    }
    return config_fail(error, (struct origin){.file = path}, "out of memory");
}
