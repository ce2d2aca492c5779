#include "node/session/answers.h"

/* A full table of neighbours can call at once, and a flood gets no more than 1,000 a second. */
static const int64_t answer_cost_ns = NS_PER_MS;
static const int64_t answers_in_a_row = 1000;

void answers_init(struct answers *answers, int64_t now_ns)
{
    *answers = (struct answers){.budget = {now_ns}};
}

void answers_clear(struct answers *answers)
{
    answers->out = answers->in;
}

void answers_add(struct answers *answers, const struct packet *packet,
                 const struct arrival *arrival)
{
    if (answers->in - answers->out < ANSWERS_WAITING &&
        budget_take(&answers->budget, answer_cost_ns, answers_in_a_row, arrival->now_ns)) {
        answers->queue[answers->in++ % ANSWERS_WAITING] =
            (struct answer){*arrival->path, packet->sender, packet->counter,
                            packet->timed,  packet->brief,  arrival->rx_ns};
    }
}

bool answers_take(struct answers *answers, int64_t now_ns, struct packet *packet, struct path *path)
{
    if (answers->out == answers->in) {
        return false;
    }
    const struct answer *answer = &answers->queue[answers->out++ % ANSWERS_WAITING];
    *path = answer->path;
    *packet = (struct packet){.type = PACKET_ANSWER,
                              .echo_sender = answer->echo_sender,
                              .echo_counter = answer->echo_counter,
                              .timed = answer->timed,
                              .brief = answer->brief,
                              .held_ns = ns_sub(now_ns, answer->rx_ns)};
    return true;
}
