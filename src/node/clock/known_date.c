#include "node/clock/known_date.h"

#include "base/date.h"
#include "base/text.h"
#include "node/clock/step_right.h"

/* A system clock this close to network time holds its date. Slews of a master stay within it. */
static const double same_date_ns = 1e9;

bool date_is_plausible(int64_t ns)
{
    return day_is_plausible(ns / NS_PER_DAY);
}

/*
 * A plausible system clock that is years behind the stored date has been corrected by somebody.
 * The exception is a host without an RTC that boots on a fixed day, such as that of its image;
 * that is found out while the gap is still small.
 */
void known_date_init(struct known_date *date, const struct node_memory *memory,
                     const struct clock_reading *clock, struct outbox *outbox)
{
    const int64_t stored_ns = memory->date_ns;
    const int64_t lead_ns = date_is_plausible(clock->system_ns) ? stored_ns - clock->system_ns : 0;
    *date =
        (struct known_date){.boots_behind = memory->boots_behind, .times_set = memory->times_set};
    if (stored_ns / NS_PER_DAY >= END_OF_PLAUSIBLE_DAYS ||
        (lead_ns > FAR_AHEAD_DAYS * NS_PER_DAY && !memory->boots_behind)) {
        outbox_say(outbox, clock->now_ns, TOPIC_CLOCK, true,
                   "ignoring the stored date, %s: it is %s ahead of the system clock",
                   date_text(stored_ns, 0).text,
                   text_duration(ns_between(stored_ns, clock->system_ns)).text);
        return;
    }
    date->stored_ns = stored_ns;
    date->known = date->from_file = date_is_plausible(stored_ns);
    date->time = (struct timemap){clock->now_ns, ns_sub(stored_ns, clock->now_ns), 0};
    date->boots_behind |= lead_ns > NS_PER_DAY;
    if (date->known && stored_ns > clock->system_ns) {
        outbox_say(outbox, clock->now_ns, TOPIC_CLOCK, false,
                   "the system clock is %s behind the stored date, %s",
                   text_duration(ns_between(stored_ns, clock->system_ns)).text,
                   date_text(stored_ns, 0).text);
    }
}

/* While a mesh forms, its time may still lose to another, so no other is refused for its sake. */
static bool has_lasted(const struct kept_time *kept)
{
    return kept->reference->kind == SOURCE_MESH ? kept->reference->followed_s >= MESH_PROBATION_S
                                                : kept->steady_ns >= MASTER_PROBATION_S * NS_PER_S;
}

void known_date_update(struct known_date *date, const struct kept_time *kept,
                       const struct clock_reading *clock)
{
    const int64_t network_ns = timemap_read(kept->time, clock->now_ns);
    const bool vouched_for = claim_has_utc(kept->reference) || kept->reference->times_set > 0;
    date->times_set = (uint16_t)ns_max(date->times_set, kept->reference->times_set);
    if (vouched_for || (has_lasted(kept) && !kept->clock_refuses)) {
        date->known = true;
        date->from_file = false;
        date->time = kept->time;
    }
    if (fabs(ns_between(clock->system_ns, network_ns)) < same_date_ns) {
        date->stored_ns = ns_max(clock->system_ns, 0);
    } else if (vouched_for && date->stored_ns > network_ns) {
        date->stored_ns = 0;
    }
}

void known_date_forget(struct known_date *date)
{
    *date = (struct known_date){.boots_behind = date->boots_behind, .times_set = date->times_set};
}

int64_t known_date_lead_ns(const struct known_date *date, int64_t time_ns, int64_t now_ns)
{
    return date->known ? ns_max(ns_sub(timemap_read(date->time, now_ns), time_ns), 0) : 0;
}
