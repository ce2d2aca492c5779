#include "sim/run/document.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "base/args.h"
#include "sim/memory.h"

static const char blanks[] = " \t\r\n";

/* The length of the comment at text, which may be 0. One that never ends is left to the parser. */
static size_t comment_length(const char *text)
{
    if (text[0] == '#' || (text[0] == '/' && text[1] == '/')) {
        return strcspn(text, "\n");
    }
    const char *end = text[0] == '/' && text[1] == '*' ? strstr(text + 2, "*/") : NULL;
    return end != NULL ? (size_t)(end + 2 - text) : 0;
}

static char *after_string(char *quote)
{
    char *c = quote + 1;
    while (*c != '\0' && *c != '"' && *c != '\n') {
        c += c[0] == '\\' && c[1] != '\0' ? 2 : 1;
    }
    return c + (*c == '"');
}

/* Overwrites comments and trailing commas with spaces, so that lines keep their numbers. */
static void blank_extras(char *text)
{
    char *comma = NULL;
    char before = '[';
    for (char *c = text + strspn(text, blanks); *c != '\0'; c += strspn(c, blanks)) {
        const size_t comment = strncmp(c, "\u00a0", 2) == 0 ? 2 : comment_length(c);
        for (const char *end = c + comment; c < end; c++) {
            *c = *c == '\n' ? '\n' : ' ';
        }
        if (comment > 0) {
            continue;
        }
        if (*c == '/') {
            return;
        }
        if (comma != NULL && (*c == ']' || *c == '}')) {
            *comma = ' ';
        }
        comma = *c == ',' && strchr("[{,", before) == NULL ? c : NULL;
        before = *c;
        c = *c == '"' ? after_string(c) : c + 1;
    }
}

static const char *cause_of(const json_error_t *error, const char *at)
{
    switch (json_error_code(error)) {
    case json_error_premature_end_of_input:
        return "the file ends too early; is a closing bracket or quote missing?";
    case json_error_end_of_input_expected:
        return "there is more after the closing bracket";
    case json_error_duplicate_key:
        return "a key is given twice";
    case json_error_numeric_overflow:
        return "a number is too large";
    case json_error_stack_overflow:
        return "the brackets are nested too deeply";
    default:
        break;
    }
    if (*at == '\'' || strstr(error->text, "“") != NULL || strstr(error->text, "”") != NULL) {
        return "keys and texts need straight double quotes";
    }
    if (strstr(error->text, "escape") != NULL || strstr(error->text, "\\u") != NULL) {
        return "a backslash in a text must be written twice; paths use /";
    }
    if (strstr(error->text, "newline") != NULL || strstr(error->text, "control") != NULL) {
        return "a text must end with a double quote on its line, and hold no tab";
    }
    if (strstr(error->text, "string or '}' expected") != NULL) {
        return "a key in double quotes is expected";
    }
    if (strstr(error->text, "':' expected") != NULL) {
        return "a colon is expected after the key";
    }
    if (strstr(error->text, "'}' expected") != NULL ||
        strstr(error->text, "']' expected") != NULL) {
        return "a comma or a closing bracket is expected; a time with a unit needs quotes";
    }
    if (strstr(error->text, "'[' or '{' expected") != NULL) {
        return "a scenario is a JSON object, which starts with {";
    }
    return "a value is expected: a number like 0.5 or 5e-6, a text in double quotes, true or false";
}

static void explain(const char *name, const char *text, const json_error_t *error)
{
    if (text[strspn(text, blanks)] == '\0') {
        args_error("%s: the file is empty", name);
        return;
    }
    /* The parser stands just after the word that it could not take. */
    const char *last = text + (error->position > 0 ? error->position - 1 : 0);
    const char *start = last;
    while (start > text && start[-1] != '\n' && (last - start < 30 || (*start & 0xc0) == 0x80)) {
        start--;
    }
    start += strspn(start, " \t");
    const int shown = start <= last && *last != '\n' ? (int)(last + 1 - start) : 0;
    args_error("%s:%d: %s%.*s%s%s", name, error->line, shown > 0 ? "at '" : "", shown, start,
               shown > 0 ? "': " : "", cause_of(error, last));
}

json_t *document_parse(const char *name, const char *text)
{
    char *plain = memory_check(strdup(text));
    blank_extras(plain);
    json_error_t error;
    json_t *root = json_loads(plain, JSON_REJECT_DUPLICATES, &error);
    if (root == NULL) {
        explain(name, plain, &error);
    }
    free(plain);
    return root;
}
