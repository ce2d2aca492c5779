#include "bench/netns.h"

#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct rig_path netns_address(int host)
{
    return rig_path("10.77.%d.%d", host / 250, host % 250 + 1);
}

static struct rig_path mac_address(int host)
{
    return rig_path("02:00:00:00:01:%02x", host);
}

void netns_enter(int namespace_fd)
{
    if (setns(namespace_fd, CLONE_NEWNET) != 0) {
        rig_die("cannot enter a network namespace: %s", strerror(errno));
    }
}

static int open_namespace(void)
{
    const int fd = open("/proc/self/ns/net", O_RDONLY | O_CLOEXEC);
    if (fd < 0) {
        rig_die("cannot open the network namespace: %s", strerror(errno));
    }
    return fd;
}

int netns_create(void)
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

int netns_create_router(void)
{
    const int fd = netns_create();
    rig_write("/proc/sys/net/ipv4/ip_forward", 0, "1");
    return fd;
}

FILE *netns_open_batch(const char *program)
{
    FILE *batch = popen(rig_path("%s -batch -", program).text, "we");
    if (!batch) {
        rig_die("cannot run %s: %s", program, strerror(errno));
    }
    return batch;
}

void netns_close_batch(FILE *batch)
{
    if (pclose(batch) != 0) {
        rig_die("cannot set up the network; the kernel needs veth, bridge and sch_tbf");
    }
}

void netns_add_veth(FILE *ip, struct port a, struct port b)
{
    fprintf(ip,
            "link add name %s address %s netns /proc/%d/fd/%d type veth "
            "peer name %s address %s netns /proc/%d/fd/%d\n",
            a.name, mac_address(a.host).text, getpid(), a.namespace_fd, b.name,
            mac_address(b.host).text, getpid(), b.namespace_fd);
}

void netns_add_neighbor(FILE *ip, int host, const char *device, int next_hop)
{
    fprintf(ip, "neigh add %s lladdr %s dev %s nud permanent\n", netns_address(host).text,
            mac_address(next_hop).text, device);
}

void netns_route(FILE *ip, int host, const char *device, int next_hop)
{
    fprintf(ip, "link set dev %s up\n", device);
    fprintf(ip, "route add %s dev %s\n", netns_address(host).text, device);
    netns_add_neighbor(ip, host, device, next_hop);
}
