/* A node's memory to and from text. */
#include "daemon/state/state_text.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define FAMILY "coopsync-state "
#define HEADER FAMILY "1\n"

/* A stored skew beyond this is refused, because the kernel could not correct it. */
static const double MAX_SKEW_PPM = 1e5;

void state_text_checksum(const char *text, size_t size, char line[STATE_CHECKSUM_LINE + 1])
{
    unsigned char hash[16];
    char digits[2 * sizeof hash + 1];
    crypto_generichash(hash, sizeof hash, (const unsigned char *)text, size, NULL, 0);
    snprintf(line, STATE_CHECKSUM_LINE + 1, "checksum %s\n",
             sodium_bin2hex(digits, sizeof digits, hash, sizeof hash));
}

size_t state_text_format(const struct node_memory *memory, char text[STATE_TEXT_SIZE])
{
    char skew[64] = "";
    if (memory->has_skew && fabs(memory->skew_ppm) <= MAX_SKEW_PPM) {
        snprintf(skew, sizeof skew, "skew_ppm %.9f\ncalibrated %d\n", memory->skew_ppm,
                 memory->calibrated);
    }
    char times_set[24] = "";
    if (memory->times_set > 0) {
        snprintf(times_set, sizeof times_set, "times_set %u\n", memory->times_set);
    }
    const size_t size =
        (size_t)snprintf(text, STATE_TEXT_SIZE, HEADER "%sfloor_ns %" PRId64 "\n%s%s", skew,
                         memory->date_ns > 0 ? memory->date_ns : 0,
                         memory->boots_behind ? "boots_behind 1\n" : "", times_set);
    state_text_checksum(text, size, text + size);
    return size + STATE_CHECKSUM_LINE;
}

static bool parse_field(const char *name, const char *value, struct node_memory *memory)
{
    char *end;
    errno = 0;
    if (strcmp(name, "skew_ppm") == 0) {
        memory->has_skew = true;
        memory->skew_ppm = strtod(value, &end);
        return end != value && *end == '\0' && fabs(memory->skew_ppm) <= MAX_SKEW_PPM;
    }
    if (strcmp(name, "floor_ns") == 0) {
        memory->date_ns = strtoll(value, &end, 10);
        return end != value && *end == '\0' && errno == 0 && memory->date_ns >= 0;
    }
    if (strcmp(name, "times_set") == 0) {
        const long long count = strtoll(value, &end, 10);
        memory->times_set = (uint16_t)count;
        return end != value && *end == '\0' && count == memory->times_set;
    }
    if (strcmp(name, "boots_behind") == 0) {
        memory->boots_behind = strcmp(value, "1") == 0;
        return memory->boots_behind || strcmp(value, "0") == 0;
    }
    if (strcmp(name, "calibrated") == 0) {
        memory->calibrated = strcmp(value, "1") == 0;
        return memory->calibrated || strcmp(value, "0") == 0;
    }
    return true;
}

static bool parse_fields(const char *text, const char *end, struct node_memory *memory)
{
    while (text < end) {
        const char *newline = memchr(text, '\n', (size_t)(end - text));
        char line[STATE_TEXT_SIZE] = "";
        if (!newline || newline - text >= STATE_TEXT_SIZE) {
            return false;
        }
        memcpy(line, text, (size_t)(newline - text));
        char *value = line;
        const char *name = strsep(&value, " ");
        if (!value || !parse_field(name, value, memory)) {
            return false;
        }
        text = newline + 1;
    }
    return memory->has_skew || !memory->calibrated;
}

static bool starts_with(const char *text, size_t size, const char *prefix)
{
    return size >= strlen(prefix) && memcmp(text, prefix, strlen(prefix)) == 0;
}

const char *state_text_parse(const char *text, size_t size, struct node_memory *memory)
{
    *memory = (struct node_memory){0};
    if (size < strlen(HEADER) + STATE_CHECKSUM_LINE || !starts_with(text, size, FAMILY)) {
        return "it is damaged, or not a state file";
    }
    if (!starts_with(text, size, HEADER)) {
        return "its version is unknown";
    }
    const size_t body = size - STATE_CHECKSUM_LINE;
    char checksum[STATE_CHECKSUM_LINE + 1];
    state_text_checksum(text, body, checksum);
    if (memcmp(text + body, checksum, STATE_CHECKSUM_LINE) != 0) {
        return "it is damaged (wrong checksum)";
    }
    struct node_memory parsed = {0};
    if (!parse_fields(text + strlen(HEADER), text + body, &parsed)) {
        return "it is damaged (impossible value)";
    }
    *memory = parsed;
    return NULL;
}
