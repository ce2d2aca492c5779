/*
 * When and how the state file is written. Flushing a busy SD card can take seconds, so a thread
 * that lives for one write does it while the event loop carries on.
 */
#include "daemon/state/state.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/file.h"
#include "daemon/state/state_text.h"

enum {
    MAX_STATE_FILE_SIZE = 4096,
};

struct state_write {
    pthread_t thread;
    int result;
    size_t size;
    char text[STATE_TEXT_SIZE];
    char path[];
};

struct node_memory state_load(struct state_file *state, const char *path, const struct log *log)
{
    struct node_memory memory = {0};
    struct file_content content;
    const int result = file_read(path, MAX_STATE_FILE_SIZE, &content);
    if (result == -ENOENT) {
        return memory;
    }
    const char *cause =
        result < 0 ? file_error(result) : state_text_parse(content.text, content.size, &memory);
    if (cause) {
        log_warning(log, "starting without the state file %s: %s", path, cause);
    }
    free(content.text);
    state->saving.saved = memory;
    return memory;
}

static int write_state(const char *path, const char *text, size_t size)
{
    struct stat info;
    if (stat(path, &info) == 0 && !S_ISREG(info.st_mode)) {
        return -ENODEV; /* as root, the rename would replace even /dev/null */
    }
    const int result = file_make_parent(path);
    return result < 0 ? result : file_replace(path, text, size, (struct file_options){0});
}

/* A lasting failure is reported once. */
static void report(struct state_file *state, const char *path, int result, const struct log *log)
{
    if (result < 0 && result != state->last_error) {
        log_warning(log, "cannot write the state file %s: %s; a restart will take longer to settle",
                    path, file_error(result));
    } else if (result == 0 && state->last_error < 0) {
        log_info(log, "the state file %s can be written again", path);
    }
    state->last_error = result;
}

static void *write_in_background(void *argument)
{
    struct state_write *job = argument;
    job->result = write_state(job->path, job->text, job->size);
    return NULL;
}

static void collect(struct state_file *state, bool wait, const struct log *log)
{
    struct state_write *job = state->writing;
    if (job && (wait ? pthread_join : pthread_tryjoin_np)(job->thread, NULL) == 0) {
        report(state, job->path, job->result, log);
        free(job);
        state->writing = NULL;
    }
}

static int start_write(struct state_file *state, const char *path, const struct node_memory *memory)
{
    const size_t path_size = strlen(path) + 1;
    struct state_write *job = malloc(sizeof *job + path_size);
    if (!job) {
        return -ENOMEM;
    }
    memcpy(job->path, path, path_size);
    job->size = state_text_format(memory, job->text);
    const int error = pthread_create(&job->thread, NULL, write_in_background, job);
    if (error != 0) {
        free(job);
        return -error;
    }
    state->writing = job;
    return 0;
}

void state_update(struct state_file *state, const char *path, const struct node_memory *memory,
                  int64_t now_ns, const struct log *log)
{
    collect(state, false, log);
    if (state->writing || path[0] == '\0' || !saving_take_turn(&state->saving, memory, now_ns)) {
        return;
    }
    const int result = start_write(state, path, memory);
    if (result < 0) {
        report(state, path, result, log);
    }
}

void state_save(struct state_file *state, const char *path, const struct node_memory *memory,
                const struct log *log)
{
    collect(state, true, log);
    if (path[0] != '\0' && saving_is_worthwhile(&state->saving, memory)) {
        char text[STATE_TEXT_SIZE];
        const size_t size = state_text_format(memory, text);
        state->saving.saved = *memory;
        report(state, path, write_state(path, text, size), log);
    }
}
