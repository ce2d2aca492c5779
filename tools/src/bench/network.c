#include "bench/network.h"

#include <stdlib.h>
#include <string.h>

/* Both ends of the downlink have this host's MAC address. */
enum {
    DOWNLINK_HOST = 255
};

struct rig_path network_address(const struct network *network, int node)
{
    return netns_address(network->first_host + node);
}

static void create_nodes(struct network *network, const struct topology *topology, int first_host)
{
    network->first_host = first_host;
    network->router_count = 0;
    for (int i = 0; i < topology->node_count; i++) {
        network->node_fds[i] = netns_create();
    }
    network->home_fd = netns_create();
}

static void configure_nodes(const struct network *network, const struct topology *topology)
{
    for (int node = 0; node < topology->node_count; node++) {
        netns_enter(network->node_fds[node]);
        FILE *ip = netns_open_batch("ip");
        fputs("link set dev lo up\n", ip);
        for (int i = 0; i < topology->link_count; i++) {
            const struct topology_link link = topology->links[i];
            const int other = network->first_host + (link.near == node ? link.far : link.near);
            if (link.near == node || link.far == node) {
                fprintf(ip, "address add %s/32 dev link%d\n", network_address(network, node).text,
                        i);
                netns_route(ip, other, rig_path("link%d", i).text, other);
            }
        }
        netns_close_batch(ip);
    }
    netns_enter(network->home_fd);
}

/* Each of a router's ports poses as the node beyond it, so the nodes need not know of the router.
 */
static int create_router(struct port near, struct port far)
{
    const int fd = netns_create_router();

    FILE *ip = netns_open_batch("ip");
    netns_add_veth(ip, near, (struct port){"near", far.host, fd});
    netns_add_veth(ip, far, (struct port){"far", near.host, fd});
    netns_route(ip, near.host, "near", near.host);
    netns_route(ip, far.host, "far", far.host);
    netns_close_batch(ip);

    FILE *tc = netns_open_batch("tc");
    for (int side = 0; side < 2; side++) {
        fprintf(tc, "qdisc add dev %s root tbf rate %d burst 2000 latency 300ms\n",
                side ? "far" : "near", NETWORK_SHAPED_BITS_PER_S);
    }
    netns_close_batch(tc);
    return fd;
}

void network_create(struct network *network, const struct topology *topology, bool shaped)
{
    create_nodes(network, topology, 0);
    FILE *ip = netns_open_batch("ip");
    for (int i = 0; i < topology->link_count; i++) {
        const struct topology_link link = topology->links[i];
        const struct rig_path name = rig_path("link%d", i);
        const struct port near = {name.text, link.near, network->node_fds[link.near]};
        const struct port far = {name.text, link.far, network->node_fds[link.far]};

        if (shaped) {
            network->router_fds[network->router_count++] = create_router(near, far);
        } else {
            netns_add_veth(ip, near, far);
        }
    }
    netns_close_batch(ip);
    configure_nodes(network, topology);
}

void network_create_bridged(struct network *network, const struct topology *topology)
{
    const int count = topology->node_count;

    create_nodes(network, topology, 0);
    FILE *ip = netns_open_batch("ip");
    fputs("link add name switch up type bridge\n", ip);
    for (int node = 0; node < count; node++) {
        const struct rig_path name = rig_path("port%d", node);
        netns_add_veth(ip, (struct port){"link0", node, network->node_fds[node]},
                       (struct port){name.text, count + node, network->home_fd});
        fprintf(ip, "link set dev %s master switch up\n", name.text);
    }
    netns_close_batch(ip);

    for (int node = 0; node < count; node++) {
        netns_enter(network->node_fds[node]);
        ip = netns_open_batch("ip");
        fprintf(ip, "link set dev lo up\nlink set dev link0 up\n");
        fprintf(ip, "address add %s/24 broadcast + dev link0\n", netns_address(node).text);
        for (int other = 0; other < count; other++) {
            if (other != node) {
                netns_add_neighbor(ip, other, "link0", other);
            }
        }
        netns_close_batch(ip);
    }
    netns_enter(network->home_fd);
}

struct downlink downlink_create(void)
{
    struct downlink downlink;
    downlink.router_fds[1] = netns_create_router();
    downlink.router_fds[0] = netns_create_router();

    FILE *ip = netns_open_batch("ip");
    netns_add_veth(ip, (struct port){"downlink", DOWNLINK_HOST, downlink.router_fds[0]},
                   (struct port){"downlink", DOWNLINK_HOST, downlink.router_fds[1]});
    netns_close_batch(ip);

    FILE *tc = netns_open_batch("tc");
    fprintf(tc, "qdisc add dev downlink root tbf rate %d burst 4096 latency 5ms\n",
            DOWNLINK_BITS_PER_S);
    netns_close_batch(tc);
    return downlink;
}

void network_create_across(struct network *network, const struct downlink *downlink, int number)
{
    const struct topology pair = topology_grid(2, 1);
    const struct rig_path name = rig_path("pair%d", number);

    create_nodes(network, &pair, 2 * number);
    for (int node = 0; node < 2; node++) {
        const int host = network->first_host + node;
        const int other = network->first_host + 1 - node;

        netns_enter(downlink->router_fds[node]);
        FILE *ip = netns_open_batch("ip");
        netns_add_veth(ip, (struct port){"link0", host, network->node_fds[node]},
                       (struct port){name.text, other, downlink->router_fds[node]});
        netns_route(ip, host, name.text, host);
        netns_route(ip, other, "downlink", DOWNLINK_HOST);
        netns_close_batch(ip);
    }
    configure_nodes(network, &pair);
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
    netns_enter(network->node_fds[node]);
    const struct network_count count = {
        .packets = read_counter("/proc/self/net/snmp", "\nUdp:", "OutDatagrams"),
        .bytes = read_counter("/proc/self/net/netstat", "\nIpExt:", "OutOctets"),
    };
    netns_enter(network->home_fd);
    return count;
}
