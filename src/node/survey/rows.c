#include "node/survey/rows.h"

#include <assert.h>
#include <math.h>

#include "node/wire/record.h"

static const double max_ns = 2e19;
static const double max_skew_ppm = 1e6;
/* A duration is at most 31 years, so that subtracting it from an instant cannot overflow. */
static const double max_duration_s = 1e9;

bool rows_next(struct rows *rows, struct row *row)
{
    struct codec codec = {.in = rows->data, .end = rows->size};
    codec_bits(&codec, 1, 0);
    const size_t length = (size_t)codec_bits(&codec, 2, 0);
    if (!codec_has_room(&codec, length)) {
        return false;
    }
    *row = (struct row){rows->data, RECORD_HEAD_SIZE + length};
    *rows = (struct rows){rows->data + row->size, rows->size - row->size};
    return true;
}

struct rows rows_within(struct rows rows, size_t limit)
{
    struct rows rest = {rows.data, rows.size < limit ? rows.size : limit};
    size_t size = 0;
    for (struct row row; rows_next(&rest, &row);) {
        size += row.size;
    }
    return (struct rows){rows.data, size};
}

bool row_is_link(const struct row *row)
{
    return row->data[0] == RECORD_LINK;
}

bool row_is_gap(const struct row *row)
{
    return row->data[0] == RECORD_GAP;
}

/* A figure that is unknown, or out of range, travels as this. */
static const double unknown = -1e30;

static void code_figure(struct codec *codec, double *value, double low, double high,
                        void (*code)(struct codec *codec, double *value, double low, double high))
{
    *value = *value >= low && *value <= high ? *value : unknown;
    code(codec, value, -HUGE_VAL, HUGE_VAL);
    *value = *value >= low && *value <= high ? *value : (double)NAN;
}

static void code_duration(struct codec *codec, double *seconds)
{
    *seconds = fmin(fmax(*seconds, 0), max_duration_s);
    codec_double(codec, seconds, 0, max_duration_s);
}

static void code_member(struct codec *codec, struct member_report *report)
{
    codec_u64(codec, &report->id);
    report->witness = (enum witness)codec_unsigned(codec, 1, report->witness, WITNESS_ITSELF);
    bool master = report->role == ROLE_MASTER;
    codec_flags(codec,
                (bool *[]){&master, &report->answers_surveys, &report->steers, &report->rival,
                           &report->refuses, &report->lacks_utc, &report->has_hops,
                           &report->replaced},
                8);
    report->role = master ? ROLE_MASTER : ROLE_AGENT;
    report->state = (enum sync_state)codec_unsigned(codec, 1, report->state, STATE_HOLDOVER);
    report->stamps = (enum stamp_kind)codec_unsigned(codec, 1, report->stamps, STAMP_HARDWARE);
    report->hops = codec_unsigned(codec, 2, report->hops, UINT16_MAX);
    code_figure(codec, &report->phase_ns, -max_ns, max_ns, codec_double);
    code_figure(codec, &report->phase_sigma_ns, 0, max_ns, codec_float);
    code_figure(codec, &report->error_bound_ns, 0, max_ns, codec_float);
    code_figure(codec, &report->skew_ppm, -max_skew_ppm, max_skew_ppm, codec_float);
    code_duration(codec, &report->silent_s);
    code_duration(codec, &report->known_s);
    codec_text(codec, report->name, sizeof report->name);
    codec_text(codec, report->release, sizeof report->release);
    codec_text(codec, report->reference, sizeof report->reference);
    codec_text(codec, report->reason, sizeof report->reason);
    codec->nonsense |= report->id == 0 || report->name[0] == '\0';
}

static void code_link(struct codec *codec, struct link_report *report)
{
    codec_u64(codec, &report->a);
    codec_u64(codec, &report->b);
    report->state =
        (enum neighbor_state)codec_unsigned(codec, 1, report->state, NEIGHBOR_WRONG_VERSION);
    code_figure(codec, &report->delay_ns, 0, max_ns, codec_float);
    code_figure(codec, &report->jitter_ns, 0, max_ns, codec_float);
}

static struct codec reader_of(const struct row *row, enum record_type type)
{
    return (struct codec){
        .in = row->data, .at = RECORD_HEAD_SIZE, .end = row->size, .overrun = row->data[0] != type};
}

bool row_read_member(const struct row *row, struct member_report *report)
{
    struct codec codec = reader_of(row, RECORD_MEMBER);
    *report = (struct member_report){0};
    code_member(&codec, report);
    return !codec.overrun && !codec.nonsense;
}

bool row_read_link(const struct row *row, struct link_report *report)
{
    struct codec codec = reader_of(row, RECORD_LINK);
    *report = (struct link_report){0};
    code_link(&codec, report);
    return !codec.overrun && !codec.nonsense;
}

struct rows row_write_member(struct member_report report, uint8_t buffer[ROW_MAX_WRITTEN])
{
    struct codec codec = {.out = buffer, .end = ROW_MAX_WRITTEN};
    const size_t start = record_open(&codec, RECORD_MEMBER);
    code_member(&codec, &report);
    record_close(&codec, start);
    assert(!codec.overrun);
    return (struct rows){buffer, codec.at};
}

struct rows row_write_link(struct link_report report, uint8_t buffer[ROW_MAX_WRITTEN])
{
    struct codec codec = {.out = buffer, .end = ROW_MAX_WRITTEN};
    const size_t start = record_open(&codec, RECORD_LINK);
    code_link(&codec, &report);
    record_close(&codec, start);
    return (struct rows){buffer, codec.at};
}

struct rows row_write_gap(uint8_t buffer[ROW_MAX_WRITTEN])
{
    struct codec codec = {.out = buffer, .end = ROW_MAX_WRITTEN};
    record_close(&codec, record_open(&codec, RECORD_GAP));
    return (struct rows){buffer, codec.at};
}
