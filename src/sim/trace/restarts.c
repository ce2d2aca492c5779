/*
 * Each link is cut into stretches at its jumps. For each jump, the nodes' other links tell which
 * end was steady. The link on which a node jumps most often then gives that node's clocks, and its
 * stretches on the other links go to the clock whose stamps they overlap most.
 */
#include "sim/trace/restarts.h"

#include <stdio.h>
#include <stdlib.h>

#include "base/ns.h"
#include "sim/forest.h"
#include "sim/memory.h"
#include "sim/progress.h"
#include "sim/trace/jumps.h"

/* A stretch shows that a clock was steady only from this many packets inside its own ends. */
static const double witness_packets = 3;
/* Two links show the same jump if its two sizes differ by less than this share. */
static const double same_jump = 0.25;

/* One end of a stretch. Ends 2 k and 2 k + 1 are the a and b of stretch k. */
struct end {
    size_t node, link;
    double first_ns, last_ns;               /* on this end's clock */
    double first_offset_ns, last_offset_ns; /* of the other end's clock against it */
    double spacing_ns;
};

/* The claim that a node's clock was steady from one stretch of a link to another. */
struct claim {
    struct end *from, *to;
    int penalty; /* the lower, the likelier */
    double gap_ns;
};

struct splitter {
    struct trace *trace;
    const bool *masters;
    struct link_list stretches;
    struct end *ends;
    struct end **sorted; /* by node, link and time */
    size_t *node_start;  /* into sorted */
    size_t *same_clock;  /* a forest of the ends that one link shows to be one clock */
};

static double offset_ns(struct trace_packet sent, struct trace_packet received)
{
    return (ns_between(sent.rx_ns, sent.tx_ns) + ns_between(received.tx_ns, received.rx_ns)) / 2;
}

static struct end describe(size_t node, size_t link, struct flow sent, struct flow received)
{
    const struct trace_packet last_sent = sent.packets[sent.count - 1];
    const struct trace_packet last_received = received.packets[received.count - 1];
    const double first_ns = (double)ns_min(sent.packets[0].tx_ns, received.packets[0].rx_ns);
    const double last_ns = (double)ns_max(last_sent.tx_ns, last_received.rx_ns);
    return (struct end){node,
                        link,
                        first_ns,
                        last_ns,
                        offset_ns(sent.packets[0], received.packets[0]),
                        offset_ns(last_sent, last_received),
                        (last_ns - first_ns) / (double)sent.count};
}

static void cut_links(struct splitter *splitter)
{
    const struct trace *trace = splitter->trace;
    struct progress progress = progress_start("finding restarts");
    size_t count = 0;
    for (size_t link = 0; link < trace->link_count; link++) {
        jumps_split(trace->links[link], &splitter->stretches);
        for (; count < 2 * splitter->stretches.count; count++) {
            const struct trace_link *part = &splitter->stretches.links[count / 2];
            splitter->ends = memory_grow(splitter->ends, count, sizeof *splitter->ends);
            splitter->ends[count] = count % 2 == 0 ? describe(part->a, link, part->ab, part->ba)
                                                   : describe(part->b, link, part->ba, part->ab);
        }
        progress_update(&progress, (double)link / (double)trace->link_count);
    }
    progress_finish(&progress);
}

static int compare_ends(const void *left, const void *right)
{
    const struct end *a = *(struct end *const *)left;
    const struct end *b = *(struct end *const *)right;
    if (a->node != b->node || a->link != b->link) {
        return (a->node != b->node ? a->node < b->node : a->link < b->link) ? -1 : 1;
    }
    return (a->first_ns > b->first_ns) - (a->first_ns < b->first_ns);
}

static void sort_ends(struct splitter *splitter)
{
    const size_t count = 2 * splitter->stretches.count;
    splitter->sorted = memory_array(count, sizeof(struct end *));
    splitter->node_start = memory_array(splitter->trace->node_count + 1, sizeof(size_t));
    for (size_t i = 0; i < count; i++) {
        splitter->sorted[i] = &splitter->ends[i];
        splitter->node_start[splitter->ends[i].node + 1]++;
    }
    qsort(splitter->sorted, count, sizeof(struct end *), compare_ends);
    for (size_t node = 0; node < splitter->trace->node_count; node++) {
        splitter->node_start[node + 1] += splitter->node_start[node];
    }
}

/*
 * How likely it is that the node's clock was steady between two stretches of a link. Another of its
 * links speaks for that if it runs straight through the gap, and against it if it shows the same
 * jump. Failing both, a master is the likelier to have been steady.
 */
static struct claim weigh(const struct splitter *splitter, struct end *from, struct end *to)
{
    const double jump_ns = to->first_offset_ns - from->last_offset_ns;
    const size_t start = splitter->node_start[from->node];
    bool vouched = false;
    bool accused = false;
    for (size_t i = start; i < splitter->node_start[from->node + 1]; i++) {
        const struct end *other = splitter->sorted[i];
        const struct end *before = splitter->sorted[i > start ? i - 1 : i];
        const double margin_ns = witness_packets * other->spacing_ns;
        if (other->link != from->link) {
            vouched |= other->first_ns + margin_ns < fmin(from->last_ns, to->first_ns) &&
                       other->last_ns - margin_ns > fmax(from->last_ns, to->first_ns);
            accused |= before != other && before->link == other->link &&
                       fabs(other->first_offset_ns - before->last_offset_ns - jump_ns) <
                           same_jump * fabs(jump_ns);
        }
    }
    const bool master = splitter->masters != NULL && splitter->masters[from->node];
    const double gap_ns = to->first_ns - from->last_ns;
    /* A clock that was steady did not run backwards, unless it served two nodes of one name. */
    const int penalty = (vouched ? 0 : accused ? 16 : 8) + (master ? 0 : 2) + (gap_ns < 0 ? 1 : 0);
    return (struct claim){from, to, penalty, fabs(gap_ns)};
}

static int likeliest_first(const void *left, const void *right)
{
    const struct claim *a = left;
    const struct claim *b = right;
    return a->penalty != b->penalty ? a->penalty - b->penalty
                                    : (a->gap_ns > b->gap_ns) - (a->gap_ns < b->gap_ns);
}

static size_t index_of(const struct splitter *splitter, const struct end *end)
{
    return (size_t)(end - splitter->ends);
}

static size_t clock_of(struct splitter *splitter, const struct end *end)
{
    return forest_root(splitter->same_clock, index_of(splitter, end));
}

/* Accepts claims, the likeliest first, until each jump has one end that was steady. */
static void find_steady_ends(struct splitter *splitter)
{
    const size_t end_count = 2 * splitter->stretches.count;
    struct claim *claims = memory_array(end_count, sizeof *claims);
    size_t count = 0;
    for (size_t i = 1; i < end_count; i++) {
        struct end *from = splitter->sorted[i - 1];
        struct end *to = splitter->sorted[i];
        if (from->node == to->node && from->link == to->link) {
            claims[count++] = weigh(splitter, from, to);
        }
    }
    qsort(claims, count, sizeof *claims, likeliest_first);
    splitter->same_clock = forest_create(end_count);
    size_t *explained = forest_create(splitter->stretches.count);
    for (size_t i = 0; i < count; i++) {
        const size_t from = index_of(splitter, claims[i].from);
        const size_t to = index_of(splitter, claims[i].to);
        if (forest_join(explained, from / 2, to / 2)) {
            forest_join(splitter->same_clock, from, to);
        }
    }
    free(explained);
    free(claims);
}

/* One of a node's clocks. */
struct clock {
    size_t root;
    double first_ns, last_ns;
    double peer_first_ns; /* puts the clocks in their true order */
    size_t node;
};

static int earliest_first(const void *left, const void *right)
{
    const double a = ((const struct clock *)left)->peer_first_ns;
    const double b = ((const struct clock *)right)->peer_first_ns;
    return (a > b) - (a < b);
}

/* The clocks that one link shows. Its ends begin at *next in sorted, which is moved past them. */
static size_t list_clocks(struct splitter *splitter, size_t *next, size_t limit,
                          struct clock *clocks)
{
    const size_t link = splitter->sorted[*next]->link;
    size_t count = 0;
    for (; *next < limit && splitter->sorted[*next]->link == link; (*next)++) {
        const struct end *end = splitter->sorted[*next];
        const size_t root = clock_of(splitter, end);
        size_t k = 0;
        while (k < count && clocks[k].root != root) {
            k++;
        }
        if (k == count) {
            clocks[count++] = (struct clock){root, end->first_ns, end->last_ns,
                                             end->first_ns + end->first_offset_ns, end->node};
        }
        clocks[k].last_ns = fmax(clocks[k].last_ns, end->last_ns);
    }
    qsort(clocks, count, sizeof *clocks, earliest_first);
    return count;
}

static const struct clock *best_clock(struct splitter *splitter, const struct end *end,
                                      const struct clock *clocks, size_t count)
{
    const struct clock *best = clocks;
    double best_share = -INFINITY;
    for (const struct clock *clock = clocks; clock < clocks + count; clock++) {
        if (clock->root == clock_of(splitter, end)) {
            return clock;
        }
        const double share =
            (fmin(clock->last_ns, end->last_ns) - fmax(clock->first_ns, end->first_ns)) /
            (fmax(clock->last_ns, end->last_ns) - fmin(clock->first_ns, end->first_ns));
        if (share > best_share) {
            best = clock;
            best_share = share;
        }
    }
    return best;
}

/*
 * Adds a node for a later clock, named NAME#N with the first N above *number that is free. Only the
 * first `known` nodes are sorted, and only their names can be in the way.
 */
static size_t add_node(struct trace *trace, size_t known, size_t node, size_t *number,
                       double since_ns)
{
    const struct trace named = {.nodes = trace->nodes, .node_count = known};
    struct trace_node added = trace->nodes[node];
    added.restart_of = added.name;
    added.since_ns = ns_round(since_ns);
    added.name = NULL;
    do {
        free(added.name);
        if (asprintf(&added.name, "%s#%zu", added.restart_of, ++*number) < 0) {
            added.name = NULL;
        }
    } while (trace_find(&named, memory_check(added.name)) < known);
    trace->nodes[trace->node_count] = added;
    return trace->node_count++;
}

static void split_node(struct splitter *splitter, size_t node, size_t known)
{
    const size_t start = splitter->node_start[node];
    const size_t limit = splitter->node_start[node + 1];
    struct clock *clocks = memory_array(limit - start, sizeof *clocks);
    size_t count = 0;
    size_t richest = start;
    for (size_t next = start; next < limit;) {
        const size_t from = next;
        const size_t found = list_clocks(splitter, &next, limit, clocks);
        richest = found > count ? from : richest;
        count = found > count ? found : count;
    }
    if (count > 1) {
        list_clocks(splitter, &richest, limit, clocks);
        for (size_t k = 1, number = 1; k < count; k++) {
            clocks[k].node = add_node(splitter->trace, known, node, &number, clocks[k].first_ns);
        }
        for (size_t i = start; i < limit; i++) {
            const size_t index = index_of(splitter, splitter->sorted[i]);
            struct trace_link *link = &splitter->stretches.links[index / 2];
            *(index % 2 == 0 ? &link->a : &link->b) =
                best_clock(splitter, splitter->sorted[i], clocks, count)->node;
        }
    }
    free(clocks);
}

void trace_split_at_restarts(struct trace *trace, const bool *masters)
{
    struct splitter splitter = {.trace = trace, .masters = masters};
    cut_links(&splitter);
    const size_t known = trace->node_count;
    if (splitter.stretches.count > trace->link_count) {
        trace->nodes = memory_check(
            reallocarray(trace->nodes, known + 2 * splitter.stretches.count, sizeof *trace->nodes));
        sort_ends(&splitter);
        find_steady_ends(&splitter);
        for (size_t node = 0; node < known; node++) {
            split_node(&splitter, node, known);
        }
    }
    free(trace->links);
    trace->links = splitter.stretches.links;
    trace->link_count = splitter.stretches.count;
    if (trace->node_count > known) {
        trace_sort(trace);
    }
    free(splitter.ends);
    free(splitter.sorted);
    free(splitter.node_start);
    free(splitter.same_clock);
}
