/* The join code, as it is written and as it arrives. */
#include <ctype.h>
#include <errno.h>
#include <stdio.h>

#include "ctl/setup/join_code.h"
#include "linux/lookup.h"
#include "unit.h"

/* Every release must read this one. */
#define FIRST_CODE                                                                                 \
    "cosy_05100x38_d5s78y9d_ehvpy832_f5t6aws0_dngpps90_enr20vve_cmg6psbs"                          \
    "_60hg40e0_001020h0_046vg000_00000000_00000007_04zthk9c_qm"

static void add(struct invitation *lab, const char *host, uint16_t port)
{
    struct address address;
    assert_true(lookup_numeric(host, &address));
    address.port = port;
    invitation_add_address(lab, &address);
}

static struct invitation example(void)
{
    struct invitation lab = {.key = "thirty-two bytes make up one key", .port = 12323};
    add(&lab, "192.0.2.1", 12323);
    add(&lab, "2001:db8::7", 319);
    return lab;
}

static void assert_reads_as(const char *text, const struct invitation *expected)
{
    struct invitation lab;
    assert_int_equal(join_code_parse(text, &lab), 0);
    assert_memory_equal(lab.key, expected->key, sizeof lab.key);
    assert_int_equal(lab.masterless, expected->masterless);
    assert_int_equal(lab.ptp_framing, expected->ptp_framing);
    assert_int_equal(lab.port, expected->port);
    assert_int_equal(lab.address_count, expected->address_count);
    for (size_t i = 0; i < lab.address_count; i++) {
        assert_true(address_equal(&lab.addresses[i], &expected->addresses[i]));
    }
}

static void the_format_is_fixed(void **state)
{
    (void)state;
    const struct invitation lab = example();
    char code[JOIN_CODE_SIZE];
    join_code_format(&lab, code);
    assert_string_equal(code, FIRST_CODE);
    assert_reads_as(FIRST_CODE, &lab);
}

static void it_holds_only_addresses_that_others_can_use(void **state)
{
    (void)state;
    struct invitation lab = {.masterless = true, .ptp_framing = true, .port = 319};
    const char *const useless[] = {"127.0.0.1", "0.0.0.0", "::1", "::", "fe80::1"};
    for (size_t i = 0; i < 5; i++) {
        add(&lab, useless[i], 319);
    }
    assert_int_equal(lab.address_count, 0);
    for (uint16_t i = 0; i < 60; i++) {
        add(&lab, "2001:db8::7", 1000 + i / 2);
    }
    assert_int_equal(lab.address_count, 11);
    assert_int_equal(lab.addresses[1].port, 1001);
    char code[JOIN_CODE_SIZE];
    join_code_format(&lab, code);
    assert_reads_as(code, &lab);
}

static void it_holds_the_addresses_of_a_host_with_many_ports(void **state)
{
    (void)state;
    struct invitation lab = {.port = 12323};
    for (int i = 1; i <= JOIN_CODE_ADDRESSES + 1; i++) {
        char host[32], code[JOIN_CODE_SIZE];
        snprintf(host, sizeof host, "192.0.2.%d", i);
        add(&lab, host, lab.port);
        join_code_format(&lab, code);
        assert_reads_as(code, &lab);
    }
    assert_int_equal(lab.address_count, JOIN_CODE_ADDRESSES);
}

static void it_survives_pasting(void **state)
{
    (void)state;
    const struct invitation lab = example();
    const char *const code = FIRST_CODE;
    const char *const breaks[] = {" ", "\r\n", "\n> ", "-\n", "\\\n  ", "\u00a0", "\u200b", "\t"};
    for (size_t i = 0; i < sizeof breaks / sizeof breaks[0]; i++) {
        for (int at = 0; code[at] != '\0'; at++) {
            char text[512];
            snprintf(text, sizeof text,
                     "Hi, it is cosy here.\n$ sudo coopsyncctl join \u201c%.*s%s%s\u201d\nRegards",
                     at, code, breaks[i], code + at);
            assert_reads_as(text, &lab);
        }
    }
    char typed[] = FIRST_CODE;
    for (char *at = typed; *at != '\0'; at++) {
        *at = (char)(*at == '0' ? 'O' : *at == '1' ? 'l' : *at == '_' ? ' ' : toupper(*at));
    }
    assert_reads_as(typed, &lab);
}

static void every_slip_is_caught(void **state)
{
    (void)state;
    struct invitation lab;
    const char *const code = FIRST_CODE;
    /* The last digit has bits to spare. */
    for (int at = 5; code[at + 1] != '\0'; at++) {
        char text[512];
        if (code[at] == '_') {
            continue;
        }
        snprintf(text, sizeof text, "%.*s", at, code);
        assert_int_equal(join_code_parse(text, &lab), -ENODATA);
        snprintf(text, sizeof text, "%.*s%s", at, code, code + at + 1);
        assert_int_not_equal(join_code_parse(text, &lab), 0);
        for (const char *digit = "0123456789abcdefghjkmnpqrstuvwxyz"; *digit != '\0'; digit++) {
            snprintf(text, sizeof text, "%.*s%c%s", at, code, *digit, code + at + 1);
            assert_int_equal(join_code_parse(text, &lab) == 0, *digit == code[at]);
        }
    }
}

static void other_text_is_named_for_what_it_is(void **state)
{
    (void)state;
    struct invitation lab;
    assert_contains(join_code_error(join_code_parse("", &lab)), "no join code");
    assert_contains(join_code_error(join_code_parse("coopsync1:00ff", &lab)), "that is a key");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_format_is_fixed),
        cmocka_unit_test(it_holds_only_addresses_that_others_can_use),
        cmocka_unit_test(it_holds_the_addresses_of_a_host_with_many_ports),
        cmocka_unit_test(it_survives_pasting),
        cmocka_unit_test(every_slip_is_caught),
        cmocka_unit_test(other_text_is_named_for_what_it_is),
    };
    return cmocka_run_group_tests(tests, NULL, NULL) != 0;
}
