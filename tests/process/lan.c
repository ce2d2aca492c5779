#include "process/lan.h"

#include <fcntl.h>
#include <sched.h>
#include <unistd.h>

static int open_own_namespace(void)
{
    /* It stays open across exec, so that ip can name it. */
    const int fd = open("/proc/self/ns/net", O_RDONLY);
    assert_true(fd > 0);
    return fd;
}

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
    struct rig_node *node =
        rig_add(rig, name, master ? (struct oscillator_spec){0} : rig_random_oscillator(rig));
    const int switches_fd = open_own_namespace();
    assert_int_equal(unshare(CLONE_NEWNET), 0);
    node->namespace_fd = open_own_namespace();
    assert_int_equal(setns(switches_fd, CLONE_NEWNET), 0);
    close(switches_fd);
    node->role = master ? "master" : "agent";
    node->listen = NULL;
    node->port = 12323;
    node->settings = "discover = true;" FAST;
    return node;
}

void lan_run(const struct rig_node *node, const char *format, ...)
{
    char script[2048] = "PATH=$PATH:/usr/sbin:/sbin; ";
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(script + strlen(script), sizeof script - strlen(script), format, arguments);
    va_end(arguments);
    const char *const argv[] = {"sh", "-ec", script, NULL};
    if (child_run(&(struct child_options){.argv = argv,
                                          .namespace_fd = node ? node->namespace_fd : 0}) != 0) {
        fail_msg("failed: %s", script);
    }
}

void lan_plug(const struct rig_node *node, const char *interface, const char *bridge,
              const char *address)
{
    const struct rig_path port = rig_path("%.7s-%.7s", node->name, interface);
    lan_run(NULL,
            "ip link add %1$s up type bridge 2>/dev/null || true;"
            "ip link add %2$s type veth peer name %3$s netns /proc/self/fd/%4$d;"
            "ip link set %2$s master %1$s up",
            bridge, port.text, interface, node->namespace_fd);
    lan_run(node, "ip link set lo up; ip link set %s up", interface);
    if (address) {
        lan_run(node, "ip address add %s/24 dev %s", address, interface);
    }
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
