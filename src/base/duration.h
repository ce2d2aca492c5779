/* Lengths of time as people type them: "0.25", "1/64", "100us", "1.5 s", "1h 30min". */
#ifndef BASE_DURATION_H
#define BASE_DURATION_H

/* For messages. */
#define DURATION_UNITS "ns, us, ms, s, min, h or d"

/*
 * A number without a unit is in seconds. A sign may come first, and applies to the whole.
 * Returns 0, or -EINVAL for anything else, infinity included.
 */
int duration_parse(const char *text, double *seconds);

#endif
