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

struct offset_readings readings_of_link(const struct trace_link *link)
{
    const size_t count = link->ab.count + link->ba.count;
    struct offset_reading *items = memory_array(count, sizeof *items);
    for (size_t i = 0; i < count; i++) {
        const bool forward = i < link->ab.count;
        items[i].way = forward ? WAY_FORWARD : WAY_BACKWARD;
        items[i].packet = forward ? &link->ab.packets[i] : &link->ba.packets[i - link->ab.count];
    }
    qsort(items, count, sizeof *items, earliest_first);
    for (size_t i = 0; i < count; i++) {
        items[i].at_s = ((double)(uint64_t)ns_sub(stamp_of_a(&items[i]), stamp_of_a(items))) * 1e-9;
        items[i].offset_ns = ns_between(whole_offset_ns(&items[i]), whole_offset_ns(items));
    }
    return (struct offset_readings){items, count};
}
