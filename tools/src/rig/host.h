/* Time, files and ports on the host. What cannot be set up ends the program with a message. */
#ifndef RIG_HOST_H
#define RIG_HOST_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/args.h"

#define PRINTF_LIKE(at) __attribute__((format(printf, at, (at) + 1)))

enum {
    RIG_PATH_SIZE = 256
};

struct rig_path {
    char text[RIG_PATH_SIZE];
};

_Noreturn void rig_die(const char *format, ...) PRINTF_LIKE(1);

/* For a command line. They exit with EXIT_USAGE on a mistake. */
#define rig_bad_usage(...) exit(args_usage_error(__VA_ARGS__))
int rig_option_number(const char *option, const char *text, int least, int most);
int rig_option_seconds(const char *option, const char *text, int least, int most);

/* Zeroed. */
void *rig_allocate(size_t count, size_t size);

/* Seconds on the host's monotonic clock. */
double rig_now_s(void);
/* Returns early on a signal. */
void rig_sleep(double seconds);

/* Whether the condition came true in time. It is tried ten times a second. */
#define rig_eventually(condition, limit_s)                                                         \
    (__extension__({                                                                               \
        const double deadline_s_ = rig_now_s() + (limit_s);                                        \
        bool met_;                                                                                 \
        while (!(met_ = (condition)) && rig_now_s() < deadline_s_) {                               \
            rig_sleep(0.1);                                                                        \
        }                                                                                          \
        met_;                                                                                      \
    }))

/* From here on, SIGINT, SIGTERM, SIGHUP and SIGPIPE only make rig_interrupted() true. */
void rig_catch_signals(void);
bool rig_interrupted(void);

struct rig_path rig_path(const char *format, ...) PRINTF_LIKE(1);
/* Replaces a file. */
void rig_write(const char *path, unsigned mode, const char *format, ...) PRINTF_LIKE(3);
FILE *rig_create_file(const char *path);
void rig_close_file(FILE *file);
/* A whole file, for the caller to free; empty if it cannot be read. */
char *rig_read(const char *path);
/* How often the text occurs in the file. */
int rig_count(const char *path, const char *text);

/* A private temporary folder whose path is short enough for Unix sockets. */
struct rig_path rig_make_folder(void);
void rig_remove_folder(const char *path);

/* A free UDP port, which no other rig will take until *claim_fd is closed. */
uint16_t rig_claim_port(int *claim_fd);

#endif
