/*
 * The node behind its MAC. The input is a script of edits to the packets of a keyed neighbour in a
 * small simulated mesh, which are signed again: that gets past the replay protection and into the
 * estimator.
 */
#include <math.h>
#include <stdlib.h>

#include "fuzz.h"
#include "node/wire/seal.h"
#include "sim/run/generate.h"
#include "sim/run/host.h"
#include "sim/run/timeline.h"

enum {
    EDIT_SIZE = 6
};

struct forger {
    const uint8_t *script;
    size_t size;
    struct seal seal;
    unsigned packets;
};

/* An edit: the first packet to change, how many, where (two bytes), and two bytes to XOR. */
static void forge(void *context, size_t receiver, struct flight *flight)
{
    (void)receiver;
    struct forger *forger = context;
    if (flight->sender != 1) {
        return;
    }
    const unsigned number = forger->packets++;
    for (size_t i = 0; i + EDIT_SIZE <= forger->size; i += EDIT_SIZE) {
        const uint8_t *edit = forger->script + i;
        const size_t at = (size_t)(edit[2] << 8 | edit[3]) % (flight->size - 1);
        if (number - edit[0] % 40 < edit[1]) {
            flight->data[at] ^= edit[4];
            flight->data[at + 1] ^= edit[5];
        }
    }
    seal_close(&forger->seal, flight->data, flight->size);
}

static void check(struct world *world, size_t index)
{
    struct node_status status;
    host_status(world, index, &status);
    const double sum = status.phase_ns + status.phase_sigma_ns + status.skew_ppm +
                       status.skew_sigma_ppm + status.error_bound_ns;
    if ((status.has_time && !isfinite(sum)) ||
        !(fabs(world->hosts[index].machine.system.rate) <= 0.1)) {
        abort();
    }
    struct neighbor_status neighbor;
    const int64_t now_ns = host_read_clock(world, index).now_ns;
    for (size_t cursor = 0;
         node_next_neighbor(world->hosts[index].node, now_ns, &cursor, &neighbor);) {
        if (isinf(neighbor.delay_ns + neighbor.offset_ns)) {
            abort();
        }
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct scenario scenario;
    struct world world;
    scenario_generate(&scenario, size % 2 == 0 ? "chain:3" : "full:3", 1);
    scenario.masters[0] = size % 5 != 0;
    scenario.step = STEP_NEVER;
    world_init(&world, &scenario, ALGORITHM_BP, 1);
    struct forger forger = {.script = data, .size = size < 96 ? size : 96};
    seal_init(&forger.seal, &world.hosts[1].config.keyring);
    world.observer = (struct observer){&forger, NULL, forge};
    for (int second = 1; second <= (scenario.masters[0] ? 4 : 14); second++) {
        world_run(&world, second);
        check(&world, 0);
        check(&world, 2);
    }
    world_finish(&world);
    scenario_finish(&scenario);
    return 0;
}
