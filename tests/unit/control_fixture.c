/* Stands in for the daemon's main loop. */
#include "unit/control_fixture.h"

#include <errno.h>
#include <event2/event.h>
#include <stdlib.h>
#include <string.h>
#include <sys/un.h>
#include <unistd.h>

static void require(bool condition)
{
    if (!condition) {
        abort();
    }
}

static struct clock_reading next_reading(struct fixture *fixture)
{
    fixture->now_ns += 1000;
    return (struct clock_reading){
        .now_ns = fixture->now_ns, .system_ns = fixture->now_ns, .error_ns = -1};
}

static void read_clock(void *context, struct clock_reading *clock)
{
    struct fixture *fixture = context;
    *clock = next_reading(fixture);
    node_clock_read(fixture->host.node, clock);
}

static void run_node(void *context)
{
    struct fixture *fixture = context;
    struct action action;
    while (node_poll(fixture->host.node, fixture->now_ns, &action)) {
        if (action.kind == ACTION_READ_CLOCK) {
            read_clock(fixture, &(struct clock_reading){0});
        }
    }
}

static int reload(void *context, struct settings_error *error)
{
    struct fixture *fixture = context;
    fixture->reloads++;
    if (fixture->reload_error) {
        snprintf(error->text, sizeof error->text, "%s", fixture->reload_error);
        return -EINVAL;
    }
    if (fixture->reload_moves_socket) {
        control_close(fixture->control);
        require(control_open(&fixture->control, fixture->base,
                             scratch_path(&fixture->scratch, "moved").text, &fixture->host) == 0);
    }
    return 0;
}

static struct failures failures(void *context)
{
    (void)context;
    return (struct failures){"", "", "", ""};
}

struct fixture *fixture_create(void)
{
    struct fixture *fixture = calloc(1, sizeof *fixture);
    require(fixture);
    fixture->scratch = scratch_create();
    fixture->now_ns = FIXTURE_EPOCH_NS;
    fixture->settings = (struct settings){.node = node_default_config(), .key_file = ""};
    snprintf(fixture->settings.node.name, NODE_NAME_SIZE, "unit");
    fixture->settings.node.steer = false;
    const struct clock_reading clock = next_reading(fixture);
    fixture->host = (struct control_host){
        .node = node_create(&fixture->settings.node, 1, &(struct node_memory){0}, &clock),
        .settings = &fixture->settings,
        .config_path = "unit.conf",
        .log = &fixture->scratch.log,
        .context = fixture,
        .read_clock = read_clock,
        .run_node = run_node,
        .reload = reload,
        .failures = failures,
    };
    fixture->base = event_base_new();
    require(fixture->host.node && fixture->base &&
            control_open(&fixture->control, fixture->base,
                         scratch_path(&fixture->scratch, "control").text, &fixture->host) == 0);
    return fixture;
}

void fixture_destroy(struct fixture *fixture)
{
    control_close(fixture->control);
    node_destroy(fixture->host.node);
    event_base_free(fixture->base);
    scratch_remove(&fixture->scratch);
    free(fixture);
}

void fixture_turn(struct fixture *fixture)
{
    event_base_loop(fixture->base, EVLOOP_ONCE | EVLOOP_NONBLOCK);
}

struct caller fixture_connect(struct fixture *fixture)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    snprintf(address.sun_path, sizeof address.sun_path, "%.90s/control",
             fixture->scratch.folder.text);
    const int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0);
    require(fd >= 0 && connect(fd, (struct sockaddr *)&address, sizeof address) == 0);
    fixture_turn(fixture);
    return (struct caller){.fd = fd};
}

void caller_close(struct caller *caller)
{
    close(caller->fd);
    free(caller->received);
}

/* Whether anything came. */
static bool read_some(struct caller *caller)
{
    char buffer[16384];
    const ssize_t count = read(caller->fd, buffer, sizeof buffer);
    if (count <= 0) {
        caller->closed = count == 0 || errno != EAGAIN;
        return false;
    }
    char *grown = realloc(caller->received, caller->size + (size_t)count);
    require(grown);
    memcpy(grown + caller->size, buffer, (size_t)count);
    caller->received = grown;
    caller->size += (size_t)count;
    return true;
}

json_t *fixture_receive(struct fixture *fixture, struct caller *caller)
{
    for (int idle = 0; idle < 4; idle = read_some(caller) ? 0 : idle + 1) {
        const char *newline =
            caller->received ? memchr(caller->received, '\n', caller->size) : NULL;
        if (newline) {
            const size_t length = (size_t)(newline - caller->received) + 1;
            json_t *reply = json_loadb(caller->received, length, JSON_REJECT_DUPLICATES, NULL);
            require(json_is_object(reply));
            caller->size -= length;
            memmove(caller->received, caller->received + length, caller->size);
            return reply;
        }
        fixture_turn(fixture);
    }
    return NULL;
}
