#include "ctl/setup/join_code.h"

#include <ctype.h>
#include <errno.h>
#include <sodium.h>
#include <string.h>

#include "node/wire/codec.h"

#define PREFIX "cosy"

enum {
    VERSION = 1,
    HEAD_SIZE = 2, /* the version and the length */
    CHECKSUM_SIZE = 4,
    MOST_BYTES = UINT8_MAX,
    GROUP_DIGITS = 8,
    IPV4_SIZE = 4,
    IPV6_SIZE = 16,
    FIRST_ADDRESSES = 4, /* release 0.2.0 reads no more, so the others follow in a second list */
};

/* Crockford's base 32, which has no two digits that look alike. */
static const char alphabet[] = "0123456789abcdefghjkmnpqrstvwxyz";

static void code_bytes(struct codec *codec, uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        bytes[i] = (uint8_t)codec_bits(codec, 1, bytes[i]);
    }
}

static void code_address(struct codec *codec, struct address *address, uint16_t usual_port)
{
    bool ipv4 = address_is_ipv4(address);
    bool own_port = address->port != usual_port;
    codec_flags(codec, (bool *[]){&ipv4, &own_port}, 2);
    const size_t size = ipv4 ? IPV4_SIZE : IPV6_SIZE;
    address->ip[10] = ipv4 ? 0xff : address->ip[10];
    address->ip[11] = ipv4 ? 0xff : address->ip[11];
    code_bytes(codec, address->ip + IPV6_SIZE - size, size);
    address->port = own_port ? (uint16_t)codec_bits(codec, 2, address->port) : usual_port;
}

/* A count, and that many addresses, from the one at `first` on. Returns the count. */
static size_t code_addresses(struct codec *codec, struct invitation *invitation, size_t first,
                             size_t most)
{
    const size_t left = invitation->address_count > first ? invitation->address_count - first : 0;
    const size_t count =
        codec_unsigned(codec, 1, (uint32_t)(left < most ? left : most), (uint32_t)most);
    for (size_t i = first; i < first + count; i++) {
        code_address(codec, &invitation->addresses[i], invitation->port);
        codec->nonsense |= invitation->addresses[i].port == 0;
    }
    return count;
}

/* Bytes beyond these fields are left for later releases. */
static void code_invitation(struct codec *codec, struct invitation *invitation)
{
    bool has_more = invitation->address_count > FIRST_ADDRESSES;
    codec_flags(codec, (bool *[]){&invitation->masterless, &invitation->ptp_framing, &has_more}, 3);
    code_bytes(codec, invitation->key, NODE_KEY_SIZE);
    invitation->port = (uint16_t)codec_bits(codec, 2, invitation->port);
    size_t count = code_addresses(codec, invitation, 0, FIRST_ADDRESSES);
    if (has_more) {
        count += code_addresses(codec, invitation, count, JOIN_CODE_ADDRESSES - FIRST_ADDRESSES);
    }
    invitation->address_count = count;
    codec->nonsense |= invitation->port == 0;
}

static bool fits(const struct invitation *invitation)
{
    struct invitation copy = *invitation;
    uint8_t bytes[MOST_BYTES];
    struct codec codec = {.out = bytes, .at = HEAD_SIZE, .end = MOST_BYTES - CHECKSUM_SIZE};
    code_invitation(&codec, &copy);
    sodium_memzero(bytes, sizeof bytes);
    sodium_memzero(&copy, sizeof copy);
    return !codec.overrun;
}

void invitation_add_address(struct invitation *invitation, const struct address *address)
{
    static const uint8_t zeros[15];
    const uint8_t *ip = address->ip;
    const bool local = address_is_ipv4(address) ? ip[12] == 0 || ip[12] == 127
                                                : memcmp(ip, zeros, sizeof zeros) == 0 ||
                                                      (ip[0] == 0xfe && (ip[1] & 0xc0) == 0x80);
    bool known = false;
    for (size_t i = 0; i < invitation->address_count; i++) {
        known = known || address_equal(&invitation->addresses[i], address);
    }
    if (!local && !known && address->port != 0 && invitation->address_count < JOIN_CODE_ADDRESSES) {
        invitation->addresses[invitation->address_count++] = *address;
        invitation->address_count -= fits(invitation) ? 0 : 1;
    }
}

static void make_checksum(const uint8_t *bytes, size_t size, uint8_t checksum[CHECKSUM_SIZE])
{
    uint8_t hash[crypto_generichash_blake2b_BYTES_MIN];
    crypto_generichash_blake2b(hash, sizeof hash, bytes, size, NULL, 0);
    memcpy(checksum, hash, CHECKSUM_SIZE);
}

void join_code_format(const struct invitation *invitation, char text[JOIN_CODE_SIZE])
{
    struct invitation copy = *invitation;
    uint8_t bytes[MOST_BYTES] = {VERSION};
    struct codec codec = {.out = bytes, .at = HEAD_SIZE, .end = sizeof bytes};
    code_invitation(&codec, &copy);
    const size_t size = codec.at + CHECKSUM_SIZE;
    bytes[1] = (uint8_t)size;
    make_checksum(bytes, codec.at, bytes + codec.at);

    text = stpcpy(text, PREFIX);
    for (size_t digit = 0; 5 * digit < 8 * size; digit++) {
        if (digit % GROUP_DIGITS == 0) {
            *text++ = '_'; /* part of a word to a double click, and never taken for an option */
        }
        const size_t bit = 5 * digit;
        *text++ = alphabet[(bytes[bit / 8] << 8 | bytes[bit / 8 + 1]) >> (11 - bit % 8) & 31];
    }
    *text = '\0';
    sodium_memzero(bytes, sizeof bytes);
    sodium_memzero(&copy, sizeof copy);
}

/* The next letter or digit, in lower case; or NUL. Mail and chat programs add much else. */
static char next_symbol(const char **text)
{
    while (**text != '\0') {
        const unsigned char symbol = (unsigned char)*(*text)++;
        if (symbol < 0x80 && isalnum(symbol)) {
            return (char)tolower(symbol);
        }
    }
    return '\0';
}

/* Reads as many bytes as the second one says there are. */
static int read_bytes(const char *text, uint8_t bytes[MOST_BYTES])
{
    unsigned bits = 0, bit_count = 0;
    for (size_t size = 0; size < HEAD_SIZE || size < bytes[1];) {
        const char symbol = next_symbol(&text);
        const int meant = symbol == 'o' ? '0' : symbol == 'i' || symbol == 'l' ? '1' : symbol;
        const char *digit = strchr(alphabet, meant);
        if (symbol == '\0' || !digit) {
            return symbol == '\0' ? -ENODATA : -EBADMSG;
        }
        bits = (bits & 0xff) << 5 | (unsigned)(digit - alphabet);
        bit_count += 5;
        if (bit_count >= 8) {
            bit_count -= 8;
            bytes[size++] = (uint8_t)(bits >> bit_count);
        }
    }
    return 0;
}

static int decode(const uint8_t *bytes, struct invitation *invitation)
{
    if (bytes[1] < HEAD_SIZE + CHECKSUM_SIZE) {
        return -EBADMSG;
    }
    struct codec codec = {.in = bytes, .at = HEAD_SIZE, .end = (size_t)bytes[1] - CHECKSUM_SIZE};
    uint8_t checksum[CHECKSUM_SIZE];
    make_checksum(bytes, codec.end, checksum);
    if (memcmp(checksum, bytes + codec.end, CHECKSUM_SIZE) != 0) {
        return -EBADMSG;
    }
    if (bytes[0] != VERSION) {
        return -EPROTONOSUPPORT;
    }
    code_invitation(&codec, invitation);
    return codec.overrun || codec.nonsense ? -EBADMSG : 0;
}

static bool take_prefix(const char **text)
{
    for (const char *wanted = PREFIX; *wanted != '\0'; wanted++) {
        if (next_symbol(text) != *wanted) {
            return false;
        }
    }
    return true;
}

int join_code_parse(const char *text, struct invitation *invitation)
{
    int error = strstr(text, "coopsync1:") ? -ENOKEY : -ENOMSG;
    uint8_t bytes[MOST_BYTES];
    for (const char *start = text; error && (start = strpbrk(start, "cC")); start++) {
        const char *rest = start;
        if (take_prefix(&rest)) {
            *invitation = (struct invitation){0};
            error = read_bytes(rest, bytes);
            error = error ? error : decode(bytes, invitation);
        }
    }
    sodium_memzero(bytes, sizeof bytes);
    if (error) {
        sodium_memzero(invitation, sizeof *invitation);
    }
    return error;
}

const char *join_code_error(int error)
{
    switch (-error) {
    case ENODATA:
        return "the join code is cut short; copy all of it";
    case EBADMSG:
        return "the join code fails its checksum: a character is wrong, missing or too many";
    case EPROTONOSUPPORT:
        return "the join code comes from a later release of coopsync; upgrade this host";
    case ENOKEY:
        return "that is a key, not a join code; 'sudo coopsyncctl invite' on a member prints one";
    default:
        return "no join code was given; one starts with " PREFIX "_, and 'sudo coopsyncctl invite' "
               "on a member prints it";
    }
}
