/* The log: one line of printable text a call, with a priority when the journal is listening. */
#ifndef DAEMON_OUTPUT_LOG_H
#define DAEMON_OUTPUT_LOG_H

#include <stdbool.h>

struct log {
    int fd;
    bool journal;
};

void log_init(struct log *log, int fd);

/* No newline at the end. Anything unprintable is escaped, so arguments may hold any bytes. */
__attribute__((format(printf, 2, 3))) void log_error(const struct log *log, const char *format,
                                                     ...);
__attribute__((format(printf, 2, 3))) void log_warning(const struct log *log, const char *format,
                                                       ...);
__attribute__((format(printf, 2, 3))) void log_info(const struct log *log, const char *format, ...);

/* A warning, or else information. */
void log_notice(const struct log *log, bool warning, const char *text);

#endif
