#include "node/session/outgoing.h"

#include <string.h>

#include "node/session/path.h"

bool outgoing_greeting(struct sessions *sessions, int64_t now_ns, struct packet *packet,
                       struct path *path)
{
    if (!answers_take(&sessions->answers, now_ns, packet, path)) {
        const struct target *target = targets_call(&sessions->targets, sessions->counter + 1,
                                                   sessions->config->interval_ns, now_ns);
        if (target == NULL) {
            return false;
        }
        *path = (struct path){.remote = target->address};
        *packet = (struct packet){.type = PACKET_CALL, .timed = true};
    }
    packet->sender = sessions->id;
    packet->counter = sessions_next_counter(sessions);
    return true;
}

struct neighbor *outgoing_data(struct sessions *sessions, int64_t now_ns, struct packet *packet)
{
    struct neighbor *neighbor = sessions_take_due(sessions, now_ns);
    if (neighbor == NULL) {
        return NULL;
    }
    *packet = (struct packet){
        .type = PACKET_DATA,
        .sender = sessions->id,
        .counter = sessions_next_counter(sessions),
        .echo_sender = neighbor->id,
        .echo_counter = path_echo(neighbor),
        .role = sessions->config->role,
        .algorithm = sessions->config->algorithm,
        .interval_ns = sessions->config->interval_ns,
        .listed = neighbor->listed,
    };
    memcpy(packet->name, sessions->config->name, sizeof packet->name);
    link_send(&neighbor->link, packet);
    return neighbor;
}
