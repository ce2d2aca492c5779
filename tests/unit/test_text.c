#include "unit.h"

#include "base/duration.h"
#include "base/text.h"

static void escapes_what_a_terminal_would_obey(void **state)
{
    (void)state;
    char out[64];
    text_escape(out, sizeof out, "pi\x1b[2J\n\xc2\x9b\xff µ");
    assert_string_equal(out, "pi\\x1b[2J\\x0a\\xc2\\x9b\\xff µ");
    assert_true(text_is_printable("büro-3"));
    assert_false(text_is_printable("a\tb"));
    assert_false(text_is_printable("\xc0\xaf"));
    assert_false(text_is_printable("\xe2\x82"));
}

static void cuts_between_characters(void **state)
{
    (void)state;
    char out[4];
    text_escape(out, sizeof out, "abµ");
    assert_string_equal(out, "ab");
}

static void durations_carry_a_unit(void **state)
{
    (void)state;
    assert_string_equal(text_duration(93.4).text, "93 ns");
    assert_string_equal(text_duration(999.7).text, "1.00 µs");
    assert_string_equal(text_duration(-12.34e6).text, "-12.3 ms");
    assert_string_equal(text_duration(3600e9).text, "60.0 min");
    assert_string_equal(text_duration(1.8e18).text, "57.0 years");
}

static void typed_times_may_carry_a_unit(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        double seconds;
    } good[] = {
        {"0.25", 0.25},        {"1e-4", 1e-4},       {".5", 0.5},
        {"1/64", 1.0 / 64},    {"1/64s", 1.0 / 64},  {"100us", 1e-4},
        {"100 \u00b5s", 1e-4}, {"100\u03bcs", 1e-4}, {"15.625ms", 1.0 / 64},
        {" 2 Seconds ", 2},    {"5m", 300},          {"+5s", 5},
        {"-1min 30s", -90},    {"1h30min", 5400},    {"2\u00a0days", 172800},
        {"7ns", 7e-9},
    };
    for (size_t i = 0; i < sizeof good / sizeof good[0]; i++) {
        double seconds;
        assert_int_equal(duration_parse(good[i].text, &seconds), 0);
        assert_true(seconds == good[i].seconds);
    }
    static const char *const bad[] = {"",      "s",      "-",       "inf", "nan",
                                      "1e999", "1/0",    "1,5s",    "1 2", "1h 30",
                                      "1s 1s", "1s-1ms", "1 month", "1Hz", "--1"};
    for (size_t i = 0; i < sizeof bad / sizeof bad[0]; i++) {
        double seconds;
        assert_true(duration_parse(bad[i], &seconds) < 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(escapes_what_a_terminal_would_obey),
        cmocka_unit_test(cuts_between_characters),
        cmocka_unit_test(durations_carry_a_unit),
        cmocka_unit_test(typed_times_may_carry_a_unit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
