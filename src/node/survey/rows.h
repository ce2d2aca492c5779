/* The records in which a survey's findings travel. Nodes on the way pass on unknown ones unread. */
#ifndef NODE_SURVEY_ROWS_H
#define NODE_SURVEY_ROWS_H

#include "node/survey/member.h"

enum {
    ROW_MAX_WRITTEN = 512 /* bytes; a later release may send longer ones */
};

/* Records, one after another. */
struct rows {
    const uint8_t *data;
    size_t size;
};

/* One record, with its type and length. */
struct row {
    const uint8_t *data;
    size_t size;
};

/* Takes the first row off. False unless a whole one is left. */
bool rows_next(struct rows *rows, struct row *row);

/* As many whole rows from the start as fit in that many bytes. */
struct rows rows_within(struct rows rows, size_t limit);

bool row_is_link(const struct row *row);

/* A gap stands for rows that should have come, and have not. */
bool row_is_gap(const struct row *row);

/* False for a row of another type, or with impossible values. */
bool row_read_member(const struct row *row, struct member_report *report);
bool row_read_link(const struct row *row, struct link_report *report);

/* Each writes one row into the buffer, and returns it. */
struct rows row_write_member(struct member_report report, uint8_t buffer[ROW_MAX_WRITTEN]);
struct rows row_write_link(struct link_report report, uint8_t buffer[ROW_MAX_WRITTEN]);
struct rows row_write_gap(uint8_t buffer[ROW_MAX_WRITTEN]);

#endif
