/*
 * init, join and invite on make-believe hosts, each with a network, an /etc, a /run and a /var/lib
 * of its own, and a script for systemctl. The guest tests try them under the real systemd.
 */
#include <sys/stat.h>
#include <unistd.h>

#include "process/lan.h"

#define CONFIG "/etc/coopsync/coopsyncd.conf"

static struct rig_path file_of(const struct rig *rig, const struct rig_node *host, const char *path)
{
    return rig_path("%s/%s%s", rig->folder.text, host->name, path);
}

/* The host lasts as long as a process that holds its namespaces, and its daemons end with that. */
static struct rig_node *add_host(struct rig *rig, const char *name)
{
    struct rig_node *host = lan_add(rig, name, rig->count == 0);
    lan_plug(host, "eth0", "switch", rig_path("192.0.2.%d", rig->count).text);
    const struct rig_path root = file_of(rig, host, "");
    lan_run(host,
            "mkdir %1$s; cd %1$s; mkdir -p bin etc lib run/active; touch run/active/chrony.service;"
            "echo coopsync:x:0:0::/:/bin/false >etc/passwd; cp /etc/ld.so.cache etc;"
            "ln -s \"$OLDPWD/tests/process/fake-systemctl\" bin/systemctl; ln -s '%2$s' bin;"
            "ln -s /bin/true bin/journalctl",
            root.text, rig_coopsyncctl);
    char script[1024];
    snprintf(script, sizeof script,
             "cd %s; mount -n --bind etc /etc; mount -n --bind lib /var/lib;"
             "mount -n --bind run /run; hostname %s; touch ready; exec sleep 600",
             root.text, name);
    host->pid = child_start(&(struct child_options){
        .argv = (const char *[]){"unshare", "--mount-proc", "--uts", "--pid", "--kill-child", "sh",
                                 "-ec", script, NULL},
        .namespace_fd = host->namespace_fd});
    assert_eventually(access(file_of(rig, host, "/ready").text, F_OK) == 0);
    host->control_socket = file_of(rig, host, "/run/coopsync/control");
    host->log_file = file_of(rig, host, "/run/log");
    return host;
}

static void remove_hosts(struct rig *rig)
{
    for (int i = 0; i < rig->count; i++) {
        rig_stop(rig->nodes[i], SIGKILL);
    }
}

/* Runs a command in the rig's folder, with its outputs in the files "out" and "err" there. */
static int on(struct rig *rig, const struct rig_node *host, const char *command)
{
    char script[2048];
    snprintf(script, sizeof script,
             "cd %s; export COOPSYNCD='%s' PATH=$PWD/%s/bin:$PATH LD_PRELOAD=$LIBRARY;"
             "{ %s; } </dev/null >out 2>err",
             rig->folder.text, rig_coopsyncd, host->name, command);
    /* The host's first process is the only child of the one that holds it. */
    char *first = rig_read(rig_path("/proc/%1$d/task/%1$d/children", host->pid).text);
    const struct rig_path target = rig_path("--target=%ld", strtol(first, NULL, 10));
    free(first);
    return child_run(&(struct child_options){
        .argv = (const char *[]){"nsenter", target.text, "--mount", "--net", "--pid", "--uts", "sh",
                                 "-c", script, NULL},
        .environment = (const char *[]){rig_path("LIBRARY=%s.so", host->oscillator_file.text).text,
                                        "LD_PRELOAD=", NULL},
        .oscillator = host->oscillator_file.text});
}

#define assert_said(rig, file, words)                                                              \
    do {                                                                                           \
        char *said = rig_read(rig_file(rig, file).text);                                           \
        assert_contains(said, words);                                                              \
        free(said);                                                                                \
    } while (0)

static bool has(const struct rig *rig, const struct rig_node *host, const char *path)
{
    return access(file_of(rig, host, path).text, F_OK) == 0;
}

static void assert_untouched(const struct rig *rig, const struct rig_node *host)
{
    assert_false(has(rig, host, "/etc/coopsync"));
    assert_false(has(rig, host, "/run/enabled"));
    assert_false(has(rig, host, "/run/active/coopsyncd.service"));
    assert_true(has(rig, host, "/run/active/chrony.service"));
}

static void one_command_each_makes_a_lab(struct rig *rig)
{
    lan_begin();
    struct rig_node *master = add_host(rig, "master"), *pi = add_host(rig, "pi");
    lan_plug(master, "eth1", "elsewhere", "198.51.100.1");
    assert_int_equal(on(rig, master, "umask 077; coopsyncctl init >code"), 0);
    assert_said(rig, "err", "secret");
    assert_true(has(rig, master, "/run/active/chrony.service"));
    assert_int_equal(on(rig, master, "stat -c %a /etc/coopsync /etc/coopsync/* | xargs"), 0);
    assert_said(rig, "out", "755 644 600");
    assert_int_equal(on(rig, master, "coopsyncctl init | cmp - code"), 0);
    assert_int_equal(on(rig, master, "coopsyncctl invite | cmp - code"), 0);

    assert_int_equal(on(rig, pi, "fold -w 30 code | coopsyncctl join"), 0);
    assert_said(rig, "err", "Stopped chrony.service");
    assert_said(rig, "out", "synchronized to master master");
    assert_eventually(fabs(rig_error_ns(pi, master)) < 5 * CLOSE_NS);
    assert_int_equal(rig_count(file_of(rig, pi, CONFIG).text, "\"192.0.2.1:12323\""), 1);
    assert_int_equal(rig_count(file_of(rig, pi, CONFIG).text, "198.51.100.1"), 0);
    assert_false(rig_has_neighbor(pi, "silent"));
    assert_int_equal(rig_count(file_of(rig, pi, CONFIG).text, "follow = \"master\""), 1);

    assert_int_equal(on(rig, pi,
                        "echo '# mine' >>" CONFIG "; coopsyncctl --json join $(fold -w 7 code) &&"
                        "grep -q mine " CONFIG),
                     0);
    assert_said(rig, "out", "\"changed\":false");
    assert_int_equal(on(rig, master, "coopsyncctl join <code"), 0);
    assert_true(rig_status_is(master, "role", "master"));

    /* Any member can invite, and its code leads to the master through a switch that floods nothing.
     */
    struct rig_node *late = add_host(rig, "late");
    lan_run(master, "ip link set eth0 address 02:00:00:00:00:01;"
                    "ip neigh replace 192.0.2.3 lladdr 02:00:00:00:00:03 dev eth0");
    lan_run(late, "ip link set eth0 address 02:00:00:00:00:03;"
                  "ip neigh replace 192.0.2.1 lladdr 02:00:00:00:00:01 dev eth0");
    lan_run(NULL, "for port in master pi late; do ip link set $port-eth0 type bridge_slave "
                  "mcast_flood off bcast_flood off; done");
    assert_int_equal(on(rig, pi, "coopsyncctl invite >code"), 0);
    assert_int_equal(on(rig, late, "coopsyncctl join <code"), 0);
    assert_said(rig, "out", "synchronized to master master, 1 hop");
    remove_hosts(rig);
}

/* Both hosts have six camera ports, set up alike, and meet only on a network with no broadcasts. */
static void a_host_with_many_ports_is_reached_by_its_last(struct rig *rig)
{
    lan_begin();
    struct rig_node *master = add_host(rig, "master"), *pi = add_host(rig, "pi");
    for (int i = 0; i < rig->count; i++) {
        lan_run(rig->nodes[i],
                "ip link delete eth0; for n in 1 2 3 4 5 6; do "
                "ip link add cam$n up type veth peer name camera$n;"
                "ip link set camera$n up; ip address add 10.0.$n.1/24 dev cam$n; done");
        lan_plug(rig->nodes[i], "wlan0", "radio", rig_path("198.51.100.%d", i + 1).text);
        lan_run(rig->nodes[i],
                "ip link set wlan0 address 02:00:00:00:00:0%1$d;"
                "ip neigh replace 198.51.100.%2$d lladdr 02:00:00:00:00:0%2$d dev wlan0",
                i + 1, 2 - i);
        lan_run(NULL, "ip link set %s-wlan0 type bridge_slave mcast_flood off bcast_flood off",
                rig->nodes[i]->name);
    }
    assert_int_equal(on(rig, master, "coopsyncctl init >code"), 0);
    assert_int_equal(on(rig, pi, "coopsyncctl join <code"), 0);
    assert_said(rig, "out", "synchronized to master master");
    assert_int_equal(rig_count(file_of(rig, pi, CONFIG).text, "[ \"198.51.100.1:12323\" ]"), 1);

    /* Release 0.2.0 reads only four addresses, so the one that has neighbours now comes first. */
    assert_int_equal(on(rig, master,
                        "mkdir -p image/etc; cp /etc/passwd image/etc;"
                        "coopsyncctl invite | coopsyncctl join --root image && cat image" CONFIG),
                     0);
    assert_said(rig, "out", "[ \"198.51.100.1:12323\", \"10.0.1.1:12323\",");
    remove_hosts(rig);
}

static void a_failure_leaves_the_host_as_it_was(struct rig *rig)
{
    lan_begin();
    struct rig_node *master = add_host(rig, "master"), *pi = add_host(rig, "pi");
    assert_int_equal(on(rig, master, "coopsyncctl init >code && systemctl stop coopsyncd.service"),
                     0);
    assert_int_equal(on(rig, master, "coopsyncctl invite | cmp - code"), 0);

    assert_int_equal(on(rig, pi, "head -c 50 code | coopsyncctl join"), 1);
    assert_said(rig, "err", "cut short");
    assert_untouched(rig, pi);
    assert_int_equal(on(rig, pi, "touch /run/refuse; coopsyncctl join <code"), 1);
    assert_said(rig, "err", "Job for coopsyncd.service failed");
    assert_untouched(rig, pi);
    assert_int_equal(on(rig, pi, "coopsyncctl join --timeout 1 <code"), 1);
    assert_said(rig, "err", "no member of the lab answers");
    assert_said(rig, "err", "192.0.2.1");
    assert_untouched(rig, pi);
    assert_int_equal(on(rig, pi,
                        "coopsyncctl join <code & until test -S /run/coopsync/control;"
                        "do sleep 0.1; done; kill $!; wait $!"),
                     1);
    assert_said(rig, "err", "interrupted");
    assert_untouched(rig, pi);

    assert_int_equal(on(rig, pi, "coopsyncctl join --no-wait <code"), 0);
    assert_int_equal(on(rig, master, "coopsyncctl init"), 0);
    assert_eventually(rig_status_is(pi, "state", "synchronized"));
    remove_hosts(rig);
}

static void another_set_up_is_replaced_only_by_force(struct rig *rig)
{
    lan_begin();
    struct rig_node *a = add_host(rig, "a"), *b = add_host(rig, "b");
    assert_int_equal(on(rig, a, "coopsyncctl init --masterless >code"), 0);
    assert_said(rig, "err", "Stopped chrony.service");
    assert_int_equal(on(rig, b, "coopsyncctl init && cp -a /etc/coopsync before"), 0);
    assert_int_equal(on(rig, b, "coopsyncctl init --masterless"), 1);
    assert_int_equal(on(rig, b, "coopsyncctl join <code"), 1);
    assert_said(rig, "err", "--force");
    assert_int_equal(on(rig, b, "touch /run/refuse; coopsyncctl join --force <code"), 1);
    assert_int_equal(on(rig, b, "diff -r before /etc/coopsync"), 0);
    assert_eventually(rig_status_is(b, "role", "master"));

    assert_int_equal(on(rig, b, "coopsyncctl join --force <code"), 0);
    assert_said(rig, "out", "synchronized with a mesh that has no master");
    assert_int_equal(on(rig, b, "cmp before/key /etc/coopsync/key.old"), 0);
    assert_int_equal(on(rig, b, "cmp before/coopsyncd.conf " CONFIG ".old"), 0);
    remove_hosts(rig);
}

static void no_abbreviation_means_its_opposite(struct rig *rig)
{
    lan_begin();
    struct rig_node *host = add_host(rig, "host");
    assert_int_equal(on(rig, host,
                        "for words in --m --ma --mas --mast --maste '--master --masterless'; do "
                        "coopsyncctl init $words; test $? = 2 || exit; done"),
                     0);
    assert_said(rig, "err", "'--mast' could mean --masterless or its opposite");
    assert_untouched(rig, host);
    assert_int_equal(on(rig, host, "coopsyncctl init --master"), 0);
    assert_true(rig_status_is(host, "role", "master"));
    assert_true(has(rig, host, "/run/active/chrony.service"));

    /* Each of these named one option in some release, and later options begin alike. */
    assert_int_equal(on(rig, host, "coopsyncctl watch --c 1 && coopsyncctl --co=1 mesh"), 0);
    assert_int_equal(on(rig, host, "coopsyncctl init --fo"), 2);
    assert_said(rig, "err", "'--fo' could stand for several options");
    assert_int_equal(on(rig, host, "coopsyncctl init --masterl --forc"), 0);
    assert_true(rig_status_is(host, "role", "agent"));
    remove_hosts(rig);
}

static void an_image_is_set_up_without_starting_anything(struct rig *rig)
{
    lan_begin();
    struct rig_node *host = add_host(rig, "builder");
    assert_int_equal(on(rig, host, "mkdir -p one/etc two/etc; coopsyncctl init --root one"), 1);
    assert_said(rig, "err", "has no user coopsync");
    assert_int_equal(on(rig, host,
                        "cp /etc/passwd one/etc; cp /etc/passwd two/etc;"
                        "coopsyncctl init --root one | coopsyncctl join --root two &&"
                        "cmp one/etc/coopsync/key two/etc/coopsync/key"),
                     0);
    assert_said(rig, "err", "starts when this system boots");
    assert_false(has(rig, host, "/etc/coopsync"));
    assert_false(has(rig, host, "/run/active/coopsyncd.service"));
    remove_hosts(rig);
}

/* `script` gives the command a terminal, and types its own input there. */
static void a_whole_message_may_be_pasted_at_the_prompt(struct rig *rig)
{
    lan_begin();
    struct rig_node *host = add_host(rig, "builder");
    assert_int_equal(on(rig, host,
                        "mkdir -p one/etc two/etc; cp /etc/passwd one/etc; cp /etc/passwd two/etc;"
                        "coopsyncctl init --root one >message 2>&1; fold -w 30 message |"
                        "script -qec 'coopsyncctl join --root two' /dev/null &&"
                        "cmp one/etc/coopsync/key two/etc/coopsync/key"),
                     0);
    assert_said(rig, "out", "Join code: ");
    remove_hosts(rig);
}

PROCESS_TESTS(process_test(one_command_each_makes_a_lab),
              process_test(a_host_with_many_ports_is_reached_by_its_last),
              process_test(a_failure_leaves_the_host_as_it_was),
              process_test(another_set_up_is_replaced_only_by_force),
              process_test(no_abbreviation_means_its_opposite),
              process_test(an_image_is_set_up_without_starting_anything),
              process_test(a_whole_message_may_be_pasted_at_the_prompt))
