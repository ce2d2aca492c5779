#include "daemon/config/brackets.h"

#include <string.h>

bool brackets_in_list(const struct brackets *brackets)
{
    return brackets->depth > 0 && brackets->open[brackets->depth - 1].symbol != '{';
}

int brackets_note(struct brackets *brackets, char symbol, struct origin origin,
                  struct settings_error *error)
{
    static const char openers[] = "{[(";
    static const char closers[] = "}])";
    const char *closer = strchr(closers, symbol);
    if (closer && brackets->depth == 0) {
        return config_fail(error, origin, "this %c closes nothing", symbol);
    }
    if (closer || (symbol == ';' && brackets_in_list(brackets))) {
        const size_t top = --brackets->depth;
        if (!closer || brackets->open[top].symbol != openers[closer - closers]) {
            return config_fail(error, origin, "unexpected %c: the %c of line %u is still open",
                               symbol, brackets->open[top].symbol, brackets->open[top].origin.line);
        }
    } else if (strchr(openers, symbol)) {
        if (brackets->depth == BRACKETS_MAX_DEPTH) {
            return config_fail(error, origin, "brackets are nested too deeply");
        }
        brackets->open[brackets->depth].symbol = symbol;
        brackets->open[brackets->depth++].origin = origin;
    }
    return 0;
}

int brackets_finish(const struct brackets *brackets, struct settings_error *error)
{
    if (brackets->depth == 0) {
        return 0;
    }
    const size_t top = brackets->depth - 1;
    return config_fail(error, brackets->open[top].origin, "this %c is never closed",
                       brackets->open[top].symbol);
}
