/* Interfaces, other time daemons, the date at boot and the key file. Nothing here changes anything.
 */
#include "ctl/doctor/checks.h"

#include <dirent.h>
#include <errno.h>
#include <limits.h>
#include <pwd.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "ctl/common/fields.h"
#include "ctl/status/findings.h"
#include "node/wire/key_text.h"

/* Whether the interface carries active links, and this end of each has only lesser stamps. */
static bool hardware_is_idle(const struct interface_facts *interface, const json_t *status)
{
    const json_t *neighbors = field(status, "neighbors");
    bool carries_links = false;
    for (size_t i = 0; i < json_array_size(neighbors); i++) {
        const json_t *neighbor = json_array_get(neighbors, i);
        if (field_number(neighbor, "interface_index") == interface->index &&
            field_is(neighbor, "state", "active")) {
            if (field_is(neighbor, "stamps.local_tx", "hardware") ||
                field_is(neighbor, "stamps.local_rx", "hardware")) {
                return false;
            }
            carries_links = true;
        }
    }
    return carries_links;
}

static void check_stamps(json_t *findings, const struct interface_facts *interface,
                         const json_t *status)
{
    const struct nic_abilities *can = &interface->abilities;
    const char *name = interface->name;
    const bool hardware = can->clock_index >= 0 && can->hardware_tx;
    if (hardware && !can->hardware_rx_all && can->hardware_rx_ptp &&
        !field_flag(status, "settings.ptp_framing")) {
        findings_add(findings, FINDING_NOTE,
                     "To use them, set ptp_framing = true; on every node. On a Raspberry Pi CM4 or "
                     "CM5 they are about 20 µs off, so use them only if all nodes are such boards.",
                     "%s: hardware stamps for PTP packets only", name);
    } else if (hardware && (can->hardware_rx_all || can->hardware_rx_ptp)) {
        char advice[200];
        snprintf(advice, sizeof advice,
                 "They need timestamping = \"auto\", CAP_NET_ADMIN, access to /dev/ptp%d, and no "
                 "ptp4l on the device. "
                 "The daemon's log says what is missing.",
                 can->clock_index);
        const bool idle = hardware_is_idle(interface, status);
        findings_add(findings, idle ? FINDING_WARNING : FINDING_OK, idle ? advice : NULL,
                     "%s: hardware stamps (/dev/ptp%d)%s", name, can->clock_index,
                     idle ? ", but no link uses them" : "");
    } else if (can->software_tx) {
        findings_add(findings, FINDING_OK, NULL, "%s: kernel software stamps", name);
    } else {
        findings_add(
            findings, FINDING_NOTE,
            "The daemon falls back to rougher ones by itself. For the best accuracy, use Ethernet.",
            "%s: the driver advertises no transmit stamps", name);
    }
}

void check_interface(json_t *findings, const struct interface_facts *interface,
                     const json_t *status)
{
    check_stamps(findings, interface, status);
    char advice[200];
    if (interface->power_saving == POWER_SAVING_ON) {
        snprintf(advice, sizeof advice,
                 "Run 'iw dev %s set power_save off'; in NetworkManager, wifi.powersave = 2 makes "
                 "it last.",
                 interface->name);
        findings_add(findings, FINDING_WARNING, advice,
                     "%s: Wi-Fi power saving is on, and holds packets for up to 300 ms",
                     interface->name);
    } else if (interface->power_saving == POWER_SAVING_UNKNOWN) {
        snprintf(advice, sizeof advice, "Check that 'iw dev %s get power_save' says off.",
                 interface->name);
        findings_add(findings, FINDING_NOTE, advice,
                     "%s: the driver does not tell whether Wi-Fi power saving is on",
                     interface->name);
    } else if (interface->power_saving == POWER_SAVING_OFF) {
        findings_add(findings, FINDING_OK, NULL, "%s: Wi-Fi power saving is off", interface->name);
    }
}

static const struct time_daemon {
    const char *command; /* as the kernel cuts it, at 15 bytes */
    const char *name;
    const char *harmless_option;
} time_daemons[] = {
    {"chronyd", "chronyd", "-x"},   {"systemd-timesyn", "systemd-timesyncd", NULL},
    {"ntpd", "ntpd", NULL},         {"ntp-daemon", "ntpd-rs", NULL},
    {"openntpd", "openntpd", NULL}, {"phc2sys", "phc2sys", "-s\nCLOCK_REALTIME"},
    {"ptpd", "ptpd", NULL},         {"htpdate", "htpdate", NULL},
};

enum {
    TIME_DAEMON_COUNT = sizeof time_daemons / sizeof time_daemons[0],
    CHRONYD = 0,
    TIMESYNCD = 1,
};

/* Whether `word` is one of the pieces of /proc/PID/FILE, or several with newlines between them. */
static bool process_has(const char *proc, const char *pid, const char *file, const char *word)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s/%s", proc, pid, file);
    struct file_content content;
    file_read(path, 8192, &content);
    for (size_t at = 0; at < content.size; at++) {
        if (content.text[at] == '\0') {
            content.text[at] = '\n';
        }
    }
    const size_t length = strlen(word);
    bool found = false;
    for (size_t at = 0; at < content.size && !found; at += strcspn(content.text + at, "\n") + 1) {
        found = strncmp(content.text + at, word, length) == 0 &&
                strcspn(content.text + at + length, "\n") == 0;
    }
    free(content.text);
    return found;
}

static bool is_running(const char *proc, const struct time_daemon *daemon)
{
    DIR *directory = opendir(proc);
    if (!directory) {
        return false;
    }
    bool found = false;
    for (const struct dirent *entry; !found && (entry = readdir(directory));) {
        const char *pid = entry->d_name;
        found = strspn(pid, "0123456789") > 0 && process_has(proc, pid, "comm", daemon->command) &&
                !(daemon->harmless_option &&
                  process_has(proc, pid, "cmdline", daemon->harmless_option));
    }
    closedir(directory);
    return found;
}

static void judge_time_daemon(json_t *findings, const struct time_daemon *daemon,
                              const json_t *status)
{
    const bool feeds_chrony = field_is(status, "clock.mode", "chrony");
    if (feeds_chrony && daemon == &time_daemons[CHRONYD]) {
        findings_add(findings, FINDING_OK, NULL, "chronyd is running, and coopsyncd feeds it");
    } else if (feeds_chrony || field_flag(status, "clock.steering")) {
        findings_add(findings, FINDING_PROBLEM,
                     "Only one program may steer a clock. Stop and disable it, or set clock.mode = "
                     "\"observe\".",
                     "%s is running: a rival for the system clock", daemon->name);
    } else if (field_is(status, "role", "master")) {
        findings_add(findings, FINDING_OK, NULL, "%s keeps this master's clock", daemon->name);
    } else {
        findings_add(
            findings, FINDING_NOTE,
            "That suits a master or an observer. Stop it before using clock.mode = \"system\".",
            "%s is running", daemon->name);
    }
}

void check_time_daemons(json_t *findings, const char *proc, const json_t *status)
{
    bool any = false;
    for (size_t i = 0; i < TIME_DAEMON_COUNT; i++) {
        if (is_running(proc, &time_daemons[i])) {
            judge_time_daemon(findings, &time_daemons[i], status);
            any = true;
        } else if (i == CHRONYD && field_is(status, "clock.mode", "chrony")) {
            findings_add(findings, FINDING_WARNING,
                         "Start chronyd, with a SOCK refclock for coopsyncd.",
                         "clock.mode is \"chrony\", but no chronyd is steering the clock");
        }
    }
    if (!any && field_is(status, "role", "master")) {
        findings_add(findings, FINDING_NOTE,
                     "For the mesh to follow UTC, run chrony on this master.",
                     "No time daemon keeps this master's clock");
    } else if (!any) {
        findings_add(findings, FINDING_OK, NULL, "No other time daemon is running");
    }
}

static bool exists(const char *root, const char *file)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s%s", root, file);
    return access(path, F_OK) == 0;
}

/* A Raspberry Pi 5 has an RTC, but is sold without its battery. Its driver gives microvolts. */
static bool has_backed_rtc(const char *root)
{
    const long least_microvolts = 1000000;
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/sys/class/rtc/rtc0/battery_voltage", root);
    struct file_content voltage;
    const bool is_flat =
        file_read(path, 4096, &voltage) == 0 && strtol(voltage.text, NULL, 10) < least_microvolts;
    free(voltage.text);
    return exists(root, "/sys/class/rtc/rtc0") && !is_flat;
}

void check_boot_date(json_t *findings, const char *root, const json_t *status)
{
    char proc[PATH_MAX];
    snprintf(proc, sizeof proc, "%s/proc", root);
    if (!field_is(status, "role", "master") || has_backed_rtc(root) ||
        exists(root, "/sbin/fake-hwclock") || exists(root, "/usr/sbin/fake-hwclock") ||
        is_running(proc, &time_daemons[TIMESYNCD])) {
        return;
    }
    /* A master that has UTC now will probably get it again soon after it boots. */
    const bool has_utc = field_number(status, "reference.error_ns") >= 0;
    findings_add(findings, has_utc ? FINDING_NOTE : FINDING_WARNING,
                 "Run 'sudo apt install fake-hwclock', or fit an RTC with a battery. Otherwise it "
                 "boots on an old date, and the agents refuse it until its clock is put right.",
                 "This master has no battery-backed clock, and nothing saves its date");
}

/* The package's service runs as this user. */
static bool service_can_read(const struct stat *info)
{
    const struct passwd *user = getpwnam("coopsync");
    return !user || (info->st_uid == user->pw_uid && (info->st_mode & S_IRUSR)) ||
           (info->st_gid == user->pw_gid && (info->st_mode & S_IRGRP));
}

static void check_key_text(json_t *findings, const char *path)
{
    struct file_content content;
    const int result = file_read_text(path, KEY_FILE_MAX_SIZE, &content);
    if (result == -EACCES) {
        findings_add(findings, FINDING_OK, NULL, "The key file %s is private", path);
        return;
    }
    struct keyring keyring = {0};
    unsigned line = 0;
    const char *cause =
        result < 0 ? file_error(result) : key_text_parse(content.text, &keyring, &line);
    if (cause) {
        char place[16];
        snprintf(place, sizeof place, ":%u", line);
        findings_add(findings, FINDING_PROBLEM, "Copy the file again from a node that works.",
                     "The key file %s%s: %s", path, line > 0 ? place : "", cause);
    } else {
        findings_add(findings, FINDING_OK, NULL, "The key file %s is private, and holds %zu key%s",
                     path, keyring.count, keyring.count == 1 ? "" : "s");
    }
    sodium_memzero(&keyring, sizeof keyring);
    if (content.text) {
        sodium_memzero(content.text, content.size);
    }
    free(content.text);
}

void check_key_file(json_t *findings, const char *path)
{
    struct stat info;
    if (stat(path, &info) < 0) {
        const bool hidden = errno == EACCES;
        findings_add(findings, hidden ? FINDING_NOTE : FINDING_PROBLEM,
                     hidden ? "Run doctor as root to check it."
                            : "Copy the mesh's key there, or make one with 'coopsyncctl keygen'.",
                     "The key file %s: %s", path, strerror(errno));
    } else if (S_ISREG(info.st_mode) && (info.st_mode & (S_IROTH | S_IWOTH))) {
        findings_add(findings, FINDING_PROBLEM,
                     "Run 'chmod o-rwx' on it; the daemon refuses it as it is. If others may have "
                     "read it, rotate the key.",
                     "The key file %s is world-%s (mode %04o)", path,
                     info.st_mode & S_IROTH ? "readable" : "writable", info.st_mode & ALLPERMS);
    } else if (strncmp(path, "/etc/coopsync/", strlen("/etc/coopsync/")) == 0 &&
               !service_can_read(&info)) {
        findings_add(findings, FINDING_WARNING, "Run 'chown coopsync' on it.",
                     "The key file %s cannot be read by the service's user, coopsync", path);
    } else {
        check_key_text(findings, path);
    }
}
