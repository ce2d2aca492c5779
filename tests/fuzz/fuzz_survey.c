/*
 * Surveys behind the MAC. The input is a script: each step is a byte that says what happens, a
 * length in two bytes, and that many bytes, which are a datagram or the rows of a report.
 */
#include <math.h>
#include <stdlib.h>

#include "base/ns.h"
#include "base/text.h"
#include "fuzz.h"
#include "node/survey/survey.h"

enum {
    OWN_ID = 256,
    STEP_HEAD_SIZE = 3,
};

static void require(bool holds)
{
    if (!holds) {
        abort();
    }
}

static void check_overview(const struct overview *overview)
{
    for (size_t i = 0; i < overview->member_count; i++) {
        const struct member_report *report = &overview->members[i]->report;
        require(report->name[0] != '\0' && text_is_printable(report->name) &&
                text_is_printable(report->reason) && !isinf(report->phase_ns) &&
                sync_state_name(report->state) && stamp_kind_name(report->stamps));
        require(i == 0 || member_compare(overview->members[i - 1], overview->members[i]) < 0);
    }
    for (size_t i = 0; i < overview->link_count; i++) {
        const struct overview_link *link = &overview->links[i];
        require(member_is_listed(link->a) && member_is_listed(link->b) &&
                neighbor_state_name(link->report.state));
    }
}

/* Whatever the node sends, its like must be able to read. */
static void serve(struct survey *survey, int64_t now_ns)
{
    while (survey->due_ns <= now_ns) {
        struct wave *wave = survey_wave_to_complete(survey);
        if (wave != NULL) {
            survey_complete(survey, wave, now_ns);
        }
        const struct overview *shown = survey_overview(survey, now_ns);
        if (shown != NULL) {
            check_overview(shown);
        }
        struct survey_message message;
        uint64_t to;
        if (survey_next(survey, now_ns, &message, &to)) {
            uint8_t datagram[NODE_MAX_PACKET];
            const size_t size = message_encode(&message, datagram);
            require(message_decode(datagram, size, &message));
        }
    }
    survey_tidy(survey, OWN_ID, now_ns);
}

static struct wave *take_step(struct survey *survey, uint8_t what, struct rows bytes,
                              int64_t now_ns)
{
    const uint64_t from = 1 + (what >> 2 & 1);
    struct survey_message message = {
        .survey = OWN_ID + survey->begun, .last = what & 8, .rows = bytes};
    if (what % 4 == 0) {
        return survey_begin(survey, what & 8 ? "b" : "", now_ns);
    }
    const bool sound = what % 4 == 1 ? bytes.size <= MESSAGE_MAX_ROWS
                                     : message_decode(bytes.data, bytes.size, &message);
    return sound ? survey_receive(survey, &message, from, now_ns) : NULL;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct survey survey;
    int64_t now_ns = 0;
    survey_init(&survey, OWN_ID, now_ns);
    while (size >= STEP_HEAD_SIZE) {
        const size_t wanted = (size_t)(data[1] << 8 | data[2]) % (NODE_MAX_PACKET + 1);
        const size_t length = wanted < size - STEP_HEAD_SIZE ? wanted : size - STEP_HEAD_SIZE;
        struct wave *wave =
            take_step(&survey, data[0], (struct rows){data + STEP_HEAD_SIZE, length}, now_ns);
        if (wave != NULL) {
            const struct member_report self = {.witness = WITNESS_ITSELF, .name = "a"};
            wave_add_branch(wave, 1, now_ns);
            wave_add_branch(wave, 2, now_ns);
            survey_add_self(&survey, wave, self, now_ns);
        }
        serve(&survey, now_ns);
        now_ns += NS_PER_MS << (data[0] >> 4);
        data += STEP_HEAD_SIZE + length;
        size -= STEP_HEAD_SIZE + length;
    }
    /* Every survey ends. */
    serve(&survey, now_ns + 100 * NS_PER_S);
    require(survey.due_ns == NS_NEVER);
    survey_finish(&survey);
    return 0;
}
