#include "daemon/outputs.h"

#include <errno.h>
#include <string.h>

#include "base/file.h"

int outputs_open(struct outputs *outputs, struct event_base *base, const struct settings *settings,
                 struct notify *notify, const struct log *log)
{
    *outputs = (struct outputs){
        .settings = settings,
        .log = log,
        .notify = notify,
        .hook = hook_create(base, settings, log),
    };
    return outputs->hook ? 0 : -ENOMEM;
}

void outputs_close(struct outputs *outputs)
{
    hook_destroy(outputs->hook);
    time_page_close(&outputs->page);
}

void outputs_move_page(struct outputs *outputs, const char *control_socket)
{
    time_page_close(&outputs->page);
    time_page_ensure(&outputs->page, control_socket, outputs->log);
}

void outputs_share_time(struct outputs *outputs, const struct node_status *status,
                        const struct timebase *timebase, int64_t now_ns)
{
    time_page_publish(&outputs->page, outputs->settings->control_socket, status, timebase, now_ns,
                      outputs->log);
}

struct node_memory outputs_recall(struct outputs *outputs)
{
    return state_load(&outputs->state, outputs->settings->state_file, outputs->log);
}

void outputs_update(struct outputs *outputs, const struct node *node,
                    const struct node_status *status, const struct clock_reading *clock)
{
    const struct settings *settings = outputs->settings;
    if (settings->clock_mode == CLOCK_MODE_CHRONY) {
        chrony_feed_send(&outputs->chrony, settings->chrony_socket, status, clock, outputs->log);
    }
    hook_run(outputs->hook, status, clock->now_ns);
    notify_status(outputs->notify, status, clock->now_ns);
    const struct node_memory memory = node_remember(node, clock->now_ns);
    state_update(&outputs->state, settings->state_file, &memory, clock->now_ns, outputs->log);
}

struct failures outputs_failures(const struct outputs *outputs)
{
    return (struct failures){
        .hook = hook_failure(outputs->hook),
        .chrony_socket = outputs->chrony.last_error ? strerror(-outputs->chrony.last_error) : "",
        .state_file = outputs->state.last_error ? file_error(outputs->state.last_error) : "",
        .time_page = outputs->page.last_error ? strerror(-outputs->page.last_error) : "",
    };
}

void outputs_save(struct outputs *outputs, const struct node *node, int64_t now_ns)
{
    const struct node_memory memory = node_remember(node, now_ns);
    state_save(&outputs->state, outputs->settings->state_file, &memory, outputs->log);
}

void outputs_reconfigure(struct outputs *outputs, const struct settings *next,
                         const struct node *node, int64_t now_ns)
{
    if (strcmp(next->state_file, outputs->settings->state_file) != 0) {
        outputs_save(outputs, node, now_ns);
        outputs->state = (struct state_file){0};
    }
    outputs->chrony = (struct chrony_feed){0};
    time_page_ensure(&outputs->page, next->control_socket, outputs->log);
}
