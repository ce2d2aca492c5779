#include "daemon/config/names.h"

#include <ctype.h>
#include <string.h>

/* Other spellings of our own settings, which are accepted. */
static const char *const spellings[][2] = {
    {"neighbours", "neighbors"},
    {"neighbour", "neighbors"},
    {"neighbor", "neighbors"},
};

/*
 * What chrony, ntpd, ptp4l and systemd-timesyncd call similar settings. These are refused, and ours
 * is suggested.
 */
static const char *const synonyms[][2] = {
    {"server", "neighbors"},
    {"servers", "neighbors"},
    {"peer", "neighbors"},
    {"peers", "neighbors"},
    {"pool", "neighbors"},
    {"NTP", "neighbors"},
    {"hostname", "name"},
    {"bind", "listen"},
    {"bindaddress", "listen"},
    {"poll", "interval"},
    {"minpoll", "interval"},
    {"maxpoll", "interval"},
    {"logSyncInterval", "interval"},
    {"driftfile", "state_file"},
    {"key", "key_file"},
    {"keys", "key_file"},
    {"socket", "control_socket"},
    {"master", "role"},
    {"local", "role"},
    {"masterOnly", "role"},
    {"slaveOnly", "role"},
    {"serverOnly", "role"},
    {"clientOnly", "role"},
    {"makestep", "clock.step"},
    {"maxslewrate", "clock.max_slew"},
    {"hwtimestamp", "timestamping"},
};

bool names_match(const char *typed, const char *known)
{
    for (;; typed++, known++) {
        typed += strspn(typed, "_-");
        known += strspn(known, "_-");
        if (*typed == '\0' || tolower((unsigned char)*typed) != tolower((unsigned char)*known)) {
            return *typed == *known;
        }
    }
}

const struct option_row *names_find(const char *typed)
{
    for (size_t i = 0; i < OPTION_COUNT; i++) {
        if (names_match(typed, option_table[i].name)) {
            return &option_table[i];
        }
    }
    for (size_t i = 0; i < sizeof spellings / sizeof spellings[0]; i++) {
        if (names_match(typed, spellings[i][0])) {
            return option_find(spellings[i][1]);
        }
    }
    return NULL;
}

static size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* Levenshtein's distance, ignoring the case of what was typed. */
static size_t edit_distance(const char *typed, const char *known)
{
    size_t row[32];
    const size_t length = strnlen(known, sizeof row / sizeof row[0] - 1);
    for (size_t j = 0; j <= length; j++) {
        row[j] = j;
    }
    for (; *typed != '\0'; typed++) {
        size_t diagonal = row[0]++;
        for (size_t j = 1; j <= length; j++) {
            const size_t replace = diagonal + (tolower((unsigned char)*typed) != known[j - 1]);
            diagonal = row[j];
            row[j] = smaller(replace, smaller(row[j], row[j - 1]) + 1);
        }
    }
    return row[length];
}

static const char *last_part(const char *name)
{
    const char *dot = strrchr(name, '.');
    return dot ? dot + 1 : name;
}

const char *names_suggest(const char *typed)
{
    const char *word = last_part(typed);
    for (size_t i = 0; i < sizeof synonyms / sizeof synonyms[0]; i++) {
        if (names_match(word, synonyms[i][0])) {
            return synonyms[i][1];
        }
    }
    /* Groups are left out of the comparison, so that a setting in the wrong one is found too. */
    size_t best = strlen(word) < 4 ? 2 : 3 + strlen(word) / 10;
    const char *suggestion = NULL;
    for (size_t i = 0; i < OPTION_COUNT; i++) {
        const size_t distance = smaller(edit_distance(word, last_part(option_table[i].name)),
                                        edit_distance(typed, option_table[i].name));
        if (distance < best) {
            best = distance;
            suggestion = option_table[i].name;
        }
    }
    return edit_distance(word, CLOCK_GROUP) < best ? CLOCK_GROUP : suggestion;
}
