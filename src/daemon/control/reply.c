#include "daemon/control/reply.h"

#include <errno.h>
#include <event2/buffer.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/control/json_fields.h"
#include "daemon/control/mesh_report.h"
#include "daemon/control/report.h"

static int append(const char *text, size_t size, void *reply)
{
    return evbuffer_add(reply, text, size);
}

/* Writes before, the object, and after. Takes the object over. */
static int dump(struct evbuffer *reply, const char *before, json_t *object, size_t flags,
                const char *after)
{
    const bool written = object && append(before, strlen(before), reply) == 0 &&
                         json_dump_callback(object, append, reply,
                                            flags | JSON_COMPACT | JSON_REAL_PRECISION(15)) == 0 &&
                         append(after, strlen(after), reply) == 0;
    json_decref(object);
    return written ? 0 : -ENOMEM;
}

int reply_object(struct evbuffer *reply, json_t *object)
{
    return dump(reply, "", object, 0, "\n");
}

int reply_refuse(struct evbuffer *reply, const char *format, ...)
{
    char text[SETTINGS_ERROR_SIZE];
    va_list args;
    va_start(args, format);
    vsnprintf(text, sizeof text, format, args);
    va_end(args);
    return reply_object(reply, json_pack("{so}", "error", report_text(text)));
}

static int add_text(struct evbuffer *reply, const char *text)
{
    return append(text, strlen(text), reply) == 0 ? 0 : -ENOMEM;
}

struct place {
    size_t cursor;
    bool is_target;
    char title[NODE_NAME_SIZE]; /* its name, or the start of its label */
};

static int by_title(const void *a, const void *b)
{
    const struct place *first = a, *second = b;
    int order = first->is_target - second->is_target;
    order = order != 0 ? order : strverscmp(first->title, second->title);
    return order != 0 ? order : first->cursor < second->cursor ? -1 : 1;
}

/* Returns how many places there are. */
static size_t sort_neighbors(const struct node *node, int64_t now_ns, struct place *places,
                             size_t most)
{
    size_t count = 0;
    struct neighbor_status neighbor;
    for (size_t cursor = 0, next = 0;
         count < most && node_next_neighbor(node, now_ns, &next, &neighbor); cursor = next) {
        struct place *place = &places[count++];
        *place = (struct place){.cursor = cursor, .is_target = neighbor.id == 0};
        snprintf(place->title, sizeof place->title, "%.*s", NODE_NAME_SIZE - 1,
                 neighbor.name[0] != '\0' ? neighbor.name : neighbor.label);
    }
    qsort(places, count, sizeof *places, by_title);
    return count;
}

int reply_with_neighbors(struct evbuffer *reply, const struct node *node, json_t *head,
                         int64_t now_ns)
{
    const size_t most = node_neighbor_count(node) + NODE_MAX_NEIGHBORS;
    struct place *places = malloc(most * sizeof *places);
    const size_t count = places ? sort_neighbors(node, now_ns, places, most) : 0;
    int result = dump(reply, "{", head, JSON_EMBED, ",\"neighbors\":[");
    for (size_t i = 0; result == 0 && i < count; i++) {
        struct neighbor_status neighbor;
        node_next_neighbor(node, now_ns, &places[i].cursor, &neighbor);
        result = dump(reply, i > 0 ? "," : "", report_neighbor(&neighbor), 0, "");
    }
    result = result == 0 && places ? add_text(reply, "]}\n") : -ENOMEM;
    free(places);
    return result;
}

int reply_with_mesh(struct evbuffer *reply, const struct overview *overview, json_t *head,
                    int64_t now_ns)
{
    int result = dump(reply, "{", head, JSON_EMBED, ",\"nodes\":[");
    for (size_t i = 0; result == 0 && i < overview->member_count; i++) {
        result = dump(reply, i > 0 ? "," : "", report_member(overview->members[i], now_ns), 0, "");
    }
    result = result == 0 ? add_text(reply, "],\"links\":[") : result;
    for (size_t i = 0; result == 0 && i < overview->link_count; i++) {
        result = dump(reply, i > 0 ? "," : "", report_link(&overview->links[i]), 0, "");
    }
    return result == 0 ? add_text(reply, "]}\n") : result;
}
