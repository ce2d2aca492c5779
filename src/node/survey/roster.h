/*
 * Nodes by identity, kept until they return under a new one. A restart changes a node's identity
 * but not its name, so a member gives way to one of the same name that started after it was last
 * heard. Two that lived at the same time are different nodes. A node that returns under a new name
 * is known by its address, which only its neighbours see. They mark the old member as replaced, and
 * it is kept unlisted, so that the mark reaches every node that still remembers it.
 */
#ifndef NODE_SURVEY_ROSTER_H
#define NODE_SURVEY_ROSTER_H

#include "node/survey/member.h"

enum {
    ROSTER_MAX_MEMBERS = 4096, /* beyond it, the lost node heard longest ago makes room */
};

/* Start from all zeros. */
struct roster {
    struct member *members; /* sorted by identity */
    size_t count, capacity;
};

void roster_finish(struct roster *roster);

struct member *roster_find(const struct roster *roster, uint64_t id);

/* Before a survey's reports are noted: nobody is vouched for. */
void roster_open(struct roster *roster);

/* Keeps the strongest witness's report. Its durations count back from at_ns. */
void roster_note(struct roster *roster, const struct member_report *report, int64_t at_ns);

/* Drops the members that have given way to others, and marks shared names. */
void roster_close(struct roster *roster);

/* Hides the members of that name for as long as they are lost and have not been heard since. */
void roster_dismiss(struct roster *roster, const char *name, int64_t now_ns);

bool member_is_listed(const struct member *member);

#endif
