#include "ctl/serve/history.h"

#include "ctl/common/fields.h"

static void append(json_t *series, json_t *phase_ns)
{
    json_array_append(series, json_is_number(phase_ns) ? phase_ns : json_null());
    if (json_array_size(series) > HISTORY_SURVEYS) {
        json_array_remove(series, 0);
    }
}

json_t *history_advance(json_t *history, const json_t *mesh)
{
    if (!mesh) {
        const char *key;
        json_t *series;
        json_object_foreach(history, key, series)
        {
            append(series, NULL);
        }
        return history;
    }
    json_t *next = json_object();
    const json_t *nodes = field(mesh, "nodes");
    for (size_t i = 0; i < json_array_size(nodes); i++) {
        const json_t *node = json_array_get(nodes, i);
        const char *key = field_text(node, field_flag(node, "duplicate_name") ? "id" : "name");
        json_t *series = json_incref(json_object_get(history, key));
        series = series ? series : json_array();
        append(series, json_object_get(node, "phase_ns"));
        json_object_set_new(next, key, series);
    }
    json_decref(history);
    return next;
}
