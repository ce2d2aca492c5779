#include "node/session/loss.h"

#include <math.h>

#include "base/numbers.h"

/* The chance that a gap of mere losses is taken for silence: once in three years at a packet a
 * second. */
static const double false_silence = 1e-8;

/* The share is a mean over about this many packets. It starts as if a few had come without loss. */
enum {
    MEMORY_PACKETS = 32,
    PRIOR_PACKETS = 8,
};

void loss_init(struct loss *loss)
{
    *loss = (struct loss){.count = PRIOR_PACKETS, .silent_after = SILENT_AFTER_LEAST};
}

/* n packets in a row are lost with the chance share^n. */
void loss_note(struct loss *loss, bool previous_lost)
{
    loss->count += loss->count < MEMORY_PACKETS;
    loss->share += (previous_lost - loss->share) / loss->count;
    const double needed =
        loss->share > false_silence ? ceil(log(false_silence) / log(fmin(loss->share, 0.99))) : 0;
    loss->silent_after = (unsigned)clamp(needed, SILENT_AFTER_LEAST, SILENT_AFTER_MOST);
}
