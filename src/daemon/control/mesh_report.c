#include "daemon/control/mesh_report.h"

#include <inttypes.h>

#include "base/ns.h"
#include "daemon/control/json_fields.h"

static json_t *identity(uint64_t id)
{
    return json_sprintf("%016" PRIx64, id);
}

json_t *report_overview(const struct overview *overview, const char *own_name,
                        const struct node_status *status, const struct clock_reading *clock)
{
    const int64_t age_ns = clock->now_ns - overview->taken_ns;
    const struct field fields[] = {
        {"name", report_text(own_name)},
        {"survey", identity(overview->survey)},
        {"partial", json_boolean(overview->partial)},
        {"time_ns", report_instant(status->has_time, ns_sub(status->network_ns, age_ns))},
        {"system_time_ns", report_instant(true, ns_sub(clock->system_ns, age_ns))},
    };
    return OBJECT(fields);
}

static json_t *report_concerns(const struct member *member)
{
    json_t *words = json_array();
    for (enum concern concern = 0; concern < CONCERN_COUNT; concern++) {
        if (member->concerns >> concern & 1) {
            json_array_append_new(words, json_string(concern_name(concern)));
        }
    }
    return words;
}

json_t *report_member(const struct member *member, int64_t now_ns)
{
    const struct member_report *report = &member->report;
    const struct field fields[] = {
        {"name", report_text(report->name)},
        {"id", identity(report->id)},
        {"state", json_string(member->lost ? "lost" : sync_state_name(report->state))},
        {"reason", report_text(report->reason)},
        {"attention", report_concerns(member)},
        {"role", json_string(role_name(report->role))},
        {"reference", report_text(report->reference)},
        {"hops", report_integer_if(report->has_hops, report->hops)},
        {"phase_ns", report_ns(report->phase_ns)},
        {"phase_sigma_ns", report_ns(report->phase_sigma_ns)},
        {"error_bound_ns", report_ns(report->error_bound_ns)},
        {"skew_ppm", report_rounded(report->skew_ppm, 1e5)},
        {"steering", report->answers_surveys ? json_boolean(report->steers) : json_null()},
        {"timestamping",
         report_word_if(report->stamps != STAMP_NONE, stamp_kind_name(report->stamps))},
        {"version", report_text(report->release)},
        {"second_hand", json_boolean(!member_has_answered(member))},
        {"duplicate_name", json_boolean(member->duplicate_name)},
        {"silent_s", report_rounded(fmax(ns_seconds(now_ns, member->heard_ns), 0), 1e3)},
    };
    return OBJECT(fields);
}

json_t *report_link(const struct overview_link *link)
{
    const struct field fields[] = {
        {"a", report_text(link->a->report.name)},
        {"b", report_text(link->b->report.name)},
        {"a_id", identity(link->a->report.id)},
        {"b_id", identity(link->b->report.id)},
        {"state", json_string(neighbor_state_name(link->report.state))},
        {"delay_ns", report_ns(link->report.delay_ns)},
        {"jitter_ns", report_ns(link->report.jitter_ns)},
    };
    return OBJECT(fields);
}
