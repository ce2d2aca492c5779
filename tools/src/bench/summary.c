/* Each contender's figures in each case, over the repeats. */
#include "bench/summary.h"

static void add_trial(struct entry *entry, const struct trial *trial)
{
    if (entry->repeats++ == 0) {
        entry->first = trial;
    }
    for (int i = 0; i < FIGURE_COUNT; i++) {
        const double value = trial->figures[i];
        struct spread *spread = &entry->figures[i];

        spread->mean = (spread->mean * (entry->repeats - 1) + value) / entry->repeats;
        spread->least = entry->repeats == 1 ? value : fmin(spread->least, value);
        spread->most = entry->repeats == 1 ? value : fmax(spread->most, value);
    }
}

struct summary summarize(const struct trial *trials, int per_round, int repeats)
{
    struct summary summary = {.entries = rig_allocate((size_t)per_round, sizeof(struct entry))};

    for (int i = 0; i < per_round; i++) {
        struct entry *entry = &summary.entries[summary.count];
        for (int repeat = 0; repeat < repeats; repeat++) {
            if (trials[repeat * per_round + i].succeeded) {
                add_trial(entry, &trials[repeat * per_round + i]);
            }
        }
        summary.count += entry->repeats > 0;
    }
    return summary;
}

bool summary_starts_case(const struct summary *summary, int index)
{
    return index == 0 || summary->entries[index].first->bench_case !=
                             summary->entries[index - 1].first->bench_case;
}

const struct entry *summary_pick(const struct summary *summary, const struct bench_case *bench_case,
                                 enum family family, enum figure figure)
{
    const struct entry *best = NULL;

    for (int i = 0; i < summary->count; i++) {
        const struct entry *entry = &summary->entries[i];
        if (entry->first->bench_case != bench_case || entry->first->contender->family != family) {
            continue;
        }
        if (family_is_coopsyncd(family)) {
            return entry;
        }
        if (figure >= FIGURE_PACKETS && (entry->first->contender->sources != SOURCES_UPSTREAM ||
                                         isinf(entry->figures[FIGURE_SETTLED_S].mean))) {
            continue;
        }
        if (!best || entry->figures[figure].mean < best->figures[figure].mean) {
            best = entry;
        }
    }
    return best;
}
