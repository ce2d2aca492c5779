/* Creates the files of emulated NICs. They stay mapped until the test program ends. */
#include "process/nic_rig.h"

#include <arpa/inet.h>
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum {
    EVENT_PORT = 319
};

static void add_nic(struct rig *rig, struct rig_node *node, struct rig_nic *nic,
                    const struct emulated_nic *settings)
{
    const struct rig_path path = rig_path("%s/%s.nic", rig->folder.text, node->name);
    const struct rig_path clock_path = rig_path("%s.clock", path.text);
    struct oscillator_spec spec = rig_random_oscillator(rig);
    spec.phase_ns -= NS_PER_DAY * 365 * 40;
    spec.wander_ppb = 5;
    nic->clock = oscillator_create(clock_path.text, &spec);
    assert_non_null(nic->clock);

    const int fd = open(path.text, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    assert_int_equal(write(fd, settings, sizeof *settings), sizeof *settings);
    nic->settings = mmap(NULL, sizeof *settings, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    assert_true(nic->settings != MAP_FAILED);
    close(fd);

    snprintf(nic->variables[0], sizeof nic->variables[0], NIC_VARIABLE "=%s", path.text);
    snprintf(nic->variables[1], sizeof nic->variables[1], NIC_CLOCK_VARIABLE "=%s",
             clock_path.text);
    nic->environment[0] = nic->variables[0];
    nic->environment[1] = nic->variables[1];
    nic->environment[2] = NULL;
    node->environment = nic->environment;
}

void add_nic_pair(struct rig *rig, struct nic_pair *pair, uint32_t rx_filters, bool lopsided)
{
    const struct pair nodes = add_pair(rig);
    struct emulated_nic settings = {
        .rx_filters = rx_filters,
        .tx_latency_ns = DRIVER_LATENCY_NS,
        .rx_latency_ns = DRIVER_LATENCY_NS,
    };
    pair->master = nodes.master;
    pair->agent = nodes.agent;
    pair->master->settings = pair->agent->settings = "interval = 0.0625;";
    add_nic(rig, pair->master, &pair->master_nic, &settings);
    settings.rx_latency_ns += lopsided ? 2 * DRIVER_LATENCY_NS : 0;
    add_nic(rig, pair->agent, &pair->agent_nic, &settings);
}

static void move_to_event_port(struct rig_node *node, struct rig_nic *nic)
{
    /* The node's former port is claimed, so no other test makes the same address from it. */
    snprintf(nic->address, sizeof nic->address, "127.%u.%u.1", node->port / 256U,
             node->port % 256U);
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_port = htons(EVENT_PORT)};
    inet_pton(AF_INET, nic->address, &address.sin_addr);
    const int fd = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    const bool allowed = bind(fd, (struct sockaddr *)&address, sizeof address) == 0;
    close(fd);
    if (!allowed) {
        skip();
    }
    node->listen = nic->address;
    node->port = EVENT_PORT;
    node->neighbors[0] = '\0';
    node->settings = "interval = 0.0625; ptp_framing = true;";
}

void use_event_port(struct nic_pair *pair)
{
    move_to_event_port(pair->master, &pair->master_nic);
    move_to_event_port(pair->agent, &pair->agent_nic);
    rig_link(pair->agent, pair->master);
}

bool link_uses(struct rig_node *node, const char *end, const char *kind)
{
    return rig_status_is(node, rig_path("neighbors.0.stamps.%s", end).text, kind);
}

bool converged_on(struct rig *rig, const char *kind)
{
    return converged(rig) && rig_all_are(rig, "neighbors.0.timestamping", kind);
}
