/* wait: polls until the clock is good, through the daemon's start and any restart. */
#include <errno.h>
#include <math.h>
#include <poll.h>
#include <stdlib.h>

#include "base/args.h"
#include "ctl/common/client.h"
#include "ctl/common/ctl.h"
#include "ctl/common/display.h"
#include "ctl/common/fields.h"

static const double POLL_S = 0.1;

/* If not, says why in `obstacle`. */
static bool is_ready(const json_t *status, const struct ctl_options *options, char *obstacle,
                     size_t size)
{
    if (!field_is(status, "state", "synchronized")) {
        snprintf(obstacle, size, "%s: %s", field_text(status, "state"),
                 field_text(status, "reason"));
        return false;
    }
    if (options->awaited >= AWAIT_MASTER && !field_is(status, "reference.kind", "master")) {
        snprintf(obstacle, size, "the mesh agrees on a time, but has no master");
        return false;
    }
    if (options->awaited == AWAIT_UTC && isnan(field_number(status, "reference.error_ns"))) {
        snprintf(obstacle, size, "master %s has no UTC: its kernel is not synchronized",
                 field_text(status, "reference.name"));
        return false;
    }
    snprintf(obstacle, size, "the system clock is %s network time, which has an error bound of %s",
             show_phase(field_number(status, "phase_ns")).text,
             show_duration(field_number(status, "error_bound_ns")).text);
    return isfinite(options->within_s) ? clock_error_ns(status) <= options->within_s * 1e9
                                       : !clock_is_catching_up(status);
}

int ctl_wait(const struct ctl_options *options)
{
    const double deadline_s = client_now_s() + options->timeout_s;
    struct client client;
    client_init(&client, options->socket);
    for (;;) {
        /* A request may run a little past the deadline, so that --timeout 0 still asks once. */
        const double now_s = client_now_s();
        const double answer_by_s = fmin(now_s + CLIENT_TIMEOUT_S, fmax(deadline_s, now_s + 1));
        json_t *status;
        const int result = client_ask(&client, "status", answer_by_s, &status);
        const bool ready =
            result == 0 && is_ready(status, options, client.error, sizeof client.error);
        const bool hopeless = result == -ENAMETOOLONG || result == -EPROTO || result == -EACCES;
        const double left_s = deadline_s - client_now_s();
        const bool done = ready || hopeless || left_s <= 0;
        if (done && status && options->json) {
            client_print_json(status);
        }
        json_decref(status);
        if (ready) {
            return EXIT_SUCCESS;
        }
        if (done) {
            args_error("%s%s", hopeless ? "" : "timed out: ", client.error);
            return EXIT_FAILURE;
        }
        poll(NULL, 0, (int)ceil(fmin(left_s, POLL_S) * 1e3));
    }
}
