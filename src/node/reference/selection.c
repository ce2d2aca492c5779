#include "node/reference/selection.h"

#include <string.h>

#include "base/text.h"

_Static_assert((int)SOURCE_SLOTS < (int)MAX_CONTENDERS, "the candidacy has a place too");

/* A source that we follow may step anywhere. Its successor or stand-in shows the same time. */
static bool is_familiar(const struct source *source, int64_t time_ns,
                        const struct selection_input *input)
{
    const struct contest *contest = &input->contest;
    return source->own || source->selection.selected ||
           (input->followed != NULL &&
            fabs(ns_between(time_ns, timemap_read(*input->followed, contest->now_ns))) <=
                (double)contest->max_change_ns);
}

static struct contender contender_of(const struct source *source,
                                     const struct selection_input *input)
{
    const int64_t time_ns = timemap_read(source->route.time, input->contest.now_ns);
    return (struct contender){.claim = &source->claim,
                              .name = source->name,
                              .time_ns = time_ns,
                              .bound_ns = source_bound_ns(source, input->contest.now_ns),
                              .offered = true,
                              .familiar = is_familiar(source, time_ns, input),
                              .was_outvoted = source->selection.outvoted};
}

static struct refusal refusal_of(const struct contender *refused,
                                 const struct selection_input *input)
{
    const struct contest *contest = &input->contest;
    struct refusal refusal = {.kind = REFUSAL_NONE};
    if (refused != NULL) {
        refusal.kind = refused->lost_by == RULE_NOT_BEHIND ? REFUSAL_BEHIND : REFUSAL_FOLLOW;
        refusal.of_master = refused->claim->kind == SOURCE_MASTER;
        refusal.offset_ns = ns_between(refused->time_ns, input->system_ns);
        refusal.behind_ns = contender_behind_ns(contest, refused);
        memcpy(refusal.name, refused->name, strlen(refused->name));
    }
    return refusal;
}

static void note_result(struct source *source, const struct contender *contender,
                        const struct contender *winner, struct outbox *outbox, int64_t now_ns)
{
    const bool outvoted = source->claim.kind == SOURCE_MASTER && winner != NULL &&
                          winner->claim->kind == SOURCE_MASTER &&
                          !contenders_agree(contender, winner);
    if (outvoted && !source->selection.outvoted) {
        outbox_say(outbox, now_ns, TOPIC_OUTVOTED, true,
                   "master %s %s: it is %s from master %s, which is followed", source->name,
                   contender->lost_by == RULE_UTC ? "has no UTC" : "is outvoted",
                   text_duration(ns_between(contender->time_ns, winner->time_ns)).text,
                   winner->name);
    }
    source->selection = (struct selection){contender == winner, outvoted, contender->lost_by};
}

struct selection_result selection_run(struct sources *sources, const struct selection_input *input,
                                      struct outbox *outbox)
{
    struct contender contenders[MAX_CONTENDERS];
    struct source *entered[SOURCE_SLOTS];
    size_t count = 0;
    FOR_EACH_SOURCE (source, sources) {
        if (source_is_available(source)) {
            entered[count] = source;
            contenders[count++] = contender_of(source, input);
        } else {
            source->selection = (struct selection){0};
        }
    }
    struct contest contest = input->contest;
    contest.contenders = contenders;
    contest.count = count;
    if (input->candidacy != NULL) {
        contenders[contest.count++] =
            (struct contender){.claim = &input->candidacy->claim,
                               .name = "",
                               .time_ns = timemap_read(input->candidacy->from.time, contest.now_ns),
                               .familiar = true};
    }

    const struct ranking ranking = ranking_decide(&contest);
    struct selection_result result = {.candidacy_wins = ranking.winner == &contenders[count],
                                      .newly_set = ranking.winner != NULL &&
                                                   contender_is_newly_set(&contest, ranking.winner),
                                      .refusal = refusal_of(ranking.refused, input)};
    for (size_t i = 0; i < count; i++) {
        note_result(entered[i], &contenders[i], ranking.winner, outbox, contest.now_ns);
        result.source = entered[i]->selection.selected ? entered[i] : result.source;
    }
    return result;
}

enum master_verdict selection_verdict(const struct source *source)
{
    switch (source->selection.lost_by) {
    case RULE_NONE:
        return source->selection.selected ? VERDICT_FOLLOWED : VERDICT_STANDBY;
    case RULE_MEETS_FOLLOW:
    case RULE_UTC:
        return VERDICT_NO_UTC;
    case RULE_NOT_BEHIND:
        return VERDICT_BEHIND;
    case RULE_PLAUSIBLE:
        return VERDICT_IMPLAUSIBLE;
    default:
        return source->selection.outvoted ? VERDICT_OUTVOTED : VERDICT_STANDBY;
    }
}
