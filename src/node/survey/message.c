#include "node/survey/message.h"

#include <assert.h>

#include "node/wire/record.h"

/* A node spends at most this long on a survey, whatever the query asks for. */
enum {
    MAX_LEFT_MS = 30000
};

bool message_is_survey(const uint8_t *datagram, size_t size)
{
    return size > MESSAGE_TYPE_AT && (datagram[MESSAGE_TYPE_AT] == PACKET_QUERY ||
                                      datagram[MESSAGE_TYPE_AT] == PACKET_REPORT);
}

static void code_head(struct codec *codec, struct survey_message *message)
{
    message->is_query =
        codec_bits(codec, 1, message->is_query ? PACKET_QUERY : PACKET_REPORT) == PACKET_QUERY;
    codec_u64(codec, &message->sender);
    codec_u64(codec, &message->counter);
    codec_u64(codec, &message->echo_sender);
    codec_u64(codec, &message->echo_counter);
    codec_u64(codec, &message->survey);
    message->offset = codec_unsigned(codec, 4, message->offset, UINT32_MAX);
    codec_flags(codec, (bool *[]){message->is_query ? &message->urgent : &message->last}, 1);
    if (message->is_query) {
        message->left_ms = codec_unsigned(codec, 2, message->left_ms, MAX_LEFT_MS);
    }
}

size_t message_encode(struct survey_message *message, uint8_t datagram[NODE_MAX_PACKET])
{
    struct codec codec = {
        .out = datagram, .at = SEAL_HEAD_SIZE, .end = NODE_MAX_PACKET - SEAL_MAC_SIZE};
    code_head(&codec, message);
    if (message->dismissed[0] != '\0') {
        const size_t start = record_open(&codec, RECORD_DISMISSAL);
        codec_text(&codec, message->dismissed, sizeof message->dismissed);
        record_close(&codec, start);
    }
    assert(message->rows.size <= codec.end - codec.at);
    if (message->rows.size > 0) {
        memcpy(datagram + codec.at, message->rows.data, message->rows.size);
    }
    return codec.at + message->rows.size + SEAL_MAC_SIZE;
}

bool message_decode(const uint8_t *datagram, size_t size, struct survey_message *message)
{
    *message = (struct survey_message){0};
    if (!message_is_survey(datagram, size) || size < MESSAGE_HEAD_SIZE + SEAL_MAC_SIZE ||
        size > NODE_MAX_PACKET) {
        return false;
    }
    struct codec codec = {.in = datagram, .at = SEAL_HEAD_SIZE, .end = size - SEAL_MAC_SIZE};
    code_head(&codec, message);
    struct rows rest = {datagram + codec.at, codec.end - codec.at};
    if (!message->is_query) {
        message->rows = rest;
    }
    for (struct row row; rows_next(&rest, &row);) {
        if (message->is_query && row.data[0] == RECORD_DISMISSAL) {
            struct codec record = {.in = row.data, .at = RECORD_HEAD_SIZE, .end = row.size};
            codec_text(&record, message->dismissed, sizeof message->dismissed);
            codec.nonsense |= record.overrun || record.nonsense;
        }
    }
    return !codec.overrun && !codec.nonsense && rest.size == 0;
}
