/* Joins the survey to the rest of the node: to its neighbours, its status and its packets. */
#ifndef NODE_SURVEYING_H
#define NODE_SURVEYING_H

#include "node/context.h"

/* Before each round, which may forget neighbours. */
void surveying_tidy(struct node *node, int64_t now_ns);

/* Renews what data packets tell of the system clock. */
void surveying_note_clock(struct node *node, int64_t now_ns);

/* As node_overview() and node_dismiss(). */
const struct overview *surveying_overview(struct node *node, int64_t now_ns);
int surveying_dismiss(struct node *node, const char *name, int64_t now_ns);

/* An authentic datagram for which message_is_survey() holds. */
void surveying_receive(struct node *node, const uint8_t *data, size_t size, int64_t now_ns);

/* When no other packet is due. Fills in an ACTION_SEND or an ACTION_SURVEYED, or returns false. */
bool surveying_poll(struct node *node, int64_t now_ns, struct action *action);
int64_t surveying_deadline(const struct node *node);

#endif
