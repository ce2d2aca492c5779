#include "sim/run/machine.h"

#include "base/ns.h"
#include "base/numbers.h"

/* The defaults of chronyd: its maxslewrate, and the least time that it spreads a slew over. */
static const double fastest_slew_ppm = 1e6 / 12;
static const double shortest_slew_s = 1;
/* The PLL's time constant, as systemd-timesyncd sets it at its shortest polling interval. */
static const int pll_constant = 1;
/* The kernel's limit on its frequency. */
static const double largest_frequency_ppm = 500;

/* Linux leaps at its first tick after midnight, which at 250 Hz is up to this much later. */
static const int64_t leap_lateness_ns = 4 * NS_PER_MS;

static double gained_ns(const struct line *line, int64_t at_ns)
{
    return line->fraction_ns + line->rate * ns_between(at_ns, line->at_ns);
}

static int64_t line_read(const struct line *line, int64_t at_ns)
{
    return at_ns + line->offset_ns + ns_round(gained_ns(line, at_ns));
}

static void line_bend(struct line *line, int64_t at_ns, double rate)
{
    const double gained = gained_ns(line, at_ns);
    const int64_t whole_ns = ns_round(gained);
    *line = (struct line){at_ns, line->offset_ns + whole_ns, gained - (double)whole_ns, rate};
}

void machine_init(struct machine *machine, int64_t system_ns, double skew, double wander)
{
    *machine = (struct machine){
        .oscillator.rate = skew, .system.offset_ns = system_ns, .wander = wander, .error_ns = -1};
}

void machine_change_skew(struct machine *machine, int64_t true_ns, double change)
{
    line_bend(&machine->oscillator, true_ns, machine->oscillator.rate + change);
}

void machine_age(struct machine *machine, int64_t true_ns, struct random *random)
{
    const double warming_s = fmin(machine->warming_left_s, 1);
    machine->warming_left_s -= warming_s;
    machine_change_skew(machine, true_ns,
                        machine->wander * random_normal(random) + machine->warming * warming_s);
}

int64_t machine_oscillator_ns(const struct machine *machine, int64_t true_ns)
{
    return line_read(&machine->oscillator, true_ns);
}

int64_t machine_true_ns(const struct machine *machine, int64_t oscillator_ns)
{
    const struct line *line = &machine->oscillator;
    const double ahead_ns = ns_between(oscillator_ns, line->at_ns + line->offset_ns);
    return line->at_ns + ns_round(ahead_ns / (1 + line->rate));
}

static void apply_rates(struct machine *machine, int64_t oscillator_ns)
{
    line_bend(&machine->system, oscillator_ns, (machine->rate_ppm + machine->pll.rate_ppm) * 1e-6);
}

/* The oscillator's reading when the system clock next begins a second, if the PLL waits for it. */
static int64_t pll_due_ns(const struct machine *machine)
{
    const struct line *system = &machine->system;
    if (machine->pll.offset_ns == 0 && machine->pll.rate_ppm == 0) {
        return NS_NEVER;
    }
    const int64_t into_ns = (line_read(system, system->at_ns) % NS_PER_S + NS_PER_S) % NS_PER_S;
    return system->at_ns + ns_round((double)(NS_PER_S - into_ns) / (1 + system->rate)) + 2;
}

/* Makes the changes of rate that are due. Returns the oscillator's reading for the next change. */
static int64_t catch_up(struct machine *machine, int64_t true_ns)
{
    const int64_t now_ns =
        machine->halted ? machine->halted_ns : machine_oscillator_ns(machine, true_ns);
    for (;;) {
        const int64_t fast_end_ns = machine->fast_ppm != 0 ? machine->fast_until_ns : NS_NEVER;
        const int64_t due_ns = ns_min(fast_end_ns, pll_due_ns(machine));
        if (due_ns > now_ns) {
            return now_ns;
        }
        if (due_ns == fast_end_ns) {
            machine->rate_ppm -= machine->fast_ppm;
            machine->fast_ppm = 0;
        } else {
            const double share_ns = ldexp(machine->pll.offset_ns, -2 - pll_constant);
            machine->pll.offset_ns = trunc(machine->pll.offset_ns - share_ns);
            machine->pll.rate_ppm = share_ns * 1e-3;
        }
        apply_rates(machine, due_ns);
    }
}

static void shift(struct machine *machine, int64_t by_ns)
{
    machine->system.offset_ns = ns_add(machine->system.offset_ns, by_ns);
    machine->jumps += by_ns != 0;
}

static int added_seconds(enum leap leap)
{
    return (leap == LEAP_INSERT) - (leap == LEAP_DELETE);
}

static bool awaits_leap(const struct machine *machine)
{
    return machine->leap != LEAP_NONE && machine->leap_ns != NS_NEVER;
}

/* The kernel notices its flag when the next second begins, and looks for a midnight after that. */
static void plan_leap(struct machine *machine, int64_t true_ns)
{
    const int64_t early_ns = machine->leap == LEAP_DELETE ? NS_PER_S : 0;
    const int64_t noticed_ns =
        line_read(&machine->system, machine_oscillator_ns(machine, true_ns)) + NS_PER_S;
    machine->leap_ns = ((noticed_ns + early_ns) / NS_PER_DAY + 1) * NS_PER_DAY - early_ns;
}

struct clock_reading machine_read(struct machine *machine, int64_t true_ns)
{
    catch_up(machine, true_ns);
    const int64_t now_ns = machine_oscillator_ns(machine, true_ns);
    const int added_s = added_seconds(machine->leap);
    if (awaits_leap(machine) &&
        line_read(&machine->system, now_ns) >= machine->leap_ns + leap_lateness_ns) {
        shift(machine, -added_s * NS_PER_S);
        machine->tai_offset_s += added_s;
        machine->leap_ns = NS_NEVER;
    }
    /* Between midnight and that tick, adjtimex already reports the leap as made. */
    const bool due =
        awaits_leap(machine) && line_read(&machine->system, now_ns) >= machine->leap_ns;
    return (struct clock_reading){.now_ns = now_ns,
                                  .system_ns = line_read(&machine->system, now_ns),
                                  .rate_ppm = machine->rate_ppm,
                                  .error_ns = machine->error_ns,
                                  .leap = awaits_leap(machine) && !due ? machine->leap : LEAP_NONE,
                                  .tai_offset_s = machine->tai_offset_s + (due ? added_s : 0),
                                  .pll_ppm =
                                      machine->pll.offset_ns * 1e-3 / (ldexp(4, pll_constant) - 1),
                                  .jumps = machine->jumps};
}

void machine_step(struct machine *machine, int64_t true_ns, int64_t step_ns)
{
    machine_read(machine, true_ns);
    machine_cancel_pll(machine, true_ns);
    shift(machine, step_ns);
    if (awaits_leap(machine)) {
        plan_leap(machine, true_ns);
    }
    machine->error_ns = -1;
}

void machine_set_rate(struct machine *machine, int64_t true_ns, double rate_ppm)
{
    const int64_t now_ns = catch_up(machine, true_ns);
    machine->rate_ppm = rate_ppm;
    machine->fast_ppm = 0;
    apply_rates(machine, now_ns);
}

void machine_slew_fast(struct machine *machine, int64_t true_ns, double by_ns)
{
    const int64_t now_ns = catch_up(machine, true_ns);
    const double duration_s = fmax(fabs(by_ns) * 1e-3 / fastest_slew_ppm, shortest_slew_s);
    machine->rate_ppm -= machine->fast_ppm;
    machine->fast_ppm = by_ns * 1e-3 / duration_s;
    machine->rate_ppm += machine->fast_ppm;
    machine->fast_until_ns = now_ns + ns_round(duration_s * 1e9);
    apply_rates(machine, now_ns);
}

void machine_feed_pll(struct machine *machine, int64_t true_ns, double offset_ns)
{
    const int64_t now_ns = catch_up(machine, true_ns);
    struct pll *pll = &machine->pll;
    if (pll->fed) {
        const double since_s = fmin(ns_seconds(now_ns, pll->fed_ns), ldexp(8, pll_constant));
        const double change_ppm = ldexp(offset_ns * since_s, -8 - 2 * pll_constant) * 1e-3;
        machine->rate_ppm =
            machine->fast_ppm + clamp(machine->rate_ppm - machine->fast_ppm + change_ppm,
                                      -largest_frequency_ppm, largest_frequency_ppm);
    }
    *pll = (struct pll){offset_ns, pll->rate_ppm, true, now_ns};
    apply_rates(machine, now_ns);
}

void machine_cancel_pll(struct machine *machine, int64_t true_ns)
{
    const int64_t now_ns = catch_up(machine, true_ns);
    machine->pll = (struct pll){0};
    apply_rates(machine, now_ns);
}

void machine_boot(struct machine *machine, int64_t true_ns, int64_t system_ns)
{
    machine_set_rate(machine, true_ns, 0);
    machine->leap = LEAP_NONE;
    machine->tai_offset_s = 0;
    machine_step(machine, true_ns, ns_sub(system_ns, machine_read(machine, true_ns).system_ns));
}

void machine_restore(struct machine *machine, int64_t true_ns, const struct machine *saved,
                     int64_t saved_ns)
{
    const double skew = machine->oscillator.rate;
    *machine = *saved;
    machine->oscillator =
        (struct line){true_ns, machine_oscillator_ns(saved, saved_ns) - true_ns, 0, skew};
}

void machine_set_leap(struct machine *machine, int64_t true_ns, enum leap leap)
{
    machine_read(machine, true_ns);
    machine->leap = leap;
    plan_leap(machine, true_ns);
}

void machine_halt(struct machine *machine, int64_t true_ns)
{
    machine->halted_ns = machine_read(machine, true_ns).now_ns;
    machine->halted = true;
}

void machine_resume(struct machine *machine, int64_t slept_ns, int64_t forward_ns)
{
    machine->oscillator.offset_ns -= slept_ns;
    machine->halted = false;
    shift(machine, forward_ns);
}
