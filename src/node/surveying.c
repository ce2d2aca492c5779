#include "node/surveying.h"

#include <errno.h>

#include "node/report.h"
#include "node/report_neighbors.h"
#include "node/session/admit.h"
#include "node/survey/summary.h"

static struct neighbor_status status_of(const struct node *node, const struct neighbor *neighbor,
                                        int64_t now_ns)
{
    struct neighbor_status status;
    size_t cursor = neighbor->slot;
    report_next_neighbor(node, now_ns, &cursor, &status);
    return status;
}

/*
 * Whether another identity has taken over its address before it could be missed, as after a reload
 * with a new name. After a longer absence the address may have passed to another machine.
 */
static bool is_replaced(const struct node *node, const struct neighbor *neighbor)
{
    FOR_EACH_NEIGHBOR (other, &node->sessions.neighbors) {
        if (other->created_ns > neighbor->heard_ns &&
            address_equal(&other->path.remote, &neighbor->path.remote) &&
            neighbor_lately(neighbor, neighbor->heard_ns, other->created_ns)) {
            return true;
        }
    }
    return false;
}

/* Neither end wants the link any more, so the other end may have forgotten it already. */
static bool is_parting(const struct neighbor *neighbor)
{
    return !neighbor->listed && !neighbor->lists_us;
}

void surveying_tidy(struct node *node, int64_t now_ns)
{
    FOR_EACH_NEIGHBOR (neighbor, &node->sessions.neighbors) {
        if (neighbor_is_silent(neighbor, now_ns) &&
            !neighbor_is_silent(neighbor, node->survey.tidied_ns) && neighbor->name[0] != '\0') {
            const struct neighbor_status status = status_of(node, neighbor, now_ns);
            survey_note_silent(&node->survey, &status, is_replaced(node, neighbor), now_ns);
        }
    }
    survey_tidy(&node->survey, node->sessions.id, now_ns);
}

void surveying_note_clock(struct node *node, int64_t now_ns)
{
    struct node_status status;
    report_status(node, now_ns, &status);
    node->told_clock = summary_of_clock(&node->config, &status);
}

/* Accepts NULL. Release 0.1.0 would count a query as malformed, so such a daemon gets none. */
static void join_wave(struct node *node, struct wave *wave, int64_t now_ns)
{
    if (wave == NULL) {
        return;
    }
    struct node_status status;
    report_status(node, now_ns, &status);
    struct member_report self = summary_of_self(&node->config, &status);
    FOR_EACH_NEIGHBOR (neighbor, &node->sessions.neighbors) {
        const struct neighbor_status other = status_of(node, neighbor, now_ns);
        self.stamps = summary_of_stamps(self.stamps, &other);
        if (other.tells_clock && !other.silent && !is_parting(neighbor) &&
            !is_replaced(node, neighbor)) {
            wave_add_branch(wave, neighbor->id, now_ns);
        }
    }
    survey_add_self(&node->survey, wave, self, now_ns);
}

const struct overview *surveying_overview(struct node *node, int64_t now_ns)
{
    const struct overview *overview = survey_overview(&node->survey, now_ns);
    if (overview == NULL) {
        join_wave(node, survey_begin(&node->survey, "", now_ns), now_ns);
    }
    return overview;
}

int surveying_dismiss(struct node *node, const char *name, int64_t now_ns)
{
    const struct overview *overview = surveying_overview(node, now_ns);
    if (overview == NULL || !overview_lists_as_lost(overview, name)) {
        return overview == NULL ? -EAGAIN : -ENOENT;
    }
    join_wave(node, survey_begin(&node->survey, name, now_ns), now_ns);
    return 0;
}

void surveying_receive(struct node *node, const uint8_t *data, size_t size, int64_t now_ns)
{
    struct survey_message message;
    if (!message_decode(data, size, &message)) {
        outbox_count(&node->outbox, COUNT_MALFORMED);
        return;
    }
    outbox_count(&node->outbox, COUNT_RECEIVED);
    if (admit_survey(&node->sessions, message.sender, message.counter, message.echo_sender,
                     message.echo_counter)) {
        join_wave(node, survey_receive(&node->survey, &message, message.sender, now_ns), now_ns);
    }
}

static void complete_wave(struct node *node, struct wave *wave, int64_t now_ns)
{
    FOR_EACH_NEIGHBOR (neighbor, &node->sessions.neighbors) {
        const bool replaced = !wave_reached(wave, neighbor->id) && is_replaced(node, neighbor);
        if (neighbor->name[0] != '\0' && (replaced || !is_parting(neighbor))) {
            const struct neighbor_status other = status_of(node, neighbor, now_ns);
            survey_add_neighbor(&node->survey, wave, &other, replaced, now_ns);
        }
    }
    survey_complete(&node->survey, wave, now_ns);
}

static void send_message(struct node *node, struct survey_message *message,
                         const struct neighbor *neighbor, struct action *action)
{
    message->sender = node->sessions.id;
    message->counter = sessions_next_counter(&node->sessions);
    message->echo_sender = neighbor->id;
    message->echo_counter = neighbor->handshake.counter;
    const size_t size = message_encode(message, node->datagram);
    seal_close(&node->seal, node->datagram, size);
    outbox_count(&node->outbox, COUNT_SENT);
    action->kind = ACTION_SEND;
    action->send = (struct send_action){
        .path = neighbor->path, .data = node->datagram, .size = size, .is_survey = true};
}

bool surveying_poll(struct node *node, int64_t now_ns, struct action *action)
{
    gate_note_time(&node->survey.gate, now_ns);
    while (surveying_deadline(node) <= now_ns) {
        struct wave *wave = survey_wave_to_complete(&node->survey);
        if (wave != NULL) {
            complete_wave(node, wave, now_ns);
            if (wave_summary(wave).own) {
                action->kind = ACTION_SURVEYED;
                return true;
            }
        }
        struct survey_message message;
        uint64_t to;
        const struct neighbor *neighbor = survey_next(&node->survey, now_ns, &message, &to)
                                              ? neighbors_find(&node->sessions.neighbors, to)
                                              : NULL;
        if (neighbor != NULL) {
            send_message(node, &message, neighbor, action);
            return true;
        }
    }
    return false;
}

int64_t surveying_deadline(const struct node *node)
{
    const struct survey *survey = &node->survey;
    return survey->due_ns == NS_NEVER
               ? NS_NEVER
               : gate_opens(&survey->gate, survey->due_ns, sessions_deadline(&node->sessions));
}
