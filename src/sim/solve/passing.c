/* The schedules. The messages themselves are infer/factor.h's. */
#include "sim/solve/passing.h"

#include <stdlib.h>

#include "sim/memory.h"

/*
 * A prior of seconds beside a link of nanoseconds is lost in rounding. A link sees only the
 * difference of two phases, so integrate over that difference instead: the link then drops out of
 * the terms in the receiver's phase, and nothing large is subtracted.
 */
struct gaussian passing_bp_message(const struct link_factor *factor, struct gaussian extrinsic)
{
    const struct sym2 vague = extrinsic.precision;
    if (vague.pp >= factor->peer.precision.pp) {
        return factor_bp_message(factor, extrinsic);
    }
    const struct link_factor relative = {
        .own = {{vague.pp, 0, factor->own.precision.rr},
                {extrinsic.potential.phase, factor->own.potential.rate}},
        .peer = factor->peer,
        .cross = {vague.pp, vague.pr, factor->cross.rp, factor->cross.rr},
    };
    return factor_bp_message(&relative, extrinsic);
}

static void update_beliefs(struct passing *passing)
{
    const struct graph *graph = passing->graph;
    for (size_t i = 0; i < graph->node_count; i++) {
        const struct graph_node *node = &graph->nodes[i];
        struct gaussian heard = {0};
        for (size_t arc = node->first_arc; arc < node->end_arc; arc++) {
            heard = gaussian_product(heard, passing->intrinsic[arc]);
        }
        passing->beliefs[i] = gaussian_product(node->prior, heard);
        const bool has_mean = !node->master && sym2_is_definite(passing->beliefs[i].precision);
        passing->means[i] = has_mean ? gaussian_mean(passing->beliefs[i]) : (struct vec2){0};
        passing->informed[i] = node->hops == 0 || (has_mean && heard.precision.pp > 0);
    }
}

void passing_init(struct passing *passing, const struct graph *graph, enum passing_rule rule,
                  enum passing_schedule schedule)
{
    *passing = (struct passing){
        .graph = graph,
        .rule = rule,
        .beliefs = memory_array(graph->node_count, sizeof *passing->beliefs),
        .means = memory_array(graph->node_count, sizeof *passing->means),
        .informed = memory_array(graph->node_count, sizeof *passing->informed),
        .parallel = schedule == PASSING_PARALLEL,
        .intrinsic = memory_array(2 * graph->link_count, sizeof *passing->intrinsic),
        .next = memory_array(2 * graph->link_count, sizeof *passing->next),
    };
    update_beliefs(passing);
}

void passing_finish(struct passing *passing)
{
    free(passing->beliefs);
    free(passing->means);
    free(passing->informed);
    free(passing->intrinsic);
    free(passing->next);
}

static struct gaussian message(const struct passing *passing, const struct graph_arc *arc)
{
    if (!passing->parallel && !passing->informed[arc->peer]) {
        return (struct gaussian){0};
    }
    if (passing->rule == PASSING_MF || passing->graph->nodes[arc->peer].master) {
        return factor_mf_message(&arc->factor, passing->means[arc->peer]);
    }
    return passing_bp_message(&arc->factor, gaussian_quotient(passing->beliefs[arc->peer],
                                                              passing->intrinsic[arc->reverse]));
}

void passing_iterate(struct passing *passing)
{
    struct gaussian *messages = passing->next;
    for (size_t arc = 0; arc < 2 * passing->graph->link_count; arc++) {
        messages[arc] = message(passing, &passing->graph->arcs[arc]);
    }
    passing->next = passing->intrinsic;
    passing->intrinsic = messages;
    update_beliefs(passing);
}
