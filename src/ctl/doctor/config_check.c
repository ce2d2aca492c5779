#include "ctl/doctor/config_check.h"

#include <errno.h>
#include <unistd.h>

#include "ctl/common/ctl.h"
#include "ctl/common/fields.h"
#include "ctl/doctor/checks.h"
#include "ctl/status/findings.h"
#include "daemon/config/load.h"

/* Returns whether it was loaded. Unless somebody has named the file, it may be yet to be written.
 */
static bool check_file(json_t *findings, const char *path, bool named, struct settings *settings)
{
    struct settings_error error;
    const int result = settings_load(settings, path, &error);
    if (result == 0) {
        findings_add(findings, FINDING_OK, NULL, "The configuration %s is valid", path);
    } else if (result == -EACCES) {
        findings_add(findings, FINDING_NOTE, "Run doctor as root to check all of it.", "%s",
                     error.text);
    } else if (!named && access(path, F_OK) < 0) {
        findings_add(findings, FINDING_WARNING,
                     "Run 'coopsyncctl init' or 'coopsyncctl join', or name another with --config.",
                     "There is no configuration in %s", path);
    } else {
        findings_add(findings, FINDING_PROBLEM,
                     "Until that is mended, the daemon can neither start nor reload.",
                     "The configuration is broken: %s", error.text);
    }
    return result == 0;
}

void check_configuration(json_t *findings, const json_t *status, const char *config_file,
                         const char *key_file)
{
    const char *named = config_file ? config_file : field_text(status, "settings.path");
    struct settings settings = {0};
    const bool loaded = (*named != '\0' || !status) &&
                        check_file(findings, *named != '\0' ? named : SETTINGS_DEFAULT_FILE,
                                   *named != '\0', &settings);
    /* A daemon's own warnings are in its status. */
    for (size_t i = 0; (config_file || !status) && i < settings.warning_count; i++) {
        findings_add(findings, FINDING_WARNING, NULL, "%s", settings.warnings[i]);
    }
    if (!key_file && status) {
        key_file = field_text(status, "settings.key_file");
    } else if (!key_file) {
        /* A file that was named and is broken may name any key, and has had its problem. */
        key_file = loaded ? settings.key_file : config_file ? "" : CTL_DEFAULT_KEY;
    }
    if (*key_file != '\0') {
        check_key_file(findings, key_file);
    }
    settings_finish(&settings);
}
