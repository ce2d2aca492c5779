/*
 * A name service for tests. If COOPSYNC_HOSTS names a folder, each host name is a file in it that
 * lists addresses, and no query leaves the machine. A FIFO is a server that never answers.
 */
#include <netdb.h>
#include <stdio.h>
#include <stdlib.h>

#include "preload/preload.h"

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name) */

INTERPOSED int getaddrinfo(const char *host, const char *service, const struct addrinfo *hints,
                           struct addrinfo **list)
{
    const char *folder = getenv("COOPSYNC_HOSTS");
    if (!folder || !host || !hints || (hints->ai_flags & AI_NUMERICHOST)) {
        return NEXT(getaddrinfo)(host, service, hints, list);
    }
    char text[512];
    snprintf(text, sizeof text, "%s/%s", folder, host);
    FILE *file = fopen(text, "re");
    if (!file) {
        return EAI_NONAME;
    }
    struct addrinfo numeric = *hints;
    struct addrinfo **end = list;
    numeric.ai_flags |= AI_NUMERICHOST;
    *list = NULL;
    while (fscanf(file, "%63s", text) == 1 &&
           NEXT(getaddrinfo)(text, service, &numeric, end) == 0) {
        while (*end) {
            end = &(*end)->ai_next;
        }
    }
    fclose(file);
    return *list ? 0 : EAI_NONAME;
}

/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
