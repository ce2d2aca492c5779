#include "sim/run/generate.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/args.h"
#include "base/numbers.h"
#include "sim/memory.h"

static const double random_mean_degree = 5.5;

static void make_grid(struct scenario *scenario, size_t width)
{
    for (size_t i = 0; i < scenario->node_count; i++) {
        if (i % width + 1 < width) {
            scenario_add_link(scenario, i, i + 1, 0);
        }
        if (i + width < scenario->node_count) {
            scenario_add_link(scenario, i, i + width, 0);
        }
    }
}

/* The first nodes have a link to every other. */
static void make_hubs(struct scenario *scenario, size_t hubs)
{
    for (size_t i = 0; i < hubs; i++) {
        for (size_t j = i + 1; j < scenario->node_count; j++) {
            scenario_add_link(scenario, i, j, 0);
        }
    }
}

struct place {
    double x, y;
};

/*
 * Radios scattered over a square. Each links to those in range, and one with none before it in
 * range to the nearest before it, which keeps the mesh connected.
 */
static void make_random(struct scenario *scenario, uint64_t seed)
{
    struct random random = {~seed};
    struct place *places = memory_array(scenario->node_count, sizeof *places);
    const double range = sqrt(random_mean_degree / (M_PI * (double)scenario->node_count));
    for (size_t i = 0; i < scenario->node_count; i++) {
        places[i].x = random_uniform(&random);
        places[i].y = random_uniform(&random);
        size_t nearest = 0;
        double least = INFINITY;
        for (size_t j = 0; j < i; j++) {
            const double distance =
                sqrt(square(places[i].x - places[j].x) + square(places[i].y - places[j].y));
            if (distance < range) {
                scenario_add_link(scenario, j, i, 0);
            }
            if (distance < least) {
                nearest = j;
                least = distance;
            }
        }
        if (i > 0 && least >= range) {
            scenario_add_link(scenario, nearest, i, 0);
        }
    }
    free(places);
}

/* What follows "shape:", or NULL. */
static const char *size_of(const char *text, const char *shape)
{
    const size_t length = strlen(shape);
    return strncasecmp(text, shape, length) == 0 && text[length] == ':' ? text + length + 1 : NULL;
}

static int generate_grid(struct scenario *scenario, const char *size)
{
    char *copy = memory_check(strdup(size));
    char *cross = strpbrk(copy, "xX");
    if (cross != NULL) {
        *cross = '\0';
    }
    int64_t width = 0;
    int64_t height = 0;
    int error = args_integer("the grid's width", copy, 1, 256, &width);
    if (error == 0) {
        error = args_integer("the grid's height", cross != NULL ? cross + 1 : copy,
                             width > 1 ? 1 : 2, 256, &height);
    }
    free(copy);
    if (error == 0) {
        scenario_init(scenario, (size_t)(width * height));
        make_grid(scenario, (size_t)width);
    }
    return error;
}

int scenario_generate(struct scenario *scenario, const char *text, uint64_t seed)
{
    enum {
        CHAIN,
        RING,
        STAR,
        FULL,
        RANDOM,
        SHAPES
    };
    static const struct {
        const char *name;
        int64_t fewest, most;
    } shapes[SHAPES] = {[CHAIN] = {"chain", 2, SCENARIO_MAX_NODES},
                        [RING] = {"ring", 3, SCENARIO_MAX_NODES},
                        [STAR] = {"star", 2, NODE_MAX_NEIGHBORS + 1},
                        [FULL] = {"full", 2, NODE_MAX_NEIGHBORS},
                        [RANDOM] = {"random", 2, SCENARIO_MAX_NODES}};
    size_t shape = 0;
    while (shape < SHAPES && size_of(text, shapes[shape].name) == NULL) {
        shape++;
    }
    if (shape == SHAPES) {
        const char *grid = size_of(text, "grid");
        return grid != NULL ? generate_grid(scenario, grid) : -ENOENT;
    }
    int64_t count;
    if (args_integer("the number of nodes", size_of(text, shapes[shape].name), shapes[shape].fewest,
                     shapes[shape].most, &count) < 0) {
        return -EINVAL;
    }
    scenario_init(scenario, (size_t)count);
    if (shape == CHAIN || shape == RING) {
        make_grid(scenario, (size_t)count);
    } else if (shape == RANDOM) {
        make_random(scenario, seed);
    } else {
        make_hubs(scenario, shape == STAR ? 1 : (size_t)count);
    }
    if (shape == RING) {
        scenario_add_link(scenario, 0, (size_t)count - 1, 0);
    }
    return 0;
}
