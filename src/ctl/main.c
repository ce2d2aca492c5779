/* coopsyncctl: reads the command line and picks the command. */
#include <errno.h>
#include <getopt.h>
#include <locale.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/args.h"
#include "ctl/common/ctl.h"
#include "ctl/mesh/command.h"
#include "ctl/serve/listen.h"
#include "ctl/serve/serve.h"
#include "lib/reader.h"

/* Options that belong to some commands only, as bits; args_next() returns them as they are. */
enum {
    TAKES_TIMEOUT = 1 << 8,
    TAKES_WITHIN = 1 << 9,
    TAKES_DURATION = 1 << 10,
    TAKES_INTERVAL = 1 << 11,
    TAKES_COUNT = 1 << 12,
    TAKES_KEY = 1 << 13,
    TAKES_FILE = 1 << 14,
    TAKES_FOR = 1 << 15,
    TAKES_DATE = 1 << 16,
    TAKES_COMMAND = 1 << 17,
    TAKES_CSV = 1 << 18,
    TAKES_LISTEN = 1 << 19,
    TAKES_NODE = 1 << 20,
    TAKES_CODE = 1 << 21,
    TAKES_MASTERLESS = 1 << 22,
    TAKES_FORCE = 1 << 23,
    TAKES_NO_WAIT = 1 << 24,
    TAKES_ROOT = 1 << 25,
    TAKES_CONFIG = 1 << 26,
    TAKES_MASTER = 1 << 27,
};

enum {
    MOST_WORDS = 256 /* a join code may have been pasted with any number of spaces */
};

static const struct command {
    const char *name;
    int (*run)(const struct ctl_options *options);
    int takes;
    const char *summary;
} commands[] = {
    {"status", ctl_status, 0, "whether the clock is good, how good, and if not why (the default)"},
    {"neighbors", ctl_neighbors, 0, "each link: its state, stamps, delay and jitter"},
    {"mesh", ctl_mesh, TAKES_CSV | TAKES_INTERVAL | TAKES_DURATION | TAKES_COUNT,
     "every node of the mesh, with what needs attention first"},
    {"dismiss", ctl_dismiss, TAKES_NODE, "dismiss NAME: stop listing that lost node"},
    {"serve", ctl_serve, TAKES_LISTEN | TAKES_INTERVAL,
     "a web page and Prometheus metrics of the whole mesh"},
    {"time", ctl_time, 0, "network time now, with the earliest and latest it can be"},
    {"watch", ctl_watch, TAKES_INTERVAL | TAKES_COUNT, "a live view with recent history"},
    {"wait", ctl_wait, TAKES_TIMEOUT | TAKES_WITHIN | TAKES_FOR,
     "return once the clock is synchronized"},
    {"step", ctl_step, 0, "step the system clock to network time now, or accept a refused time"},
    {"settime", ctl_settime, TAKES_DATE, "set a mesh without a master to DATE, or to 'now'"},
    {"at", ctl_at, TAKES_DATE | TAKES_COMMAND,
     "at TIME -- COMMAND: run it at a date, @SECONDS, +5s or next:10s"},
    {"reload", ctl_reload, 0, "make the daemon reread its configuration and keys"},
    {"metrics", ctl_metrics, 0, "the status in Prometheus's text format"},
    {"record", ctl_record, TAKES_DURATION | TAKES_COUNT, "stream the links' timestamps as CSV"},
    {"init", ctl_init, TAKES_MASTER | TAKES_MASTERLESS | TAKES_FORCE | TAKES_ROOT,
     "make this host the first of a lab, and print the join code"},
    {"join", ctl_join, TAKES_CODE | TAKES_FORCE | TAKES_ROOT | TAKES_NO_WAIT | TAKES_TIMEOUT,
     "join [CODE]: make this host a member of that lab"},
    {"invite", ctl_invite, 0, "print this lab's join code, which is a secret"},
    {"keygen", ctl_keygen, TAKES_FILE, "write a new key to FILE, which must not exist"},
    {"doctor", ctl_doctor, TAKES_KEY | TAKES_CONFIG, "check this host, and say what to do"},
    {0},
};

static const struct option long_options[] = {
    {"socket", required_argument, NULL, 's'},
    {"json", no_argument, NULL, 'j'},
    {"help", no_argument, NULL, 'h'},
    {"version", no_argument, NULL, 'V'},
    {"timeout", required_argument, NULL, TAKES_TIMEOUT},
    {"within", required_argument, NULL, TAKES_WITHIN},
    {"duration", required_argument, NULL, TAKES_DURATION},
    {"interval", required_argument, NULL, TAKES_INTERVAL},
    {"count", required_argument, NULL, TAKES_COUNT},
    {"key", required_argument, NULL, TAKES_KEY},
    ARGS_ADDED_LATER,
    {"for", required_argument, NULL, TAKES_FOR},
    {"config", required_argument, NULL, TAKES_CONFIG},
    {"csv", no_argument, NULL, TAKES_CSV},
    {"listen", required_argument, NULL, TAKES_LISTEN},
    {"masterless", no_argument, NULL, TAKES_MASTERLESS},
    {"force", no_argument, NULL, TAKES_FORCE},
    {"no-wait", no_argument, NULL, TAKES_NO_WAIT},
    {"root", required_argument, NULL, TAKES_ROOT},
    ARGS_ADDED_LATER,
    {"master", no_argument, NULL, TAKES_MASTER},
    {0},
};

static void print_help(void)
{
    puts(
        "Usage: coopsyncctl [-s SOCKET] [--json] [COMMAND] [OPTION]... [FILE | DATE]\n\nCommands:");
    for (const struct command *command = commands; command->name; command++) {
        printf("  %-10s %s\n", command->name, command->summary);
    }
    puts("\nOptions, before or after the command:\n"
         "  -s, --socket PATH  the daemon's control socket (" DEFAULT_CONTROL_SOCKET ")\n"
         "  -j, --json         print the daemon's JSON object\n"
         "      --timeout S    wait, join: give up after S seconds (join 60)\n"
         "      --within S     wait: until the system clock is surely right to S seconds\n"
         "      --for KIND     wait: also for a master, or for utc, a master that has it\n"
         "      --interval S   watch, mesh, serve: seconds between updates (watch 1, others 5)\n"
         "      --duration S   record, mesh: stop after S seconds\n"
         "      --count N      watch, record, mesh: stop after N updates or rows\n"
         "      --csv          mesh: log a row for each node at each update\n"
         "      --listen ADDR  serve: address and port (" SERVE_DEFAULT_LISTEN ")\n"
         "      --key FILE     doctor: the key file to check (the daemon's)\n"
         "      --config FILE  doctor: the configuration to check (the daemon's)\n"
         "      --master       init: a lab that follows this host's clock (the default)\n"
         "      --masterless   init: a lab whose members agree with each other, not with UTC\n"
         "      --force        init, join: replace an existing set-up, and keep a copy of it\n"
         "      --no-wait      join: start the service, but do not wait for the lab\n"
         "      --root DIR     init, join: set up the system image in DIR, and start nothing\n"
         "  -h, --help         show this help\n"
         "      --version      show the version\n"
         "\nS is in seconds, or has a unit: 100us, 250ms, 2min, 1h.");
}

struct invocation {
    struct ctl_options options;
    int given; /* TAKES_ bits */
    const char *words[MOST_WORDS];
    size_t word_count;
    bool help, version;
};

static int read_awaited(const char *text, enum awaited *awaited)
{
    size_t index = 0;
    const int error =
        args_choice("--for", text, (const char *[]){"any", "master", "utc", NULL}, &index);
    *awaited = (enum awaited)index;
    return error;
}

static int read_option(struct invocation *invocation, int option)
{
    struct ctl_options *options = &invocation->options;
    invocation->given |= option >= TAKES_TIMEOUT ? option : 0;
    switch (option) {
    case 1:
        if (invocation->word_count < MOST_WORDS) {
            invocation->words[invocation->word_count++] = optarg;
        }
        return 0;
    case 's':
        options->socket = optarg;
        return 0;
    case 'j':
        options->json = true;
        return 0;
    case 'h':
        invocation->help = true;
        return 0;
    case 'V':
        invocation->version = true;
        return 0;
    case TAKES_CONFIG:
        options->config_file = optarg;
        return 0;
    case TAKES_KEY:
        options->key_file = optarg;
        return 0;
    case TAKES_TIMEOUT:
        return args_seconds("--timeout", optarg, 0, 1e9, &options->timeout_s);
    case TAKES_WITHIN:
        return args_seconds("--within", optarg, 0, 1e10, &options->within_s);
    case TAKES_FOR:
        return read_awaited(optarg, &options->awaited);
    case TAKES_DURATION:
        return args_seconds("--duration", optarg, 0, 1e9, &options->duration_s);
    case TAKES_CSV:
        options->csv = true;
        return 0;
    case TAKES_MASTER:
    case TAKES_MASTERLESS:
        options->masterless = option == TAKES_MASTERLESS;
        return invocation->given & TAKES_MASTER && invocation->given & TAKES_MASTERLESS
                   ? args_usage_error("give --master or --masterless, not both")
                   : 0;
    case TAKES_FORCE:
        options->force = true;
        return 0;
    case TAKES_NO_WAIT:
        options->no_wait = true;
        return 0;
    case TAKES_ROOT:
        options->root = optarg;
        return *optarg != '\0' ? 0 : args_usage_error("--root needs the name of a folder");
    case TAKES_LISTEN:
        options->listen = optarg;
        return 0;
    case TAKES_INTERVAL:
        options->interval_given = true;
        return args_seconds("--interval", optarg, 0.01, 3600, &options->interval_s);
    case TAKES_COUNT:
        return args_integer("--count", optarg, 1, INT64_MAX, &options->count);
    default:
        return EXIT_USAGE;
    }
}

static int run_command(struct invocation *invocation)
{
    const char *name = invocation->word_count > 0 ? invocation->words[0] : "status";
    if (strcmp(name, "neighbours") == 0) {
        name = "neighbors";
    }
    const struct command *command = commands;
    while (command->name && strcmp(command->name, name) != 0) {
        command++;
    }
    if (!command->name) {
        return args_usage_error("unknown command '%s'", name);
    }
    for (const struct option *option = long_options; option->name; option++) {
        if (option->val & invocation->given & ~command->takes) {
            return args_usage_error("%s does not take --%s", name, option->name);
        }
    }
    if (command->takes & TAKES_COMMAND &&
        (invocation->word_count < 2 || !invocation->options.command)) {
        return args_usage_error("write 'at TIME -- COMMAND'");
    }
    const size_t expected = command->takes & (TAKES_FILE | TAKES_DATE | TAKES_NODE) ? 2 : 1;
    if (command->takes & TAKES_CODE) {
        invocation->options.code_words = invocation->words + 1;
        invocation->options.code_word_count = invocation->word_count - 1;
    } else if (invocation->word_count > expected) {
        return args_usage_error("unexpected argument '%s'%s", invocation->words[expected],
                                command->takes & TAKES_DATE ? "; put a date with spaces in quotes"
                                                            : "");
    }
    if (command->takes & TAKES_FILE) {
        if (invocation->word_count < expected) {
            return args_usage_error("%s needs the name of a file", name);
        }
        invocation->options.key_file = invocation->words[1];
    }
    if (command->takes & TAKES_DATE) {
        if (invocation->word_count < expected) {
            return args_usage_error("%s needs a date, or 'now'", name);
        }
        invocation->options.date = invocation->words[1];
    }
    if (command->takes & TAKES_NODE) {
        if (invocation->word_count < expected) {
            return args_usage_error("%s needs the name of a node", name);
        }
        invocation->options.node = invocation->words[1];
    }
    return command->run(&invocation->options);
}

static int dispatch(int argc, char **argv)
{
    struct invocation invocation = {
        .options = {.socket = DEFAULT_CONTROL_SOCKET,
                    .timeout_s = HUGE_VAL,
                    .within_s = HUGE_VAL,
                    .duration_s = HUGE_VAL,
                    .interval_s = 1,
                    .listen = SERVE_DEFAULT_LISTEN,
                    .root = "",
                    .count = INT64_MAX},
    };
    /* The leading '-' hands over the operands in order, whatever POSIXLY_CORRECT says. */
    for (int option; (option = args_next(argc, argv, "-:s:jh", long_options)) != -1;) {
        if (read_option(&invocation, option) != 0) {
            return EXIT_USAGE;
        }
    }
    if (optind < argc && invocation.word_count > 0 && strcmp(invocation.words[0], "at") == 0) {
        invocation.options.command = argv + optind;
        optind = argc;
    }
    for (; optind < argc; optind++) { /* after "--" */
        optarg = argv[optind];
        read_option(&invocation, 1);
    }
    if (invocation.help) {
        print_help();
        return EXIT_SUCCESS;
    }
    if (invocation.version) {
        puts("coopsyncctl " COOPSYNC_VERSION);
        return EXIT_SUCCESS;
    }
    return run_command(&invocation);
}

int main(int argc, char **argv)
{
    setlocale(LC_CTYPE, "C.UTF-8"); /* for the widths of names, which are always UTF-8 */
    const int status = dispatch(argc, argv);
    if (fflush(stdout) != 0 || ferror(stdout)) {
        args_error("cannot write the output: %s", strerror(errno));
        return EXIT_FAILURE;
    }
    return status;
}
