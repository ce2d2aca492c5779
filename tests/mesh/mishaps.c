#include "mishaps.h"

#include <stdio.h>
#include <stdlib.h>

#include "sim/run/load_event.h"

#define PICK(mishaps, list) (list)[mishaps_pick(mishaps, sizeof(list) / sizeof(list)[0])]

size_t mishaps_pick(struct mishaps *mishaps, size_t count)
{
    return (size_t)(random_bits(&mishaps->random) % count);
}

double mishaps_between(struct mishaps *mishaps, double low, double high)
{
    return low + (high - low) * random_uniform(&mishaps->random);
}

/* From milliseconds to eleven years, either way. */
static double wrong_by(struct mishaps *mishaps)
{
    static const double sizes[] = {0.005, 2, 2, 600, 3 * 3600, 2 * 86400, 11 * 365 * 86400};
    const double size = PICK(mishaps, sizes);
    return size * mishaps_between(mishaps, -1, 1);
}

/* No more than the lab can meet in the end. */
static enum follow pick_follow(struct mishaps *mishaps)
{
    const enum follow follows[] = {FOLLOW_ANY, FOLLOW_ANY,
                                   scenario_has_master(&mishaps->lab->scenario) ? FOLLOW_MASTER
                                                                                : FOLLOW_ANY,
                                   mishaps->has_utc ? FOLLOW_UTC : FOLLOW_ANY};
    return PICK(mishaps, follows);
}

static void equip(struct mishaps *mishaps, size_t node)
{
    struct lab *lab = mishaps->lab;
    struct host *host = lab_host(lab, node);
    host->config.algorithm = (enum algorithm)mishaps_pick(mishaps, 2);
    host->config.step = (enum step_policy)mishaps_pick(mishaps, 3);
    host->config.follow = pick_follow(mishaps);
    if (mishaps->mixed_intervals) {
        static const double intervals_s[] = {0.125, 0.5, 1, 1, 2, 4};
        host->config.interval_ns = ns_round(PICK(mishaps, intervals_s) * 1e9);
    }
    if (getenv("LAB_LOG") != NULL) {
        fprintf(stderr, "node%zu: %s, step %s, follow %s, interval %g s\n", node,
                algorithm_name(host->config.algorithm), step_policy_name(host->config.step),
                follow_name(host->config.follow), (double)host->config.interval_ns * 1e-9);
    }
    host->journal.kept = mishaps->hypervisor;
    const size_t rtc = mishaps_pick(mishaps, 4);
    if (rtc < 2) {
        lab_do(lab, rtc == 0 ? EVENT_NO_RTC : EVENT_RTC, node, wrong_by(mishaps));
    }
    if (host->config.role == ROLE_MASTER && mishaps->has_utc && mishaps_pick(mishaps, 2) == 0) {
        lab_do(lab, EVENT_NTP_STEP, node, 0);
    }
}

struct mishaps mishaps_open(uint64_t seed)
{
    static const char *const meshes[] = {"chain:4", "grid:3x3", "full:5", "random:10", "grid:2x4"};
    static const char *const masters[] = {"", "1", "1", "2", "1, 4", "1, 3, 4"};
    struct mishaps mishaps = {.random = {seed}};
    const char *mesh = PICK(&mishaps, meshes);
    char scenario[128];
    snprintf(scenario, sizeof scenario, "'mesh': '%s', 'masters': [%s], 'delayed_reads': true",
             mesh, PICK(&mishaps, masters));
    mishaps.lab = lab_open(scenario, ALGORITHM_BP, seed);
    mishaps.has_utc = scenario_has_master(&mishaps.lab->scenario) && mishaps_pick(&mishaps, 5) > 0;
    mishaps.hypervisor = mishaps_pick(&mishaps, 3) == 0;
    mishaps.mixed_intervals = mishaps_pick(&mishaps, 3) == 0;
    mishaps.rough_delays = mishaps_pick(&mishaps, 3) == 0;
    mishaps.lab->scenario.backward_delay = mishaps.calm_delay = mishaps.lab->scenario.delay;
    mishaps.lab->scenario.ways_differ = true;
    mishaps.blackout_s = (int)mishaps_pick(&mishaps, (size_t)2 * MISHAP_LAST_S);
    if (getenv("LAB_LOG") != NULL) {
        fprintf(stderr, "%s; UTC %d; blackout at %d s\n", scenario, mishaps.has_utc,
                mishaps.blackout_s);
    }
    for (size_t node = 1; node <= mishaps.lab->scenario.node_count; node++) {
        equip(&mishaps, node);
    }
    return mishaps;
}

static enum event_kind pick_kind(struct mishaps *mishaps, bool master)
{
    static const enum event_kind of_any[] = {
        EVENT_STOP, EVENT_START,     EVENT_START,     EVENT_START,   EVENT_START, EVENT_RESTART,
        EVENT_KILL, EVENT_POWER_OFF, EVENT_POWER_OFF, EVENT_SUSPEND, EVENT_WARM,  EVENT_STEP,
        EVENT_SLEW, EVENT_FAIL,      EVENT_FAIL,      EVENT_MEND,    EVENT_MEND,  EVENT_DELAY};
    static const enum event_kind of_ntp[] = {EVENT_NTP_STEP, EVENT_NTP_STEP,       EVENT_FAST_SLEW,
                                             EVENT_PLL,      EVENT_UNSYNCHRONIZED, EVENT_SLEW};
    static const enum event_kind of_hypervisor[] = {EVENT_PAUSE, EVENT_SNAPSHOT, EVENT_SNAPSHOT,
                                                    EVENT_RESTORE};
    if (mishaps->hypervisor && mishaps_pick(mishaps, 4) == 0) {
        return PICK(mishaps, of_hypervisor);
    }
    /* It is refused where there is a master, unless that has been away since a restart. */
    if (mishaps_pick(mishaps, scenario_has_master(&mishaps->lab->scenario) ? 40 : 6) == 0) {
        return EVENT_SETTIME;
    }
    if (master && mishaps_pick(mishaps, 5) < 2) {
        const enum event_kind kind = PICK(mishaps, of_ntp);
        return kind == EVENT_NTP_STEP && !mishaps->has_utc ? EVENT_STEP : kind;
    }
    return PICK(mishaps, of_any);
}

static double pick_amount(struct mishaps *mishaps, enum event_kind kind, bool master)
{
    const double share = mishaps_between(mishaps, -1, 1);
    switch (kind) {
    case EVENT_STEP:
        return wrong_by(mishaps);
    case EVENT_SETTIME:
        return share * (mishaps_pick(mishaps, 4) == 0 ? 2 : 30 * 86400);
    case EVENT_SLEW:
        return share * (master ? 50 : 300);
    case EVENT_FAST_SLEW:
        return share * share * share * MISHAP_LONGEST_S / 12;
    case EVENT_PLL:
        return share * share * share * 0.4;
    case EVENT_WARM:
        return share * 0.2;
    default:
        return pow(10, 2 * share - 4);
    }
}

/* One way of every link gets a queue of up to 30 ms that comes in spells, a second peak, or
 * neither. */
static struct delay_model pick_delay(struct mishaps *mishaps)
{
    struct delay_model model = mishaps->calm_delay;
    const size_t shape = mishaps_pick(mishaps, 3);
    if (shape == 0) {
        model.queue = pow(10, mishaps_between(mishaps, -4, -1.5));
        model.queue_sigma = mishaps_between(mishaps, 0.1, 1);
        model.queue_spell.period = mishaps_between(mishaps, 10, 80);
        model.queue_spell.share = mishaps_between(mishaps, 0.1, 0.7);
    } else if (shape == 1) {
        model.peak = pow(10, mishaps_between(mishaps, -4.5, -2.5));
        model.peak_probability = mishaps_between(mishaps, 0.05, 0.9);
    }
    if (getenv("LAB_LOG") != NULL) {
        fprintf(stderr, "delays: a queue of %g s, a peak of %g s in %.2f of the packets\n",
                model.queue, model.peak, model.peak_probability);
    }
    return model;
}

struct event mishaps_next(struct mishaps *mishaps)
{
    struct scenario *scenario = &mishaps->lab->scenario;
    struct event event = {0};
    /* Masters are few, and get a second draw. */
    for (int draw = 0; draw < 2 && (draw == 0 || !scenario->masters[event.node]); draw++) {
        const struct scenario_link *link =
            &scenario->links[mishaps_pick(mishaps, scenario->link_count)];
        const size_t end = mishaps_pick(mishaps, 2);
        event = (struct event){.node = link->ends[end], .peer = link->ends[1 - end]};
    }
    event.kind = pick_kind(mishaps, scenario->masters[event.node]);
    event.amount = pick_amount(mishaps, event.kind, scenario->masters[event.node]);
    event.one_way = mishaps_pick(mishaps, 2) == 0;
    event.duration = mishaps_between(mishaps, 1, MISHAP_LONGEST_S);
    if (mishaps_pick(mishaps, 8) == 0) {
        scenario->loss = mishaps_between(mishaps, 0, 0.4);
        scenario->duplication = mishaps_between(mishaps, 0, 0.2);
    }
    if (mishaps->rough_delays && mishaps_pick(mishaps, 8) == 0) {
        scenario->delay = pick_delay(mishaps);
        scenario->backward_delay =
            mishaps_pick(mishaps, 2) == 0 ? scenario->delay : pick_delay(mishaps);
    }
    if (getenv("LAB_LOG") != NULL) {
        fprintf(stderr,
                "%9.3f %s on node%zu, peer node%zu, one way %d, amount %g, for %g; loss %.2f\n",
                (double)mishaps->lab->world.now_ns * 1e-9, event_name(event.kind), event.node + 1,
                event.peer + 1, event.one_way, event.amount, event.duration, scenario->loss);
    }
    return event;
}

void mishaps_end(struct mishaps *mishaps)
{
    struct lab *lab = mishaps->lab;
    lab->scenario.loss = lab->scenario.duplication = 0;
    lab->scenario.delay = lab->scenario.backward_delay = mishaps->calm_delay;
    for (size_t i = 0; i < lab->scenario.link_count; i++) {
        const size_t *ends = lab->scenario.links[i].ends;
        lab_link(lab, EVENT_MEND, ends[0] + 1, ends[1] + 1, false, 0);
        lab_link(lab, EVENT_DELAY, ends[0] + 1, ends[1] + 1, false, 0);
    }
    bool reached = false;
    for (size_t node = lab->scenario.node_count; node >= 1; node--) {
        if (!lab->scenario.masters[node - 1]) {
            continue;
        }
        const bool reaches = mishaps->has_utc && (!reached || mishaps_pick(mishaps, 2) == 0);
        lab_do(lab, reaches ? EVENT_NTP_STEP : EVENT_UNSYNCHRONIZED, node, 0);
        lab_do(lab, EVENT_SLEW, node, -lab_host(lab, node)->machine.oscillator.rate * 1e6);
        reached |= reaches;
    }
}
