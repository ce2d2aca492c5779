#include "node/wire/wire.h"

#include <assert.h>

#include "node/wire/outbid.h"
#include "node/wire/record.h"
#include "node/wire/seal.h"

enum {
    HELD_SIZE = 4,
    ADVERT_FIXED_SIZE = 71,
    SLEW_SIZE = 4,
    MAX_HOPS = 1000,
    SIZE_STEP = 32, /* lengths are rounded up to this, so that they seldom change */
};

/* A packet with a value beyond these is nonsense: a rate of 50%, or the range of an int64. */
static const double max_rate_ppb = 5e8;
static const double max_ns = 1e19;
static const double max_variance = 1e30;
/* In ns² or ppb². No stamp is good to 10 ps, and a smaller variance would outweigh all others. */
static const double min_variance = 1e-4;

static void code_name(struct codec *codec, char *name)
{
    codec_text(codec, name, NODE_NAME_SIZE);
    codec->nonsense |= codec->in != NULL && name[0] == '\0';
}

static void code_interval(struct codec *codec, int64_t *interval_ns)
{
    const int64_t longest_us = 3600 * NS_PER_S / NS_PER_US;
    *interval_ns =
        NS_PER_US * codec_unsigned(codec, 4, (uint32_t)(*interval_ns / NS_PER_US), longest_us);
    codec->nonsense |= *interval_ns < NS_PER_MS;
}

static void code_stamp(struct codec *codec, struct stamp *stamp)
{
    stamp->kind = (enum stamp_kind)codec_unsigned(codec, 1, stamp->kind, STAMP_HARDWARE);
    codec_i64(codec, &stamp->ns);
}

static void code_vec2(struct codec *codec, struct vec2 *value)
{
    codec_float(codec, &value->phase, -max_ns, max_ns);
    codec_float(codec, &value->rate, -max_rate_ppb, max_rate_ppb);
}

static void code_sym2(struct codec *codec, struct sym2 *value)
{
    codec_float(codec, &value->pp, 0, max_variance);
    codec_float(codec, &value->pr, -max_variance, max_variance);
    codec_float(codec, &value->rr, 0, max_variance);
}

static void code_header(struct codec *codec, struct packet *packet)
{
    packet->type = (enum packet_type)codec_bits(codec, 1, packet->type);
    codec_u64(codec, &packet->sender);
    codec_u64(codec, &packet->counter);
    codec_u64(codec, &packet->echo_sender);
    codec_u64(codec, &packet->echo_counter);
}

static void code_stamps(struct codec *codec, struct packet *packet)
{
    code_stamp(codec, &packet->echo_rx);
    codec_u64(codec, &packet->previous_counter);
    code_stamp(codec, &packet->previous_tx);
}

static void code_terms(struct codec *codec, struct packet *packet)
{
    struct terms *terms = &packet->terms;
    codec_flags(codec, (bool *[]){&terms->unstamped, &terms->is_basis}, 2);
    terms->rung = (enum rung)codec_unsigned(codec, 1, terms->rung, RUNG_LONG);
    terms->echo_lag = (uint32_t)codec_bits(codec, 4, terms->echo_lag);
    codec_u64(codec, &terms->held_basis);
    terms->short_size = (size_t)codec_bits(codec, 2, terms->short_size);
    terms->envelope_size = (size_t)codec_bits(codec, 1, terms->envelope_size);
    packet->brief = true;
}

static void code_sender(struct codec *codec, struct packet *packet)
{
    bool master = packet->role == ROLE_MASTER;
    bool mean_field = packet->algorithm == ALGORITHM_MF;
    codec_flags(codec, (bool *[]){&master, &mean_field, &packet->listed}, 3);
    packet->role = master ? ROLE_MASTER : ROLE_AGENT;
    packet->algorithm = mean_field ? ALGORITHM_MF : ALGORITHM_BP;
    code_interval(codec, &packet->interval_ns);
    code_name(codec, packet->name);
}

static void code_clock(struct codec *codec, struct clock_summary *clock)
{
    bool has_phase = fabs(clock->phase_ns) <= max_ns;
    double phase_ns = has_phase ? clock->phase_ns : 0;
    codec_flags(codec, (bool *[]){&clock->steers, &has_phase}, 2);
    codec_float(codec, &phase_ns, -max_ns, max_ns);
    clock->told = true;
    clock->phase_ns = has_phase ? phase_ns : (double)NAN;
}

static void code_belief(struct codec *codec, struct belief *belief)
{
    codec_flags(
        codec,
        (bool *[]){&belief->extrinsic, &belief->view.usable, &belief->depends, &belief->sets_aside},
        4);
    codec_i64(codec, &belief->guide.time.at_ns);
    codec_i64(codec, &belief->guide.time.offset_ns);
    codec_double(codec, &belief->guide.time.rate_ppb, -max_rate_ppb, max_rate_ppb);
    codec_float(codec, &belief->guide.variance, 0, max_variance);
    codec_float(codec, &belief->guide.rate_variance, 0, max_variance);
    codec_float(codec, &belief->cavity_variance, 0, max_variance);
    code_vec2(codec, &belief->correction);
    code_vec2(codec, &belief->extrinsic_mean);
    code_sym2(codec, &belief->extrinsic_precision);
    code_vec2(codec, &belief->view.residual);
    code_sym2(codec, &belief->view.covariance);
    codec_float(codec, &belief->worst_ns, 0, max_ns);
    codec_float(codec, &belief->tally.members, 0, 1e9);
    codec_float(codec, &belief->tally.weight, 0, 1e12);
    codec_float(codec, &belief->tally.wish_ppb, -max_rate_ppb, max_rate_ppb);
    belief->tally.depth = codec_unsigned(codec, 2, belief->tally.depth, MAX_HOPS);
}

/* The kinds of source share five places in an advert, which each kind fills from its own fields. */
static void code_claim(struct codec *codec, struct claim *claim)
{
    codec_u64(codec, &claim->id);
    claim->generation = codec_unsigned(codec, 4, claim->generation, UINT32_MAX);
    claim->sequence = codec_bits(codec, 6, claim->sequence);
    claim->kind = (enum source_kind)codec_unsigned(codec, 1, claim->kind, SOURCE_MASTER);
    const bool master = claim->kind == SOURCE_MASTER;
    uint32_t *age_s = claim->kind == SOURCE_HOLDOVER ? &claim->held_s : &claim->followed_s;
    int32_t *day = claim->kind == SOURCE_MESH ? &claim->begun_day : &claim->utc_day;
    codec_flags(codec, (bool *[]){master ? &claim->defers : &claim->unfit}, 1);
    claim->size = (uint8_t)codec_unsigned(codec, 1, claim->size, UINT8_MAX);
    *age_s = codec_unsigned(codec, 4, *age_s, UINT32_MAX);
    *day = (int32_t)(uint32_t)codec_bits(codec, 4, (uint32_t)*day);
    codec_float(codec, &claim->steer_ppb, -max_rate_ppb, max_rate_ppb);
    codec_float(codec, master ? &claim->slew_bound_ppb : &claim->rate_bound_ppb, 0, max_ns);
    codec_float(codec, master ? &claim->utc_error_ns : &claim->adrift_sigma_ns, -1, max_ns);
    claim->leap = (enum leap)codec_unsigned(codec, 1, claim->leap, LEAP_DELETE);
    claim->tai_offset_s = (int)codec_unsigned(codec, 2, (uint32_t)claim->tai_offset_s, UINT16_MAX);
}

static void code_advert(struct codec *codec, struct advert *advert, char *name)
{
    code_claim(codec, &advert->claim);
    struct route *route = &advert->route;
    route->hops = codec_unsigned(codec, 2, route->hops, MAX_HOPS);
    code_interval(codec, &route->pace_ns);
    codec_i64(codec, &route->offset_ns);
    codec_float(codec, &route->rate_ppb, -2 * max_rate_ppb, 2 * max_rate_ppb);
    codec_float(codec, &route->rate_sigma_ppb, 0, max_ns);
    codec_float(codec, &route->bound_ns, 0, max_ns);
    code_name(codec, name);
}

/* An anchor is advertised only by those who follow it, and so is always the first source. */
static void code_dates(struct codec *codec, struct packet *packet)
{
    struct claim *claim = &packet->belief.adverts[0].claim;
    struct census *census = &packet->census;
    claim->times_set = (uint16_t)codec_bits(codec, 2, claim->times_set);
    census->count = codec_unsigned(codec, 1, (uint32_t)census->count, CENSUS_SIZE);
    for (size_t i = 0; i < census->count; i++) {
        census->clocks[i].tag = (uint16_t)codec_bits(codec, 2, census->clocks[i].tag);
        census->clocks[i].day = (uint16_t)codec_bits(codec, 2, census->clocks[i].day);
    }
    if (codec->in == NULL || codec->at < codec->end) {
        codec_i64(codec, &claim->begun_ns);
    }
}

static void code_slew(struct codec *codec, struct route *route)
{
    route->has_slew = true;
    codec_float(codec, &route->slew_ppb, -max_rate_ppb, max_rate_ppb);
}

/* Only the reference itself knows the time exactly, and it has nothing to correct. */
static bool is_credible(const struct packet *packet)
{
    const struct belief *belief = &packet->belief;
    if (belief->advert_count == 0) {
        return true;
    }
    if (belief->view.usable && !(belief->view.covariance.pp >= min_variance)) {
        return false;
    }
    if (belief->adverts[0].route.hops == 0) {
        return belief->adverts[0].claim.id == packet->sender && belief->correction.phase == 0;
    }
    return belief->guide.variance >= min_variance && belief->adverts[0].route.bound_ns > 0;
}

static void write_held(struct codec *codec, const struct packet *packet)
{
    if (packet->timed) {
        const size_t start = record_open(codec, RECORD_HELD);
        codec_bits(codec, HELD_SIZE, (uint64_t)ns_min(ns_max(packet->held_ns, 0), UINT32_MAX));
        if (packet->brief) {
            codec_flags(codec, (bool *[]){&(bool){true}}, 1);
        }
        record_close(codec, start);
    }
}

/* It is the first record of a call or an answer, if it is there. */
static void read_held(struct codec *codec, struct packet *packet)
{
    const uint64_t length = codec_bits(codec, 1, 0) == RECORD_HELD ? codec_bits(codec, 2, 0) : 0;
    packet->held_ns = length >= HELD_SIZE ? (int64_t)codec_bits(codec, HELD_SIZE, 0) : 0;
    packet->timed = length >= HELD_SIZE && !codec->overrun;
    if (length > HELD_SIZE) {
        codec_flags(codec, (bool *[]){&packet->brief}, 1);
    }
}

/* An advert and the records that belong to it. Returns false if there is no room for them. */
static bool write_source(struct codec *codec, struct advert *advert, char *name)
{
    const bool raised = outbid_is_raised(&advert->claim);
    if (codec->end - codec->at < 2 * RECORD_HEAD_SIZE + ADVERT_FIXED_SIZE + SLEW_SIZE +
                                     strlen(name) +
                                     (raised ? RECORD_HEAD_SIZE + OUTBID_TRUTH_SIZE : 0)) {
        return false;
    }
    struct advert advertised = {outbid_advertised(&advert->claim), advert->route, false};
    size_t start = record_open(codec, advert->passed_over ? RECORD_PASSED_OVER : RECORD_ADVERT);
    code_advert(codec, &advertised, name);
    record_close(codec, start);
    if (advert->route.has_slew) {
        start = record_open(codec, RECORD_SLEW);
        code_slew(codec, &advert->route);
        record_close(codec, start);
    }
    if (raised) {
        start = record_open(codec, RECORD_TRUTH);
        outbid_code_truth(codec, &advert->claim);
        record_close(codec, start);
    }
    return true;
}

static void write_records(struct codec *codec, struct packet *packet)
{
    size_t start = record_open(codec, RECORD_STAMPS);
    code_stamps(codec, packet);
    record_close(codec, start);
    if (packet->brief) {
        start = record_open(codec, RECORD_TERMS);
        code_terms(codec, packet);
        record_close(codec, start);
    }
    if (packet->form == FORM_STAMPS) {
        return;
    }
    start = record_open(codec, RECORD_SENDER);
    code_sender(codec, packet);
    record_close(codec, start);
    if (packet->clock.told) {
        start = record_open(codec, RECORD_CLOCK);
        code_clock(codec, &packet->clock);
        record_close(codec, start);
    }
    start = record_open(codec, RECORD_BELIEF);
    code_belief(codec, &packet->belief);
    record_close(codec, start);
    const struct claim *followed = &packet->belief.adverts[0].claim;
    if (followed->times_set > 0 || followed->begun_ns != 0 || packet->census.count > 0) {
        start = record_open(codec, RECORD_DATES);
        code_dates(codec, packet);
        record_close(codec, start);
    }
    for (size_t i = 0; i < packet->belief.advert_count; i++) {
        if (!write_source(codec, &packet->belief.adverts[i], packet->source_names[i])) {
            break;
        }
    }
}

size_t wire_encode(struct packet *packet, size_t padded_size, uint8_t *datagram)
{
    struct codec codec = {
        .out = datagram, .at = SEAL_HEAD_SIZE, .end = NODE_MAX_PACKET - SEAL_MAC_SIZE};
    code_header(&codec, packet);
    if (packet->type != PACKET_DATA) {
        write_held(&codec, packet);
        return codec.at + SEAL_MAC_SIZE;
    }
    assert(codec.at == RECORDS_AT && packet->form != FORM_CHANGES);
    write_records(&codec, packet);
    packet->natural_size = codec.at + SEAL_MAC_SIZE;
    if (codec.nonsense || !is_credible(packet)) {
        return 0;
    }
    size_t size = packet->natural_size > padded_size ? packet->natural_size : padded_size;
    const size_t step = packet->brief ? 1 : SIZE_STEP;
    size = size < NODE_MAX_PACKET ? (size + step - 1) / step * step : NODE_MAX_PACKET;
    memset(datagram + codec.at, RECORD_PADDING, size - SEAL_MAC_SIZE - codec.at);
    return size;
}

/* Unknown records are skipped, and so are bytes beyond the known fields of a known one. */
static void read_record(struct codec *record, uint64_t type, struct packet *packet)
{
    struct belief *belief = &packet->belief;
    if (type == RECORD_STAMPS) {
        code_stamps(record, packet);
    } else if (type == RECORD_TERMS) {
        code_terms(record, packet);
    } else if (type == RECORD_CHANGES) {
        codec_flags(record, (bool *[]){&packet->listed}, 1);
        packet->brief = true;
        packet->changes_at = record->at;
        packet->changes_end = record->end;
    } else if (type == RECORD_SENDER) {
        code_sender(record, packet);
    } else if (type == RECORD_CLOCK) {
        code_clock(record, &packet->clock);
    } else if (type == RECORD_BELIEF) {
        code_belief(record, belief);
    } else if (type == RECORD_DATES) {
        code_dates(record, packet);
    } else if ((type == RECORD_ADVERT || type == RECORD_PASSED_OVER) &&
               belief->advert_count < NODE_MAX_SOURCES) {
        belief->adverts[belief->advert_count].passed_over = type == RECORD_PASSED_OVER;
        code_advert(record, &belief->adverts[belief->advert_count],
                    packet->source_names[belief->advert_count]);
        belief->advert_count++;
    } else if (type == RECORD_SLEW && belief->advert_count > 0) {
        code_slew(record, &belief->adverts[belief->advert_count - 1].route);
    } else if (type == RECORD_TRUTH && belief->advert_count > 0) {
        outbid_code_truth(record, &belief->adverts[belief->advert_count - 1].claim);
    }
}

/* seen has a bit for each type of record up to RECORD_CLOCK. */
static bool find_form(unsigned seen, enum packet_form *form)
{
    const unsigned whole = 1U << RECORD_STAMPS | 1U << RECORD_SENDER | 1U << RECORD_BELIEF;
    const unsigned stamps = 1U << RECORD_STAMPS | 1U << RECORD_TERMS;
    const unsigned changes = 1U << RECORD_CHANGES;
    *form = seen == changes ? FORM_CHANGES : seen == stamps ? FORM_STAMPS : FORM_WHOLE;
    return *form != FORM_WHOLE || (seen & (whole | changes)) == whole;
}

enum wire_verdict wire_decode(const uint8_t *datagram, size_t size, struct packet *packet)
{
    *packet = (struct packet){0};
    if (size < SEAL_HEAD_SIZE + SEAL_MAC_SIZE) {
        return WIRE_MALFORMED;
    }
    struct codec codec = {.in = datagram, .at = SEAL_HEAD_SIZE, .end = size - SEAL_MAC_SIZE};
    code_header(&codec, packet);
    if (codec.overrun || packet->type < PACKET_CALL || packet->type > PACKET_DATA ||
        packet->sender == 0) {
        return WIRE_MALFORMED;
    }
    if (packet->type != PACKET_DATA) {
        read_held(&codec, packet);
        return WIRE_GOOD;
    }
    unsigned seen = 0;
    while (codec.at < codec.end && datagram[codec.at] != RECORD_PADDING) {
        const uint64_t type = codec_bits(&codec, 1, 0);
        const size_t length = (size_t)codec_bits(&codec, 2, 0);
        if (!codec_has_room(&codec, length)) {
            return WIRE_MALFORMED;
        }
        struct codec record = {.in = datagram, .at = codec.at, .end = codec.at + length};
        read_record(&record, type, packet);
        if (record.overrun) {
            return WIRE_MALFORMED;
        }
        codec.nonsense |= record.nonsense;
        codec.at += length;
        seen |= type <= RECORD_CLOCK ? 1U << type : 0;
    }
    packet->natural_size = codec.at + SEAL_MAC_SIZE;
    if (!find_form(seen, &packet->form)) {
        return WIRE_MALFORMED;
    }
    return codec.nonsense || !is_credible(packet) ? WIRE_NONSENSE : WIRE_GOOD;
}
