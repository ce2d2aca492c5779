#include "node/survey/roster.h"

#include <stdlib.h>
#include <string.h>

#include "base/ns.h"

/* Rows carry durations and take time to arrive, so an instant from one may be this much early. */
static const double slack_s = 3;
/* Each node measures durations with its own oscillator, and two may differ by this ratio. */
static const double slack_ratio = 500e-6;

void roster_finish(struct roster *roster)
{
    free(roster->members);
    *roster = (struct roster){0};
}

bool member_is_listed(const struct member *member)
{
    return !member->report.replaced && (!member->lost || member->heard_ns >= member->dismissed_ns);
}

/* The index of the first member whose identity is not below this one. */
static size_t place_of(const struct roster *roster, uint64_t id)
{
    size_t low = 0, high = roster->count;
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (roster->members[middle].report.id < id) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

struct member *roster_find(const struct roster *roster, uint64_t id)
{
    const size_t at = place_of(roster, id);
    return at < roster->count && roster->members[at].report.id == id ? &roster->members[at] : NULL;
}

static void remove_at(struct roster *roster, size_t at)
{
    roster->count--;
    memmove(&roster->members[at], &roster->members[at + 1],
            (roster->count - at) * sizeof roster->members[0]);
}

static bool evict(struct roster *roster)
{
    const struct member *oldest = NULL;
    for (size_t i = 0; i < roster->count; i++) {
        const struct member *member = &roster->members[i];
        if (member->lost && (oldest == NULL || member->heard_ns < oldest->heard_ns)) {
            oldest = member;
        }
    }
    if (oldest != NULL) {
        remove_at(roster, (size_t)(oldest - roster->members));
    }
    return oldest != NULL;
}

static bool make_room(struct roster *roster)
{
    if (roster->count < roster->capacity) {
        return true;
    }
    if (roster->capacity == ROSTER_MAX_MEMBERS) {
        return evict(roster);
    }
    const size_t capacity = roster->capacity > 0 ? 2 * roster->capacity : 1;
    struct member *members = reallocarray(roster->members, capacity, sizeof *members);
    if (members != NULL) {
        roster->members = members;
        roster->capacity = capacity;
    }
    return members != NULL;
}

static struct member *find_or_add(struct roster *roster, const struct member_report *report)
{
    struct member *member = roster_find(roster, report->id);
    if (member != NULL || !make_room(roster)) {
        return member;
    }
    const size_t at = place_of(roster, report->id);
    member = &roster->members[at];
    memmove(member + 1, member, (roster->count++ - at) * sizeof *member);
    *member = (struct member){.report = *report,
                              .heard_ns = INT64_MIN,
                              .started_ns = NS_NEVER,
                              .dismissed_ns = INT64_MIN};
    return member;
}

void roster_open(struct roster *roster)
{
    for (size_t i = 0; i < roster->count; i++) {
        roster->members[i].vouched = false;
    }
}

void roster_note(struct roster *roster, const struct member_report *report, int64_t at_ns)
{
    struct member *member = find_or_add(roster, report);
    if (member == NULL) {
        return;
    }
    const int64_t heard_ns = ns_sub(at_ns, ns_round(report->silent_s * 1e9));
    const bool was_replaced = member->report.replaced;
    if (report->witness == WITNESS_MISSING) {
        member->lost = !member->vouched;
    } else if (!member->vouched || report->witness > member->report.witness ||
               (report->witness == member->report.witness && heard_ns > member->heard_ns)) {
        char release[MEMBER_RELEASE_SIZE]; /* which a neighbour does not know */
        memcpy(release, report->release[0] != '\0' ? report->release : member->report.release,
               sizeof release);
        member->report = *report;
        memcpy(member->report.release, release, sizeof release);
        member->vouched = true;
        member->lost = false;
    }
    /* Not every neighbour sees a replacement, so only the node's own answer can deny one. */
    member->report.replaced = (was_replaced || report->replaced) && !member_has_answered(member);
    member->heard_ns = ns_max(member->heard_ns, heard_ns);
    /* Nodes repeat each other's rows on a lost node, and each passage would move its start back. */
    if (report->witness != WITNESS_MISSING || member->started_ns == NS_NEVER) {
        const int64_t started_ns = ns_sub(at_ns, ns_round(report->known_s * 1e9));
        member->started_ns = ns_min(member->started_ns, started_ns);
    }
}

static bool has_given_way(const struct roster *roster, const struct member *member)
{
    if (member_has_answered(member)) {
        return false;
    }
    for (size_t i = 0; i < roster->count; i++) {
        const struct member *other = &roster->members[i];
        const double outlived_s = ns_seconds(other->heard_ns, member->heard_ns);
        const double overlap_s = ns_seconds(member->heard_ns, other->started_ns);
        if (outlived_s > 0 && overlap_s < slack_s + slack_ratio * outlived_s &&
            strcmp(other->report.name, member->report.name) == 0) {
            return true;
        }
    }
    return false;
}

static int by_name(const void *a, const void *b)
{
    return strcmp(((const struct member *)a)->report.name, ((const struct member *)b)->report.name);
}

static int by_identity(const void *a, const void *b)
{
    const uint64_t first = ((const struct member *)a)->report.id;
    const uint64_t second = ((const struct member *)b)->report.id;
    return (first > second) - (first < second);
}

static void mark_duplicates(struct roster *roster)
{
    qsort(roster->members, roster->count, sizeof roster->members[0], by_name);
    struct member *previous = NULL;
    for (size_t i = 0; i < roster->count; i++) {
        struct member *member = &roster->members[i];
        member->duplicate_name = false;
        if (!member_is_listed(member)) {
            continue;
        }
        if (previous != NULL && by_name(previous, member) == 0) {
            previous->duplicate_name = member->duplicate_name = true;
        }
        previous = member;
    }
    qsort(roster->members, roster->count, sizeof roster->members[0], by_identity);
}

void roster_close(struct roster *roster)
{
    for (size_t i = roster->count; i-- > 0;) {
        if (has_given_way(roster, &roster->members[i])) {
            remove_at(roster, i);
        }
    }
    if (roster->count > 0) {
        mark_duplicates(roster);
    }
}

void roster_dismiss(struct roster *roster, const char *name, int64_t now_ns)
{
    for (size_t i = 0; i < roster->count; i++) {
        if (strcmp(roster->members[i].report.name, name) == 0) {
            roster->members[i].dismissed_ns = now_ns;
        }
    }
}
