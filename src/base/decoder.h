/*
 * Turns a file's bytes into UTF-8. The file may be UTF-8, UTF-16 or UTF-32, with or without a
 * byte-order mark, which is kept. Among UTF-8, a byte that is not valid is taken as Windows-1252.
 */
#ifndef BASE_DECODER_H
#define BASE_DECODER_H

#include <iconv.h>
#include <stdbool.h>
#include <stddef.h>

enum {
    DECODER_GROWTH = 3 /* One byte of a file becomes at most this many bytes of UTF-8. */
};

/* Start from zeros. Each converter is opened when it is first needed. */
struct decoder {
    const char *encoding;
    iconv_t unicode, windows;
};

/*
 * Decodes the *size bytes at in, and moves *out past the result. The first call needs four bytes,
 * or the whole file. Unless these bytes are the last, a character that is cut off stays at the
 * start of in, with its length in *size. Returns 0, or -EILSEQ after decoding what came before.
 */
int decoder_run(struct decoder *decoder, char *in, size_t *size, bool last, char **out);

void decoder_finish(struct decoder *decoder);

#endif
