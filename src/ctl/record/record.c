/* record: copies the daemon's stream of readings to standard output, in whole lines only. */
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/args.h"
#include "ctl/common/client.h"
#include "ctl/common/csv.h"
#include "ctl/common/ctl.h"
#include "ctl/common/fields.h"
#include "ctl/record/trace.h"

/* The number of rows written, or an error. */
static int pass_on(const struct client *client, const json_t *object, bool as_json)
{
    char row[TRACE_ROW_SIZE];
    if (!trace_row(object, row)) {
        if (field_number(object, "lost") > 0) {
            args_error("%.0f readings were lost, because the output was not read fast enough",
                       field_number(object, "lost"));
        }
        return 0;
    }
    if (as_json) {
        const size_t length = json_dumpb(object, row, sizeof row - 2, JSON_COMPACT);
        if (length > sizeof row - 2) {
            return 0;
        }
        memcpy(row + length, "\n", 2);
    }
    const int result = csv_write(row, "trace", client->interrupt_fd);
    return result < 0 ? result : 1;
}

static int start(struct client *client)
{
    const double deadline_s = client_now_s() + CLIENT_TIMEOUT_S;
    json_t *reply = NULL;
    int result = client_send(client, "record", deadline_s);
    if (result == 0) {
        result = client_receive(client, deadline_s, &reply);
    }
    json_decref(reply);
    if (result < 0 && result != -EINTR) {
        args_error("%s", client->error);
    }
    return result;
}

static int stream(struct client *client, const struct ctl_options *options)
{
    const double end_s = client_now_s() + options->duration_s;
    int result = options->json ? 0 : csv_write(TRACE_HEADER, "trace", client->interrupt_fd);
    for (int64_t rows = 0; result >= 0 && rows<options->count; rows += result> 0) {
        json_t *object;
        result = client_receive(client, end_s, &object);
        if (result == 0) {
            result = pass_on(client, object, options->json);
        } else if (result == -ETIMEDOUT) {
            return 0;
        } else if (result != -EINTR) {
            args_error("%s", client->error);
        }
        json_decref(object);
    }
    return result;
}

int ctl_record(const struct ctl_options *options)
{
    struct client client;
    client_init(&client, options->socket);
    client.interrupt_fd = client_catch_signals((const int[]){SIGINT, SIGTERM, SIGHUP, 0});
    signal(SIGXFSZ, SIG_IGN);
    int result = start(&client);
    if (result == 0) {
        result = stream(&client, options);
    }
    client_close(&client);
    return result >= 0 || result == -EINTR ? EXIT_SUCCESS : EXIT_FAILURE;
}
