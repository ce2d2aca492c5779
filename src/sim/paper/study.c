/* The paper's study of BP and MF alone: against iterations, packets, noise and size. */
#include "sim/paper/experiments.h"

#include <stdlib.h>

#include "sim/memory.h"
#include "sim/paper/bound.h"
#include "sim/paper/trial.h"
#include "sim/progress.h"

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))

static int write_and_finish(struct chart *chart, const struct job *job)
{
    const int result = chart_write(chart, &job->output);
    chart_finish(chart);
    return result;
}

static void add_iterations(struct chart *chart, size_t curve, const struct trial *trial,
                           enum passing_rule rule, enum passing_schedule schedule)
{
    struct errors *errors = memory_array(chart->point_count, sizeof *errors);
    trial_iterate(trial, rule, schedule, chart->point_count - 1, 0, errors);
    for (size_t point = 0; point < chart->point_count; point++) {
        chart_add(chart, curve, point, errors[point]);
    }
    free(errors);
}

static void add_level(struct chart *chart, size_t curve, struct errors errors)
{
    for (size_t point = 0; point < chart->point_count; point++) {
        chart_add(chart, curve, point, errors);
    }
}

static void run_convergence(struct chart *chart, const struct trial *trial)
{
    add_iterations(chart, 0, trial, PASSING_BP, PASSING_SERIAL);
    add_iterations(chart, 1, trial, PASSING_MF, PASSING_SERIAL);
    add_level(chart, 2, trial_exact(trial));
    add_level(chart, 3, bound_errors(&trial->testbed, BOUND_TIGHT));
    add_level(chart, 4, bound_errors(&trial->testbed, BOUND_PAPER));
}

static void run_masterless(struct chart *chart, const struct trial *trial)
{
    add_iterations(chart, 0, trial, PASSING_BP, PASSING_PARALLEL);
    add_iterations(chart, 1, trial, PASSING_MF, PASSING_SERIAL);
    add_iterations(chart, 2, trial, PASSING_MF, PASSING_PARALLEL);
}

static int against_iterations(const struct job *job, struct chart *chart, struct setting setting,
                              void (*run_once)(struct chart *, const struct trial *))
{
    chart->x = (struct quantity){"iterations", "iterations"};
    chart->log_x = true;
    chart_init(chart);
    struct progress progress = progress_start(chart->name);
    struct random seeds = {job->seed};
    for (size_t run = 0; run < job->runs; run++) {
        struct trial trial;
        trial_init(&trial, &setting, random_bits(&seeds));
        run_once(chart, &trial);
        trial_finish(&trial);
        progress_update(&progress, (double)run / (double)job->runs);
    }
    progress_finish(&progress);
    return write_and_finish(chart, job);
}

int experiment_convergence(const struct job *job)
{
    static const struct curve curves[] = {
        {"bp", "BP", PLOT_LINE, 1},
        {"mf", "MF", PLOT_DASHED, 2},
        {"exact", NULL, PLOT_LINE, 0},
        {"tight_bound", "tight bound", PLOT_LINE, 0},
        {"bcrb", "paper's BCRB", PLOT_DASHED, 7},
    };
    struct chart chart = {.name = "convergence",
                          .point_count = 101,
                          .curves = curves,
                          .curve_count = COUNT(curves),
                          .panel_count = 2};
    return against_iterations(job, &chart, setting_default(MESH_FIXED), run_convergence);
}

int experiment_masterless(const struct job *job)
{
    static const struct curve curves[] = {
        {"bp", "BP", PLOT_LINE, 1},
        {"mf_serial", "MF, serial", PLOT_LINE, 2},
        {"mf_parallel", "MF, parallel", PLOT_DASHED, 2},
    };
    struct chart chart = {.name = "masterless",
                          .point_count = 1001,
                          .curves = curves,
                          .curve_count = COUNT(curves),
                          .panel_count = METRICS};
    struct setting setting = setting_default(MESH_FIXED);
    setting.master = false;
    return against_iterations(job, &chart, setting, run_masterless);
}

enum {
    BP_CONVERGED,
    MF_CONVERGED,
    TIGHT,
    BCRB,
    BP_EARLY,
    MF_EARLY,
    BCRB_NARROW,
    BP_NARROW,
    MF_NARROW,
};

/* A sweep draws the first curve_count of these curves. */
static const struct curve sweep_curves[] = {
    [BP_CONVERGED] = {"bp_converged", "BP, converged", PLOT_POINTS, 1},
    [MF_CONVERGED] = {"mf_converged", "MF, converged", PLOT_POINTS, 2},
    [TIGHT] = {"tight_bound", "tight bound", PLOT_LINE, 0},
    [BCRB] = {"bcrb", "paper's BCRB", PLOT_DASHED, 7},
    [BP_EARLY] = {"bp_7", "BP, 7 iterations", PLOT_LINE, 1},
    [MF_EARLY] = {"mf_7", "MF, 7 iterations", PLOT_DASHED, 2},
    [BCRB_NARROW] = {"bcrb_10ms", "BCRB, ±10 ms", PLOT_DOTTED, 3},
    [BP_NARROW] = {"bp_7_10ms", NULL, PLOT_LINE, 0},
    [MF_NARROW] = {"mf_7_10ms", NULL, PLOT_LINE, 0},
};

static struct errors after_seven(const struct trial *trial, enum passing_rule rule)
{
    struct errors errors[8];
    trial_iterate(trial, rule, PASSING_SERIAL, 7, 0, errors);
    return errors[7];
}

static void run_point(struct chart *chart, size_t point, struct setting setting, uint64_t seed)
{
    struct trial trial;
    trial_init(&trial, &setting, seed);
    const struct errors converged = trial_exact(&trial);
    chart_add(chart, BP_CONVERGED, point, converged);
    chart_add(chart, MF_CONVERGED, point, converged);
    chart_add(chart, TIGHT, point, bound_errors(&trial.testbed, BOUND_TIGHT));
    chart_add(chart, BCRB, point, bound_errors(&trial.testbed, BOUND_PAPER));
    if (chart->curve_count > MF_EARLY) {
        chart_add(chart, BP_EARLY, point, after_seven(&trial, PASSING_BP));
        chart_add(chart, MF_EARLY, point, after_seven(&trial, PASSING_MF));
    }
    trial_finish(&trial);
    if (chart->curve_count > MF_NARROW) {
        setting.phase_range_ns = 10e6;
        trial_init(&trial, &setting, seed);
        chart_add(chart, BCRB_NARROW, point, bound_errors(&trial.testbed, BOUND_PAPER));
        chart_add(chart, BP_NARROW, point, after_seven(&trial, PASSING_BP));
        chart_add(chart, MF_NARROW, point, after_seven(&trial, PASSING_MF));
        trial_finish(&trial);
    }
}

static int sweep(const struct job *job, struct chart *chart, enum mesh_kind mesh,
                 void (*apply)(struct setting *, double x))
{
    chart->curves = sweep_curves;
    chart->panel_count = 2;
    chart->log_x = true;
    chart_init(chart);
    struct progress progress = progress_start(chart->name);
    struct random seeds = {job->seed};
    for (size_t run = 0; run < job->runs; run++) {
        for (size_t point = 0; point < chart->point_count; point++) {
            struct setting setting = setting_default(mesh);
            apply(&setting, chart->x_values[point]);
            run_point(chart, point, setting, random_bits(&seeds));
        }
        progress_update(&progress, (double)run / (double)job->runs);
    }
    progress_finish(&progress);
    return write_and_finish(chart, job);
}

static void set_packets(struct setting *setting, double packets)
{
    setting->packets = (size_t)packets;
}

int experiment_packets(const struct job *job)
{
    static const double counts[] = {2, 5, 10, 20, 50, 100, 200};
    static const double fixed_counts[] = {5, 20, 100, 1000};
    const struct quantity x = {"packets", "packets in each direction, K"};
    struct chart random = {.name = "packets",
                           .x = x,
                           .x_values = counts,
                           .point_count = COUNT(counts),
                           .curve_count = MF_NARROW + 1};
    struct chart fixed = {.name = "packets-mesh26",
                          .x = x,
                          .x_values = fixed_counts,
                          .point_count = COUNT(fixed_counts),
                          .curve_count = MF_EARLY + 1};
    const int result = sweep(job, &random, MESH_RANDOM, set_packets);
    return result == 0 ? sweep(job, &fixed, MESH_FIXED, set_packets) : result;
}

static void set_noise(struct setting *setting, double noise_ns)
{
    setting->noise_ns = noise_ns;
}

int experiment_noise(const struct job *job)
{
    static const double noises_ns[] = {10, 30, 93, 300, 1000, 3000, 10000};
    struct chart chart = {.name = "noise",
                          .x = {"noise_ns", "noise, σ (ns)"},
                          .x_values = noises_ns,
                          .point_count = COUNT(noises_ns),
                          .curve_count = MF_EARLY + 1};
    return sweep(job, &chart, MESH_RANDOM, set_noise);
}

static void set_nodes(struct setting *setting, double nodes)
{
    setting->grid_side = (size_t)lround(sqrt(nodes));
}

int experiment_grid(const struct job *job)
{
    static const double nodes[] = {4, 9, 16, 25, 49, 100};
    struct chart chart = {.name = "grid",
                          .x = {"nodes", "nodes in the grid"},
                          .x_values = nodes,
                          .point_count = COUNT(nodes),
                          .curve_count = BCRB + 1};
    return sweep(job, &chart, MESH_GRID, set_nodes);
}
