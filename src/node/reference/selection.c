#include "node/reference/selection.h"

#include <string.h>

#include "base/text.h"
#include "node/reference/ranking.h"

static bool outranks(const struct source *a, const struct source *b)
{
    const int order = claim_compare(&a->claim, &b->claim);
    return order != 0 ? order > 0 : a->claim.id < b->claim.id;
}

struct source *selection_best_anchor(struct sources *sources)
{
    struct source *best = NULL;
    FOR_EACH_SOURCE (source, sources) {
        if (source_is_available(source) && (best == NULL || outranks(source, best))) {
            best = source;
        }
    }
    return best;
}

static bool is_master(const struct source *source)
{
    return source_is_available(source) && source->claim.kind == SOURCE_MASTER;
}

/* One that is out must come well inside the limit to get back in, or it would flap. */
static bool agree(const struct source *a, const struct source *b, int64_t now_ns)
{
    const double apart_ns =
        timemap_difference(timemap_at(a->route.time, now_ns), b->route.time).phase;
    const double limit_ns = source_bound_ns(a, now_ns) + source_bound_ns(b, now_ns);
    return fabs(apart_ns) <=
           (a->selection.outvoted != b->selection.outvoted ? limit_ns / 2 : limit_ns);
}

/* A master that has restarted is in the table twice for a while, and still has one vote. */
static size_t support(struct sources *sources, const struct source *master, int64_t now_ns)
{
    size_t votes = 0;
    FOR_EACH_SOURCE (other, sources) {
        votes += other != master && is_master(other) && strcmp(other->name, master->name) != 0 &&
                 agree(master, other, now_ns);
    }
    return votes;
}

static void log_outvoted(struct sources *sources, const struct source *best, struct outbox *outbox,
                         int64_t now_ns)
{
    FOR_EACH_SOURCE (source, sources) {
        if (source->selection.outvoted && !source->selection.outvoted_logged) {
            const struct timemap time = timemap_at(source->route.time, now_ns);
            outbox_say(
                outbox, now_ns, TOPIC_OUTVOTED, true,
                "master %s is outvoted: it is %s from master %s, which is followed", source->name,
                text_duration(timemap_difference(time, best->route.time).phase).text, best->name);
        }
        source->selection.outvoted_logged = source->selection.outvoted;
    }
}

struct source *selection_among_masters(struct sources *sources, struct outbox *outbox,
                                       int64_t now_ns)
{
    struct source *best = NULL;
    size_t most_votes = 0;
    FOR_EACH_SOURCE (source, sources) {
        if (!is_master(source)) {
            continue;
        }
        const size_t votes = support(sources, source, now_ns);
        if (best == NULL || votes > most_votes || (votes == most_votes && outranks(source, best))) {
            best = source;
            most_votes = votes;
        }
    }
    FOR_EACH_SOURCE (source, sources) {
        /* Far from both, bounds are too wide to see what a master sees of itself. */
        const bool yields = source->claim.unfit && !source->own;
        source->selection.selected = best != NULL && is_master(source) &&
                                     (source == best || (!yields && agree(best, source, now_ns)));
    }
    FOR_EACH_SOURCE (source, sources) {
        source->selection.outvoted = is_master(source) && !source->selection.selected;
    }
    if (best != NULL) {
        log_outvoted(sources, best, outbox, now_ns);
    }
    return best;
}

void selection_take_anchor(struct source *anchor)
{
    anchor->selection.selected = true;
}

struct selection_change selection_finish(struct sources *sources)
{
    struct selection_change change = {0};
    FOR_EACH_SOURCE (source, sources) {
        struct selection *selection = &source->selection;
        change.continued |= selection->was_selected && selection->selected &&
                            selection->generation == source->claim.generation;
        change.overruled |= selection->was_selected && selection->outvoted;
        selection->was_selected = selection->selected;
        selection->generation = source->claim.generation;
    }
    return change;
}
