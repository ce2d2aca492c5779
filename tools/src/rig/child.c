/* Child processes that cannot set the host's clock and that die with their parent. */
#include "rig/child.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/capability.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "base/ns.h"
#include "preload/oscillator.h"
#include "rig/host.h"

static void require(bool done, const char *what)
{
    if (!done) {
        fprintf(stderr, "cannot %s: %s\n", what, strerror(errno));
        _exit(127);
    }
}

/*
 * Only root may shrink the bounding set. For everyone, no_new_privs keeps exec from granting what
 * is no longer permitted.
 */
static void drop_sys_time(void)
{
    struct __user_cap_header_struct header = {.version = _LINUX_CAPABILITY_VERSION_3};
    struct __user_cap_data_struct sets[_LINUX_CAPABILITY_U32S_3] = {0};
    const uint32_t others = ~(uint32_t)CAP_TO_MASK(CAP_SYS_TIME);

    prctl(PR_CAPBSET_DROP, CAP_SYS_TIME, 0, 0, 0);
    require(syscall(SYS_capget, &header, sets) == 0, "read the capabilities");
    sets[0].effective &= others;
    sets[0].permitted &= others;
    sets[0].inheritable &= others;
    require(syscall(SYS_capset, &header, sets) == 0, "drop CAP_SYS_TIME");
    require(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0, "give up new privileges");
}

pid_t child_fork(int namespace_fd)
{
    const pid_t parent = getpid();

    fflush(NULL);
    const pid_t pid = fork();
    if (pid < 0) {
        rig_die("cannot fork: %s", strerror(errno));
    }
    if (pid == 0) {
        require(namespace_fd == 0 || setns(namespace_fd, CLONE_NEWNET) == 0, "enter a namespace");
        drop_sys_time();
        /* A group of its own leaves Ctrl-C to the parent, which stops its children in order. */
        setpgid(0, 0);
        require(prctl(PR_SET_PDEATHSIG, SIGKILL) == 0 && getppid() == parent, "watch the parent");
    }
    return pid;
}

static void redirect(int fd, const char *path)
{
    if (path) {
        const int file = open(path, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0644);
        require(file >= 0 && dup2(file, fd) == fd, "open the log");
    }
}

/* LD_PRELOAD cannot hold a path with a space, so it gets a link beside the oscillator. */
static void preload(const char *oscillator)
{
    const struct rig_path link = rig_path("%s.so", oscillator);
    const char *asan = getenv("ASAN_OPTIONS");
    char *options;

    require(symlink(RIG_PRELOAD, link.text) == 0 || errno == EEXIST, "link the library");
    require(access(link.text, R_OK) == 0, "read " RIG_PRELOAD);
    require(asprintf(&options, "%s:verify_asan_link_order=0", asan ? asan : "") > 0, "allocate");
    setenv("LD_PRELOAD", link.text, 1);
    setenv(OSCILLATOR_VARIABLE, oscillator, 1);
    setenv("ASAN_OPTIONS", options, 1);
    free(options);
}

pid_t child_start(const struct child_options *options)
{
    const pid_t pid = child_fork(options->namespace_fd);
    if (pid > 0) {
        return pid;
    }
    redirect(STDOUT_FILENO, options->output);
    redirect(STDERR_FILENO, options->errors ? options->errors : options->output);
    unsetenv("NOTIFY_SOCKET");
    if (options->oscillator) {
        preload(options->oscillator);
    }
    for (const char *const *entry = options->environment; entry && *entry; entry++) {
        putenv((char *)*entry);
    }
    execvp(options->argv[0], (char *const *)options->argv);
    fprintf(stderr, "cannot run %s: %s\n", options->argv[0], strerror(errno));
    _exit(127);
}

int child_wait(pid_t pid, double limit_s)
{
    const double deadline_s = rig_now_s() + limit_s;
    int status;

    while (waitpid(pid, &status, WNOHANG) != pid) {
        if (rig_now_s() >= deadline_s) {
            return CHILD_RUNNING;
        }
        rig_sleep(0.002);
    }
    return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

static int reap(pid_t pid, double limit_s)
{
    const int status = child_wait(pid, limit_s);
    if (status != CHILD_RUNNING) {
        return status;
    }
    kill(pid, SIGKILL);
    return child_wait(pid, INFINITY);
}

int child_stop(pid_t pid, int signal_number)
{
    kill(pid, signal_number);
    return reap(pid, 30);
}

int child_run(const struct child_options *options)
{
    return reap(child_start(options), 60);
}

struct child_usage child_usage(pid_t pid)
{
    struct child_usage usage = {0};
    struct timespec cpu;
    clockid_t clock;

    /* The scheduler's own account, as in /proc/PID/schedstat, but of all threads. */
    if (clock_getcpuclockid(pid, &clock) == 0 && clock_gettime(clock, &cpu) == 0) {
        usage.cpu_ns = cpu.tv_sec * NS_PER_S + cpu.tv_nsec;
    }

    char *memory = rig_read(rig_path("/proc/%d/smaps_rollup", pid).text);
    const char *field = strstr(memory, "Anonymous:");
    usage.private_kb = field ? strtol(strchr(field, ':') + 1, NULL, 10) : 0;
    free(memory);

    DIR *folder = opendir(rig_path("/proc/%d/fd", pid).text);
    if (folder) {
        for (const struct dirent *entry; (entry = readdir(folder));) {
            usage.descriptors += entry->d_name[0] != '.';
        }
        closedir(folder);
    }
    return usage;
}
