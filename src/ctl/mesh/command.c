#include "ctl/mesh/command.h"

#include <errno.h>
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "base/args.h"
#include "base/text.h"
#include "ctl/common/client.h"
#include "ctl/common/csv.h"
#include "ctl/common/fields.h"
#include "ctl/mesh/log.h"
#include "ctl/mesh/view.h"
#include "node/common/types.h"

struct logger {
    const struct ctl_options *options;
    struct client client;
    struct mesh_log log;
    int64_t turns;   /* surveys shown, and failures */
    char survey[24]; /* the last one shown */
    bool partial;    /* that one was */
};

static int write_rows(struct logger *logger, const json_t *mesh)
{
    char *rows;
    size_t size;
    FILE *out = open_memstream(&rows, &size);
    if (!out) {
        return -ENOMEM;
    }
    struct mesh_log grown = logger->log;
    mesh_log_write(&grown, out, mesh);
    const int error =
        fclose(out) == 0 ? csv_write(rows, "log", logger->client.interrupt_fd) : -ENOMEM;
    free(rows);
    if (!error) {
        logger->log = grown;
    }
    return error;
}

/* If it is asked again too soon, the daemon repeats its last survey. That is not shown twice. */
static int show(struct logger *logger, const json_t *mesh)
{
    if (logger->turns > 0 && field_is(mesh, "survey", logger->survey)) {
        return 0;
    }
    snprintf(logger->survey, sizeof logger->survey, "%s", field_text(mesh, "survey"));
    logger->turns++;
    if (field_flag(mesh, "partial") && !logger->partial) {
        args_error("the survey is partial: it did not reach every node, so some may be missing. "
                   "The mesh may be busy with other surveys, or losing packets");
    }
    logger->partial = field_flag(mesh, "partial");
    if (logger->options->csv) {
        return write_rows(logger, mesh);
    }
    if (logger->options->json) {
        client_print_json(mesh);
    } else {
        fputs(logger->turns == 1 ? "" : "\n", stdout);
        view_mesh(stdout, mesh);
    }
    return fflush(stdout) == 0 ? 0 : -EIO;
}

/* False if a signal came first. */
static bool rest_until(const struct client *client, double until_s)
{
    struct pollfd interrupt = {client->interrupt_fd, POLLIN, 0};
    return poll(&interrupt, 1, (int)ceil(fmax(until_s - client_now_s(), 0) * 1e3)) <= 0;
}

/* A log that has begun goes on while the daemon is away, but the command then ends as failed. */
static bool log_surveys(struct logger *logger, int64_t count)
{
    struct client *client = &logger->client;
    const double interval_s = mesh_interval_s(logger->options);
    double due_s = client_now_s();
    const double end_s = due_s + logger->options->duration_s;
    bool whole = true, failing = false;
    for (;;) {
        json_t *mesh;
        const int error = client_ask(client, "mesh", client_now_s() + CLIENT_TIMEOUT_S, &mesh);
        const int unwritten = error ? 0 : show(logger, mesh);
        json_decref(mesh);
        if (error == -EINTR || unwritten) {
            return whole && (error == -EINTR || unwritten == -EINTR);
        }
        if (failing != (error != 0)) {
            args_error("%s", error ? client->error : "the daemon answers again");
        }
        failing = error != 0;
        whole = whole && !failing;
        logger->turns += failing;
        due_s = fmax(due_s + interval_s, client_now_s());
        if ((failing && logger->turns == 1) || logger->turns == count || due_s > end_s ||
            !rest_until(client, due_s)) {
            return whole;
        }
    }
}

int ctl_mesh(const struct ctl_options *options)
{
    if (options->csv && options->json) {
        return args_usage_error("mesh takes --csv or --json, not both");
    }
    const bool repeats = options->csv || options->interval_given || isfinite(options->duration_s) ||
                         options->count != INT64_MAX;
    struct logger logger = {.options = options};
    client_init(&logger.client, options->socket);
    if (repeats) {
        logger.client.interrupt_fd =
            client_catch_signals((const int[]){SIGINT, SIGTERM, SIGHUP, 0});
        signal(SIGXFSZ, SIG_IGN);
    }
    const bool whole = log_surveys(&logger, repeats ? options->count : 1);
    if (logger.log.surveys > 0) {
        mesh_log_summarize(&logger.log, stderr);
    }
    return whole && (repeats || !logger.partial) ? EXIT_SUCCESS : EXIT_FAILURE;
}

double mesh_interval_s(const struct ctl_options *options)
{
    /* A survey costs about as many packets as a second or two of timing. */
    const double default_interval_s = 5;
    return options->interval_given ? options->interval_s : default_interval_s;
}

int ctl_dismiss(const struct ctl_options *options)
{
    const bool is_name = strlen(options->node) < NODE_NAME_SIZE && text_is_printable(options->node);
    json_t *name = is_name ? json_string(options->node) : NULL;
    char *quoted = json_dumps(name, JSON_ENCODE_ANY);
    json_decref(name);
    if (!quoted) {
        return args_usage_error("'%s' cannot be the name of a node", options->node);
    }
    char fields[3 * NODE_NAME_SIZE];
    snprintf(fields, sizeof fields, ",\"name\":%s", quoted);
    free(quoted);

    struct client client;
    client_init(&client, options->socket);
    json_t *reply;
    const int error =
        client_ask_with(&client, "dismiss", fields, client_now_s() + CLIENT_TIMEOUT_S, &reply);
    if (error) {
        args_error("%s", client.error);
    }
    if (options->json && reply) {
        client_print_json(reply);
    } else if (!error) {
        printf("Dismissed %s. It is listed again if it returns.\n", options->node);
    }
    json_decref(reply);
    return error ? EXIT_FAILURE : EXIT_SUCCESS;
}
