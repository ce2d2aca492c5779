/* at: sleeps until a network time, and then becomes the command. */
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/args.h"
#include "base/date.h"
#include "base/ns.h"
#include "ctl/common/client.h"
#include "ctl/common/ctl.h"
#include "ctl/common/display.h"
#include "ctl/common/fields.h"
#include "ctl/timing/moment.h"
#include "lib/coopsync.h"

/* The command is not run later than this. Only a step or a stopped process delays it so much. */
#define LATEST_START_NS NS_PER_S

/* A shell gives these exit statuses for a command that it cannot run. */
enum {
    EXIT_CANNOT_RUN = 126,
    EXIT_NOT_FOUND = 127
};

/* The time page outlasts the daemon and gives no reasons, so the daemon itself is asked first. */
static bool daemon_has_time(const char *socket)
{
    struct client client;
    client_init(&client, socket);
    json_t *reply;
    bool has_time = false;
    if (client_ask(&client, "time", client_now_s() + CLIENT_TIMEOUT_S, &reply) < 0) {
        args_error("%s", client.error);
    } else if (field_is(reply, "state", "unsynchronized")) {
        args_error("the daemon has no estimate of network time: %s", field_text(reply, "reason"));
    } else {
        has_time = true;
    }
    json_decref(reply);
    return has_time;
}

/* Hosts that start on either side of a multiple choose different ones, and only this shows it. */
static void tell_choice(int64_t time_ns)
{
    args_error("waiting for %s (@%" PRId64 ".%09" PRId64 ")", date_text(time_ns, 3).text,
               time_ns / NS_PER_S, time_ns % NS_PER_S);
}

static int await_moment(struct coopsync *clock, struct moment moment)
{
    struct coopsync_time now;
    int error = coopsync_now(clock, &now);
    if (error) {
        args_error("the daemon has no estimate of network time");
        return error;
    }
    const int64_t time_ns = moment_resolve(moment, now.time_ns);
    if (moment.kind == MOMENT_NEXT) {
        tell_choice(time_ns);
    }
    if (time_ns >= now.time_ns) {
        if (now.state != COOPSYNC_SYNCHRONIZED) {
            args_error("warning: in holdover; network time may be wrong by %s",
                       show_duration(ns_between(now.latest_ns, now.time_ns)).text);
        }
        error = coopsync_sleep_until(clock, time_ns);
        if (error || (error = coopsync_now(clock, &now))) {
            args_error("the daemon lost its estimate of network time during the wait");
            return error;
        }
        if (now.time_ns - time_ns <= LATEST_START_NS) {
            return 0;
        }
    }
    args_error("%s has passed: it was %s ago in network time", date_text(time_ns, 3).text,
               show_duration((double)now.time_ns - (double)time_ns).text);
    return -ETIME;
}

int ctl_at(const struct ctl_options *options)
{
    struct moment moment;
    if (moment_parse(options->date, &moment) != 0) {
        return args_usage_error("'%s' is not a time; write +5s, next:10s, or " DATE_FORMS,
                                options->date);
    }
    if (!daemon_has_time(options->socket)) {
        return EXIT_FAILURE;
    }
    struct coopsync *clock = coopsync_open(options->socket);
    if (!clock) {
        args_error("cannot read the time page beside %s: %s", options->socket, strerror(errno));
        return EXIT_FAILURE;
    }
    int status = EXIT_FAILURE;
    if (await_moment(clock, moment) == 0) {
        execvp(options->command[0], options->command);
        status = errno == ENOENT ? EXIT_NOT_FOUND : EXIT_CANNOT_RUN;
        args_error("cannot run %s: %s", options->command[0], strerror(errno));
    }
    coopsync_close(clock);
    return status;
}
