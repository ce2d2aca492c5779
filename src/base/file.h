/* Small files, read and written whole. */
#ifndef BASE_FILE_H
#define BASE_FILE_H

#include <stddef.h>
#include <sys/types.h>

struct file_content {
    char *text; /* with a NUL after it; the caller frees it */
    size_t size;
    mode_t mode;
};

/* A regular file or a pipe. -EFBIG above limit, -EISDIR, or -ENODEV for a device or a socket. */
int file_read(const char *path, size_t limit, struct file_content *content);

/*
 * The same for text in any encoding that base/decoder.h reads. It comes back as UTF-8 without
 * byte-order marks, and every line ends in a bare line feed. -EILSEQ if it is not text.
 */
int file_read_text(const char *path, size_t limit, struct file_content *content);

/* strerror(), in words that fit the errors above. */
const char *file_error(int error);

int file_write_all(int fd, const void *data, size_t size);

/* Writes, flushes to the disk and closes fd, whatever happens. */
int file_write_and_close(int fd, const void *data, size_t size);

/* What file_replace() may be asked for. Zeros give the file that open() would make. */
struct file_options {
    mode_t mode;        /* whatever the umask */
    const uid_t *owner; /* in place of the caller */
    const char *backup; /* the former file moves here */
};

/*
 * Puts a new file at path, by way of PATH.draft. Readers see it whole or not at all, and after a
 * success it outlasts a power cut. If only the last flush fails, the new file is in place.
 */
int file_replace(const char *path, const void *data, size_t size, struct file_options options);

/* Creates the directory that holds path, if it is missing. Its own parent must exist. */
int file_make_parent(const char *path);

/* path as seen from the directory that holds the file `from`. The caller frees it. */
char *file_resolve(const char *from, const char *path);

#endif
