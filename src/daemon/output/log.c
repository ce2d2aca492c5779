/* Log lines, each in a single write so that they never interleave with a hook's. */
#include "daemon/output/log.h"

#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <syslog.h>
#include <unistd.h>

#include "base/text.h"

/* systemd names the stream by device and inode, because the variable outlives a redirection. */
static bool is_journal(int fd)
{
    const char *stream = getenv("JOURNAL_STREAM");
    struct stat info;
    if (!stream || fstat(fd, &info) < 0) {
        return false;
    }
    char own[48];
    snprintf(own, sizeof own, "%ju:%ju", (uintmax_t)info.st_dev, (uintmax_t)info.st_ino);
    return strcmp(own, stream) == 0;
}

void log_init(struct log *log, int fd)
{
    *log = (struct log){.fd = fd, .journal = is_journal(fd)};
}

__attribute__((format(printf, 4, 0))) static void
log_line(const struct log *log, int priority, const char *label, const char *format, va_list args)
{
    int saved_errno = errno;
    char message[1280];
    vsnprintf(message, sizeof message, format, args);

    char line[1536];
    if (log->journal) {
        snprintf(line, sizeof line, "<%d>", priority);
    } else {
        snprintf(line, sizeof line, "coopsyncd: %s", label);
    }
    size_t length = strlen(line);
    text_escape(line + length, sizeof line - length, message);
    length = strlen(line);
    line[length++] = '\n';
    while (write(log->fd, line, length) < 0 && errno == EINTR) {
    }
    errno = saved_errno;
}

void log_error(const struct log *log, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    log_line(log, LOG_ERR, "error: ", format, args);
    va_end(args);
}

void log_warning(const struct log *log, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    log_line(log, LOG_WARNING, "warning: ", format, args);
    va_end(args);
}

void log_info(const struct log *log, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    log_line(log, LOG_INFO, "", format, args);
    va_end(args);
}

void log_notice(const struct log *log, bool warning, const char *text)
{
    (warning ? log_warning : log_info)(log, "%s", text);
}
