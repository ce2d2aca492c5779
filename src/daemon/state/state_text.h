/*
 * The state file's text: "coopsync-state 1", then "name value" lines, then a checksum of all that.
 * A reader skips names that it does not know; only an incompatible change needs a new version.
 */
#ifndef DAEMON_STATE_STATE_TEXT_H
#define DAEMON_STATE_STATE_TEXT_H

#include "node/common/types.h"

enum {
    STATE_TEXT_SIZE = 256
};

size_t state_text_format(const struct node_memory *memory, char text[STATE_TEXT_SIZE]);

/* Returns NULL, or why the text was refused; memory is then all zeros. */
const char *state_text_parse(const char *text, size_t size, struct node_memory *memory);

enum {
    STATE_CHECKSUM_LINE = 42
};

/* The line that must follow the given text, with a NUL. */
void state_text_checksum(const char *text, size_t size, char line[STATE_CHECKSUM_LINE + 1]);

#endif
