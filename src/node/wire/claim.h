/* What a source says of itself. Everyone passes it on unchanged, so all rank sources alike. */
#ifndef NODE_WIRE_CLAIM_H
#define NODE_WIRE_CLAIM_H

#include "node/common/types.h"

/* From weakest to strongest. The first two are anchors. */
enum source_kind {
    SOURCE_MESH,     /* an anchor, for a mesh that never had a master */
    SOURCE_HOLDOVER, /* an anchor, carrying on a lost master's time */
    SOURCE_MASTER,
};

/* A mesh without a master counts as established once others have followed its time this long. */
enum {
    ESTABLISHED_AFTER_S = 8
};

/* Ages are compared by powers of this, because each node sees the others' a little late. */
enum {
    AGE_CLASS_RATIO = 4
};

/* Dates are plausible from 2025-01-01, before which this program did not exist, for fifty years. */
enum {
    FIRST_PLAUSIBLE_DAY = 20089,
    END_OF_PLAUSIBLE_DAYS = 38351,
};

/* The least that an advert says, whatever the truth. Only outbid.c reads or writes it. */
struct bid {
    uint32_t followed_s;
    int32_t begun_day;
    uint8_t size;
};

/* A field is 0 in the kinds of source that its comment does not name. Days count from 1970. */
struct claim {
    uint64_t id;
    uint32_t generation; /* advances when its clock steps */
    uint64_t sequence;   /* advances, by the millisecond, only while it lives */
    enum source_kind kind;
    uint8_t size; /* log2 of the number of nodes that have followed it for a while */
    enum leap leap;
    int tai_offset_s;

    uint32_t followed_s; /* master, mesh: how long others have followed this time */
    int32_t utc_day;     /* master, holdover: when this time last had UTC; 0 if it has none */

    bool defers;           /* master: it follows another master */
    double utc_error_ns;   /* master: its kernel's maximum error; negative without UTC */
    double slew_bound_ppb; /* master: the most that its rate will change when its slew ends */

    bool unfit;             /* anchor: its oscillator is wild */
    double steer_ppb;       /* anchor: the rate of its time against its own oscillator */
    double rate_bound_ppb;  /* anchor: the most that this rate may be off */
    double adrift_sigma_ns; /* anchor: the standard error that its time has gathered */

    uint32_t held_s; /* holdover: how long ago the master was lost */

    int32_t begun_day; /* mesh: when its time began, from a clock or by settime */
    int64_t begun_ns;  /* mesh: what its time read then; 0 if an older release did not pass it on */
    uint16_t times_set; /* mesh: the number of the settime that began it; 0 if none did */

    struct bid bid; /* master, mesh */
};

static inline bool day_is_plausible(int64_t day)
{
    return day >= FIRST_PLAUSIBLE_DAY && day < END_OF_PLAUSIBLE_DAYS;
}

static inline bool claim_has_utc(const struct claim *claim)
{
    return claim->kind == SOURCE_MASTER && claim->utc_error_ns >= 0;
}

/* Whether it has UTC, or holds over from a master that had. */
static inline bool claim_keeps_utc(const struct claim *claim)
{
    return claim_has_utc(claim) || (claim->kind == SOURCE_HOLDOVER && claim->utc_day != 0);
}

/* Whether a node may set its clock by this source. */
static inline bool claim_is_established(const struct claim *claim)
{
    return claim->kind != SOURCE_MESH || claim->followed_s >= ESTABLISHED_AFTER_S;
}

#endif
