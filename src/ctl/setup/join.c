/* join: makes this host a member of the lab that a code describes. */
#include <errno.h>
#include <poll.h>
#include <sodium.h>
#include <stdlib.h>
#include <string.h>
#include <termios.h>
#include <unistd.h>

#include "base/args.h"
#include "ctl/common/client.h"
#include "ctl/common/fields.h"
#include "ctl/setup/addresses.h"
#include "ctl/setup/config.h"
#include "ctl/setup/enlist.h"
#include "ctl/status/findings.h"
#include "ctl/status/views.h"

enum {
    PASTE_SIZE = 8192,  /* room for a code with the message that it came in */
    PASTE_GAP_MS = 100, /* lines that come this close together were pasted at once */
};

static int parse_operands(const struct ctl_options *options, char *paste, struct invitation *lab)
{
    for (size_t i = 0; i < options->code_word_count; i++) {
        const size_t used = strlen(paste);
        snprintf(paste + used, PASTE_SIZE - used, "%s ", options->code_words[i]);
    }
    return join_code_parse(paste, lab);
}

/* Adds a line to the paste. False at the end of the input, or of the room. */
static bool read_line(char *paste)
{
    size_t used = strlen(paste);
    for (int byte; used < PASTE_SIZE - 1 && (byte = getchar()) != EOF;) {
        /* Leaving out NULs lets UTF-16 through. */
        if (byte != '\0') {
            paste[used++] = (char)byte;
        }
        if (byte == '\n') {
            return true;
        }
    }
    return false;
}

static int parse_input(char *paste, struct invitation *lab)
{
    for (;;) {
        const bool more = read_line(paste);
        const int error = join_code_parse(paste, lab);
        if (!error || !more) {
            return error;
        }
    }
}

/* Asks until the code is whole or wrong, or the answer is an empty line. */
static int ask_for_code(char *paste, struct invitation *lab)
{
    int error = -ENOMSG;
    for (bool more = true; more && (error == -ENOMSG || error == -ENODATA);) {
        fputs(error == -ENOMSG ? "Join code: " : "The rest:  ", stderr);
        const char *answer = paste + strlen(paste);
        do {
            more = read_line(paste);
        } while (more && poll(&(struct pollfd){STDIN_FILENO, POLLIN, 0}, 1, PASTE_GAP_MS) > 0);
        error = join_code_parse(paste, lab);
        more = more && strcmp(answer, "\n") != 0;
    }
    /* The shell would take an unfinished last line of the paste for a command. */
    tcflush(STDIN_FILENO, TCIFLUSH);
    return error;
}

static int read_code(const struct ctl_options *options, struct invitation *lab)
{
    char paste[PASTE_SIZE] = "";
    const bool given = options->code_word_count > 0 && strcmp(options->code_words[0], "-") != 0;
    const int error = given                  ? parse_operands(options, paste, lab)
                      : isatty(STDIN_FILENO) ? ask_for_code(paste, lab)
                                             : parse_input(paste, lab);
    sodium_memzero(paste, sizeof paste);
    if (error) {
        args_error("%s", join_code_error(error));
    }
    return error;
}

static bool is_member(const struct setup_files *files, const struct invitation *lab)
{
    bool has_key = false;
    for (size_t i = 0; i < files->former_keys.count; i++) {
        has_key |= sodium_memcmp(files->former_keys.keys[i], lab->key, NODE_KEY_SIZE) == 0;
    }
    return has_key && files->config.existed;
}

static bool is_synchronized(const json_t *status)
{
    return field_is(status, "state", "synchronized") && !clock_is_catching_up(status);
}

/* Packets pass both ways under the lab's key, whatever else may be amiss. */
static bool has_link(const json_t *status)
{
    const json_t *neighbors = field(status, "neighbors");
    for (size_t i = 0; i < json_array_size(neighbors); i++) {
        const json_t *neighbor = json_array_get(neighbors, i);
        if (field_number(neighbor, "delay_ns") >= 0 && !field_is(neighbor, "state", "self")) {
            return true;
        }
    }
    return false;
}

static void explain_silence(const json_t *status, const struct invitation *lab)
{
    args_error("no member of the lab answers");
    view_warnings(stderr, status);
    fprintf(stderr,
            "Check that a member is running, and that firewalls pass UDP port %u. If its key or "
            "address has changed, get a new code from 'sudo coopsyncctl invite' there. To set this "
            "host up while the lab is off, add --no-wait.\n",
            lab->port);
}

static bool is_silent(const json_t *status, const struct address *address)
{
    const json_t *neighbors = field(status, "neighbors");
    for (size_t i = 0; i < json_array_size(neighbors); i++) {
        const json_t *neighbor = json_array_get(neighbors, i);
        if (field_is(neighbor, "configured_as", address_format(address).text)) {
            return field_is(neighbor, "state", "silent");
        }
    }
    return false;
}

/* The code may hold addresses that this host cannot reach. Kept, they would show as silent. */
static int drop_silent_addresses(struct enlistment *enlistment, const struct invitation *lab)
{
    struct invitation kept = {
        .masterless = lab->masterless, .ptp_framing = lab->ptp_framing, .port = lab->port};
    for (size_t i = 0; i < lab->address_count; i++) {
        if (!is_silent(enlistment->status, &lab->addresses[i])) {
            invitation_add_address(&kept, &lab->addresses[i]);
        }
    }
    if (!enlistment->files.config.written || kept.address_count == lab->address_count) {
        return 0;
    }
    int error = setup_files_write_config(&enlistment->files, config_for(&kept, false).text);
    if (error) {
        return error;
    }
    struct client client;
    client_init(&client, enlistment->options->socket);
    json_t *reply;
    error = client_ask(&client, "reload", client_now_s() + CLIENT_TIMEOUT_S, &reply);
    json_decref(reply);
    if (error) {
        args_error("%s", client.error);
    }
    return error ? error : enlist_await(enlistment, NULL);
}

static int await_lab(struct enlistment *enlistment, const struct invitation *lab)
{
    fputs("Waiting for the lab...\n", stderr);
    const int error = enlist_await(enlistment, is_synchronized);
    if (error != -ETIMEDOUT) {
        return error ? error : drop_silent_addresses(enlistment, lab);
    }
    if (!has_link(enlistment->status)) {
        explain_silence(enlistment->status, lab);
        return error;
    }
    fputs("This host has joined, but its clock is not right yet.\n", stderr);
    return 0;
}

static int join(struct enlistment *enlistment, const struct invitation *lab)
{
    const struct ctl_options *options = enlistment->options;
    int error = 0;
    if (is_member(&enlistment->files, lab) && !options->force) {
        fputs("This host is a member of that lab already, and keeps its configuration.\n", stderr);
    } else {
        error = enlist_write(enlistment, lab, false);
    }
    error = error ? error : enlist_start(enlistment);
    if (!error && !options->no_wait && enlistment->service.manager == MANAGER_RUNNING) {
        error = await_lab(enlistment, lab);
    }
    if (!error && options->json) {
        json_t *report = enlist_report(enlistment);
        client_print_json(report);
        json_decref(report);
    } else if (!error && enlistment->status) {
        view_status(stdout, enlistment->status);
    }
    return error;
}

int ctl_join(const struct ctl_options *options)
{
    struct enlistment enlistment;
    struct invitation lab;
    int error = enlist_begin(&enlistment, options);
    error = error ? error : read_code(options, &lab);
    if (!error && *options->root == '\0') {
        addresses_drop_own(&lab);
    }
    error = error ? error : join(&enlistment, &lab);
    sodium_memzero(&lab, sizeof lab);
    return enlist_end(&enlistment, error);
}
