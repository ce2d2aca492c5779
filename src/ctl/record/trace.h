/* A trace, as coopsync-sim reads it: CSV with one row for each packet. */
#ifndef CTL_RECORD_TRACE_H
#define CTL_RECORD_TRACE_H

#include <jansson.h>
#include <stdbool.h>

#define TRACE_HEADER "sender,receiver,tx_ns,rx_ns\n"

enum {
    TRACE_ROW_SIZE = 512
};

/* With its newline. False if the object is not a reading. */
bool trace_row(const json_t *reading, char row[TRACE_ROW_SIZE]);

#endif
