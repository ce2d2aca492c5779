/*
 * Big-endian fields in a buffer. Each function reads or writes as the codec says, so that one
 * description of a layout serves both ways and the two cannot drift apart.
 */
#ifndef NODE_WIRE_CODEC_H
#define NODE_WIRE_CODEC_H

#include <endian.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "base/text.h"

struct codec {
    const uint8_t *in; /* NULL when writing */
    uint8_t *out;
    size_t at;
    size_t end;
    bool overrun;  /* a field did not fit; it was not written, or read as zero */
    bool nonsense; /* a field that was read is out of its range */
};

static inline bool codec_has_room(struct codec *codec, size_t size)
{
    codec->overrun |= size > codec->end - codec->at;
    return !codec->overrun;
}

/* Writes value and returns it, or returns what is read. */
static inline uint64_t codec_bits(struct codec *codec, size_t size, uint64_t value)
{
    if (!codec_has_room(codec, size)) {
        return codec->in != NULL ? 0 : value;
    }
    const size_t at = codec->at;
    const size_t unused_bits = 8 * (sizeof value - size);
    codec->at += size;
    if (codec->in != NULL) {
        uint64_t big = 0;
        memcpy(&big, codec->in + at, size);
        return be64toh(big) >> unused_bits;
    }
    if (codec->out != NULL) {
        const uint64_t big = htobe64(value << unused_bits);
        memcpy(codec->out + at, &big, size);
    }
    return value;
}

static inline uint32_t codec_unsigned(struct codec *codec, size_t size, uint32_t value,
                                      uint32_t highest)
{
    value = (uint32_t)codec_bits(codec, size, value < highest ? value : highest);
    codec->nonsense |= value > highest;
    return value < highest ? value : highest;
}

static inline void codec_u64(struct codec *codec, uint64_t *value)
{
    *value = codec_bits(codec, 8, *value);
}

static inline void codec_i64(struct codec *codec, int64_t *value)
{
    *value = (int64_t)codec_bits(codec, 8, (uint64_t)*value);
}

/* IEEE 754 single precision. Ranges are checked when writing too, so NaN never leaves a node. */
static inline void codec_float(struct codec *codec, double *value, double low, double high)
{
    float single = *value >= low && *value <= high ? (float)*value : 0;
    uint32_t bits;
    memcpy(&bits, &single, sizeof bits);
    bits = (uint32_t)codec_bits(codec, sizeof bits, bits);
    if (codec->in != NULL) {
        memcpy(&single, &bits, sizeof bits);
        *value = (double)single;
    }
    codec->nonsense |= !(*value >= low && *value <= high);
}

static inline void codec_double(struct codec *codec, double *value, double low, double high)
{
    uint64_t bits;
    memcpy(&bits, value, sizeof bits);
    codec_u64(codec, &bits);
    memcpy(value, &bits, sizeof bits);
    codec->nonsense |= !(*value >= low && *value <= high);
}

/* A length byte, and printable text that fits in `size` bytes with its NUL; size is at most 256. */
static inline void codec_text(struct codec *codec, char *text, size_t size)
{
    const size_t length = codec_unsigned(codec, 1, (uint32_t)strlen(text), (uint32_t)size - 1);
    if (!codec_has_room(codec, length)) {
        return;
    }
    if (codec->in != NULL) {
        memcpy(text, codec->in + codec->at, length);
        text[length] = '\0';
        codec->nonsense |= strlen(text) != length || !text_is_printable(text);
    } else if (codec->out != NULL) {
        memcpy(codec->out + codec->at, text, length);
    }
    codec->at += length;
}

/* Up to eight flags in a byte, the first in the lowest bit. Bits beyond count are ignored. */
static inline void codec_flags(struct codec *codec, bool *const *flags, size_t count)
{
    uint64_t bits = 0;
    for (size_t i = 0; i < count; i++) {
        bits |= (uint64_t)*flags[i] << i;
    }
    bits = codec_bits(codec, 1, bits);
    for (size_t i = 0; i < count; i++) {
        *flags[i] = (bits >> i & 1) != 0;
    }
}

#endif
