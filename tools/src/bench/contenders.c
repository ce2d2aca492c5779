/* Configures and starts each of the daemons under test. */
#include "bench/contenders.h"

#define F323 "extfield F323"

const struct contender contenders[] = {
    {"coopsync-bp", FAMILY_COOPSYNC, .options = "bp"},
    {"coopsync-mf", FAMILY_COOPSYNC, .options = "mf"},
    {"release", FAMILY_RELEASE, .options = "bp"},
    {"chrony-all", FAMILY_CHRONY, SOURCES_UPSTREAM, .options = ""},
    {"chrony-all-f323", FAMILY_CHRONY, SOURCES_UPSTREAM, .options = F323},
    {"chrony-all-f323-filter", FAMILY_CHRONY, SOURCES_UPSTREAM, .options = F323 " filter 4"},
    {"chrony-all-f323-long", FAMILY_CHRONY, SOURCES_UPSTREAM, .options = F323 " minsamples 64"},
    {"chrony-all-f323-quant", FAMILY_CHRONY, SOURCES_UPSTREAM,
     .options = F323 " maxdelayquant 0.3"},
    {"chrony-all-f323-maxdelay", FAMILY_CHRONY, SOURCES_UPSTREAM,
     .options = F323 " maxdelay 0.00005"},
    {"chrony-all-f323-ratio", FAMILY_CHRONY, SOURCES_UPSTREAM,
     .options = F323 " minsamples 32 maxdelayratio 1.5"},
    {"chrony-one-f323", FAMILY_CHRONY, SOURCES_ONE, .options = F323},
    {"chrony-mutual-f323", FAMILY_CHRONY, SOURCES_MUTUAL, .options = F323},
    {"ptp4l-pi", FAMILY_PTP4L, .options = "clock_servo pi"},
    {"ptp4l-pi-fast", FAMILY_PTP4L,
     .options = "clock_servo pi\npi_proportional_const 0.2\npi_integral_const 0.01"},
    {"ptp4l-linreg", FAMILY_PTP4L, .options = "clock_servo linreg"},
    {"ntpd-rs", FAMILY_NTPD_RS, SOURCES_UPSTREAM, .options = ""},
    {0},
};

/* tools/bench puts the programs there. */
static const struct {
    const char *name;
    const char *program;
} families[FAMILY_COUNT] = {
    [FAMILY_COOPSYNC] = {"coopsync", rig_coopsyncd},
    [FAMILY_RELEASE] = {"release", RIG_BUILD "/released-coopsyncd"},
    [FAMILY_CHRONY] = {"chrony", RIG_BUILD "/peers/usr/sbin/chronyd"},
    [FAMILY_PTP4L] = {"ptp4l", RIG_BUILD "/peers/usr/sbin/ptp4l"},
    [FAMILY_NTPD_RS] = {"ntpd-rs", RIG_BUILD "/peers/usr/bin/ntp-daemon"},
};

const char *family_name(enum family family)
{
    return families[family].name;
}

bool family_is_coopsyncd(enum family family)
{
    return family == FAMILY_COOPSYNC || family == FAMILY_RELEASE;
}

const char *contender_program(const struct contender *contender)
{
    return contender->program ? contender->program : families[contender->family].program;
}

bool contender_suits(const struct contender *contender, const struct bench_case *bench_case)
{
    const struct topology topology = case_topology(bench_case);

    if (family_is_coopsyncd(contender->family)) {
        return true;
    }
    if (bench_case->coopsync_only) {
        return false;
    }
    if (contender->family == FAMILY_PTP4L) {
        /* Its multicast does not cross a router. */
        return case_is_bridged(bench_case) ||
               (topology.link_count == 1 && bench_case->trouble != TROUBLE_DOWNLOAD);
    }
    if (contender->sources == SOURCES_MUTUAL) {
        return bench_case->trouble == TROUBLE_MASTER_LOST;
    }
    return contender->sources != SOURCES_ONE || topology.link_count >= topology.node_count;
}

static void start_coopsync(const struct contender *contender, const struct bench_case *bench_case,
                           const struct topology *topology, const struct network *network,
                           struct rig *rig, int index)
{
    struct rig_node *node = rig->nodes[index];
    const char *program = contender_program(contender);
    const bool discovers = bench_case->shape == SHAPE_DISCOVERED;

    node->role = index == 0 ? "master" : "agent";
    node->algorithm = contender->options;
    node->listen = NULL;
    node->neighbors[0] = '\0';
    if (discovers) {
        node->port = rig->nodes[0]->port; /* Announcements go to the sender's own port. */
        node->settings = "discover = true;";
    }
    for (int i = 0; i < topology->link_count && !discovers; i++) {
        const struct topology_link link = topology->links[i];
        if (link.far == index) {
            rig_list_neighbor(node, network_address(network, link.near).text,
                              rig->nodes[link.near]->port);
        }
    }
    rig_configure(node);
    rig_start_program(node, (const char *[]){program, "-c", node->config_file.text, NULL});
}

static void list_sources(FILE *file, const struct contender *contender,
                         const struct topology *topology, const struct network *network, int index)
{
    for (int i = 0; i < topology->link_count; i++) {
        const struct topology_link link = topology->links[i];
        const bool mutual = contender->sources == SOURCES_MUTUAL && link.near != 0;

        if (link.far == index || (mutual && link.near == index)) {
            fprintf(file, "server %s iburst minpoll %d maxpoll %d xleave %s\n",
                    network_address(network, link.far == index ? link.near : link.far).text, mutual,
                    mutual, contender->options);
            if (contender->sources == SOURCES_ONE) {
                return;
            }
        }
    }
}

static void start_chrony(const struct contender *contender, const struct bench_case *bench_case,
                         const struct topology *topology, const struct network *network,
                         struct rig_node *node, int index)
{
    const char *config = node->config_file.text;
    FILE *file = rig_create_file(config);

    fprintf(file, "allow\ncmdport 0\nbindcmdaddress /\npidfile %s.pid\nmakestep 0.1 -1\n", config);
    if (index == 0) {
        fputs("local stratum 1\n", file);
    } else if (bench_case->trouble == TROUBLE_MASTER_LOST) {
        /* At the default distance of 1 s, orphan mode would take days to begin. */
        fprintf(file, "local stratum 8 orphan%s\n",
                contender->sources == SOURCES_MUTUAL ? " distance 0.00005" : "");
    }
    list_sources(file, contender, topology, network, index);
    rig_close_file(file);

    const char *program = contender_program(contender);
    rig_start_program(node,
                      (const char *[]){program, "-4", "-d", "-u", "root", "-f", config, NULL});
}

static void start_ptp4l(const struct contender *contender, struct rig_node *node, int index)
{
    const char *config = node->config_file.text;

    rig_write(config, 0644,
              "[global]\ntime_stamping software\ntx_timestamp_timeout 100\nlogSyncInterval 0\n"
              "logMinDelayReqInterval 0\nuse_syslog 0\nsummary_interval 6\nuds_address %s\n"
              "%s 1\n%s\n[link0]\n",
              node->control_socket.text, index == 0 ? "masterOnly" : "slaveOnly",
              contender->options);

    const char *program = contender_program(contender);
    rig_start_program(node, (const char *[]){program, "-m", "-f", config, NULL});
}

static void start_ntpd_rs(const struct contender *contender, const struct topology *topology,
                          const struct network *network, struct rig_node *node, int index)
{
    const char *config = node->config_file.text;
    FILE *file = rig_create_file(config);

    fprintf(file,
            "[observability]\nlog-level = \"warn\"\nansi-colors = false\n"
            "[source-defaults]\npoll-interval-limits = { min = 0, max = 0 }\n"
            "initial-poll-interval = 0\n"
            "[synchronization]\nminimum-agreeing-sources = 1\n%s"
            "[[server]]\nlisten = \"0.0.0.0:123\"\n",
            index == 0 ? "local-stratum = 1\n" : "");
    for (int i = 0; i < topology->link_count; i++) {
        if (topology->links[i].far == index) {
            fprintf(file, "[[source]]\nmode = \"server\"\naddress = \"%s\"\n",
                    network_address(network, topology->links[i].near).text);
        }
    }
    rig_close_file(file);
    rig_start_program(node, (const char *[]){contender_program(contender), "-c", config, NULL});
}

void contender_start(const struct contender *contender, const struct bench_case *bench_case,
                     const struct network *network, struct rig *rig, int index)
{
    const struct topology topology = case_topology(bench_case);

    if (family_is_coopsyncd(contender->family)) {
        start_coopsync(contender, bench_case, &topology, network, rig, index);
    } else if (contender->family == FAMILY_CHRONY) {
        start_chrony(contender, bench_case, &topology, network, rig->nodes[index], index);
    } else if (contender->family == FAMILY_PTP4L) {
        start_ptp4l(contender, rig->nodes[index], index);
    } else {
        start_ntpd_rs(contender, &topology, network, rig->nodes[index], index);
    }
}
