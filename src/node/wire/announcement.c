#include "node/wire/announcement.h"

#include "node/wire/codec.h"
#include "node/wire/seal.h"

/* Bytes beyond these fields are left for later releases, and so are other kinds. */
static void code_announcement(struct codec *codec, struct announcement *announcement)
{
    codec->nonsense |= codec_bits(codec, 1, PACKET_ANNOUNCEMENT) != PACKET_ANNOUNCEMENT;
    codec_u64(codec, &announcement->sender);
    codec_u64(codec, &announcement->counter);
    announcement->kind =
        (enum announcement_kind)codec_unsigned(codec, 1, announcement->kind, ANNOUNCE_ECHO);
    codec_flags(codec,
                (bool *[]){&announcement->master, &announcement->full, &announcement->wants_spares},
                3);
    codec_u64(codec, &announcement->position.reference);
    announcement->position.hops = codec_unsigned(codec, 2, announcement->position.hops, UINT16_MAX);
    codec_i64(codec, &announcement->probe_ns);
    codec_u64(codec, &announcement->prober);
    announcement->held_ns = codec_unsigned(codec, 4, announcement->held_ns, UINT32_MAX);
}

size_t announcement_encode(const struct announcement *announcement, uint8_t *datagram)
{
    struct announcement copy = *announcement;
    struct codec codec = {.at = SEAL_HEAD_SIZE, .end = NODE_MAX_PACKET - SEAL_MAC_SIZE};
    codec.out = datagram;
    code_announcement(&codec, &copy);
    return codec.at + SEAL_MAC_SIZE;
}

bool announcement_decode(const uint8_t *datagram, size_t size, struct announcement *announcement)
{
    *announcement = (struct announcement){0};
    if (size < SEAL_HEAD_SIZE + SEAL_MAC_SIZE) {
        return false;
    }
    struct codec codec = {.in = datagram, .at = SEAL_HEAD_SIZE, .end = size - SEAL_MAC_SIZE};
    code_announcement(&codec, announcement);
    return !codec.overrun && !codec.nonsense && announcement->sender != 0;
}
