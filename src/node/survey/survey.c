#include "node/survey/survey.h"

#include <math.h>
#include <stdio.h>

#include "base/ns.h"
#include "node/survey/summary.h"

/* A survey ends with what it has after this long, which is before the daemon's client gives up. */
static const unsigned lifetime_ms = 8000;
/* An overview is shown again for at least this long, so that clients cannot flood the mesh. */
static const int64_t fresh_ns = 500 * NS_PER_MS;
/* In a large mesh an overview is shown again for this long for each node that it lists. */
static const int64_t fresh_per_member_ns = 5 * NS_PER_MS;

void survey_init(struct survey *survey, uint64_t id, int64_t now_ns)
{
    *survey = (struct survey){.id = id,
                              .started_ns = now_ns,
                              .due_ns = NS_NEVER,
                              .tidy_ns = NS_NEVER,
                              .tidied_ns = now_ns,
                              .fresh_until_ns = now_ns};
    gate_init(&survey->gate, now_ns);
}

void survey_finish(struct survey *survey)
{
    for (size_t i = 0; i < SURVEY_MAX_WAVES; i++) {
        wave_destroy(survey->waves[i]);
    }
    roster_finish(&survey->acquaintances);
    overview_finish(&survey->overview);
}

void survey_tidy(struct survey *survey, uint64_t id, int64_t now_ns)
{
    survey->tidied_ns = now_ns;
    if (id != survey->id) {
        survey->id = id;
        survey->started_ns = now_ns;
    }
    if (now_ns < survey->tidy_ns || survey->due_ns != NS_NEVER) {
        return;
    }
    survey->tidy_ns = NS_NEVER;
    for (size_t i = 0; i < SURVEY_MAX_WAVES; i++) {
        const int64_t expires_ns =
            survey->waves[i] != NULL ? wave_summary(survey->waves[i]).expires_ns : NS_NEVER;
        if (expires_ns <= now_ns) {
            wave_destroy(survey->waves[i]);
            survey->waves[i] = NULL;
        } else {
            survey->tidy_ns = ns_min(survey->tidy_ns, expires_ns);
        }
    }
}

void survey_note_silent(struct survey *survey, const struct neighbor_status *neighbor,
                        bool replaced, int64_t now_ns)
{
    struct member_report report = summary_of_neighbor(neighbor, true);
    report.replaced = replaced;
    roster_open(&survey->acquaintances);
    roster_note(&survey->acquaintances, &report, now_ns);
    roster_close(&survey->acquaintances);
}

const struct overview *survey_overview(const struct survey *survey, int64_t now_ns)
{
    return now_ns < survey->fresh_until_ns ? &survey->overview : NULL;
}

/* An empty place, or else that of the oldest wave which has done its work or has expired. */
static struct wave **find_place(struct survey *survey, int64_t now_ns)
{
    struct wave **place = NULL;
    int64_t oldest_ns = NS_NEVER;
    for (size_t i = 1; i < SURVEY_MAX_WAVES; i++) {
        if (survey->waves[i] == NULL) {
            return &survey->waves[i];
        }
        const struct wave_summary wave = wave_summary(survey->waves[i]);
        if ((wave.delivered || now_ns > wave.expires_ns) && wave.began_ns < oldest_ns) {
            place = &survey->waves[i];
            oldest_ns = wave.began_ns;
        }
    }
    return place;
}

static struct wave *start_wave(struct survey *survey, const struct survey_message *query,
                               uint64_t parent, int64_t now_ns)
{
    struct wave **place = parent == 0 ? &survey->waves[0] : find_place(survey, now_ns);
    if (place == NULL) {
        return NULL;
    }
    wave_destroy(*place);
    *place = wave_create(query, parent, now_ns);
    if (query->dismissed[0] != '\0') {
        roster_dismiss(&survey->acquaintances, query->dismissed, now_ns);
        roster_dismiss(&survey->overview.roster, query->dismissed, now_ns);
        survey->fresh_until_ns = now_ns;
    }
    survey->due_ns = survey->tidy_ns = now_ns;
    return *place;
}

struct wave *survey_begin(struct survey *survey, const char *dismissed, int64_t now_ns)
{
    const struct wave *own = survey->waves[0];
    if (dismissed[0] == '\0' && own != NULL && !wave_summary(own).delivered) {
        return NULL;
    }
    struct survey_message query = {.survey = survey->id + ++survey->begun, .left_ms = lifetime_ms};
    snprintf(query.dismissed, sizeof query.dismissed, "%s", dismissed);
    return start_wave(survey, &query, 0, now_ns);
}

struct wave *survey_receive(struct survey *survey, const struct survey_message *message,
                            uint64_t from, int64_t now_ns)
{
    for (size_t i = 0; i < SURVEY_MAX_WAVES; i++) {
        if (survey->waves[i] != NULL && wave_summary(survey->waves[i]).survey == message->survey) {
            wave_receive(survey->waves[i], message, from, now_ns);
            survey->due_ns = now_ns;
            return NULL;
        }
    }
    struct wave *wave = message->is_query && message->offset == 0
                            ? start_wave(survey, message, from, now_ns)
                            : NULL;
    if (wave != NULL) {
        wave_receive(wave, message, from, now_ns);
    }
    return wave;
}

struct wave *survey_wave_to_complete(struct survey *survey)
{
    for (size_t i = 0; i < SURVEY_MAX_WAVES; i++) {
        if (survey->waves[i] != NULL && wave_awaits_completion(survey->waves[i])) {
            roster_open(&survey->acquaintances);
            return survey->waves[i];
        }
    }
    return NULL;
}

/*
 * Where timing packets are rare, it takes minutes to find a neighbour silent. So one is also
 * missing if it has failed this survey, and has sent nothing for a while, not even in an earlier
 * survey.
 */
static bool is_missing(const struct survey *survey, const struct wave *wave,
                       const struct neighbor_status *neighbor, int64_t now_ns)
{
    const struct member *known = roster_find(&survey->acquaintances, neighbor->id);
    const double silent_s =
        fmin(neighbor->silent_s, known != NULL ? ns_seconds(now_ns, known->heard_ns) : HUGE_VAL);
    return neighbor->silent ||
           (neighbor->tells_clock && !wave_summary(wave).has_gap && silent_s > MEMBER_LOST_AFTER_S);
}

void survey_add_neighbor(struct survey *survey, struct wave *wave,
                         const struct neighbor_status *neighbor, bool replaced, int64_t now_ns)
{
    uint8_t buffer[ROW_MAX_WRITTEN];
    const bool reached = wave_reached(wave, neighbor->id);
    struct member_report report = summary_of_neighbor(
        neighbor, replaced || (!reached && is_missing(survey, wave, neighbor, now_ns)));
    report.replaced = replaced;
    report.silent_s = reached
                          ? fmin(report.silent_s, ns_seconds(now_ns, wave_summary(wave).began_ns))
                          : report.silent_s;
    roster_note(&survey->acquaintances, &report, now_ns);
    if (!reached && report.witness != WITNESS_MISSING) {
        wave_add_rows(wave, row_write_member(report, buffer));
    }
    /* One end is enough for a link that is well. */
    if (!reached || survey->id < neighbor->id || neighbor->state != NEIGHBOR_ACTIVE) {
        const struct link_report link = {survey->id, neighbor->id, neighbor->state,
                                         neighbor->delay_ns, neighbor->jitter_ns};
        wave_add_rows(wave, row_write_link(link, buffer));
    }
}

static void add_lost(const struct roster *roster, struct wave *wave, int64_t now_ns)
{
    for (size_t i = 0; i < roster->count; i++) {
        const struct member *member = &roster->members[i];
        if (member->lost && (member_is_listed(member) || member->report.replaced)) {
            uint8_t buffer[ROW_MAX_WRITTEN];
            wave_add_rows(wave, row_write_member(summary_of_lost(member, now_ns), buffer));
        }
    }
}

void survey_add_self(const struct survey *survey, struct wave *wave, struct member_report self,
                     int64_t now_ns)
{
    uint8_t buffer[ROW_MAX_WRITTEN];
    self.id = survey->id;
    self.known_s = ns_seconds(now_ns, survey->started_ns);
    wave_add_rows(wave, row_write_member(self, buffer));
}

void survey_complete(struct survey *survey, struct wave *wave, int64_t now_ns)
{
    roster_close(&survey->acquaintances);
    add_lost(&survey->acquaintances, wave, now_ns);
    add_lost(&survey->overview.roster, wave, now_ns);
    wave_complete(wave);

    const struct wave_summary summary = wave_summary(wave);
    if (summary.own) {
        const struct survey_result result = {summary.survey, summary.began_ns, summary.has_gap,
                                             summary.rows};
        overview_take(&survey->overview, &result, survey->id);
        survey->fresh_until_ns =
            now_ns + ns_max(fresh_ns, (int64_t)survey->overview.member_count * fresh_per_member_ns);
    }
}

static struct wave *first_due(struct survey *survey)
{
    struct wave *first = NULL;
    survey->due_ns = NS_NEVER;
    for (size_t i = 0; i < SURVEY_MAX_WAVES; i++) {
        const int64_t due_ns =
            survey->waves[i] != NULL ? wave_deadline(survey->waves[i]) : NS_NEVER;
        if (due_ns < survey->due_ns) {
            survey->due_ns = due_ns;
            first = survey->waves[i];
        }
    }
    return first;
}

bool survey_next(struct survey *survey, int64_t now_ns, struct survey_message *message,
                 uint64_t *to)
{
    struct wave *wave = first_due(survey);
    if (survey->due_ns > now_ns || !wave_next(wave, now_ns, message, to)) {
        return false;
    }
    gate_note_survey_packet(&survey->gate, now_ns);
    return true;
}
