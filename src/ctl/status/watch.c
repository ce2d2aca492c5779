/* watch: asks for the status at a steady pace, and outlasts a restart of the daemon. */
#include <errno.h>
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "base/args.h"
#include "base/text.h"
#include "ctl/common/client.h"
#include "ctl/common/ctl.h"
#include "ctl/common/display.h"
#include "ctl/common/fields.h"
#include "ctl/status/dashboard.h"
#include "ctl/status/screen.h"

struct watch {
    const struct ctl_options *options;
    struct client client;
    struct dashboard dashboard;
    bool full_screen;
    struct screen screen;
    char error[512]; /* printable; why there is no status */
};

static void draw(const struct watch *watch)
{
    char *page;
    size_t size;
    FILE *out = open_memstream(&page, &size);
    if (!out) {
        return;
    }
    if (!watch->dashboard.status) {
        fprintf(out, "%s\n", watch->error);
    }
    dashboard_print(&watch->dashboard, out, screen_columns());
    fprintf(out, "\nA bar every %g s, newest at the right. q quits.\n", watch->options->interval_s);
    if (fclose(out) == 0) {
        screen_draw(page);
    }
    free(page);
}

/* For a pipe or a file, where the lines themselves are the history. */
static void print_line(const struct watch *watch)
{
    const json_t *status = watch->dashboard.status;
    int64_t system_ns;
    if (status && watch->options->json) {
        client_print_json(status);
    } else if (watch->options->json) {
        json_t *failure = json_pack("{ss}", "error", watch->error);
        client_print_json(failure);
        json_decref(failure);
    } else if (field_instant(status, "system_time_ns", &system_ns)) {
        printf("%.19s  %s  phase %s ± %s  skew %s  bound %s\n", show_instant(system_ns).text,
               field_text(status, "state"), show_offset(field_number(status, "phase_ns")).text,
               show_duration(field_number(status, "phase_sigma_ns")).text,
               show_ppm(field_number(status, "skew_ppm")).text,
               show_duration(field_number(status, "error_bound_ns")).text);
    } else {
        args_error("%s", watch->error);
    }
    fflush(stdout);
}

/* False if the signal asks for the end. */
static bool handle_signal(struct watch *watch)
{
    struct signalfd_siginfo info;
    if (read(watch->client.interrupt_fd, &info, sizeof info) != sizeof info ||
        (info.ssi_signo != SIGWINCH && info.ssi_signo != SIGTSTP)) {
        return false;
    }
    if (info.ssi_signo == SIGTSTP) {
        screen_leave(&watch->screen);
        raise(SIGSTOP);
        screen_enter(&watch->screen);
    }
    draw(watch);
    return true;
}

/* False if the user has had enough. */
static bool rest_until(struct watch *watch, double deadline_s)
{
    double left_s;
    do {
        left_s = fmax(0, deadline_s - client_now_s());
        struct pollfd fds[] = {{watch->client.interrupt_fd, POLLIN, 0},
                               {watch->screen.has_keyboard ? STDIN_FILENO : -1, POLLIN, 0}};
        poll(fds, 2, (int)ceil(left_s * 1e3));
        char key;
        if ((fds[0].revents && !handle_signal(watch)) ||
            (fds[1].revents && (read(STDIN_FILENO, &key, 1) != 1 || key == 'q' || key == 'Q'))) {
            return false;
        }
    } while (left_s > 0);
    return true;
}

static int update(struct watch *watch)
{
    json_t *status;
    const int result =
        client_ask(&watch->client, "status", client_now_s() + CLIENT_TIMEOUT_S, &status);
    if (result < 0) {
        json_decref(status);
        status = NULL;
        text_escape(watch->error, sizeof watch->error, watch->client.error);
    }
    if (result != -EINTR) {
        dashboard_update(&watch->dashboard, status);
    }
    return result;
}

static void run(struct watch *watch)
{
    double due_s = client_now_s();
    for (int64_t shown = 1; !ferror(stdout); shown++) {
        (watch->full_screen ? draw : print_line)(watch);
        if (shown == watch->options->count) {
            return;
        }
        due_s = fmax(due_s + watch->options->interval_s, client_now_s());
        do {
            if (!rest_until(watch, due_s)) {
                return;
            }
        } while (update(watch) == -EINTR);
    }
}

int ctl_watch(const struct ctl_options *options)
{
    struct watch watch = {.options = options, .full_screen = !options->json && screen_available()};
    client_init(&watch.client, options->socket);
    const int result = update(&watch);
    if (result < 0) {
        args_error("%s", watch.error);
    } else if (watch.full_screen) {
        watch.client.interrupt_fd = client_catch_signals(
            (const int[]){SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGTSTP, SIGWINCH, 0});
        screen_enter(&watch.screen);
        run(&watch);
        screen_leave(&watch.screen);
        if (options->count != INT64_MAX) {
            dashboard_print(&watch.dashboard, stdout,
                            screen_columns()); /* or it would vanish unread */
        }
    } else {
        watch.client.interrupt_fd = client_catch_signals((const int[]){SIGINT, SIGTERM, 0});
        run(&watch);
    }
    dashboard_finish(&watch.dashboard);
    return result < 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}
