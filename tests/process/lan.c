#include "process/lan.h"

#include <sched.h>
#include <unistd.h>

void lan_begin(void)
{
    const uid_t uid = geteuid();
    const gid_t gid = getegid();
    if (unshare(CLONE_NEWNET | (uid != 0 ? CLONE_NEWUSER : 0)) != 0) {
        skip();
    }
    if (uid != 0) {
        rig_write("/proc/self/setgroups", 0, "deny");
        rig_write("/proc/self/uid_map", 0, "0 %u 1", uid);
        rig_write("/proc/self/gid_map", 0, "0 %u 1", gid);
    }
}

struct rig_node *lan_add(struct rig *rig, const char *name, bool master)
{
    struct rig_node *node = lan_add_host(rig, name, master);
    node->settings = "discover = true;" FAST;
    return node;
}

/* The sum of a counter of UDP over both versions of IP. Columns count from 1. */
static long udp_counter(const struct rig_node *node, int v4_column, const char *v6_name)
{
    char *v4 = rig_read(rig_path("/proc/%d/net/snmp", node->pid).text);
    char *v6 = rig_read(rig_path("/proc/%d/net/snmp6", node->pid).text);
    /* The first line "Udp:" has the names, and the second the values. */
    char *value = strstr(strstr(v4, "\nUdp: ") + 1, "\nUdp: ") + strlen("\nUdp: ");
    long count = 0;
    for (int i = 0; i < v4_column; i++) {
        count = strtol(value, &value, 10);
    }
    const char *line = strstr(v6, v6_name);
    count += line ? strtol(line + strlen(v6_name), NULL, 10) : 0;
    free(v4);
    free(v6);
    return count;
}

long lan_sent(const struct rig_node *node)
{
    return udp_counter(node, 4, "Udp6OutDatagrams");
}

long lan_receive_errors(const struct rig_node *node)
{
    return udp_counter(node, 3, "Udp6InErrors");
}

int lan_active_count(struct rig_node *node)
{
    json_t *neighbors = rig_field(rig_ask(node, "status"), "neighbors");
    int count = 0;
    for (size_t i = 0; i < json_array_size(neighbors); i++) {
        count += strcmp(rig_text(json_array_get(neighbors, i), "state"), "active") == 0;
    }
    return count;
}

const char *lan_address_of(struct rig_node *node, const char *name)
{
    json_t *neighbors = rig_field(rig_ask(node, "status"), "neighbors");
    for (size_t i = 0; i < json_array_size(neighbors); i++) {
        json_t *neighbor = json_array_get(neighbors, i);
        if (strcmp(rig_text(neighbor, "name"), name) == 0 &&
            strcmp(rig_text(neighbor, "state"), "active") == 0 &&
            rig_number(neighbor, "silent_s") < 2) {
            return rig_text(neighbor, "address");
        }
    }
    return "";
}
