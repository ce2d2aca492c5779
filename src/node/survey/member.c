#include "node/survey/member.h"

#include <math.h>
#include <string.h>
#include <strings.h>

/* A system clock is wrong once it is off by more than its bound and by more than this. */
static const double tolerated_phase_ns = 1e6;

const char *concern_name(enum concern concern)
{
    static const char *const names[CONCERN_COUNT] = {
        [CONCERN_LOST] = "lost",
        [CONCERN_UNSYNCHRONIZED] = "unsynchronized",
        [CONCERN_REFUSING] = "refusing",
        [CONCERN_WRONG_CLOCK] = "wrong-clock",
        [CONCERN_OTHER_REFERENCE] = "other-reference",
        [CONCERN_HOLDOVER] = "holdover",
        [CONCERN_RIVAL] = "rival",
        [CONCERN_NO_ANSWER] = "no-answer",
        [CONCERN_DUPLICATE_NAME] = "duplicate-name",
        [CONCERN_NO_UTC] = "no-utc",
    };
    return names[concern];
}

void member_report_clear(struct member_report *report)
{
    report->reference[0] = report->reason[0] = '\0';
    report->rival = report->refuses = report->lacks_utc = report->has_hops = false;
    report->phase_ns = report->phase_sigma_ns = report->error_bound_ns = report->skew_ppm = NAN;
}

bool member_has_answered(const struct member *member)
{
    return member->vouched && member->report.witness == WITNESS_ITSELF;
}

unsigned member_concerns(const struct member *member, const char *reference)
{
    if (member->lost) {
        return 1U << CONCERN_LOST;
    }
    const struct member_report *report = &member->report;
    const bool holds[CONCERN_COUNT] = {
        [CONCERN_UNSYNCHRONIZED] = report->state == STATE_UNSYNCHRONIZED,
        [CONCERN_REFUSING] = report->refuses,
        [CONCERN_WRONG_CLOCK] =
            fabs(report->phase_ns) > fmax(tolerated_phase_ns, report->error_bound_ns),
        [CONCERN_OTHER_REFERENCE] = reference[0] != '\0' && report->reference[0] != '\0' &&
                                    strcmp(reference, report->reference) != 0,
        [CONCERN_HOLDOVER] = report->state == STATE_HOLDOVER,
        [CONCERN_RIVAL] = report->rival,
        [CONCERN_NO_ANSWER] =
            !member->vouched || (report->answers_surveys && report->witness != WITNESS_ITSELF),
        [CONCERN_DUPLICATE_NAME] = member->duplicate_name,
        [CONCERN_NO_UTC] = report->lacks_utc,
    };
    unsigned concerns = 0;
    for (enum concern concern = 0; concern < CONCERN_COUNT; concern++) {
        concerns |= (unsigned)holds[concern] << concern;
    }
    return concerns;
}

static int urgency(const struct member *member)
{
    return ffs((int)(member->concerns | 1U << CONCERN_COUNT));
}

int member_compare_names(const struct member *a, const struct member *b)
{
    const int order = strverscmp(a->report.name, b->report.name);
    return order != 0 ? order : (a->report.id > b->report.id) - (a->report.id < b->report.id);
}

int member_compare(const struct member *a, const struct member *b)
{
    const int order = urgency(a) - urgency(b);
    return order != 0 ? order : member_compare_names(a, b);
}
