/* step and reload. */
#include "ctl/common/display.h"
#include "ctl/common/fields.h"
#include "ctl/common/request.h"
#include "ctl/status/views.h"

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

int ctl_step(const struct ctl_options *options)
{
    return request_and_show(options, "step", NULL, view_step);
}

int ctl_reload(const struct ctl_options *options)
{
    return request_and_show(options, "reload", NULL, view_reload);
}
