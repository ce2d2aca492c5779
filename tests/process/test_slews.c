/* Real daemons whose master is slewed through the emulated kernel. */
#include "process/process.h"

/* Also keeps the master busy with queries, which must not hide the slew from it. */
static bool keeps_up(const struct pair *pair)
{
    for (int i = 0; i < 50; i++) {
        rig_ask(pair->master, "status");
    }
    return keeps_its_bound(pair->agent, pair->master);
}

static void follow_slew(struct rig *rig, struct timex slew)
{
    const struct pair pair = add_pair(rig);

    pair.agent->clock_settings = "step = \"always\";";
    start_and_converge(rig);
    oscillator_adjtimex(pair.master->oscillator, &slew);
    assert_eventually(rig_status_number(pair.agent, "error_bound_ns") > 5e4);
    rig_sleep(3);
    assert_throughout(keeps_up(&pair), 5);
    assert_int_equal(steps_of(pair.agent), 1);
    assert_int_equal(log_count(pair.master, "was stepped"), 0);
}

/* As systemd-timesyncd asks for it. */
static void the_pll_is_followed_without_a_step(struct rig *rig)
{
    follow_slew(rig, (struct timex){.modes = ADJ_STATUS | ADJ_NANO | ADJ_OFFSET | ADJ_TIMECONST |
                                             ADJ_MAXERROR,
                                    .status = STA_PLL,
                                    .offset = 50 * NS_PER_MS,
                                    .constant = 1});
}

static void the_tick_is_followed_without_a_step(struct rig *rig)
{
    follow_slew(rig, (struct timex){.modes = ADJ_TICK, .tick = 9167});
}

static void adjtime_is_followed_without_a_step(struct rig *rig)
{
    follow_slew(rig, (struct timex){.modes = ADJ_OFFSET_SINGLESHOT, .offset = 500000});
}

static void a_killed_daemons_slew_ends_at_its_restart(struct rig *rig)
{
    const struct pair pair = add_pair(rig);

    pair.agent->clock_settings = "step = \"never\";";
    oscillator_step(pair.agent->oscillator, 100 * NS_PER_S);
    rig_start_all(rig);
    assert_eventually(fabs(oscillator_read(pair.agent->oscillator).rate_ppm) > 40000);
    rig_stop(pair.agent, SIGKILL);
    rig_stop(pair.master, SIGKILL);
    rig_start(pair.agent);
    assert_eventually(fabs(oscillator_read(pair.agent->oscillator).rate_ppm) < 100);
}

PROCESS_TESTS(process_test(the_pll_is_followed_without_a_step),
              process_test(the_tick_is_followed_without_a_step),
              process_test(adjtime_is_followed_without_a_step),
              process_test(a_killed_daemons_slew_ends_at_its_restart))
