/* What this node tells a survey of itself, of its neighbours and of its links. */
#ifndef NODE_SURVEY_SUMMARY_H
#define NODE_SURVEY_SUMMARY_H

#include "node/survey/member.h"
#include "node/wire/packet.h"

/* For data packets. */
struct clock_summary summary_of_clock(const struct node_config *config,
                                      const struct node_status *status);

/* All but the identity, its age and the stamps. */
struct member_report summary_of_self(const struct node_config *config,
                                     const struct node_status *status);

/* A missing one has no figures. */
struct member_report summary_of_neighbor(const struct neighbor_status *neighbor, bool missing);

struct member_report summary_of_lost(const struct member *member, int64_t now_ns);

/* The worse of `so_far` and this node's stamps on the link. STAMP_NONE stands for no link yet. */
enum stamp_kind summary_of_stamps(enum stamp_kind so_far, const struct neighbor_status *neighbor);

#endif
