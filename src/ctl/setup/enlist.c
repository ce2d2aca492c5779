#include "ctl/setup/enlist.h"

#include <errno.h>
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <sodium.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/args.h"
#include "ctl/common/client.h"
#include "ctl/setup/config.h"

/* join waits this long by default. A mesh without a master takes about 15 s to agree. */
static const double default_timeout_s = 60;
static const int poll_ms = 200;

int enlist_begin(struct enlistment *enlistment, const struct ctl_options *options)
{
    *enlistment = (struct enlistment){.options = options, .signal_fd = -1};
    const int error = setup_files_open(&enlistment->files, options->root);
    if (!error && sodium_init() < 0) {
        args_error("cannot start libsodium");
        return -EIO;
    }
    return error;
}

static void hold_signals(struct enlistment *enlistment)
{
    if (enlistment->signal_fd < 0) {
        enlistment->signal_fd =
            client_catch_signals((const int[]){SIGINT, SIGTERM, SIGHUP, SIGPIPE, 0});
    }
}

/* A key without a configuration is what a power cut leaves, or a key that was copied by hand. */
static const struct setup_file *find_obstacle(const struct setup_files *files,
                                              const struct invitation *lab)
{
    if (files->config.existed) {
        return &files->config;
    }
    const struct keyring *keys = &files->former_keys;
    const bool same =
        keys->count == 1 && sodium_memcmp(keys->keys[0], lab->key, NODE_KEY_SIZE) == 0;
    return files->key.existed && !same ? &files->key : NULL;
}

int enlist_write(struct enlistment *enlistment, const struct invitation *lab, bool first)
{
    struct setup_files *files = &enlistment->files;
    const struct setup_file *obstacle = find_obstacle(files, lab);
    if (obstacle && !enlistment->options->force) {
        args_error("this host is set up already%s: %s exists. --force replaces the set-up and "
                   "keeps a copy%s",
                   first ? "" : ", and not for that lab", obstacle->path,
                   first ? "; 'coopsyncctl invite' prints its lab's join code" : "");
        return -EEXIST;
    }
    hold_signals(enlistment);
    return setup_files_write(files, lab->key, config_for(lab, first).text);
}

int enlist_start(struct enlistment *enlistment)
{
    struct service *service = &enlistment->service;
    hold_signals(enlistment);
    service_survey(service, enlistment->options->root);
    const int error = service_start(service, enlistment->files.config.written);
    if (error) {
        return error;
    }
    for (size_t i = 0; i < service->displaced.count; i++) {
        fprintf(stderr, "Stopped %s: coopsyncd steers the clock in its place.\n",
                service->displaced.names[i]);
    }
    if (service->manager == MANAGER_NONE) {
        fputs("There is no systemctl here. Start coopsyncd yourself, and stop any other program "
              "that it would compete with for the clock.\n",
              stderr);
    } else if (service->manager == MANAGER_OFFLINE) {
        fputs("coopsyncd is enabled, and starts when this system boots.\n", stderr);
    }
    return 0;
}

int enlist_await(struct enlistment *enlistment, bool (*is_ready)(const json_t *status))
{
    const struct ctl_options *options = enlistment->options;
    const double deadline_s =
        client_now_s() + (isfinite(options->timeout_s) ? options->timeout_s : default_timeout_s);
    struct client client;
    client_init(&client, options->socket);
    client.interrupt_fd = enlistment->signal_fd;
    for (;;) {
        json_decref(enlistment->status);
        const int error =
            client_ask(&client, "status", client_now_s() + CLIENT_TIMEOUT_S, &enlistment->status);
        if (!error && (!is_ready || is_ready(enlistment->status))) {
            return 0;
        }
        if (poll(&(struct pollfd){enlistment->signal_fd, POLLIN, 0}, 1, poll_ms) > 0) {
            args_error("interrupted");
            return -EINTR;
        }
        if (client_now_s() >= deadline_s) {
            if (error) {
                args_error("%s", client.error);
            }
            return error ? -EIO : -ETIMEDOUT;
        }
    }
}

static bool has_changed(const struct enlistment *enlistment)
{
    return enlistment->files.key.written || enlistment->service.enabled ||
           enlistment->service.started;
}

json_t *enlist_report(const struct enlistment *enlistment)
{
    json_t *displaced = json_array();
    for (size_t i = 0; i < enlistment->service.displaced.count; i++) {
        json_array_append_new(displaced, json_string(enlistment->service.displaced.names[i]));
    }
    return json_pack("{sbsbsosO?}", "ok", true, "changed", has_changed(enlistment), "displaced",
                     displaced, "status", enlistment->status);
}

static void undo(struct enlistment *enlistment)
{
    const bool changed = has_changed(enlistment);
    const int withdrawn = service_withdraw(&enlistment->service);
    const int restored = setup_files_restore(&enlistment->files);
    const int reinstated = service_reinstate(&enlistment->service);
    if (changed && !withdrawn && !restored && !reinstated) {
        args_error("this host's files and services are back as they were");
    }
}

static void name_backup(const struct setup_file *file)
{
    if (file->backup[0] != '\0') {
        args_error("the former %s is kept as %s", basename(file->path), file->backup);
    }
}

int enlist_end(struct enlistment *enlistment, int error)
{
    if (error) {
        undo(enlistment);
    }
    name_backup(&enlistment->files.key);
    name_backup(&enlistment->files.config);
    setup_files_close(&enlistment->files);
    json_decref(enlistment->status);
    if (enlistment->signal_fd >= 0) {
        close(enlistment->signal_fd);
    }
    return error ? EXIT_FAILURE : EXIT_SUCCESS;
}
