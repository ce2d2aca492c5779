#include "ctl/serve/serve.h"

#include <errno.h>
#include <event2/event.h>
#include <event2/http.h>
#include <math.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/args.h"
#include "base/text.h"
#include "ctl/common/client.h"
#include "ctl/mesh/command.h"
#include "ctl/mesh/metrics.h"
#include "ctl/serve/history.h"
#include "ctl/serve/listen.h"
#include "ctl/serve/page.h"

/* A daemon that is away is asked again after this long, since that costs the mesh nothing. */
static const double retry_s = 1;
/* Reading the daemon's reply may keep the HTTP clients waiting for this long at a time. */
static const double read_slice_s = 0.005;

struct server {
    struct event_base *base;
    struct site *site;
    /* Stays open between surveys, so that a crowd of HTTP clients cannot take its descriptor. */
    struct client client;
    double interval_s;
    double asked_s;
    double recorded_s; /* when the history last advanced */
    json_t *history;
    bool failing;
};

static void publish_json(struct server *server, enum document document, int status,
                         const json_t *object)
{
    char *text = json_dumps(object, JSON_COMPACT | JSON_REAL_PRECISION(15));
    if (text) {
        site_publish(server->site, document, status, text, strlen(text));
    }
    free(text);
}

static void publish_metrics(struct server *server, const json_t *mesh)
{
    char *text;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    if (!out) {
        return;
    }
    view_mesh_metrics(out, mesh);
    if (fclose(out) == 0) {
        site_publish(server->site, DOCUMENT_METRICS, HTTP_OK, text, size);
    }
    free(text);
}

static void publish_history(struct server *server, const json_t *mesh)
{
    if (!mesh && client_now_s() - server->recorded_s < server->interval_s) {
        return;
    }
    server->recorded_s = client_now_s();
    server->history = history_advance(server->history, mesh);
    json_t *document = json_pack("{sfsisO}", "interval_s", server->interval_s, "length",
                                 HISTORY_SURVEYS, "phase_ns", server->history);
    publish_json(server, DOCUMENT_HISTORY, HTTP_OK, document);
    json_decref(document);
}

/* Without a reply, the client's error is published in its place: old figures would look healthy. */
static void publish(struct server *server, const json_t *mesh)
{
    if (mesh) {
        publish_json(server, DOCUMENT_MESH, HTTP_OK, mesh);
    } else {
        char error[sizeof server->client.error];
        text_escape(error, sizeof error, server->client.error);
        json_t *failure = json_pack("{ss}", "error", error);
        publish_json(server, DOCUMENT_MESH, HTTP_SERVUNAVAIL, failure);
        json_decref(failure);
    }
    if (server->failing != !mesh) {
        args_error("%s", mesh ? "the daemon answers again" : server->client.error);
    }
    server->failing = !mesh;
    publish_metrics(server, mesh);
    publish_history(server, mesh);
}

/* Calls back once: when fd is readable, unless it is -1, or else at that time. */
static void await(struct server *server, int fd, double until_s, event_callback_fn callback)
{
    const double wait_s = fmax(until_s - client_now_s(), 0);
    const struct timeval wait = {(time_t)wait_s, (suseconds_t)(fmod(wait_s, 1) * 1e6)};
    if (event_base_once(server->base, fd, fd < 0 ? EV_TIMEOUT : EV_READ, callback, server, &wait)) {
        event_base_loopbreak(server->base);
    }
}

static void ask(evutil_socket_t fd, short events, void *context);

static void finish_survey(struct server *server, const json_t *mesh)
{
    publish(server, mesh);
    await(server, -1,
          server->asked_s + (mesh ? server->interval_s : fmin(server->interval_s, retry_s)), ask);
}

static void on_reply(evutil_socket_t fd, short events, void *context)
{
    (void)events;
    struct server *server = context;
    json_t *reply;
    const int error = client_receive(&server->client, client_now_s() + read_slice_s, &reply);
    const double deadline_s = server->asked_s + CLIENT_TIMEOUT_S;
    if (error == -ETIMEDOUT && client_now_s() < deadline_s) {
        await(server, fd, deadline_s, on_reply);
    } else {
        finish_survey(server, error ? NULL : reply);
    }
    json_decref(reply);
}

static void ask(evutil_socket_t fd, short events, void *context)
{
    (void)fd;
    (void)events;
    struct server *server = context;
    server->asked_s = client_now_s();
    client_close(&server->client);
    if (client_send(&server->client, "mesh", server->asked_s + read_slice_s) < 0) {
        finish_survey(server, NULL);
    } else {
        await(server, server->client.fd, server->asked_s + CLIENT_TIMEOUT_S, on_reply);
    }
}

static void on_signal(evutil_socket_t fd, short events, void *base)
{
    (void)fd;
    (void)events;
    event_base_loopexit(base, NULL);
}

static int run(struct server *server, const char *url)
{
    page_publish(server->site);

    /* The first client already gets an answer. */
    json_t *reply = NULL;
    server->asked_s = client_now_s();
    const double deadline_s = server->asked_s + CLIENT_TIMEOUT_S;
    int error = client_send(&server->client, "mesh", deadline_s);
    error = error ? error : client_receive(&server->client, deadline_s, &reply);
    finish_survey(server, error ? NULL : reply);
    json_decref(reply);

    signal(SIGPIPE, SIG_IGN);
    const int signals = client_catch_signals((const int[]){SIGINT, SIGTERM, 0});
    event_base_once(server->base, signals, EV_READ, on_signal, server->base, NULL);
    printf("Serving the mesh at %s\n", url);
    fflush(stdout);
    const bool stopped =
        event_base_dispatch(server->base) == 0 && event_base_got_exit(server->base);
    close(signals);
    return stopped ? 0 : -ENOMEM;
}

int ctl_serve(const struct ctl_options *options)
{
    struct listening listening;
    int error = listen_on(options->listen, &listening);
    if (error) {
        return error == -EINVAL ? EXIT_USAGE : EXIT_FAILURE;
    }
    struct server server = {
        .base = event_base_new(),
        .interval_s = mesh_interval_s(options),
        .recorded_s = -HUGE_VAL,
        .history = json_object(),
    };
    client_init(&server.client, options->socket);
    server.site = server.base ? site_open(server.base, listening.fd) : NULL;
    error = server.site ? run(&server, listening.url) : -ENOMEM;
    if (error) {
        args_error("cannot serve: %s", strerror(-error));
    }
    site_close(server.site);
    client_close(&server.client);
    json_decref(server.history);
    if (server.base) {
        event_base_free(server.base);
    }
    return error ? EXIT_FAILURE : EXIT_SUCCESS;
}
