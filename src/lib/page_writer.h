/* The daemon's end of the time page. It is not part of the shared library. */
#ifndef LIB_PAGE_WRITER_H
#define LIB_PAGE_WRITER_H

#include "lib/page.h"

/* Start from all zeros. Until it is opened, publishing and closing do nothing. */
struct page_writer {
    struct page *page;
    struct host host;
    struct page_record last;
    bool inherited; /* the last record is an earlier daemon's */
    bool in_memory; /* as page_is_in_memory() says */
};

/* Takes over an earlier daemon's file, so that its readers carry on, or else makes a new one. */
int page_writer_open(struct page_writer *writer, const char *control_socket);

/*
 * The record is in this process's clocks; its live_until_ns, not_before_ns, boot IDs, stepped_ns
 * and flags are filled in here. An earlier daemon's estimate stays, in holdover, until there is a
 * new one.
 */
void page_writer_publish(struct page_writer *writer, struct page_record record);

/* Leaves the file, with its estimate in holdover. */
void page_writer_close(struct page_writer *writer);

#endif
