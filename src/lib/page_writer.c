/* The file is never truncated or removed, since a reader's mapping of it must stay valid. */
#include "lib/page_writer.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "base/file.h"

static void store(struct page_writer *writer)
{
    struct page *page = writer->page;
    const union page_words copy = {writer->last};
    const unsigned sequence = atomic_load_explicit(&page->sequence, memory_order_relaxed) + 1;
    /* A reader that sees any of these words must also see that the slot is no longer current. */
    atomic_thread_fence(memory_order_release);
    for (unsigned i = 0; i < PAGE_SLOT_WORDS; i++) {
        atomic_store_explicit(&page->slots[sequence & 1][i],
                              i < PAGE_RECORD_WORDS ? copy.words[i] : 0, memory_order_relaxed);
    }
    atomic_store_explicit(&page->sequence, sequence, memory_order_release);
}

static void mark_abandoned(struct page_writer *writer)
{
    writer->last.live_until_ns = INT64_MIN;
    store(writer);
}

/* A descriptor, or -1 unless it is a page that nobody else can write to. */
static int open_existing(const char *path)
{
    const int fd = open(path, O_RDWR | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    struct stat info;
    if (fd >= 0 && (page_check(fd) != 0 || fstat(fd, &info) < 0 || info.st_uid != geteuid() ||
                    (info.st_mode & 0777) != 0644)) {
        close(fd);
        return -1;
    }
    return fd;
}

/* A descriptor or -errno. */
static int create(const char *path)
{
    /* A reader that changes files in the middle of a copy must see another sequence. */
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    const struct page empty = {
        .magic = PAGE_MAGIC, .version = PAGE_VERSION, .sequence = (unsigned)now.tv_nsec};
    const int error = file_replace(path, &empty, sizeof empty, (struct file_options){.mode = 0644});
    if (error) {
        return error;
    }
    const int fd = open(path, O_RDWR | O_NOFOLLOW | O_CLOEXEC);
    return fd < 0 ? -errno : fd;
}

int page_writer_open(struct page_writer *writer, const char *control_socket)
{
    char *path = page_path(control_socket);
    if (!path) {
        return -errno;
    }
    int fd = open_existing(path);
    if (fd < 0) {
        fd = create(path);
    }
    free(path);
    if (fd < 0) {
        return fd;
    }
    struct page *page = mmap(NULL, sizeof *page, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    const int error = page == MAP_FAILED ? -errno : 0;
    const bool in_memory = page_is_in_memory(fd);
    close(fd);
    if (page != MAP_FAILED) {
        union page_words found;
        page_load(page, &found);
        *writer = (struct page_writer){
            .page = page, .last = found.record, .inherited = true, .in_memory = in_memory};
        mark_abandoned(writer);
    }
    return error;
}

/* After a long holdover, a correction can be large without the reference having stepped. */
static int64_t time_to_hold_ns(const struct page_record *last, const struct page_record *next)
{
    const struct page_reading reached = page_read(last, next->raw_ns);
    const double explained_ns =
        (double)reached.bound_ns + next->bound_ns + (double)PAGE_LONGEST_HOLD_NS;
    const bool stepped = ns_between(reached.time_ns, next->time_ns) > explained_ns;
    return stepped ? INT64_MIN : ns_max(reached.time_ns, reached.not_before_ns);
}

/* Takes a record from this process's clocks to the host's, and says how well that is known. */
static void place(struct page_record *record, const struct page_writer *writer)
{
    const struct host *host = &writer->host;

    record->raw_ns -= host->raw_offset_ns;
    record->system_ahead_ns += host->raw_offset_ns;
    record->slept_ns -= host->slept_offset_ns;
    record->stepped_ns = host->stepped_ns + host->raw_offset_ns;
    record->boot_id = writer->in_memory ? 0 : host->boot_id;
    record->hidden_boot_id = writer->in_memory ? host->boot_id : 0;
    record->flags = PAGE_HAS_STEPPED | (host->offsets_are_known ? PAGE_KNOWS_OFFSETS : 0) |
                    (host->boot_id_is_real ? PAGE_REAL_BOOT_ID : 0);
}

/* Whether readers are still getting a time from the last record. */
static bool last_holds(const struct page_writer *writer, const struct page_record *next)
{
    if (!writer->inherited) {
        return writer->last.state != 0 && !page_slept_since(&writer->last, &writer->host);
    }
    const struct page_instant now = {next->raw_ns, next->raw_ns + next->system_ahead_ns};
    return page_record_holds(&writer->last, &writer->host, now, writer->in_memory);
}

void page_writer_publish(struct page_writer *writer, struct page_record record)
{
    if (!writer->page) {
        return;
    }
    host_update(&writer->host);
    place(&record, writer);
    record.live_until_ns = record.raw_ns + PAGE_LIVE_NS;

    const bool continues = last_holds(writer, &record);
    if (continues && writer->inherited && record.state == 0) {
        return;
    }
    record.not_before_ns = continues ? time_to_hold_ns(&writer->last, &record) : INT64_MIN;
    writer->last = record;
    writer->inherited = false;
    store(writer);
}

void page_writer_close(struct page_writer *writer)
{
    if (writer->page) {
        mark_abandoned(writer);
        munmap(writer->page, sizeof *writer->page);
        writer->page = NULL;
    }
}
