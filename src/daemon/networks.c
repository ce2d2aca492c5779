#include "daemon/networks.h"

#include <errno.h>
#include <event2/event.h>
#include <fnmatch.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "linux/attachments.h"
#include "linux/sockaddr.h"

/* The interfaces are scanned this long after a change, so that one scan serves a burst. */
static const struct timeval settling = {.tv_usec = 100000};
static const struct timeval retry = {.tv_sec = 10};

struct networks {
    struct networks_host host;
    struct event *changed; /* NULL unless the interfaces are being watched */
    struct event *scan_due;
    bool failed;
    char logged[NODE_MAX_SEGMENTS * (IF_NAMESIZE + 2)]; /* the interfaces that the log last named */
};

static bool is_selected(const struct settings *settings, const struct attachment *attachment)
{
    for (size_t i = 0; i < settings->discover_pattern_count; i++) {
        if (fnmatch(settings->discover_patterns[i], attachment->name, 0) == 0) {
            return true;
        }
    }
    return settings->discover_pattern_count == 0 && !attachment->tunnel &&
           !attachment_is_private(attachment);
}

static bool listens_everywhere(const struct udp *udp)
{
    const struct address any_ipv4 =
        address_from_ipv4((struct in_addr){INADDR_ANY}, udp->bound.port);
    return address_is_none(&udp->bound) || address_equal(&udp->bound, &any_ipv4);
}

/* With `listen`, the socket can send from that address alone. */
static bool is_usable(const struct udp *udp, const struct attachment *attachment)
{
    const struct address *own = &attachment->address;
    return attachment->reaches_all && udp_can_reach(udp, own) &&
           (listens_everywhere(udp) || memcmp(udp->bound.ip, own->ip, sizeof own->ip) == 0);
}

/* 255.255.255.255 or ff02::1, which switches pass on without anyone having joined a group. */
static struct address everyone_at(const struct attachment *attachment, uint16_t port)
{
    struct address everyone = address_is_ipv4(&attachment->address)
                                  ? address_from_ipv4((struct in_addr){INADDR_BROADCAST}, port)
                                  : (struct address){{0xff, 0x02, [15] = 1}, port, 0};
    everyone.scope = attachment->interface;
    return everyone;
}

/* One for each interface and version of IP. Returns how many, and lists the interfaces' names. */
static size_t find_segments(const struct networks_host *host, const struct attachments *attachments,
                            struct node_segment *segments, char *names)
{
    size_t count = 0;
    for (size_t i = 0; i < attachments->count; i++) {
        const struct attachment *attachment = &attachments->list[i];
        if (!is_usable(host->udp, attachment) || !is_selected(host->settings, attachment)) {
            continue;
        }
        const struct node_segment segment = {everyone_at(attachment, host->udp->bound.port),
                                             attachment->address};
        bool named = false, known = false;
        for (size_t j = 0; j < count; j++) {
            named = named || segments[j].everyone.scope == attachment->interface;
            if (address_equal(&segments[j].everyone, &segment.everyone)) {
                known = true;
                /* Announcements to ff02::1 leave from the link-local address. */
                segments[j].own = segment.own.scope != 0 ? segment.own : segments[j].own;
            }
        }
        if (!known && count < NODE_MAX_SEGMENTS) {
            if (!named) {
                names = stpcpy(stpcpy(names, count > 0 ? ", " : ""), attachment->name);
            }
            segments[count++] = segment;
        }
    }
    return count;
}

static void log_names(struct networks *networks, const char *names, bool always)
{
    if (!always && strcmp(names, networks->logged) == 0) {
        return;
    }
    snprintf(networks->logged, sizeof networks->logged, "%s", names);
    if (*names != '\0') {
        log_info(networks->host.log, "discovering on %s", names);
    } else {
        log_info(networks->host.log, "no interface is fit for discovery; waiting for one");
    }
}

static int scan(struct networks *networks, bool first)
{
    const struct networks_host *host = &networks->host;
    struct attachments attachments;
    const int error = attachments_scan(&attachments);
    if (error) {
        return error;
    }
    struct node_segment segments[NODE_MAX_SEGMENTS];
    char names[sizeof networks->logged] = "";
    const size_t count = find_segments(host, &attachments, segments, names);
    free(attachments.list);
    log_names(networks, names, first);
    return node_discover(host->node, segments, count, timebase_now(host->timebase));
}

static void on_changed(evutil_socket_t fd, short events, void *context)
{
    (void)events;
    struct networks *networks = context;
    attachments_acknowledge(fd);
    if (!evtimer_pending(networks->scan_due, NULL)) {
        evtimer_add(networks->scan_due, &settling);
    }
}

static void stop_watching(struct networks *networks)
{
    if (networks->changed) {
        const int fd = event_get_fd(networks->changed);
        event_free(networks->changed);
        close(fd);
        networks->changed = NULL;
    }
}

static int start_watching(struct networks *networks)
{
    const int fd = attachments_watch();
    if (fd < 0) {
        return fd;
    }
    networks->changed =
        event_new(networks->host.base, fd, EV_READ | EV_PERSIST, on_changed, networks);
    if (!networks->changed) {
        close(fd);
        return -ENOMEM;
    }
    event_add(networks->changed, NULL);
    return 0;
}

void networks_configure(struct networks *networks)
{
    const struct networks_host *host = &networks->host;
    udp_allow_broadcast(host->udp, host->settings->discover);
    if (!host->settings->discover) {
        stop_watching(networks);
        node_stop_discovering(host->node, timebase_now(host->timebase));
        return;
    }
    const bool first = !networks->changed;
    int error = first ? start_watching(networks) : 0;
    error = error ? error : scan(networks, first);
    if (error && !networks->failed) {
        log_warning(host->log, "cannot find the interfaces for discovery: %s; will keep trying",
                    strerror(-error));
    }
    networks->failed = error != 0;
    if (error) {
        evtimer_add(networks->scan_due, &retry);
    } else if (first && !listens_everywhere(host->udp)) {
        log_warning(host->log, "with `listen` this node hears no broadcasts, so it can discover "
                               "only nodes that do not set it");
    }
}

static void on_scan_due(evutil_socket_t fd, short events, void *context)
{
    (void)fd, (void)events;
    struct networks *networks = context;
    networks_configure(networks);
    networks->host.run_node(networks->host.context);
}

struct networks *networks_create(const struct networks_host *host)
{
    struct networks *networks = calloc(1, sizeof *networks);
    if (networks) {
        networks->host = *host;
        networks->scan_due = evtimer_new(host->base, on_scan_due, networks);
    }
    if (networks && !networks->scan_due) {
        free(networks);
        return NULL;
    }
    return networks;
}

void networks_destroy(struct networks *networks)
{
    if (networks) {
        stop_watching(networks);
        event_free(networks->scan_due);
        free(networks);
    }
}
