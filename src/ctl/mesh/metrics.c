#include "ctl/mesh/metrics.h"

#include "ctl/common/fields.h"
#include "ctl/common/prometheus.h"

static const struct metric node_metrics[] = {
    {"mesh_node_up", "up", 1, "0 if the node is lost."},
    {"mesh_node_synchronized", "synchronized", 1, "Whether the node's state is synchronized."},
    {"mesh_node_needs_attention", "ailing", 1, "Whether anything about the node needs attention."},
    {"mesh_node_phase_seconds", "phase_ns", 1e-9, "The node's system clock minus network time."},
    {"mesh_node_phase_sigma_seconds", "phase_sigma_ns", 1e-9, "Standard deviation of the phase."},
    {"mesh_node_error_bound_seconds", "error_bound_ns", 1e-9,
     "The most that the node's network time can be wrong by."},
    {"mesh_node_skew_ratio", "skew_ppm", 1e-6,
     "The node's oscillator against network time, less one."},
    {"mesh_node_hops", "hops", 1, "Links between the node and its reference."},
    {"mesh_node_steering", "steering", 1, "Whether the node steers its system clock."},
    {"mesh_node_silent_seconds", "silent_s", 1, "Time since the node was last heard."},
};

static const struct metric link_metrics[] = {
    {"mesh_link_active", "active", 1, "Whether the link is in use."},
    {"mesh_link_delay_seconds", "delay_ns", 1e-9, "The link's least one-way delay."},
    {"mesh_link_jitter_seconds", "jitter_ns", 1e-9, "Standard deviation of the link's delay."},
};

static const struct metric info_metric = {.name = "mesh_node_info",
                                          .help = "Each node's state, role, release and stamps."};

/*
 * Adds the fields that only metrics have. An identity changes at each restart, so it stays a label
 * only where two nodes share a name; returns the identities of those.
 */
static json_t *prepare_nodes(json_t *nodes)
{
    json_t *twins = json_object();
    for (size_t i = 0; i < json_array_size(nodes); i++) {
        json_t *node = json_array_get(nodes, i);
        json_object_set_new(node, "up", json_boolean(!field_is(node, "state", "lost")));
        json_object_set_new(node, "synchronized",
                            json_boolean(field_is(node, "state", "synchronized")));
        json_object_set_new(node, "ailing",
                            json_boolean(json_array_size(field(node, "attention")) > 0));
        if (field_flag(node, "duplicate_name")) {
            json_object_set_new(twins, field_text(node, "id"), json_true());
        } else {
            json_object_del(node, "id");
        }
    }
    return twins;
}

static void prepare_links(json_t *links, const json_t *twins)
{
    for (size_t i = 0; i < json_array_size(links); i++) {
        json_t *link = json_array_get(links, i);
        json_object_set_new(link, "active", json_boolean(field_is(link, "state", "active")));
        for (const char *const *end = (const char *[]){"a_id", "b_id", NULL}; *end; end++) {
            if (!json_object_get(twins, field_text(link, *end))) {
                json_object_del(link, *end);
            }
        }
    }
}

void view_mesh_metrics(FILE *out, const json_t *mesh)
{
    prometheus_heading(out, "mesh_daemon_up", "Whether the local daemon answers.");
    fprintf(out, "coopsync_mesh_daemon_up %d\n", mesh != NULL);
    if (!mesh) {
        return;
    }
    json_t *nodes = json_deep_copy(field(mesh, "nodes"));
    json_t *links = json_deep_copy(field(mesh, "links"));
    json_t *twins = prepare_nodes(nodes);
    prepare_links(links, twins);

    prometheus_heading(out, "mesh_nodes", "Nodes listed, the lost ones included.");
    fprintf(out, "coopsync_mesh_nodes %zu\n", json_array_size(nodes));
    prometheus_heading(out, "mesh_partial", "1 if the survey did not reach every node.");
    fprintf(out, "coopsync_mesh_partial %d\n", field_flag(mesh, "partial"));
    prometheus_family(out, &info_metric, nodes,
                      (const char *[]){"name", "?id", "state", "role", "reference", "version",
                                       "timestamping", NULL});
    for (size_t i = 0; i < sizeof node_metrics / sizeof node_metrics[0]; i++) {
        prometheus_family(out, &node_metrics[i], nodes, (const char *[]){"name", "?id", NULL});
    }
    for (size_t i = 0; i < sizeof link_metrics / sizeof link_metrics[0]; i++) {
        prometheus_family(out, &link_metrics[i], links,
                          (const char *[]){"a", "b", "?a_id", "?b_id", NULL});
    }
    json_decref(twins);
    json_decref(links);
    json_decref(nodes);
}
