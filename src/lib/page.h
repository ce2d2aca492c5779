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

#include "base/ns.h"

#define PAGE_SUFFIX ".time"
#define PAGE_MAGIC UINT32_C(0x706f6f63) /* "coop" */
#define PAGE_VERSION 1

/*
 * When the estimate moves back by up to this, readers see time stand still until it has caught up.
 * More is a step of the reference. It is less than a leap second, and more than a master that slews
 * at the kernel's limit of 10% can lose before the news arrives.
 */
#define PAGE_LONGEST_HOLD_NS (500 * NS_PER_MS)

/* The clocks named here are the host's own, free of any time namespace. */
struct page_record {
    uint64_t boot_id;        /* as in struct page_host */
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

_Static_assert(sizeof(struct page_record) == 96 && sizeof(struct page) == 528, "a fixed layout");

union page_words {
    struct page_record record;
    unsigned long words[PAGE_RECORD_WORDS];
};

static inline void page_load(const struct page *page, union page_words *copy)
{
    unsigned sequence;
    do {
        sequence = atomic_load_explicit(&page->sequence, memory_order_acquire);
#pragma GCC unroll 24
        for (unsigned i = 0; i < PAGE_RECORD_WORDS; i++) {
            copy->words[i] =
                atomic_load_explicit(&page->slots[sequence & 1][i], memory_order_relaxed);
        }
        atomic_thread_fence(memory_order_acquire);
    } while (sequence != atomic_load_explicit(&page->sequence, memory_order_relaxed));
}

static inline int64_t page_time_ns(const struct page_record *record, int64_t raw_ns)
{
    const int64_t gained_ns = ns_round(record->rate_ppb * ns_seconds(raw_ns, record->raw_ns));
    return ns_add(ns_add(record->time_ns, ns_sub(raw_ns, record->raw_ns)), gained_ns);
}

static inline double page_bound_ns(const struct page_record *record, int64_t raw_ns)
{
    const double age_s = fabs(ns_seconds(raw_ns, record->raw_ns));
    return record->bound_ns + (record->growth_ppb + record->wander_ppb * sqrt(age_s)) * age_s;
}

/* How this process's clocks relate to the host's. All zeros where /proc does not say. */
struct page_host {
    uint64_t boot_id;        /* the start of the kernel's random name for this boot */
    int64_t raw_offset_ns;   /* what its time namespace adds to CLOCK_MONOTONIC_RAW */
    int64_t slept_offset_ns; /* and to CLOCK_BOOTTIME - CLOCK_MONOTONIC */
};

struct page_host page_host_read(void);

/* Whether the record has an estimate that still holds, in this boot and after this much suspend. */
bool page_record_holds(const struct page_record *record, uint64_t boot_id, int64_t slept_ns);

/* The absolute path of a control socket's page, for the caller to free; or NULL and errno. */
char *page_path(const char *control_socket);

/* 0 if the file is a page of this version; else -EPROTO. */
int page_check(int fd);

#endif
