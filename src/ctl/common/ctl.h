/* coopsyncctl's commands. Each returns the exit status, and has explained a failure on stderr. */
#ifndef CTL_COMMON_CTL_H
#define CTL_COMMON_CTL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define CTL_DEFAULT_KEY "/etc/coopsync/key"

/* The least reference that will do for wait. */
enum awaited {
    AWAIT_ANY,
    AWAIT_MASTER,
    AWAIT_UTC,
};

/* A limit that was not given is infinite. */
struct ctl_options {
    const char *socket;
    bool json;
    double timeout_s;
    double within_s;
    enum awaited awaited;
    double duration_s;
    double interval_s;
    bool interval_given;
    int64_t count;
    bool csv;
    const char *listen;
    const char *node;        /* dismiss's operand */
    const char *key_file;    /* keygen's operand, or doctor's --key; else NULL */
    const char *config_file; /* doctor's --config, or NULL */
    const char *date;        /* the operand of settime or at */
    char *const *command;    /* at's, ending with NULL */
    bool masterless;
    bool force;
    bool no_wait;
    const char *root; /* empty for this host */
    const char *const *code_words;
    size_t code_word_count;
};

int ctl_status(const struct ctl_options *options);
int ctl_neighbors(const struct ctl_options *options);
int ctl_time(const struct ctl_options *options);
int ctl_watch(const struct ctl_options *options);
int ctl_wait(const struct ctl_options *options);
int ctl_step(const struct ctl_options *options);
int ctl_settime(const struct ctl_options *options);
int ctl_at(const struct ctl_options *options);
int ctl_reload(const struct ctl_options *options);
int ctl_metrics(const struct ctl_options *options);
int ctl_record(const struct ctl_options *options);
int ctl_init(const struct ctl_options *options);
int ctl_join(const struct ctl_options *options);
int ctl_invite(const struct ctl_options *options);
int ctl_keygen(const struct ctl_options *options);
int ctl_doctor(const struct ctl_options *options);

#endif
