/* The network time that `at` is given: "@1900000000.5", a date, "+5s" or "next:10s". */
#ifndef CTL_TIMING_MOMENT_H
#define CTL_TIMING_MOMENT_H

#include <stdint.h>

struct moment {
    enum {
        MOMENT_FIXED, /* ns is since 1970 */
        MOMENT_AFTER, /* ns is from now */
        MOMENT_NEXT,  /* the next whole multiple of ns since 1970 */
    } kind;
    int64_t ns;
};

/* 0 or -EINVAL. */
int moment_parse(const char *text, struct moment *moment);

int64_t moment_resolve(struct moment moment, int64_t now_ns);

#endif
