#include "daemon/control/report.h"

#include "base/ns.h"
#include "daemon/control/json_fields.h"

static json_t *fine(double value)
{
    return report_rounded(value, 1e9);
}

static json_t *report_reference(const struct node_status *status)
{
    const struct field fields[] = {
        {"kind", json_string(reference_kind_name(status->reference_kind))},
        {"name", report_text(status->reference_name)},
        {"hops",
         report_integer_if(status->reference_kind != REFERENCE_NONE, status->reference_hops)},
        {"error_ns", report_ns(status->reference_error_ns)},
    };
    return OBJECT(fields);
}

static json_t *report_refusal(const struct refusal *refusal)
{
    if (refusal->kind == REFUSAL_NONE) {
        return json_null();
    }
    const struct field fields[] = {
        {"kind", json_string(refusal_name(refusal->kind))},
        {"name", report_text(refusal->name)},
        {"offset_ns", report_ns(refusal->offset_ns)},
    };
    return OBJECT(fields);
}

static json_t *report_clock(const struct node_status *status, const struct settings *settings)
{
    const struct field fields[] = {
        {"mode", json_string(clock_mode_name(settings->clock_mode))},
        {"steering", json_boolean(settings->node.steer)},
        {"step", json_string(step_policy_name(settings->node.step))},
        {"step_threshold_ns", report_ns((double)settings->node.step_threshold_ns)},
        {"max_change_ns", report_ns((double)settings->node.max_change_ns)},
        {"slew_left_s", report_rounded(status->slew_left_s, 1e3)},
        {"rival", json_boolean(status->rival)},
    };
    return OBJECT(fields);
}

static json_t *report_masters(const struct node_status *status)
{
    json_t *masters = json_array();
    for (size_t i = 0; i < status->master_count; i++) {
        const struct master_status *master = &status->masters[i];
        const struct field fields[] = {
            {"name", report_text(master->name)},
            {"hops", json_integer(master->hops)},
            {"utc", json_boolean(master->utc)},
            {"verdict", json_string(verdict_name(master->verdict))},
            {"outvoted", json_boolean(master->outvoted)},
            {"offset_ns", report_ns(master->offset_ns)},
        };
        json_array_append_new(masters, OBJECT(fields));
    }
    return masters;
}

static json_t *report_counters(const struct node_status *status)
{
    struct field fields[COUNTER_COUNT];
    for (enum counter i = 0; i < COUNTER_COUNT; i++) {
        fields[i] = (struct field){counter_name(i), json_integer((json_int_t)status->counters[i])};
    }
    return OBJECT(fields);
}

static json_t *report_warnings(const struct settings *settings)
{
    json_t *warnings = json_array();
    for (size_t i = 0; i < settings->warning_count; i++) {
        json_array_append_new(warnings, report_text(settings->warnings[i]));
    }
    return warnings;
}

json_t *report_reload(const struct settings *settings)
{
    const struct field fields[] = {
        {"ok", json_true()},
        {"restart_for", report_word_if(settings->restart_for, settings->restart_for)},
        {"warnings", report_warnings(settings)},
    };
    return OBJECT(fields);
}

json_t *report_step(const struct node_status *status, bool steers)
{
    const bool accepted = status->refusal.kind == REFUSAL_BEHIND;
    const double offset_ns = accepted ? status->refusal.offset_ns : -status->phase_ns;
    const struct field fields[] = {
        {"ok", json_true()},
        {"step_ns", report_ns(steers ? offset_ns : 0)},
        {"accepted", report_text(accepted ? status->refusal.name : "")},
    };
    return OBJECT(fields);
}

json_t *report_settime(int64_t time_ns)
{
    const struct field fields[] = {{"ok", json_true()}, {"time_ns", report_instant(true, time_ns)}};
    return OBJECT(fields);
}

json_t *report_failures(const struct failures *failures)
{
    const struct field fields[] = {
        {"hook", report_text(failures->hook)},
        {"chrony_socket", report_text(failures->chrony_socket)},
        {"state_file", report_text(failures->state_file)},
        {"time_page", report_text(failures->time_page)},
    };
    return OBJECT(fields);
}

static json_t *report_settings(const struct settings *settings, const char *config_path)
{
    const struct field fields[] = {
        {"file", report_text(config_path)},
        {"path", report_text(settings->path ? settings->path : "")},
        {"follow", json_string(follow_name(settings->node.follow))},
        {"discover", json_boolean(settings->discover)},
        {"port", json_integer(settings->port)},
        {"interval_s", fine((double)settings->node.interval_ns * 1e-9)},
        {"timestamping", json_string(timestamping_name(settings->timestamping))},
        {"ptp_framing", json_boolean(settings->ptp_framing)},
        {"key_file", report_text(settings->key_file)},
        {"keys", json_integer((json_int_t)settings->node.keyring.count)},
        {"restart_for", report_word_if(settings->restart_for, settings->restart_for)},
        {"warnings", report_warnings(settings)},
    };
    return OBJECT(fields);
}

json_t *report_daemon(const struct node_status *status, const struct clock_reading *clock,
                      const struct settings *settings, const char *config_path)
{
    const struct field fields[] = {
        {"name", report_text(settings->node.name)},
        {"role", json_string(role_name(settings->node.role))},
        {"algorithm", json_string(algorithm_name(settings->node.algorithm))},
        {"version", json_string(COOPSYNC_VERSION)},
        {"state", json_string(sync_state_name(status->state))},
        {"reason", report_text(status->reason)},
        {"refusal", report_refusal(&status->refusal)},
        {"reference", report_reference(status)},
        {"phase_ns", report_ns(status->phase_ns)},
        {"phase_sigma_ns", report_ns(status->phase_sigma_ns)},
        {"skew_ppm", fine(status->skew_ppm)},
        {"skew_sigma_ppm", fine(status->skew_sigma_ppm)},
        {"error_bound_ns", report_ns(status->error_bound_ns)},
        {"time_ns", report_instant(status->has_time, status->network_ns)},
        {"system_time_ns", report_instant(true, clock->system_ns)},
        {"holdover_s",
         status->state == STATE_HOLDOVER ? report_rounded(status->holdover_s, 1e3) : json_null()},
        {"leap", json_string(leap_name(status->leap))},
        {"tai_offset_s", report_integer_if(status->tai_offset_s != 0, status->tai_offset_s)},
        {"clock", report_clock(status, settings)},
        {"masters", report_masters(status)},
        {"counters", report_counters(status)},
        {"settings", report_settings(settings, config_path)},
    };
    return OBJECT(fields);
}

static json_t *report_stamps(const struct neighbor_status *neighbor)
{
    const struct field fields[] = {
        {"local_tx", json_string(stamp_kind_name(neighbor->local_tx))},
        {"local_rx", json_string(stamp_kind_name(neighbor->local_rx))},
        {"remote_tx", json_string(stamp_kind_name(neighbor->remote_tx))},
        {"remote_rx", json_string(stamp_kind_name(neighbor->remote_rx))},
    };
    return OBJECT(fields);
}

json_t *report_neighbor(const struct neighbor_status *neighbor)
{
    const struct address_text address = address_format(&neighbor->path.remote);
    const struct field fields[] = {
        {"name", report_text(neighbor->name)},
        {"address", report_text(neighbor->has_address ? address.text : neighbor->label)},
        {"configured_as", report_text(neighbor->label)},
        {"interface_index",
         report_integer_if(neighbor->path.interface != 0, neighbor->path.interface)},
        {"state", json_string(neighbor_state_name(neighbor->state))},
        {"duplicate_name", json_boolean(neighbor->duplicate_name)},
        {"upstream", json_boolean(neighbor->upstream)},
        {"role", report_word_if(neighbor->has_reference, role_name(neighbor->role))},
        {"algorithm", report_word_if(neighbor->has_reference, algorithm_name(neighbor->algorithm))},
        {"hops", report_integer_if(neighbor->has_reference, neighbor->hops)},
        {"timestamping", json_string(stamp_kind_name(neighbor->timestamping))},
        {"stamps", report_stamps(neighbor)},
        {"delay_ns", report_ns(neighbor->delay_ns)},
        {"jitter_ns", report_ns(neighbor->jitter_ns)},
        {"bit_rate_out", report_rounded(neighbor->bit_rate_out, 1)},
        {"bit_rate_in", report_rounded(neighbor->bit_rate_in, 1)},
        {"offset_ns", report_ns(neighbor->offset_ns)},
        {"offset_sigma_ns", report_ns(neighbor->offset_sigma_ns)},
        {"skew_ppm", fine(neighbor->skew_ppm)},
        {"wander_ppb", report_rounded(neighbor->wander_ppb, 1e3)},
        {"phase_ns", report_ns(neighbor->phase_ns)},
        {"error_bound_ns", report_ns(neighbor->error_bound_ns)},
        {"steering", neighbor->tells_clock ? json_boolean(neighbor->steers) : json_null()},
        {"silent_s", report_rounded(neighbor->silent_s, 1e3)},
        {"sent", json_integer((json_int_t)neighbor->sent)},
        {"received", json_integer((json_int_t)neighbor->received)},
    };
    return OBJECT(fields);
}

json_t *report_time(const struct node_status *status, const struct clock_reading *clock)
{
    const bool bounded = status->has_time && isfinite(status->error_bound_ns);
    const int64_t bound_ns = ns_round(ceil(status->error_bound_ns));
    const struct field fields[] = {
        {"state", json_string(sync_state_name(status->state))},
        {"reason", report_text(status->reason)},
        {"time_ns", report_instant(status->has_time, status->network_ns)},
        {"earliest_ns", report_instant(bounded, ns_sub(status->network_ns, bound_ns))},
        {"latest_ns", report_instant(bounded, ns_add(status->network_ns, bound_ns))},
        {"error_bound_ns", report_ns(status->error_bound_ns)},
        {"system_time_ns", report_instant(true, clock->system_ns)},
        {"phase_ns", report_ns(status->phase_ns)},
        {"leap", json_string(leap_name(status->leap))},
        {"tai_offset_s", report_integer_if(status->tai_offset_s != 0, status->tai_offset_s)},
    };
    return OBJECT(fields);
}

json_t *report_reading(const struct reading_action *reading)
{
    const struct field fields[] = {
        {"sender", report_text(reading->sender)},
        {"receiver", report_text(reading->receiver)},
        {"tx_ns", report_instant(true, reading->tx_ns)},
        {"rx_ns", report_instant(true, reading->rx_ns)},
    };
    return OBJECT(fields);
}
