/* status, neighbors and time. The verdict comes first, and the figures that back it after. */
#include "ctl/status/views.h"

#include <math.h>
#include <string.h>

#include "ctl/common/display.h"
#include "ctl/common/fields.h"
#include "ctl/status/findings.h"

#define LABEL "  %-14s"

static void print_reference(FILE *out, const json_t *status)
{
    const double hops = field_number(status, "reference.hops");
    const char *name = field_text(status, "reference.name");
    if (field_is(status, "reference.kind", "master")) {
        if (hops == 0) {
            fputs("; this node is a master", out);
            return;
        }
        fprintf(out, " to master %s", name);
    } else if (hops == 0) {
        fputs(" with a mesh that has no master, anchored at this node", out);
        return;
    } else {
        fprintf(out, " with a mesh that has no master, anchored at %s", name);
    }
    fprintf(out, ", %s hop%s away", show_count(hops).text, hops == 1 ? "" : "s");
}

void view_verdict(FILE *out, const json_t *status)
{
    fputs(field_text(status, "state"), out);
    const double holdover_s = field_number(status, "holdover_s");
    if (field_is(status, "state", "synchronized")) {
        print_reference(out, status);
    } else if (isfinite(holdover_s)) {
        fprintf(out, " for %s", show_duration(holdover_s * 1e9).text);
    }
    if (!field_is(status, "reason", "")) {
        fprintf(out, ": %s", field_text(status, "reason"));
    } else if (clock_is_catching_up(status)) {
        fprintf(out, ", but the system clock is still %s off",
                show_duration(fabs(field_number(status, "phase_ns"))).text);
    }
    if (clock_is_left_wrong(status)) {
        fprintf(out, "; the system clock is %s network time, and this node only %s",
                show_phase(field_number(status, "phase_ns")).text,
                field_is(status, "clock.mode", "chrony") ? "feeds chronyd" : "observes");
    }
}

/* Takes the findings over. */
static void print_findings(FILE *out, json_t *findings)
{
    for (size_t i = 0; i < json_array_size(findings); i++) {
        fprintf(out, "! %s\n", field_text(json_array_get(findings, i), "text"));
    }
    json_decref(findings);
}

void view_reload(FILE *out, const json_t *reply)
{
    json_t *findings = json_array();
    findings_from_settings(findings, reply);
    fputs(field_is(reply, "restart_for", "") ? "Reloaded.\n" : "Reloaded in part.\n", out);
    print_findings(out, findings);
}

void view_warnings(FILE *out, const json_t *status)
{
    json_t *findings = json_array();
    findings_from_status(findings, status);
    print_findings(out, findings);
}

static void print_estimates(FILE *out, const json_t *status)
{
    const double phase_ns = field_number(status, "phase_ns");
    if (!isfinite(phase_ns)) {
        fprintf(out, LABEL "no estimate yet\n", "System clock");
        return;
    }
    fprintf(out, LABEL "%s network time, ± %s\n", "System clock", show_phase(phase_ns).text,
            show_duration(field_number(status, "phase_sigma_ns")).text);
    fprintf(out, LABEL "%s from the reference, whatever the paths' asymmetry\n", "Error bound",
            show_duration(field_number(status, "error_bound_ns")).text);
    const double skew_ppm = field_number(status, "skew_ppm");
    if (isfinite(skew_ppm)) {
        fprintf(out, LABEL "%s, ± %.3f ppm\n", "Skew", show_ppm(skew_ppm).text,
                field_number(status, "skew_sigma_ppm"));
    }
}

static void print_steering(FILE *out, const json_t *status)
{
    fprintf(out, LABEL, "Steering");
    const double slew_left_s = field_number(status, "clock.slew_left_s");
    if (field_is(status, "role", "master")) {
        fputs("none: a master's system clock is the reference\n", out);
    } else if (field_is(status, "clock.mode", "chrony")) {
        fputs("left to chrony, which is given the estimate\n", out);
    } else if (!field_flag(status, "clock.steering")) {
        fprintf(out, "none (clock.mode = \"%s\")\n", field_text(status, "clock.mode"));
    } else if (field_is(status, "refusal.kind", "max-change")) {
        fprintf(out, "the rate only: the offset exceeds clock.max_change, %s\n",
                show_duration(field_number(status, "clock.max_change_ns")).text);
    } else if (clock_is_catching_up(status) && slew_left_s > 0) {
        fprintf(out, "slewing, %s left; 'coopsyncctl step' finishes at once\n",
                show_duration(slew_left_s * 1e9).text);
    } else {
        const double steps = field_number(status, "counters.steps");
        fprintf(out, "the system clock; %s step%s so far (clock.step = \"%s\")\n",
                show_count(steps).text, steps == 1 ? "" : "s", field_text(status, "clock.step"));
    }
}

static const char *explain_verdict(const json_t *master)
{
    static const char *const verdicts[][2] = {
        {"followed", "is followed"},
        {"standby", "agrees with the one that is followed, and stands by"},
        {"no-utc", "is not followed for that reason"},
        {"implausible", "is not followed: its date is implausible"},
        {"behind", "is refused: it is far behind the date that this node knows"},
    };
    for (size_t i = 0; i < sizeof verdicts / sizeof verdicts[0]; i++) {
        if (field_is(master, "verdict", verdicts[i][0])) {
            return verdicts[i][1];
        }
    }
    return "is outvoted: it disagrees with the one that is followed";
}

static void print_masters(FILE *out, const json_t *status)
{
    const json_t *masters = field(status, "masters");
    for (size_t i = 0; i < json_array_size(masters); i++) {
        const json_t *master = json_array_get(masters, i);
        fprintf(out, LABEL "%s", "Master", field_text(master, "name"));
        if (field(master, "verdict")) {
            fprintf(out, " has %sUTC, and %s", field_flag(master, "utc") ? "" : "no ",
                    explain_verdict(master));
        }
        fputc('\n', out);
    }
    const double error_ns = field_number(status, "reference.error_ns");
    if (error_ns >= 0) {
        fprintf(out, LABEL "the master puts its own error within %s\n", "UTC",
                show_duration(error_ns).text);
    }
    if (field_is(status, "leap", "insert") || field_is(status, "leap", "delete")) {
        fprintf(out, LABEL "%s one at the coming midnight UTC\n", "Leap second",
                field_text(status, "leap"));
    }
}

static void print_neighbor_tally(FILE *out, const json_t *neighbors)
{
    json_t *tally = json_pack("{si}", "active", 0);
    for (size_t i = 0; i < json_array_size(neighbors); i++) {
        const char *state = field_text(json_array_get(neighbors, i), "state");
        json_object_set_new(tally, state,
                            json_integer(json_integer_value(json_object_get(tally, state)) + 1));
    }
    fprintf(out, LABEL, "Neighbours");
    const char *state, *separator = "";
    const json_t *count;
    json_object_foreach(tally, state, count)
    {
        fprintf(out, "%s%" JSON_INTEGER_FORMAT " %s", separator, json_integer_value(count), state);
        separator = ", ";
    }
    fputc('\n', out);
    json_decref(tally);
}

void view_status(FILE *out, const json_t *status)
{
    fprintf(out, "%s: ", field_text(status, "name"));
    view_verdict(out, status);
    fputc('\n', out);
    print_estimates(out, status);
    print_steering(out, status);
    print_masters(out, status);
    print_neighbor_tally(out, field(status, "neighbors"));
    fprintf(out, LABEL "%s, algorithm %s, a packet every %g s\n", "Node",
            field_text(status, "role"), field_text(status, "algorithm"),
            field_number(status, "settings.interval_s"));
    view_warnings(out, status);
}

/* One word if all four stamps are of a kind; otherwise each direction, from sender to receiver. */
static void add_stamps(struct table *table, const json_t *neighbor)
{
    static const char *const ends[] = {"stamps.local_tx", "stamps.local_rx", "stamps.remote_tx",
                                       "stamps.remote_rx"};
    const char *worst = field_text(neighbor, "timestamping");
    bool mixed = false;
    for (size_t i = 0; i < sizeof ends / sizeof ends[0]; i++) {
        mixed = mixed || !field_is(neighbor, ends[i], worst);
    }
    char text[48];
    if (strcmp(worst, "none") == 0) {
        snprintf(text, sizeof text, "-");
    } else if (mixed) {
        snprintf(text, sizeof text, "out %.4s>%.4s in %.4s>%.4s", field_text(neighbor, ends[0]),
                 field_text(neighbor, ends[3]), field_text(neighbor, ends[2]),
                 field_text(neighbor, ends[1]));
    } else {
        snprintf(text, sizeof text, "%s", worst);
    }
    table_add(table, text);
}

static void add_neighbor(struct table *table, const json_t *neighbor)
{
    const char *title = neighbor_title(neighbor);
    char text[400];
    snprintf(text, sizeof text, "%c %s", field_flag(neighbor, "upstream") ? '*' : ' ',
             field_is(neighbor, "address", title) ? "-" : title);
    table_add(table, text);
    table_add(table, field_text(neighbor, "address"));
    snprintf(text, sizeof text, "%s%s%s", field_text(neighbor, "state"),
             clock_is_off(neighbor) ? ", wrong clock" : "",
             field_flag(neighbor, "duplicate_name") ? ", duplicate name" : "");
    table_add(table, text);
    table_add(table, show_count(field_number(neighbor, "hops")).text);
    add_stamps(table, neighbor);
    table_add(table, show_duration(field_number(neighbor, "delay_ns")).text);
    table_add(table, show_duration(field_number(neighbor, "jitter_ns")).text);
    table_add(table, show_offset(field_number(neighbor, "offset_ns")).text);
    table_add(table, show_offset(field_number(neighbor, "phase_ns")).text);
    table_add(table, show_duration(field_number(neighbor, "silent_s") * 1e9).text);
}

static bool has_speed(const json_t *neighbor)
{
    return isfinite(field_number(neighbor, "bit_rate_out")) ||
           isfinite(field_number(neighbor, "bit_rate_in"));
}

/* In Mbit/s, and to two digits, which is as well as it is known. */
static struct shown show_speed(double bit_rate)
{
    struct shown shown = {"-"};
    if (bit_rate > 0 && isfinite(bit_rate)) {
        const double unit = pow(10, floor(log10(bit_rate)) - 1);
        snprintf(shown.text, sizeof shown.text, "%g", round(bit_rate / unit) * unit / 1e6);
    }
    return shown;
}

static void add_speeds(struct table *table, const json_t *neighbor)
{
    char text[2 * sizeof(struct shown) + 8];
    snprintf(text, sizeof text, "%s/%s Mbit/s",
             show_speed(field_number(neighbor, "bit_rate_out")).text,
             show_speed(field_number(neighbor, "bit_rate_in")).text);
    table_add(table, has_speed(neighbor) ? text : "-");
}

void view_neighbors(FILE *out, const json_t *reply)
{
    static const char *const headings[] = {"  NAME", "ADDRESS", "STATE",  "HOPS",  "STAMPS",
                                           "DELAY",  "JITTER",  "OFFSET", "CLOCK", "HEARD"};
    const json_t *neighbors = field(reply, "neighbors");
    if (json_array_size(neighbors) == 0) {
        fputs("No neighbours: none is configured, and none has called in.\n", out);
        return;
    }
    bool any_speed = false;
    for (size_t i = 0; i < json_array_size(neighbors); i++) {
        any_speed = any_speed || has_speed(json_array_get(neighbors, i));
    }
    struct table table = {.alignment = any_speed ? "lllrlrrrrrr" : "lllrlrrrrr"};
    for (size_t i = 0; i < sizeof headings / sizeof headings[0]; i++) {
        table_add(&table, headings[i]);
    }
    if (any_speed) {
        table_add(&table, "SPEED OUT/IN");
    }
    bool any_upstream = false;
    for (size_t i = 0; i < json_array_size(neighbors); i++) {
        add_neighbor(&table, json_array_get(neighbors, i));
        if (any_speed) {
            add_speeds(&table, json_array_get(neighbors, i));
        }
        any_upstream = any_upstream || field_flag(json_array_get(neighbors, i), "upstream");
    }
    table_print(&table, out);
    if (any_upstream) {
        fputs("* nearer the reference, and followed\n", out);
    }
}

void view_time(FILE *out, const json_t *reply)
{
    static const char *const rows[][2] = {
        {"Network time", "time_ns"}, {"Earliest", "earliest_ns"}, {"Latest", "latest_ns"}};
    for (size_t i = 0; i < sizeof rows / sizeof rows[0]; i++) {
        int64_t ns;
        if (field_instant(reply, rows[i][1], &ns)) {
            fprintf(out, "%-14s%s\n", rows[i][0], show_instant(ns).text);
        }
    }
    fprintf(out, "%-14s%s (%s)\n", "Error bound",
            show_duration(field_number(reply, "error_bound_ns")).text, field_text(reply, "state"));
    fprintf(out, "%-14s%s network time\n", "System clock",
            show_phase(field_number(reply, "phase_ns")).text);
}
