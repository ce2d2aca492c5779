/* Runs the hook, holds it to its time limit, and reports its failures sparingly. */
#include "daemon/output/hook.h"

#include <event2/event.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/ns.h"
#include "daemon/output/spawn.h"

enum {
    WARNING_PERIOD_S = 600,
    MAX_OUTPUT = 1024 * 1024, /* of one run; after that the hook is left to block */
    VARIABLE_SIZE = 64,
};

struct hook {
    struct event_base *base;
    const struct settings *settings;
    const struct log *log;
    struct event *exit_event, *timeout_event;
    bool ever_run;
    int64_t started_ns, due_ns;

    struct child child; /* pid 0 between runs */
    struct event *output_event;
    bool timed_out;
    size_t output_size;
    char output[200]; /* the start of its standard error */

    char failure[300];
    bool ever_warned, recovery_owed;
    int64_t warned_ns;
    unsigned unreported;
};

static void report_failure(struct hook *hook, const char *what)
{
    hook->output[strcspn(hook->output, "\n")] = '\0';
    snprintf(hook->failure, sizeof hook->failure, "%s%s%s", what,
             hook->output[0] != '\0' ? ": " : "", hook->output);
    if (hook->ever_warned && ns_seconds(hook->started_ns, hook->warned_ns) < WARNING_PERIOD_S) {
        hook->unreported++;
        return;
    }
    char earlier[64] = "";
    if (hook->unreported > 0) {
        snprintf(earlier, sizeof earlier, " (%u more failures since the last warning)",
                 hook->unreported);
    }
    log_warning(hook->log, "the hook %s %s%s", hook->settings->hook, hook->failure, earlier);
    hook->ever_warned = hook->recovery_owed = true;
    hook->warned_ns = hook->started_ns;
    hook->unreported = 0;
}

static void report_exit(struct hook *hook, int status)
{
    char what[80];
    if (WIFEXITED(status) && WEXITSTATUS(status) == 0) {
        if (hook->recovery_owed) {
            log_info(hook->log, "the hook %s works again", hook->settings->hook);
        }
        hook->recovery_owed = false;
        hook->failure[0] = '\0';
        return;
    }
    if (hook->timed_out) {
        snprintf(what, sizeof what, "was killed at its time limit of %g s",
                 (double)hook->settings->hook_timeout_ns * 1e-9);
    } else if (WIFEXITED(status)) {
        snprintf(what, sizeof what, "failed with status %d", WEXITSTATUS(status));
    } else {
        snprintf(what, sizeof what, "died of signal %d", WTERMSIG(status));
    }
    report_failure(hook, what);
}

static void on_output(evutil_socket_t fd, short events, void *context)
{
    (void)events;
    struct hook *hook = context;
    char buffer[4096];
    const ssize_t count = read(fd, buffer, sizeof buffer);
    if (count > 0) {
        const size_t kept = strlen(hook->output);
        snprintf(hook->output + kept, sizeof hook->output - kept, "%.*s", (int)count, buffer);
        hook->output_size += (size_t)count;
    }
    if (hook->output_event && (count == 0 || hook->output_size > MAX_OUTPUT)) {
        event_del(hook->output_event);
    }
}

static void end_run(struct hook *hook)
{
    if (hook->output_event) {
        event_free(hook->output_event);
        hook->output_event = NULL;
    }
    evtimer_del(hook->timeout_event);
    close(hook->child.error_fd);
    hook->child.pid = 0;
}

static void on_child_exit(evutil_socket_t number, short events, void *context)
{
    (void)number;
    struct hook *hook = context;
    int status = 0;
    if (hook->child.pid > 0 && waitpid(hook->child.pid, &status, WNOHANG) != 0) {
        on_output(hook->child.error_fd, events, hook);
        end_run(hook);
        report_exit(hook, status);
    }
}

/* The child is not yet reaped, so its number cannot belong to another process or group. */
static void kill_child(const struct hook *hook)
{
    kill(-hook->child.pid, SIGKILL);
    kill(hook->child.pid, SIGKILL); /* in case it left the group */
}

static void on_timeout(evutil_socket_t fd, short events, void *context)
{
    (void)fd;
    (void)events;
    struct hook *hook = context;
    hook->timed_out = true;
    kill_child(hook);
}

struct hook *hook_create(struct event_base *base, const struct settings *settings,
                         const struct log *log)
{
    struct hook *hook = malloc(sizeof *hook);
    if (!hook) {
        return NULL;
    }
    *hook = (struct hook){
        .base = base,
        .settings = settings,
        .log = log,
        .exit_event = evsignal_new(base, SIGCHLD, on_child_exit, hook),
        .timeout_event = evtimer_new(base, on_timeout, hook),
    };
    if (!hook->exit_event || !hook->timeout_event || event_add(hook->exit_event, NULL) < 0) {
        hook_destroy(hook);
        return NULL;
    }
    return hook;
}

void hook_destroy(struct hook *hook)
{
    if (!hook) {
        return;
    }
    if (hook->child.pid > 0) {
        /* The child is not waited for: if it is stuck in the kernel, the daemon must still exit. */
        kill_child(hook);
        end_run(hook);
    }
    if (hook->exit_event) {
        event_free(hook->exit_event);
    }
    if (hook->timeout_event) {
        event_free(hook->timeout_event);
    }
    free(hook);
}

static char *format_variable(char text[VARIABLE_SIZE], const char *name, int decimals, double value)
{
    if (isfinite(value)) {
        /* Adding zero turns -0 into 0. */
        snprintf(text, VARIABLE_SIZE, "%s=%.*f", name, decimals,
                 decimals == 0 ? round(value) + 0.0 : value);
    } else {
        snprintf(text, VARIABLE_SIZE, "%s=", name);
    }
    return text;
}

static int start_child(struct hook *hook, const struct node_status *status)
{
    char text[5][VARIABLE_SIZE];
    snprintf(text[0], VARIABLE_SIZE, "COOPSYNC_STATE=%s", sync_state_name(status->state));
    char *const variables[] = {
        text[0],
        format_variable(text[1], "COOPSYNC_PHASE_NS", 0, status->phase_ns),
        format_variable(text[2], "COOPSYNC_SKEW_PPM", 6, status->skew_ppm),
        format_variable(text[3], "COOPSYNC_PHASE_SIGMA_NS", 0, status->phase_sigma_ns),
        format_variable(text[4], "COOPSYNC_ERROR_BOUND_NS", 0, ceil(status->error_bound_ns)),
        NULL,
    };
    /* In the other modes something already steers the clock, and a hook would be its rival. */
    const struct settings *settings = hook->settings;
    const struct spawn_request request = {
        .path = settings->hook,
        .variables = variables,
        .may_set_clock =
            settings->clock_mode == CLOCK_MODE_OBSERVE && settings->node.role == ROLE_AGENT,
    };
    return spawn(&request, &hook->child);
}

/* Updates come about once an interval. One that is a little early still runs the hook. */
static bool take_turn(struct hook *hook, int64_t now_ns)
{
    const int64_t interval_ns = hook->settings->node.interval_ns;
    const int64_t early_ns = hook->ever_run ? ns_sub(hook->due_ns, now_ns) : 0;
    const bool interval_shortened = early_ns > 2 * interval_ns;
    if (early_ns > interval_ns / 20 && !interval_shortened) {
        return false;
    }
    hook->due_ns = ns_add(early_ns > 0 && !interval_shortened ? hook->due_ns : now_ns, interval_ns);
    hook->started_ns = now_ns;
    hook->ever_run = true;
    return true;
}

void hook_run(struct hook *hook, const struct node_status *status, int64_t now_ns)
{
    const bool has_news = hook->ever_run || isfinite(status->phase_ns);
    if (hook->settings->hook[0] == '\0' || hook->child.pid > 0 || !has_news ||
        !take_turn(hook, now_ns)) {
        return;
    }
    hook->timed_out = false;
    hook->output_size = 0;
    hook->output[0] = '\0';
    const int result = start_child(hook, status);
    if (result < 0) {
        snprintf(hook->output, sizeof hook->output, "%s", strerror(-result));
        report_failure(hook, "could not be started");
        return;
    }
    const int64_t limit_ns = hook->settings->hook_timeout_ns;
    const struct timeval limit = {.tv_sec = (time_t)(limit_ns / NS_PER_S),
                                  .tv_usec = (suseconds_t)(limit_ns % NS_PER_S / NS_PER_US)};
    evtimer_add(hook->timeout_event, &limit);
    hook->output_event =
        event_new(hook->base, hook->child.error_fd, EV_READ | EV_PERSIST, on_output, hook);
    if (hook->output_event) {
        event_add(hook->output_event, NULL);
    }
}

const char *hook_failure(const struct hook *hook)
{
    return hook->settings->hook[0] != '\0' ? hook->failure : "";
}
