#include "sim/solve/groups.h"

#include <math.h>
#include <stdlib.h>

#include "sim/memory.h"

/* Nodes merge only over a link with this share of the precision of each one's best. */
static const double strong_share = 0.25;

static bool is_free(const struct graph *graph, const struct graph_arc *arc)
{
    return !graph->nodes[arc->peer].master;
}

/* The node's most precise link to another that is no master, and perhaps in a group; or NULL. */
static const struct graph_arc *strongest(const struct graph *graph, const struct member *members,
                                         size_t i, bool grouped)
{
    const struct graph_arc *best = NULL;
    for (size_t k = graph->nodes[i].first_arc; k < graph->nodes[i].end_arc; k++) {
        const struct graph_arc *arc = &graph->arcs[k];
        if (is_free(graph, arc) && (!grouped || members[arc->peer].group != NO_GROUP) &&
            (best == NULL || arc->factor.own.precision.pp > best->factor.own.precision.pp)) {
            best = arc;
        }
    }
    return graph->nodes[i].master ? NULL : best;
}

/* Each end's block holds the time of the link's packets, counted from that end's centre. */
static double lever_to_peer_s(const struct graph_arc *arc)
{
    const struct sym2 own = arc->factor.own.precision;
    const struct sym2 peer = arc->factor.peer.precision;
    return own.pr / own.pp - peer.pr / peer.pp;
}

/* Makes a group of the node and its strong neighbours, unless one of them has a group already. */
static bool found_group(const struct graph *graph, struct member *members, const double *best,
                        size_t i, size_t group)
{
    size_t joined = 0;
    for (unsigned joining = 0; joining < 2; joining++) {
        for (size_t k = graph->nodes[i].first_arc; k < graph->nodes[i].end_arc; k++) {
            const struct graph_arc *arc = &graph->arcs[k];
            if (!is_free(graph, arc) ||
                arc->factor.own.precision.pp < strong_share * fmax(best[i], best[arc->peer])) {
                continue;
            }
            if (joining) {
                members[arc->peer] = (struct member){group, lever_to_peer_s(arc)};
                members[i].group = group;
                joined++;
            } else if (members[arc->peer].group != NO_GROUP) {
                return false;
            }
        }
    }
    return joined > 0;
}

size_t groups_form(const struct graph *graph, struct member *members)
{
    const size_t n = graph->node_count;
    double *best = memory_array(n, sizeof *best);
    for (size_t i = 0; i < n; i++) {
        const struct graph_arc *arc = strongest(graph, members, i, false);
        best[i] = arc != NULL ? arc->factor.own.precision.pp : 0;
        members[i].group = NO_GROUP;
    }
    size_t count = 0;
    for (size_t i = 0; i < n; i++) {
        count += best[i] > 0 && members[i].group == NO_GROUP &&
                 found_group(graph, members, best, i, count);
    }
    for (size_t i = 0; i < n && count > 0; i++) {
        const struct graph_arc *arc = strongest(graph, members, i, true);
        if (members[i].group != NO_GROUP || best[i] == 0) {
            continue;
        }
        if (arc != NULL && arc->factor.own.precision.pp >= strong_share * best[i]) {
            const struct member *peer = &members[arc->peer];
            members[i] = (struct member){peer->group, peer->lever_s - lever_to_peer_s(arc)};
        } else {
            members[i].group = count++;
        }
    }
    free(best);
    return count;
}

static struct sym2 add_levered(struct sym2 sum, struct sym2 a, double lever_s)
{
    const double pr = a.pr + lever_s * a.pp;
    return sym2_add(sum, (struct sym2){a.pp, pr, a.rr + lever_s * (a.pr + pr)});
}

static void add_link(struct link_factor *sum, const struct link_factor *link, double own_s,
                     double peer_s)
{
    const struct mat2 c = link->cross;
    sum->own.precision = add_levered(sum->own.precision, link->own.precision, own_s);
    sum->peer.precision = add_levered(sum->peer.precision, link->peer.precision, peer_s);
    sum->cross.pp += c.pp;
    sum->cross.pr += c.pr + peer_s * c.pp;
    sum->cross.rp += c.rp + own_s * c.pp;
    sum->cross.rr += c.rr + peer_s * c.rp + own_s * (c.pr + peer_s * c.pp);
}

struct crossing {
    struct graph_edge groups;
    size_t node, arc;
};

static int compare_crossings(const void *left, const void *right)
{
    const struct graph_edge x = ((const struct crossing *)left)->groups;
    const struct graph_edge y = ((const struct crossing *)right)->groups;
    return x.a != y.a ? (x.a > y.a) - (x.a < y.a) : (x.b > y.b) - (x.b < y.b);
}

void groups_merge(const struct graph *graph, const struct member *members, size_t group_count,
                  struct graph *merged)
{
    struct crossing *crossings = memory_array(graph->link_count, sizeof *crossings);
    struct sym2 *priors = memory_array(group_count, sizeof *priors);
    size_t count = 0;
    for (size_t i = 0; i < graph->node_count; i++) {
        const struct member own = members[i];
        if (own.group == NO_GROUP) {
            continue;
        }
        struct sym2 prior = graph->nodes[i].prior.precision;
        for (size_t k = graph->nodes[i].first_arc; k < graph->nodes[i].end_arc; k++) {
            const size_t group = members[graph->arcs[k].peer].group;
            if (group == NO_GROUP) {
                prior = sym2_add(prior, graph->arcs[k].factor.own.precision);
            } else if (group > own.group) {
                crossings[count++] = (struct crossing){{own.group, group}, i, k};
            }
        }
        priors[own.group] = add_levered(priors[own.group], prior, own.lever_s);
    }
    qsort(crossings, count, sizeof *crossings, compare_crossings);
    struct graph_edge *edges = memory_array(count, sizeof *edges);
    struct link_factor *factors = memory_array(count, sizeof *factors);
    size_t links = 0;
    for (const struct crossing *c = crossings; c < crossings + count; c++) {
        links += c == crossings || compare_crossings(c - 1, c) != 0;
        edges[links - 1] = c->groups;
        add_link(&factors[links - 1], &graph->arcs[c->arc].factor, members[c->node].lever_s,
                 members[graph->arcs[c->arc].peer].lever_s);
    }
    graph_init(merged, group_count, edges, links);
    for (size_t k = 0; k < links; k++) {
        graph_set_factor(merged, k, &factors[k]);
    }
    for (size_t i = 0; i < group_count; i++) {
        merged->nodes[i].prior.precision = priors[i];
    }
    free(crossings);
    free(priors);
    free(edges);
    free(factors);
}
