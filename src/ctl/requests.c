/* The commands that are one request and one reply. */
#include <stdlib.h>

#include "base/args.h"
#include "ctl/client.h"
#include "ctl/ctl.h"
#include "ctl/display.h"
#include "ctl/fields.h"
#include "ctl/views.h"

static void view_step(FILE *out, const json_t *reply)
{
    if (!field_is(reply, "accepted", "")) {
        fprintf(out, "Accepted the time of %s.\n", field_text(reply, "accepted"));
        if (field_number(reply, "step_ns") == 0) {
            return;
        }
    }
    fprintf(out, "Stepped the system clock by %s.\n",
            show_offset(field_number(reply, "step_ns")).text);
}

/* `needed` is a field without which the reply is of no use, or NULL. */
static int request(const struct ctl_options *options, const char *command, const char *needed,
                   void (*view)(FILE *out, const json_t *reply))
{
    struct client client;
    client_init(&client, options->socket);
    json_t *reply;
    int status = EXIT_FAILURE;
    if (client_ask(&client, command, client_now_s() + CLIENT_TIMEOUT_S, &reply) < 0) {
        args_error("%s", client.error);
    } else if (needed && field_is(reply, needed, "")) {
        args_error("the daemon has no %s yet: %s", command, field_text(reply, "reason"));
    } else {
        status = EXIT_SUCCESS;
    }
    if (options->json && reply) {
        client_print_json(reply);
    } else if (status == EXIT_SUCCESS) {
        view(stdout, reply);
    }
    json_decref(reply);
    return status;
}

int ctl_status(const struct ctl_options *options)
{
    return request(options, "status", NULL, view_status);
}

int ctl_neighbors(const struct ctl_options *options)
{
    return request(options, "neighbors", NULL, view_neighbors);
}

int ctl_time(const struct ctl_options *options)
{
    return request(options, "time", "time_ns", view_time);
}

int ctl_metrics(const struct ctl_options *options)
{
    return request(options, "status", NULL, view_metrics);
}

int ctl_step(const struct ctl_options *options)
{
    return request(options, "step", NULL, view_step);
}

int ctl_reload(const struct ctl_options *options)
{
    return request(options, "reload", NULL, view_reload);
}
