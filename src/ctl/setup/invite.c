/* init and invite: the commands that print a lab's join code. */
#include <errno.h>
#include <math.h>
#include <sodium.h>
#include <stdlib.h>
#include <string.h>

#include "base/args.h"
#include "ctl/common/client.h"
#include "ctl/common/fields.h"
#include "ctl/setup/addresses.h"
#include "ctl/setup/config.h"
#include "ctl/setup/enlist.h"
#include "daemon/config/load.h"
#include "lib/reader.h"

static int read_key(struct invitation *lab, const char *path)
{
    if (*path == '\0') {
        args_error("this node has no key (insecure = true), so there is no join code");
        return -ENOKEY;
    }
    struct keyring keyring;
    const char *cause = setup_read_keys(path, &keyring);
    memcpy(lab->key, keyring.keys[0], NODE_KEY_SIZE);
    sodium_memzero(&keyring, sizeof keyring);
    if (cause) {
        args_error("cannot use the key file %s: %s", path, cause);
    }
    return cause ? -EINVAL : 0;
}

static bool has_master(const json_t *status)
{
    return field_is(status, "role", "master") || field_is(status, "reference.kind", "master") ||
           field_is(status, "settings.follow", "master") ||
           field_is(status, "settings.follow", "utc");
}

static int describe_running_lab(struct invitation *lab, const json_t *status)
{
    *lab = (struct invitation){
        .masterless = !has_master(status),
        .ptp_framing = field_flag(status, "settings.ptp_framing"),
        .port = (uint16_t)fmin(fmax(field_number(status, "settings.port"), 1), UINT16_MAX),
    };
    addresses_offer(lab, field(status, "neighbors"));
    return read_key(lab, field_text(status, "settings.key_file"));
}

/* The code alone goes to standard output, so that a script can take it. Takes the report over. */
static void print_code(const struct invitation *lab, bool json, json_t *report)
{
    char code[JOIN_CODE_SIZE];
    join_code_format(lab, code);
    if (json) {
        json_object_set_new(report, "code", json_string(code));
        client_print_json(report);
    } else {
        fputs("On each other machine, run 'sudo coopsyncctl join' and paste this code:\n\n",
              stderr);
        puts(code);
        fflush(stdout);
        fputs("\nThe code is a secret: whoever has it can set every clock in the lab.\n"
              "'sudo coopsyncctl invite' prints it again.\n",
              stderr);
    }
    json_decref(report);
    sodium_memzero(code, sizeof code);
}

static int describe_stopped_lab(struct invitation *lab)
{
    struct settings settings;
    struct settings_error refusal;
    int error = settings_load(&settings, SETUP_CONFIG, &refusal);
    if (error) {
        args_error("%s", refusal.text);
        args_error("%s", error == -EACCES ? "run this command with sudo"
                                          : "invite works on a member of a lab; 'sudo coopsyncctl "
                                            "init' starts a new one");
        return error;
    }
    *lab = (struct invitation){
        .masterless = settings.node.role != ROLE_MASTER && settings.node.follow == FOLLOW_ANY,
        .ptp_framing = settings.ptp_framing,
        .port = settings.port,
    };
    addresses_offer(lab, NULL);
    error = read_key(lab, settings.key_file);
    settings_finish(&settings);
    return error;
}

int ctl_invite(const struct ctl_options *options)
{
    struct client client;
    client_init(&client, options->socket);
    struct invitation lab;
    json_t *status;
    int error = client_ask(&client, "status", client_now_s() + CLIENT_TIMEOUT_S, &status);
    if (!error) {
        error = describe_running_lab(&lab, status);
    } else if (strcmp(options->socket, DEFAULT_CONTROL_SOCKET) == 0) {
        error = describe_stopped_lab(&lab);
    } else {
        args_error("%s", client.error);
    }
    if (!error) {
        print_code(&lab, options->json, json_pack("{sb}", "ok", true));
    }
    json_decref(status);
    sodium_memzero(&lab, sizeof lab);
    return error ? EXIT_FAILURE : EXIT_SUCCESS;
}

static int write_lab(struct enlistment *enlistment, struct invitation *lab)
{
    const struct setup_files *files = &enlistment->files;
    const char *former = files->former_config.text;
    if (!enlistment->options->force && former && config_is_from_init(former, lab->masterless)) {
        fputs("This host began a lab already, and keeps its key and configuration.\n", stderr);
        return read_key(lab, files->key.path);
    }
    randombytes_buf(lab->key, sizeof lab->key);
    return enlist_write(enlistment, lab, true);
}

static int init(struct enlistment *enlistment, struct invitation *lab)
{
    const struct ctl_options *options = enlistment->options;
    int error = write_lab(enlistment, lab);
    error = error ? error : enlist_start(enlistment);
    if (!error && enlistment->service.manager == MANAGER_RUNNING) {
        error = enlist_await(enlistment, NULL);
        error = error ? error : describe_running_lab(lab, enlistment->status);
    } else if (*options->root == '\0') {
        addresses_offer(lab, NULL);
    }
    if (error) {
        return error;
    }
    fputs(lab->masterless
              ? "This host is the first of a lab with no master: its members agree with each "
                "other, not with UTC.\n"
              : "This host is the lab's master: the others will follow its clock.\n",
          stderr);
    const struct service *service = &enlistment->service;
    if (!lab->masterless && service->manager == MANAGER_RUNNING && service->rivals.count == 0) {
        fputs("No time daemon runs here. For the lab to follow UTC, start chrony or "
              "systemd-timesyncd on this host.\n",
              stderr);
    }
    print_code(lab, options->json, enlist_report(enlistment));
    return 0;
}

int ctl_init(const struct ctl_options *options)
{
    struct enlistment enlistment;
    struct invitation lab = {.masterless = options->masterless, .port = SETUP_USUAL_PORT};
    int error = enlist_begin(&enlistment, options);
    error = error ? error : init(&enlistment, &lab);
    sodium_memzero(&lab, sizeof lab);
    return enlist_end(&enlistment, error);
}
