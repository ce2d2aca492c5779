/* The configuration as one text, with the file and line that each of its lines came from. */
#ifndef DAEMON_CONFIG_CONFIG_TEXT_H
#define DAEMON_CONFIG_CONFIG_TEXT_H

#include <stdio.h>

#include "daemon/config/settings.h"

enum {
    CONFIG_MAX_FILES = 32
};

struct origin {
    const char *file;
    unsigned line; /* 0 for the file as a whole */
};

struct config_text {
    char *text;
    struct origin *origins; /* one for each line of text */
    size_t line_count;
    char *files[CONFIG_MAX_FILES];
    size_t file_count;
    size_t bytes_read; /* from all of them */
};

/* Takes path over, which may be NULL for want of memory. The caller frees *text. */
int config_text_read_file(struct config_text *merged, char *path, struct origin from, char **text,
                          struct settings_error *error);

/* Begins a line of the text, which out writes, unless the current one has this origin already. */
int config_text_start_line(struct config_text *merged, FILE *out, struct origin origin,
                           struct settings_error *error);

void config_text_finish(struct config_text *merged);

/* Where a line of the text, counted from 1 as libconfig does, was written. */
struct origin config_text_origin(const struct config_text *merged, unsigned line);

/* Writes "FILE:LINE: cause" and returns -EINVAL. */
__attribute__((format(printf, 3, 4))) int
config_fail(struct settings_error *error, struct origin origin, const char *format, ...);

#endif
