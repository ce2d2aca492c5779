#include "ctl/common/request.h"

#include <stdlib.h>

#include "base/args.h"
#include "ctl/common/client.h"
#include "ctl/common/fields.h"

int request_and_show(const struct ctl_options *options, const char *command, const char *needed,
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
