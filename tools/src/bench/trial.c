/* Runs one trial: starts the daemons, makes the case's trouble and measures. */
#include "bench/trial.h"

#include <err.h>
#include <signal.h>
#include <stdlib.h>

#include "bench/recording.h"
#include "bench/traffic.h"

enum {
    LONGEST_WARM_UP_S = 150,
    /* On a bridge every agent is one hop from the master, and a minute is time enough to settle. */
    LONGEST_BRIDGED_WARM_UP_S = 60,
    RESTART_EVERY_S = 30,
    USAGE_EVERY_S = 30,
};

/* A node when scoring began. */
struct baseline {
    pid_t pid;
    struct child_usage usage;
    struct network_count sent;
};

struct run {
    struct trial *trial;
    const struct run_settings *settings;
    struct topology topology;
    struct network network;
    struct rig *rig;
    struct history history;
    bool records;
    struct recording recording;
    struct baseline baselines[TOPOLOGY_MAX_NODES];
    FILE *usage_file;
};

int trial_warm_up_s(const struct trial *trial, const struct run_settings *settings)
{
    const int longest_s =
        case_is_bridged(trial->bench_case) ? LONGEST_BRIDGED_WARM_UP_S : LONGEST_WARM_UP_S;
    return settings->warm_up_s ? settings->warm_up_s
                               : (int)ns_min(settings->seconds / 3, longest_s);
}

struct rig_path trial_file(const struct trial *trial, const char *suffix)
{
    return rig_path("runs/%s.%s.%d.%s", trial->bench_case->name, trial->contender->name,
                    trial->repeat + 1, suffix);
}

static struct rig_path output_file(const struct run *run, const char *suffix)
{
    return rig_path("%s/%s", run->settings->folder, trial_file(run->trial, suffix).text);
}

static void pass_stage(struct trial *trial, enum trial_stage reached)
{
    trial->stage = reached;
    while (trial->stage == reached && !rig_interrupted()) {
        rig_sleep(0.05);
    }
}

/* The seed alone decides the oscillators, so every contender gets the same. */
static void start_daemons(struct run *run)
{
    const struct trial *trial = run->trial;

    for (int i = 0; i < run->topology.node_count; i++) {
        struct oscillator_spec spec = {0};
        if (i > 0) {
            spec = rig_random_oscillator(run->rig);
            spec.ramp_ppm = trial->bench_case->trouble == TROUBLE_WARMING ? 1 : 0;
            spec.ramp_start_s = trial_warm_up_s(run->trial, run->settings);
            spec.ramp_s = 300;
        }
        rig_add(run->rig, rig_path("node%d", i + 1).text, spec)->namespace_fd =
            run->network.node_fds[i];
    }
    history_sample(&run->history, run->rig);
    for (int i = 0; i < run->rig->count; i++) {
        recording_prepare(&run->recording, run->rig, i);
        contender_start(trial->contender, trial->bench_case, &run->network, run->rig, i);
    }
    for (int i = 0; run->records && i < run->rig->count; i++) {
        recording_start(&run->recording, run->rig, i);
    }
}

static void begin_scoring(struct run *run)
{
    if (run->trial->bench_case->trouble == TROUBLE_MASTER_LOST) {
        rig_stop(run->rig->nodes[0], SIGKILL);
    }
    for (int i = 0; i < run->rig->count; i++) {
        const pid_t pid = run->rig->nodes[i]->pid;
        run->baselines[i] =
            (struct baseline){pid, child_usage(pid), network_sent(&run->network, i)};
    }
}

/* Every other node takes a turn, the master too. The rest live on, to show any leak. */
static void restart_one(struct run *run, int turn)
{
    const int index = 2 * turn % run->rig->count;

    rig_stop(run->rig->nodes[index], turn % 2 ? SIGKILL : SIGTERM);
    contender_start(run->trial->contender, run->trial->bench_case, &run->network, run->rig, index);
}

static void log_usage(const struct run *run, int second)
{
    for (int i = 0; i < run->rig->count; i++) {
        const struct rig_node *node = run->rig->nodes[i];
        const struct child_usage usage = child_usage(node->pid);
        fprintf(run->usage_file, "%d,%s,%ld,%d\n", second, node->name, usage.private_kb,
                usage.descriptors);
    }
    fflush(run->usage_file);
}

static void each_second(struct run *run, int second)
{
    const int scored_s = second - trial_warm_up_s(run->trial, run->settings);

    if (scored_s == 0) {
        begin_scoring(run);
    }
    if (run->usage_file && second % USAGE_EVERY_S == 0) {
        log_usage(run, second);
    }
    if (run->trial->bench_case->trouble == TROUBLE_RESTARTS && scored_s > 0 &&
        scored_s % RESTART_EVERY_S == 0 && second < run->settings->seconds) {
        restart_one(run, scored_s / RESTART_EVERY_S);
    }
}

static void measure_cost(const struct run *run, double seconds, double *figures)
{
    const double directions = 2.0 * run->topology.link_count;
    int lasting = 0;

    for (int i = 0; i < run->rig->count; i++) {
        const struct rig_node *node = run->rig->nodes[i];
        const struct baseline *before = &run->baselines[i];
        const struct network_count sent = network_sent(&run->network, i);

        figures[FIGURE_PACKETS] += (sent.packets - before->sent.packets) / directions / seconds;
        figures[FIGURE_BYTES] += (sent.bytes - before->sent.bytes) / directions / seconds;
        figures[FIGURE_STEPS] =
            fmax(figures[FIGURE_STEPS], (double)oscillator_read(node->oscillator).steps);
        if (!node->pid || node->pid != before->pid) {
            continue;
        }
        const struct child_usage usage = child_usage(node->pid);
        const double cpu_us = (double)(usage.cpu_ns - before->usage.cpu_ns) / 1e3 / seconds;

        lasting++;
        figures[FIGURE_CPU_US] += cpu_us;
        figures[FIGURE_MOST_CPU_US] = fmax(figures[FIGURE_MOST_CPU_US], cpu_us);
        figures[FIGURE_PRIVATE_KB] = fmax(figures[FIGURE_PRIVATE_KB], (double)usage.private_kb);
        figures[FIGURE_GROWTH_KB] =
            fmax(figures[FIGURE_GROWTH_KB], (double)(usage.private_kb - before->usage.private_kb));
        figures[FIGURE_GROWTH_FDS] =
            fmax(figures[FIGURE_GROWTH_FDS], usage.descriptors - before->usage.descriptors);
    }
    figures[FIGURE_CPU_US] /= lasting;
}

static bool run_and_score(struct run *run)
{
    const int seconds = run->settings->seconds;
    const int warm_up_s = trial_warm_up_s(run->trial, run->settings);
    const double start_s = rig_now_s();

    start_daemons(run);
    for (int instant = 1; instant <= seconds * SAMPLES_PER_S; instant++) {
        rig_sleep(start_s + (double)instant / SAMPLES_PER_S - rig_now_s());
        if (rig_interrupted()) {
            return false;
        }
        history_sample(&run->history, run->rig);
        if (instant % SAMPLES_PER_S == 0) {
            each_second(run, instant / SAMPLES_PER_S);
        }
    }
    measure_cost(run, seconds - warm_up_s, run->trial->figures);
    history_score(&run->history, &run->topology, warm_up_s * SAMPLES_PER_S,
                  run->trial->bench_case->trouble == TROUBLE_MASTER_LOST, run->trial->figures);
    if (rig_any_exited(run->rig)) {
        warnx("a daemon exited early; see %s", output_file(run, "log").text);
        return false;
    }
    return true;
}

static void save(const struct run *run)
{
    FILE *log = rig_create_file(output_file(run, "log").text);
    rig_print_logs(run->rig, log);
    rig_close_file(log);

    history_write(&run->history, output_file(run, "csv").text);
    if (run->records) {
        recording_finish(&run->recording, run->rig, &run->history,
                         output_file(run, "trace.csv").text);
    }
    if (run->usage_file) {
        rig_close_file(run->usage_file);
    }
}

void trial_run(struct trial *trial, const struct run_settings *settings)
{
    const enum trouble trouble = trial->bench_case->trouble;
    const uint64_t seed = (uint64_t)settings->seed + (uint64_t)trial->repeat;
    struct run run = {
        .trial = trial,
        .settings = settings,
        .topology = case_topology(trial->bench_case),
        .records = settings->record && family_is_coopsyncd(trial->contender->family) &&
                   trouble != TROUBLE_RESTARTS,
    };

    if (trial->downlink) {
        network_create_across(&run.network, trial->downlink, trial->pair_number);
    } else if (case_is_bridged(trial->bench_case)) {
        network_create_bridged(&run.network, &run.topology);
    } else {
        network_create(&run.network, &run.topology, trouble == TROUBLE_TRAFFIC);
    }
    run.rig = rig_create(seed);
    run.history = history_create(run.topology.node_count, settings->seconds);
    if (trouble == TROUBLE_RESTARTS) {
        run.usage_file = rig_create_file(output_file(&run, "usage.csv").text);
        fputs("time_s,node,private_kb,descriptors\n", run.usage_file);
    }
    pass_stage(trial, STAGE_READY);

    const pid_t traffic =
        trouble == TROUBLE_TRAFFIC ? traffic_start(&run.network, seed, settings->seconds) : 0;
    trial->succeeded = run_and_score(&run);
    if (traffic && child_stop(traffic, SIGTERM) != 0) {
        trial->succeeded = false;
    }
    pass_stage(trial, STAGE_SCORED);

    save(&run);
    rig_destroy(run.rig);
    free(run.history.samples);
}
