/* Walks the parsed file, then settles what depends on several settings or on other files. */
#include "daemon/config/load.h"

#include <assert.h>
#include <errno.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "base/text.h"
#include "daemon/config/advice.h"
#include "daemon/config/names.h"
#include "daemon/config/scanner.h"
#include "daemon/config/values.h"
#include "node/wire/key_text.h"

struct loader {
    struct value_reader reader;
    const config_setting_t *given[OPTION_COUNT];
};

static const config_setting_t *given(const struct loader *loader, const char *name)
{
    return loader->given[option_find(name) - option_table];
}

static struct origin origin_of(const struct loader *loader, const char *name)
{
    const config_setting_t *value = given(loader, name);
    return value ? value_origin(&loader->reader, value)
                 : config_text_origin(loader->reader.merged, 0);
}

static int read_setting(struct loader *loader, const config_setting_t *value)
{
    char name[100];
    snprintf(name, sizeof name, "%s", config_setting_name(value));
    for (char *dot = name; (dot = strchr(dot, SCANNER_DOT));) {
        *dot = '.';
    }
    const struct option_row *option = option_find(name);
    assert(option && !given(loader, name)); /* the scanner lets no other name through */
    loader->given[option - option_table] = value;
    return value_read(&loader->reader, option, value);
}

static int read_clock_group(struct loader *loader, const config_setting_t *group)
{
    if (!config_setting_is_group(group)) {
        return advise_on_value(loader->reader.error, value_origin(&loader->reader, group), NULL,
                               "");
    }
    int result = 0;
    const config_setting_t *value;
    for (unsigned i = 0; result == 0 && (value = config_setting_get_elem(group, i)); i++) {
        result = read_setting(loader, value);
    }
    return result;
}

static int read_root(struct loader *loader, const config_setting_t *root)
{
    int result = 0;
    const config_setting_t *value;
    for (unsigned i = 0; result == 0 && (value = config_setting_get_elem(root, i)); i++) {
        result = strcmp(config_setting_name(value), CLOCK_GROUP) == 0
                     ? read_clock_group(loader, value)
                     : read_setting(loader, value);
    }
    return result;
}

static int parse_keys(const struct loader *loader, const struct file_content *content)
{
    struct settings *settings = loader->reader.settings;
    const char *path = settings->key_file;
    const struct origin origin = origin_of(loader, "key_file");
    if (content->mode & (S_IROTH | S_IWOTH)) {
        return config_fail(loader->reader.error, origin,
                           "key_file %s is world-%s (mode %04o); run: chmod o-rwx %s", path,
                           content->mode & S_IROTH ? "readable" : "writable",
                           content->mode & ALLPERMS, path);
    }
    unsigned line;
    const char *cause = key_text_parse(content->text, &settings->node.keyring, &line);
    if (cause && line > 0) {
        return config_fail(loader->reader.error, origin, "key_file %s:%u: %s", path, line, cause);
    }
    return cause ? config_fail(loader->reader.error, origin, "key_file %s %s", path, cause) : 0;
}

static int read_keys(const struct loader *loader)
{
    struct settings *settings = loader->reader.settings;
    const struct origin origin = origin_of(loader, "key_file");
    if (settings->key_file[0] == '\0') {
        return settings->insecure
                   ? 0
                   : config_fail(loader->reader.error, origin,
                                 "key_file is required: make a key with 'coopsyncctl keygen FILE' "
                                 "and copy it to every node, or set insecure = true;");
    }
    settings->insecure = false;
    struct file_content content;
    int result = file_read_text(settings->key_file, KEY_FILE_MAX_SIZE, &content);
    if (result < 0) {
        const char *advice = "";
        if (result == -ENOENT || result == -EILSEQ) {
            advice = "; copy the mesh's key there, or make one with 'coopsyncctl keygen'";
        } else if (result == -EACCES) {
            advice = "; the daemon's user or group must be able to read it";
        }
        config_fail(loader->reader.error, origin, "cannot read key_file %s: %s%s",
                    settings->key_file, file_error(result), advice);
        return result == -EACCES ? result : -EINVAL;
    }
    result = parse_keys(loader, &content);
    sodium_memzero(content.text, content.size);
    free(content.text);
    /* coopsyncctl doctor looks at the file from another directory. */
    char *absolute = settings->key_file[0] == '/' ? NULL : realpath(settings->key_file, NULL);
    if (absolute) {
        free(settings->key_file);
        settings->key_file = absolute;
    }
    return result;
}

static bool same_file(const char *a, const char *b)
{
    struct stat first, second;
    return stat(a, &first) == 0 && stat(b, &second) == 0 && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}

/* The state file is replaced without asking, so it must not be one that the user wrote. */
static int check_state_file(const struct loader *loader)
{
    const struct settings *settings = loader->reader.settings;
    const struct config_text *merged = loader->reader.merged;
    bool taken = same_file(settings->state_file, settings->key_file) ||
                 same_file(settings->state_file, settings->hook);
    for (size_t i = 0; i < merged->file_count; i++) {
        taken = taken || same_file(settings->state_file, merged->files[i]);
    }
    return taken ? config_fail(loader->reader.error, origin_of(loader, "state_file"),
                               "state_file would overwrite %s, which has another use",
                               settings->state_file)
                 : 0;
}

static int complete(const struct loader *loader)
{
    struct settings *settings = loader->reader.settings;
    char *name = settings->node.name;
    if (!given(loader, "name") &&
        (gethostname(name, NODE_NAME_SIZE) < 0 || *name == '\0' || !text_is_printable(name))) {
        return config_fail(loader->reader.error, origin_of(loader, "name"),
                           "name is required, because the host name is not usable");
    }
    if (settings->ptp_framing && !given(loader, "port")) {
        settings->port = PTP_EVENT_PORT;
    }
    for (size_t i = 0; i < settings->neighbor_count; i++) {
        if (settings->neighbors[i].port == 0) {
            settings->neighbors[i].port = settings->port;
        }
    }
    settings->node.ptp_framing = settings->ptp_framing;
    settings->node.steer =
        settings->clock_mode == CLOCK_MODE_SYSTEM && settings->node.role == ROLE_AGENT;
    if (settings->clock_mode == CLOCK_MODE_CHRONY && settings->chrony_socket[0] == '\0') {
        return config_fail(loader->reader.error, origin_of(loader, "clock.chrony_socket"),
                           "clock.chrony_socket cannot be empty when clock.mode is \"chrony\"");
    }
    const int result = check_state_file(loader);
    return result < 0 ? result : read_keys(loader);
}

static int fail_syntax(const struct value_reader *reader, const config_t *config)
{
    return advise_on_syntax(
        reader->error, config_text_origin(reader->merged, (unsigned)config_error_line(config)));
}

static int parse(struct loader *loader)
{
    config_t config;
    config_init(&config);
    int result = config_read_string(&config, loader->reader.merged->text)
                     ? read_root(loader, config_root_setting(&config))
                     : fail_syntax(&loader->reader, &config);
    if (result == 0) {
        result = complete(loader);
    }
    config_destroy(&config);
    return result;
}

/*
 * The path from the root, or NULL if the file cannot be read again. Links are not followed, because
 * relative paths in it start from the folder that was named.
 */
static char *lasting_path(const char *path)
{
    struct stat info;
    const bool descriptor = strstr(path, "/fd/") || strcmp(path, "/dev/stdin") == 0;
    if (descriptor || stat(path, &info) < 0 || !S_ISREG(info.st_mode)) {
        return NULL;
    }
    if (*path == '/') {
        return strdup(path);
    }
    char *folder = getcwd(NULL, 0), *joined = NULL;
    if (folder && asprintf(&joined, "%s/%s", folder, path) < 0) {
        joined = NULL;
    }
    free(folder);
    return joined;
}

int settings_load(struct settings *settings, const char *path, struct settings_error *error)
{
    int result = values_set_defaults(settings);
    if (result == 0) {
        struct config_text merged;
        struct loader loader = {.reader = {settings, &merged, error}};
        result = scanner_load(&merged, path, error);
        if (result == 0) {
            result = parse(&loader);
        }
        config_text_finish(&merged);
        settings->path = lasting_path(path);
    }
    if (result == -ENOMEM) {
        config_fail(error, (struct origin){.file = path}, "out of memory");
    }
    if (result < 0) {
        settings_finish(settings);
    }
    return result;
}
