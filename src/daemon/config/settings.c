/* The names of the settings' keywords, and the end of their life. */
#include "daemon/config/settings.h"

#include <sodium.h>
#include <stdlib.h>

const char *timestamping_name(enum timestamping timestamping)
{
    static const char *const names[] = {
        [TIMESTAMPING_AUTO] = "auto",
        [TIMESTAMPING_HARDWARE] = "hardware",
        [TIMESTAMPING_SOFTWARE] = "software",
        [TIMESTAMPING_USER] = "user",
    };
    return names[timestamping];
}

const char *clock_mode_name(enum clock_mode mode)
{
    static const char *const names[] = {
        [CLOCK_MODE_OBSERVE] = "observe",
        [CLOCK_MODE_SYSTEM] = "system",
        [CLOCK_MODE_CHRONY] = "chrony",
    };
    return names[mode];
}

void settings_finish(struct settings *settings)
{
    for (size_t i = 0; i < settings->neighbor_count; i++) {
        free(settings->neighbors[i].label);
        free(settings->neighbors[i].host);
    }
    free(settings->neighbors);
    free(settings->listen);
    free(settings->key_file);
    free(settings->control_socket);
    free(settings->state_file);
    free(settings->chrony_socket);
    free(settings->hook);
    sodium_memzero(settings, sizeof *settings);
}
