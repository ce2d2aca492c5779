/* A host's key and configuration: what is there, and replacing it in a way that can be undone. */
#ifndef CTL_SETUP_FILES_H
#define CTL_SETUP_FILES_H

#include <limits.h>

#include "base/file.h"
#include "node/common/types.h"

#define SETUP_FOLDER "/etc/coopsync"
#define SETUP_KEY SETUP_FOLDER "/key"
#define SETUP_CONFIG SETUP_FOLDER "/coopsyncd.conf"
#define SETUP_USUAL_PORT 12323

struct setup_file {
    char path[PATH_MAX];
    char backup[PATH_MAX]; /* where the former file went; empty if it is still in place */
    bool existed;
    bool written;
};

struct setup_files {
    const char *root; /* the folder that stands for /; empty for this host */
    char folder[PATH_MAX];
    int folder_fd; /* locked, so that two set-ups cannot mingle */
    bool made_folder;
    struct setup_file key, config;
    struct keyring former_keys; /* none if the file is missing or cannot be read */
    struct file_content former_config;
};

/* These return 0, or -errno after a message. The files must be closed in either case. */
int setup_files_open(struct setup_files *files, const char *root);
int setup_files_write(struct setup_files *files, const uint8_t key[NODE_KEY_SIZE],
                      const char *config);
int setup_files_write_config(struct setup_files *files, const char *config);

/* Puts back what was there. Returns 0, or -errno after a message. */
int setup_files_restore(struct setup_files *files);

void setup_files_close(struct setup_files *files);

/* Returns NULL, or what is wrong with the file. */
const char *setup_read_keys(const char *path, struct keyring *keyring);

#endif
