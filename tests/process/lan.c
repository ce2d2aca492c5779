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

long lan_sent(const struct rig_node *node)
{
    char *v4 = rig_read(rig_path("/proc/%d/net/snmp", node->pid).text);
    char *v6 = rig_read(rig_path("/proc/%d/net/snmp6", node->pid).text);
    /* The second line "Udp:" has the values, of which OutDatagrams is the fourth. */
    char *value = strstr(strstr(v4, "\nUdp: ") + 1, "\nUdp: ") + strlen("\nUdp: ");
    long sent = 0;
    for (int i = 0; i < 4; i++) {
        sent = strtol(value, &value, 10);
    }
    const char *line = strstr(v6, "Udp6OutDatagrams");
    sent += line ? strtol(line + strlen("Udp6OutDatagrams"), NULL, 10) : 0;
    free(v4);
    free(v6);
    return sent;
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
