/* The two packets of a survey, to bytes and back. seal.h adds their head and MAC. */
#ifndef NODE_SURVEY_MESSAGE_H
#define NODE_SURVEY_MESSAGE_H

#include "node/survey/rows.h"
#include "node/wire/packet.h"
#include "node/wire/seal.h"

enum {
    MESSAGE_TYPE_AT = SEAL_HEAD_SIZE,
    MESSAGE_HEAD_SIZE = SEAL_HEAD_SIZE + 33 + 13, /* the seal's, every packet's and a survey's */
    MESSAGE_MAX_ROWS = NODE_MAX_PACKET - MESSAGE_HEAD_SIZE - SEAL_MAC_SIZE, /* bytes */
};

struct survey_message {
    /* As in struct packet. */
    uint64_t sender, counter;
    uint64_t echo_sender, echo_counter;

    bool is_query; /* or else a report, which answers one */
    uint64_t survey;
    uint32_t offset; /* into the rows of the node that reports */

    bool urgent;                    /* a query: report at once, even if there are no rows yet */
    unsigned left_ms;               /* a query: of the survey's life */
    char dismissed[NODE_NAME_SIZE]; /* a query: a lost node to stop listing, or empty */

    bool last; /* a report */
    struct rows rows;
};

/* By its type alone, whether or not it is authentic. */
bool message_is_survey(const uint8_t *datagram, size_t size);

/* Returns the datagram's size. */
size_t message_encode(struct survey_message *message, uint8_t datagram[NODE_MAX_PACKET]);

/* False unless it is sound. The rows point into the datagram. */
bool message_decode(const uint8_t *datagram, size_t size, struct survey_message *message);

#endif
