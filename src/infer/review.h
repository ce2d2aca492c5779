/*
 * When a link's model must be given up. The trackers learn the shapes from their own residuals, so
 * a model that has gone wrong can look right to itself. The stored readings tell.
 */
#ifndef INFER_REVIEW_H
#define INFER_REVIEW_H

#include "infer/link_model.h"

enum {
    /* A line through each direction and a width about it take so many readings. */
    REVIEW_LEAST_EACH_WAY = 3
};

/* Packets come early one way: by more than any path could save, or as much too late the other. */
bool review_clock_has_jumped(const struct link_model *model, enum direction direction);

/*
 * The last REVIEW_LEAST_EACH_WAY readings are far quicker than the floors, so that they alone tell
 * more than all that went before. If the path is known to have changed, any small gain counts.
 */
bool review_path_is_quicker(const struct link_model *model, const struct readings *readings,
                            bool path_changed);

/* A new model starts again at each review. */
bool review_is_new(const struct link_model *model);

/* How many readings may pass before the next review, for a model of this many. */
uint64_t review_after(uint64_t count);

/* Whether the model should start again from the stored readings, and then from which line. */
bool review_finds_better_line(const struct link_model *model, const struct readings *readings,
                              struct fitted_line *line);

#endif
