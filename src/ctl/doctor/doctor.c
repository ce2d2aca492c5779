/* doctor: gathers facts about this host and its daemon, and prints the findings. */
#include <net/if.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>

/* After net/if.h, whose definitions it would otherwise repeat. */
#include <linux/wireless.h>

#include "ctl/common/client.h"
#include "ctl/common/ctl.h"
#include "ctl/common/fields.h"
#include "ctl/doctor/checks.h"
#include "ctl/doctor/config_check.h"
#include "ctl/status/findings.h"
#include "ctl/status/views.h"

static void check_daemon(json_t *findings, const json_t *status)
{
    char verdict[800] = "";
    FILE *out = fmemopen(verdict, sizeof verdict - 1, "w");
    if (out) {
        view_verdict(out, status);
        fclose(out);
    }
    const char *level = FINDING_OK, *advice = NULL;
    if (field_is(status, "refusal.kind", "behind")) {
        level = FINDING_PROBLEM;
        advice =
            "Compare 'date' on both machines, and put the wrong one right. A master that has no "
            "battery-backed clock needs the package fake-hwclock to keep its date.";
    } else if (!field_is(status, "refusal.kind", "")) {
        level = FINDING_PROBLEM;
        advice = "Compare 'date' on both machines, and put the wrong one right.";
    } else if (!field_is(status, "state", "synchronized")) {
        level = field_is(status, "state", "holdover") ? FINDING_WARNING : FINDING_PROBLEM;
        advice = "Allow half a minute after a start. Then see 'coopsyncctl neighbors', and check "
                 "the master.";
    } else if (clock_is_catching_up(status)) {
        level = FINDING_WARNING;
        advice = "Wait for the slew, or run 'coopsyncctl step'.";
    } else if (clock_is_left_wrong(status)) {
        level = FINDING_WARNING;
        advice = field_is(status, "clock.mode", "chrony")
                     ? "Check that 'chronyc sources' shows this daemon's refclock as selected."
                     : "To have the clock put right, set clock.mode = \"system\"; and restart the "
                       "daemon.";
    }
    findings_add(findings, level, advice, "%s: %s", field_text(status, "name"), verdict);
    findings_from_status(findings, status);
}

/* The wireless-extensions ioctl needs no privilege and no library; the newest radios lack it. */
static enum power_saving query_power_saving(int fd, const char *name)
{
    struct iwreq request = {0};
    snprintf(request.ifr_ifrn.ifrn_name, IFNAMSIZ, "%s", name);
    if (ioctl(fd, SIOCGIWPOWER, &request) == 0) {
        return request.u.power.disabled ? POWER_SAVING_OFF : POWER_SAVING_ON;
    }
    char path[64];
    snprintf(path, sizeof path, "/sys/class/net/%s/phy80211", name);
    return access(path, F_OK) == 0 ? POWER_SAVING_UNKNOWN : POWER_SAVING_NOT_WIFI;
}

static bool is_in_service(int fd, const char *name)
{
    struct ifreq request = {0};
    snprintf(request.ifr_name, IFNAMSIZ, "%s", name);
    return ioctl(fd, SIOCGIFFLAGS, &request) == 0 &&
           (request.ifr_flags & (IFF_UP | IFF_LOOPBACK)) == IFF_UP;
}

static void check_interfaces(json_t *findings, const json_t *status)
{
    const int fd = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    struct if_nameindex *list = fd >= 0 ? if_nameindex() : NULL;
    bool any = false;
    for (const struct if_nameindex *entry = list; entry && entry->if_name; entry++) {
        if (!is_in_service(fd, entry->if_name)) {
            continue;
        }
        struct interface_facts interface = {
            .name = entry->if_name,
            .index = entry->if_index,
            .power_saving = query_power_saving(fd, entry->if_name),
        };
        if (nic_query(entry->if_name, &interface.abilities) < 0) {
            interface.abilities = (struct nic_abilities){.clock_index = -1};
        }
        check_interface(findings, &interface, status);
        any = true;
    }
    if (!any) {
        findings_add(findings, FINDING_WARNING, "Connect this host to the mesh's network.",
                     "No network interface is up, apart from loopback");
    }
    if (list) {
        if_freenameindex(list);
    }
    if (fd >= 0) {
        close(fd);
    }
}

static json_t *examine(const struct ctl_options *options)
{
    json_t *findings = json_array();
    struct client client;
    client_init(&client, options->socket);
    json_t *status;
    if (client_ask(&client, "status", client_now_s() + CLIENT_TIMEOUT_S, &status) == 0) {
        check_daemon(findings, status);
    } else {
        json_decref(status);
        status = NULL;
        findings_add(
            findings, FINDING_WARNING,
            "Start it with 'systemctl start coopsyncd'; 'journalctl -u coopsyncd' has the log.",
            "Neighbours are not checked: %s", client.error);
    }
    check_configuration(findings, status, options->config_file, options->key_file);
    check_time_daemons(findings, "/proc", status);
    check_boot_date(findings, "", status);
    check_interfaces(findings, status);
    json_decref(status);
    return findings;
}

int ctl_doctor(const struct ctl_options *options)
{
    json_t *findings = examine(options);
    bool healthy = true;
    for (size_t i = 0; i < json_array_size(findings); i++) {
        const json_t *finding = json_array_get(findings, i);
        healthy = healthy && !field_is(finding, "level", FINDING_PROBLEM);
        if (!options->json) {
            printf("%-9s%s\n", field_text(finding, "level"), field_text(finding, "text"));
            if (!field_is(finding, "advice", "")) {
                printf("%-9s%s\n", "", field_text(finding, "advice"));
            }
        }
    }
    json_t *report = json_pack("{sbso}", "ok", healthy, "findings", findings);
    if (options->json) {
        client_print_json(report);
    }
    json_decref(report);
    return healthy ? EXIT_SUCCESS : EXIT_FAILURE;
}
