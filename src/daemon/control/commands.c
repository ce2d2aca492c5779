/* What each command does, and who may give it. */
#include "daemon/control/commands.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/date.h"
#include "daemon/control/json_fields.h"
#include "daemon/control/mesh_report.h"
#include "daemon/control/reply.h"
#include "daemon/control/report.h"

static void look(const struct control_host *host, struct clock_reading *clock,
                 struct node_status *status)
{
    host->read_clock(host->context, clock);
    node_status(host->node, clock->now_ns, status);
}

static int run_status(struct exchange *exchange)
{
    const struct control_host *host = exchange->host;
    struct clock_reading clock;
    struct node_status status;
    look(host, &clock, &status);
    const struct failures failures = host->failures(host->context);
    json_t *head = report_daemon(&status, &clock, host->settings, host->config_path);
    json_object_set_new(head, "failures", report_failures(&failures));
    return reply_with_neighbors(exchange->reply, host->node, head, clock.now_ns);
}

static int run_neighbors(struct exchange *exchange)
{
    const struct control_host *host = exchange->host;
    struct clock_reading clock;
    host->read_clock(host->context, &clock);
    return reply_with_neighbors(exchange->reply, host->node,
                                json_pack("{so}", "name", report_text(host->settings->node.name)),
                                clock.now_ns);
}

static int run_mesh(struct exchange *exchange)
{
    const struct control_host *host = exchange->host;
    struct clock_reading clock;
    struct node_status status;
    look(host, &clock, &status);
    const struct overview *overview = node_overview(host->node, clock.now_ns);
    if (!overview) {
        return -EAGAIN;
    }
    return reply_with_mesh(exchange->reply, overview,
                           report_overview(overview, host->settings->node.name, &status, &clock),
                           clock.now_ns);
}

static int run_dismiss(struct exchange *exchange)
{
    const struct control_host *host = exchange->host;
    const char *name = json_string_value(json_object_get(exchange->request, "name"));
    if (!name) {
        return reply_refuse(exchange->reply, "dismiss needs the \"name\" of a lost node");
    }
    struct clock_reading clock;
    host->read_clock(host->context, &clock);
    const int result = node_dismiss(host->node, name, clock.now_ns);
    if (result == -ENOENT) {
        return reply_refuse(exchange->reply, "no node called '%.64s' is listed as lost", name);
    }
    return result < 0 ? result : reply_object(exchange->reply, json_pack("{sb}", "ok", true));
}

static int run_time(struct exchange *exchange)
{
    struct clock_reading clock;
    struct node_status status;
    look(exchange->host, &clock, &status);
    return reply_object(exchange->reply, report_time(&status, &clock));
}

static int run_step(struct exchange *exchange)
{
    const struct control_host *host = exchange->host;
    struct clock_reading clock;
    struct node_status status;
    look(host, &clock, &status);
    const int result = node_request_step(host->node);
    if (result == -EAGAIN) {
        return reply_refuse(exchange->reply, "there is no estimate to step to yet");
    }
    if (result < 0 && host->settings->node.role == ROLE_MASTER) {
        return reply_refuse(exchange->reply,
                            "a master's clock is the reference, and is never stepped");
    }
    if (result < 0) {
        return reply_refuse(
            exchange->reply,
            "the daemon does not steer the clock: clock.mode is \"%s\", not \"system\"",
            clock_mode_name(host->settings->clock_mode));
    }
    const struct node_config *config = &host->settings->node;
    return reply_object(exchange->reply,
                        report_step(&status, config->steer && config->role != ROLE_MASTER));
}

static const char *why_not_set(int error)
{
    switch (error) {
    case -EPERM:
        return "this node is a master: set its system clock, and the mesh follows";
    case -EBUSY:
        return "this mesh has a master, or holds over from one: set that master's system clock";
    case -ENOTSUP:
        return "this node follows only a master: settime needs follow = \"any\"";
    default:
        return "the date must lie in the years 2025 to 2074";
    }
}

static bool read_instant(const json_t *value, int64_t *ns)
{
    const char *text = json_string_value(value);
    if (!text) {
        *ns = json_integer_value(value);
        return json_is_integer(value);
    }
    char *end;
    *ns = strtoll(text, &end, 10);
    return end != text && *end == '\0';
}

static int run_settime(struct exchange *exchange)
{
    const struct control_host *host = exchange->host;
    struct clock_reading clock;
    host->read_clock(host->context, &clock);
    const json_t *given = json_object_get(exchange->request, "time_ns");
    int64_t time_ns = clock.system_ns;
    if (given && !read_instant(given, &time_ns)) {
        return reply_refuse(exchange->reply, "time_ns must be whole nanoseconds since 1970");
    }
    const int error = node_set_time(host->node, time_ns, clock.now_ns);
    if (error) {
        return reply_refuse(exchange->reply, "cannot set the mesh's time to %s: %s",
                            date_text(time_ns, 0).text, why_not_set(error));
    }
    return reply_object(exchange->reply, report_settime(time_ns));
}

static int run_reload(struct exchange *exchange)
{
    struct settings_error error;
    if (exchange->host->reload(exchange->host->context, &error) < 0) {
        return reply_refuse(exchange->reply, "%s (the old settings stay in force)", error.text);
    }
    return reply_object(exchange->reply, report_reload(exchange->host->settings));
}

static int run_record(struct exchange *exchange)
{
    exchange->starts_recording = true;
    return reply_object(exchange->reply, json_pack("{sb}", "ok", true));
}

static const struct command {
    const char *name;
    int (*run)(struct exchange *exchange);
    bool changes_something;
} commands[] = {
    {"status", run_status, false},  {"neighbors", run_neighbors, false},
    {"time", run_time, false},      {"record", run_record, false},
    {"step", run_step, true},       {"reload", run_reload, true},
    {"mesh", run_mesh, false},      {"dismiss", run_dismiss, true},
    {"settime", run_settime, true},
};

const char *commands_name(size_t index)
{
    return index < sizeof commands / sizeof commands[0] ? commands[index].name : NULL;
}

static int dispatch(struct exchange *exchange, const char *name)
{
    char known[160] = "";
    for (size_t i = 0; commands_name(i); i++) {
        const struct command *command = &commands[i];
        if (strcmp(command->name, name) != 0) {
            const size_t used = strlen(known);
            snprintf(known + used, sizeof known - used, "%s%s", i > 0 ? ", " : "", command->name);
        } else if (command->changes_something && !exchange->privileged) {
            return reply_refuse(exchange->reply,
                                "permission denied: %s needs root or the daemon's user", name);
        } else {
            const int result = command->run(exchange);
            exchange->host->run_node(exchange->host->context);
            return result;
        }
    }
    return reply_refuse(exchange->reply, "unknown command '%.40s'; there are %s", name, known);
}

int commands_execute(struct exchange *exchange, const char *request, size_t size)
{
    json_error_t error;
    json_t *object = json_loadb(request, size, JSON_REJECT_DUPLICATES, &error);
    const char *name = json_string_value(json_object_get(object, "command"));
    exchange->request = object;
    const int result =
        name ? dispatch(exchange, name)
             : reply_refuse(exchange->reply, "a request looks like {\"command\": \"status\"}%s%s",
                            object ? "" : "; this is not JSON: ", object ? "" : error.text);
    json_decref(object);
    return result;
}
