/* Dates as text. The expected instants are those that GNU date gives. */
#include <errno.h>
#include <stdlib.h>
#include <time.h>

#include "base/date.h"
#include "base/ns.h"
#include "unit.h"

static void the_usual_forms_are_read(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        int64_t ns;
    } cases[] = {
        {"@1782860400", 1782860400 * NS_PER_S},
        {"@1782860400.0000000019", 1782860400 * NS_PER_S + 1},
        {"2026-06-30T23:00:00Z", 1782860400 * NS_PER_S},
        {"2026-06-30 23:00:00.25 UTC", 1782860400 * NS_PER_S + 250 * NS_PER_MS},
        {"2026-06-30T17:30-0530", 1782860400 * NS_PER_S},
        {"2026-07-01 01:00:00+02:00", 1782860400 * NS_PER_S},
        {"2026-7-1 1:00", 1782860400 * NS_PER_S},
        {"2026-01-01", 1767222000 * NS_PER_S},
        {"2048-02-29 utc", 2466547200 * NS_PER_S},
    };
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        int64_t ns = 0;
        assert_int_equal(date_parse(cases[i].text, &ns), 0);
        assert_int_equal(ns, cases[i].ns);
    }
}

static void anything_else_is_refused(void **state)
{
    (void)state;
    static const char *const wrong[] = {
        "",         "@",           "@-5",           "@1e9",           "2026-02-29",
        "26-07-01", "2026-07-01T", "2026-07-01 12", "2026-07-01 CET", "2026-07-01 24:00",
        "tomorrow", "1782860400",  "2026-07-01+",   "2026-13-01",     "2026-03-29 02:30",
    };
    int64_t ns;
    for (size_t i = 0; i < sizeof wrong / sizeof wrong[0]; i++) {
        assert_int_equal(date_parse(wrong[i], &ns), -EINVAL);
    }
    assert_int_equal(date_parse("2263-01-01Z", &ns), -ERANGE);
    assert_int_equal(date_parse("@99999999999999999999", &ns), -ERANGE);
}

static void what_is_written_is_read_back(void **state)
{
    (void)state;
    assert_string_equal(date_text(1782860400 * NS_PER_S + 5, 0).text, "2026-06-30 23:00:00 UTC");
    assert_string_equal(date_text(-1, 3).text, "1969-12-31 23:59:59.999 UTC");
    for (int64_t day = -100000; day < 100000; day += 7) {
        int64_t ns = 0;
        assert_int_equal(date_parse(date_text(day * (NS_PER_DAY + 12345), 9).text, &ns), 0);
        assert_int_equal(ns, day * (NS_PER_DAY + 12345));
    }
}

int main(void)
{
    setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3", 1);
    tzset();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_usual_forms_are_read),
        cmocka_unit_test(anything_else_is_refused),
        cmocka_unit_test(what_is_written_is_read_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
