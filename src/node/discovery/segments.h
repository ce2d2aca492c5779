/* The networks on which this node announces itself, and when it next does. */
#ifndef NODE_DISCOVERY_SEGMENTS_H
#define NODE_DISCOVERY_SEGMENTS_H

#include "base/random.h"
#include "node/common/types.h"

struct segment {
    struct node_segment given;
    int64_t last_ns; /* of an announcement */
    unsigned sent;   /* since there was news */
    double jitter;   /* of the next pause, from 0 to 1 */
};

struct segments {
    size_t count;
    struct segment list[NODE_MAX_SEGMENTS];
    struct random random;
    int64_t longest_pause_ns;
};

/* Those that are unchanged keep their pace. Returns whether any is new. */
bool segments_replace(struct segments *segments, const struct node_segment *list, size_t count,
                      int64_t now_ns);

/* There is news: announces at once, and then ever more rarely. */
void segments_hurry(struct segments *segments, int64_t now_ns);

/* Whether discovery is on for that interface and that address's version of IP. */
bool segments_cover(const struct segments *segments, uint32_t interface,
                    const struct address *address);

/* A segment to announce on now, with its next time planned; or NULL. */
const struct node_segment *segments_take_due(struct segments *segments, int64_t now_ns);
int64_t segments_deadline(const struct segments *segments);

#endif
