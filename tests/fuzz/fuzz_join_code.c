/* The join code's parser: the input as pasted text, and as the bytes behind a right checksum. */
#include <sodium.h>
#include <stdlib.h>
#include <string.h>

#include "ctl/setup/config.h"
#include "fuzz.h"

/* What is accepted must make a configuration, and must survive being written and read again. */
static void check(const char *text)
{
    struct invitation lab, again;
    if (join_code_parse(text, &lab) < 0) {
        return;
    }
    char code[JOIN_CODE_SIZE], second[JOIN_CODE_SIZE];
    join_code_format(&lab, code);
    if (join_code_parse(code, &again) < 0) {
        abort();
    }
    join_code_format(&again, second);
    if (strcmp(code, second) != 0 || !strstr(config_for(&lab, false).text, "discover")) {
        abort();
    }
}

/* Written from docs/protocol.md, and not with the code under test. */
static void check_sealed(const uint8_t *data, size_t size)
{
    uint8_t bytes[UINT8_MAX + crypto_generichash_BYTES_MIN] = {1, (uint8_t)(size + 6)};
    memcpy(bytes + 2, data, size);
    crypto_generichash(bytes + 2 + size, crypto_generichash_BYTES_MIN, bytes, 2 + size, NULL, 0);
    char text[512] = "cosy";
    for (size_t digit = 0; 5 * digit < 8 * (size + 6); digit++) {
        unsigned value = 0;
        for (size_t bit = 5 * digit; bit < 5 * digit + 5; bit++) {
            value = value << 1 | (bytes[bit / 8] >> (7 - bit % 8) & 1);
        }
        text[4 + digit] = "0123456789abcdefghjkmnpqrstvwxyz"[value];
    }
    check(text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *text = strndup((const char *)data, size);
    if (!text || sodium_init() < 0) {
        abort();
    }
    check(text);
    free(text);
    if (size + 6 <= UINT8_MAX) {
        check_sealed(data, size);
    }
    return 0;
}
