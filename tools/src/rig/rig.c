/* A mesh of real daemons in a temporary folder. */
#include "rig/rig.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

const char rig_coopsyncd[] = RIG_BUILD "/src/daemon/coopsyncd";
const char rig_coopsyncctl[] = RIG_BUILD "/src/ctl/coopsyncctl";

struct rig *rig_create(uint64_t seed)
{
    struct rig *rig = rig_allocate(1, sizeof *rig);
    rig->folder = rig_make_folder();
    rig->random.state = seed;
    rig->key_file = rig_make_key(rig, "key");
    return rig;
}

void rig_destroy(struct rig *rig)
{
    rig_stop_all(rig);
    for (int i = 0; i < rig->count; i++) {
        oscillator_close(rig->nodes[i]->oscillator);
        close(rig->nodes[i]->port_claim_fd);
        json_decref(rig->nodes[i]->answer);
        free(rig->nodes[i]);
    }
    rig_remove_folder(rig->folder.text);
    free(rig);
}

struct rig_path rig_file(const struct rig *rig, const char *name)
{
    return rig_path("%s/%s", rig->folder.text, name);
}

struct rig_path rig_make_key(const struct rig *rig, const char *name)
{
    const struct rig_path path = rig_file(rig, name);
    const struct rig_path log = rig_file(rig, "keygen.log");
    const char *const argv[] = {rig_coopsyncctl, "keygen", path.text, NULL};

    if (child_run(&(struct child_options){.argv = argv, .output = log.text}) != 0) {
        rig_die("cannot make a key: %s", rig_read(log.text));
    }
    return path;
}

static double either_way(struct random *random, double least, double most)
{
    const double size = least + (most - least) * random_uniform(random);
    return random_uniform(random) < 0.5 ? -size : size;
}

struct oscillator_spec rig_random_oscillator(struct rig *rig)
{
    struct oscillator_spec spec = {.wander_ppb = 1};
    spec.phase_ns = ns_round(either_way(&rig->random, 1e9, 10e9));
    spec.skew_ppm = either_way(&rig->random, 10, 50);
    spec.seed = random_bits(&rig->random);
    return spec;
}

struct rig_node *rig_add(struct rig *rig, const char *name, struct oscillator_spec spec)
{
    if (rig->count == TOPOLOGY_MAX_NODES) {
        rig_die("no room for another node");
    }
    struct rig_node *node = rig_allocate(1, sizeof *node);
    const struct rig_path stem = rig_file(rig, name);
    *node = (struct rig_node){
        .role = "agent",
        .algorithm = "bp",
        .listen = "127.0.0.1",
        .settings = "",
        .clock_settings = "",
        .key_file = rig->key_file,
        .state_file = rig_path("%s.state", stem.text),
        .config_file = rig_path("%s.conf", stem.text),
        .control_socket = rig_path("%s.sock", stem.text),
        .log_file = rig_path("%s.log", stem.text),
        .oscillator_file = rig_path("%s.oscillator", stem.text),
    };
    snprintf(node->name, sizeof node->name, "%s", name);
    node->port = rig_claim_port(&node->port_claim_fd);
    node->oscillator = oscillator_create(node->oscillator_file.text, &spec);
    if (!node->oscillator) {
        rig_die("cannot make %s: %s", node->oscillator_file.text, strerror(errno));
    }
    rig->nodes[rig->count++] = node;
    return node;
}

void rig_list_neighbor(struct rig_node *caller, const char *host, uint16_t port)
{
    const size_t used = strlen(caller->neighbors);
    snprintf(caller->neighbors + used, sizeof caller->neighbors - used,
             strchr(host, ':') ? "%s\"[%s]:%u\"" : "%s\"%s:%u\"", used ? ", " : "", host, port);
}

void rig_link(struct rig_node *caller, const struct rig_node *called)
{
    rig_list_neighbor(caller, called->listen ? called->listen : "127.0.0.1", called->port);
}

void rig_build(struct rig *rig, const struct topology *topology, bool with_master)
{
    for (int i = 0; i < topology->node_count; i++) {
        const bool master = with_master && i == 0;
        const struct oscillator_spec spec =
            master ? (struct oscillator_spec){0} : rig_random_oscillator(rig);
        rig_add(rig, rig_path("node%d", i + 1).text, spec)->role = master ? "master" : "agent";
    }
    for (int i = 0; i < topology->link_count; i++) {
        rig_link(rig->nodes[topology->links[i].far], rig->nodes[topology->links[i].near]);
    }
}

void rig_configure(const struct rig_node *node)
{
    const char *usual_mode = strcmp(node->role, "master") == 0 ? "observe" : "system";
    const struct rig_path listen =
        node->listen ? rig_path("listen = \"%s\";\n", node->listen) : (struct rig_path){""};

    rig_write(node->config_file.text, 0644,
              "name = \"%s\";\n"
              "role = \"%s\";\n"
              "algorithm = \"%s\";\n"
              "%s"
              "port = %u;\n"
              "neighbors = [ %s ];\n"
              "key_file = \"%s\";\n"
              "control_socket = \"%s\";\n"
              "state_file = \"%s\";\n"
              "clock = { mode = \"%s\"; %s };\n"
              "%s\n",
              node->name, node->role, node->algorithm, listen.text, node->port, node->neighbors,
              node->key_file.text, node->control_socket.text, node->state_file.text,
              node->mode ? node->mode : usual_mode, node->clock_settings, node->settings);
}

void rig_start_program(struct rig_node *node, const char *const *argv)
{
    node->pid = child_start(&(struct child_options){
        .argv = argv,
        .environment = node->environment,
        .output = node->log_file.text,
        .oscillator = node->oscillator_file.text,
        .namespace_fd = node->namespace_fd,
    });
}

void rig_start(struct rig_node *node)
{
    rig_configure(node);
    rig_start_program(node, (const char *[]){rig_coopsyncd, "-c", node->config_file.text, NULL});
}

void rig_start_all(struct rig *rig)
{
    for (int i = 0; i < rig->count; i++) {
        if (!rig->nodes[i]->pid) {
            rig_start(rig->nodes[i]);
        }
    }
}

/* A process id of 0 would signal our own group. */
static pid_t running_pid(const struct rig_node *node)
{
    if (!node->pid) {
        rig_die("%s is not running", node->name);
    }
    return node->pid;
}

int rig_stop(struct rig_node *node, int signal_number)
{
    const int status = child_stop(running_pid(node), signal_number);
    node->pid = 0;
    return status;
}

int rig_wait(struct rig_node *node, double limit_s)
{
    const int status = child_wait(running_pid(node), limit_s);
    if (status != CHILD_RUNNING) {
        node->pid = 0;
    }
    return status;
}

bool rig_any_exited(struct rig *rig)
{
    for (int i = 0; i < rig->count; i++) {
        if (rig->nodes[i]->pid && rig_wait(rig->nodes[i], 0) != CHILD_RUNNING) {
            return true;
        }
    }
    return false;
}

int rig_stop_all(struct rig *rig)
{
    int failures = 0;

    for (int i = 0; i < rig->count; i++) {
        if (rig->nodes[i]->pid) {
            failures += rig_stop(rig->nodes[i], SIGTERM) != 0;
        }
    }
    return failures;
}

void rig_suspend(struct rig_node *node, double seconds, int64_t rtc_error_ns)
{
    const pid_t pid = running_pid(node);
    siginfo_t stopped;

    oscillator_lock(node->oscillator);
    kill(pid, SIGSTOP);
    waitid(P_PID, (id_t)pid, &stopped, WSTOPPED | WEXITED | WNOWAIT);
    oscillator_suspend(node->oscillator);
    oscillator_unlock(node->oscillator);
    rig_sleep(seconds);
    oscillator_resume(node->oscillator, rtc_error_ns);
    kill(pid, SIGCONT);
}

static int64_t phase_at(const struct rig_node *node, int64_t true_ns)
{
    return node ? oscillator_read_at(node->oscillator, true_ns).realtime_ns - true_ns : 0;
}

double rig_error_ns(const struct rig_node *node, const struct rig_node *reference)
{
    const int64_t true_ns = oscillator_true_now();
    return ns_between(phase_at(node, true_ns), phase_at(reference, true_ns));
}

double rig_spread_ns(const struct rig *rig)
{
    const int64_t true_ns = oscillator_true_now();
    int64_t earliest_ns = INT64_MAX;
    int64_t latest_ns = INT64_MIN;

    for (int i = 0; i < rig->count; i++) {
        if (rig->nodes[i]->pid) {
            const int64_t phase_ns = phase_at(rig->nodes[i], true_ns);
            earliest_ns = ns_min(earliest_ns, phase_ns);
            latest_ns = ns_max(latest_ns, phase_ns);
        }
    }
    return earliest_ns <= latest_ns ? ns_between(latest_ns, earliest_ns) : NAN;
}

void rig_print_logs(const struct rig *rig, FILE *out)
{
    for (int i = 0; i < rig->count; i++) {
        const struct rig_node *node = rig->nodes[i];
        const struct oscillator_reading clock = oscillator_read(node->oscillator);
        char *log = rig_read(node->log_file.text);

        fprintf(out, "--- %s: true phase %lld ns, skew %.3f ppm, rate %.3f ppm, %d steps\n%s",
                node->name, (long long)(clock.realtime_ns - clock.true_ns), clock.skew_ppm,
                clock.rate_ppm, (int)clock.steps, log);
        free(log);
    }
}
