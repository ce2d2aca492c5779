/* Encodings, which whole files and tables share, and rows of CSV that are streamed and copied. */
#include <errno.h>
#include <iconv.h>
#include <stdlib.h>

#include "base/file.h"
#include "table/table.h"
#include "unit/scratch.h"
#include "unit/unit.h"

/* Its length is odd, so that in a long file every character is once cut by the end of a block. */
#define ROW "B\u00fcro, \"5 \u20ac,\"\"x\"\"\" ,=\"7\",,\n"

enum {
    ROWS = 40000
};

static void write_rows(const struct scratch *scratch, const char *encoding)
{
    iconv_t encoder = iconv_open(encoding, "UTF-8");
    size_t room = 4 * (ROWS * sizeof ROW + 1);
    char *bytes = malloc(room);
    char *end = bytes;
    for (size_t i = 0; i < ROWS; i++) {
        char row[] = ROW;
        assert_int_equal(iconv(encoder, &(char *){row}, &(size_t){strlen(ROW)}, &end, &room), 0);
    }
    scratch_write_bytes(scratch, encoding, bytes, (size_t)(end - bytes));
    free(bytes);
    iconv_close(encoder);
}

static void expect_rows(const char *path)
{
    FILE *file = fopen(path, "re");
    struct csv *csv = csv_create(file);
    struct csv_row row;
    for (size_t i = 0; i < ROWS; i++) {
        assert_int_equal(csv_next(csv, ',', &row), 1);
        assert_int_equal(row.count, 3);
        assert_string_equal(row.fields[0], "B\u00fcro");
        assert_string_equal(row.fields[1], "5 \u20ac,\"x\"");
        assert_string_equal(row.fields[2], "7");
    }
    char copy[2 * sizeof ROW];
    char *end = copy;
    for (size_t i = 0; i < row.written_count; i++) {
        end = mempcpy(end, row.written[i].text, row.written[i].length);
        end = stpcpy(end, i + 1 < row.written_count ? "," : "\n");
    }
    assert_string_equal(copy, ROW);
    assert_int_equal(csv_next(csv, ',', &row), 0);
    csv_destroy(csv);
    fclose(file);
}

static void every_encoding_reads_the_same(void **state)
{
    static const char *const encodings[] = {"UTF-8",    "CP1252", "UTF-16",   "UTF-16LE",
                                            "UTF-16BE", "UTF-32", "UTF-32LE", "UTF-32BE"};
    assert_int_equal(strlen(ROW) % 2, 1);
    for (size_t i = 0; i < sizeof encodings / sizeof encodings[0]; i++) {
        const struct rig_path path = scratch_path(*state, encodings[i]);
        write_rows(*state, encodings[i]);
        expect_rows(path.text);
        struct file_content content;
        assert_int_equal(file_read_text(path.text, 1 << 23, &content), 0);
        assert_int_equal(content.size, ROWS * strlen(ROW));
        assert_string_equal(content.text + content.size - strlen(ROW), ROW);
        free(content.text);
    }
}

static void a_file_may_mix_utf8_and_windows_bytes(void **state)
{
    scratch_write(*state, "mixed", "\xfc\xc3\xbc \x81 \xc3");
    struct file_content content;
    assert_int_equal(file_read_text(scratch_path(*state, "mixed").text, 100, &content), 0);
    assert_string_equal(content.text, "\u00fc\u00fc \xc2\x81 \u00c3");
    free(content.text);
}

static void broken_text_is_refused_at_its_line(void **state)
{
    /* The second line has a NUL, half a surrogate pair, or half a character. */
    static const struct csv_span cases[] = {
        {"ab\ncd\0e", 7}, {"a\0\n\0\0\xd8z\0", 8}, {"a\0\n\0z", 5}};
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        const struct rig_path path = scratch_path(*state, "broken");
        scratch_write_bytes(*state, "broken", cases[i].text, cases[i].length);
        assert_int_equal(file_read_text(path.text, 100, &(struct file_content){0}), -EILSEQ);
        FILE *file = fopen(path.text, "re");
        struct csv *csv = csv_create(file);
        struct csv_row row;
        assert_int_equal(csv_next(csv, ',', &row), 1);
        assert_int_equal(csv_next(csv, ',', &row), -EILSEQ);
        assert_int_equal(row.line, 2);
        csv_destroy(csv);
        fclose(file);
    }
}

static void a_column_is_found_as_a_user_types_its_name(void **state)
{
    (void)state;
    char text[] = "Camera 2\nframe;time_stamp [ns]\n1;20\n";
    FILE *file = fmemopen(text, strlen(text), "r");
    const struct table_layout layout = {{"Time Stamp (ns)"}, 1, ""};
    struct table table;
    assert_int_equal(
        table_open(&table, file, "t.csv", (const struct table_layout *[]){&layout, NULL}), 0);
    assert_int_equal(table_next(&table), 1);
    assert_string_equal(table_field(&table, 0), "20");
    table_close(&table);
    fclose(file);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(every_encoding_reads_the_same),
        scratch_test(a_file_may_mix_utf8_and_windows_bytes),
        scratch_test(broken_text_is_refused_at_its_line),
        cmocka_unit_test(a_column_is_found_as_a_user_types_its_name),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
