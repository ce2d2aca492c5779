/*
 * The configuration and the key file. The input is the configuration; after a byte 0x01 comes a
 * second file, "other", for it to include or to name as its key.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "daemon/config/load.h"
#include "fuzz.h"
#include "unit/scratch.h"

/* Paths must stay inside the scratch folder, so a slash inside a string becomes an underscore. */
static void write_confined(const struct scratch *scratch, const char *name, const uint8_t *data,
                           size_t size)
{
    char *text = malloc(size + 1);
    if (!text) {
        abort();
    }
    bool after_quote = false;
    for (size_t i = 0; i < size; i++) {
        text[i] = (char)(after_quote && (data[i] == '/' || data[i] == 'x') ? '_' : data[i]);
        after_quote = data[i] == '"' || (after_quote && data[i] != '\n');
    }
    scratch_write_bytes(scratch, name, text, size);
    free(text);
}

static bool is_sound(const struct settings *settings)
{
    const struct node_config *node = &settings->node;
    bool sound = node->name[0] != '\0' && text_is_printable(node->name) && settings->port != 0 &&
                 node->interval_ns >= 15625000 && node->interval_ns <= 64000000000 &&
                 settings->insecure == (node->keyring.count == 0) &&
                 settings->neighbor_count <= NODE_MAX_NEIGHBORS;
    for (size_t i = 0; i < settings->neighbor_count; i++) {
        const struct neighbor_setting *neighbor = &settings->neighbors[i];
        sound = sound && neighbor->port != 0 && neighbor->host[0] != '\0' &&
                strlen(neighbor->label) < NODE_LABEL_SIZE && text_is_printable(neighbor->label);
    }
    for (size_t i = 0; i < settings->warning_count; i++) {
        sound = sound && text_is_printable(settings->warnings[i]);
    }
    return sound;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct scratch scratch = scratch_create();
    const uint8_t *split = memchr(data, 1, size);
    const size_t first = split ? (size_t)(split - data) : size;
    write_confined(&scratch, "main", data, first);
    if (split) {
        write_confined(&scratch, "other", split + 1, size - first - 1);
    }
    struct settings settings;
    struct settings_error error = {""};
    if (settings_load(&settings, scratch_path(&scratch, "main").text, &error) == 0) {
        if (!is_sound(&settings)) {
            abort();
        }
        settings_finish(&settings);
    } else if (!text_is_printable(error.text) || !strstr(error.text, scratch.folder.text)) {
        abort();
    }
    scratch_remove(&scratch);
    return 0;
}
