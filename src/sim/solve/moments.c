/* From packets to the paper's link factor, with the delay eliminated. */
#include "sim/solve/moments.h"

static inline struct sample observe(const struct trace_link *link, const struct line *lines,
                                    bool forward, size_t k)
{
    const struct line *a = &lines[link->a];
    const struct line *b = &lines[link->b];
    const struct trace_packet packet = forward ? link->ab.packets[k] : link->ba.packets[k];
    const int64_t a_ns = ns_sub(forward ? packet.tx_ns : packet.rx_ns, a->local_ns);
    const int64_t b_ns = ns_sub(forward ? packet.rx_ns : packet.tx_ns, b->local_ns);
    const double a_s = (double)a_ns * 1e-9;
    const double b_s = (double)b_ns * 1e-9;
    const double gap_ns = ns_between(ns_add(b->reference_ns, b_ns), ns_add(a->reference_ns, a_ns)) +
                          (a->offset.rate * a_s - b->offset.rate * b_s) +
                          (a->offset.phase - b->offset.phase);
    return (struct sample){a_s, b_s, forward ? gap_ns : -gap_ns};
}

static size_t flow_count(const struct trace_link *link, bool forward)
{
    return forward ? link->ab.count : link->ba.count;
}

static struct sample flow_mean(const struct trace_link *link, const struct line *lines,
                               bool forward)
{
    struct sample sum = {0};
    for (size_t k = 0; k < flow_count(link, forward); k++) {
        const struct sample s = observe(link, lines, forward, k);
        sum = (struct sample){sum.a + s.a, sum.b + s.b, sum.delay + s.delay};
    }
    const double count = (double)flow_count(link, forward);
    return (struct sample){sum.a / count, sum.b / count, sum.delay / count};
}

/* A sample less its direction's mean, with the delay signed as struct moments has it. */
static inline struct sample deviation(const struct moments *moments, struct sample s, bool forward)
{
    const struct sample mean = forward ? moments->mean_ab : moments->mean_ba;
    return (struct sample){s.a - mean.a, s.b - mean.b,
                           forward ? s.delay - mean.delay : mean.delay - s.delay};
}

static inline void add_products(struct moments *m, struct sample s, double weight)
{
    m->aa += weight * s.a * s.a;
    m->ab += weight * s.a * s.b;
    m->bb += weight * s.b * s.b;
    m->ad += weight * s.a * s.delay;
    m->bd += weight * s.b * s.delay;
    m->dd += weight * s.delay * s.delay;
}

struct moments moments_measure(const struct trace_link *link, const struct line *lines)
{
    struct moments m = {
        .mean_ab = flow_mean(link, lines, true),
        .mean_ba = flow_mean(link, lines, false),
        .count_ab = (double)link->ab.count,
        .count_ba = (double)link->ba.count,
    };
    for (int forward = 0; forward <= 1; forward++) {
        for (size_t k = 0; k < flow_count(link, forward); k++) {
            add_products(&m, deviation(&m, observe(link, lines, forward, k), forward), 1);
        }
    }
    return m;
}

/* This takes a second pass, because dd - ad²/aa loses every digit while the rates are far off. */
struct scatter moments_scatter(const struct moments *moments, const struct trace_link *link,
                               const struct line *lines)
{
    const bool has_slope = moments->aa > 0;
    const double slope = has_slope ? moments->ad / moments->aa : 0;
    struct scatter scatter = {0, moments->count_ab + moments->count_ba - (has_slope ? 3 : 2)};
    for (int forward = 0; forward <= 1; forward++) {
        for (size_t k = 0; k < flow_count(link, forward); k++) {
            const struct sample s = deviation(moments, observe(link, lines, forward, k), forward);
            scatter.squares_ns2 += (s.delay - slope * s.a) * (s.delay - slope * s.a);
        }
    }
    return scatter;
}

double moments_delay_ns(const struct moments *m)
{
    return (m->count_ab * m->mean_ab.delay + m->count_ba * m->mean_ba.delay) /
           (m->count_ab + m->count_ba);
}

/*
 * Besides the scatter within each direction there is the difference between the two directions'
 * means: one measurement of the offset, worth 4 K_ab K_ba / (K_ab + K_ba) packets.
 */
static struct sample offset_sample(const struct moments *m)
{
    return (struct sample){(m->mean_ab.a + m->mean_ba.a) / 2, (m->mean_ab.b + m->mean_ba.b) / 2,
                           (m->mean_ab.delay - m->mean_ba.delay) / 2};
}

static double offset_weight(const struct moments *m)
{
    return 4 * m->count_ab * m->count_ba / (m->count_ab + m->count_ba);
}

double moments_misfit_ns2(const struct moments *moments)
{
    const double offset_ns = offset_sample(moments).delay;
    return moments->dd + offset_weight(moments) * offset_ns * offset_ns;
}

/* Corrections x and y change d by x.phase + x.rate a - y.phase - y.rate b. */
struct link_factor moments_factor(const struct moments *moments, double noise_ns)
{
    const struct sample s = offset_sample(moments);
    struct moments m = *moments;
    add_products(&m, s, offset_weight(moments));
    const double k = 1 / (noise_ns * noise_ns);
    const double w = k * offset_weight(moments);
    return (struct link_factor){
        .own = {{w, w * s.a, k * m.aa}, {-w * s.delay, -k * m.ad}},
        .peer = {{w, w * s.b, k * m.bb}, {w * s.delay, k * m.bd}},
        .cross = {-w, -w * s.b, -w * s.a, -k * m.ab},
    };
}
