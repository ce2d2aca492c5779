#include "sim/run/load.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/args.h"
#include "base/file.h"
#include "sim/memory.h"
#include "sim/run/document.h"
#include "sim/run/fields.h"
#include "sim/run/generate.h"
#include "sim/run/load_delay.h"
#include "sim/run/load_event.h"

static const size_t largest_file = (size_t)64 << 20;
/* More links would take gigabytes of memory, and more work the better part of a day. */
static const size_t most_links = 250000;
static const size_t most_events = 100000;
static const double most_work = 1e10; /* packets, and seconds in the life of a node */

static void read_links(struct reader *reader, const json_t *list, struct scenario *scenario)
{
    json_t *seen = memory_check(json_object());
    size_t *degrees = memory_array(scenario->node_count, sizeof *degrees);
    for (size_t i = 0; i < json_array_size(list) && !reader->failed; i++) {
        const json_t *link = json_array_get(list, i);
        reader_enter(reader, "link", i);
        if (json_array_size(link) != 2 && json_array_size(link) != 3) {
            reader_fail(reader, "[node, node] or [node, node, asymmetry] is expected");
        }
        const size_t from = load_node(reader, scenario, "the first node", json_array_get(link, 0));
        const size_t to = load_node(reader, scenario, "the second node", json_array_get(link, 1));
        const json_t *asymmetry = json_array_get(link, 2);
        char pair[48];
        snprintf(pair, sizeof pair, "%zu and %zu", (from < to ? from : to) + 1,
                 (from < to ? to : from) + 1);
        if (from == to) {
            reader_fail(reader, "it joins node %zu to itself", from + 1);
        } else if (json_object_get(seen, pair) != NULL) {
            reader_fail(reader, "nodes %s are already linked", pair);
        } else if (++degrees[from] > NODE_MAX_NEIGHBORS || ++degrees[to] > NODE_MAX_NEIGHBORS) {
            reader_fail(reader, "a node can have no more than %d links", NODE_MAX_NEIGHBORS);
        }
        json_object_set_new(seen, pair, json_true());
        scenario_add_link(scenario, from, to,
                          asymmetry != NULL ? reader_seconds(reader, "the asymmetry", asymmetry,
                                                             -DELAY_LONGEST_S, DELAY_LONGEST_S)
                                            : 0);
    }
    free(degrees);
    json_decref(seen);
}

static void read_settings(struct reader *reader, const json_t *root, struct scenario *scenario)
{
    static const char *const steps[] = {
        [STEP_FIRST] = "first", [STEP_ALWAYS] = "always", [STEP_NEVER] = "never", NULL};
    reader_optional(reader, root, "wander", 0, 1e-4, &scenario->wander);
    reader_optional(reader, root, "loss", 0, 1, &scenario->loss);
    reader_optional(reader, root, "duplication", 0, 1, &scenario->duplication);
    reader_optional_seconds(reader, root, "interval", 1.0 / 64, 64, &scenario->interval);
    reader_optional_seconds(reader, root, "duration", 1, SCENARIO_LONGEST_S, &scenario->duration);
    scenario->scored_from = scenario->duration / 3;
    reader_optional_seconds(reader, root, "scored_from", 0, scenario->duration - 1,
                            &scenario->scored_from);
    if (json_object_get(root, "step") != NULL) {
        scenario->step =
            (enum step_policy)reader_choice(reader, "step", json_object_get(root, "step"), steps);
    }
    const json_t *delayed_reads = json_object_get(root, "delayed_reads");
    if (delayed_reads != NULL && !json_is_boolean(delayed_reads)) {
        reader_fail(reader, "\"delayed_reads\" must be true or false");
    }
    scenario->delayed_reads = json_is_true(delayed_reads);
    const json_t *masters = reader_list(reader, root, "masters");
    scenario->masters[0] = masters == NULL;
    for (size_t i = 0; i < json_array_size(masters); i++) {
        scenario->masters[load_node(reader, scenario, "a master", json_array_get(masters, i))] =
            true;
    }
}

/* Either a shape to generate, or the nodes and their links. */
static void read_mesh(struct reader *reader, const json_t *root, struct scenario *scenario)
{
    const json_t *shape = json_object_get(root, "mesh");
    if (shape == NULL) {
        scenario_init(scenario, reader_count(reader, "nodes", json_object_get(root, "nodes"), 2,
                                             SCENARIO_MAX_NODES));
        const json_t *links = reader_list(reader, root, "links");
        if (json_array_size(links) == 0) {
            reader_fail(reader, "there are no \"links\"");
        } else if (json_array_size(links) > most_links) {
            reader_fail(reader, "there are %zu links, but the limit is %zu", json_array_size(links),
                        most_links);
        }
        read_links(reader, links, scenario);
        reader->place[0] = '\0';
    } else if (json_object_get(root, "nodes") != NULL || json_object_get(root, "links") != NULL) {
        reader_fail(reader, "give \"mesh\", or \"nodes\" and \"links\", but not both");
    } else if (!json_is_string(shape) ||
               scenario_generate(scenario, json_string_value(shape), 1) < 0) {
        reader_fail(reader, "\"mesh\" must be like " GENERATED_SHAPES);
    }
}

static void check_size(struct reader *reader, const struct scenario *scenario, const json_t *events)
{
    const double work =
        scenario->duration *
        ((double)scenario->node_count + 2 * (double)scenario->link_count / scenario->interval);
    if (work > most_work) {
        reader_fail(reader,
                    "the run is too large: duration × (nodes + 2 × links / interval) is %.3g, but "
                    "the limit is %g",
                    work, most_work);
    } else if (json_array_size(events) > most_events) {
        reader_fail(reader, "there are %zu events, but the limit is %zu", json_array_size(events),
                    most_events);
    }
}

static void read_root(struct reader *reader, json_t *root, struct scenario *scenario)
{
    static const char *const keys[] = {
        "nodes",       "links",   "mesh",          "masters",  "wander", "loss",
        "duplication", "delay",   "events",        "interval", "step",   "duration",
        "scored_from", "comment", "delayed_reads", "crystal",  NULL};
    if (!reader_check_keys(reader, root, keys)) {
        return;
    }
    read_mesh(reader, root, scenario);
    if (reader->failed) {
        return;
    }
    read_settings(reader, root, scenario);
    const size_t stranded = scenario_first_stranded(scenario);
    if (stranded < scenario->node_count) {
        reader_fail(reader, "node %zu has no path to %s", stranded + 1,
                    scenario_has_master(scenario) ? "a master" : "node 1");
    }
    const json_t *events = reader_list(reader, root, "events");
    check_size(reader, scenario, events);
    load_delay(reader, root, scenario);
    load_crystal(reader, root, scenario);
    for (size_t i = 0; i < json_array_size(events) && !reader->failed; i++) {
        reader_enter(reader, "event", i);
        load_event(reader, json_array_get(events, i), scenario);
    }
}

int scenario_parse(struct scenario *scenario, const char *name, const char *json)
{
    *scenario = (struct scenario){0};
    json_t *root = document_parse(name, json);
    if (root == NULL) {
        return -EINVAL;
    }
    struct reader reader = {.file = name};
    read_root(&reader, root, scenario);
    json_decref(root);
    if (reader.failed) {
        scenario_finish(scenario);
    }
    return reader.failed ? -EINVAL : 0;
}

static void warn_of_late_events(const struct scenario *scenario, const char *path)
{
    size_t first = scenario->event_count;
    while (first > 0 && scenario->events[first - 1].at > scenario->duration) {
        first--;
    }
    if (first < scenario->event_count) {
        args_error("warning: %s: the run ends at %g s, so the events from %g s on never happen; "
                   "raise \"duration\"",
                   path, scenario->duration, scenario->events[first].at);
    }
}

int scenario_load(struct scenario *scenario, const char *path)
{
    struct file_content content;
    int error = file_read_text(path, largest_file, &content);
    if (error < 0) {
        const bool like_shape = error == -ENOENT && strchr(path, ':') != NULL;
        args_error("%s: %s", path,
                   like_shape        ? "no such file, nor a mesh like " GENERATED_SHAPES
                   : error == -EFBIG ? "the file is larger than the limit of 64 MiB"
                                     : file_error(error));
        return error;
    }
    error = scenario_parse(scenario, path, content.text);
    free(content.text);
    warn_of_late_events(scenario, path);
    return error;
}
