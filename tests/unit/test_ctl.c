/* What coopsyncctl makes of the daemon's own reports, and of a host. */
#include <stdlib.h>
#include <sys/stat.h>

#include "ctl/common/display.h"
#include "ctl/common/fields.h"
#include "ctl/doctor/checks.h"
#include "ctl/mesh/log.h"
#include "ctl/mesh/metrics.h"
#include "ctl/mesh/view.h"
#include "ctl/record/trace.h"
#include "ctl/status/dashboard.h"
#include "ctl/status/views.h"
#include "daemon/control/report.h"
#include "unit/scratch.h"
#include "unit/unit.h"

struct page {
    char text[16384];
};

static struct page render(void (*view)(FILE *, const json_t *), const json_t *reply)
{
    struct page page = {""};
    FILE *out = fmemopen(page.text, sizeof page.text - 1, "w");
    view(out, reply);
    fclose(out);
    return page;
}

static const struct node_status healthy = {.state = STATE_SYNCHRONIZED,
                                           .reference_kind = REFERENCE_MASTER,
                                           .reference_name = "pi1",
                                           .reference_hops = 2,
                                           .reference_error_ns = NAN,
                                           .phase_ns = -1250,
                                           .phase_sigma_ns = 300,
                                           .skew_ppm = 12.3456,
                                           .skew_sigma_ppm = 0.004,
                                           .error_bound_ns = 12000,
                                           .slew_left_s = 0};

static json_t *status_of(const struct node_status *status)
{
    const struct settings settings = {
        .node = {.name = "pi3", .steer = true, .interval_ns = 1000000000, .keyring.count = 1},
        .key_file = "key",
        .clock_mode = CLOCK_MODE_SYSTEM};
    json_t *reply = report_daemon(status, &(struct clock_reading){0}, &settings, "conf");
    json_object_set_new(reply, "neighbors", json_array());
    return reply;
}

static json_t *add_neighbor(json_t *status, const char *name, enum neighbor_state state)
{
    struct neighbor_status neighbor = {.label = "host",
                                       .state = state,
                                       .path.interface = 2,
                                       .bit_rate_out = NAN,
                                       .bit_rate_in = NAN,
                                       .timestamping = STAMP_USER,
                                       .local_tx = STAMP_USER,
                                       .local_rx = STAMP_SOFTWARE,
                                       .remote_tx = STAMP_HARDWARE,
                                       .remote_rx = STAMP_HARDWARE,
                                       .delay_ns = 2500,
                                       .jitter_ns = NAN,
                                       .offset_ns = INFINITY};
    snprintf(neighbor.name, sizeof neighbor.name, "%s", name);
    json_t *object = report_neighbor(&neighbor);
    json_array_append_new(json_object_get(status, "neighbors"), object);
    return object;
}

static void a_good_clock_takes_one_glance(void **state)
{
    (void)state;
    json_t *status = status_of(&healthy);
    add_neighbor(status, "pi2", NEIGHBOR_ACTIVE);
    const struct page page = render(view_status, status);
    assert_contains(page.text, "pi3: synchronized to master pi1, 2 hops away\n");
    assert_contains(page.text, "1.25 µs behind network time, ± 300 ns");
    assert_contains(page.text, "+12.346 ppm");
    assert_null(strchr(page.text, '!'));
    const struct page table = render(view_neighbors, status);
    assert_contains(table.text, "out user>hard in hard>soft  2.50 µs       -       -");
    assert_null(strstr(table.text, "SPEED"));
    json_object_set_new(add_neighbor(status, "pi4", NEIGHBOR_ACTIVE), "bit_rate_out",
                        json_real(23.7e6));
    const struct page speeds = render(view_neighbors, status);
    assert_contains(speeds.text, "SPEED OUT/IN");
    assert_contains(speeds.text, " 24/- Mbit/s\n");
    json_decref(status);
}

static void every_trouble_is_named(void **state)
{
    (void)state;
    struct node_status troubled = healthy;
    troubled.phase_ns = 3e9;
    troubled.slew_left_s = 60;
    troubled.rival = true;
    troubled.master_count = 2;
    troubled.masters[1] = (struct master_status){.name = "pi9", .outvoted = true, .offset_ns = 2e9};
    troubled.counters[COUNT_WRONG_VERSION] = 7;
    json_t *status = status_of(&troubled);
    add_neighbor(status, "", NEIGHBOR_WRONG_KEY);
    json_object_set_new(add_neighbor(status, "twin", NEIGHBOR_ACTIVE), "duplicate_name",
                        json_true());
    for (int i = 0; i < 6; i++) {
        add_neighbor(status, "s", NEIGHBOR_SILENT);
    }
    static const char *const parts[] = {"but the system clock is still 3.00 s off",
                                        "slewing, 60.0 s left",
                                        "! A rival",
                                        "! Master pi9 is outvoted: its clock is 2.00 s ahead",
                                        "! Wrong key: host",
                                        "wrong protocol version since the start: 7",
                                        "! Duplicate name: twin at host",
                                        "! Silent: s, s, s, s and 2 more",
                                        "1 active, 1 wrong-key, 6 silent"};
    const struct page page = render(view_status, status);
    for (size_t i = 0; i < sizeof parts / sizeof parts[0]; i++) {
        assert_contains(page.text, parts[i]);
    }
    json_decref(status);
}

static void metrics_escape_labels_and_repeat_no_series(void **state)
{
    (void)state;
    json_t *status = status_of(&healthy);
    add_neighbor(status, "a\"b\\", NEIGHBOR_ACTIVE);
    add_neighbor(status, "a\"b\\", NEIGHBOR_LISTED_TWICE);
    const struct page page = render(view_metrics, status);
    const char *sample =
        "coopsync_neighbor_delay_seconds{name=\"a\\\"b\\\\\",address=\"host\"} 2.5e-06\n#";
    assert_contains(page.text, rig_path("gauge\n%s", sample).text);
    assert_contains(page.text, "\ncoopsync_phase_seconds -1.25e-06\n");
    assert_contains(page.text, "\ncoopsync_state{state=\"synchronized\"} 1\n");
    assert_null(strstr(page.text, "jitter"));
    json_decref(status);
}

static void log_mesh(FILE *out, const json_t *mesh)
{
    struct mesh_log log = {0};
    mesh_log_write(&log, out, mesh);
    mesh_log_summarize(&log, out);
}

/* Such a node's own figures are small, however far its time is from the others'. */
static void a_mesh_does_not_vouch_for_a_node_that_keeps_another_time(void **state)
{
    (void)state;
    for (const char *const *word = (const char *[]){"refusing", "other-reference", NULL}; *word;
         word++) {
        json_t *mesh = json_pack("{sss[{sssisis[s]}{sssisis[]}]}", "time_ns", "0", "nodes", "name",
                                 "apart", "phase_ns", 5, "error_bound_ns", 40, "attention", *word,
                                 "name", "pi1", "phase_ns", -2, "error_bound_ns", 10, "attention");
        const struct page table = render(view_mesh, mesh), log = render(log_mesh, mesh);
        assert_contains(table.text, "1 system clock is known to be within 12 ns");
        assert_contains(log.text, rig_path(",,%s\n", *word).text);
        assert_contains(log.text, "In 1 of the rows the error was not known.");
        assert_contains(log.text, "was 12 ns, on pi1.");
        json_decref(mesh);
    }
}

static void a_partial_list_says_so_and_an_older_node_is_always_older(void **state)
{
    (void)state;
    json_t *mesh =
        json_pack("{sbs[{sssisisbsns[s]}]}", "partial", true, "nodes", "name", "pi1", "phase_ns", 5,
                  "error_bound_ns", 40, "second_hand", true, "steering", "attention", "holdover");
    const struct page table = render(view_mesh, mesh), metrics = render(view_mesh_metrics, mesh);
    assert_contains(table.text, "This list is partial: at least 1 node");
    assert_null(strstr(table.text, "Every"));
    assert_contains(table.text, " older ");
    assert_contains(metrics.text, "\ncoopsync_mesh_partial 1\n");
    json_decref(mesh);
}

static void dates_are_right_at_the_edges(void **state)
{
    (void)state;
    assert_string_equal(show_instant(-1).text, "1969-12-31 23:59:59.999999999 UTC");
    assert_string_equal(show_instant(951868799000000001).text, "2000-02-29 23:59:59.000000001 UTC");
    assert_string_equal(show_instant(4107542400000000000).text,
                        "2100-03-01 00:00:00.000000000 UTC");
    assert_string_equal(show_instant(INT64_MAX).text, "2262-04-11 23:47:16.854775807 UTC");
    assert_string_equal(show_instant(INT64_MIN).text, "1677-09-21 00:12:43.145224192 UTC");
}

static void names_in_a_trace_stay_text(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"pi-1", "pi-1"}, {"=1+1", "'=1+1"}, {"+a", "'+a"},      {"-a", "'-a"},
        {"@a", "'@a"},    {"'a", "''a"},     {"a,b", "\"a,b\""}, {"=\"a\"", "\"'=\"\"a\"\"\""}};
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        json_t *reading = report_reading(&(struct reading_action){cases[i][0], "b", INT64_MAX, -5});
        char row[TRACE_ROW_SIZE];
        assert_true(trace_row(reading, row));
        assert_string_equal(row, rig_path("%s,b,9223372036854775807,-5\n", cases[i][1]).text);
        json_decref(reading);
    }
}

static void the_dashboard_keeps_history_with_gaps(void **state)
{
    (void)state;
    struct dashboard dashboard = {0};
    for (int i = -500; i < 8; i++) {
        struct node_status status = healthy;
        status.phase_ns = i < 0 ? 0 : 100 * i;
        dashboard_update(&dashboard, i == 3 ? NULL : status_of(&status));
    }
    struct page page = {""};
    FILE *out = fmemopen(page.text, sizeof page.text - 1, "w");
    dashboard_print(&dashboard, out, 80);
    fclose(out);
    assert_contains(page.text, "▁▁▂▃ ▅▆▇█");
    assert_contains(page.text, "span 700 ns");
    assert_int_equal(json_array_size(json_object_get(dashboard.history, "phase_ns")),
                     HISTORY_LENGTH);
    dashboard_finish(&dashboard);
}

/* Empties the findings. */
static void assert_found(json_t *findings, const char *level, const char *part)
{
    bool found = false;
    for (size_t i = 0; i < json_array_size(findings); i++) {
        char *text = json_dumps(json_array_get(findings, i), JSON_COMPACT);
        found =
            found || (strstr(text, rig_path("\"level\":\"%s\"", level).text) && strstr(text, part));
        free(text);
    }
    if (!found) {
        fail_msg("no %s with '%s' in %s", level, part, json_dumps(findings, 0));
    }
    json_array_clear(findings);
}

static void doctor_judges_interfaces(void **state)
{
    (void)state;
    json_t *findings = json_array(), *status = status_of(&healthy);
    struct interface_facts interface = {"wlan0", 2, {.clock_index = -1}, POWER_SAVING_ON};
    check_interface(findings, &interface, NULL);
    assert_found(findings, "warning", "iw dev wlan0 set power_save off");
    interface = (struct interface_facts){
        "eth0", 2, {.hardware_tx = true, .hardware_rx_ptp = true}, POWER_SAVING_NOT_WIFI};
    check_interface(findings, &interface, status);
    assert_found(findings, "note", "ptp_framing = true");
    interface.abilities.hardware_rx_all = true;
    check_interface(findings, &interface, status);
    assert_found(findings, "ok", "hardware stamps");
    add_neighbor(status, "pi2", NEIGHBOR_ACTIVE);
    check_interface(findings, &interface, status);
    assert_found(findings, "warning", "no link uses them");
    json_decref(status);
    json_decref(findings);
}

static void doctor_tells_a_rival_from_a_partner(void **state)
{
    const struct scratch *proc = *state;
    json_t *findings = json_array(), *status = status_of(&healthy);
    mkdir(scratch_path(proc, "12").text, 0700);
    scratch_write(proc, "12/comm", "chronyd\n");
    check_time_daemons(findings, proc->folder.text, status);
    assert_found(findings, "problem", "chronyd is running: a rival");
    json_t *master = json_pack("{ss}", "role", "master");
    check_time_daemons(findings, proc->folder.text, master);
    assert_found(findings, "ok", "chronyd keeps");
    scratch_write_bytes(proc, "12/cmdline", "chronyd\0-x", 11);
    check_time_daemons(findings, proc->folder.text, status);
    assert_found(findings, "ok", "No other time daemon");
    scratch_write(proc, "12/comm", "phc2sys\n");
    scratch_write_bytes(proc, "12/cmdline", "phc2sys\0-s\0CLOCK_REALTIME", 26);
    check_time_daemons(findings, proc->folder.text, status);
    assert_found(findings, "ok", "No other time daemon");
    scratch_write_bytes(proc, "12/cmdline", "phc2sys\0-s\0eth1\0-c\0CLOCK_REALTIME", 34);
    check_time_daemons(findings, proc->folder.text, status);
    assert_found(findings, "problem", "phc2sys is running: a rival");
    json_decref(master);
    json_decref(status);
    json_decref(findings);
}

static size_t boot_date_findings(const struct scratch *root, const char *role)
{
    json_t *findings = json_array(), *status = json_pack("{ss}", "role", role);
    check_boot_date(findings, root->folder.text, status);
    const size_t count = json_array_size(findings);
    if (count > 0) {
        assert_contains(field_text(json_array_get(findings, 0), "advice"), "install fake-hwclock");
        assert_found(findings, "warning", "nothing saves its date");
    }
    json_decref(status);
    json_decref(findings);
    return count;
}

static void doctor_warns_of_a_master_that_would_boot_on_an_old_date(void **state)
{
    const struct scratch *root = *state;
    const char *const folders[] = {"sbin", "proc", "proc/12", "sys", "sys/class", "sys/class/rtc"};
    for (size_t i = 0; i < sizeof folders / sizeof folders[0]; i++) {
        mkdir(scratch_path(root, folders[i]).text, 0700);
    }
    assert_int_equal(boot_date_findings(root, "agent"), 0);
    assert_int_equal(boot_date_findings(root, "master"), 1);
    scratch_write(root, "proc/12/comm", "systemd-timesyn\n");
    assert_int_equal(boot_date_findings(root, "master"), 0);
    scratch_write(root, "proc/12/comm", "chronyd\n");
    assert_int_equal(boot_date_findings(root, "master"), 1);

    mkdir(scratch_path(root, "sys/class/rtc/rtc0").text, 0700);
    assert_int_equal(boot_date_findings(root, "master"), 0);
    scratch_write(root, "sys/class/rtc/rtc0/battery_voltage", "3070000\n");
    assert_int_equal(boot_date_findings(root, "master"), 0);
    scratch_write(root, "sys/class/rtc/rtc0/battery_voltage", "4000\n");
    assert_int_equal(boot_date_findings(root, "master"), 1);
    scratch_write(root, "sbin/fake-hwclock", "");
    assert_int_equal(boot_date_findings(root, "master"), 0);
}

static void doctor_checks_the_key_file(void **state)
{
    json_t *findings = json_array();
    const struct rig_path path = scratch_path(*state, "key");
    check_key_file(findings, path.text);
    assert_found(findings, "problem", "No such file");
    rig_write(path.text, 0600, "%064d\nhunter2\n", 1);
    check_key_file(findings, path.text);
    assert_found(findings, "problem", "key:2: not a key");
    rig_write(path.text, 0600, "%064d\n", 1);
    check_key_file(findings, path.text);
    assert_found(findings, "ok", "holds 1 key");
    chmod(path.text, 0644);
    check_key_file(findings, path.text);
    assert_found(findings, "problem", "world-readable");
    json_decref(findings);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_good_clock_takes_one_glance),
        cmocka_unit_test(every_trouble_is_named),
        cmocka_unit_test(metrics_escape_labels_and_repeat_no_series),
        cmocka_unit_test(a_mesh_does_not_vouch_for_a_node_that_keeps_another_time),
        cmocka_unit_test(a_partial_list_says_so_and_an_older_node_is_always_older),
        cmocka_unit_test(dates_are_right_at_the_edges),
        cmocka_unit_test(names_in_a_trace_stay_text),
        cmocka_unit_test(the_dashboard_keeps_history_with_gaps),
        cmocka_unit_test(doctor_judges_interfaces),
        scratch_test(doctor_tells_a_rival_from_a_partner),
        scratch_test(doctor_warns_of_a_master_that_would_boot_on_an_old_date),
        scratch_test(doctor_checks_the_key_file),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
