/* Whole-file reads with a size limit, and writes that report every failure. */
#include "base/file.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/decoder.h"

static int read_open_file(int fd, size_t limit, struct file_content *content)
{
    struct stat info;
    if (fstat(fd, &info) < 0 || fcntl(fd, F_SETFL, 0) < 0) {
        return -errno;
    }
    if (!S_ISREG(info.st_mode) && !S_ISFIFO(info.st_mode)) {
        return S_ISDIR(info.st_mode) ? -EISDIR : -ENODEV;
    }
    content->mode = info.st_mode;
    content->text = malloc(limit + 1); /* pages that are never touched cost nothing */
    if (!content->text) {
        return -ENOMEM;
    }
    while (content->size <= limit) {
        const ssize_t count = read(fd, content->text + content->size, limit + 1 - content->size);
        if (count == 0) {
            content->text[content->size] = '\0';
            return 0;
        }
        if (count > 0) {
            content->size += (size_t)count;
        } else if (errno != EINTR) {
            return -errno;
        }
    }
    return -EFBIG;
}

static int discard(struct file_content *content, int error)
{
    free(content->text);
    *content = (struct file_content){0};
    return error;
}

int file_read(const char *path, size_t limit, struct file_content *content)
{
    *content = (struct file_content){0};
    /* Without O_NONBLOCK, opening a pipe that nobody writes to would hang. */
    const int fd = open(path, O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    if (fd < 0) {
        return errno == ENXIO ? -ENODEV : -errno;
    }
    const int result = read_open_file(fd, limit, content);
    close(fd);
    return result < 0 ? discard(content, result) : 0;
}

/* The bytes as read are wiped, since they may be a key's. */
static int decode(struct file_content *content)
{
    char *decoded = malloc(DECODER_GROWTH * content->size + 1);
    if (!decoded) {
        return -ENOMEM;
    }
    char *end = decoded;
    struct decoder decoder = {0};
    const int result = decoder_run(&decoder, content->text, &(size_t){content->size}, true, &end);
    decoder_finish(&decoder);
    *end = '\0';
    explicit_bzero(content->text, content->size);
    free(content->text);
    content->text = decoded;
    content->size = (size_t)(end - decoded);
    return result == 0 && strlen(decoded) != content->size ? -EILSEQ : result;
}

static void normalize_lines(struct file_content *content)
{
    char *out = content->text;
    for (const char *in = content->text; *in != '\0'; in++) {
        if (strncmp(in, "\xef\xbb\xbf", 3) == 0) {
            in += 2; /* anywhere, because files get joined with cat */
        } else if (*in != '\r') {
            *out++ = *in;
        } else if (in[1] != '\n' && in[1] != '\r') {
            *out++ = '\n';
        }
    }
    *out = '\0';
    content->size = (size_t)(out - content->text);
}

int file_read_text(const char *path, size_t limit, struct file_content *content)
{
    int result = file_read(path, limit, content);
    if (!content->text) {
        return result;
    }
    result = decode(content);
    if (result < 0) {
        return discard(content, result);
    }
    normalize_lines(content);
    return 0;
}

const char *file_error(int error)
{
    switch (-error) {
    case ENODEV:
        return "Not a regular file";
    case EILSEQ:
        return "Not a text file (save it as UTF-8)";
    default:
        return strerror(-error);
    }
}

int file_write_all(int fd, const void *data, size_t size)
{
    for (size_t done = 0; done < size;) {
        const ssize_t count = write(fd, (const char *)data + done, size - done);
        if (count >= 0) {
            done += (size_t)count;
        } else if (errno != EINTR) {
            return -errno;
        }
    }
    return 0;
}

int file_write_and_close(int fd, const void *data, size_t size)
{
    int result = file_write_all(fd, data, size);
    if (result == 0 && fsync(fd) < 0) {
        result = -errno;
    }
    if (close(fd) < 0 && result == 0) {
        result = -errno;
    }
    return result;
}

static int write_draft(const char *draft, const void *data, size_t size,
                       struct file_options options)
{
    unlink(draft); /* a crash may have left one */
    const int fd = open(draft, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, options.mode ? 0600 : 0644);
    if (fd < 0) {
        return -errno;
    }
    if ((options.owner && fchown(fd, *options.owner, (gid_t)-1) < 0) ||
        (options.mode && fchmod(fd, options.mode) < 0)) {
        const int error = -errno;
        close(fd);
        return error;
    }
    return file_write_and_close(fd, data, size);
}

/* A new name is on the disk only once its folder is. Not every folder can be read or flushed. */
static int flush_folder_of(const char *path)
{
    char *folder = file_resolve(path, ".");
    if (!folder) {
        return -ENOMEM;
    }
    const int fd = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    const int error = fd < 0 || fsync(fd) < 0 ? -errno : 0;
    if (fd >= 0) {
        close(fd);
    }
    free(folder);
    return error == -EACCES || error == -EINVAL ? 0 : error;
}

int file_replace(const char *path, const void *data, size_t size, struct file_options options)
{
    char draft[PATH_MAX];
    if (snprintf(draft, sizeof draft, "%s.draft", path) >= PATH_MAX) {
        return -ENAMETOOLONG;
    }
    int error = write_draft(draft, data, size, options);
    if (!error &&
        ((options.backup && rename(path, options.backup) < 0) || rename(draft, path) < 0)) {
        error = -errno;
    }
    if (error) {
        unlink(draft);
        return error;
    }
    return flush_folder_of(path);
}

int file_make_parent(const char *path)
{
    const char *slash = strrchr(path, '/');
    if (!slash || slash == path) {
        return 0;
    }
    char parent[PATH_MAX];
    if (snprintf(parent, sizeof parent, "%.*s", (int)(slash - path), path) >= PATH_MAX) {
        return -ENAMETOOLONG;
    }
    return mkdir(parent, 0755) == 0 || errno == EEXIST ? 0 : -errno;
}

char *file_resolve(const char *from, const char *path)
{
    const char *slash = strrchr(from, '/');
    const int length = slash && path[0] != '/' ? (int)(slash - from) + 1 : 0;
    char *resolved;
    return asprintf(&resolved, "%.*s%s", length, from, path) < 0 ? NULL : resolved;
}
