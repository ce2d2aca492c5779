/* The daemons under test, each in the configurations worth trying. */
#ifndef BENCH_CONTENDERS_H
#define BENCH_CONTENDERS_H

#include "bench/cases.h"
#include "bench/network.h"

enum family {
    FAMILY_COOPSYNC,
    FAMILY_RELEASE, /* coopsyncd as it was last released */
    FAMILY_CHRONY,
    FAMILY_PTP4L,
    FAMILY_NTPD_RS,
    FAMILY_COUNT,
};

/* Whom an NTP daemon polls. No link carries more than one exchange a second. */
enum sources {
    SOURCES_UPSTREAM, /* every neighbour nearer the master */
    SOURCES_ONE,      /* the first of those */
    SOURCES_MUTUAL,   /* every neighbour, each end at half the rate: time can flow either way */
};

struct contender {
    const char *name;
    enum family family;
    enum sources sources;
    const char *options; /* coopsyncd's algorithm, chrony's source options, or ptp4l's settings */
    const char *program; /* NULL for the family's usual one */
};

/* Ends with a contender that has no name. */
extern const struct contender contenders[];

const char *family_name(enum family family);
/* This tree's or the last release's. */
bool family_is_coopsyncd(enum family family);
const char *contender_program(const struct contender *contender);
/* False where it cannot run, or would only repeat another configuration. */
bool contender_suits(const struct contender *contender, const struct bench_case *bench_case);
void contender_start(const struct contender *contender, const struct bench_case *bench_case,
                     const struct network *network, struct rig *rig, int index);

#endif
