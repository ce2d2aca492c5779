#include "ctl/common/prometheus.h"

#include <math.h>
#include <string.h>

#include "ctl/common/fields.h"

void prometheus_heading(FILE *out, const char *name, const char *help)
{
    fprintf(out, "# HELP coopsync_%s %s\n# TYPE coopsync_%s %s\n", name, help, name,
            strstr(name, "_total") ? "counter" : "gauge");
}

static void print_label(FILE *out, char before, const char *name, const char *value)
{
    fprintf(out, "%c%s=\"", before, name);
    for (; *value != '\0'; value++) {
        if (*value == '"' || *value == '\\') {
            fputc('\\', out);
        }
        fputc(*value, out);
    }
    fputc('"', out);
}

static const char *path_of(const char *label)
{
    return label + (label[0] == '?');
}

void prometheus_sample(FILE *out, const char *name, const json_t *object, const char *const *labels,
                       double value)
{
    fprintf(out, "coopsync_%s", name);
    for (size_t i = 0; labels[i]; i++) {
        const char *path = path_of(labels[i]);
        const char *dot = strrchr(path, '.');
        if (path == labels[i] || field(object, path)) {
            print_label(out, i == 0 ? '{' : ',', dot ? dot + 1 : path, field_text(object, path));
        }
    }
    fprintf(out, "%s %.15g\n", labels[0] ? "}" : "", value);
}

/* Prometheus refuses a whole scrape that holds one series twice, as a doubled neighbour would. */
static json_t *distinct(const json_t *list, const char *const *labels)
{
    json_t *by_labels = json_object();
    for (size_t i = 0; i < json_array_size(list); i++) {
        json_t *item = json_array_get(list, i);
        char key[1024] = "";
        for (const char *const *label = labels; *label; label++) {
            const size_t used = strlen(key);
            snprintf(key + used, sizeof key - used, "%s\n", field_text(item, path_of(*label)));
        }
        if (!json_object_get(by_labels, key)) {
            json_object_set_nocheck(by_labels, key, item);
        }
    }
    return by_labels;
}

double prometheus_value(const json_t *object, const struct metric *metric)
{
    const json_t *value = field(object, metric->path);
    return json_is_boolean(value) ? json_is_true(value)
                                  : field_number(object, metric->path) * metric->scale;
}

void prometheus_family(FILE *out, const struct metric *metric, const json_t *list,
                       const char *const *labels)
{
    json_t *items = distinct(list, labels);
    bool headed = false;
    const char *key;
    const json_t *item;
    json_object_foreach(items, key, item)
    {
        const double value = metric->path ? prometheus_value(item, metric) : 1;
        if (isfinite(value)) {
            if (!headed) {
                prometheus_heading(out, metric->name, metric->help);
            }
            headed = true;
            prometheus_sample(out, metric->name, item, labels, value);
        }
    }
    json_decref(items);
}
