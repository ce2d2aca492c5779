/* Chooses what a node follows, and puts it in or out of office as a source itself. */
#include <string.h>

#include "base/numbers.h"
#include "base/text.h"
#include "node/mesh.h"
#include "node/reference/election.h"

/* How long a node that has just started listens before it offers its own time. */
static const int64_t listening_ns = 3 * NS_PER_S;
static const double usual_wander_ppb = 2;

static struct following following_of(const struct mesh *mesh)
{
    /* A link's wander is that of two oscillators. */
    double wanders_ppb[NODE_MAX_NEIGHBORS];
    size_t count = 0;
    FOR_EACH_NEIGHBOR (neighbor, mesh->neighbors) {
        if (neighbor->standing.measured) {
            wanders_ppb[count++] = neighbor->standing.link.wander_ppb * M_SQRT1_2;
        }
    }
    return (struct following){mesh->accompanied, mesh->tally, mesh->config->interval_ns,
                              count > 0 ? median(wanders_ppb, count) : usual_wander_ppb};
}

static struct source *offer(struct mesh *mesh, struct timemap time, double bound_ns)
{
    struct claim *claim = &mesh->office.claim;
    claim->id = mesh->id;
    claim->sequence = (uint64_t)((mesh->now_ns - mesh->born_ns) / NS_PER_MS) + 1;
    return sources_offer(&mesh->sources, claim, mesh->config->name, timemap_at(time, mesh->now_ns),
                         bound_ns, mesh->config->interval_ns);
}

static void serve_as_master(struct mesh *mesh)
{
    struct office *office = &mesh->office;
    const struct clock_reading *reading = &mesh->clock.reading;
    if (office->held && office->claim.generation != mesh->clock.steps) {
        /* Should the masters now disagree evenly, the one that did not step is the senior. */
        office->age_s = 0;
        outbox_say(mesh->outbox, mesh->now_ns, TOPIC_CLOCK, false,
                   "the system clock was stepped; telling the mesh");
    }
    office->held = true;
    office->claim.kind = SOURCE_MASTER;
    office->claim.unfit = mesh->has_time && !office->leads;
    office->claim.generation = mesh->clock.steps;
    office->claim.error_ns = reading->error_ns >= 0 ? fmin(reading->error_ns, 1e18) : -1;
    office->claim.leap = reading->leap;
    office->claim.tai_offset_s = reading->tai_offset_s > 0 ? reading->tai_offset_s : 0;
    const struct following following = {.any = mesh->accompanied, .tally = mesh->tally};
    office_age(office, &following, mesh->elapsed_s);
    offer(mesh, mesh->clock.time, 0);
}

static struct source *serve_as_anchor(struct mesh *mesh, double elapsed_s)
{
    struct office *office = &mesh->office;
    struct following following = following_of(mesh);
    if (!office->leads) {
        following.tally = (struct tally){.members = following.tally.members};
    }
    office_age(office, &following, elapsed_s);
    office_steer(office, &following, mesh->now_ns);
    office->claim.unfit = mesh->unfit;
    office->claim.leap = mesh->leap.pending;
    office->claim.tai_offset_s = mesh->leap.tai_offset_s;
    return offer(mesh, office->anchor.time, office->anchor.bound_ns);
}

struct candidacy {
    struct claim claim;
    struct estimate from;
};

/* The system clock, unless that is behind a time which we know to have passed. */
static struct candidacy own_time(const struct mesh *mesh)
{
    struct timemap time = timemap_at(mesh->clock.time, mesh->now_ns);
    if (day_is_plausible(mesh->floor_ns / NS_PER_DAY) &&
        timemap_read(time, mesh->now_ns) < mesh->floor_ns) {
        time.offset_ns = ns_sub(mesh->floor_ns, mesh->now_ns);
    }
    time.rate_ppb = mesh->oscillator.steady_ppb;
    const int32_t day = (int32_t)(timemap_read(time, mesh->now_ns) / NS_PER_DAY);
    return (struct candidacy){{.kind = SOURCE_MESH, .day = day}, {.time = time}};
}

/* The time that we have been following, with its standing. */
static struct candidacy inherited_time(const struct mesh *mesh)
{
    struct candidacy candidacy = {mesh->followed, mesh_estimate(mesh, mesh->now_ns)};
    if (candidacy.claim.kind == SOURCE_MASTER) {
        candidacy.claim.kind = SOURCE_HOLDOVER;
        candidacy.claim.age_s = 0;
    }
    struct estimate *from = &candidacy.from;
    const struct rate_belief best = oscillator_best_rate(
        &mesh->oscillator, (struct rate_belief){from->time.rate_ppb, from->rate_sigma_ppb});
    candidacy.claim.doubt_ppb += fabs(best.rate_ppb - from->time.rate_ppb) + from->rate_bound_ppb;
    from->time.rate_ppb = best.rate_ppb;
    from->rate_sigma_ppb = best.sigma_ppb;
    return candidacy;
}

static struct source *choose_anchor(struct mesh *mesh)
{
    if (mesh->office.held) {
        serve_as_anchor(mesh, mesh->elapsed_s);
        return election_best_anchor(&mesh->sources);
    }
    struct source *best = election_best_anchor(&mesh->sources);
    if (best == NULL && !mesh->has_time && mesh->now_ns - mesh->started_ns < listening_ns) {
        return NULL;
    }
    const bool inherits = mesh->has_time && claim_is_established(&mesh->followed);
    struct candidacy candidacy = inherits ? inherited_time(mesh) : own_time(mesh);
    candidacy.claim.unfit = mesh->unfit;
    if (best != NULL && best->claim.id == mesh->followed.id && inherits) {
        /* Its standing is ours, however that has changed: only fitness can set us above it. */
        candidacy.claim = best->claim;
        candidacy.claim.unfit = mesh->unfit;
    }
    if (best != NULL && claim_compare(&candidacy.claim, &best->claim) <= 0) {
        return best;
    }
    candidacy.claim.generation = mesh->office.claim.generation + 1;
    office_take(&mesh->office, &candidacy.claim, &candidacy.from);
    return serve_as_anchor(mesh, 0);
}

/* The nearest that has a route now; the nearest of all, if none has. */
static const struct source *nearest_followed(struct mesh *mesh)
{
    const struct source *nearest = NULL;
    uint64_t least = UINT64_MAX;
    FOR_EACH_SOURCE (source, &mesh->sources) {
        const uint64_t cost = (uint64_t)(source->routed_ns != mesh->now_ns) << 40 |
                              (uint64_t)source->hops << 1 | (source->claim.id != mesh->followed.id);
        if (source->followed && cost < least) {
            nearest = source;
            least = cost;
        }
    }
    return nearest;
}

static void name_the_outvoted(struct mesh *mesh, const struct source *leader)
{
    FOR_EACH_SOURCE (source, &mesh->sources) {
        if (source->outvoted && !source->named_outvoted) {
            const struct timemap time = timemap_at(source->time, mesh->now_ns);
            outbox_say(
                mesh->outbox, mesh->now_ns, TOPIC_OUTVOTED, true,
                "master %s is outvoted: it is %s from master %s, which is followed", source->name,
                text_duration(timemap_difference(time, leader->time).phase).text, leader->name);
        }
        source->named_outvoted = source->outvoted;
    }
}

static void elect(struct mesh *mesh)
{
    if (mesh->config->role == ROLE_MASTER) {
        serve_as_master(mesh);
    }
    const struct source *leader = election_among_masters(&mesh->sources, mesh->now_ns);
    if (leader != NULL) {
        name_the_outvoted(mesh, leader);
    } else {
        struct source *anchor = choose_anchor(mesh);
        if (anchor != NULL) {
            anchor->followed = true;
            leader = anchor;
        }
    }
    if (mesh->office.held && mesh->config->role != ROLE_MASTER && leader != NULL && !leader->own) {
        mesh->office.held = false;
        sources_withdraw(&mesh->sources);
    }
}

void reference_choose(struct mesh *mesh)
{
    elect(mesh);
    mesh->primary = nearest_followed(mesh);
    mesh->office.leads = mesh->primary != NULL && mesh->primary->own;
    mesh->new_reference = mesh->primary != NULL;
    mesh->overruled = false;
    FOR_EACH_SOURCE (source, &mesh->sources) {
        const bool same = mesh->has_time && source->was_followed;
        if (same && source->followed && source->followed_generation == source->claim.generation) {
            mesh->new_reference = false;
        }
        mesh->overruled |= same && source->outvoted;
        source->was_followed = source->followed;
        source->followed_generation = source->claim.generation;
    }
    if (mesh->primary != NULL) {
        mesh->followed = mesh->primary->claim;
        memcpy(mesh->followed_name, mesh->primary->name, sizeof mesh->followed_name);
        mesh->followed_hops = mesh->primary->hops;
    }
}

void reference_tally(struct mesh *mesh)
{
    mesh->tally =
        tally_of(oscillator_prior(&mesh->oscillator, mesh->config->skew_prior_ppm),
                 mesh->guide.time.rate_ppb, mesh->followed.steer_ppb, mesh->followed_hops);
    if (mesh->unfit) {
        mesh->tally.weight = 0;
    }
    FOR_EACH_NEIGHBOR (neighbor, mesh->neighbors) {
        const struct standing *standing = &neighbor->standing;
        if (standing->on_scale && neighbor->belief.adverts[0].route.hops > mesh->followed_hops &&
            !neighbor->outvoted) {
            mesh->tally = tally_merge(mesh->tally, neighbor->belief.tally);
        }
    }
}
