#include "infer/link_filter.h"

#include <assert.h>

#include "base/numbers.h"
#include "infer/review.h"

enum {
    /* The first start takes so many readings, which a burst brings in half a second. */
    FIRST_START = 8,
    /* The fence's posts are chosen after each of the first so many readings, and then this often.
     */
    POSTS_EVERY = 32,
};

/* Only a jump of a clock explains a round trip below this. No stamp is that wrong. */
static const double impossible_ns = -1e6;
/* An estimate that is unsure by more than 1,000 s has diverged. */
static const double diverged_sigma_ns = 1e12;
/* The bound adds this many sigmas, for clocks that wander more than wander_limit_ns() allows. */
static const double bound_sigmas = 4;

void link_filter_init(struct link_filter *filter)
{
    *filter = (struct link_filter){.until_review = FIRST_START};
}

static void review(struct link_filter *filter)
{
    struct fitted_line line;
    if (!review_finds_better_line(&filter->model, &filter->readings, &line)) {
        /* The model stands. */
    } else if (line.round_trip_ns < impossible_ns) {
        link_filter_init(filter);
        return;
    } else {
        link_model_start(&filter->model, &filter->readings, line);
        filter->running = true;
    }
    filter->path_changed = false;
    filter->until_review = review_after(filter->model.count);
}

static enum link_event track(struct link_filter *filter, enum direction direction)
{
    const struct link_model_news news =
        link_model_track(&filter->model, &filter->readings, direction);
    if (review_path_is_quicker(&filter->model, &filter->readings, filter->path_changed)) {
        readings_keep(&filter->readings, REVIEW_LEAST_EACH_WAY);
        filter->model.count = filter->until_review = 0;
        return LINK_DELAY_CHANGED;
    }
    if (review_clock_has_jumped(&filter->model, direction)) {
        return LINK_CLOCK_JUMPED;
    }
    return news.delay_changed ? LINK_DELAY_CHANGED : news.stray ? LINK_OUTLIER : LINK_USUAL;
}

static bool is_sound(const struct link_model *model, int64_t now_ns)
{
    const struct sym2 covariance = link_model_covariance(model, now_ns);
    return sym2_is_definite(covariance) && covariance.pp < square(diverged_sigma_ns) &&
           fabs(link_model_peer(model, now_ns).rate_ppb) < 1.5 * MAX_RATE_PPB;
}

enum link_event link_filter_add(struct link_filter *filter, enum direction direction,
                                int64_t own_ns, int64_t peer_ns)
{
    struct readings *readings = &filter->readings;
    readings_add(readings, direction, (struct reading){own_ns, ns_sub(peer_ns, own_ns)});
    filter->until_review -= filter->until_review > 0;
    const enum link_event event = filter->running ? track(filter, direction) : LINK_USUAL;
    if (event != LINK_CLOCK_JUMPED && filter->until_review == 0 &&
        readings_each_way(readings) >= REVIEW_LEAST_EACH_WAY) {
        review(filter);
    }
    if (!filter->running) {
        return event;
    }
    if (event == LINK_CLOCK_JUMPED || !is_sound(&filter->model, own_ns)) {
        link_filter_init(filter);
        return LINK_CLOCK_JUMPED;
    }
    const struct timemap peer = link_model_peer(&filter->model, own_ns);
    const uint64_t count = filter->model.count;
    if (readings_each_way(readings) > 0 &&
        (count <= POSTS_EVERY || count % POSTS_EVERY == 0 || !filter->fence.standing)) {
        fence_set_posts(&filter->fence, readings, peer);
    }
    fence_draw(&filter->fence, readings, peer);
    return event;
}

void link_filter_path_changed(struct link_filter *filter)
{
    if (!filter->running) {
        link_filter_init(filter);
        return;
    }
    readings_keep(&filter->readings, 0);
    filter->path_changed = true;
    filter->until_review = review_after(UINT64_MAX);
}

struct link_estimate link_filter_estimate(const struct link_filter *filter, int64_t now_ns)
{
    assert(filter->running);
    const struct link_model *model = &filter->model;
    struct link_estimate link = {.peer = link_model_peer(model, now_ns),
                                 .covariance = link_model_covariance(model, now_ns),
                                 .floor_ns = link_model_floors_ns(model) / 2,
                                 .wander_ppb = model->bank.wander_ppb,
                                 .is_new = review_is_new(model)};
    for (enum direction d = OUTBOUND; d <= INBOUND; d++) {
        link.delay_ns += link_model_delay_ns(model, d) / 2;
        link.jitter_ns += model->onsets[d].width_ns / 2;
    }
    link.bound_ns =
        fence_error_ns(&filter->fence, link.peer) + bound_sigmas * sqrt(link.covariance.pp);
    return link;
}
