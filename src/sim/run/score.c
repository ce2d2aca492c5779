#include "sim/run/score.h"

#include <stdlib.h>

#include "base/ns.h"
#include "base/numbers.h"
#include "sim/memory.h"
#include "sim/run/host.h"
#include "sim/run/timeline.h"

static bool is_running(const struct host *host)
{
    return host->node != NULL && !host->asleep;
}

static int ascending(const void *a, const void *b)
{
    const int64_t x = *(const int64_t *)a;
    const int64_t y = *(const int64_t *)b;
    return (x > y) - (x < y);
}

int64_t score_reference_ns(struct world *world)
{
    const struct scenario *scenario = world->scenario;
    int64_t *clocks_ns = memory_array(scenario->node_count, sizeof *clocks_ns);
    size_t count = 0;
    for (size_t i = 0; i < scenario->node_count; i++) {
        if (scenario->masters[i]) {
            clocks_ns[count++] = host_read_clock(world, i).system_ns;
        }
    }
    const bool masterless = count == 0;
    for (size_t i = 0; i < scenario->node_count && masterless; i++) {
        if (is_running(&world->hosts[i])) {
            clocks_ns[count++] = host_read_clock(world, i).system_ns;
        }
    }
    qsort(clocks_ns, count, sizeof *clocks_ns, ascending);
    const int64_t middle_ns = clocks_ns[count / 2];
    free(clocks_ns);
    return middle_ns;
}

static double root_mean(double squares, double count)
{
    return count > 0 ? sqrt(squares / count) : (double)NAN;
}

static double links_rms_ns(const struct world *world, const double *errors_ns)
{
    double squares = 0;
    double count = 0;
    for (size_t i = 0; i < world->scenario->link_count; i++) {
        const size_t *ends = world->scenario->links[i].ends;
        if (is_running(&world->hosts[ends[0]]) && is_running(&world->hosts[ends[1]])) {
            squares += square(errors_ns[ends[0]] - errors_ns[ends[1]]);
            count++;
        }
    }
    return root_mean(squares, count);
}

bool score_claimed_reference(struct world *world, size_t index, const struct node_status *status,
                             int64_t *reference_ns)
{
    struct host *host = &world->hosts[index];
    if (status->state == STATE_UNSYNCHRONIZED) {
        return false;
    }
    host->had_master |= status->reference_kind == REFERENCE_MASTER;
    if (status->state == STATE_HOLDOVER) {
        return host->had_master;
    }
    const size_t named = strtoul(status->reference_name + sizeof "node" - 1, NULL, 10) - 1;
    if (status->reference_kind == REFERENCE_MASTER) {
        *reference_ns = host_read_clock(world, named).system_ns;
        return true;
    }
    struct node_status anchor;
    if (!host_status(world, named, &anchor) || !anchor.has_time || anchor.reference_hops > 0) {
        return false;
    }
    *reference_ns = anchor.network_ns;
    return true;
}

struct snapshot score_now(struct world *world)
{
    const struct scenario *scenario = world->scenario;
    const int64_t reference_ns = score_reference_ns(world);
    double *errors_ns = memory_array(scenario->node_count, sizeof *errors_ns);
    struct snapshot snapshot = {0};
    double squares = 0;
    double variances = 0;
    double count = 0;
    for (size_t i = 0; i < scenario->node_count; i++) {
        errors_ns[i] = ns_between(host_read_clock(world, i).system_ns, reference_ns);
        struct node_status status;
        if (scenario->masters[i] || !host_status(world, i, &status)) {
            continue;
        }
        squares += square(errors_ns[i]);
        snapshot.worst_ns = fmax(snapshot.worst_ns, fabs(errors_ns[i]));
        count++;
        int64_t claimed_ns = reference_ns;
        if (score_claimed_reference(world, i, &status, &claimed_ns)) {
            const double error_ns = fabs(ns_between(status.network_ns, claimed_ns));
            snapshot.estimates++;
            snapshot.within_two_sigmas += error_ns <= 2 * status.phase_sigma_ns;
            snapshot.beyond_bound += !(error_ns <= status.error_bound_ns);
            snapshot.bound_ns = fmax(snapshot.bound_ns, status.error_bound_ns);
            variances += square(status.phase_sigma_ns);
        }
    }
    snapshot.rms_ns = root_mean(squares, count);
    snapshot.sigma_ns = root_mean(variances, (double)snapshot.estimates);
    snapshot.links_rms_ns = links_rms_ns(world, errors_ns);
    free(errors_ns);
    return snapshot;
}

static double settled_below_ns(const struct scenario *scenario)
{
    double asymmetry = 0;
    for (size_t i = 0; i < scenario->link_count; i++) {
        asymmetry = fmax(asymmetry, fabs(scenario->links[i].asymmetry));
    }
    const double scatter = fmax(delay_scatter(scenario_delay(scenario, WAY_FORWARD)),
                                delay_scatter(scenario_delay(scenario, WAY_BACKWARD)));
    return 2e9 * (scatter + recording_scatter(&scenario->recording) + asymmetry);
}

struct mean_square {
    double sum, count;
};

static void add_square(struct mean_square *mean, double value)
{
    if (!isnan(value)) {
        mean->sum += square(value);
        mean->count++;
    }
}

/* One agent's errors so far, summed by Welford's method. */
struct deviation {
    double count, mean, squares;
};

static void add_deviation(struct deviation *deviation, double value)
{
    const double surprise = value - deviation->mean;
    deviation->mean += surprise / ++deviation->count;
    deviation->squares += surprise * (value - deviation->mean);
}

static void add_deviations(struct world *world, struct deviation *clocks, struct deviation *guides)
{
    const int64_t reference_ns = score_reference_ns(world);
    for (size_t i = 0; i < world->scenario->node_count; i++) {
        struct node_status status;
        if (world->scenario->masters[i] || !host_status(world, i, &status)) {
            continue;
        }
        add_deviation(&clocks[i], ns_between(host_read_clock(world, i).system_ns, reference_ns));
        if (status.has_time) {
            add_deviation(&guides[i],
                          ns_between(status.network_ns, reference_ns) - status.correction_ns);
        }
    }
}

static double overall_rms_ns(const struct deviation *deviations, size_t count)
{
    struct mean_square error = {0};
    for (size_t i = 0; i < count; i++) {
        error.sum += deviations[i].squares + deviations[i].count * square(deviations[i].mean);
        error.count += deviations[i].count;
    }
    return root_mean(error.sum, error.count);
}

static double spread_ns(const struct deviation *deviations, size_t count)
{
    struct mean_square spread = {0};
    for (size_t i = 0; i < count; i++) {
        add_square(&spread, root_mean(deviations[i].squares, deviations[i].count));
    }
    return root_mean(spread.sum, spread.count);
}

static void count_traffic(const struct world *world, struct score *score)
{
    double packets = 0;
    double bytes = 0;
    for (size_t i = 0; i < world->scenario->node_count; i++) {
        const struct host *host = &world->hosts[i];
        packets += (double)host->packets;
        bytes += (double)host->bytes;
        score->most_steps = host->steps > score->most_steps ? host->steps : score->most_steps;
    }
    score->packets_per_link_s =
        packets / (2 * (double)world->scenario->link_count * world->scenario->duration);
    score->bytes_per_packet = bytes / packets;
}

struct score score_run(struct world *world, score_watcher *watcher, void *context)
{
    const struct scenario *scenario = world->scenario;
    const double threshold_ns = settled_below_ns(scenario);
    struct score score = {0};
    struct mean_square error = {0};
    struct mean_square links = {0};
    struct mean_square sigma = {0};
    struct deviation *clocks = memory_array(scenario->node_count, sizeof *clocks);
    struct deviation *guides = memory_array(scenario->node_count, sizeof *guides);
    double estimates = 0;
    const uint64_t seconds = (uint64_t)scenario->duration;
    for (uint64_t second = 1; second <= seconds; second++) {
        const double at = (double)second;
        world_run(world, at);
        const struct snapshot now = score_now(world);
        if (watcher != NULL) {
            watcher(context, at, &now);
        }
        if (now.rms_ns > threshold_ns) {
            score.settled_s = second < seconds ? at : (double)NAN;
        }
        score.beyond_bound += now.beyond_bound;
        if (at > scenario->scored_from || second == seconds) {
            add_deviations(world, clocks, guides);
            add_square(&error, now.rms_ns);
            add_square(&links, now.links_rms_ns);
            add_square(&sigma, now.sigma_ns);
            score.worst_ns = fmax(score.worst_ns, now.worst_ns);
            score.largest_bound_ns = fmax(score.largest_bound_ns, now.bound_ns);
            score.within_two_sigmas += (double)now.within_two_sigmas;
            estimates += (double)now.estimates;
        }
    }
    score.rms_to_master_ns = root_mean(error.sum, error.count);
    score.rms_across_links_ns = root_mean(links.sum, links.count);
    score.spread_ns = spread_ns(clocks, scenario->node_count);
    score.guide_rms_ns = overall_rms_ns(guides, scenario->node_count);
    score.guide_spread_ns = spread_ns(guides, scenario->node_count);
    free(clocks);
    free(guides);
    score.reported_sigma_ns = root_mean(sigma.sum, sigma.count);
    score.within_two_sigmas /= estimates;
    count_traffic(world, &score);
    return score;
}

void score_accumulate(struct score *mean, const struct score *score, double share)
{
    mean->rms_to_master_ns += share * score->rms_to_master_ns;
    mean->rms_across_links_ns += share * score->rms_across_links_ns;
    mean->spread_ns += share * score->spread_ns;
    mean->guide_rms_ns += share * score->guide_rms_ns;
    mean->guide_spread_ns += share * score->guide_spread_ns;
    mean->settled_s += share * score->settled_s;
    mean->reported_sigma_ns += share * score->reported_sigma_ns;
    mean->within_two_sigmas += share * score->within_two_sigmas;
    mean->packets_per_link_s += share * score->packets_per_link_s;
    mean->bytes_per_packet += share * score->bytes_per_packet;
    mean->worst_ns = fmax(mean->worst_ns, score->worst_ns);
    mean->largest_bound_ns = fmax(mean->largest_bound_ns, score->largest_bound_ns);
    mean->beyond_bound += score->beyond_bound;
    mean->most_steps = score->most_steps > mean->most_steps ? score->most_steps : mean->most_steps;
}
