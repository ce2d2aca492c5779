/* Decodes a file block by block and splits it into fields. */
#include "sim/trace/csv.h"

#include <errno.h>
#include <iconv.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "sim/memory.h"

enum {
    BLOCK = 32768
};

struct csv {
    FILE *file;
    iconv_t decoder;
    bool started, decoding;
    int error;
    char raw[BLOCK]; /* read but not yet decoded */
    size_t raw_length;
    char text[2 * BLOCK]; /* UTF-8 */
    size_t position, length;
    size_t line;
    char row[CSV_MAX_ROW];
    size_t used;
};

struct csv *csv_create(FILE *file)
{
    struct csv *csv = memory_array(1, sizeof *csv);
    csv->file = file;
    csv->line = 1;
    return csv;
}

void csv_destroy(struct csv *csv)
{
    if (csv->decoding) {
        iconv_close(csv->decoder);
    }
    free(csv);
}

/* By the byte-order mark, or else by where the first character's zero bytes are. NULL is UTF-8. */
static const char *wide_encoding(const char *start, size_t length)
{
    if (length < 4) {
        return NULL;
    }
    if (start[0] == 0) {
        return start[1] == 0 ? "UTF-32BE" : "UTF-16BE";
    }
    if (start[1] == 0 || memcmp(start, "\xff\xfe", 2) == 0) {
        return start[2] == 0 && start[3] == 0 ? "UTF-32LE" : "UTF-16LE";
    }
    return memcmp(start, "\xfe\xff", 2) == 0 ? "UTF-16BE" : NULL;
}

static void decode(struct csv *csv)
{
    char *in = csv->raw;
    char *out = csv->text;
    size_t room = sizeof csv->text;
    const bool failed = iconv(csv->decoder, &in, &csv->raw_length, &out, &room) == SIZE_MAX;
    memmove(csv->raw, in, csv->raw_length);
    csv->length = sizeof csv->text - room;
    /* What precedes a bad sequence is delivered first, so that the error names the right line. */
    if (failed && csv->length == 0) {
        csv->error = -EILSEQ;
    }
}

static void refill(struct csv *csv)
{
    csv->position = csv->length = 0;
    csv->raw_length += fread(csv->raw + csv->raw_length, 1, BLOCK - csv->raw_length, csv->file);
    if (ferror(csv->file)) {
        csv->error = errno > 0 ? -errno : -EIO;
        return;
    }
    const char *encoding = csv->started ? NULL : wide_encoding(csv->raw, csv->raw_length);
    csv->started = true;
    if (encoding != NULL) {
        csv->decoder = iconv_open("UTF-8", encoding);
        csv->decoding = (intptr_t)csv->decoder != -1;
    }
    if (csv->decoding) {
        decode(csv);
    } else {
        memcpy(csv->text, csv->raw, csv->raw_length);
        csv->length = csv->raw_length;
        csv->raw_length = 0;
    }
}

/* The next byte, or EOF at the end and after an error. */
static inline int peek(struct csv *csv)
{
    if (csv->position == csv->length && csv->error == 0) {
        refill(csv);
    }
    return csv->position < csv->length ? (unsigned char)csv->text[csv->position] : EOF;
}

static bool accept(struct csv *csv, int byte)
{
    const bool found = peek(csv) == byte;
    csv->position += found;
    return found;
}

/* Takes the next byte, with every line ending as '\n'. */
static inline int take(struct csv *csv)
{
    const int byte = peek(csv);
    csv->position += byte != EOF;
    if (byte > '\r') {
        return byte;
    }
    if (byte == '\r') {
        while (accept(csv, '\r') && peek(csv) != '\n') {
            csv->line++;
        }
        accept(csv, '\n');
    }
    if (byte == '\r' || byte == '\n') {
        csv->line++;
        return '\n';
    }
    if (byte == 0) {
        csv->error = -EILSEQ;
        return EOF;
    }
    return byte == 0x1a ? ' ' : byte; /* 0x1a ends DOS files */
}

static inline void keep(struct csv *csv, int byte)
{
    if (csv->used + 1 < CSV_MAX_ROW) {
        csv->row[csv->used++] = (char)byte;
    } else {
        csv->error = -E2BIG;
    }
}

/* The length of the blank at text: a space, a tab, a no-break space or a byte-order mark. */
static inline size_t blank_length(const char *text)
{
    switch (text[0]) {
    case ' ':
    case '\t':
        return 1;
    case '\xc2':
        return text[1] == '\xa0' ? 2 : 0;
    case '\xef':
        return text[1] == '\xbb' && text[2] == '\xbf' ? 3 : 0;
    default:
        return 0;
    }
}

static char *trim(char *text)
{
    while (blank_length(text) > 0) {
        text += blank_length(text);
    }
    char *end = text;
    for (char *c = text; *c != '\0';) {
        const size_t blank = blank_length(c);
        c += blank > 0 ? blank : 1;
        end = blank > 0 ? end : c;
    }
    *end = '\0';
    return text;
}

/* Reads what follows an opening quote. Returns the byte after the closing one. */
static int read_quoted(struct csv *csv, bool may_span_lines)
{
    const size_t first_line = csv->line;
    for (;;) {
        const int byte = take(csv);
        if (byte == '"' && !accept(csv, '"')) {
            return take(csv);
        }
        if (byte == EOF || csv->error != 0 || (byte == '\n' && !may_span_lines)) {
            if (may_span_lines && csv->line > first_line) {
                csv->error = -EBADMSG;
            }
            return byte;
        }
        keep(csv, byte);
    }
}

static inline bool is_delimiter(int byte, char delimiter)
{
    return delimiter != 0 ? byte == delimiter
                          : byte == ',' || byte == ';' || byte == '\t' || byte == '|';
}

/* Returns the byte that ended the field. */
static int read_field(struct csv *csv, char delimiter, char **field)
{
    const size_t start = csv->used;
    bool quoted = false;
    int byte = take(csv);
    while (byte != EOF && byte != '\n' && !is_delimiter(byte, delimiter) && csv->error == 0) {
        if (byte == '"' && !quoted) {
            quoted = true;
            csv->row[csv->used] = '\0';
            /* ="..." is how spreadsheets are made to keep long numbers as text. */
            const char *before = trim(csv->row + start);
            if (before[0] == '\0' || strcmp(before, "=") == 0) {
                csv->used = start;
                byte = read_quoted(csv, delimiter != 0);
                continue;
            }
            csv->used = start + strlen(csv->row + start);
        }
        keep(csv, byte);
        byte = take(csv);
    }
    csv->row[csv->used] = '\0';
    keep(csv, '\0');
    *field = trim(csv->row + start);
    return byte;
}

int csv_next(struct csv *csv, char delimiter, struct csv_row *row)
{
    csv->used = 0;
    row->count = 0;
    row->line = csv->line;
    row->delimiter = 0;
    if (peek(csv) == EOF) {
        return csv->error;
    }
    for (size_t i = 0; i < CSV_MAX_FIELDS; i++) {
        const int end = read_field(csv, delimiter, &row->fields[i]);
        if (csv->error != 0) {
            return csv->error;
        }
        row->count = row->fields[i][0] != '\0' ? i + 1 : row->count;
        if (end == EOF || end == '\n') {
            row->unterminated = end == EOF;
            return 1;
        }
        if (row->delimiter == 0) {
            row->delimiter = (char)end;
        }
    }
    return -E2BIG;
}
