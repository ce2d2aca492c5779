#include "ctl/serve/site.h"

#include <event2/buffer.h>
#include <event2/bufferevent.h>
#include <event2/event.h>
#include <event2/http.h>
#include <event2/listener.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    MAX_REQUEST_BYTES = 16 * 1024, /* room for the cookies that other services on a host set */
    MAX_UNREAD_BYTES = 2 * MAX_REQUEST_BYTES,
    IDLE_LIMIT_S = 10,        /* a client that neither sends nor reads is dropped */
    ACCEPT_PAUSE_US = 100000, /* out of descriptors, the listener would spin */
};

static const struct route {
    const char *path;
    const char *type;
} routes[DOCUMENT_COUNT] = {
    [DOCUMENT_PAGE] = {"/", "text/html; charset=utf-8"},
    [DOCUMENT_SCRIPT] = {"/page.js", "text/javascript; charset=utf-8"},
    [DOCUMENT_MAP_SCRIPT] = {"/map.js", "text/javascript; charset=utf-8"},
    [DOCUMENT_LAYOUT_SCRIPT] = {"/layout.js", "text/javascript; charset=utf-8"},
    [DOCUMENT_STYLE] = {"/page.css", "text/css; charset=utf-8"},
    [DOCUMENT_MESH] = {"/mesh.json", "application/json"},
    [DOCUMENT_HISTORY] = {"/history.json", "application/json"},
    [DOCUMENT_METRICS] = {"/metrics", "text/plain; version=0.0.4; charset=utf-8"},
};

struct site {
    struct evhttp *http;
    struct {
        struct evbuffer *body; /* NULL until it is published */
        int status;
    } documents[DOCUMENT_COUNT];
};

static void add_headers(struct evkeyvalq *headers, const char *type)
{
    evhttp_add_header(headers, "Content-Type", type);
    evhttp_add_header(headers, "Cache-Control", "no-store");
    evhttp_add_header(headers, "X-Content-Type-Options", "nosniff");
    evhttp_add_header(headers, "Content-Security-Policy", "default-src 'self'; img-src data:");
}

static void on_request(struct evhttp_request *request, void *context)
{
    const struct site *site = context;
    const char *path = evhttp_uri_get_path(evhttp_request_get_evhttp_uri(request));
    size_t index = 0;
    while (index < DOCUMENT_COUNT && !(path && strcmp(path, routes[index].path) == 0)) {
        index++;
    }
    if (index == DOCUMENT_COUNT) {
        evhttp_send_error(request, HTTP_NOTFOUND, NULL);
        return;
    }
    /* libevent would send the body after a HEAD request too. */
    struct evbuffer *body = site->documents[index].body;
    if (!body || (evhttp_request_get_command(request) == EVHTTP_REQ_GET &&
                  evbuffer_add_buffer_reference(evhttp_request_get_output_buffer(request), body))) {
        evhttp_send_error(request, HTTP_SERVUNAVAIL, NULL);
        return;
    }
    add_headers(evhttp_request_get_output_headers(request), routes[index].type);
    evhttp_send_reply(request, site->documents[index].status, NULL, NULL);
}

/*
 * libevent sets no limit on the line that gives a chunk's size. With a full buffer it would look
 * for that line's end again and again, without ever reading more.
 */
static void drop_endless_line(struct evbuffer *input, const struct evbuffer_cb_info *change,
                              void *connection)
{
    if (change->n_added > 0 && evbuffer_get_length(input) >= MAX_UNREAD_BYTES &&
        evbuffer_search_eol(input, NULL, NULL, EVBUFFER_EOL_LF).pos < 0) {
        bufferevent_trigger_event(connection, BEV_EVENT_READING | BEV_EVENT_ERROR,
                                  BEV_TRIG_DEFER_CALLBACKS);
    }
}

/* libevent goes on reading while it writes a reply, without limit unless it is given one. */
static struct bufferevent *make_connection(struct event_base *base, void *context)
{
    (void)context;
    struct bufferevent *connection = bufferevent_socket_new(base, -1, 0);
    if (connection) {
        bufferevent_setwatermark(connection, EV_READ, 0, MAX_UNREAD_BYTES);
        evbuffer_add_cb(bufferevent_get_input(connection), drop_endless_line, connection);
    }
    return connection;
}

static void resume_accepting(evutil_socket_t fd, short events, void *listener)
{
    (void)fd;
    (void)events;
    evconnlistener_enable(listener);
}

static void on_accept_error(struct evconnlistener *listener, void *context)
{
    (void)context;
    if (event_base_once(evconnlistener_get_base(listener), -1, EV_TIMEOUT, resume_accepting,
                        listener, &(struct timeval){.tv_usec = ACCEPT_PAUSE_US}) == 0) {
        evconnlistener_disable(listener);
    }
}

struct site *site_open(struct event_base *base, int fd)
{
    struct site *site = calloc(1, sizeof *site);
    struct evhttp_bound_socket *bound = NULL;
    if (site && (site->http = evhttp_new(base))) {
        bound = evhttp_accept_socket_with_handle(site->http, fd);
    }
    if (!bound) {
        close(fd);
        site_close(site);
        return NULL;
    }
    evconnlistener_set_error_cb(evhttp_bound_socket_get_listener(bound), on_accept_error);
    evhttp_set_allowed_methods(site->http, EVHTTP_REQ_GET | EVHTTP_REQ_HEAD);
    evhttp_set_max_headers_size(site->http, MAX_REQUEST_BYTES);
    evhttp_set_max_body_size(site->http, 0);
    evhttp_set_timeout(site->http, IDLE_LIMIT_S);
    evhttp_set_bevcb(site->http, make_connection, NULL);
    evhttp_set_gencb(site->http, on_request, site);
    return site;
}

static void withdraw(struct site *site, enum document document)
{
    if (site->documents[document].body) {
        evbuffer_free(site->documents[document].body); /* replies under way keep it alive */
    }
    site->documents[document].body = NULL;
}

void site_close(struct site *site)
{
    if (!site) {
        return;
    }
    if (site->http) {
        evhttp_free(site->http);
    }
    for (enum document document = 0; document < DOCUMENT_COUNT; document++) {
        withdraw(site, document);
    }
    free(site);
}

void site_publish(struct site *site, enum document document, int status, const void *text,
                  size_t size)
{
    withdraw(site, document);
    struct evbuffer *body = site->documents[document].body = evbuffer_new();
    site->documents[document].status = status;
    if (body && evbuffer_add(body, text, size) < 0) {
        withdraw(site, document);
    }
}
