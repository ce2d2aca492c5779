/* What is amiss and what to do about it. status shows the first, and doctor both. */
#ifndef CTL_STATUS_FINDINGS_H
#define CTL_STATUS_FINDINGS_H

#include <jansson.h>

#define FINDING_OK "ok"
#define FINDING_NOTE "note"
#define FINDING_WARNING "warning"
#define FINDING_PROBLEM "problem"

/* Appends {"level", "text", "advice"} to a JSON array. The advice may be NULL. */
__attribute__((format(printf, 4, 5))) void
findings_add(json_t *findings, const char *level, const char *advice, const char *format, ...);

/* From the reply to a reload, or the settings in a status. */
void findings_from_settings(json_t *findings, const json_t *settings);

/* Everything in a daemon's status that needs attention, apart from its state. */
void findings_from_status(json_t *findings, const json_t *status);

#endif
