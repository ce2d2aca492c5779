#include "node/discovery/segments.h"

#include "base/ns.h"

/*
 * The pause between announcements starts at this and doubles. A newcomer so sends about six in its
 * first 8 s, because Wi-Fi never repeats a lost group frame.
 */
static const int64_t first_pause_ns = NS_PER_S / 8;

enum {
    MOST_DOUBLINGS = 16
};

/* Each pause is varied by up to a quarter, so that nodes which boot together drift apart. */
static int64_t due_ns(const struct segments *segments, const struct segment *segment)
{
    const int64_t pause_ns = ns_min(first_pause_ns << segment->sent, segments->longest_pause_ns);
    return segment->last_ns + ns_round((double)pause_ns * (0.75 + segment->jitter / 2));
}

static void plan(struct segments *segments, struct segment *segment, unsigned sent, int64_t now_ns)
{
    segment->last_ns = now_ns;
    segment->sent = sent < MOST_DOUBLINGS ? sent : MOST_DOUBLINGS;
    segment->jitter = random_uniform(&segments->random);
}

static const struct segment *find_same(const struct segments *segments,
                                       const struct node_segment *given)
{
    for (size_t i = 0; i < segments->count; i++) {
        const struct node_segment *known = &segments->list[i].given;
        if (address_equal(&known->everyone, &given->everyone) &&
            address_equal(&known->own, &given->own)) {
            return &segments->list[i];
        }
    }
    return NULL;
}

bool segments_replace(struct segments *segments, const struct node_segment *list, size_t count,
                      int64_t now_ns)
{
    const struct segments former = *segments;
    bool any_new = false;
    segments->count = count < NODE_MAX_SEGMENTS ? count : NODE_MAX_SEGMENTS;
    for (size_t i = 0; i < segments->count; i++) {
        const struct segment *same = find_same(&former, &list[i]);
        if (same != NULL) {
            segments->list[i] = *same;
        } else {
            segments->list[i].given = list[i];
            plan(segments, &segments->list[i], 0, now_ns);
            any_new = true;
        }
    }
    return any_new;
}

void segments_hurry(struct segments *segments, int64_t now_ns)
{
    for (size_t i = 0; i < segments->count; i++) {
        plan(segments, &segments->list[i], 0, now_ns);
    }
}

bool segments_cover(const struct segments *segments, uint32_t interface,
                    const struct address *address)
{
    for (size_t i = 0; i < segments->count; i++) {
        const struct address *everyone = &segments->list[i].given.everyone;
        if (everyone->scope == interface && address_is_ipv4(everyone) == address_is_ipv4(address)) {
            return true;
        }
    }
    return false;
}

const struct node_segment *segments_take_due(struct segments *segments, int64_t now_ns)
{
    for (size_t i = 0; i < segments->count; i++) {
        struct segment *segment = &segments->list[i];
        if (due_ns(segments, segment) <= now_ns) {
            plan(segments, segment, segment->sent + 1, now_ns);
            return &segment->given;
        }
    }
    return NULL;
}

int64_t segments_deadline(const struct segments *segments)
{
    int64_t deadline_ns = NS_NEVER;
    for (size_t i = 0; i < segments->count; i++) {
        deadline_ns = ns_min(deadline_ns, due_ns(segments, &segments->list[i]));
    }
    return deadline_ns;
}
