#include "sim/run/load_delay.h"

#include <stdlib.h>

#include "base/file.h"
#include "sim/memory.h"

/* With a wider shape a log-normal's rare values would last for days. */
enum {
    WIDEST_SHAPE = 3
};

static const struct part {
    const char *key;
    size_t offset;
    double low, high;
    bool is_time;
} parts[] = {
    {"base", offsetof(struct delay_model, base), 0, DELAY_LONGEST_S, true},
    {"gaussian", offsetof(struct delay_model, gaussian), 0, DELAY_LONGEST_S, true},
    {"exponential", offsetof(struct delay_model, exponential), 0, DELAY_LONGEST_S, true},
    {"tail_probability", offsetof(struct delay_model, tail_probability), 0, 1, false},
    {"tail_exponential", offsetof(struct delay_model, tail_exponential), 0, DELAY_LONGEST_S, true},
    {"lognormal", offsetof(struct delay_model, lognormal), 0, DELAY_LONGEST_S, true},
    {"lognormal_sigma", offsetof(struct delay_model, lognormal_sigma), 0, WIDEST_SHAPE, false},
    {"peak_probability", offsetof(struct delay_model, peak_probability), 0, 1, false},
    {"peak", offsetof(struct delay_model, peak), 0, DELAY_LONGEST_S, true},
    {"peak_period", offsetof(struct delay_model, peak_spell.period), 0, SCENARIO_LONGEST_S, true},
    {"peak_share", offsetof(struct delay_model, peak_spell.share), 0, 1, false},
    {"early_probability", offsetof(struct delay_model, early_probability), 0, 1, false},
    {"early", offsetof(struct delay_model, early), 0, DELAY_LONGEST_S, true},
    {"queue", offsetof(struct delay_model, queue), 0, DELAY_LONGEST_S, true},
    {"queue_sigma", offsetof(struct delay_model, queue_sigma), 0, WIDEST_SHAPE, false},
    {"queue_period", offsetof(struct delay_model, queue_spell.period), 0, SCENARIO_LONGEST_S, true},
    {"queue_share", offsetof(struct delay_model, queue_spell.share), 0, 1, false},
    {"drift", offsetof(struct delay_model, drift), 0, DELAY_LONGEST_S, true},
    {"drift_period", offsetof(struct delay_model, drift_period), 1, SCENARIO_LONGEST_S, true},
    {"bit_rate", offsetof(struct delay_model, bit_rate), 1e3, 1e13, false},
};

enum {
    PART_COUNT = sizeof parts / sizeof parts[0]
};

static const struct delay_model no_delay = {.lognormal_sigma = 1,
                                            .peak_spell.share = 0.5,
                                            .queue_sigma = 0.25,
                                            .queue_spell.share = 0.5,
                                            .drift_period = 600};

/* Reads the whole link's parts, or else one direction's over them. */
static void read_parts(struct reader *reader, json_t *object, bool whole, struct delay_model *model)
{
    const char *keys[PART_COUNT + 4] = {
        [PART_COUNT] = whole ? "forward" : NULL, "backward", "recorded"};
    for (size_t i = 0; i < PART_COUNT; i++) {
        keys[i] = parts[i].key;
    }
    reader_check_keys(reader, object, keys);
    for (size_t i = 0; i < PART_COUNT; i++) {
        (parts[i].is_time ? reader_optional_seconds : reader_optional)(
            reader, object, parts[i].key, parts[i].low, parts[i].high,
            (double *)(void *)((char *)model + parts[i].offset));
    }
}

static void read_way(struct reader *reader, const json_t *delay, const char *way,
                     struct delay_model *model)
{
    json_t *object = json_object_get(delay, way);
    if (object != NULL) {
        snprintf(reader->place, sizeof reader->place, "delay: %s: ", way);
        read_parts(reader, object, false, model);
    }
}

/* The path that "recorded" names, as seen from the scenario; NULL after a failure. */
static char *recorded_path(struct reader *reader, const json_t *object)
{
    const json_t *path = json_object_get(object, "recorded");
    if (json_string_length(path) == 0) {
        reader_fail(reader, "\"recorded\" must name a CSV file");
    }
    return reader->failed ? NULL
                          : memory_check(file_resolve(reader->file, json_string_value(path)));
}

void load_delay(struct reader *reader, const json_t *root, struct scenario *scenario)
{
    json_t *object = json_object_get(root, "delay");
    if (object == NULL) {
        return;
    }
    snprintf(reader->place, sizeof reader->place, "delay: ");
    scenario->delay = no_delay;
    read_parts(reader, object, true, &scenario->delay);
    if (json_object_get(object, "recorded") != NULL) {
        char *path = recorded_path(reader, object);
        reader->failed = path == NULL || recording_load(&scenario->recording, path) < 0;
        free(path);
    }
    scenario->ways_differ =
        json_object_get(object, "forward") != NULL || json_object_get(object, "backward") != NULL;
    scenario->backward_delay = scenario->delay;
    read_way(reader, object, "forward", &scenario->delay);
    read_way(reader, object, "backward", &scenario->backward_delay);
}

void load_crystal(struct reader *reader, const json_t *root, struct scenario *scenario)
{
    static const char *const keys[] = {"recorded", NULL};
    json_t *object = json_object_get(root, "crystal");
    if (object == NULL) {
        return;
    }
    snprintf(reader->place, sizeof reader->place, "crystal: ");
    reader_check_keys(reader, object, keys);
    char *path = recorded_path(reader, object);
    reader->failed = path == NULL || crystal_load(&scenario->crystal, path) < 0;
    free(path);
}
