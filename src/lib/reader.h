/* What the project's own programs may ask of a handle, beyond coopsync.h. */
#ifndef LIB_READER_H
#define LIB_READER_H

#include <stdbool.h>

#include "lib/coopsync.h"

#define DEFAULT_CONTROL_SOCKET "/run/coopsync/control"

struct reader_estimate {
    int64_t time_ns; /* as estimated: it goes back when it is corrected */
    int64_t earliest_ns;
    int64_t latest_ns;
    int64_t not_before_ns;
    int64_t bound_ns; /* of the error, apart from which side of a leap second the reference is on */
    int32_t state;
    int32_t leap_s; /* as in struct page_record */
    bool live;      /* a daemon is keeping it up to date */
};

/* 0 or -EAGAIN. */
int reader_estimate(struct coopsync *handle, struct reader_estimate *estimate);

#endif
