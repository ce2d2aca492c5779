/* Configuration and key files as people write them, rightly and wrongly. */
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/ns.h"
#include "daemon/config/load.h"
#include "daemon/config/options.h"
#include "node/wire/key_text.h"
#include "unit/scratch.h"
#include "unit/unit.h"

#define OPEN "insecure = true;\n"
#define DIGITS(pair) TIMES_4(TIMES_4(pair pair))
#define TIMES_4(text) text text text text

static struct settings load(const struct scratch *scratch, const char *text)
{
    if (text) {
        scratch_write(scratch, "conf", text);
    }
    struct settings settings;
    struct settings_error error;
    if (settings_load(&settings, scratch_path(scratch, "conf").text, &error) < 0) {
        fail_msg("%s", error.text);
    }
    return settings;
}

/* `place` is as "conf:2: ". */
static void assert_refused(const struct scratch *scratch, const char *text, const char *place,
                           const char *cause)
{
    if (text) {
        scratch_write(scratch, "conf", text);
    }
    struct settings settings;
    struct settings_error error;
    if (settings_load(&settings, scratch_path(scratch, "conf").text, &error) == 0) {
        fail_msg("accepted: %s", text);
    }
    assert_contains(error.text, cause);
    assert_contains(error.text, scratch_path(scratch, place).text);
}

static void defaults_are_the_documented_ones(void **state)
{
    struct settings settings = load(*state, OPEN);
    char host[NODE_NAME_SIZE];
    assert_int_equal(gethostname(host, sizeof host), 0);
    assert_string_equal(settings.node.name, host);
    assert_int_equal(settings.node.role, ROLE_AGENT);
    assert_int_equal(settings.node.algorithm, ALGORITHM_BP);
    assert_int_equal(settings.port, 12323);
    assert_int_equal(settings.node.interval_ns, NS_PER_S);
    assert_int_equal(settings.timestamping, TIMESTAMPING_AUTO);
    assert_string_equal(settings.control_socket, "/run/coopsync/control");
    assert_string_equal(settings.state_file, "/var/lib/coopsync/state");
    assert_int_equal(settings.clock_mode, CLOCK_MODE_OBSERVE);
    assert_int_equal(settings.node.step, STEP_FIRST);
    assert_int_equal(settings.node.step_threshold_ns, NS_PER_MS);
    assert_int_equal(settings.hook_timeout_ns, 10 * NS_PER_S);
    assert_near(settings.node.skew_prior_ppm, 100, 0);
    assert_near(settings.node.max_slew_ppm, 50000, 0);
    assert_false(settings.node.steer || settings.ptp_framing || settings.dscp || *settings.listen ||
                 *settings.hook || settings.neighbor_count || settings.node.keyring.count);
    settings_finish(&settings);
}

static void every_setting_arrives(void **state)
{
    struct settings settings =
        load(*state, OPEN
             "name = \"pi #3 /* ü\"; role = \"agent\"; algorithm = \"mf\"; listen = \"[::1]\";\n"
             "neighbors = [\"a.local\", \"192.0.2.7:9\", \"[2001:db8::7]:8\", \"fe80::1%eth0\"];\n"
             "port = 700; interval = 0.25; skew_prior = 2; timestamping = \"user\";\n"
             "discover = [\"eth*\", \"wlan0\"];\n"
             "ptp_framing = true; dscp = 46; control_socket = \"\"; state_file = \"/s\";\n"
             "clock = { mode = \"system\"; step = \"never\"; step_threshold = 2; max_slew = 500;\n"
             "  chrony_socket = \"/c\"; hook = \"bin/h\"; hook_timeout = 0.5; };\n");
    assert_string_equal(settings.node.name, "pi #3 /* ü");
    assert_int_equal(settings.node.algorithm, ALGORITHM_MF);
    assert_string_equal(settings.listen, "::1");
    const char *hosts[] = {"a.local", "192.0.2.7", "2001:db8::7", "fe80::1%eth0"};
    const int ports[] = {700, 9, 8, 700};
    assert_int_equal(settings.neighbor_count, 4);
    for (size_t i = 0; i < 4; i++) {
        assert_string_equal(settings.neighbors[i].host, hosts[i]);
        assert_int_equal(settings.neighbors[i].port, ports[i]);
    }
    assert_string_equal(settings.neighbors[2].label, "[2001:db8::7]:8");
    assert_int_equal(settings.node.interval_ns, 250 * NS_PER_MS);
    assert_near(settings.node.skew_prior_ppm, 2, 0);
    assert_int_equal(settings.timestamping, TIMESTAMPING_USER);
    assert_true(settings.ptp_framing && settings.node.steer);
    assert_int_equal(settings.dscp, 46);
    assert_true(settings.discover && settings.discover_pattern_count == 2);
    assert_string_equal(settings.discover_patterns[1], "wlan0");
    assert_string_equal(settings.control_socket, "");
    assert_string_equal(settings.state_file, "/s");
    assert_int_equal(settings.node.step, STEP_NEVER);
    assert_int_equal(settings.node.step_threshold_ns, 2 * NS_PER_S);
    assert_near(settings.node.max_slew_ppm, 500, 0);
    assert_string_equal(settings.chrony_socket, "/c");
    assert_string_equal(settings.hook, scratch_path(*state, "bin/h").text);
    assert_int_equal(settings.hook_timeout_ns, 500 * NS_PER_MS);
    settings_finish(&settings);
}

static void settings_bear_on_each_other(void **state)
{
    struct settings settings = load(*state, OPEN "role = \"master\"; clock.mode = \"system\";"
                                                 "ptp_framing = true; neighbors = [\"a\", \"a\"];");
    assert_false(settings.node.steer);
    assert_int_equal(settings.port, 319);
    assert_int_equal(settings.neighbors[1].port, 319);
    settings_finish(&settings);
}

static void spellings_read_the_same(void **state)
{
    static const char *const texts[] = {
        "\xef\xbb\xbf" OPEN "interval = 2.0;\r\nrole = \"master\";\r\nneighbors = [\"a\"];\r\n",
        OPEN "interval = 2; # old Mac\rrole = \"MASTER\";\rneighbors = [\"a\",];",
        OPEN "interval = 2L\nrole: \" Master \"\nneighbors = (\n\"a\", // c\n)\n# last",
        OPEN "interval\u00a0= 0x2; role = \"mas\" \"ter\"; neighbors = \"a\"; // last",
        OPEN
        "interval = 128/64; /* \" */ role = \"master\", neighbors = [\" a\" /* , */ ]; clock = {};",
        OPEN "Interval = 2s Role = \"master\"; neighbours = [\"a\"]; Clock = { Max-Slew = 5 ppm };",
        OPEN "INTERVAL = 1 s 1000 ms // two\nrole = \"master\"; neighbor = \"a\"; keyFile = \"\";",
        OPEN
        "interval = \" 2000000 µs\"; role = \"master\"; neighbors = \"a\"; skew_prior = \"5ppm\";",
        NULL, /* UTF-16, below */
    };
    for (size_t i = 0; i < sizeof texts / sizeof texts[0]; i++) {
        if (!texts[i]) {
            char wide[400] = "\xff\xfe";
            for (size_t j = 0; texts[1][j] != '\0'; j++) {
                wide[2 + 2 * j] = texts[1][j];
            }
            scratch_write_bytes(*state, "conf", wide, 2 + 2 * strlen(texts[1]));
        }
        struct settings settings = load(*state, texts[i]);
        assert_int_equal(settings.node.interval_ns, 2 * NS_PER_S);
        assert_int_equal(settings.node.role, ROLE_MASTER);
        assert_int_equal(settings.neighbor_count, 1);
        assert_string_equal(settings.neighbors[0].host, "a");
        settings_finish(&settings);
    }
}

static void mistakes_get_file_line_and_cause(void **state)
{
    static const char *const cases[][2] = {
        {"nieghbors = [];", "unknown setting 'nieghbors'; did you mean 'neighbors'?"},
        {"neighbours = []; Neighbors = [];", "set twice"},
        {"server 127.0.0.5 iburst", "neighbors = [ \"127.0.0.5\" ];"},
        {"NTP=a.example b.example", "neighbors = [ \"a.example\" ];"},
        {"discover = \"false\";", "as in discover = false;"},
        {"discover = yes;", "as in discover = true;"},
        {"discover = 1;", "discover must be true or false"},
        {"discover = [\"eth0, wlan0\"];", "not one interface's name"},
        {"makestep 1 3", "clock.step = \"first\";"},
        {"rtcsync", "role = \"master\";"},
        {"[clock]", "write clock = { mode = \"system\"; };"},
        {"[global]", "no sections such as [global]"},
        {"clock { mode = \"system\"; };", "write clock = { mode"},
        {"Role Master", "write role = \"master\";"},
        {"time_stamping software", "write timestamping = \"software\";"},
        {"name = büro;", "name = \"büro\";"},
        {"name = Über;", "name = \"Über\";"},
        {"maxslewrate 3", "clock.max_slew = 50000;"},
        {"role: master", "role = \"master\";"},
        {"neighbors = [a.local];", "neighbors = [ \"a.local\" ];"},
        {"{\"role\": \"master\"}", "without brackets"},
        {"; a remark", "a comment starts with #"},
        {"port = { mode = 1; };", "port must be a whole number"},
        {"mode = \"system\";", "did you mean 'clock.mode'?"},
        {"clock = { interval = 1; };", "did you mean 'interval', outside the group?"},
        {"clock = { step_treshold = 1; };", "did you mean 'clock.step_threshold'?"},
        {"clok = { mode = \"system\"; };", "did you mean 'clock'?"},
        {"peers = [];", "did you mean 'neighbors'?"},
        {"zzzzzzzz = 1;", "unknown setting 'zzzzzzzz'; coopsyncd.conf(5)"},
        {"port = 4294979619;", "4294979619 is out of range"},
        {"port = 0x100003023;", "4294979619 is out of range"},
        {"port = 5000000000L;", "5000000000 is out of range"},
        {"interval = 4294967297;", "out of range"},
        {"interval = 0.01;", "from 0.015625 to 64 seconds"},
        {"interval = 1e999;", "out of range"},
        {"interval = 1/0;", "out of range"},
        {"interval = -nan;", "out of range"},
        {"interval = .;", "a number of seconds"},
        {"interval = 1Hz;", "seconds, or of ns, us, ms, s, min, h or d, as in interval = 1s;"},
        {"interval = 1 Hz;", "seconds, or of ns, us, ms, s, min, h or d, as in interval = 1s;"},
        {"interval = \"1Hz\";", "seconds, or of ns, us, ms, s, min, h or d, as in interval = 1s;"},
        {"interval = 2min;", "120 is out of range"},
        {"interval = 1,5s;", "decimals with a point"},
        {"port = 80x;", "without quotes"},
        {"ptp_framing = no;", "as in ptp_framing = false;"},
        {"interval = 1,5;", "decimals with a point"},
        {"port = 5.7;", "whole number"},
        {"port = \"80\";", "without quotes"},
        {"dscp = -1;", "from 0 to 63"},
        {"ptp_framing = 1;", "true or false"},
        {"role = \"boss\";", "must be \"agent\" or \"master\", not \"boss\""},
        {"role = master;", "double quotes"},
        {"role = 'master';", "double quotes"},
        {"role = 1;", "double quotes"},
        {"role = ;", "syntax error"},
        {"= role = 1;", "syntax error"},
        {"role =", "a value or a closing bracket is missing before skew_prior"},
        {"/* port = 1;", "unclosed comment"},
        {"\" port = 1;", "unclosed string"},
        {"port = 1; \"extra\"", "unexpected string"},
        {"name = \"a\\", "unclosed string"},
        {"insecure = true;", "duplicate"},
        {"clock.step = \"never\"; clock = { step = \"first\"; };", "set twice"},
        {"clock = {}; clock = {};", "clock is set twice"},
        {"discover = [true, \"eth0\"];", "discover must be"},
        {"clock = { mode = \"system\";", "this { is never closed"},
        {"clock = \"system\";", "must be a group"},
        {"};", "closes nothing"},
        {"neighbors = [\"a\";", "the [ of line 3 is still open"},
        {"neighbors = [\"a\" \"b\"];", "comma is missing"},
        {"neighbors = [\"a, b\"];", "its own quotes"},
        {"neighbors = [\"a\", 1];", "double quotes"},
        {"neighbors = [\"a:65536\"\n\n];", "port must be"},
        {"neighbors = [\"192.168.1\"];", "not an IPv4"},
        {"neighbors = [\"2001:db8::7:12323\"];", "not an IPv6"},
        {"neighbors = [\"[::1\"];", "brackets"},
        {"neighbors = [\"\"];", "host is missing"},
        {"listen = \"eth0\";", "IP addresses"},
        {"listen = \"127.0.0.1:5\";", "port setting"},
        {"name = \"\";", "1 to 64 bytes"},
        {"name = \"" DIGITS("ab") "c\";", "1 to 64 bytes"},
        {"name = \"a\\n\033[2J\";", "\"a\\x0a\\x1b[2J\""},
        {"name = \"caf\\xe9\";", "UTF-8"},
        {"control_socket = \"/" DIGITS("ab") DIGITS("ab") "\";", "limit is 107"},
        {"clock = { mode = \"chrony\"; chrony_socket = \"\"; };", "cannot be empty"},
        {"state_file = \"conf\";", "would overwrite"},
        {"@include \".\"", "Is a directory"},
        {"@include \"absent\"", "No such file"},
        {"neighbors = ((((((((((1))))))))));", "nested too deeply"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        char text[400];
        snprintf(text, sizeof text,
                 "/* two\r\n lines */ insecure = true;\r\n%s\n\nskew_prior = 5;\n", cases[i][0]);
        assert_refused(*state, text, "conf:3: ", cases[i][1]);
    }
}

static void every_time_takes_a_unit(void **state)
{
    for (const struct option_row *row = option_table; row < option_table + OPTION_COUNT; row++) {
        if (row->kind == OPTION_SECONDS) {
            struct settings settings =
                load(*state, rig_path(OPEN "%s = 1500000µs;", row->name).text);
            int64_t ns;
            memcpy(&ns, (char *)&settings + row->offset, sizeof ns);
            assert_int_equal(ns, 1500 * NS_PER_MS);
            settings_finish(&settings);
        }
    }
}

static void what_can_hardly_work_is_valid_with_a_warning(void **state)
{
    static const char *const programs[][2] = {
        {"good", "#!/bin/sh -e\n"},
        {"bare", "echo\n"},
        {"dos", "#!/bin/sh\r\n"},
        {"orphan", "#! /absent/sh\n"},
    };
    for (size_t i = 0; i < sizeof programs / sizeof programs[0]; i++) {
        scratch_write(*state, programs[i][0], programs[i][1]);
        chmod(scratch_path(*state, programs[i][0]).text, 0700);
    }
    static const char *const cases[][2] = {
        {"clock.hook = \"good\"; name = \"büro\"; state_file = \"new/state\";", NULL},
        {"clock.hook = \"/bin/sh\"; neighbors = [\"10.0.0.1.example\", \"büro.local\", \"pi-1.\", "
         "\"4u\", \"fe80::1%lo\", \"::1\"];",
         NULL},
        {"clock.hook = \"/nonexistent\";", "clock.hook: \"/nonexistent\" does not exist"},
        {"clock.hook = \"/bin/echo hi\";", "without a shell or arguments"},
        {"clock.hook = \"/etc/passwd\";", "not executable"},
        {"clock.hook = \".\";", "not a file"},
        {"clock.hook = \"bare\";", "#!/bin/sh"},
        {"clock.hook = \"dos\";", "line endings"},
        {"clock.hook = \"orphan\";", "interpreter /absent/sh"},
        {"clock.hook = \"~/hook\";", "expanded"},
        {"state_file = \"a/b/state\";", "/a does not exist"},
        {"control_socket = \"/tmp\";", "is a folder"},
        {"name = \"pi\u00a01\";", "U+00A0"},
        {"neighbors = [\"a\", \"127.0.0.10-30\"];", "\"127.0.0.10-30\" is not an address"},
        {"neighbors = \"192.0.2.x:5\";", "no ranges"},
        {"neighbors = \"192.0.2.1-192.0.2.9\";", "no ranges"},
        {"neighbors = \"\u200b192.0.2.7\";", "invisible character U+200B"},
        {"neighbors = \"pi\u20131.local\";", "U+2013"},
        {"neighbors = \"p\u0456.example\";", "U+0456"},
        {"neighbors = \"pi..local\";", "empty"},
        {"neighbors = \"224.0.1.129\";", "one host"},
        {"neighbors = \"fe80::1\";", "fe80::1%eth0"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        struct settings settings = load(*state, rig_path(OPEN "%s", cases[i][0]).text);
        assert_int_equal(settings.warning_count, cases[i][1] != NULL);
        if (cases[i][1]) {
            assert_contains(settings.warnings[0], "conf:2: ");
            assert_contains(settings.warnings[0], cases[i][1]);
        }
        settings_finish(&settings);
    }
}

/* The mistake at the end would be named instead, if the whole file were parsed first. */
static void the_first_unknown_name_ends_the_reading(void **state)
{
    assert_refused(*state, "a0=1;a1=1;\n\"", "conf:1: ", "unknown setting 'a0'");
}

static void includes_are_relative_and_keep_their_own_lines(void **state)
{
    assert_int_equal(mkdir(scratch_path(*state, "d").text, 0700), 0);
    scratch_write(*state, "d/a", "\xef\xbb\xbf@include \"b\"\nstate_file = \"s\" # end");
    scratch_write(*state, "d/b", "\n\nport = 5;");
    struct settings settings = load(*state, OPEN "@include \"d/a\"\ndscp = 1;");
    assert_int_equal(settings.port + settings.dscp, 6);
    assert_string_equal(settings.state_file, scratch_path(*state, "d/s").text);
    settings_finish(&settings);

    assert_refused(*state, OPEN "@include \"d/a\"\n\ndscp = 99;", "conf:4: ", "out of range");
    scratch_write(*state, "d/b", "\n\nport = 4294967297;");
    assert_refused(*state, OPEN "@include \"d/a\"", "d/b:3: ", "out of range");
    assert_refused(*state, "@include \"conf\"", "conf:1: ", "loop");
}

static void windows_1252_is_read(void **state)
{
    scratch_write(*state, "b\xfcro", "name = \"caf\xe9\";");
    struct settings settings = load(*state, OPEN "@include \"b\xfcro\"\ninterval = 20000\xb5s;");
    assert_string_equal(settings.node.name, "caf\u00e9");
    assert_int_equal(settings.node.interval_ns, 20 * NS_PER_MS);
    settings_finish(&settings);
}

static void sizes_are_limited(void **state)
{
    char *text = rig_allocate(SETTINGS_MAX_FILE_SIZE + 2, 1);
    char *end = stpcpy(text, OPEN "neighbors = [");
    for (int i = 0; i < NODE_MAX_NEIGHBORS; i++) {
        end += snprintf(end, 32, "\"node%d\",\n", i);
    }
    stpcpy(end, "];");
    struct settings settings = load(*state, text);
    assert_int_equal(settings.neighbor_count, NODE_MAX_NEIGHBORS);
    settings_finish(&settings);
    stpcpy(end, "\"more\"];");
    assert_refused(*state, text, "conf:2: ", "the limit is 512");
    memset(text, ' ', SETTINGS_MAX_FILE_SIZE + 1);
    assert_refused(*state, text, "conf: ", "limit of 256 KiB");
    free(text);
}

static void the_file_itself_may_be_wrong(void **state)
{
    assert_refused(*state, NULL, "conf: ", "No such file");
    assert_refused(*state, "", "conf: ", "key_file is required");
    scratch_write_bytes(*state, "conf", OPEN "\0port = 1;", sizeof OPEN + 9);
    assert_refused(*state, NULL, "conf: ", "Not a text file");
    unlink(scratch_path(*state, "conf").text);
    assert_int_equal(mkfifo(scratch_path(*state, "conf").text, 0600), 0);
    assert_refused(*state, NULL, "conf: ", "key_file is required");
}

static void the_first_key_signs(void **state)
{
    char line[KEY_TEXT_SIZE], text[400];
    key_text_format((const uint8_t[NODE_KEY_SIZE]){7}, line);
    snprintf(text, sizeof text, "\xef\xbb\xbf# new\r\n\r\n%s  " DIGITS("Ab") " # old\r\n%s", line,
             line);
    scratch_write(*state, "key", text);
    chmod(scratch_path(*state, "key").text, 0640);
    struct settings settings = load(*state, OPEN "key_file = \"key\";");
    assert_false(settings.insecure);
    assert_int_equal(settings.node.keyring.count, 2);
    assert_int_equal(settings.node.keyring.keys[0][0], 7);
    assert_int_equal(settings.node.keyring.keys[1][31], 0xab);
    settings_finish(&settings);
}

static void a_bad_key_file_is_explained(void **state)
{
    scratch_write(*state, "conf", "\nkey_file = \"key\";");
    assert_refused(*state, NULL, "conf:2: ", "No such file");
    static const char *const cases[][2] = {
        {"# nothing\n", "holds no key"},
        {"\nsecret\n", "key:2: not a key"},
        {DIGITS("ab") "c\n", "key:1: not a key"},
        {DIGITS("ag"), "key:1: not a key"},
        {"coopsync2:" DIGITS("ab"), "format"},
        {DIGITS("01") "\n" DIGITS("02") "\n" DIGITS("03") "\n" DIGITS("04") "\n" DIGITS("05"),
         "key:5: more than 4"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        scratch_write(*state, "key", cases[i][0]);
        assert_refused(*state, NULL, "conf:2: ", cases[i][1]);
    }
    scratch_write(*state, "key", DIGITS("ab"));
    chmod(scratch_path(*state, "key").text, 0644);
    assert_refused(*state, NULL, "conf:2: ", "world-readable");
    chmod(scratch_path(*state, "key").text, 0602);
    assert_refused(*state, NULL, "conf:2: ", "world-writable");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(defaults_are_the_documented_ones),
        scratch_test(every_setting_arrives),
        scratch_test(settings_bear_on_each_other),
        scratch_test(spellings_read_the_same),
        scratch_test(mistakes_get_file_line_and_cause),
        scratch_test(every_time_takes_a_unit),
        scratch_test(what_can_hardly_work_is_valid_with_a_warning),
        scratch_test(the_first_unknown_name_ends_the_reading),
        scratch_test(includes_are_relative_and_keep_their_own_lines),
        scratch_test(windows_1252_is_read),
        scratch_test(sizes_are_limited),
        scratch_test(the_file_itself_may_be_wrong),
        scratch_test(the_first_key_signs),
        scratch_test(a_bad_key_file_is_explained),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
