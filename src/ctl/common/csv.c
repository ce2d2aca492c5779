#include "ctl/common/csv.h"

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/args.h"
#include "base/file.h"

struct csv_cell csv_cell(const char *text)
{
    struct csv_cell cell = {""};
    const size_t length = strnlen(text, CSV_MAX_TEXT);
    if (length == 0) {
        return cell;
    }
    char *end = cell.text;
    /* Semicolons too, because many spreadsheets split at them. */
    const bool quoted = strpbrk(text, ",;\"") || text[0] == ' ' || text[length - 1] == ' ';
    if (quoted) {
        *end++ = '"';
    }
    if (strchr("=+-@'", text[0])) {
        *end++ = '\'';
    }
    for (size_t i = 0; i < length; i++) {
        if (text[i] == '"') {
            *end++ = '"';
        }
        *end++ = text[i];
    }
    if (quoted) {
        *end = '"';
    }
    return cell;
}

int csv_write(const char *rows, const char *what, int interrupt_fd)
{
    struct pollfd fds[] = {{STDOUT_FILENO, POLLOUT, 0}, {interrupt_fd, POLLIN, 0}};
    if (poll(fds, 2, -1) > 0 && !fds[0].revents) {
        return -EINTR;
    }
    struct stat before;
    const bool is_file = fstat(STDOUT_FILENO, &before) == 0 && S_ISREG(before.st_mode);
    const int result = file_write_all(STDOUT_FILENO, rows, strlen(rows));
    if (result < 0) {
        const bool mended = !is_file || ftruncate(STDOUT_FILENO, before.st_size) == 0;
        args_error("cannot write the %s: %s%s", what, strerror(-result),
                   mended ? "" : "; its last line may be incomplete");
    }
    return result;
}
