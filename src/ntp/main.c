/* coopsync-ntp: runs a chronyd that serves network time by NTP, and feeds it. */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/args.h"
#include "lib/reader.h"
#include "ntp/chronyd.h"
#include "ntp/feed.h"

#define DEFAULT_CHRONYD "/usr/sbin/chronyd"
/* chronyd's AppArmor profile lets it write here. */
#define DEFAULT_FOLDER "/run/chrony"

static const char help_text[] =
    "Usage: coopsync-ntp [OPTION]... [DIRECTIVE]...\n\n"
    "Serves network time by NTP, through a chronyd that leaves the system clock alone.\n"
    "Each DIRECTIVE is a further line of chrony.conf, such as 'allow 198.51.100.0/24'.\n\n"
    "Options:\n"
    "      --socket PATH    the daemon's control socket (" DEFAULT_CONTROL_SOCKET ")\n"
    "      --port N         the UDP port to serve on (123)\n"
    "      --chronyd PATH   the program to run (" DEFAULT_CHRONYD ")\n"
    "      --folder PATH    for chronyd's socket and pid file (" DEFAULT_FOLDER ")\n"
    "  -h, --help           show this help";

static const struct option long_options[] = {
    {"socket", required_argument, NULL, 's'},  {"port", required_argument, NULL, 'p'},
    {"chronyd", required_argument, NULL, 'c'}, {"folder", required_argument, NULL, 'f'},
    {"help", no_argument, NULL, 'h'},          {0},
};

struct request {
    const char *control_socket;
    struct chronyd_options chronyd;
};

static int take_option(void *context, int option, const char *value)
{
    struct request *request = context;
    if (option == 'p') {
        int64_t port = 0;
        const int error = args_integer("--port", value, 1, UINT16_MAX, &port);
        request->chronyd.port = (uint16_t)port;
        return error;
    }
    if (option == 's') {
        request->control_socket = value;
    } else if (option == 'c') {
        request->chronyd.program = value;
    } else {
        request->chronyd.folder = value;
    }
    return 0;
}

static int serve(const struct request *request)
{
    sigset_t endings;
    sigemptyset(&endings);
    sigaddset(&endings, SIGINT);
    sigaddset(&endings, SIGTERM);
    sigprocmask(SIG_BLOCK, &endings, NULL);

    struct feed feed = {.control_socket = request->control_socket, .error_ns = FEED_LEAST_ERROR_NS};
    struct chronyd chronyd;
    int error = chronyd_start(&chronyd, &request->chronyd, feed.error_ns);
    while (!error && sigtimedwait(&endings, NULL, &(struct timespec){0, FEED_PERIOD_NS}) < 0) {
        error = chronyd_check(&chronyd);
        const char *reason = error ? NULL : feed_run(&feed, chronyd.socket);
        if (reason) {
            args_error("%s; restarting chronyd, which answers \"unsynchronized\" until it has the "
                       "time again",
                       reason);
            chronyd_stop(&chronyd);
            error = chronyd_start(&chronyd, &request->chronyd, feed.error_ns);
        }
    }
    chronyd_stop(&chronyd);
    coopsync_close(feed.clock);
    return error;
}

int main(int argc, char **argv)
{
    struct request request = {
        .chronyd = {.program = DEFAULT_CHRONYD, .folder = DEFAULT_FOLDER, .port = 123}};
    bool help = false;
    if (args_parse(argc, argv, long_options, take_option, &request, &help) != 0) {
        return EXIT_USAGE;
    }
    if (help) {
        puts(help_text);
        return EXIT_SUCCESS;
    }
    request.chronyd.directives = argv + optind;
    request.chronyd.directive_count = (size_t)(argc - optind);
    return serve(&request) == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
