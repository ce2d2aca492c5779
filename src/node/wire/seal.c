#include "node/wire/seal.h"

#include <errno.h>
#include <sodium.h>
#include <string.h>

enum {
    VERSION_AT = 3,
    TAG_AT = 4,
};

static const uint8_t magic[VERSION_AT] = {'C', 'S', 'Y'};
/* Announcements differ here, or daemons that predate discovery would log those of other labs. */
static const uint8_t announcement_magic[VERSION_AT] = {'C', 'S', 'A'};

static void make_mac(uint8_t *mac, const uint8_t *data, size_t size, const uint8_t *key)
{
    crypto_generichash_blake2b(mac, SEAL_MAC_SIZE, data, size, key, NODE_KEY_SIZE);
}

int seal_init(struct seal *seal, const struct keyring *keyring)
{
    if (sodium_init() < 0) {
        return -EIO;
    }
    /* Without a key the MAC is made with one of zeros, and is no more than a checksum. */
    *seal = (struct seal){.count = keyring->count > 0 ? keyring->count : 1};
    memcpy(seal->keys, keyring->keys, keyring->count * NODE_KEY_SIZE);
    for (size_t i = 0; i < seal->count; i++) {
        static const uint8_t purpose[] = {'k', 'e', 'y', ' ', 't', 'a', 'g'};
        uint8_t mac[SEAL_MAC_SIZE];
        make_mac(mac, purpose, sizeof purpose, seal->keys[i]);
        memcpy(seal->tags[i], mac, SEAL_TAG_SIZE);
    }
    return 0;
}

static void close_with(const struct seal *seal, const uint8_t *start, uint8_t *datagram,
                       size_t size)
{
    memcpy(datagram, start, VERSION_AT);
    datagram[VERSION_AT] = WIRE_VERSION;
    memcpy(datagram + TAG_AT, seal->tags[0], SEAL_TAG_SIZE);
    make_mac(datagram + size - SEAL_MAC_SIZE, datagram, size - SEAL_MAC_SIZE, seal->keys[0]);
}

void seal_close(const struct seal *seal, uint8_t *datagram, size_t size)
{
    close_with(seal, magic, datagram, size);
}

void seal_close_announcement(const struct seal *seal, uint8_t *datagram, size_t size)
{
    close_with(seal, announcement_magic, datagram, size);
}

static enum seal_verdict check_with(const struct seal *seal, const uint8_t *start,
                                    const uint8_t *datagram, size_t size)
{
    if (size <= VERSION_AT || memcmp(datagram, start, VERSION_AT) != 0) {
        return SEAL_FOREIGN;
    }
    if (datagram[VERSION_AT] != WIRE_VERSION) {
        return SEAL_WRONG_VERSION;
    }
    if (size < SEAL_HEAD_SIZE + SEAL_MAC_SIZE || size > NODE_MAX_PACKET) {
        return SEAL_DAMAGED;
    }
    enum seal_verdict verdict = SEAL_WRONG_KEY;
    for (size_t i = 0; i < seal->count; i++) {
        if (memcmp(datagram + TAG_AT, seal->tags[i], SEAL_TAG_SIZE) != 0) {
            continue;
        }
        uint8_t mac[SEAL_MAC_SIZE];
        make_mac(mac, datagram, size - SEAL_MAC_SIZE, seal->keys[i]);
        if (crypto_verify_16(mac, datagram + size - SEAL_MAC_SIZE) == 0) {
            return SEAL_GOOD;
        }
        verdict = SEAL_DAMAGED;
    }
    return verdict;
}

enum seal_verdict seal_check(const struct seal *seal, const uint8_t *datagram, size_t size)
{
    return check_with(seal, announcement_magic, datagram, size) == SEAL_GOOD
               ? SEAL_ANNOUNCEMENT
               : check_with(seal, magic, datagram, size);
}
