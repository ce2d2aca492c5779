#include "node/reference/census.h"

#include <string.h>

#include "node/clock/known_date.h"

/* The lowest tags are kept, so that in a large mesh all nodes come to hold the same sample. */
static void insert(struct census *census, struct census_entry entry)
{
    size_t at = 0;
    while (at < census->count && census->clocks[at].tag < entry.tag) {
        at++;
    }
    if (at == CENSUS_SIZE || (at < census->count && census->clocks[at].tag == entry.tag)) {
        return;
    }
    census->count += census->count < CENSUS_SIZE;
    memmove(&census->clocks[at + 1], &census->clocks[at], (census->count - 1 - at) * sizeof entry);
    census->clocks[at] = entry;
}

void census_add(struct census *census, uint64_t id, int64_t time_ns)
{
    if (date_is_plausible(time_ns)) {
        insert(census, (struct census_entry){(uint16_t)id, (uint16_t)(time_ns / NS_PER_DAY)});
    }
}

void census_merge(struct census *census, const struct census *other)
{
    for (size_t i = 0; i < other->count; i++) {
        insert(census, other->clocks[i]);
    }
}

static size_t count_far_behind(const struct census *census, int64_t day)
{
    size_t count = 0;
    for (size_t i = 0; i < census->count; i++) {
        count += census->clocks[i].day + FAR_AHEAD_DAYS < day;
    }
    return count;
}

bool census_is_divided(const struct census *census)
{
    for (size_t i = 0; i < census->count; i++) {
        if (count_far_behind(census, census->clocks[i].day) > 0) {
            return true;
        }
    }
    return false;
}

bool census_is_far_behind(const struct census *census, int64_t time_ns)
{
    return 2 * count_far_behind(census, time_ns / NS_PER_DAY) > census->count;
}
