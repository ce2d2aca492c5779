/* Records, which fill a packet after its header: a type, a length and fields. */
#ifndef NODE_WIRE_RECORD_H
#define NODE_WIRE_RECORD_H

#include "node/wire/codec.h"

enum record_type {
    RECORD_PADDING = 0,
    RECORD_STAMPS = 1,
    RECORD_SENDER = 2,
    RECORD_BELIEF = 3,
    RECORD_ADVERT = 4,
    RECORD_HELD = 5,
    RECORD_PASSED_OVER = 6,
    RECORD_DATES = 7,
    RECORD_SLEW = 8,  /* belongs to the advert before it */
    RECORD_TRUTH = 9, /* belongs to the advert before it */
    RECORD_TERMS = 10,
    RECORD_CHANGES = 11,
    RECORD_CLOCK = 12,
    RECORD_MEMBER = 13,
    RECORD_LINK = 14,
    RECORD_DISMISSAL = 15,
    RECORD_GAP = 32,
};

enum {
    RECORD_HEAD_SIZE = 3
};

/* Writes the head. The result is for record_close(), which fills in the length. */
static inline size_t record_open(struct codec *codec, enum record_type type)
{
    codec_bits(codec, 1, type);
    codec_bits(codec, 2, 0);
    return codec->at;
}

static inline void record_close(struct codec *codec, size_t start)
{
    struct codec length = {.out = codec->out, .at = start - 2, .end = start};
    codec_bits(&length, 2, codec->at - start);
}

#endif
