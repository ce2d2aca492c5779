#include "node/survey/wave.h"

#include <stdlib.h>
#include <string.h>

#include "base/ns.h"

/* With 30% of the packets lost each way, all of so many queries fail 3 times in 10,000. */
enum {
    MAX_TRIES = 12
};

/* A query that has had no answer is repeated after this long. */
static const int64_t retry_ns = WAVE_PATIENCE_MS * NS_PER_MS / MAX_TRIES;
/*
 * A report counts as due this long before its wave began, so that it leaves before the queries of
 * any other wave. Otherwise the parents of a busy node would give it up.
 */
static const int64_t report_lead_ns = 60 * NS_PER_S;

struct branch {
    uint64_t id;
    int64_t due_ns; /* of the next query; NS_NEVER once it has finished or failed */
    uint32_t offset;
    unsigned queries;    /* sent for this offset */
    unsigned unanswered; /* of those, since its last word */
    bool has_reported;   /* so it is a child, whose rows come this way or not at all */
    bool reached;
    bool owed_refusal; /* it has queried us, and is waiting to hear that we have a parent */
};

struct wave {
    uint64_t survey;
    uint64_t parent;
    int64_t began_ns, expires_ns;
    char dismissed[NODE_NAME_SIZE];

    struct branch *branches;
    size_t branch_count;

    uint8_t *rows;
    size_t size, capacity;
    size_t link_bytes;
    bool complete;
    bool has_gap;

    bool queried; /* the parent waits for the rows at `offset` */
    bool urgent;  /* and wants a word even if there are none */
    uint32_t offset;
    bool delivered;
};

struct wave *wave_create(const struct survey_message *query, uint64_t parent, int64_t now_ns)
{
    struct wave *wave = malloc(sizeof *wave);
    if (wave != NULL) {
        *wave = (struct wave){.survey = query->survey,
                              .parent = parent,
                              .began_ns = now_ns,
                              .expires_ns = now_ns + query->left_ms * NS_PER_MS};
        memcpy(wave->dismissed, query->dismissed, sizeof wave->dismissed);
    }
    return wave;
}

void wave_destroy(struct wave *wave)
{
    if (wave != NULL) {
        free(wave->branches);
        free(wave->rows);
        free(wave);
    }
}

static struct branch *find_branch(const struct wave *wave, uint64_t id)
{
    for (size_t i = 0; i < wave->branch_count; i++) {
        if (wave->branches[i].id == id) {
            return &wave->branches[i];
        }
    }
    return NULL;
}

void wave_add_branch(struct wave *wave, uint64_t id, int64_t now_ns)
{
    struct branch *branches =
        wave->branch_count < NODE_MAX_NEIGHBORS && id != wave->parent
            ? reallocarray(wave->branches, wave->branch_count + 1, sizeof *branches)
            : NULL;
    if (branches != NULL) {
        wave->branches = branches;
        branches[wave->branch_count++] = (struct branch){.id = id, .due_ns = now_ns};
    }
}

static bool append(struct wave *wave, const uint8_t *data, size_t size, size_t limit)
{
    const size_t needed = wave->size + size;
    if (needed > wave->capacity && needed <= limit) {
        const size_t capacity = 2 * needed < WAVE_MAX_BYTES ? 2 * needed : WAVE_MAX_BYTES;
        uint8_t *rows = realloc(wave->rows, capacity);
        if (rows != NULL) {
            wave->rows = rows;
            wave->capacity = capacity;
        }
    }
    if (needed > wave->capacity || needed > limit) {
        return false;
    }
    memcpy(wave->rows + wave->size, data, size);
    wave->size = needed;
    return true;
}

void wave_add_rows(struct wave *wave, struct rows rows)
{
    const size_t limit = WAVE_MAX_BYTES - ROW_MAX_WRITTEN; /* which leaves room for a gap */
    struct row row;
    while (rows_next(&rows, &row)) {
        if (row_is_link(&row)) {
            wave->link_bytes += row.size;
            if (wave->link_bytes <= WAVE_MAX_BYTES / 3) {
                append(wave, row.data, row.size, limit);
            }
        } else if (row_is_gap(&row) || !append(wave, row.data, row.size, limit)) {
            wave->has_gap = true;
        }
    }
}

/* A query from any neighbour but the parent shows that its rows go elsewhere, so none are due. */
static void on_other_query(struct wave *wave, const struct survey_message *query, uint64_t from)
{
    if (find_branch(wave, from) == NULL) {
        wave_add_branch(wave, from, NS_NEVER);
    }
    struct branch *branch = find_branch(wave, from);
    if (branch != NULL) {
        /* If our own query is already on its way there, that serves as the refusal. */
        branch->owed_refusal = query->urgent || branch->queries == 0;
        branch->reached = true;
        branch->due_ns = NS_NEVER;
    }
}

static void on_report(struct wave *wave, const struct survey_message *report, uint64_t from,
                      int64_t now_ns)
{
    struct branch *branch = find_branch(wave, from);
    if (branch == NULL || branch->due_ns == NS_NEVER || report->offset != branch->offset) {
        return;
    }
    branch->unanswered = 0;
    branch->has_reported = true;
    wave_add_rows(wave, report->rows);
    if (report->last) {
        branch->reached = true;
        branch->due_ns = NS_NEVER;
    } else if (report->rows.size > 0) {
        branch->offset += (uint32_t)report->rows.size;
        branch->queries = 0;
        branch->due_ns = now_ns;
    }
}

void wave_receive(struct wave *wave, const struct survey_message *message, uint64_t from,
                  int64_t now_ns)
{
    if (!message->is_query) {
        on_report(wave, message, from, now_ns);
    } else if (from != wave->parent) {
        on_other_query(wave, message, from);
    } else if (message->offset <= wave->size) {
        wave->queried = true;
        wave->urgent = message->urgent;
        wave->offset = message->offset;
    }
}

static bool owes_report(const struct wave *wave)
{
    return wave->queried &&
           (wave->urgent || wave->complete || wave->size - wave->offset >= MESSAGE_MAX_ROWS);
}

static int64_t branch_deadline(const struct wave *wave, const struct branch *branch)
{
    return branch->owed_refusal ? wave->began_ns : branch->due_ns;
}

static struct branch *first_due(const struct wave *wave)
{
    struct branch *first = NULL;
    for (size_t i = 0; i < wave->branch_count; i++) {
        struct branch *branch = &wave->branches[i];
        if (first == NULL || branch_deadline(wave, branch) < branch_deadline(wave, first)) {
            first = branch;
        }
    }
    return first;
}

int64_t wave_deadline(const struct wave *wave)
{
    if (owes_report(wave) || wave_awaits_completion(wave)) {
        return wave->began_ns - report_lead_ns;
    }
    const struct branch *branch = first_due(wave);
    return branch != NULL ? branch_deadline(wave, branch) : NS_NEVER;
}

static void make_report(struct wave *wave, struct survey_message *report)
{
    report->offset = wave->offset;
    if (wave->offset < wave->size) {
        report->rows = rows_within(
            (struct rows){wave->rows + wave->offset, wave->size - wave->offset}, MESSAGE_MAX_ROWS);
    }
    report->last = wave->complete && wave->offset + report->rows.size == wave->size;
    wave->delivered |= report->last;
    wave->queried = false;
}

/* False if the branch has failed instead. */
static bool make_query(struct wave *wave, struct branch *branch, int64_t now_ns,
                       struct survey_message *query)
{
    /* Each hop takes a millisecond off, so that no survey can travel for ever. */
    const int64_t left_ms = (wave->expires_ns - now_ns) / NS_PER_MS - 1;
    if (branch->unanswered == MAX_TRIES || left_ms <= 0) {
        wave->has_gap |= left_ms <= 0 || branch->has_reported;
        branch->due_ns = NS_NEVER;
        return false;
    }
    query->is_query = true;
    query->offset = branch->offset;
    query->urgent = branch->queries > 0;
    query->left_ms = (unsigned)left_ms;
    memcpy(query->dismissed, wave->dismissed, sizeof query->dismissed);
    branch->queries++;
    branch->unanswered++;
    /* The longer a survey lasts, the less often a branch that has just answered is asked again. */
    const int64_t leeway_ns =
        query->urgent && branch->unanswered == 1 ? (now_ns - wave->began_ns) / 8 : 0;
    branch->due_ns = ns_min(now_ns + ns_max(retry_ns, leeway_ns), wave->expires_ns);
    return true;
}

bool wave_next(struct wave *wave, int64_t now_ns, struct survey_message *message, uint64_t *to)
{
    *message = (struct survey_message){.survey = wave->survey};
    if (owes_report(wave)) {
        *to = wave->parent;
        make_report(wave, message);
        return true;
    }
    struct branch *branch = first_due(wave);
    if (branch == NULL || branch_deadline(wave, branch) > now_ns) {
        return false;
    }
    *to = branch->id;
    if (branch->owed_refusal) {
        branch->owed_refusal = false;
        message->last = true;
        return true;
    }
    return make_query(wave, branch, now_ns, message);
}

bool wave_awaits_completion(const struct wave *wave)
{
    for (size_t i = 0; i < wave->branch_count; i++) {
        if (wave->branches[i].due_ns != NS_NEVER) {
            return false;
        }
    }
    return !wave->complete;
}

bool wave_reached(const struct wave *wave, uint64_t id)
{
    const struct branch *branch = find_branch(wave, id);
    return id == wave->parent || (branch != NULL && branch->reached);
}

void wave_complete(struct wave *wave)
{
    if (wave->has_gap) {
        uint8_t buffer[ROW_MAX_WRITTEN];
        const struct rows gap = row_write_gap(buffer);
        append(wave, gap.data, gap.size, WAVE_MAX_BYTES);
    }
    wave->complete = true;
    wave->delivered = wave->parent == 0;
}

struct wave_summary wave_summary(const struct wave *wave)
{
    return (struct wave_summary){
        wave->survey,    wave->began_ns, wave->expires_ns,        wave->parent == 0,
        wave->delivered, wave->has_gap,  {wave->rows, wave->size}};
}
