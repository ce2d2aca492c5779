/* Turns a trace's rows into packets. */
#include "sim/trace/reader.h"

#include <errno.h>
#include <string.h>

#include "base/args.h"
#include "base/ns.h"
#include "base/text.h"
#include "sim/progress.h"
#include "table/stamp.h"

enum column {
    SENDER,
    RECEIVER,
    TX,
    RX,
    COLUMNS
};
enum {
    MAX_NAME = 255,
    ROWS_PER_UPDATE = 65536,
    /* A trace at either of these limits takes gigabytes of memory. */
    MAX_PACKETS = 50000000,
    MAX_DIRECTIONS = 2000000
};

const struct table_layout trace_layout = {
    {"sender", "receiver", "tx_ns", "rx_ns"},
    COLUMNS,
    "a trace starts with the line sender,receiver,tx_ns,rx_ns"};

struct reader {
    struct trace_builder *builder;
    struct table *table;
    struct rounding_watch tx_watch, rx_watch;
};

/* The recorder puts an apostrophe before whatever a spreadsheet would take for a formula. */
static const char *node_name(const struct table *table, enum column column)
{
    const char *name = table_field(table, column);
    return name + (name[0] == '\'' && name[1] != '\0' && strchr("=+-@'", name[1]) != NULL);
}

static const char *check_name(const char *name)
{
    if (strlen(name) > MAX_NAME) {
        return "is longer than 255 bytes";
    }
    return text_is_printable(name) ? NULL : "is not printable UTF-8; save the file as CSV UTF-8";
}

static bool parse_packet(struct table *table, struct trace_packet *packet)
{
    if (!table_row_is_complete(table)) {
        return false;
    }
    for (enum column column = 0; column < COLUMNS; column++) {
        const char *text = table_field(table, column);
        const char *problem =
            column < TX ? check_name(text)
                        : stamp_parse(text, column == TX ? &packet->tx_ns : &packet->rx_ns);
        if (problem != NULL) {
            return table_fault(table, "%s '%.64s' %s", trace_layout.columns[column], text, problem);
        }
    }
    return strcmp(node_name(table, SENDER), node_name(table, RECEIVER)) != 0 ||
           table_fault(table, "%s is both sender and receiver", node_name(table, SENDER));
}

/*
 * A last line with no line ending is either whole, as editors leave it, or was cut off when a
 * recorder was killed. A stamp that lost digits is at most a tenth of what the link's other packets
 * predict, so one that is at least a third of that is whole.
 */
static bool is_whole(const struct reader *reader, struct trace_packet packet)
{
    const struct table *table = reader->table;
    const char *one = node_name(table, SENDER);
    const char *other = node_name(table, RECEIVER);
    const struct trace_packet *there = trace_latest(reader->builder, one, other);
    const struct trace_packet *known =
        there != NULL ? there : trace_latest(reader->builder, other, one);
    if (known == NULL) {
        return false;
    }
    const double offset = ((double)known->rx_ns - (double)known->tx_ns) * (there != NULL ? 1 : -1);
    const double tx = (double)packet.tx_ns;
    const double rx = (double)packet.rx_ns;
    if (table->position[RX] + 1 == table->width) {
        return 3 * fabs(rx) >= fabs(tx + offset);
    }
    return table->position[TX] + 1 != table->width || 3 * fabs(tx) >= fabs(rx - offset);
}

static int read_row(struct reader *reader)
{
    struct table *table = reader->table;
    const size_t line = table->row.line;
    struct trace_packet packet = {0};
    if (!parse_packet(table, &packet)) {
        return table_reject(table);
    }
    if (table->row.unterminated && !is_whole(reader, packet)) {
        table_warn_cut_off(table);
        return 0;
    }
    rounding_observe(&reader->tx_watch, packet.tx_ns, line);
    rounding_observe(&reader->rx_watch, packet.rx_ns, line);
    trace_add(reader->builder, node_name(table, SENDER), node_name(table, RECEIVER), packet,
              table->name, line);
    if (reader->builder->packet_count > MAX_PACKETS || reader->builder->count > MAX_DIRECTIONS) {
        args_error("%s:%zu: the trace is too large: the limits are %d packets and %d links",
                   table->name, line, MAX_PACKETS, MAX_DIRECTIONS / 2);
        return -E2BIG;
    }
    return 0;
}

static int check_rounding(const struct reader *reader, bool allow_rounded)
{
    /* Packets may well be sent at round instants, so tx_ns alone is never proof. */
    const enum rounding rx = rounding_verdict(&reader->rx_watch);
    const enum rounding tx = rounding_verdict(&reader->tx_watch);
    if (rx == ROUNDING_NONE && tx != ROUNDING_CERTAIN) {
        return 0;
    }
    const struct rounding_watch *watch =
        rx != ROUNDING_NONE ? &reader->rx_watch : &reader->tx_watch;
    const bool refuse = rx == ROUNDING_CERTAIN && !allow_rounded;
    args_error("%s%s:%zu: from here on, %zu values of %s look rounded to floating point, as a "
               "spreadsheet leaves them%s",
               refuse ? "" : "warning: ", reader->table->name, watch->longest.first_line,
               watch->longest.length, trace_layout.columns[rx != ROUNDING_NONE ? RX : TX],
               refuse ? "; use the original file, or pass --allow-rounded" : "");
    return refuse ? -EINVAL : 0;
}

int trace_read_rows(struct trace_builder *builder, struct table *table, bool allow_rounded)
{
    struct reader reader = {.builder = builder, .table = table};
    struct progress progress = progress_start("reading");
    int result = 0;
    while (result == 0 && (result = table_next(table)) > 0) {
        result = read_row(&reader);
        if (table->row.line % ROWS_PER_UPDATE == 0) {
            progress_update(&progress, table_share_read(table));
        }
    }
    progress_finish(&progress);
    return result < 0 ? result : check_rounding(&reader, allow_rounded);
}

int trace_read(struct trace_builder *builder, FILE *file, const char *name, bool allow_rounded)
{
    static const struct table_layout *const layouts[] = {&trace_layout, NULL};
    struct table table;
    int error = table_open(&table, file, name, layouts);
    if (error == 0) {
        error = trace_read_rows(builder, &table, allow_rounded);
    }
    table_close(&table);
    return error;
}
