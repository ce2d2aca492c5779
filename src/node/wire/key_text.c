/* Keys to and from text, through libsodium's constant-time hexadecimal codec. */
#include "node/wire/key_text.h"

#include <sodium.h>
#include <stdio.h>
#include <string.h>

#define FAMILY "coopsync"
#define PREFIX FAMILY "1:"

enum {
    KEY_DIGITS = 2 * NODE_KEY_SIZE
};

void key_text_format(const uint8_t key[NODE_KEY_SIZE], char text[KEY_TEXT_SIZE])
{
    char digits[KEY_DIGITS + 1];
    snprintf(text, KEY_TEXT_SIZE, PREFIX "%s\n",
             sodium_bin2hex(digits, sizeof digits, key, NODE_KEY_SIZE));
    sodium_memzero(digits, sizeof digits);
}

static const char *add_key(struct keyring *keyring, const uint8_t key[NODE_KEY_SIZE])
{
    for (size_t i = 0; i < keyring->count; i++) {
        if (sodium_memcmp(keyring->keys[i], key, NODE_KEY_SIZE) == 0) {
            return NULL;
        }
    }
    _Static_assert(NODE_MAX_KEYS == 4, "the message states the limit");
    if (keyring->count == NODE_MAX_KEYS) {
        return "more than 4 keys; remove those that no node signs with";
    }
    memcpy(keyring->keys[keyring->count++], key, NODE_KEY_SIZE);
    return NULL;
}

static const char *parse_line(const char *text, struct keyring *keyring)
{
    text += strspn(text, " \t");
    size_t length = strcspn(text, "#\n");
    while (length > 0 && strchr(" \t\r", text[length - 1])) {
        length--;
    }
    if (length == 0) {
        return NULL;
    }
    if (strncmp(text, PREFIX, strlen(PREFIX)) == 0) {
        text += strlen(PREFIX);
        length -= strlen(PREFIX);
    } else if (strncmp(text, FAMILY, strlen(FAMILY)) == 0 && memchr(text, ':', length)) {
        return "a key in a format that this version does not know";
    }
    uint8_t key[NODE_KEY_SIZE];
    const char *cause = "not a key, which has 64 hexadecimal digits on a line of its own; "
                        "'coopsyncctl keygen' writes one";
    if (length == KEY_DIGITS &&
        sodium_hex2bin(key, sizeof key, text, length, NULL, NULL, NULL) == 0) {
        cause = add_key(keyring, key);
    }
    sodium_memzero(key, sizeof key);
    return cause;
}

const char *key_text_parse(const char *text, struct keyring *keyring, unsigned *line)
{
    *keyring = (struct keyring){0};
    for (*line = 1; *text != '\0'; ++*line) {
        const char *cause = parse_line(text, keyring);
        if (cause) {
            sodium_memzero(keyring, sizeof *keyring);
            return cause;
        }
        text = strchrnul(text, '\n');
        text += *text == '\n';
    }
    *line = 0;
    return keyring->count > 0 ? NULL : "holds no key; 'coopsyncctl keygen' writes one";
}
