/* A simulated computer's clocks: an oscillator, and a kernel that keeps system time by it. */
#ifndef SIM_RUN_MACHINE_H
#define SIM_RUN_MACHINE_H

#include "base/random.h"
#include "node/node.h"

/* A line that keeps its fractions of a nanosecond, however often it is bent. */
struct line {
    int64_t at_ns;
    int64_t offset_ns;
    double fraction_ns;
    double rate; /* less one */
};

/* The kernel's phase-locked loop, which slews a share of its offset away each second. */
struct pll {
    double offset_ns; /* still to be slewed, after this second */
    double rate_ppm;  /* this second's share */
    bool fed;
    int64_t fed_ns; /* the oscillator's reading then */
};

struct machine {
    struct line oscillator; /* of true time */
    struct line system;     /* of the oscillator */
    double wander;
    double warming; /* change of rate each second */
    double warming_left_s;
    double rate_ppm;       /* the kernel's frequency and tick */
    double fast_ppm;       /* the part of that which is a slew with an end */
    int64_t fast_until_ns; /* the oscillator's reading at that end */
    struct pll pll;
    bool halted;       /* suspended or paused, so that the kernel does nothing */
    int64_t halted_ns; /* the oscillator's reading then */
    enum leap leap;    /* the kernel's flag, which stays set after the leap until it is cleared */
    int64_t leap_ns;   /* the system time at which it is due; NS_NEVER once it is made */
    int tai_offset_s;
    uint32_t jumps;
    double error_ns; /* negative while the kernel is unsynchronized */
};

void machine_init(struct machine *machine, int64_t system_ns, double skew, double wander);

/* One second's wander and warming. */
void machine_age(struct machine *machine, int64_t true_ns, struct random *random);
void machine_change_skew(struct machine *machine, int64_t true_ns, double change);

int64_t machine_oscillator_ns(const struct machine *machine, int64_t true_ns);
/* The true time at which the oscillator, at its present rate, reaches this reading. */
int64_t machine_true_ns(const struct machine *machine, int64_t oscillator_ns);

/* Its now_ns is the oscillator's reading. Makes a leap second whose tick has come. */
struct clock_reading machine_read(struct machine *machine, int64_t true_ns);
/* As in Linux, a step empties the PLL and leaves the kernel unsynchronized. */
void machine_step(struct machine *machine, int64_t true_ns, int64_t step_ns);
void machine_set_rate(struct machine *machine, int64_t true_ns, double rate_ppm);
void machine_set_leap(struct machine *machine, int64_t true_ns, enum leap leap);

/* Moves the system clock the way chronyd does: through the tick, at up to 83,333 ppm. */
void machine_slew_fast(struct machine *machine, int64_t true_ns, double by_ns);
/* Replaces the PLL's offset, which from the second time on also moves the frequency. */
void machine_feed_pll(struct machine *machine, int64_t true_ns, double offset_ns);
void machine_cancel_pll(struct machine *machine, int64_t true_ns);

/* A new kernel on the same oscillator. */
void machine_boot(struct machine *machine, int64_t true_ns, int64_t system_ns);
/* Both clocks and the kernel return to what a copy, made at saved_ns, held. */
void machine_restore(struct machine *machine, int64_t true_ns, const struct machine *saved,
                     int64_t saved_ns);

/* Until it resumes, whatever is done to the kernel counts as done at this instant. */
void machine_halt(struct machine *machine, int64_t true_ns);
/* The oscillator stood still for this long, and the system clock was then put forward. */
void machine_resume(struct machine *machine, int64_t slept_ns, int64_t forward_ns);

#endif
