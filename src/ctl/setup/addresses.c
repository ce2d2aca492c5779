#include "ctl/setup/addresses.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "ctl/common/fields.h"
#include "linux/attachments.h"
#include "linux/lookup.h"

/* How likely an interface is to lead to the lab, from the most likely down. */
enum promise {
    PROMISE_HAS_NEIGHBORS,
    PROMISE_HAS_GATEWAY,
    PROMISE_OTHER,
    PROMISE_TUNNEL,
};

/* Each line of the kernel's table starts with an interface's name and a destination. */
static bool has_default_route(const char *name)
{
    FILE *routes = fopen("/proc/net/route", "re");
    if (!routes) {
        return false;
    }
    char start[IF_NAMESIZE + 16], line[256];
    snprintf(start, sizeof start, "%s\t00000000\t", name);
    bool found = false;
    while (!found && fgets(line, sizeof line, routes)) {
        found = strncmp(line, start, strlen(start)) == 0;
    }
    fclose(routes);
    return found;
}

static enum promise promise_of(const struct attachment *attachment, const json_t *neighbors)
{
    for (size_t i = 0; i < json_array_size(neighbors); i++) {
        if (field_number(json_array_get(neighbors, i), "interface_index") ==
            attachment->interface) {
            return PROMISE_HAS_NEIGHBORS;
        }
    }
    if (attachment->tunnel) {
        return PROMISE_TUNNEL;
    }
    return has_default_route(attachment->name) ? PROMISE_HAS_GATEWAY : PROMISE_OTHER;
}

static bool has_ipv4(const struct attachments *own, uint32_t interface)
{
    for (size_t i = 0; i < own->count; i++) {
        if (own->list[i].interface == interface && address_is_ipv4(&own->list[i].address)) {
            return true;
        }
    }
    return false;
}

/* Every IPv4 address, since each may be on another subnet; IPv6 where an interface has no other. */
static void add_own(struct invitation *lab, const struct attachments *own, const json_t *neighbors,
                    enum promise promise, bool ipv4)
{
    for (size_t i = 0; i < own->count; i++) {
        const struct attachment *attachment = &own->list[i];
        if (address_is_ipv4(&attachment->address) == ipv4 && !attachment_is_private(attachment) &&
            (ipv4 || !has_ipv4(own, attachment->interface)) &&
            promise_of(attachment, neighbors) == promise) {
            struct address address = attachment->address;
            address.port = lab->port;
            invitation_add_address(lab, &address);
        }
    }
}

/* Reads what address_format() writes. */
static bool parse_address(const char *text, struct address *address)
{
    const char *colon = strrchr(text, ':');
    const int bracket = *text == '[';
    char host[sizeof(struct address_text)];
    snprintf(host, sizeof host, "%.*s", colon ? (int)(colon - text) - 2 * bracket : 0,
             text + bracket);
    const bool numeric = colon && lookup_numeric(host, address);
    address->port = numeric ? (uint16_t)strtoul(colon + 1, NULL, 10) : 0;
    return numeric;
}

static void add_upstream(struct invitation *lab, const json_t *neighbors)
{
    for (size_t i = 0; i < json_array_size(neighbors); i++) {
        const json_t *neighbor = json_array_get(neighbors, i);
        struct address address;
        if (field_flag(neighbor, "upstream") &&
            parse_address(field_text(neighbor, "address"), &address)) {
            invitation_add_address(lab, &address);
        }
    }
}

void addresses_offer(struct invitation *lab, const json_t *neighbors)
{
    struct attachments own;
    attachments_scan(&own);
    for (enum promise promise = 0; promise <= PROMISE_TUNNEL; promise++) {
        add_own(lab, &own, neighbors, promise, true);
        add_own(lab, &own, neighbors, promise, false);
        if (promise == PROMISE_HAS_NEIGHBORS) {
            add_upstream(lab, neighbors);
        }
    }
    free(own.list);
}

void addresses_drop_own(struct invitation *lab)
{
    struct attachments own;
    attachments_scan(&own);
    size_t kept = 0;
    for (size_t i = 0; i < lab->address_count; i++) {
        const struct address address = lab->addresses[i];
        bool is_own = false;
        for (size_t j = 0; j < own.count && address.port == lab->port; j++) {
            is_own = is_own || memcmp(own.list[j].address.ip, address.ip, sizeof address.ip) == 0;
        }
        lab->addresses[kept] = address;
        kept += !is_own;
    }
    lab->address_count = kept;
    free(own.list);
}
