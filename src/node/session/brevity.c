#include "node/session/brevity.h"

enum {
    /* A packet of this many bytes holds the changes of a belief with one advert. */
    SHORT_SIZE = 176,
    /* The changes of each further advert need this many more. */
    FURTHER_ADVERT = 32,
    /* The other end may ask for short packets of up to this many bytes. */
    SHORT_SIZE_MOST = 512,
};

_Static_assert(SHORT_SIZE + FURTHER_ADVERT * (NODE_MAX_SOURCES - 1) <= SHORT_SIZE_MOST &&
                   SHORT_SIZE_MOST + RUNG_LONG * SLOPE_RUNG_SIZE <= NODE_MAX_PACKET,
               "every rung fits in a packet");

void brevity_start(struct brevity *brevity, const struct packet *first)
{
    brevity->agreed = first->brief;
    brevity->own_size = SHORT_SIZE;
}

static void tell_terms(struct brevity *brevity, struct packet *packet)
{
    if (packet->form == FORM_WHOLE) {
        const size_t adverts = packet->belief.advert_count;
        brevity->own_size = SHORT_SIZE + FURTHER_ADVERT * (adverts > 1 ? adverts - 1 : 0);
    }
    packet->terms.held_basis = brevity->theirs.counter;
    packet->terms.short_size = brevity->own_size;
}

/* It is the same at both ends, because a switch that stores and forwards turns length into delay.
 */
static size_t short_size(const struct brevity *brevity)
{
    return brevity->own_size > brevity->their_size ? brevity->own_size : brevity->their_size;
}

size_t brevity_encode(struct brevity *brevity, struct packet *packet, uint8_t *datagram)
{
    tell_terms(brevity, packet);
    const size_t stamped_size = short_size(brevity) + (size_t)packet->terms.rung * SLOPE_RUNG_SIZE;
    packet->frame_size = stamped_size + packet->terms.envelope_size;
    if (packet->form == FORM_STAMPS) {
        return wire_encode(packet, stamped_size, datagram);
    }
    changes_round(packet);
    if (brevity->confirmed) {
        if (wire_encode(packet, 0, datagram) == 0) {
            return 0;
        }
        if (changes_write(&brevity->ours, packet, datagram, stamped_size)) {
            return stamped_size;
        }
    }
    /* A basis on its way is not replaced, or on a slow link none would ever be confirmed. */
    packet->terms.is_basis = brevity->confirmed || brevity->ours.counter == 0;
    packet->terms.unstamped = true;
    const size_t size = wire_encode(packet, 0, datagram);
    if (size > 0 && packet->terms.is_basis) {
        basis_keep(&brevity->ours, packet, datagram);
        brevity->confirmed = false;
    }
    return size;
}

static void hear_terms(struct brevity *brevity, const struct packet *packet)
{
    const size_t needed = packet->terms.short_size;
    brevity->their_size = needed < SHORT_SIZE_MOST ? needed : SHORT_SIZE_MOST;
    brevity->confirmed =
        brevity->ours.counter != 0 && packet->terms.held_basis == brevity->ours.counter;
    if (!brevity->confirmed && packet->echo_counter >= brevity->ours.counter) {
        brevity->ours.counter = 0; /* It was lost on the way, or has been forgotten. */
    }
}

enum wire_verdict brevity_receive(struct brevity *brevity, struct packet *packet,
                                  const uint8_t *datagram, size_t size)
{
    const bool whole = packet->form == FORM_WHOLE;
    const enum wire_verdict verdict =
        packet->form == FORM_CHANGES ? changes_read(&brevity->theirs, datagram, packet) : WIRE_GOOD;
    /* Our next packet then goes whole, so that even an end that lacks our basis learns of this. */
    brevity->confirmed &= verdict != WIRE_NO_BASIS;
    if (verdict != WIRE_GOOD || !packet->brief) {
        return verdict;
    }
    if (whole && packet->terms.is_basis) {
        basis_keep(&brevity->theirs, packet, datagram);
    }
    hear_terms(brevity, packet);
    packet->frame_size = size + packet->terms.envelope_size;
    return WIRE_GOOD;
}
