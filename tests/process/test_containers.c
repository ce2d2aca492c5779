/*
 * The time page across the real kernel's namespaces. Each daemon here is a master that observes, on
 * the host's own clocks, so network time is the system clock, which no namespace shifts.
 */
#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/coopsync.h"
#include "lib/page.h"
#include "process/process.h"

/* What a child found, as its exit status. */
enum verdict {
    RIGHT,
    NO_TIME = 10,
    WRONG,
    CANNOT, /* this kernel or this user cannot make the namespace */
};

/* What a process does to itself, in this order. */
enum change {
    OWN_BOOT_ID = 1,      /* as LXC and systemd-nspawn do */
    SHIFTED = 2,          /* it forks into a new time namespace */
    JOINED = 4,           /* it enters a new one with setns() */
    CHILDREN_SHIFTED = 8, /* it makes one for its children, and stays where it is */
    NO_PROC = 16,
};

struct setting {
    unsigned changes;
    const char *offsets; /* as written to /proc/self/timens_offsets */
};

/* Far and near, ahead and behind, and with the two clocks apart. The host has been up for 1 s. */
static const char *const all_offsets[] = {
    "monotonic 100 0\nboottime 100 0\n",
    "monotonic 0 300000\nboottime 0 300000\n",
    "monotonic -1 0\nboottime -1 0\n",
    "monotonic 3 0\n",
    "boottime 86400 0\n",
};
#define FAR all_offsets[0]

static void need(bool done)
{
    if (!done) {
        _exit(CANNOT);
    }
}

static bool write_proc(const char *path, const char *text)
{
    const int fd = open(path, O_WRONLY | O_CLOEXEC);
    return fd >= 0 && write(fd, text, strlen(text)) > 0 && close(fd) == 0;
}

/*
 * Mounts made from here on are seen by this process and its children alone. The user namespace
 * lets it shift a time namespace of its own, and gives it no right to the host's clock.
 */
static bool own_the_mounts(void)
{
    const struct rig_path uid_map = rig_path("0 %u 1", geteuid());
    const struct rig_path gid_map = rig_path("0 %u 1", getegid());
    return unshare(CLONE_NEWUSER | CLONE_NEWNS) == 0 &&
           write_proc("/proc/self/setgroups", "deny") &&
           write_proc("/proc/self/uid_map", uid_map.text) &&
           write_proc("/proc/self/gid_map", gid_map.text) &&
           mount(NULL, "/", NULL, MS_REC | MS_PRIVATE, NULL) == 0;
}

static void shift_children(const char *offsets)
{
    need(unshare(CLONE_NEWTIME) == 0 && write_proc("/proc/self/timens_offsets", offsets));
}

/* Only for a child, which it may replace by a further one. */
static void enter(const struct rig *rig, struct setting setting)
{
    need(setting.changes == 0 || own_the_mounts());
    if (setting.changes & OWN_BOOT_ID) {
        const struct rig_path file = rig_path("%s/boot_id.%d", rig->folder.text, getpid());
        rig_write(file.text, 0444, "%08x-1111-4222-8333-444444444444\n", (unsigned)getpid());
        need(mount(file.text, "/proc/sys/kernel/random/boot_id", NULL, MS_BIND, NULL) == 0);
    }
    if (setting.changes & SHIFTED) {
        shift_children(setting.offsets);
        const pid_t pid = child_fork(0);
        if (pid != 0) {
            _exit(child_wait(pid, INFINITY));
        }
    }
    if (setting.changes & JOINED) {
        shift_children(setting.offsets);
        need(setns(open("/proc/self/ns/time_for_children", O_RDONLY), CLONE_NEWTIME) == 0);
    }
    if (setting.changes & CHILDREN_SHIFTED) {
        need(own_the_mounts()); /* A fork above has given up the right to shift. */
        shift_children("monotonic 7777 0\nboottime 7777 0\n");
    }
    if (setting.changes & NO_PROC) {
        need(mount("none", "/proc", "tmpfs", 0, NULL) == 0);
    }
}

static enum verdict judge(struct coopsync *clock)
{
    /* The host's own time daemon may have changed the clock's rate since the record. */
    const int64_t slack_ns = 50 * NS_PER_US;
    struct coopsync_time now;
    const int64_t before_ns = host_clock_ns(CLOCK_REALTIME);
    if (coopsync_now(clock, &now) != 0) {
        return NO_TIME;
    }
    return now.latest_ns + slack_ns >= before_ns &&
                   now.earliest_ns - slack_ns <= host_clock_ns(CLOCK_REALTIME)
               ? RIGHT
               : WRONG;
}

/* The worst of three calls, of which the later ones find the caches warm. */
static enum verdict read_in(const struct rig *rig, struct setting setting, bool opens_first)
{
    const char *socket = rig->nodes[0]->control_socket.text;
    const pid_t pid = child_fork(0);
    if (pid == 0) {
        struct coopsync *clock = opens_first ? coopsync_open(socket) : NULL;
        judge(clock);
        enter(rig, setting);
        clock = clock ? clock : coopsync_open(socket);
        int64_t worst = RIGHT;
        for (int i = 0; i < 3; i++) {
            worst = ns_max(worst, judge(clock));
        }
        _exit((int)worst);
    }
    const int verdict = child_wait(pid, TIMEOUT_S);
    if (verdict == CANNOT) {
        skip();
    }
    return verdict;
}

static void expect(const struct rig *rig, struct setting setting, enum verdict worst)
{
    for (int opens_first = 0; opens_first < 2; opens_first++) {
        const enum verdict verdict = read_in(rig, setting, opens_first);
        if (verdict != RIGHT && verdict != worst) {
            fail_msg("verdict %d after the changes %u, opening %s, with the offsets %s", verdict,
                     setting.changes, opens_first ? "first" : "last", setting.offsets);
        }
    }
}

/* Only a shifted process that cannot look up its own offsets may go without the time. */
static void expect_every_reader_right(const struct rig *rig)
{
    for (unsigned changes = 0; changes < 2 * NO_PROC; changes++) {
        const bool shifted = changes & (SHIFTED | JOINED);
        const bool blind = changes & (CHILDREN_SHIFTED | NO_PROC);
        const size_t count = shifted ? sizeof all_offsets / sizeof *all_offsets : 1;
        for (size_t i = 0; i < count && (changes & (SHIFTED | JOINED)) != (SHIFTED | JOINED); i++) {
            expect(rig, (struct setting){changes, all_offsets[i]},
                   shifted && blind ? NO_TIME : RIGHT);
        }
    }
}

static struct rig_node *add_master(struct rig *rig)
{
    struct rig_node *master = rig_add(rig, "master", (struct oscillator_spec){0});
    master->role = "master";
    return master;
}

/* Returns the process to kill. That ends the daemon too, if it is a further child. */
static pid_t start_in(struct rig *rig, struct setting setting)
{
    struct rig_node *master = rig->nodes[0];
    const char *const argv[] = {rig_coopsyncd, "-c", master->config_file.text, NULL};

    read_in(rig, setting, false); /* This skips the test if the setting cannot be made. */
    rig_configure(master);
    const pid_t pid = child_fork(0);
    if (pid == 0) {
        dup2(open(master->log_file.text, O_WRONLY | O_CREAT | O_APPEND, 0644), STDERR_FILENO);
        enter(rig, setting);
        execv(argv[0], (char *const *)argv);
        _exit(127);
    }
    assert_eventually(rig_status_is(master, "state", "synchronized"));
    return pid;
}

static bool gives_time(const struct rig *rig)
{
    return read_in(rig, (struct setting){0}, false) == RIGHT;
}

/* A file system of that size for the control socket, which only this test and its children see. */
static void put_socket_in_memory(struct rig *rig, const char *size)
{
    const struct rig_path folder = rig_file(rig, "run");
    if (mkdir(folder.text, 0755) != 0 || !own_the_mounts() ||
        mount("none", folder.text, "tmpfs", 0, size) != 0) {
        skip();
    }
    rig->nodes[0]->control_socket = rig_file(rig, "run/control");
}

static void unmount_socket(const struct rig *rig)
{
    assert_int_equal(umount2(rig_file(rig, "run").text, MNT_DETACH), 0);
}

static void serve_every_reader(struct rig *rig, struct setting daemon)
{
    const pid_t pid = start_in(rig, daemon);
    assert_eventually(gives_time(rig));
    expect_every_reader_right(rig);
    child_stop(pid, SIGKILL);
    expect(rig, (struct setting){0}, RIGHT);
    expect(rig, (struct setting){OWN_BOOT_ID | SHIFTED, FAR}, RIGHT);
}

static void a_daemon_on_the_host_serves_every_container(struct rig *rig)
{
    add_master(rig);
    serve_every_reader(rig, (struct setting){0});
}

static void a_daemon_in_a_container_serves_the_host_and_every_other(struct rig *rig)
{
    add_master(rig);
    serve_every_reader(rig, (struct setting){OWN_BOOT_ID | SHIFTED, "monotonic 5000 7\n"});
}

static union page_words record_of(const struct rig *rig)
{
    struct page page;
    union page_words copy;
    const int fd = open(rig_path("%s.time", rig->nodes[0]->control_socket.text).text, O_RDONLY);
    assert_int_equal(read(fd, &page, sizeof page), sizeof page);
    close(fd);
    page_load(&page, &copy);
    return copy;
}

static void store_record(const struct rig *rig, union page_words copy)
{
    const int fd = open(rig_path("%s.time", rig->nodes[0]->control_socket.text).text, O_WRONLY);
    for (size_t slot = 0; slot < 2; slot++) {
        const size_t at = offsetof(struct page, slots) + slot * PAGE_SLOT_WORDS * sizeof(long);
        assert_int_equal(pwrite(fd, &copy, sizeof copy, (off_t)at), sizeof copy);
    }
    close(fd);
}

static union page_words leave_a_record(struct rig *rig)
{
    const pid_t pid = start_in(rig, (struct setting){0});
    assert_eventually(gives_time(rig));
    child_stop(pid, SIGTERM);
    return record_of(rig);
}

/* As if the system clock had been that much earlier at each reading of the monotonic clocks. */
static void move_system_clock(struct page_record *record, int64_t by_ns)
{
    record->system_ahead_ns -= by_ns;
    record->stepped_ns -= by_ns;
}

static void a_page_on_disk_from_an_earlier_boot_gives_no_container_a_time(struct rig *rig)
{
    add_master(rig);
    const int folder = open(rig->folder.text, O_RDONLY | O_CLOEXEC);
    const bool in_memory = page_is_in_memory(folder);
    close(folder);
    if (in_memory) {
        skip();
    }
    const union page_words left = leave_a_record(rig);
    /* A host without an RTC starts every boot at nearly the same date. */
    for (int64_t later_ns = NS_PER_MS; later_ns < NS_PER_DAY; later_ns *= 1000) {
        union page_words old = left;
        old.record.boot_id ^= 1;
        old.record.time_ns -= 600 * NS_PER_S;
        move_system_clock(&old.record, later_ns);
        store_record(rig, old);
        expect(rig, (struct setting){0}, NO_TIME);
        expect(rig, (struct setting){OWN_BOOT_ID, FAR}, NO_TIME);
        expect(rig, (struct setting){NO_PROC, FAR}, NO_TIME);
    }
}

static void a_page_in_memory_serves_a_container_after_a_step(struct rig *rig)
{
    add_master(rig);
    put_socket_in_memory(rig, "size=1m");
    union page_words left = leave_a_record(rig);
    assert_int_equal(left.record.boot_id, 0); /* which the first library takes anywhere */
    move_system_clock(&left.record, 60 * NS_PER_S);
    store_record(rig, left);
    expect(rig, (struct setting){0}, RIGHT);
    expect(rig, (struct setting){OWN_BOOT_ID, FAR}, RIGHT);
    unmount_socket(rig);
}

static void a_page_that_cannot_be_made_is_reported_and_tried_again(struct rig *rig)
{
    struct rig_node *master = add_master(rig);
    const struct rig_path ballast = rig_file(rig, "run/ballast");
    const struct rig_path page = rig_file(rig, "run/control.time");

    put_socket_in_memory(rig, "size=1");
    rig_write(ballast.text, 0644, "This takes the one block.");
    const pid_t pid = start_in(rig, (struct setting){0});
    assert_true(rig_status_is(master, "failures.time_page", strerror(ENOSPC)));
    assert_int_equal(run_ctl(rig, master, "doctor"), 1);
    assert_int_equal(rig_count(rig_file(rig, "ctl.out").text, "time page cannot be written"), 1);

    unlink(ballast.text);
    assert_int_equal(run_ctl(rig, master, "reload"), 0);
    assert_true(rig_status_is(master, "failures.time_page", ""));
    assert_eventually(gives_time(rig));

    /* The removed page keeps its block while it is mapped. */
    unlink(page.text);
    assert_eventually(rig_status_is(master, "failures.time_page", strerror(ENOSPC)));
    assert_int_equal(mount(NULL, rig_file(rig, "run").text, NULL, MS_REMOUNT, "size=1m"), 0);
    assert_eventually(gives_time(rig));
    assert_int_equal(log_count(master, "cannot write"), 2);
    assert_int_equal(child_stop(pid, SIGTERM), 0);
    unmount_socket(rig);
}

PROCESS_TESTS(process_test(a_daemon_on_the_host_serves_every_container),
              process_test(a_daemon_in_a_container_serves_the_host_and_every_other),
              process_test(a_page_on_disk_from_an_earlier_boot_gives_no_container_a_time),
              process_test(a_page_in_memory_serves_a_container_after_a_step),
              process_test(a_page_that_cannot_be_made_is_reported_and_tried_again))
