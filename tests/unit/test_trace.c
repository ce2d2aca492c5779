/* Trace files: the forms that read the same, and the faults that are named. */
#include "unit.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/random.h"
#include "sim/trace/reader.h"

#define HEADER "sender,receiver,tx_ns,rx_ns\n"
#define THERE "a,b,1790000000000000001,-500000000000000002\n"
#define BACK "b,a,-499999999000000003,1790000001000000004\n"

struct outcome {
    int result;
    struct trace trace;
    char messages[2048];
};

static struct outcome read_bytes(const char *bytes, size_t size)
{
    struct outcome outcome = {0};
    FILE *file = tmpfile();
    assert_int_equal(fwrite(bytes, 1, size, file), size);
    rewind(file);
    FILE *const real_stderr = stderr;
    stderr = fmemopen(outcome.messages, sizeof outcome.messages, "w");
    struct trace_builder builder = {0};
    outcome.result = trace_read(&builder, file, "t.csv", false);
    if (outcome.result == 0) {
        outcome.trace = trace_build(&builder);
    }
    trace_builder_finish(&builder);
    fclose(stderr);
    stderr = real_stderr;
    fclose(file);
    return outcome;
}

static void expect_pair(const char *bytes, size_t size)
{
    struct outcome outcome = read_bytes(bytes, size);
    assert_string_equal(outcome.messages, "");
    assert_int_equal(outcome.trace.link_count, 1);
    const struct trace_link link = outcome.trace.links[0];
    assert_string_equal(outcome.trace.nodes[link.a].name, "a");
    assert_string_equal(outcome.trace.nodes[link.b].name, "b");
    assert_int_equal(link.ab.count + link.ba.count, 2);
    assert_true(link.ab.packets[0].tx_ns == INT64_C(1790000000000000001));
    assert_true(link.ab.packets[0].rx_ns == INT64_C(-500000000000000002));
    assert_true(link.ba.packets[0].rx_ns == INT64_C(1790000001000000004));
    trace_finish(&outcome.trace);
}

/* Returns the number of packets kept. */
static size_t expect_message(const char *text, bool fails, const char *message)
{
    struct outcome outcome = read_bytes(text, strlen(text));
    if (strstr(outcome.messages, message) == NULL ||
        (message[0] == '\0' && outcome.messages[0] != '\0')) {
        fail_msg("expected \"%s\", got \"%s\"", message, outcome.messages);
    }
    assert_int_equal(outcome.result < 0, fails);
    const struct trace_link *link = outcome.trace.links;
    const size_t packets = outcome.trace.link_count > 0 ? link->ab.count + link->ba.count : 0;
    trace_finish(&outcome.trace);
    return packets;
}

static void spreadsheet_forms_read_the_same(void **state)
{
    (void)state;
    static const char *const forms[] = {
        HEADER THERE BACK,
        HEADER THERE BACK "\x1a",
        "\xef\xbb\xbf" HEADER BACK "\n,,,\n" THERE "\n",
        "Run 3, \"lab\n\n" HEADER THERE "# paused\n" BACK,
        HEADER THERE "\xef\xbb\xbf" HEADER BACK THERE,
        HEADER THERE "b,a,-499999999000000003,1790000001000000004",
        HEADER "a,b,1790000000000000001.0,-5.00000000000000002e17\n"
               "b,a,-499999999000000003.000,1.79000000100000000400E+18\n",
        "sep=;\r\nRX_NS;Sender;note;TX ns;Receiver;;\r\n"
        "-500000000000000002; a ;\"x;\r\ny\";1790000000000000001;b;;\r\n"
        "1.790.000.001.000.000.004;\"b\";;'-499999999000000003;a\r\n",
        "\"sender\"\t\"receiver\"\ttx_ns\trx_ns\ra\tb\t=\"1790000000000000001\"\t-"
        "500000000000000002\r"
        "b\ta\t-499999999000000003\t+1790000001000000004\r",
    };
    for (size_t i = 0; i < sizeof forms / sizeof forms[0]; i++) {
        expect_pair(forms[i], strlen(forms[i]));
    }
}

static void wide_encodings_read_the_same(void **state)
{
    (void)state;
    /* Long enough to cross the reader's blocks. */
    enum {
        REPEATS = 10000
    };
    const char *text = HEADER THERE BACK;
    const size_t length = REPEATS * strlen(text);
    for (unsigned form = 0; form < 8; form++) {
        const size_t width = form & 1 ? 4 : 2;
        const bool big_endian = form & 2;
        const size_t marks = form & 4 ? 1 : 0;
        char *bytes = calloc(marks + length, width);
        for (size_t i = 0; i < marks + length; i++) {
            const unsigned code =
                i < marks ? 0xfeff : (unsigned char)text[(i - marks) % (length / REPEATS)];
            bytes[i * width + (big_endian ? width - 1 : 0)] = (char)(code & 0xff);
            bytes[i * width + (big_endian ? width - 2 : 1)] = (char)(code >> 8);
        }
        expect_pair(bytes, (marks + length) * width);
        free(bytes);
    }
}

static void names_come_back_as_they_were_recorded(void **state)
{
    (void)state;
    const char *text = HEADER "'=x,\"''b,\"\"ü\"\"\",1,2\n\"''b,\"\"ü\"\"\",'=x,3,4\n";
    struct outcome outcome = read_bytes(text, strlen(text));
    assert_int_equal(outcome.trace.node_count, 2);
    assert_string_equal(outcome.trace.nodes[0].name, "'b,\"ü\"");
    assert_string_equal(outcome.trace.nodes[1].name, "=x");
    trace_finish(&outcome.trace);
}

static void faults_are_named_with_their_line(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"", "t.csv: the file is empty"},
        {THERE BACK, "t.csv: no header"},
        {"sender,receiver,tx_ns\n", "t.csv:1: the header has no column rx_ns"},
        {"sender,receiver,tx_ns,rx_ns,tx_ns\n", "more than one column tx_ns"},
        {HEADER THERE "b,a,1.79E+18,5\n",
         "t.csv:3: tx_ns '1.79E+18' was rounded to floating point"},
        {HEADER "a,b,1,1.7900000000000001e+18\n",
         "t.csv:2: rx_ns '1.7900000000000001e+18' was rounded"},
        {HEADER "a,b,1.5,2\n", "t.csv:2: tx_ns '1.5' is not a whole number"},
        {HEADER "a,b,1.000,2\n", "t.csv:2: tx_ns '1.000' is ambiguous"},
        {HEADER "a,b,9223372036854775808,2\n", "does not fit in 64 bits"},
        {HEADER "a,b,18446744073709551617,2\n", "does not fit in 64 bits"},
        {HEADER "\r\n\r\na,b,1\n" BACK, "t.csv:4: rx_ns is missing"},
        {HEADER "a,b,1,234,567\n", "t.csv:2: 5 fields, but the header has 4"},
        {HEADER "a,a,1,2\n", "t.csv:2: a is both sender and receiver"},
        {HEADER "b\xfcro,büro,1,2\n", "t.csv:2: büro is both sender and receiver"},
        {HEADER "\x1b[2J,a,1,2\n", "'\\x1b[2J'"},
        {HEADER "\"a,b,1,2\n" BACK, "t.csv:2: a quote is never closed"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        expect_message(cases[i][0], true, cases[i][1]);
    }
    assert_int_equal(expect_message(HEADER THERE BACK "a,c,1,2\n", false,
                                    "t.csv:4: the link from a to c is one-way"),
                     2);
    assert_int_equal(expect_message(HEADER "a,b,1,3\na,b,1,2\nb,a,5,6\n", false, "repeat a tx_ns"),
                     2);
}

static void a_cut_last_line_is_left_out(void **state)
{
    (void)state;
    char text[] = HEADER THERE BACK "a,b,1790000002000000001,-499999998000000002";
    assert_int_equal(expect_message(text, false, ""), 3);
    for (size_t length = strlen(text) - 1; length > strlen(HEADER THERE BACK); length--) {
        text[length] = '\0';
        assert_int_equal(expect_message(text, false, "t.csv:4: the last line seems cut off"), 2);
    }
}

static int64_t to_15_digits(int64_t ns)
{
    return ns - ns % 10000;
}

static int64_t to_double(int64_t ns)
{
    return (int64_t)(double)ns;
}

static int64_t to_17_digits(int64_t ns)
{
    return (to_double(ns) + 50) / 100 * 100;
}

static int64_t to_microseconds(int64_t ns)
{
    return ns - ns % 1000;
}

static int64_t to_100_ns(int64_t ns)
{
    return ns - ns % 100;
}

static void expect_rounding(int64_t (*rounded)(int64_t), bool refused)
{
    char text[16384] = HEADER;
    struct random random = {1};
    for (int64_t k = 0; k < 200; k++) {
        const int64_t tx_ns =
            INT64_C(1790000000000000000) / (k % 5 == 4 && refused ? 4 : 1) + k * 1000000000;
        sprintf(text + strlen(text), "%s,%" PRId64 ",%" PRId64 "\n", k % 2 ? "a,b" : "b,a", tx_ns,
                rounded(tx_ns + (int64_t)(random_bits(&random) % 1000000)));
    }
    expect_message(text, refused,
                   refused ? "t.csv:2: from here on, 200 values of rx_ns look rounded" : "");
}

static void silent_rounding_is_told_from_a_coarse_clock(void **state)
{
    (void)state;
    expect_rounding(to_15_digits, true);
    expect_rounding(to_double, true);
    expect_rounding(to_17_digits, true);
    expect_rounding(to_microseconds, false);
    expect_rounding(to_100_ns, false);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(spreadsheet_forms_read_the_same),
        cmocka_unit_test(wide_encodings_read_the_same),
        cmocka_unit_test(names_come_back_as_they_were_recorded),
        cmocka_unit_test(faults_are_named_with_their_line),
        cmocka_unit_test(a_cut_last_line_is_left_out),
        cmocka_unit_test(silent_rounding_is_told_from_a_coarse_clock),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
