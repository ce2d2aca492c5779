#include "sim/run/power.h"

#include <assert.h>

#include "base/ns.h"
#include "sim/memory.h"
#include "sim/run/host.h"

/* An RTC counts whole seconds, so the kernel sets the clock by it to within this, in seconds. */
static const double rtc_resolution = 0.5;
/* From the kernel's start in 1970 to the daemon's. */
static const int64_t boot_ns = 10 * NS_PER_S;

static int64_t rtc_noise_ns(struct world *world)
{
    return ns_round(rtc_resolution * (2 * random_uniform(&world->network) - 1) * 1e9);
}

void power_off(struct world *world, size_t index)
{
    host_kill(world, index);
    world->hosts[index].powered_off = true;
}

void power_on(struct world *world, size_t index)
{
    struct host *host = &world->hosts[index];
    if (host->powered_off) {
        const int64_t rtc_ns =
            WORLD_EPOCH_NS + world->now_ns + host->rtc_error_ns + rtc_noise_ns(world);
        machine_boot(&host->machine, world->now_ns,
                     host->has_rtc ? ns_max(rtc_ns, boot_ns) : boot_ns);
        host->powered_off = false;
    }
    host_start(world, index);
}

void power_sleep(struct world *world, size_t index, double duration, bool paused)
{
    struct host *host = &world->hosts[index];
    if (host->node != NULL && !host->asleep) {
        machine_halt(&host->machine, world->now_ns);
        host->asleep = true;
        host->paused = paused;
        host->slept_ns = ns_round(duration * 1e9);
        host_set_timer(world, index, world->now_ns + host->slept_ns);
    }
}

void power_wake(struct world *world, size_t index)
{
    struct host *host = &world->hosts[index];
    host->asleep = false;
    machine_resume(&host->machine,
                   ns_round((double)host->slept_ns * (1 + host->machine.oscillator.rate)),
                   host->paused ? 0 : host->slept_ns + rtc_noise_ns(world));
    if (!host->paused) {
        host_resumed(world, index);
    }
}

void power_take_snapshot(struct world *world, size_t index)
{
    struct host *host = &world->hosts[index];
    assert(host->journal.kept);
    if (host->asleep || host->powered_off) {
        return;
    }
    if (host->image == NULL) {
        host->image = memory_array(1, sizeof *host->image);
    }
    *host->image =
        (struct image){world->now_ns,      host->machine,         host->memory,        host->saving,
                       host->node != NULL, host->free_running_ns, host->image->journal};
    journal_copy(&host->image->journal, &host->journal);
}

void power_restore_snapshot(struct world *world, size_t index)
{
    struct host *host = &world->hosts[index];
    const struct image *image = host->image;
    if (image == NULL) {
        return;
    }
    host_kill(world, index);
    machine_restore(&host->machine, world->now_ns, &image->machine, image->taken_ns);
    host->powered_off = false;
    host->memory = image->memory;
    host->saving = image->saving;
    host->free_running_ns = image->free_running_ns;
    if (image->running) {
        host_revive(world, index, &image->journal);
    }
}
