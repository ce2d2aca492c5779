/* Keeps track of the configuration's files and lines, so that an error can name its place. */
#include "daemon/config/config_text.h"

#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>

#include "base/file.h"
#include "base/text.h"

int config_fail(struct settings_error *error, struct origin origin, const char *format, ...)
{
    char cause[600];
    va_list args;
    va_start(args, format);
    vsnprintf(cause, sizeof cause, format, args);
    va_end(args);

    char line[16] = "";
    if (origin.line > 0) {
        snprintf(line, sizeof line, ":%u", origin.line);
    }
    char message[SETTINGS_ERROR_SIZE];
    snprintf(message, sizeof message, "%.400s%s: %s", origin.file, line, cause);
    text_escape(error->text, sizeof error->text, message);
    return -EINVAL;
}

int config_text_read_file(struct config_text *merged, char *path, struct origin from, char **text,
                          struct settings_error *error)
{
    if (!path) {
        return config_fail(error, from, "out of memory");
    }
    if (merged->file_count == CONFIG_MAX_FILES) {
        free(path);
        return config_fail(error, from, "too many includes (at most %d files)", CONFIG_MAX_FILES);
    }
    merged->files[merged->file_count++] = path;

    const size_t bytes_left = SETTINGS_MAX_FILE_SIZE - merged->bytes_read;
    struct file_content content;
    const int result = file_read_text(path, bytes_left, &content);
    if (result == -EFBIG) {
        config_fail(error, from, "the configuration is larger than the limit of %d KiB",
                    SETTINGS_MAX_FILE_SIZE / 1024);
    } else if (result < 0 && from.line > 0) {
        config_fail(error, from, "cannot include %s: %s", path, file_error(result));
    } else if (result < 0) {
        config_fail(error, from, "cannot read the configuration: %s", file_error(result));
    } else {
        merged->bytes_read += content.size < bytes_left ? content.size : bytes_left;
        *text = content.text;
    }
    return result;
}

int config_text_start_line(struct config_text *merged, FILE *out, struct origin origin,
                           struct settings_error *error)
{
    const size_t count = merged->line_count;
    if (count > 0) {
        const struct origin *last = &merged->origins[count - 1];
        if (last->file == origin.file && last->line == origin.line) {
            return 0;
        }
        fputc('\n', out);
    }
    if ((count & (count + 1)) == 0) { /* full at 0, 1, 3, 7... */
        struct origin *grown = reallocarray(merged->origins, 2 * count + 1, sizeof *grown);
        if (!grown) {
            return config_fail(error, origin, "out of memory");
        }
        merged->origins = grown;
    }
    merged->origins[merged->line_count++] = origin;
    return 0;
}

void config_text_finish(struct config_text *merged)
{
    for (size_t i = 0; i < merged->file_count; i++) {
        free(merged->files[i]);
    }
    free(merged->origins);
    free(merged->text);
}

struct origin config_text_origin(const struct config_text *merged, unsigned line)
{
    if (line == 0 || line > merged->line_count) {
        return (struct origin){.file = merged->files[0]};
    }
    return merged->origins[line - 1];
}
