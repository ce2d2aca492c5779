/*
 * The time page: a small file beside the control socket, which coopsyncd writes and any number of
 * programs map read-only. It holds network time as a straight line of CLOCK_MONOTONIC_RAW.
 *
 * The layout is the same for 32-bit and 64-bit programs. A field may be added at the end of the
 * record if zero keeps today's meaning. Any other change needs a new PAGE_VERSION, and a file of
 * another name beside this one, because programs in containers keep their old library.
 */
#ifndef LIB_PAGE_H
#define LIB_PAGE_H

#include <stdatomic.h>
#include <stdbool.h>

#include "lib/host.h"

#define PAGE_SUFFIX ".time"
#define PAGE_MAGIC UINT32_C(0x706f6f63) /* "coop" */
#define PAGE_VERSION 1

/*
 * When the estimate moves back by up to this, readers see time stand still until it has caught up.
 * More is a step of the reference. It is less than a leap second, and more than a master that slews
 * at the kernel's limit of 10% can lose before the news arrives.
 */
#define PAGE_LONGEST_HOLD_NS (500 * NS_PER_MS)

/* The daemon publishes about once a second. After this long without a record, it counts as gone. */
#define PAGE_LIVE_NS (5 * NS_PER_S)

enum page_flag {
    PAGE_HAS_STEPPED = 1,   /* the writer fills in stepped_ns, and sets the flags below */
    PAGE_KNOWS_OFFSETS = 2, /* the writer knew what its time namespace adds to its clocks */
    PAGE_REAL_BOOT_ID = 4,  /* the boot ID is the kernel's, and not a container's */
};

/* The clocks named here are the host's own, free of any time namespace. */
struct page_record {
    uint64_t boot_id;        /* as in struct host; see also hidden_boot_id */
    int64_t slept_ns;        /* CLOCK_BOOTTIME - CLOCK_MONOTONIC; a suspend voids the line */
    int64_t system_ahead_ns; /* CLOCK_REALTIME - CLOCK_MONOTONIC_RAW; a suspend raises it too */
    int64_t raw_ns;          /* the instant that the line is about */
    int64_t live_until_ns;   /* after this raw time, the daemon counts as gone */
    int64_t time_ns;         /* network time at raw_ns */
    int64_t not_before_ns;   /* a network time that readers may have seen already */
    double rate_ppb;         /* of network time against raw time */
    double bound_ns;         /* t seconds later it is bound + (growth + wander × √t) × t */
    double growth_ppb;
    double wander_ppb;
    int32_t state;  /* as in struct coopsync_time, or 0 for no estimate */
    int32_t leap_s; /* to be inserted at midnight: 1, 0 or -1 */
    /* The first library reads no further, and the first daemon with a page leaves the rest 0. */
    int64_t stepped_ns; /* CLOCK_REALTIME - CLOCK_MONOTONIC */
    /*
     * The first library refuses a page with another boot ID than its own, even in a container that
     * has its own. A page in memory cannot outlast the boot, so its boot ID is written here
     * instead.
     */
    uint64_t hidden_boot_id;
    uint32_t flags; /* of enum page_flag */
    uint32_t unused;
};

enum {
    PAGE_SLOT_WORDS = 256 / sizeof(unsigned long),
    PAGE_RECORD_WORDS = sizeof(struct page_record) / sizeof(unsigned long),
};

/*
 * The writer fills the slot that is not current, and then raises the sequence. So a writer that
 * stops at any point leaves a whole record, and no reader ever waits for it.
 */
struct page {
    uint32_t magic;
    uint32_t version;
    atomic_uint sequence; /* its lowest bit picks the current slot */
    uint32_t unused;
    atomic_ulong slots[2][PAGE_SLOT_WORDS];
};

_Static_assert(sizeof(struct page_record) == 120 && sizeof(struct page) == 528, "a fixed layout");

union page_words {
    struct page_record record;
    unsigned long words[PAGE_RECORD_WORDS];
};

static inline void page_load(const struct page *page, union page_words *copy)
{
    unsigned sequence;
    do {
        sequence = atomic_load_explicit(&page->sequence, memory_order_acquire);
#pragma GCC unroll 30
        for (unsigned i = 0; i < PAGE_RECORD_WORDS; i++) {
            copy->words[i] =
                atomic_load_explicit(&page->slots[sequence & 1][i], memory_order_relaxed);
        }
        atomic_thread_fence(memory_order_acquire);
    } while (sequence != atomic_load_explicit(&page->sequence, memory_order_relaxed));
}

/* Network time as if there were no leap second. */
static inline int64_t page_line_ns(const struct page_record *record, int64_t raw_ns)
{
    const int64_t gained_ns = ns_round(record->rate_ppb * ns_seconds(raw_ns, record->raw_ns));
    return ns_add(ns_add(record->time_ns, ns_sub(raw_ns, record->raw_ns)), gained_ns);
}

static inline double page_bound_ns(const struct page_record *record, int64_t raw_ns)
{
    const double age_s = fabs(ns_seconds(raw_ns, record->raw_ns));
    return record->bound_ns + (record->growth_ppb + record->wander_ppb * sqrt(age_s)) * age_s;
}

/* What a record says of one instant. */
struct page_reading {
    int64_t time_ns;
    int64_t earliest_ns;
    int64_t latest_ns;
    int64_t not_before_ns;
    int64_t bound_ns;
    int32_t leap_s; /* as in the record, until the leap has been made */
};

/* Makes the record's leap second once it is due, since the daemon may not be there to do it. */
struct page_reading page_read(const struct page_record *record, int64_t raw_ns);

/* Whether the host has been suspended since the record was written. */
bool page_slept_since(const struct page_record *record, const struct host *host);

/* The present instant on the host's own clocks, as far as this process knows its offsets. */
struct page_instant {
    int64_t raw_ns;
    int64_t system_ns; /* it may be a few ticks old */
};

/*
 * Whether the record has an estimate, written in this boot, with no suspend since, and about the
 * same clocks as this process reads. `of_this_boot` says that the file is known to be of this boot.
 */
bool page_record_holds(const struct page_record *record, const struct host *host,
                       struct page_instant now, bool of_this_boot);

/* Whether the file is in a file system that a reboot empties. */
bool page_is_in_memory(int fd);

/* The absolute path of a control socket's page, for the caller to free; or NULL and errno. */
char *page_path(const char *control_socket);

/* 0 if the file is a page of this version; else -EPROTO. */
int page_check(int fd);

#endif
