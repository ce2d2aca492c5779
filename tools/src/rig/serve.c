#include "rig/serve.h"

#include <string.h>
#include <unistd.h>

#define URL_START "http://127.0.0.1:"

struct rig_server rig_serve(const struct rig *rig, const struct rig_node *node)
{
    const struct rig_path output = rig_file(rig, "serve.out");
    const char *const argv[] = {rig_coopsyncctl, "-s",       node->control_socket.text,
                                "serve",         "--listen", "127.0.0.1:0",
                                "--interval",    "1",        NULL};
    unlink(output.text);
    struct rig_server server = {
        .pid = child_start(&(struct child_options){.argv = argv, .output = output.text})};
    const bool listens = rig_eventually(rig_count(output.text, URL_START) > 0, 60);
    char *text = rig_read(output.text);
    if (!listens) {
        rig_die("coopsyncctl serve did not start: %s", text);
    }
    server.port = (uint16_t)strtoul(strstr(text, URL_START) + strlen(URL_START), NULL, 10);
    server.url = rig_path(URL_START "%u/", server.port);
    free(text);
    return server;
}
