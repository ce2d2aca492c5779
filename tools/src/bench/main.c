/* The program behind tools/bench, which has the help text: plans the trials and runs them. */
#include <err.h>
#include <fnmatch.h>
#include <getopt.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "bench/report.h"
#include "bench/round.h"

enum {
    MAX_OTHERS = 4,
    MAX_ROUND = 512, /* more than every contender in every case */
};

struct mode {
    const char *name;
    const char *cases;
    const char *contenders;
    int seconds;
    int repeats;
};

#define USUAL_CASES "pair,mesh,chain,grid,bridge,discovered,traffic,download,warming,holdover"

static const struct mode modes[] = {
    {"full", USUAL_CASES, "*", 450, 3},
    {"quick", USUAL_CASES, "*", 240, 1},
    {"bridge", "bridge,discovered,download", "*", 240, 1},
    {"cost", "star8,star25,star250", "coopsync-bp,release,chrony-all-f323", 90, 1},
    {"scale", "grid100", "coopsync", 180, 1},
    {"soak", "soak", "coopsync", 1800, 1},
};

struct plan {
    struct run_settings settings;
    struct rig_path default_folder;
    const char *cases;
    const char *contenders;
    int other_count;
    struct contender others[MAX_OTHERS];
    int per_round;
    struct trial *trials;
};

static void add_other(struct plan *plan, const char *program)
{
    static const char *const names[MAX_OTHERS] = {"other-1", "other-2", "other-3", "other-4"};

    if (plan->other_count == MAX_OTHERS || access(program, X_OK) != 0) {
        rig_bad_usage("--compare takes the path of a program, at most %d times", MAX_OTHERS);
    }
    plan->others[plan->other_count] = (struct contender){names[plan->other_count], FAMILY_COOPSYNC,
                                                         .options = "bp", .program = program};
    plan->other_count++;
}

static void apply_mode(struct plan *plan, const char *name)
{
    const struct mode *mode = modes;
    struct run_settings *settings = &plan->settings;

    while (strcmp(mode->name, name) != 0) {
        if (++mode == modes + sizeof modes / sizeof *modes) {
            rig_bad_usage("the modes are full, quick, bridge, cost, scale, soak, library and lab");
        }
    }
    plan->default_folder = rig_path("%s/results/%s", RIG_BUILD, mode->name);
    plan->cases = plan->cases ? plan->cases : mode->cases;
    plan->contenders = plan->contenders ? plan->contenders : mode->contenders;
    settings->seconds = settings->seconds ? settings->seconds : mode->seconds;
    settings->repeats = settings->repeats ? settings->repeats : mode->repeats;
    settings->folder = settings->folder ? settings->folder : plan->default_folder.text;
}

static void parse(struct plan *plan, int argc, char **argv)
{
    static const struct option known[] = {
        {"cases", required_argument, NULL, 'c'},
        {"contenders", required_argument, NULL, 'w'},
        {"seconds", required_argument, NULL, 't'},
        {"repeats", required_argument, NULL, 'n'},
        {"seed", required_argument, NULL, 's'},
        {"compare", required_argument, NULL, 'p'},
        {"record", no_argument, NULL, 'r'},
        {"out", required_argument, NULL, 'o'},
        {"score-from", required_argument, NULL, 'f'},
        {"version", no_argument, NULL, 'V'},
        {0},
    };

    for (int letter; (letter = getopt_long(argc, argv, ":", known, NULL)) != -1;) {
        switch (letter) {
        case 'c':
            plan->cases = optarg;
            break;
        case 'w':
            plan->contenders = optarg;
            break;
        case 't':
            plan->settings.seconds = rig_option_seconds("--seconds", optarg, 6, 86400);
            break;
        case 'f':
            plan->settings.warm_up_s = rig_option_seconds("--score-from", optarg, 1, 86400);
            break;
        case 'n':
            plan->settings.repeats = rig_option_number("--repeats", optarg, 1, 100);
            break;
        case 's':
            plan->settings.seed = rig_option_number("--seed", optarg, 0, 1000000000);
            break;
        case 'p':
            add_other(plan, optarg);
            break;
        case 'r':
            plan->settings.record = true;
            break;
        case 'o':
            plan->settings.folder = optarg;
            break;
        case 'V':
            puts("coopsync bench " COOPSYNC_VERSION);
            exit(EXIT_SUCCESS);
        default:
            exit(args_bad_option(letter, argv));
        }
    }
    if (argc - optind > 1) {
        rig_bad_usage("one mode at a time");
    }
    apply_mode(plan, optind < argc ? argv[optind] : "full");
    if (plan->settings.warm_up_s >= plan->settings.seconds) {
        rig_bad_usage("--score-from must be less than the run's %d s", plan->settings.seconds);
    }
}

static bool is_listed(const char *list, const char *name)
{
    struct rig_path copy = rig_path("%s", list);

    for (char *rest = copy.text; rest;) {
        if (fnmatch(strsep(&rest, ","), name, 0) == 0) {
            return true;
        }
    }
    return false;
}

static bool is_chosen(const char *list, const struct contender *contender)
{
    return is_listed(list, contender->name) || is_listed(list, family_name(contender->family));
}

static bool names_a_case(const char *word)
{
    const struct bench_case *each = bench_cases;
    while (each->name && !is_listed(word, each->name)) {
        each++;
    }
    return each->name;
}

static bool names_a_contender(const char *word)
{
    const struct contender *each = contenders;
    while (each->name && !is_chosen(word, each)) {
        each++;
    }
    return each->name;
}

static void check_list(const char *list, bool (*is_known)(const char *), const char *what)
{
    struct rig_path copy = rig_path("%s", list);

    for (char *rest = copy.text; rest;) {
        const char *word = strsep(&rest, ",");
        if (!is_known(word)) {
            rig_bad_usage("there is no %s \"%s\"; docs/benchmark.md lists them", what, word);
        }
    }
}

/* The last release and ntpd-rs cannot be had everywhere. */
static bool is_present(const struct contender *contender)
{
    return access(contender_program(contender), X_OK) == 0;
}

static void name_absent_contenders(const struct plan *plan)
{
    for (const struct contender *each = contenders; each->name; each++) {
        if (is_chosen(plan->contenders, each) && !is_present(each)) {
            warnx("%s is left out: there is no %s", each->name, contender_program(each));
        }
    }
}

static void plan_trials(struct plan *plan)
{
    struct trial *trials = mmap(NULL, sizeof *trials * MAX_ROUND * (size_t)plan->settings.repeats,
                                PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    int count = 0;

    if (trials == MAP_FAILED) {
        rig_die("out of memory");
    }
    for (const struct bench_case *each = bench_cases; each->name; each++) {
        if (!is_listed(plan->cases, each->name)) {
            continue;
        }
        for (const struct contender *contender = contenders; contender->name; contender++) {
            if (is_chosen(plan->contenders, contender) && is_present(contender) &&
                contender_suits(contender, each)) {
                trials[count++] = (struct trial){.bench_case = each, .contender = contender};
            }
        }
        for (int i = 0; i < plan->other_count; i++) {
            trials[count++] = (struct trial){.bench_case = each, .contender = &plan->others[i]};
        }
    }
    if (count == 0) {
        rig_bad_usage("none of those contenders can run in those cases");
    }
    for (int i = count; i < count * plan->settings.repeats; i++) {
        trials[i] = trials[i - count];
        trials[i].repeat++;
    }
    plan->trials = trials;
    plan->per_round = count;
}

static bool report(const struct plan *plan)
{
    const struct run_settings *settings = &plan->settings;
    const int count = plan->per_round * settings->repeats;
    const struct summary summary = summarize(plan->trials, plan->per_round, settings->repeats);
    int failures = 0;

    if (summary.count > 0) {
        report_trials(plan->trials, count, settings);
        report_tables(&summary, settings);
        if (!report_plots(&summary, settings)) {
            warnx("gnuplot failed; see plots.log");
        }
        fprintf(stderr, "The tables, series and plots are in %s\n", settings->folder);
    }
    free(summary.entries);
    for (int i = 0; i < count; i++) {
        failures += !plan->trials[i].succeeded;
    }
    if (failures > 0) {
        warnx("%d of %d trials did not finish, and are left out", failures, count);
    }
    return failures == 0;
}

int main(int argc, char **argv)
{
    struct plan plan = {.settings.seed = 1};

    parse(&plan, argc, argv);
    check_list(plan.cases, names_a_case, "case");
    check_list(plan.contenders, names_a_contender, "contender");
    name_absent_contenders(&plan);
    plan_trials(&plan);

    const struct rig_path runs = rig_path("%s/runs", plan.settings.folder);
    const char *const mkdir_argv[] = {"mkdir", "-p", "--", runs.text, NULL};
    if (child_run(&(struct child_options){.argv = mkdir_argv}) != 0) {
        return EXIT_FAILURE;
    }
    rig_catch_signals();
    for (int i = 0; i < plan.settings.repeats && !rig_interrupted(); i++) {
        fprintf(stderr, "Round %d of %d: %d trials side by side for %d s\n", i + 1,
                plan.settings.repeats, plan.per_round, plan.settings.seconds);
        round_run(plan.trials + (ptrdiff_t)i * plan.per_round, plan.per_round, &plan.settings);
    }
    return report(&plan) ? EXIT_SUCCESS : EXIT_FAILURE;
}
