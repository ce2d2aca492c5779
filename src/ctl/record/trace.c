#include "ctl/record/trace.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "ctl/common/csv.h"
#include "ctl/common/fields.h"
#include "node/common/types.h"

static bool is_name(const char *text)
{
    return *text != '\0' && strlen(text) < NODE_NAME_SIZE;
}

bool trace_row(const json_t *reading, char row[TRACE_ROW_SIZE])
{
    const char *sender = field_text(reading, "sender");
    const char *receiver = field_text(reading, "receiver");
    int64_t tx_ns, rx_ns;
    if (!is_name(sender) || !is_name(receiver) || !field_instant(reading, "tx_ns", &tx_ns) ||
        !field_instant(reading, "rx_ns", &rx_ns)) {
        return false;
    }
    snprintf(row, TRACE_ROW_SIZE, "%s,%s,%" PRId64 ",%" PRId64 "\n", csv_cell(sender).text,
             csv_cell(receiver).text, tx_ns, rx_ns);
    return true;
}
