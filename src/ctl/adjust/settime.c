/* settime: gives a mesh without a master the date. */
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/args.h"
#include "base/date.h"
#include "base/file.h"
#include "base/ns.h"
#include "ctl/common/client.h"
#include "ctl/common/ctl.h"
#include "ctl/common/fields.h"

/* An RTC is read in whole seconds, so clocks closer than this count as the same. */
static const double SAME_CLOCK_NS = 2e9;

static bool read_first_line(const char *path, char *line, size_t size)
{
    FILE *file = fopen(path, "re");
    const bool good = file && fgets(line, (int)size, file);
    if (file) {
        fclose(file);
    }
    line[good ? strcspn(line, "\n") : 0] = '\0';
    return good;
}

/* Beside Windows an RTC keeps local time, which /etc/adjtime then says. */
static bool read_rtc(int64_t *ns)
{
    struct file_content adjtime;
    const bool local =
        file_read_text("/etc/adjtime", 4096, &adjtime) == 0 && strstr(adjtime.text, "LOCAL");
    free(adjtime.text);
    char day[16], time[16], date[40];
    if (!read_first_line("/sys/class/rtc/rtc0/date", day, sizeof day) ||
        !read_first_line("/sys/class/rtc/rtc0/time", time, sizeof time)) {
        return false;
    }
    snprintf(date, sizeof date, "%s %s.5%s", day, time, local ? "" : "Z");
    return date_parse(date, ns) == 0;
}

/* A system clock that the daemon holds to the mesh's time has no date of its own to give. */
static bool only_rtc_has_own_date(const json_t *status, int64_t *rtc_ns)
{
    int64_t system_ns;
    return field_flag(status, "clock.steering") &&
           fabs(field_number(status, "phase_ns")) < SAME_CLOCK_NS &&
           field_instant(status, "system_time_ns", &system_ns) && read_rtc(rtc_ns) &&
           fabs(ns_between(*rtc_ns, system_ns)) > SAME_CLOCK_NS;
}

/* Without a date, the daemon takes its system clock's. */
static int set_time(struct client *client, const int64_t *date_ns, const char *origin, bool json)
{
    char fields[48] = "";
    if (date_ns) {
        snprintf(fields, sizeof fields, ",\"time_ns\":\"%" PRId64 "\"", *date_ns);
    }
    json_t *reply;
    const int result =
        client_ask_with(client, "settime", fields, client_now_s() + CLIENT_TIMEOUT_S, &reply);
    int64_t set_ns;
    if (result < 0) {
        args_error("%s", client->error);
    }
    if (json && reply) {
        client_print_json(reply);
    } else if (result == 0 && field_instant(reply, "time_ns", &set_ns)) {
        printf(
            "Set the mesh's time to %s%s.\nEach node that steps to it also writes it to its RTC.\n",
            date_text(set_ns, 0).text, origin);
    }
    json_decref(reply);
    return result < 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}

int ctl_settime(const struct ctl_options *options)
{
    struct client client;
    client_init(&client, options->socket);
    int64_t date_ns;
    if (strcasecmp(options->date, "now") != 0) {
        const int error = date_parse(options->date, &date_ns);
        if (error) {
            return args_usage_error("'%s' is %s; write now, or a date such as " DATE_FORMS,
                                    options->date,
                                    error == -ERANGE ? "out of range" : "not a date");
        }
        return set_time(&client, &date_ns, "", options->json);
    }
    json_t *status;
    const bool from_rtc =
        client_ask(&client, "status", client_now_s() + CLIENT_TIMEOUT_S, &status) == 0 &&
        only_rtc_has_own_date(status, &date_ns);
    json_decref(status);
    return from_rtc ? set_time(&client, &date_ns, ", from this host's RTC", options->json)
                    : set_time(&client, NULL, ", from this host's system clock", options->json);
}
