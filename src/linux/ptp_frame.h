/*
 * Wraps a packet as a PTPv2 Delay_Req, for NICs that stamp nothing else. The frame carries no
 * information but the packet, and is not authenticated: switches and PHYs rewrite parts of it.
 */
#ifndef LINUX_PTP_FRAME_H
#define LINUX_PTP_FRAME_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "node/common/types.h"

enum {
    PTP_FRAME_OVERHEAD = PTP_FRAMING_SIZE + 1 /* at most */
};

/* `frame` has room for size + PTP_FRAME_OVERHEAD. Returns the size of the frame. */
size_t ptp_frame_wrap(uint8_t *frame, const uint8_t *packet, size_t size, uint16_t sequence);

/* If the datagram is such a frame, narrows it to the packet inside. */
bool ptp_frame_unwrap(const uint8_t **data, size_t *size);

#endif
