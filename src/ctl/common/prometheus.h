/* Prometheus's text format, from the fields of JSON objects. Every name gets "coopsync_" in front.
 */
#ifndef CTL_COMMON_PROMETHEUS_H
#define CTL_COMMON_PROMETHEUS_H

#include <jansson.h>
#include <stdio.h>

struct metric {
    const char *name;
    const char *path; /* NULL for a constant 1 that carries its labels */
    double scale;     /* to base units */
    const char *help;
};

void prometheus_heading(FILE *out, const char *name, const char *help);

/* NaN if the field is unknown. */
double prometheus_value(const json_t *object, const struct metric *metric);

/*
 * Labels are the object's fields of the same names; the list ends with NULL. Any but the first may
 * start with '?', and is then left out where the object lacks it.
 */
void prometheus_sample(FILE *out, const char *name, const json_t *object, const char *const *labels,
                       double value);

/* A sample for each object in the list whose value is known, after a heading if there is any. */
void prometheus_family(FILE *out, const struct metric *metric, const json_t *list,
                       const char *const *labels);

#endif
