/*
 * The HTTP side of `serve`. Every answer comes from a document that was prepared beforehand, so no
 * request reaches the daemon, and all clients of a document share one copy of it.
 */
#ifndef CTL_SERVE_SITE_H
#define CTL_SERVE_SITE_H

#include <stddef.h>

struct event_base;
struct site;

enum document {
    DOCUMENT_PAGE,
    DOCUMENT_SCRIPT,
    DOCUMENT_MAP_SCRIPT,
    DOCUMENT_LAYOUT_SCRIPT,
    DOCUMENT_STYLE,
    DOCUMENT_MESH,
    DOCUMENT_HISTORY,
    DOCUMENT_METRICS,
    DOCUMENT_COUNT,
};

/* Takes over a listening socket, and accepts from the loop's first turn. NULL without memory. */
struct site *site_open(struct event_base *base, int fd);
void site_close(struct site *site);

/* Copies the text, to be sent with this HTTP status from now on. */
void site_publish(struct site *site, enum document document, int status, const void *text,
                  size_t size);

#endif
