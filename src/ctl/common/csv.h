/* Cells and rows that any CSV reader splits rightly, and that no spreadsheet runs as a formula. */
#ifndef CTL_COMMON_CSV_H
#define CTL_COMMON_CSV_H

enum {
    CSV_MAX_TEXT = 100 /* bytes; a longer text is cut */
};

struct csv_cell {
    char text[2 * CSV_MAX_TEXT + 4];
};

struct csv_cell csv_cell(const char *text);

/*
 * Writes rows to standard output. Half a row would read as a wrong figure, so what a full disk cut
 * short is taken back. Returns 0, -EINTR if interrupt_fd became readable while the reader was
 * stuck, or -errno after a message that calls the output `what`.
 */
int csv_write(const char *rows, const char *what, int interrupt_fd);

#endif
