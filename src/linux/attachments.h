/* Where this host is attached to networks: its usable addresses, each with its interface. */
#ifndef LINUX_ATTACHMENTS_H
#define LINUX_ATTACHMENTS_H

#include <net/if.h>
#include <stddef.h>

#include "node/common/address.h"

struct attachment {
    uint32_t interface;
    char name[IF_NAMESIZE];
    struct address address; /* with no port */
    bool reaches_all;       /* the interface can broadcast or multicast */
    bool tunnel;            /* it is a point-to-point interface */
};

/* The caller frees the list. */
struct attachments {
    struct attachment *list;
    size_t count;
};

/*
 * The addresses of the interfaces that are up and have a carrier. It leaves out loopback, the ports
 * of bridges and bonds, and IPv6 addresses that are temporary, deprecated or not yet proven unique.
 */
int attachments_scan(struct attachments *attachments);

/* Whether the interface has a name that container and VM managers give their private bridges. */
bool attachment_is_private(const struct attachment *attachment);

/* A descriptor that becomes readable when a scan may give something new; or -errno. */
int attachments_watch(void);

/* Makes that descriptor unreadable again. */
void attachments_acknowledge(int fd);

#endif
