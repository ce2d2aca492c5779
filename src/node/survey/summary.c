#include "node/survey/summary.h"

#include <string.h>

#include "base/ns.h"
#include "base/text.h"

static enum stamp_kind worse(enum stamp_kind a, enum stamp_kind b)
{
    return a == STAMP_NONE || (b != STAMP_NONE && b < a) ? b : a;
}

static bool steers(const struct node_config *config)
{
    return config->steer && config->role != ROLE_MASTER;
}

struct clock_summary summary_of_clock(const struct node_config *config,
                                      const struct node_status *status)
{
    return (struct clock_summary){true, steers(config), status->phase_ns};
}

struct member_report summary_of_self(const struct node_config *config,
                                     const struct node_status *status)
{
    struct member_report report = {
        .witness = WITNESS_ITSELF,
        .release = COOPSYNC_VERSION,
        .role = config->role,
        .state = status->state,
        .answers_surveys = true,
        .steers = steers(config),
        .rival = status->rival,
        .refuses = status->refusal.kind != REFUSAL_NONE,
        .has_hops = status->reference_kind != REFERENCE_NONE,
        .hops = status->reference_hops,
        .phase_ns = status->phase_ns,
        .phase_sigma_ns = status->phase_sigma_ns,
        .error_bound_ns = status->error_bound_ns,
        .skew_ppm = status->skew_ppm,
    };
    report.lacks_utc = status->reference_kind == REFERENCE_MASTER && report.hops == 0 &&
                       !(status->reference_error_ns >= 0);
    memcpy(report.name, config->name, sizeof report.name);
    memcpy(report.reference, status->reference_name, sizeof report.reference);
    text_escape(report.reason, sizeof report.reason, status->reason);
    return report;
}

struct member_report summary_of_neighbor(const struct neighbor_status *neighbor, bool missing)
{
    struct member_report report = {
        .id = neighbor->id,
        .witness = WITNESS_NEIGHBOR,
        .role = neighbor->role,
        .state = neighbor->sync_state,
        .stamps = worse(neighbor->remote_tx, neighbor->remote_rx),
        .answers_surveys = neighbor->tells_clock,
        .steers = neighbor->steers,
        .silent_s = neighbor->silent_s,
        .known_s = neighbor->known_s,
    };
    memcpy(report.name, neighbor->name, sizeof report.name);
    member_report_clear(&report);
    if (missing) {
        report.witness = WITNESS_MISSING;
        return report;
    }
    report.has_hops = neighbor->has_reference;
    report.hops = neighbor->hops;
    report.phase_ns = neighbor->phase_ns;
    report.error_bound_ns = neighbor->error_bound_ns;
    return report;
}

struct member_report summary_of_lost(const struct member *member, int64_t now_ns)
{
    struct member_report report = member->report;
    member_report_clear(&report);
    report.witness = WITNESS_MISSING;
    report.silent_s = ns_seconds(now_ns, member->heard_ns);
    report.known_s = ns_seconds(now_ns, member->started_ns);
    return report;
}

enum stamp_kind summary_of_stamps(enum stamp_kind so_far, const struct neighbor_status *neighbor)
{
    return neighbor->silent ? so_far : worse(so_far, worse(neighbor->local_tx, neighbor->local_rx));
}
