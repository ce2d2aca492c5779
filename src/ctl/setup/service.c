#include "ctl/setup/service.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <spawn.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/args.h"

#define UNIT "coopsyncd.service"

enum {
    MOST_WORDS = SERVICE_MOST_RIVALS + 8
};

/* What a program wrote to both of its outputs. */
struct output {
    char text[4096];
};

/* In a process group of its own, so that Ctrl-C cannot stop it half way. */
static int spawn(char *const *argv, int output_fd, pid_t *pid)
{
    posix_spawn_file_actions_t actions;
    posix_spawnattr_t attributes;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    posix_spawn_file_actions_adddup2(&actions, output_fd, STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&actions, output_fd, STDERR_FILENO);
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK);
    const int error = posix_spawnp(pid, argv[0], &actions, &attributes, argv, environ);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    return -error;
}

/*
 * Runs a command, which is cut at its spaces, with one more argument unless that is NULL. Returns
 * 0, -ECHILD if the program failed, or another -errno if it could not run.
 */
static int run(const char *command, char *argument, struct output *output)
{
    char words[1024];
    snprintf(words, sizeof words, "%s", command);
    char *argv[MOST_WORDS + 2] = {0};
    size_t count = 0;
    for (char *rest = words; rest && count < MOST_WORDS;) {
        argv[count++] = strsep(&rest, " ");
    }
    argv[count] = argument;

    *output = (struct output){""};
    const int fd = memfd_create("output", MFD_CLOEXEC);
    pid_t pid = 0;
    int status;
    int error = fd < 0 ? -errno : spawn(argv, fd, &pid);
    if (!error && (waitpid(pid, &status, 0) < 0 || status != 0)) {
        error = -ECHILD;
    }
    if (fd >= 0) {
        error = pread(fd, output->text, sizeof output->text - 1, 0) < 0 ? -errno : error;
        close(fd);
    }
    return error;
}

static int systemctl(const struct service *service, const char *verb, const char *units,
                     struct output *output)
{
    char command[1024], root[PATH_MAX + 8];
    snprintf(command, sizeof command, "systemctl %s%s%s", verb, *units != '\0' ? " " : "", units);
    snprintf(root, sizeof root, "--root=%s", service->root);
    return run(command, *service->root != '\0' ? root : NULL, output);
}

static void show(struct output *output)
{
    for (char *rest = output->text, *line; (line = strsep(&rest, "\n"));) {
        if (*line != '\0') {
            args_error("  %s", line);
        }
    }
}

/* The same for a change, whose failure is explained. */
static int change(const struct service *service, const char *verb, const char *unit)
{
    struct output output;
    const int error = systemctl(service, verb, unit, &output);
    if (error) {
        args_error("cannot %s %s: %s", verb, unit,
                   error == -ECHILD ? "systemctl failed" : strerror(-error));
        show(&output);
    }
    return error;
}

/* A listing names each unit once, whatever aliases it has. */
static struct unit_list running_rivals(const struct service *service)
{
    struct unit_list list = {0};
    struct output output;
    if (systemctl(service, "list-units --state=active,activating --plain --no-legend",
                  COOPSYNC_RIVALS, &output) < 0) {
        return list;
    }
    for (char *rest = output.text, *line; (line = strsep(&rest, "\n"));) {
        line[strcspn(line, " ")] = '\0';
        if (*line != '\0' && strstr(COOPSYNC_RIVALS, line) && list.count < SERVICE_MOST_RIVALS) {
            snprintf(list.names[list.count++], SERVICE_UNIT_SIZE, "%.*s", SERVICE_UNIT_SIZE - 1,
                     line);
        }
    }
    return list;
}

void service_survey(struct service *service, const char *root)
{
    *service = (struct service){.root = root, .manager = MANAGER_OFFLINE};
    struct output output;
    const int error = systemctl(service, "is-enabled", UNIT, &output);
    service->was_enabled = error == 0 && strncmp(output.text, "enabled-runtime", 15) != 0;
    if (error == -ENOENT) {
        service->manager = MANAGER_NONE;
    } else if (*root == '\0') {
        systemctl(service, "is-system-running", "", &output);
        service->manager = strstr(output.text, "offline") || strstr(output.text, "chroot")
                               ? MANAGER_OFFLINE
                               : MANAGER_RUNNING;
    }
    if (service->manager == MANAGER_RUNNING) {
        service->was_active = systemctl(service, "is-active", UNIT, &output) == 0;
        service->rivals = running_rivals(service);
    }
}

static void find_displaced(struct service *service)
{
    const struct unit_list left = running_rivals(service);
    for (size_t i = 0; i < service->rivals.count; i++) {
        bool runs = false;
        for (size_t j = 0; j < left.count; j++) {
            runs = runs || strcmp(service->rivals.names[i], left.names[j]) == 0;
        }
        if (!runs) {
            memcpy(service->displaced.names[service->displaced.count++], service->rivals.names[i],
                   SERVICE_UNIT_SIZE);
        }
    }
}

int service_start(struct service *service, bool restart)
{
    if (service->manager != MANAGER_NONE && !service->was_enabled) {
        const int error = change(service, "enable", UNIT);
        if (error) {
            return error;
        }
        service->enabled = true;
    }
    if (service->manager != MANAGER_RUNNING || (service->was_active && !restart)) {
        return 0;
    }
    service->started = true;
    const int error = change(service, "restart", UNIT);
    struct output log;
    if (error && run("journalctl -q -b -o cat -p err -n 3 -t coopsyncd", NULL, &log) == 0) {
        show(&log);
    }
    find_displaced(service);
    return error;
}

int service_withdraw(const struct service *service)
{
    const int stop_error = service->started ? change(service, "stop", UNIT) : 0;
    if (service->started) {
        struct output ignored;
        systemctl(service, "reset-failed", UNIT, &ignored);
    }
    const int disable_error = service->enabled ? change(service, "disable", UNIT) : 0;
    return stop_error ? stop_error : disable_error;
}

int service_reinstate(const struct service *service)
{
    int error = service->started && service->was_active ? change(service, "start", UNIT) : 0;
    for (size_t i = 0; i < service->displaced.count; i++) {
        const int result = change(service, "start", service->displaced.names[i]);
        error = error ? error : result;
    }
    return error;
}
