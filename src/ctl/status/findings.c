/* Reads a status for signs of trouble. */
#include "ctl/status/findings.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/text.h"
#include "ctl/common/display.h"
#include "ctl/common/fields.h"
#include "daemon/config/restart.h"

void findings_add(json_t *findings, const char *level, const char *advice, const char *format, ...)
{
    char text[1024], printable[1024];
    va_list args;
    va_start(args, format);
    vsnprintf(text, sizeof text, format, args);
    va_end(args);
    text_escape(printable, sizeof printable, text);
    json_array_append_new(
        findings, json_pack("{ssssss?}", "level", level, "text", printable, "advice", advice));
}

static bool has_duplicate_name(const json_t *neighbor)
{
    return field_flag(neighbor, "duplicate_name");
}

static const struct ailment {
    const char *state; /* NULL for what goes with any state, and has a test instead */
    const char *level;
    const char *text;
    const char *advice;
    bool (*test)(const json_t *neighbor);
} ailments[] = {
    {"wrong-key", FINDING_PROBLEM, "Wrong key",
     "Copy the same key file to both nodes, then run 'coopsyncctl reload' on each.", NULL},
    {"wrong-version", FINDING_PROBLEM, "Wrong protocol version",
     "Install the same release of coopsync on both nodes.", NULL},
    {NULL, FINDING_WARNING, "Duplicate name",
     "Give each node a name of its own; cloned SD cards share their host name.",
     has_duplicate_name},
    {NULL, FINDING_WARNING, "Wrong system clock",
     "Run 'coopsyncctl mesh' for its size, and 'coopsyncctl status' there for the cause.",
     clock_is_off},
    {"silent", FINDING_WARNING, "Silent",
     "Check that coopsyncd runs there with the same key and port, and that firewalls pass UDP.",
     NULL},
    {"unresolved", FINDING_WARNING, "Name does not resolve",
     "Try 'getent hosts NAME'. Names in .local need avahi-daemon and libnss-mdns.", NULL},
    {"one-way", FINDING_WARNING, "Heard, but does not hear this node",
     "Check its firewall, and that its key file holds the first key of this node's.", NULL},
    {"outvoted", FINDING_WARNING, "Outvoted by the other paths",
     "Its link is badly asymmetric or its time is wrong: run 'coopsyncctl status' there.", NULL},
    {"unstable", FINDING_WARNING, "Oscillator too wild to follow",
     "Check its clock source; a virtual machine that is paused or moved looks like this.", NULL},
    {"nonsense", FINDING_WARNING, "Sends impossible values",
     "Restart its daemon. If it is not one of yours, rotate the key.", NULL},
    {"other-time", FINDING_WARNING, "Keeps another time scale",
     "This passes when two meshes merge. If it lasts, their masters disagree: compare their "
     "clocks.",
     NULL},
};

static void find_ailing(json_t *findings, const json_t *neighbors, const struct ailment *ailment)
{
    enum {
        NAMED = 4
    };
    char names[600] = "";
    size_t count = 0;
    for (size_t i = 0; i < json_array_size(neighbors); i++) {
        const json_t *neighbor = json_array_get(neighbors, i);
        const bool ails =
            ailment->state ? field_is(neighbor, "state", ailment->state) : ailment->test(neighbor);
        if (ails && count++ < NAMED) {
            /* Two of one name can only be told apart by their addresses. */
            const size_t used = strlen(names);
            snprintf(names + used, sizeof names - used, "%s%s%s%s", count > 1 ? ", " : "",
                     neighbor_title(neighbor), ailment->state ? "" : " at ",
                     ailment->state ? "" : field_text(neighbor, "address"));
        }
    }
    if (count > NAMED) {
        findings_add(findings, ailment->level, ailment->advice, "%s: %s and %zu more",
                     ailment->text, names, count - NAMED);
    } else if (count > 0) {
        findings_add(findings, ailment->level, ailment->advice, "%s: %s", ailment->text, names);
    }
}

static bool any_neighbor_is(const json_t *neighbors, const char *state)
{
    for (size_t i = 0; i < json_array_size(neighbors); i++) {
        if (field_is(json_array_get(neighbors, i), "state", state)) {
            return true;
        }
    }
    return false;
}

/* A caller that is not in this node's list never becomes a neighbour, and only the counters tell.
 */
static void find_refused_callers(json_t *findings, const json_t *status)
{
    const json_t *neighbors = field(status, "neighbors");
    const double wrong_key = field_number(status, "counters.wrong_key");
    if (wrong_key > 0 && !any_neighbor_is(neighbors, "wrong-key")) {
        findings_add(findings, FINDING_NOTE, "The log names the sender. Give it this mesh's key.",
                     "Packets dropped for a wrong key since the start: %.0f", wrong_key);
    }
    const double wrong_version = field_number(status, "counters.wrong_version");
    if (wrong_version > 0 && !any_neighbor_is(neighbors, "wrong-version")) {
        findings_add(
            findings, FINDING_NOTE, "The log names the sender. Install the same release there.",
            "Packets dropped for a wrong protocol version since the start: %.0f", wrong_version);
    }
    const double table_full = field_number(status, "counters.table_full");
    if (table_full > 0) {
        findings_add(findings, FINDING_NOTE, "Spread the callers over several nodes.",
                     "Packets dropped at the limit on neighbours since the start: %.0f",
                     table_full);
    }
}

void findings_from_settings(json_t *findings, const json_t *settings)
{
    if (!field_is(settings, "restart_for", "")) {
        findings_add(findings, FINDING_WARNING,
                     "Run 'systemctl restart coopsyncd' on every node that changed.",
                     "The change of %s needs a restart; " RESTART_MEANWHILE,
                     field_text(settings, "restart_for"));
    }
    const json_t *warnings = field(settings, "warnings");
    for (size_t i = 0; i < json_array_size(warnings); i++) {
        const char *warning = json_string_value(json_array_get(warnings, i));
        findings_add(findings, FINDING_WARNING, "Mend that, then run 'coopsyncctl reload'.", "%s",
                     warning ? warning : "?");
    }
}

static void find_failures(json_t *findings, const json_t *status)
{
    static const struct {
        const char *path, *level, *text, *advice;
    } outputs[] = {
        {"failures.hook", FINDING_PROBLEM, "The hook",
         "Run it by hand as the daemon's user. coopsyncd.conf(5) lists its variables."},
        {"failures.chrony_socket", FINDING_PROBLEM, "chronyd cannot be fed:",
         "chronyd must be running, with a 'refclock SOCK' line that names clock.chrony_socket."},
        {"failures.state_file", FINDING_WARNING, "The state file cannot be written:",
         "Check state_file, its folder's owner and the free space."},
        {"failures.time_page", FINDING_PROBLEM,
         "libcoopsync has no time, because the time page cannot be written:",
         "Check the free space and the owner of the control socket's folder. The daemon keeps "
         "trying."},
    };
    for (size_t i = 0; i < sizeof outputs / sizeof outputs[0]; i++) {
        if (!field_is(status, outputs[i].path, "")) {
            findings_add(findings, outputs[i].level, outputs[i].advice, "%s %s", outputs[i].text,
                         field_text(status, outputs[i].path));
        }
    }
}

void findings_from_status(json_t *findings, const json_t *status)
{
    find_failures(findings, status);
    findings_from_settings(findings, field(status, "settings"));
    if (field_flag(status, "clock.rival")) {
        findings_add(findings, FINDING_PROBLEM,
                     "Stop the other program, or set clock.mode = \"observe\".",
                     "A rival, another program, is changing the system clock");
    }
    const json_t *masters = field(status, "masters");
    for (size_t i = 0; i < json_array_size(masters); i++) {
        const json_t *master = json_array_get(masters, i);
        if (field_flag(master, "outvoted")) {
            findings_add(
                findings, FINDING_WARNING, "Put its system clock right, or make it an agent.",
                "Master %s is outvoted: its clock is %s network time", field_text(master, "name"),
                show_phase(field_number(master, "offset_ns")).text);
        }
    }
    for (size_t i = 0; i < sizeof ailments / sizeof ailments[0]; i++) {
        find_ailing(findings, field(status, "neighbors"), &ailments[i]);
    }
    find_refused_callers(findings, status);
    if (field_number(status, "settings.keys") == 0) {
        findings_add(findings, FINDING_WARNING,
                     "Make a key with 'coopsyncctl keygen' and set key_file.",
                     "Insecure: with no key, anyone on the network can set this node's time");
    }
}
