/*
 * A clock that jumps back stamps the same times twice, so jumps of seconds are found by sorting the
 * packets into tracks of like offset. Smaller ones are found along each track: there one
 * direction's packets suddenly come earlier and the other's later, which no queue brings about.
 */
#include "sim/trace/jumps.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "base/numbers.h"
#include "sim/memory.h"
#include "sim/quantile.h"
#include "sim/trace/readings.h"
#include "sim/trace/steps.h"

/* A packet belongs to a track if their offsets differ by less than this, plus the next. */
static const double track_reach_ns = 1e9;
/* A track also takes in packets that are off by this many of the link's usual round trips. */
static const double reach_round_trips = 3;
/*
 * A track's offset may drift this fast, which no two crystals exceed, plus twice the drift that the
 * link usually shows.
 */
static const double fastest_drift_ppb = 1e6;

enum {
    /* This many tracks can take packets. A new one closes the one that was idle for longest. */
    OPEN_TRACKS = 32,
    /* A reading is compared with this many after it, since the next may be another track's. */
    NEARBY = 6
};

struct track {
    size_t label, count;
    double at_s, offset_ns;
};

/* With same_way, the link's usual drift in ppb. Otherwise its usual round trip in ns. */
static double usual_difference(struct offset_readings readings, bool same_way)
{
    double *differences = memory_array(readings.count, sizeof *differences);
    size_t count = 0;
    for (size_t i = 0; i < readings.count; i++) {
        const struct offset_reading *one = &readings.items[i];
        double least = INFINITY;
        for (size_t k = 1; k <= NEARBY && i + k < readings.count; k++) {
            if ((one[k].way == one->way) == same_way) {
                const double span_s = same_way ? one[k].at_s - one->at_s : 1;
                const double difference = fabs(one[k].offset_ns - one->offset_ns) / span_s;
                least = difference < least ? difference : least;
            }
        }
        if (isfinite(least)) {
            differences[count++] = least;
        }
    }
    const double usual = count > 0 ? quantile(differences, count, 0.25) : 0;
    free(differences);
    return usual;
}

/* Gives each reading the number of its track, and returns how many there are. */
static size_t label_tracks(struct offset_readings readings, size_t *labels)
{
    const double reach_ns = track_reach_ns + reach_round_trips * usual_difference(readings, false);
    const double drift_ppb = fastest_drift_ppb + 2 * usual_difference(readings, true);
    struct track tracks[OPEN_TRACKS] = {0};
    size_t count = 0;
    for (size_t i = 0; i < readings.count; i++) {
        const struct offset_reading *reading = &readings.items[i];
        struct track track = {count, 0, reading->at_s, reading->offset_ns};
        size_t place = OPEN_TRACKS - 1;
        for (size_t k = 0; k < OPEN_TRACKS && k < count; k++) {
            if (tracks[k].count > track.count &&
                fabs(reading->offset_ns - tracks[k].offset_ns) <
                    reach_ns + drift_ppb * (reading->at_s - tracks[k].at_s)) {
                track = tracks[k];
                place = k;
            }
        }
        /* A track moves no faster than clocks drift, so that a growing queue cannot pull it. */
        const double limit_ns = drift_ppb * (reading->at_s - track.at_s);
        track.offset_ns += clamp(reading->offset_ns - track.offset_ns, -limit_ns, limit_ns);
        track.at_s = reading->at_s;
        count += track.count++ == 0;
        labels[i] = track.label;
        memmove(tracks + 1, tracks, place * sizeof *tracks);
        tracks[0] = track;
    }
    return count;
}

static bool is_two_way(const struct trace_link *link)
{
    return link->ab.count > 0 && link->ba.count > 0;
}

static void append(struct link_list *list, struct trace_link link)
{
    list->links = memory_grow(list->links, list->count, sizeof link);
    list->links[list->count++] = link;
}

/* The link's packets by their labels, in their old order. The caller frees the array. */
static struct trace_link *partition(const struct trace_link *link, struct offset_readings readings,
                                    const size_t *labels, size_t count)
{
    size_t *by_packet = memory_array(readings.count, sizeof *by_packet);
    for (size_t i = 0; i < readings.count; i++) {
        const struct offset_reading *reading = &readings.items[i];
        by_packet[reading->way == WAY_FORWARD
                      ? (size_t)(reading->packet - link->ab.packets)
                      : (size_t)(reading->packet - link->ba.packets) + link->ab.count] = labels[i];
    }
    struct trace_link *parts = memory_array(count, sizeof *parts);
    for (size_t i = 0; i < readings.count; i++) {
        struct trace_link *part = &parts[by_packet[i]];
        part->a = link->a;
        part->b = link->b;
        if (i < link->ab.count) {
            flow_add(&part->ab, link->ab.packets[i]);
        } else {
            flow_add(&part->ba, link->ba.packets[i - link->ab.count]);
        }
    }
    free(by_packet);
    return parts;
}

typedef size_t labeller(struct offset_readings readings, size_t *labels);

/* Appends the two-way parts that the labeller finds, or the whole link if there is none. */
static void split(struct trace_link link, labeller *label, struct link_list *list)
{
    const struct offset_readings readings = readings_of_link(&link);
    size_t *labels = memory_array(readings.count, sizeof *labels);
    const size_t count = label(readings, labels);
    struct trace_link *parts = count > 1 ? partition(&link, readings, labels, count) : NULL;
    const size_t first = list->count;
    size_t unfitted[2] = {link.ab.set_aside, link.ba.set_aside};
    for (size_t k = 0; parts != NULL && k < count; k++) {
        if (is_two_way(&parts[k])) {
            append(list, parts[k]);
        } else {
            unfitted[WAY_FORWARD] += parts[k].ab.count;
            unfitted[WAY_BACKWARD] += parts[k].ba.count;
            trace_link_finish(&parts[k]);
        }
    }
    if (list->count == first) {
        append(list, link);
    } else {
        list->links[first].ab.set_aside = unfitted[WAY_FORWARD];
        list->links[first].ba.set_aside = unfitted[WAY_BACKWARD];
        trace_link_finish(&link);
    }
    free(parts);
    free(labels);
    free(readings.items);
}

void jumps_split(struct trace_link link, struct link_list *stretches)
{
    struct link_list list = {0};
    split(link, label_tracks, &list);
    /* Only the clock that did not jump has the packets in their true order, so each gets a turn. */
    for (unsigned turn = 0; turn < 2; turn++) {
        struct link_list parts = {0};
        for (size_t k = 0; k < list.count; k++) {
            const struct trace_link *whole = &list.links[k];
            split(
                (struct trace_link){.a = whole->b, .b = whole->a, .ab = whole->ba, .ba = whole->ab},
                steps_label, turn == 0 ? &parts : stretches);
        }
        free(list.links);
        list = parts;
    }
}
