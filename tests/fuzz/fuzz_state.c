/* The state file's parser: as the input stands, and behind a right checksum. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/state/state_text.h"
#include "fuzz.h"

/* What is accepted must be usable, and must survive being written and read again. */
static void check(const char *text, size_t size)
{
    struct node_memory memory, again;
    if (state_text_parse(text, size, &memory)) {
        if (memory.has_skew || memory.calibrated || memory.date_ns != 0) {
            abort();
        }
        return;
    }
    char written[STATE_TEXT_SIZE];
    if (!isfinite(memory.skew_ppm) || memory.date_ns < 0 ||
        state_text_parse(written, state_text_format(&memory, written), &again) ||
        again.has_skew != memory.has_skew || again.calibrated != memory.calibrated ||
        again.date_ns != memory.date_ns || fabs(again.skew_ppm - memory.skew_ppm) > 1e-9) {
        abort();
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    check((const char *)data, size);
    char *sealed = malloc(size + STATE_CHECKSUM_LINE + 1);
    if (!sealed) {
        abort();
    }
    memcpy(sealed, data, size);
    state_text_checksum(sealed, size, sealed + size);
    check(sealed, size + STATE_CHECKSUM_LINE);
    free(sealed);
    return 0;
}
