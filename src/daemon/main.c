/* coopsyncd's command line. */
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/args.h"
#include "daemon/config/load.h"
#include "daemon/daemon.h"
#include "daemon/output/log.h"

enum task {
    TASK_RUN,
    TASK_CHECK,
    TASK_STEERS,
    TASK_HELP,
    TASK_VERSION,
    TASK_BAD_USAGE,
};

static const char usage[] =
    "Usage: coopsyncd [-c FILE] [--check]\n"
    "\n"
    "Synchronizes this machine's clock with its neighbours'. Stays in the foreground.\n"
    "\n"
    "  -c, --config FILE  the configuration (default: " SETTINGS_DEFAULT_FILE ")\n"
    "      --check        validate the configuration and exit\n"
    "      --steers       validate it, and print whether it writes to the clock: yes or no\n"
    "  -h, --help         show this help\n"
    "  -V, --version      show the version\n"
    "\n"
    "SIGHUP reloads the configuration. See coopsyncd(8) and coopsyncd.conf(5).\n";

static enum task parse_arguments(int argc, char **argv, const char **path)
{
    static const struct option options[] = {
        {"config", required_argument, NULL, 'c'}, {"check", no_argument, NULL, 'k'},
        {"steers", no_argument, NULL, 's'},       {"help", no_argument, NULL, 'h'},
        {"version", no_argument, NULL, 'V'},      {0},
    };
    enum task task = TASK_RUN;
    for (int option; (option = args_next(argc, argv, ":c:hV", options)) != -1;) {
        switch (option) {
        case 'c':
            *path = optarg;
            break;
        case 'k':
            task = TASK_CHECK;
            break;
        case 's':
            task = TASK_STEERS;
            break;
        case 'h':
            return TASK_HELP;
        case 'V':
            return TASK_VERSION;
        default:
            return TASK_BAD_USAGE;
        }
    }
    if (optind < argc) {
        args_usage_error("unexpected argument \"%s\"; name a configuration with -c", argv[optind]);
        return TASK_BAD_USAGE;
    }
    return task;
}

static int use_settings(enum task task, const char *path)
{
    struct settings settings;
    struct settings_error error;
    struct log log;
    log_init(&log, STDERR_FILENO);
    if (settings_load(&settings, path, &error) < 0) {
        log_error(&log, "%s", error.text);
        return EXIT_FAILURE;
    }
    for (size_t i = 0; task != TASK_STEERS && i < settings.warning_count; i++) {
        log_warning(&log, "%s", settings.warnings[i]);
    }
    if (task == TASK_RUN) {
        return daemon_run(path, &settings) < 0 ? EXIT_FAILURE : EXIT_SUCCESS;
    }
    if (task == TASK_STEERS) {
        puts(settings.node.steer ? "yes" : "no");
    } else {
        puts("The configuration is valid.");
    }
    settings_finish(&settings);
    return EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
    const char *path = SETTINGS_DEFAULT_FILE;
    const enum task task = parse_arguments(argc, argv, &path);
    int status = EXIT_SUCCESS;
    if (task == TASK_BAD_USAGE) {
        status = EXIT_USAGE;
    } else if (task == TASK_HELP) {
        fputs(usage, stdout);
    } else if (task == TASK_VERSION) {
        puts("coopsyncd " COOPSYNC_VERSION);
    } else {
        status = use_settings(task, path);
    }
    if (fflush(stdout) != 0) {
        perror("coopsyncd: standard output");
        status = EXIT_FAILURE;
    }
    return status;
}
