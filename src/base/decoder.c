/* UTF-8 is built into the C library, so it is read even on a system without iconv's modules. */
#include "base/decoder.h"

#include <errno.h>
#include <stdint.h>
#include <string.h>

static const char utf8[] = "UTF-8";

/* By the byte-order mark, or else by where the first character's zero bytes are. */
static const char *guess_encoding(const char *start, size_t size)
{
    if (size < 2) {
        return utf8;
    }
    if (start[0] == 0) {
        return start[1] == 0 ? "UTF-32BE" : "UTF-16BE";
    }
    if (start[1] == 0 || memcmp(start, "\xff\xfe", 2) == 0) {
        return size >= 4 && start[2] == 0 && start[3] == 0 ? "UTF-32LE" : "UTF-16LE";
    }
    return memcmp(start, "\xfe\xff", 2) == 0 ? "UTF-16BE" : utf8;
}

static bool is_ascii(const char *text, size_t size)
{
    uint64_t bits = 0;
    size_t i = 0;
    for (uint64_t word; i + sizeof word <= size; i += sizeof word) {
        memcpy(&word, text + i, sizeof word);
        bits |= word;
    }
    for (; i < size; i++) {
        bits |= (unsigned char)text[i];
    }
    return (bits & UINT64_C(0x8080808080808080)) == 0;
}

static bool is_open(iconv_t converter)
{
    return converter && (intptr_t)converter != -1;
}

/* Returns 0, -EINVAL at a character that is cut off, or -EILSEQ. */
static int convert(iconv_t *converter, const char *encoding, char **in, size_t *size, char **out)
{
    if (!*converter) {
        *converter = iconv_open(utf8, encoding);
    }
    if (!is_open(*converter)) {
        return -EILSEQ;
    }
    size_t room = DECODER_GROWTH * *size;
    return iconv(*converter, in, size, out, &room) == SIZE_MAX ? -errno : 0;
}

/* A byte that Windows-1252 lacks too becomes the character of that number, as in Latin-1. */
static void convert_windows_byte(struct decoder *decoder, char byte, char **out)
{
    if (convert(&decoder->windows, "CP1252", &(char *){&byte}, &(size_t){1}, out) < 0) {
        *(*out)++ = (char)(0xc0 | (unsigned char)byte >> 6);
        *(*out)++ = (char)(0x80 | (byte & 0x3f));
    }
}

int decoder_run(struct decoder *decoder, char *in, size_t *size, bool last, char **out)
{
    if (!decoder->encoding) {
        decoder->encoding = guess_encoding(in, *size);
    }
    if (decoder->encoding == utf8 && is_ascii(in, *size)) {
        *out = mempcpy(*out, in, *size);
        *size = 0;
    }
    char *next = in;
    while (*size > 0) {
        const int error = convert(&decoder->unicode, decoder->encoding, &next, size, out);
        if (error == 0 || (error == -EINVAL && !last)) {
            break;
        }
        if (decoder->encoding != utf8 || !is_open(decoder->unicode)) {
            return -EILSEQ;
        }
        convert_windows_byte(decoder, *next++, out);
        --*size;
    }
    memmove(in, next, *size);
    return 0;
}

void decoder_finish(struct decoder *decoder)
{
    if (is_open(decoder->unicode)) {
        iconv_close(decoder->unicode);
    }
    if (is_open(decoder->windows)) {
        iconv_close(decoder->windows);
    }
}
