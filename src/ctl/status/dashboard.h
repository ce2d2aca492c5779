/* The page that watch shows: the latest status, with the history of its figures. */
#ifndef CTL_STATUS_DASHBOARD_H
#define CTL_STATUS_DASHBOARD_H

#include <jansson.h>
#include <stdio.h>

struct dashboard {
    json_t *status;  /* the latest; NULL while the daemon is away */
    json_t *history; /* for each figure's name, an array of its recent values */
};

/* Takes the status over. NULL leaves a gap in the history. */
void dashboard_update(struct dashboard *dashboard, json_t *status);

void dashboard_print(const struct dashboard *dashboard, FILE *out, size_t columns);
void dashboard_finish(struct dashboard *dashboard);

#endif
