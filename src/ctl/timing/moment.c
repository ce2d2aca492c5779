#include "ctl/timing/moment.h"

#include <errno.h>
#include <stdbool.h>
#include <string.h>

#include "base/date.h"
#include "base/duration.h"
#include "base/ns.h"

#define NEXT_PREFIX "next:"
/* A delay or a period is at most about 30 years, so that adding it to a date cannot overflow. */
#define LONGEST_S 1e9

int moment_parse(const char *text, struct moment *moment)
{
    const bool next = strncmp(text, NEXT_PREFIX, strlen(NEXT_PREFIX)) == 0;
    if (!next && text[0] != '+') {
        moment->kind = MOMENT_FIXED;
        return date_parse(text, &moment->ns) == 0 ? 0 : -EINVAL;
    }
    double seconds;
    if (duration_parse(next ? text + strlen(NEXT_PREFIX) : text, &seconds) != 0 ||
        seconds > LONGEST_S) {
        return -EINVAL;
    }
    *moment = (struct moment){next ? MOMENT_NEXT : MOMENT_AFTER, ns_round(seconds * 1e9)};
    return moment->ns >= (next ? 1 : 0) ? 0 : -EINVAL;
}

int64_t moment_resolve(struct moment moment, int64_t now_ns)
{
    switch (moment.kind) {
    case MOMENT_AFTER:
        return ns_add(now_ns, moment.ns);
    case MOMENT_NEXT:
        return ns_add(now_ns - now_ns % moment.ns, moment.ns);
    default:
        return moment.ns;
    }
}
