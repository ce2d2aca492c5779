#include "sim/run/report.h"

#include <inttypes.h>
#include <jansson.h>
#include <math.h>

#include "base/text.h"
#include "sim/memory.h"

static void print_duration(const char *label, double ns)
{
    printf("%-26s %s\n", label, isnan(ns) ? "none" : text_duration(ns).text);
}

void run_print_table(const struct run_report *report)
{
    const struct scenario *scenario = report->scenario;
    const struct score *score = &report->score;
    printf("%zu nodes, %zu link%s, %s, scored from %g s to %g s, ", scenario->node_count,
           scenario->link_count, scenario->link_count == 1 ? "" : "s",
           algorithm_name(report->algorithm), scenario->scored_from, scenario->duration);
    if (report->seeds > 1) {
        printf("mean of %" PRId64 " seeds\n\n", report->seeds);
    } else {
        printf("seed %" PRId64 "\n\n", report->seed);
    }
    print_duration(scenario_has_master(scenario) ? "RMS error to the master"
                                                 : "RMS error to the median",
                   score->rms_to_master_ns);
    print_duration("RMS error across links", score->rms_across_links_ns);
    print_duration("spread about the mean", score->spread_ns);
    print_duration("guide alone, RMS error", score->guide_rms_ns);
    print_duration("guide alone, spread", score->guide_spread_ns);
    print_duration("worst error", score->worst_ns);
    if (isnan(score->settled_s)) {
        printf("%-26s never\n", "settled");
    } else {
        printf("%-26s %g s\n", "settled after", score->settled_s);
    }
    printf("%-26s %u\n", "most steps of one clock", score->most_steps);
    if (!isnan(score->within_two_sigmas)) {
        print_duration("reported sigma", score->reported_sigma_ns);
        printf("%-26s %.1f%% of the time\n", "within two sigmas", 100 * score->within_two_sigmas);
        print_duration("largest error bound", score->largest_bound_ns);
        printf("%-26s %" PRIu64 " times\n", "beyond the bound", score->beyond_bound);
    }
    printf("%-26s %.3g a second each way, of %.0f bytes\n", "packets on a link",
           score->packets_per_link_s, score->bytes_per_packet);
}

static json_t *number(double value)
{
    return isfinite(value) ? json_real(value) : json_null();
}

void run_print_json(const struct run_report *report)
{
    const struct score *score = &report->score;
    json_t *object = memory_check(json_pack(
        "{s:o, s:o, s:o, s:o, s:o, s:o, s:I, s:o, s:i, s:o, s:o, s:I, s:I, s:s, s:I, s:I}",
        "rms_to_master_ns", number(score->rms_to_master_ns), "rms_across_links_ns",
        number(score->rms_across_links_ns), "settled_s", number(score->settled_s), "worst_ns",
        number(score->worst_ns), "reported_sigma_ns", number(score->reported_sigma_ns),
        "within_two_sigmas", number(score->within_two_sigmas), "beyond_bound",
        (json_int_t)score->beyond_bound, "largest_bound_ns", number(score->largest_bound_ns),
        "most_steps", (int)score->most_steps, "packets_per_link_s",
        number(score->packets_per_link_s), "bytes_per_packet", number(score->bytes_per_packet),
        "nodes", (json_int_t)report->scenario->node_count, "links",
        (json_int_t)report->scenario->link_count, "algorithm", algorithm_name(report->algorithm),
        "seed", (json_int_t)report->seed, "seeds", (json_int_t)report->seeds));
    json_object_set_new(object, "spread_ns", number(score->spread_ns));
    json_object_set_new(object, "guide_rms_ns", number(score->guide_rms_ns));
    json_object_set_new(object, "guide_spread_ns", number(score->guide_spread_ns));
    json_dumpf(object, stdout, JSON_REAL_PRECISION(9));
    putchar('\n');
    json_decref(object);
}
