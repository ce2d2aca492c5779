/*
 * The key file's text: one key a line, as "coopsync1:" and 64 hexadecimal digits. The 1 is the
 * format's version, and a line without the prefix is read as version 1. '#' starts a comment.
 */
#ifndef NODE_WIRE_KEY_TEXT_H
#define NODE_WIRE_KEY_TEXT_H

#include "node/common/types.h"

enum {
    KEY_TEXT_SIZE = 80,
    KEY_FILE_MAX_SIZE = 16 * 1024,
};

/* One line, with its newline, so that a new key can be appended to a file. */
void key_text_format(const uint8_t key[NODE_KEY_SIZE], char text[KEY_TEXT_SIZE]);

/* Returns NULL, or the cause with its line (0 for the whole text). A cause never quotes a key. */
const char *key_text_parse(const char *text, struct keyring *keyring, unsigned *line);

#endif
