/* Dates as people type and read them. An instant is nanoseconds since 1970, UTC. */
#ifndef BASE_DATE_H
#define BASE_DATE_H

#include <stdint.h>

/* For messages. */
#define DATE_FORMS "2026-07-01 14:05:00, with Z or +02:00 unless it is local time, or @SECONDS"

/*
 * Reads "@1782860400.25", or "2026-07-01" and optionally "14:05" or "14:05:07.25" after a space or
 * a T. It is local time, unless Z, UTC or an offset such as +02:00 follows. Returns 0, -EINVAL, or
 * -ERANGE for a date that cannot be held.
 */
int date_parse(const char *text, int64_t *ns);

struct date_text {
    char text[80];
};

/* "2026-07-01 14:05:07 UTC", with up to nine decimals. It works past 2038 on 32-bit systems too. */
struct date_text date_text(int64_t ns, int decimals);

#endif
