/* Asking a daemon through its control socket. */
#include "rig/query.h"

#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

int rig_connect(const struct rig_node *node)
{
    const struct timeval limit = {.tv_sec = 10};
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    const int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);

    if (fd < 0) {
        return -1;
    }
    memcpy(address.sun_path, node->control_socket.text, sizeof address.sun_path - 1);
    setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &limit, sizeof limit);
    setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &limit, sizeof limit);
    if (connect(fd, (struct sockaddr *)&address, sizeof address) != 0) {
        close(fd);
        return -1;
    }
    return fd;
}

json_t *rig_ask(struct rig_node *node, const char *command)
{
    const struct rig_path request = rig_path("{\"command\": \"%s\"}\n", command);
    const int fd = rig_connect(node);
    FILE *stream = fd < 0 ? NULL : fdopen(fd, "r");

    json_decref(node->answer);
    node->answer = NULL;
    if (stream) {
        if (send(fd, request.text, strlen(request.text), MSG_NOSIGNAL) > 0) {
            node->answer = json_loadf(stream, JSON_DISABLE_EOF_CHECK, NULL);
        }
        fclose(stream);
    }
    return node->answer;
}

json_t *rig_field(json_t *object, const char *path)
{
    struct rig_path copy = rig_path("%s", path);
    char *rest = copy.text;

    for (const char *key; object && (key = strsep(&rest, "."));) {
        object = json_is_array(object) ? json_array_get(object, strtoul(key, NULL, 10))
                                       : json_object_get(object, key);
    }
    return object;
}

double rig_number(json_t *object, const char *path)
{
    const json_t *field = rig_field(object, path);
    return json_is_number(field) ? json_number_value(field) : NAN;
}

const char *rig_text(json_t *object, const char *path)
{
    const char *text = json_string_value(rig_field(object, path));
    return text ? text : "";
}

double rig_status_number(struct rig_node *node, const char *path)
{
    return rig_number(rig_ask(node, "status"), path);
}

bool rig_status_is(struct rig_node *node, const char *path, const char *text)
{
    return strcmp(rig_text(rig_ask(node, "status"), path), text) == 0;
}

bool rig_has_neighbor(struct rig_node *node, const char *state)
{
    const json_t *neighbors = rig_field(rig_ask(node, "status"), "neighbors");

    for (size_t i = 0; i < json_array_size(neighbors); i++) {
        if (strcmp(rig_text(json_array_get(neighbors, i), "state"), state) == 0) {
            return true;
        }
    }
    return false;
}

bool rig_all_are(struct rig *rig, const char *path, const char *text)
{
    for (int i = 0; i < rig->count; i++) {
        if (rig->nodes[i]->pid && !rig_status_is(rig->nodes[i], path, text)) {
            return false;
        }
    }
    return true;
}
