/* When to look names up, and which of their addresses to call. */
#include "daemon/resolver.h"

#include <errno.h>
#include <event2/event.h>
#include <netdb.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/ns.h"
#include "linux/lookup.h"

/* At most this many lookups run at once, since each is a thread and may take many seconds. */
#define MOST_LOOKUPS 16
/* A name that fails is tried again soon, since the network often comes up after the daemon. */
#define FIRST_RETRY_NS NS_PER_S
#define LAST_RETRY_NS (16 * NS_PER_S)
/* A name that works is looked up again too, in case its host has a new address. */
#define REFRESH_NS (60 * NS_PER_S)
/* Each name is checked this often for a working link, which takes a pass over the table. */
#define LINK_CHECK_NS (2 * NS_PER_S)

struct entry {
    const struct neighbor_setting *setting;
    bool numeric;
    bool resolved;
    bool fruitless; /* the address leads to no neighbour */
    bool complained;
    struct address address;
    int64_t chosen_ns;    /* when the address was last changed */
    int64_t looked_up_ns; /* when the last lookup ended */
    int64_t retry_ns;     /* between lookups, while it is unresolved or fruitless */
    struct event *lookup; /* under way */
};

struct resolver {
    struct resolver_host host;
    struct entry *entries;
    size_t count;
    size_t names;     /* entries that are not numeric */
    size_t lookups;   /* under way */
    int64_t trial_ns; /* how long a fruitless address is tried */
    int64_t next_link_check_ns;
};

static int publish(const struct resolver *resolver, const struct entry *entries, size_t count)
{
    struct node_target *targets = calloc(count + 1, sizeof *targets);
    if (!targets) {
        return -ENOMEM;
    }
    for (size_t i = 0; i < count; i++) {
        const struct entry *entry = &entries[i];
        targets[i] = (struct node_target){entry->setting->label, entry->resolved, entry->address};
    }
    const int error = node_set_targets(resolver->host.node, targets, count,
                                       timebase_now(resolver->host.timebase));
    free(targets);
    return error;
}

static void end_lookup(struct resolver *resolver, struct entry *entry)
{
    if (entry->lookup) {
        const int fd = event_get_fd(entry->lookup);
        event_free(entry->lookup);
        close(fd);
        entry->lookup = NULL;
        resolver->lookups--;
    }
}

static void keep_reachable(struct lookup_result *result, const struct udp *udp, uint16_t port)
{
    size_t kept = 0;
    for (size_t i = 0; i < result->count; i++) {
        if (udp_can_reach(udp, &result->addresses[i])) {
            result->addresses[kept] = result->addresses[i];
            result->addresses[kept++].port = port;
        }
    }
    result->count = kept;
}

/* Keeps the address in use if the name still has it. With give_up, takes the next one. */
static const struct address *choose(const struct entry *entry, const struct lookup_result *result,
                                    bool give_up)
{
    for (size_t i = 0; entry->resolved && i < result->count; i++) {
        if (address_equal(&result->addresses[i], &entry->address)) {
            return &result->addresses[(i + (give_up ? 1 : 0)) % result->count];
        }
    }
    return &result->addresses[0];
}

/* Returns whether the address changed. A failed lookup leaves the old one in use. */
static bool take_result(const struct resolver *resolver, struct entry *entry,
                        struct lookup_result *result, int64_t now_ns)
{
    const struct log *log = resolver->host.log;
    keep_reachable(result, resolver->host.udp, entry->setting->port);
    if (result->count == 0) {
        if (!entry->complained) {
            log_warning(log, "cannot resolve %s: %s; will keep trying", entry->setting->host,
                        result->error
                            ? gai_strerror(result->error)
                            : "no address in the version of IP that this node listens on");
        }
        entry->complained = true;
        return false;
    }
    const bool give_up = entry->fruitless && now_ns - entry->chosen_ns >= resolver->trial_ns;
    const struct address *address = choose(entry, result, give_up);
    const bool changed = !entry->resolved || !address_equal(address, &entry->address);
    /* While a host is down its addresses are tried in turn, and that is not logged. */
    if (changed && (!give_up || result->count == 1)) {
        log_info(log, "%s is at %s", entry->setting->host, address_format(address).text);
    }
    if (changed) {
        entry->resolved = true;
        entry->complained = false;
        entry->address = *address;
        entry->chosen_ns = now_ns;
    }
    return changed;
}

static void start_lookups(struct resolver *resolver, int64_t now_ns);

static void on_result(evutil_socket_t fd, short events, void *argument)
{
    (void)events;
    struct resolver *resolver = argument;
    struct entry *entry = resolver->entries;
    while (!entry->lookup || event_get_fd(entry->lookup) != fd) {
        entry++;
    }
    struct lookup_result result = lookup_take(fd);
    const int64_t now_ns = timebase_now(resolver->host.timebase);
    end_lookup(resolver, entry);
    entry->looked_up_ns = now_ns;
    entry->retry_ns = ns_max(FIRST_RETRY_NS, ns_min(2 * entry->retry_ns, LAST_RETRY_NS));
    if (take_result(resolver, entry, &result, now_ns)) {
        publish(resolver, resolver->entries, resolver->count);
    }
    start_lookups(resolver, now_ns);
    resolver->host.run_node(resolver->host.context);
}

static int64_t due_ns(const struct entry *entry)
{
    return entry->looked_up_ns +
           (entry->resolved && !entry->fruitless ? REFRESH_NS : entry->retry_ns);
}

/* Picks the entry that is longest overdue, so that names that time out cannot starve the others. */
static struct entry *next_due(const struct resolver *resolver, int64_t now_ns)
{
    struct entry *next = NULL;
    for (size_t i = 0; i < resolver->count; i++) {
        struct entry *entry = &resolver->entries[i];
        if (!entry->numeric && !entry->lookup && due_ns(entry) <= (next ? due_ns(next) : now_ns)) {
            next = entry;
        }
    }
    return next;
}

static void start_lookups(struct resolver *resolver, int64_t now_ns)
{
    while (resolver->lookups < MOST_LOOKUPS) {
        struct entry *entry = next_due(resolver, now_ns);
        const int fd = entry ? lookup_start(entry->setting->host) : -1;
        if (fd < 0) {
            return;
        }
        entry->lookup = event_new(resolver->host.base, fd, EV_READ, on_result, resolver);
        if (!entry->lookup) {
            close(fd);
            return;
        }
        event_add(entry->lookup, NULL);
        resolver->lookups++;
    }
}

static struct entry *find_name(const struct resolver *resolver, const char *label)
{
    for (size_t i = 0; i < resolver->count; i++) {
        struct entry *entry = &resolver->entries[i];
        if (!entry->numeric && strcmp(entry->setting->label, label) == 0) {
            return entry;
        }
    }
    return NULL;
}

/* Another of the name's addresses may do better: Docker's 172.17.0.1 is on many hosts. */
static bool leads_nowhere(enum neighbor_state state)
{
    return state == NEIGHBOR_SILENT || state == NEIGHBOR_SELF || state == NEIGHBOR_ONE_WAY ||
           state == NEIGHBOR_WRONG_KEY || state == NEIGHBOR_WRONG_VERSION;
}

static void check_links(struct resolver *resolver, int64_t now_ns)
{
    struct neighbor_status status;
    for (size_t cursor = 0; node_next_neighbor(resolver->host.node, now_ns, &cursor, &status);) {
        struct entry *entry = status.label[0] ? find_name(resolver, status.label) : NULL;
        if (entry) {
            entry->fruitless = leads_nowhere(status.state);
            entry->retry_ns =
                entry->resolved && !entry->fruitless ? FIRST_RETRY_NS : entry->retry_ns;
        }
    }
}

void resolver_tick(struct resolver *resolver, int64_t now_ns)
{
    if (resolver->names == 0) {
        return;
    }
    if (now_ns >= resolver->next_link_check_ns) {
        resolver->next_link_check_ns = now_ns + LINK_CHECK_NS;
        check_links(resolver, now_ns);
    }
    start_lookups(resolver, now_ns);
}

static struct entry make_entry(const struct resolver *resolver,
                               const struct neighbor_setting *setting, int64_t now_ns)
{
    struct entry entry = {.setting = setting, .looked_up_ns = now_ns - REFRESH_NS};
    entry.resolved = lookup_numeric(setting->host, &entry.address);
    /* A scope is looked up like a name: an interface that is plugged in again gets a new index. */
    entry.numeric = entry.resolved && strchr(setting->host, '%') == NULL;
    const struct entry *old = entry.numeric ? NULL : find_name(resolver, setting->label);
    if (old) {
        entry.resolved = old->resolved;
        entry.address = old->address;
        entry.chosen_ns = old->chosen_ns;
    }
    entry.address.port = setting->port;
    return entry;
}

static void clear_entries(struct resolver *resolver)
{
    for (size_t i = 0; i < resolver->count; i++) {
        end_lookup(resolver, &resolver->entries[i]);
    }
    free(resolver->entries);
}

int resolver_configure(struct resolver *resolver, const struct settings *settings)
{
    const int64_t now_ns = timebase_now(resolver->host.timebase);
    const size_t count = settings->neighbor_count;
    struct entry *entries = calloc(count + 1, sizeof *entries);
    if (!entries) {
        return -ENOMEM;
    }
    size_t names = 0;
    for (size_t i = 0; i < count; i++) {
        entries[i] = make_entry(resolver, &settings->neighbors[i], now_ns);
        names += entries[i].numeric ? 0 : 1;
    }
    const int error = publish(resolver, entries, count);
    if (error) {
        free(entries);
        return error;
    }
    clear_entries(resolver);
    resolver->entries = entries;
    resolver->count = count;
    resolver->names = names;
    resolver->trial_ns = 3 * settings->node.interval_ns;
    start_lookups(resolver, now_ns);
    return 0;
}

struct resolver *resolver_create(const struct resolver_host *host)
{
    struct resolver *resolver = calloc(1, sizeof *resolver);
    if (resolver) {
        resolver->host = *host;
    }
    return resolver;
}

void resolver_destroy(struct resolver *resolver)
{
    if (resolver) {
        clear_entries(resolver);
        free(resolver);
    }
}
