/* Decodes a file block by block, and splits a row only once all of it is in memory. */
#include "table/csv.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/decoder.h"

enum {
    BLOCK = 32768,
    /* A row is at most this long as written, with each byte doubled and each field in quotes. */
    LONGEST = 2 * CSV_MAX_ROW + 4 * CSV_MAX_FIELDS,
    CAPACITY = 4 * LONGEST,
    END_OF_DOS_FILE = 0x1a
};

struct csv {
    FILE *file;
    struct decoder decoder;
    bool drained;    /* the file has no more to give */
    int input_error; /* which stands at the end of text */
    int error;
    char raw[BLOCK]; /* read but not yet decoded */
    size_t raw_size;
    char text[CAPACITY + 1]; /* UTF-8, with a NUL at end */
    char *next, *end;
    size_t line;
    char row[CSV_MAX_ROW];
    size_t used;
};

struct csv *csv_create(FILE *file)
{
    struct csv *csv = calloc(1, sizeof *csv);
    if (csv != NULL) {
        csv->file = file;
        csv->next = csv->end = csv->text;
        csv->line = 1;
    }
    return csv;
}

void csv_destroy(struct csv *csv)
{
    if (csv != NULL) {
        decoder_finish(&csv->decoder);
        free(csv);
    }
}

/* Sees to it that the longest row, or else the rest of the file, follows next. */
static void refill(struct csv *csv)
{
    const size_t left = (size_t)(csv->end - csv->next);
    if (csv->drained || left > LONGEST) {
        return;
    }
    csv->next = memmove(csv->text, csv->next, left);
    csv->end = csv->text + left;
    while (!csv->drained && csv->end - csv->text <= CAPACITY - DECODER_GROWTH * BLOCK) {
        csv->raw_size += fread(csv->raw + csv->raw_size, 1, BLOCK - csv->raw_size, csv->file);
        const int failure = errno > 0 ? -errno : -EIO;
        csv->input_error = ferror(csv->file) ? failure
                                             : decoder_run(&csv->decoder, csv->raw, &csv->raw_size,
                                                           feof(csv->file), &csv->end);
        csv->drained = csv->input_error != 0 || feof(csv->file);
    }
    *csv->end = '\0';
}

static bool accept(struct csv *csv, char byte)
{
    const bool found = *csv->next == byte;
    csv->next += found;
    return found;
}

/* Takes the next byte, with every line ending as '\n'. Returns EOF at the end or at an error. */
static int take(struct csv *csv)
{
    if (*csv->next == '\0') {
        csv->error = csv->next < csv->end ? -EILSEQ : csv->drained ? csv->input_error : -E2BIG;
        return EOF;
    }
    const int byte = (unsigned char)*csv->next++;
    if (byte == '\r') {
        while (accept(csv, '\r') && *csv->next != '\n') {
            csv->line++;
        }
        accept(csv, '\n');
    }
    if (byte == '\r' || byte == '\n') {
        csv->line++;
        return '\n';
    }
    return byte == END_OF_DOS_FILE ? ' ' : byte;
}

static void keep(struct csv *csv, const char *bytes, size_t count)
{
    if (csv->used + count < CSV_MAX_ROW) {
        memcpy(csv->row + csv->used, bytes, count);
        csv->used += count;
    } else {
        csv->error = -E2BIG;
    }
}

/* The length of the blank at text: a space, a tab, a no-break space or a byte-order mark. */
static size_t blank_length(const char *text)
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

static const char *skip_blanks(const char *text)
{
    while (blank_length(text) > 0) {
        text += blank_length(text);
    }
    return text;
}

/* The field that began at start in the row, without the blanks around it. */
static const char *trimmed(struct csv *csv, size_t start)
{
    char *end = csv->row + csv->used;
    *end = '\0';
    const char *field = skip_blanks(csv->row + start);
    for (ptrdiff_t length = 1; length <= 3 && length <= end - field; length++) {
        if (blank_length(end - length) == (size_t)length) {
            end -= length;
            length = 0;
        }
    }
    *end = '\0';
    return field;
}

/* ="..." is how spreadsheets are made to keep long numbers as text. */
static bool may_open_quote(struct csv *csv, size_t start)
{
    csv->row[csv->used] = '\0';
    const char *before = skip_blanks(csv->row + start);
    return *skip_blanks(before + (*before == '=')) == '\0';
}

/* Reads what follows an opening quote, up to and including the closing one. */
static void read_quoted(struct csv *csv, bool may_span_lines)
{
    const size_t first_line = csv->line;
    while (csv->error == 0 && (may_span_lines || (*csv->next != '\n' && *csv->next != '\r'))) {
        const int byte = take(csv);
        if (byte == '"' && !accept(csv, '"')) {
            return;
        }
        if (byte == EOF) {
            break;
        }
        keep(csv, &(char){(char)byte}, 1);
    }
    csv->error = csv->line > first_line ? -EBADMSG : csv->error;
}

static bool is_delimiter(int byte, char delimiter)
{
    return delimiter != 0 ? byte == delimiter
                          : byte == ',' || byte == ';' || byte == '\t' || byte == '|';
}

/* Returns the byte that ended the field. */
static int read_field(struct csv *csv, char delimiter, struct csv_row *row, size_t index)
{
    /* Between these bytes, whole runs are copied. */
    static const bool special[256] = {
        ['\0'] = true, ['\t'] = true, ['\n'] = true, ['\r'] = true,           ['"'] = true,
        [','] = true,  [';'] = true,  ['|'] = true,  [END_OF_DOS_FILE] = true};
    const size_t start = csv->used;
    const char *written = csv->next;
    for (bool quoted = false;;) {
        size_t length = 0;
        while (!special[(unsigned char)csv->next[length]]) {
            length++;
        }
        keep(csv, csv->next, length);
        csv->next += length;
        row->written[index] = (struct csv_span){written, (size_t)(csv->next - written)};
        const int byte = csv->error == 0 ? take(csv) : EOF;
        if (byte == EOF || byte == '\n' || is_delimiter(byte, delimiter)) {
            row->fields[index] = trimmed(csv, start);
            keep(csv, "", 1);
            return byte;
        }
        if (byte == '"' && !quoted && may_open_quote(csv, start)) {
            csv->used = start;
            read_quoted(csv, delimiter != 0);
        } else {
            keep(csv, &(char){(char)byte}, 1);
        }
        quoted = quoted || byte == '"';
    }
}

int csv_next(struct csv *csv, char delimiter, struct csv_row *row)
{
    refill(csv);
    csv->used = 0;
    row->count = 0;
    row->line = csv->line;
    row->delimiter = 0;
    if (csv->next == csv->end) {
        return csv->input_error;
    }
    for (size_t i = 0; i < CSV_MAX_FIELDS; i++) {
        const int end = read_field(csv, delimiter, row, i);
        if (csv->error != 0) {
            return csv->error;
        }
        row->count = row->fields[i][0] != '\0' ? i + 1 : row->count;
        if (end == EOF || end == '\n') {
            row->written_count = i + 1;
            row->unterminated = end == EOF;
            return 1;
        }
        if (row->delimiter == 0) {
            row->delimiter = (char)end;
        }
    }
    return -E2BIG;
}
