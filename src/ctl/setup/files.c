#include "ctl/setup/files.h"

#include <errno.h>
#include <fcntl.h>
#include <pwd.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/args.h"
#include "node/wire/key_text.h"

#define SERVICE_USER "coopsync"

enum {
    CONFIG_LIMIT = 256 * 1024, /* as the daemon's */
    SUFFIX_ROOM = 64,          /* for the longest name below the root */
};

static int complain(const char *action, const char *path, int error)
{
    args_error("cannot %s %s: %s%s", action, path, strerror(-error),
               error == -EACCES || error == -EPERM ? "; run this command with sudo" : "");
    return error;
}

const char *setup_read_keys(const char *path, struct keyring *keyring)
{
    *keyring = (struct keyring){0};
    struct file_content content;
    const int error = file_read_text(path, KEY_FILE_MAX_SIZE, &content);
    if (error) {
        return error == -EACCES ? "it is secret; run this command with sudo" : file_error(error);
    }
    unsigned line;
    const char *cause = key_text_parse(content.text, keyring, &line);
    sodium_memzero(content.text, content.size);
    free(content.text);
    return cause;
}

static void look_at(struct setup_file *file, const char *root, const char *path)
{
    struct stat info;
    snprintf(file->path, sizeof file->path, "%s%s", root, path);
    file->existed = lstat(file->path, &info) == 0;
}

int setup_files_open(struct setup_files *files, const char *root)
{
    *files = (struct setup_files){.root = root, .folder_fd = -1};
    if (strlen(root) >= PATH_MAX - SUFFIX_ROOM) {
        return complain("use", "the root folder", -ENAMETOOLONG);
    }
    snprintf(files->folder, sizeof files->folder, "%s" SETUP_FOLDER, root);
    /* The service's user must get through, whatever the caller's umask. */
    files->made_folder = mkdir(files->folder, 0755) == 0;
    if (files->made_folder ? chmod(files->folder, 0755) < 0 : errno != EEXIST) {
        return complain("create", files->folder, -errno);
    }
    files->folder_fd = open(files->folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (files->folder_fd < 0 || access(files->folder, W_OK) < 0) {
        return complain("write to", files->folder, -errno);
    }
    if (flock(files->folder_fd, LOCK_EX | LOCK_NB) < 0 && errno == EWOULDBLOCK) {
        args_error("another init or join is at work in %s", files->folder);
        files->made_folder = false;
        return -EBUSY;
    }
    look_at(&files->key, root, SETUP_KEY);
    look_at(&files->config, root, SETUP_CONFIG);
    setup_read_keys(files->key.path, &files->former_keys);
    file_read_text(files->config.path, CONFIG_LIMIT, &files->former_config);
    return 0;
}

/* An image has users of its own. */
static int find_service_user(const char *root, uid_t *uid)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/etc/passwd", root);
    FILE *file = *root != '\0' ? fopen(path, "re") : NULL;
    const struct passwd *user = *root == '\0' ? getpwnam(SERVICE_USER) : NULL;
    while (file && (user = fgetpwent(file)) && strcmp(user->pw_name, SERVICE_USER) != 0) {
    }
    if (file) {
        fclose(file);
    }
    if (!user) {
        args_error("%s has no user " SERVICE_USER "; install the package, or run systemd-sysusers",
                   path);
        return -ENOENT;
    }
    *uid = user->pw_uid;
    return 0;
}

/* FILE.old, or the first of FILE.old.1 and so on that is free. */
static void name_backup(const char *path, char backup[PATH_MAX])
{
    const int length = snprintf(backup, PATH_MAX, "%.*s.old", PATH_MAX - 20, path);
    struct stat info;
    for (unsigned number = 1; lstat(backup, &info) == 0; number++) {
        snprintf(backup + length, PATH_MAX - (size_t)length, ".%u", number);
    }
}

static int replace(struct setup_file *file, const char *text, uid_t owner, mode_t mode)
{
    struct file_options options = {.mode = mode, .owner = &owner};
    if (file->existed && !file->written) {
        name_backup(file->path, file->backup);
        options.backup = file->backup;
    }
    const int error = file_replace(file->path, text, strlen(text), options);
    /* A write that failed may still have replaced the file, which must then be undone. */
    struct stat info;
    if (options.backup && lstat(file->backup, &info) < 0) {
        file->backup[0] = '\0';
    } else if (lstat(file->path, &info) == 0) {
        file->written = true;
    }
    return error ? complain("write", file->path, error) : 0;
}

int setup_files_write_config(struct setup_files *files, const char *config)
{
    return replace(&files->config, config, geteuid(), 0644);
}

/* The configuration comes last, because the service starts only once that exists. */
int setup_files_write(struct setup_files *files, const uint8_t key[NODE_KEY_SIZE],
                      const char *config)
{
    uid_t owner;
    int error = find_service_user(files->root, &owner);
    if (!error) {
        char text[KEY_TEXT_SIZE];
        key_text_format(key, text);
        error = replace(&files->key, text, owner, 0600);
        sodium_memzero(text, sizeof text);
    }
    return error ? error : setup_files_write_config(files, config);
}

static int restore(struct setup_file *file)
{
    if (file->backup[0] != '\0' ? rename(file->backup, file->path) < 0
                                : file->written && unlink(file->path) < 0) {
        return complain("restore", file->path, -errno);
    }
    file->backup[0] = '\0';
    file->written = false;
    return 0;
}

int setup_files_restore(struct setup_files *files)
{
    const int config_error = restore(&files->config);
    const int key_error = restore(&files->key);
    return config_error ? config_error : key_error;
}

void setup_files_close(struct setup_files *files)
{
    if (files->made_folder && !files->key.written) {
        rmdir(files->folder);
    }
    if (files->folder_fd >= 0) {
        close(files->folder_fd);
    }
    free(files->former_config.text);
    sodium_memzero(files, sizeof *files);
}
