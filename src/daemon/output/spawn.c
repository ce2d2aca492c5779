/*
 * fork() and execve(), because posix_spawn() cannot drop capabilities and stops the caller until
 * the program has loaded. The daemon has threads, so the child makes only async-signal-safe calls.
 */
#include "daemon/output/spawn.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/capability.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/file.h"

static bool is_passed_on(const char *variable, char *const *overrides)
{
    /* With these a hook could speak to systemd as the daemon. */
    static const char *const withheld[] = {"NOTIFY_SOCKET=", "WATCHDOG_", "JOURNAL_STREAM="};
    for (size_t i = 0; i < sizeof withheld / sizeof withheld[0]; i++) {
        if (strncmp(variable, withheld[i], strlen(withheld[i])) == 0) {
            return false;
        }
    }
    for (; *overrides; overrides++) {
        if (strncmp(variable, *overrides, strcspn(*overrides, "=") + 1) == 0) {
            return false;
        }
    }
    return true;
}

static size_t count_variables(char *const *variables)
{
    size_t count = 0;
    while (variables && variables[count]) {
        count++;
    }
    return count;
}

static char **merge_environment(char *const *overrides)
{
    const size_t inherited = count_variables(environ);
    size_t count = count_variables(overrides);
    char **merged = calloc(inherited + count + 1, sizeof *merged);
    if (!merged) {
        return NULL;
    }
    memcpy(merged, overrides, count * sizeof *merged);
    for (size_t i = 0; i < inherited; i++) {
        if (is_passed_on(environ[i], overrides)) {
            merged[count++] = environ[i];
        }
    }
    return merged;
}

static void drop_capabilities(bool keep_clock)
{
    const unsigned long clock = CAP_SYS_TIME;
    keep_clock = keep_clock && prctl(PR_CAP_AMBIENT, PR_CAP_AMBIENT_IS_SET, clock, 0UL, 0UL) == 1;
    prctl(PR_CAP_AMBIENT, PR_CAP_AMBIENT_CLEAR_ALL, 0UL, 0UL, 0UL);
    if (keep_clock) {
        prctl(PR_CAP_AMBIENT, PR_CAP_AMBIENT_RAISE, clock, 0UL, 0UL);
    }
}

static void replace_descriptors(int error_fd)
{
    dup2(error_fd, STDERR_FILENO);
    const int null = open("/dev/null", O_RDWR);
    dup2(null, STDIN_FILENO);
    dup2(null, STDOUT_FILENO);
#ifdef SYS_close_range
    if (syscall(SYS_close_range, STDERR_FILENO + 1, ~0U, 0) == 0) {
        return;
    }
#endif
    /* Before Linux 5.9. The daemon's own descriptors are all low. */
    for (int fd = STDERR_FILENO + 1; fd < 1024; fd++) {
        close(fd);
    }
}

static void reset_signals(void)
{
    for (int number = 1; number < NSIG; number++) {
        signal(number, SIG_DFL);
    }
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
}

static const char *exec_failure(int error)
{
    switch (error) {
    case ENOENT:
        return "no such file, or its #! line names a missing interpreter";
    case EACCES:
        return "permission denied: it must be executable by the daemon's user";
    case ENOEXEC:
        return "not a program: a script needs a #! line";
    default:
        return "it could not be started";
    }
}

static _Noreturn void run_child(const struct spawn_request *request, char **environment,
                                int error_fd)
{
    setpgid(0, 0);
    drop_capabilities(request->may_set_clock);
    replace_descriptors(error_fd);
    reset_signals();
    char *arguments[] = {request->path, NULL};
    execve(request->path, arguments, environment);
    const char *cause = exec_failure(errno);
    file_write_all(STDERR_FILENO, cause, strlen(cause));
    _exit(127);
}

/* Signals stay blocked until the child has dropped the handlers, which would wake the daemon. */
static pid_t start(const struct spawn_request *request, char **environment, int error_fd)
{
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    const pid_t pid = fork();
    if (pid == 0) {
        run_child(request, environment, error_fd);
    }
    const pid_t result = pid < 0 ? -errno : pid;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return result;
}

int spawn(const struct spawn_request *request, struct child *child)
{
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) < 0) {
        return -errno;
    }
    char **environment = merge_environment(request->variables);
    const pid_t pid = environment ? start(request, environment, ends[1]) : -ENOMEM;
    free(environment);
    close(ends[1]);
    if (pid < 0) {
        close(ends[0]);
        return pid;
    }
    setpgid(pid, pid); /* here too, so that the group exists whichever of the two runs first */
    fcntl(ends[0], F_SETFL, O_NONBLOCK);
    *child = (struct child){.pid = pid, .error_fd = ends[0]};
    return 0;
}
