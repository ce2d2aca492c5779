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

/* With its quotes. One that is never closed ends with its line. */
static size_t string_length(const char *quote)
{
    const char *c = quote + 1;
    while (*c != '\0' && *c != '"' && *c != '\n') {
        c += c[0] == '\\' && c[1] != '\0' ? 2 : 1;
    }
    return (size_t)(c - quote) + (*c == '"');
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
        c += *c == '"' ? string_length(c) : 1;
    }
}

/* The word that the parser could not take, and what led up to it. */
struct fault {
    const char *word;
    char bracket; /* the innermost one that is open, or 0 */
    char before;  /* the word before: a symbol, or 'k' for a key and 'v' for a whole value */
};

static size_t word_length(const char *word)
{
    const size_t length = *word == '"' ? string_length(word) : strcspn(word, "{}[],:\" \t\r\n");
    return length > 0 ? length : 1;
}

static bool expects_key(const struct fault *fault)
{
    return fault->bracket == '{' && (fault->before == '{' || fault->before == ',');
}

/* The parser took all that precedes the word which holds last, so that much is well formed. */
static struct fault find_fault(const char *text, const char *last)
{
    char *open = memory_array((size_t)(last - text) + 2, 1);
    size_t depth = 0;
    struct fault fault = {.word = text + strspn(text, blanks)};
    while (*fault.word != '\0') {
        const char *end = fault.word + word_length(fault.word);
        const char *next = end + strspn(end, blanks);
        if (next > last) {
            break;
        }
        const char first = *fault.word;
        if (first == '{' || first == '[') {
            open[++depth] = first;
        }
        depth -= depth > 0 && (first == '}' || first == ']');
        const char kind = expects_key(&fault) && first == '"' ? 'k' : 'v';
        fault =
            (struct fault){next, open[depth], (char)(strchr("{[,:", first) != NULL ? first : kind)};
    }
    free(open);
    return fault;
}

/* What is wrong within a text in double quotes, or NULL. */
static const char *cause_in_string(const char *quote, const char *last)
{
    const size_t length = string_length(quote);
    json_t *string = json_loadb(quote, length, JSON_DECODE_ANY, NULL);
    const bool sound = string != NULL;
    json_decref(string);
    if (sound) {
        return NULL;
    }
    /* The parser stops at a bad escape, but before a tab or the end of the line. */
    const bool at_control = (unsigned char)last[1] < ' ' && last + 1 != quote + length;
    const bool unclosed = last + 1 == quote + length && (length == 1 || *last != '"');
    return at_control || unclosed
               ? "a text must end with a double quote on its line, and hold no tab"
               : "a backslash in a text must be written twice; paths use /";
}

static const char *cause_of(const json_error_t *error, const char *text, const char *last)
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
    const struct fault fault = find_fault(text, last);
    const char *cause = *fault.word == '"' ? cause_in_string(fault.word, last) : NULL;
    if (cause != NULL) {
        return cause;
    }
    if (*fault.word == '\'' || strncmp(fault.word, "“", 3) == 0 ||
        strncmp(fault.word, "”", 3) == 0) {
        return "keys and texts need straight double quotes";
    }
    if (fault.bracket == 0) {
        return "a scenario is a JSON object, which starts with {";
    }
    if (expects_key(&fault)) {
        return "a key in double quotes is expected";
    }
    if (fault.before == 'k') {
        return "a colon is expected after the key";
    }
    /* As in 50us, the parser may have taken the start of the word for the value. */
    json_t *start = json_loads(fault.word, JSON_DECODE_ANY | JSON_DISABLE_EOF_CHECK, NULL);
    const bool after_value = fault.before == 'v' || start != NULL;
    json_decref(start);
    if (after_value) {
        return "a comma or a closing bracket is expected; a time with a unit needs quotes";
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
               shown > 0 ? "': " : "", cause_of(error, text, last));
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
