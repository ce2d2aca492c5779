#include "node/wire/changes.h"

#include <assert.h>

#include "node/wire/record.h"
#include "node/wire/seal.h"

enum {
    /* A packet names its basis by the difference of their counters, in this many bytes. */
    AGE_SIZE = 3,
    /* One run skips up to this many bytes, and replaces up to as many. */
    RUN_MOST = 15,
    /* A variance or a sigma keeps this many bits: two bytes of an f32, and good to 1%. */
    SPREAD_BITS = 8,
    /* The system clock's phase, which is only shown to people, keeps three bytes of an f32. */
    PHASE_BITS = 16,
    /* The guide's rate keeps five bytes of an f64, which resolve 0.0003 ppb in 100 ppm. */
    RATE_BITS = 29,
};

void basis_keep(struct basis *basis, const struct packet *packet, const uint8_t *datagram)
{
    assert(packet->form == FORM_WHOLE && packet->natural_size <= NODE_MAX_PACKET);
    basis->counter = packet->counter;
    basis->size = packet->natural_size - RECORDS_AT - SEAL_MAC_SIZE;
    memcpy(basis->records, datagram + RECORDS_AT, basis->size);
}

static void keep_bits(double *value, int bits, double (*to_whole)(double))
{
    int exponent;
    const double fraction = frexp(*value, &exponent);
    *value = ldexp(to_whole(fraction * (double)(1 << bits)), exponent - bits);
}

static void round_matrix(struct sym2 *matrix)
{
    keep_bits(&matrix->pp, SPREAD_BITS, ceil);
    keep_bits(&matrix->pr, SPREAD_BITS, trunc);
    keep_bits(&matrix->rr, SPREAD_BITS, ceil);
}

void changes_round(struct packet *packet)
{
    struct belief *belief = &packet->belief;
    keep_bits(&packet->clock.phase_ns, PHASE_BITS, rint);
    keep_bits(&belief->guide.time.rate_ppb, RATE_BITS, rint);
    keep_bits(&belief->guide.variance, SPREAD_BITS, rint);
    keep_bits(&belief->guide.rate_variance, SPREAD_BITS, rint);
    keep_bits(&belief->cavity_variance, SPREAD_BITS, rint);
    round_matrix(&belief->extrinsic_precision);
    round_matrix(&belief->view.covariance);
    for (size_t i = 0; i < belief->advert_count; i++) {
        keep_bits(&belief->adverts[i].route.rate_sigma_ppb, SPREAD_BITS, rint);
    }
}

/* A run is a byte that holds how many bytes to skip and how many to replace, and then the latter.
 */
static void write_runs(struct codec *codec, const struct basis *basis, const uint8_t *records)
{
    size_t end = basis->size;
    while (end > 0 && records[end - 1] == basis->records[end - 1]) {
        end--;
    }
    for (size_t at = 0; at < end;) {
        size_t skipped = 0;
        size_t replaced = 0;
        for (; skipped < RUN_MOST && records[at] == basis->records[at]; at++) {
            skipped++;
        }
        for (; replaced < RUN_MOST && at < end && records[at] != basis->records[at]; at++) {
            replaced++;
        }
        codec_bits(codec, 1, skipped << 4 | replaced);
        if (codec_has_room(codec, replaced)) {
            memcpy(codec->out + codec->at, records + at - replaced, replaced);
            codec->at += replaced;
        }
    }
}

bool changes_write(const struct basis *basis, const struct packet *packet, uint8_t *datagram,
                   size_t size)
{
    assert(size >= RECORDS_AT + SEAL_MAC_SIZE && size <= NODE_MAX_PACKET);
    const uint64_t age = packet->counter - basis->counter;
    if (packet->natural_size != RECORDS_AT + basis->size + SEAL_MAC_SIZE ||
        age >> 8 * AGE_SIZE != 0) {
        return false;
    }
    uint8_t changes[NODE_MAX_PACKET];
    struct codec codec = {.out = changes, .end = size - RECORDS_AT - SEAL_MAC_SIZE};
    const size_t start = record_open(&codec, RECORD_CHANGES);
    codec_flags(&codec, (bool *[]){&(bool){packet->listed}}, 1);
    codec_bits(&codec, AGE_SIZE, age);
    write_runs(&codec, basis, datagram + RECORDS_AT);
    if (codec.overrun) {
        return false;
    }
    record_close(&codec, start);
    memset(changes + codec.at, RECORD_PADDING, codec.end - codec.at);
    memcpy(datagram + RECORDS_AT, changes, codec.end);
    return true;
}

static bool read_runs(struct codec *codec, uint8_t *records, size_t size)
{
    for (size_t at = 0; codec->at < codec->end;) {
        const size_t head = (size_t)codec_bits(codec, 1, 0);
        const size_t replaced = head & RUN_MOST;
        at += head >> 4;
        if (at + replaced > size || !codec_has_room(codec, replaced)) {
            return false;
        }
        memcpy(records + at, codec->in + codec->at, replaced);
        at += replaced;
        codec->at += replaced;
    }
    return true;
}

enum wire_verdict changes_read(const struct basis *basis, const uint8_t *datagram,
                               struct packet *packet)
{
    assert(packet->form == FORM_CHANGES);
    struct codec codec = {.in = datagram, .at = packet->changes_at, .end = packet->changes_end};
    const uint64_t age = codec_bits(&codec, AGE_SIZE, 0);
    if (basis->counter == 0 || packet->counter - age != basis->counter) {
        return WIRE_NO_BASIS;
    }
    uint8_t whole[NODE_MAX_PACKET];
    memcpy(whole, datagram, RECORDS_AT);
    memcpy(whole + RECORDS_AT, basis->records, basis->size);
    if (codec.overrun || !read_runs(&codec, whole + RECORDS_AT, basis->size)) {
        return WIRE_MALFORMED;
    }
    const enum wire_verdict verdict =
        wire_decode(whole, RECORDS_AT + basis->size + SEAL_MAC_SIZE, packet);
    return packet->form == FORM_WHOLE ? verdict : WIRE_MALFORMED;
}
