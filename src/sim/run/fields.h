/* Checked fields of a JSON document. After the first error, which is printed, the rest are mute. */
#ifndef SIM_RUN_FIELDS_H
#define SIM_RUN_FIELDS_H

#include <jansson.h>
#include <stdbool.h>

struct reader {
    const char *file;
    char place[48]; /* what is being read, such as "link 3: "; may be empty */
    bool failed;
};

__attribute__((format(printf, 2, 3))) void reader_fail(struct reader *reader, const char *format,
                                                       ...);
void reader_enter(struct reader *reader, const char *what, size_t index);

/* Fails unless value is an object with none but these keys, which end with NULL. */
bool reader_check_keys(struct reader *reader, json_t *value, const char *const *keys);

/* A missing value is an error. */
double reader_number(struct reader *reader, const char *name, const json_t *value, double low,
                     double high);
/* A number of seconds, or a text with a unit such as "50us". */
double reader_seconds(struct reader *reader, const char *name, const json_t *value, double low,
                      double high);
size_t reader_count(struct reader *reader, const char *name, const json_t *value, size_t low,
                    size_t high);
size_t reader_choice(struct reader *reader, const char *name, const json_t *value,
                     const char *const *choices);

/* These leave *number alone if the key is missing. */
void reader_optional(struct reader *reader, const json_t *object, const char *key, double low,
                     double high, double *number);
void reader_optional_seconds(struct reader *reader, const json_t *object, const char *key,
                             double low, double high, double *seconds);

/* NULL, which has no elements, if the key is missing. */
const json_t *reader_list(struct reader *reader, const json_t *object, const char *key);

#endif
