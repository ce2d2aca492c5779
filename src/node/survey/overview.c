#include "node/survey/overview.h"

#include <stdlib.h>
#include <string.h>

#include "base/ns.h"
#include "node/survey/wave.h"

void overview_finish(struct overview *overview)
{
    roster_finish(&overview->roster);
    free(overview->members);
    free(overview->links);
    *overview = (struct overview){0};
}

/* A node that was heard during the survey is alive. If it gave no answer, it may hide others. */
static bool hides_others(const struct member *member)
{
    const struct member_report *report = &member->report;
    return member->vouched && !member_has_answered(member) && member_is_listed(member) &&
           report->answers_surveys && report->silent_s < WAVE_PATIENCE_MS * 1e-3;
}

/* Returns the number of links among the rows. */
static size_t note_members(struct overview *overview, struct rows rows)
{
    size_t links = 0;
    struct row row;
    roster_open(&overview->roster);
    while (rows_next(&rows, &row)) {
        struct member_report report;
        if (row_read_member(&row, &report)) {
            roster_note(&overview->roster, &report, overview->taken_ns);
        }
        links += row_is_link(&row);
    }
    for (size_t i = 0; i < overview->roster.count; i++) {
        overview->partial |= hides_others(&overview->roster.members[i]);
    }
    for (size_t i = 0; i < overview->roster.count; i++) {
        struct member *member = &overview->roster.members[i];
        if (!member->vouched) {
            member->lost |= !overview->partial &&
                            ns_seconds(overview->taken_ns, member->heard_ns) > MEMBER_LOST_AFTER_S;
            member_report_clear(&member->report);
        }
    }
    roster_close(&overview->roster);
    return links;
}

static int by_attention(const void *a, const void *b)
{
    return member_compare(*(const struct member *const *)a, *(const struct member *const *)b);
}

static void list_members(struct overview *overview, uint64_t own_id)
{
    const struct roster *roster = &overview->roster;
    const struct member *own = roster_find(roster, own_id);
    const size_t item_size = sizeof(const struct member *);
    free(overview->members);
    overview->members = calloc(roster->count + 1, item_size);
    overview->member_count = 0;
    if (overview->members == NULL) {
        return;
    }
    for (size_t i = 0; i < roster->count; i++) {
        struct member *member = &roster->members[i];
        member->concerns = member_concerns(member, own != NULL ? own->report.reference : "");
        if (member_is_listed(member)) {
            overview->members[overview->member_count++] = member;
        }
    }
    qsort(overview->members, overview->member_count, item_size, by_attention);
}

static int compare_ends(const struct overview_link *first, const struct overview_link *second)
{
    const int order = member_compare_names(first->a, second->a);
    return order != 0 ? order : member_compare_names(first->b, second->b);
}

/* Where both ends report a link, the one that sees trouble comes first, and is kept. */
static int by_ends(const void *a, const void *b)
{
    const struct overview_link *first = a, *second = b;
    const int order = compare_ends(first, second);
    return order != 0 ? order : (int)second->report.state - (int)first->report.state;
}

static bool find_ends(const struct roster *roster, struct overview_link *link)
{
    const struct member *a = roster_find(roster, link->report.a);
    const struct member *b = roster_find(roster, link->report.b);
    if (a == NULL || b == NULL || a == b || !member_is_listed(a) || !member_is_listed(b)) {
        return false;
    }
    const bool in_order = member_compare_names(a, b) < 0;
    link->a = in_order ? a : b;
    link->b = in_order ? b : a;
    return true;
}

static void list_links(struct overview *overview, struct rows rows, size_t most)
{
    free(overview->links);
    struct overview_link *links = overview->links = calloc(most + 1, sizeof *links);
    overview->link_count = 0;
    if (links == NULL) {
        return;
    }
    size_t count = 0;
    struct row row;
    while (rows_next(&rows, &row)) {
        count += row_read_link(&row, &links[count].report) &&
                 find_ends(&overview->roster, &links[count]);
    }
    qsort(links, count, sizeof *links, by_ends);
    for (size_t i = 0; i < count; i++) {
        if (i == 0 || compare_ends(&links[overview->link_count - 1], &links[i]) != 0) {
            links[overview->link_count++] = links[i];
        }
    }
}

void overview_take(struct overview *overview, const struct survey_result *result, uint64_t own_id)
{
    overview->survey = result->survey;
    overview->taken_ns = result->began_ns;
    overview->partial = result->has_gap;
    const size_t links = note_members(overview, result->rows);
    list_members(overview, own_id);
    list_links(overview, result->rows, links);
}

bool overview_lists_as_lost(const struct overview *overview, const char *name)
{
    for (size_t i = 0; i < overview->member_count; i++) {
        const struct member *member = overview->members[i];
        if (member->lost && strcmp(member->report.name, name) == 0) {
            return true;
        }
    }
    return false;
}
