#include "rig/switch.h"

#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <stdarg.h>
#include <string.h>
#include <unistd.h>

static void require(bool done)
{
    if (!done) {
        rig_die("cannot make a network namespace: %s", strerror(errno));
    }
}

static int open_own_namespace(void)
{
    /* It stays open across exec, so that ip can name it. */
    const int fd = open("/proc/self/ns/net", O_RDONLY);
    require(fd > 0);
    return fd;
}

struct rig_node *lan_add_host(struct rig *rig, const char *name, bool master)
{
    struct rig_node *node =
        rig_add(rig, name, master ? (struct oscillator_spec){0} : rig_random_oscillator(rig));
    const int switches_fd = open_own_namespace();
    require(unshare(CLONE_NEWNET) == 0);
    node->namespace_fd = open_own_namespace();
    require(setns(switches_fd, CLONE_NEWNET) == 0);
    close(switches_fd);
    node->role = master ? "master" : "agent";
    node->listen = NULL;
    node->port = 12323;
    node->settings = "discover = true;";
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
        rig_die("failed: %s", script);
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
