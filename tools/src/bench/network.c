/* Namespaces, veth pairs and shapers, set up through ip and tc. */
#include "bench/network.h"

#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct rig_path network_address(int node)
{
    return rig_path("10.77.%d.%d", node / 250, node % 250 + 1);
}

static struct rig_path mac_address(int node)
{
    return rig_path("02:00:00:00:01:%02x", node);
}

void network_enter(int namespace_fd)
{
    if (setns(namespace_fd, CLONE_NEWNET) != 0) {
        rig_die("cannot enter a network namespace: %s", strerror(errno));
    }
}

/* Left open across exec, so that ip can name it. */
static int open_namespace(void)
{
    const int fd = open("/proc/self/ns/net", O_RDONLY);
    if (fd < 0) {
        rig_die("cannot open the network namespace: %s", strerror(errno));
    }
    return fd;
}

/* Makes and enters a namespace. Without IPv6 or ARP, it sends only what the daemon does. */
static int new_namespace(void)
{
    const char *no_ipv6 = "/proc/sys/net/ipv6/conf/default/disable_ipv6";

    if (unshare(CLONE_NEWNET) != 0) {
        rig_die("cannot make a network namespace: %s", strerror(errno));
    }
    if (access(no_ipv6, F_OK) == 0) {
        rig_write(no_ipv6, 0, "1");
    }
    return open_namespace();
}

/* Takes commands for the present namespace. */
static FILE *open_batch(const char *command)
{
    FILE *batch = popen(command, "we");
    if (!batch) {
        rig_die("cannot run %s: %s", command, strerror(errno));
    }
    return batch;
}

static void close_batch(FILE *batch)
{
    if (pclose(batch) != 0) {
        rig_die("cannot set up the network; the kernel needs veth and sch_tbf");
    }
}

struct port {
    const char *name;
    int node; /* whose MAC address it has */
    int namespace_fd;
};

static void add_veth(FILE *ip, struct port a, struct port b)
{
    fprintf(ip,
            "link add name %s address %s netns /proc/self/fd/%d type veth "
            "peer name %s address %s netns /proc/self/fd/%d\n",
            a.name, mac_address(a.node).text, a.namespace_fd, b.name, mac_address(b.node).text,
            b.namespace_fd);
}

static void add_links(const struct network *network, const struct topology *topology)
{
    FILE *ip = open_batch("ip -batch -");

    for (int i = 0; i < topology->link_count; i++) {
        const struct topology_link link = topology->links[i];
        const struct rig_path name = rig_path("link%d", i);
        const struct port near = {name.text, link.near, network->node_fds[link.near]};
        const struct port far = {name.text, link.far, network->node_fds[link.far]};

        if (network->router_count == 0) {
            add_veth(ip, near, far);
        } else {
            /* Each port poses as the node beyond it, so the nodes need not know of the router. */
            add_veth(ip, near, (struct port){"near", link.far, network->router_fds[i]});
            add_veth(ip, far, (struct port){"far", link.near, network->router_fds[i]});
        }
    }
    close_batch(ip);
}

static void route_to(FILE *ip, int node, const char *device)
{
    fprintf(ip, "link set dev %s up\n", device);
    fprintf(ip, "route add %s dev %s\n", network_address(node).text, device);
    fprintf(ip, "neigh add %s lladdr %s dev %s nud permanent\n", network_address(node).text,
            mac_address(node).text, device);
}

static void configure_node(const struct topology *topology, int node)
{
    FILE *ip = open_batch("ip -batch -");

    fputs("link set dev lo up\n", ip);
    for (int i = 0; i < topology->link_count; i++) {
        const struct topology_link link = topology->links[i];
        if (link.near == node || link.far == node) {
            fprintf(ip, "address add %s/32 dev link%d\n", network_address(node).text, i);
            route_to(ip, link.near == node ? link.far : link.near, rig_path("link%d", i).text);
        }
    }
    close_batch(ip);
}

static void configure_router(struct topology_link link)
{
    rig_write("/proc/sys/net/ipv4/ip_forward", 0, "1");

    FILE *ip = open_batch("ip -batch -");
    fputs("link set dev lo up\n", ip);
    route_to(ip, link.near, "near");
    route_to(ip, link.far, "far");
    close_batch(ip);

    FILE *tc = open_batch("tc -batch -");
    for (int side = 0; side < 2; side++) {
        fprintf(tc, "qdisc add dev %s root tbf rate %d burst 2000 latency 300ms\n",
                side ? "far" : "near", NETWORK_SHAPED_BITS_PER_S);
    }
    close_batch(tc);
}

void network_create(struct network *network, const struct topology *topology, bool shaped)
{
    network->home_fd = new_namespace();
    network->router_count = shaped ? topology->link_count : 0;
    for (int i = 0; i < topology->node_count; i++) {
        network->node_fds[i] = new_namespace();
    }
    for (int i = 0; i < network->router_count; i++) {
        network->router_fds[i] = new_namespace();
    }
    add_links(network, topology);
    for (int i = 0; i < topology->node_count; i++) {
        network_enter(network->node_fds[i]);
        configure_node(topology, i);
        fcntl(network->node_fds[i], F_SETFD, FD_CLOEXEC);
    }
    for (int i = 0; i < network->router_count; i++) {
        network_enter(network->router_fds[i]);
        configure_router(topology->links[i]);
        fcntl(network->router_fds[i], F_SETFD, FD_CLOEXEC);
    }
    fcntl(network->home_fd, F_SETFD, FD_CLOEXEC);
    network_enter(network->home_fd);
}

/* These files hold pairs of lines, "Udp: NAME..." and then "Udp: VALUE...". */
static double read_counter(const char *path, const char *group, const char *name)
{
    char *text = rig_read(path);
    char *names = strstr(text, group);
    char *values = names ? strstr(names + 1, group) : NULL;
    double counter = NAN;

    if (values) {
        *values++ = '\0';
        for (const char *word; values && (word = strsep(&names, " "));) {
            const char *value = strsep(&values, " ");
            if (strcmp(word, name) == 0) {
                counter = strtod(value, NULL);
            }
        }
    }
    free(text);
    return counter;
}

struct network_count network_sent(const struct network *network, int node)
{
    network_enter(network->node_fds[node]);
    const struct network_count count = {
        .packets = read_counter("/proc/self/net/snmp", "\nUdp:", "OutDatagrams"),
        .bytes = read_counter("/proc/self/net/netstat", "\nIpExt:", "OutOctets"),
    };
    network_enter(network->home_fd);
    return count;
}
