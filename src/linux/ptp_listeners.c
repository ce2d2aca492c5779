#include "linux/ptp_listeners.h"

#include <limits.h>
#include <stdio.h>
#include <string.h>

/* The Ethernet addresses of 224.0.1.129, of ff0X::181, and of PTP over Ethernet. */
static const char *const ptp_groups[] = {"01005e000181", "333300000181", "011b19000000"};
/* gPTP uses only this one, and so does LLDP. */
static const char link_local_group[] = "0180c200000e";

enum {
    LINE_SIZE = 160,
    MOST_WORDS = 5
};

static FILE *open_in(const char *folder, const char *name)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s", folder, name);
    return fopen(path, "re");
}

/* Reads on to the next line that has MOST_WORDS words or more. */
static bool next_words(FILE *file, char line[LINE_SIZE], const char *words[MOST_WORDS])
{
    while (file && fgets(line, LINE_SIZE, file)) {
        char *rest = NULL;
        for (size_t i = 0; i < MOST_WORDS; i++) {
            words[i] = strtok_r(i == 0 ? line : NULL, " \n", &rest);
        }
        if (words[MOST_WORDS - 1]) {
            return true;
        }
    }
    return false;
}

/* Whether a packet socket on this interface takes PTP's EtherType, or all of them. */
static bool has_ptp_socket(const char *folder, const char *index)
{
    FILE *file = open_in(folder, "packet");
    char line[LINE_SIZE];
    const char *words[MOST_WORDS]; /* socket, references, type, protocol, interface */
    bool found = false;
    while (!found && next_words(file, line, words)) {
        found = strcmp(words[4], index) == 0 &&
                (strcmp(words[3], "88f7") == 0 || strcmp(words[3], "0003") == 0);
    }
    if (file) {
        fclose(file);
    }
    return found;
}

bool ptp_listener_found(const char *folder, int clock_index, int (*clock_of)(const char *name))
{
    FILE *file = open_in(folder, "dev_mcast");
    char line[LINE_SIZE];
    const char *words[MOST_WORDS]; /* index, name, users, global users, address */
    bool found = false;
    while (!found && next_words(file, line, words)) {
        bool is_ptp = strcmp(words[4], link_local_group) == 0 && has_ptp_socket(folder, words[0]);
        for (size_t i = 0; i < sizeof ptp_groups / sizeof ptp_groups[0]; i++) {
            is_ptp |= strcmp(words[4], ptp_groups[i]) == 0;
        }
        found = is_ptp && clock_of(words[1]) == clock_index;
    }
    if (file) {
        fclose(file);
    }
    return found;
}
