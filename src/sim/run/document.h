/* JSON as people write it: with comments and trailing commas. */
#ifndef SIM_RUN_DOCUMENT_H
#define SIM_RUN_DOCUMENT_H

#include <jansson.h>

/* Returns NULL after a message with the name, the line and the cause. */
json_t *document_parse(const char *name, const char *text);

#endif
