/* The control socket: framing, limits, permissions and its file. */
#include <errno.h>
#include <event2/buffer.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/control/commands.h"
#include "daemon/control/connection.h"
#include "rig/query.h"
#include "unit/control_fixture.h"
#include "unit/unit.h"

#define REQUEST(command) "{\"command\": \"" command "\"}\n"

static void say(const struct caller *caller, const char *text)
{
    assert_int_equal(send(caller->fd, text, strlen(text), MSG_NOSIGNAL), strlen(text));
}

static void expect(struct fixture *fixture, struct caller *caller, const char *path,
                   const char *part)
{
    json_t *reply = fixture_receive(fixture, caller);
    assert_non_null(reply);
    assert_contains(rig_text(reply, path), part);
    json_decref(reply);
}

static void expect_service(struct fixture *fixture)
{
    struct caller caller = fixture_connect(fixture);
    say(&caller, REQUEST("status"));
    expect(fixture, &caller, "name", "unit");
    caller_close(&caller);
}

static void unknown_estimates_are_null_and_times_fresh_strings(void **state)
{
    struct fixture *fixture = *state;
    struct caller caller = fixture_connect(fixture);
    static const char *const estimates[] = {"phase_ns", "phase_sigma_ns", "error_bound_ns",
                                            "time_ns"};
    for (size_t i = 0; i < sizeof estimates / sizeof estimates[0]; i++) {
        const int64_t before_ns = fixture->now_ns;
        say(&caller, REQUEST("status"));
        json_t *status = fixture_receive(fixture, &caller);
        assert_true(json_is_null(json_object_get(status, estimates[i])));
        assert_true(strtoll(rig_text(status, "system_time_ns"), NULL, 10) > before_ns);
        assert_string_equal(rig_text(status, "state"), "unsynchronized");
        assert_string_equal(rig_text(status, "reference.kind"), "none");
        assert_true(json_is_array(json_object_get(status, "neighbors")));
        json_decref(status);
    }
    caller_close(&caller);
}

static void requests_may_be_split_joined_or_unterminated(void **state)
{
    struct caller caller = fixture_connect(*state);
    say(&caller, "{\"comm");
    assert_null(fixture_receive(*state, &caller));
    say(&caller,
        "and\":\"neighbors\"}\r\n\r\n\n" REQUEST("step") "{\"command\":\"time\",\"later\":1}");
    shutdown(caller.fd, SHUT_WR);
    expect(*state, &caller, "name", "unit");
    expect(*state, &caller, "error", "does not steer");
    expect(*state, &caller, "state", "unsynchronized");
    assert_null(fixture_receive(*state, &caller));
    assert_true(caller.closed);
    caller_close(&caller);
}

static void a_bad_request_gets_one_error_and_the_next_is_served(void **state)
{
    char oversized[3 * CONNECTION_MAX_REQUEST] = "";
    memset(oversized, '[', sizeof oversized - 2);
    oversized[sizeof oversized - 2] = '\n';
    const char *const cases[][2] = {
        {"status\n", "not JSON"},
        {"\xff\xfe\n", "not JSON"},
        {"[]\n", "looks like"},
        {"{\"command\": 5}\n", "looks like"},
        {REQUEST("x\\u001b"), "unknown command 'x\\x1b'"},
        {oversized, "limit of 4096 bytes"},
    };
    struct caller caller = fixture_connect(*state);
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        say(&caller, cases[i][0]);
        say(&caller, REQUEST("status"));
        expect(*state, &caller, "error", cases[i][1]);
        expect(*state, &caller, "name", "unit");
    }
    caller_close(&caller);
}

static void only_the_privileged_change_anything(void **state)
{
    struct fixture *fixture = *state;
    static const char *const cases[][2] = {{REQUEST("reload"), "permission denied"},
                                           {REQUEST("step"), "permission denied"},
                                           {REQUEST("status"), "unsynchronized"}};
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        struct exchange exchange = {.host = &fixture->host, .reply = evbuffer_new()};
        assert_int_equal(commands_execute(&exchange, cases[i][0], strlen(cases[i][0])), 0);
        evbuffer_add(exchange.reply, "", 1);
        assert_contains((char *)evbuffer_pullup(exchange.reply, -1), cases[i][1]);
        evbuffer_free(exchange.reply);
    }
    assert_int_equal(fixture->reloads, 0);
}

static void a_reload_is_answered_even_if_it_moves_the_socket(void **state)
{
    struct fixture *fixture = *state;
    struct caller caller = fixture_connect(fixture);
    fixture->reload_error = "conf:3: no";
    say(&caller, REQUEST("reload"));
    expect(fixture, &caller, "error", "conf:3: no");

    fixture->reload_error = NULL;
    fixture->reload_moves_socket = true;
    say(&caller, REQUEST("reload"));
    json_t *reply = fixture_receive(fixture, &caller);
    assert_true(json_is_true(json_object_get(reply, "ok")));
    json_decref(reply);
    assert_int_equal(access(scratch_path(&fixture->scratch, "control").text, F_OK), -1);
    assert_int_equal(access(scratch_path(&fixture->scratch, "moved").text, F_OK), 0);
    caller_close(&caller);
}

static void idle_clients_displace_neither_newcomers_nor_recordings(void **state)
{
    struct fixture *fixture = *state;
    struct caller recorder = fixture_connect(fixture);
    say(&recorder, REQUEST("record"));
    json_decref(fixture_receive(fixture, &recorder));
    struct caller idle[2 * CONTROL_MAX_CLIENTS];
    for (size_t i = 0; i < sizeof idle / sizeof idle[0]; i++) {
        idle[i] = fixture_connect(fixture);
    }
    expect_service(fixture);
    control_reading(fixture->control, &(struct reading_action){"a", "b", INT64_MAX, -1});
    expect(fixture, &recorder, "tx_ns", "9223372036854775807");
    int open = 0;
    for (size_t i = 0; i < sizeof idle / sizeof idle[0]; i++) {
        assert_null(fixture_receive(fixture, &idle[i]));
        open += !idle[i].closed;
        caller_close(&idle[i]);
    }
    assert_int_equal(open, CONTROL_MAX_CLIENTS - 2);
    caller_close(&recorder);
}

static void a_client_that_does_not_read_is_not_served_further(void **state)
{
    struct fixture *fixture = *state;
    struct caller deaf = fixture_connect(fixture);
    int sent = 0;
    for (int turn = 0; turn < 5000; turn++) {
        sent += send(deaf.fd, REQUEST("reload"), strlen(REQUEST("reload")), 0) > 0;
        fixture_turn(fixture);
    }
    assert_true(fixture->reloads < sent);
    expect_service(fixture);
    for (json_t *reply; (reply = fixture_receive(fixture, &deaf)); sent--) {
        json_decref(reply);
    }
    assert_int_equal(sent, 0);
    caller_close(&deaf);
}

static void a_slow_recorder_is_told_what_it_lost(void **state)
{
    struct fixture *fixture = *state;
    struct caller recorder = fixture_connect(fixture);
    say(&recorder, REQUEST("record"));
    shutdown(recorder.fd, SHUT_WR);
    json_decref(fixture_receive(fixture, &recorder));
    int received = 0, lost = 0;
    for (int burst = 10000; burst > 0; burst /= 10000) {
        for (int i = 0; i < burst; i++) {
            control_reading(fixture->control, &(struct reading_action){"a", "b", i, i});
        }
        for (json_t *line; (line = fixture_receive(fixture, &recorder)); json_decref(line)) {
            received += json_object_get(line, "sender") != NULL;
            lost += (int)json_integer_value(json_object_get(line, "lost"));
        }
    }
    assert_true(received > 1000 && lost > 0);
    assert_int_equal(received + lost, 10001);
    caller_close(&recorder);
}

static int open_at(struct fixture *fixture, const char *name)
{
    struct control *control = NULL;
    const int result = control_open(&control, fixture->base,
                                    scratch_path(&fixture->scratch, name).text, &fixture->host);
    control_close(control);
    return result;
}

static void only_a_dead_socket_is_replaced(void **state)
{
    struct fixture *fixture = *state;
    assert_int_equal(open_at(fixture, "control"), -EADDRINUSE);
    assert_int_equal(scratch_count(&fixture->scratch, "log", "another daemon"), 1);
    fixture_turn(fixture);
    expect_service(fixture);

    scratch_write(&fixture->scratch, "notes", "mine");
    assert_int_equal(open_at(fixture, "notes"), -ENOTSOCK);
    assert_int_equal(scratch_count(&fixture->scratch, "notes", "mine"), 1);

    assert_int_equal(mknod(scratch_path(&fixture->scratch, "stale").text, S_IFSOCK | 0600, 0), 0);
    assert_int_equal(open_at(fixture, "stale"), 0);
    assert_int_equal(open_at(fixture, "folder/control"), 0);

    struct stat info;
    assert_int_equal(stat(scratch_path(&fixture->scratch, "control").text, &info), 0);
    assert_int_equal(info.st_mode & 0777, 0666);
}

static int setup(void **state)
{
    *state = fixture_create();
    return 0;
}

static int teardown(void **state)
{
    fixture_destroy(*state);
    return 0;
}

#define TEST(function) cmocka_unit_test_setup_teardown(function, setup, teardown)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(unknown_estimates_are_null_and_times_fresh_strings),
        TEST(requests_may_be_split_joined_or_unterminated),
        TEST(a_bad_request_gets_one_error_and_the_next_is_served),
        TEST(only_the_privileged_change_anything),
        TEST(a_reload_is_answered_even_if_it_moves_the_socket),
        TEST(idle_clients_displace_neither_newcomers_nor_recordings),
        TEST(a_client_that_does_not_read_is_not_served_further),
        TEST(a_slow_recorder_is_told_what_it_lost),
        TEST(only_a_dead_socket_is_replaced),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
