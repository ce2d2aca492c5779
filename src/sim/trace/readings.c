#include "sim/trace/readings.h"

#include <stdbool.h>
#include <stdlib.h>

#include "base/ns.h"
#include "sim/memory.h"

static int64_t stamp_of_a(const struct offset_reading *reading)
{
    return reading->way == WAY_FORWARD ? reading->packet->tx_ns : reading->packet->rx_ns;
}

static int64_t whole_offset_ns(const struct offset_reading *reading)
{
    const int64_t flight_ns = ns_sub(reading->packet->rx_ns, reading->packet->tx_ns);
    return reading->way == WAY_FORWARD ? flight_ns : ns_sub(0, flight_ns);
}

static int earliest_first(const void *left, const void *right)
{
    const int64_t a = stamp_of_a(left);
    const int64_t b = stamp_of_a(right);
    return (a > b) - (a < b);
}

/* One direction's readings in order of time, which they mostly have already. */
static void list_flow(const struct flow *flow, enum way way, struct offset_reading *items)
{
    bool in_order = true;
    for (size_t i = 0; i < flow->count; i++) {
        items[i] = (struct offset_reading){.way = way, .packet = &flow->packets[i]};
        in_order = in_order && (i == 0 || stamp_of_a(&items[i - 1]) <= stamp_of_a(&items[i]));
    }
    if (!in_order) {
        qsort(items, flow->count, sizeof *items, earliest_first);
    }
}

struct offset_readings readings_of_link(const struct trace_link *link)
{
    const size_t count = link->ab.count + link->ba.count;
    struct offset_reading *items = memory_array(count, sizeof *items);
    struct offset_reading *back = memory_array(link->ba.count, sizeof *back);
    list_flow(&link->ab, WAY_FORWARD, items);
    list_flow(&link->ba, WAY_BACKWARD, back);
    /* Merged from the end, so that no forward reading is overwritten before it has moved. */
    for (size_t i = link->ab.count, k = link->ba.count; k > 0;) {
        struct offset_reading *place = &items[i + k - 1];
        const bool forward = i > 0 && stamp_of_a(&items[i - 1]) > stamp_of_a(&back[k - 1]);
        *place = forward ? items[--i] : back[--k];
    }
    free(back);
    for (size_t i = 0; i < count; i++) {
        items[i].at_s = ((double)(uint64_t)ns_sub(stamp_of_a(&items[i]), stamp_of_a(items))) * 1e-9;
        items[i].offset_ns = ns_between(whole_offset_ns(&items[i]), whole_offset_ns(items));
    }
    return (struct offset_readings){items, count};
}
