/* `serve`: its documents, its page in a real browser, and clients that misbehave. */
#include <errno.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <unistd.h>

#include "process/process.h"
#include "rig/serve.h"

#define MARKUP "<img>&amp;"
#define MARKUP_AS_TEXT "&lt;img&gt;&amp;amp;"

static int send_request(const struct rig_server *server, const char *request)
{
    const struct sockaddr_in address = loopback(server->port);
    const int fd = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &(struct timeval){.tv_sec = TIMEOUT_S},
               sizeof(struct timeval));
    assert_int_equal(connect(fd, (const struct sockaddr *)&address, sizeof address), 0);
    assert_true(send(fd, request, strlen(request), MSG_NOSIGNAL) >= 0);
    return fd;
}

/* Whether the reply to "METHOD PATH" contains the text. */
static bool answers(const struct rig_server *server, const char *request, const char *text)
{
    const int fd = send_request(server, rig_path("%s HTTP/1.0\r\n\r\n", request).text);
    char reply[32 * 1024] = "";
    assert_true(recv(fd, reply, sizeof reply - 1, MSG_WAITALL) > 0);
    close(fd);
    return strstr(reply, text) != NULL;
}

/* The page's elements after its scripts have run, in a file. Only 127.0.0.1 can be reached. */
static struct rig_path render(struct rig *rig, const struct rig_server *server)
{
    const struct rig_path page = rig_file(rig, "page.html");
    const struct rig_path profile = rig_path("--user-data-dir=%s/browser", rig->folder.text);
    const char *const argv[] = {"chromium",
                                "--headless",
                                "--disable-gpu",
                                "--disable-quic",
                                "--no-first-run",
                                "--disable-background-networking",
                                "--disable-component-update",
                                "--disable-sync",
                                "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
                                "--virtual-time-budget=500",
                                "--dump-dom",
                                profile.text,
                                server->url.text,
                                geteuid() == 0 ? "--no-sandbox" : NULL,
                                NULL};
    unlink(page.text);
    assert_int_equal(
        child_run(&(struct child_options){
            .argv = argv, .output = page.text, .errors = rig_file(rig, "browser.log").text}),
        0);
    return page;
}

static void the_page_shows_the_mesh_and_keeps_names_as_text(struct rig *rig)
{
    add_mesh(rig, true, FAST);
    struct rig_node *odd = rig_add(rig, MARKUP, rig_random_oscillator(rig));
    odd->mode = "observe";
    odd->settings = FAST;
    rig_link(odd, rig->nodes[5]);
    rig_start_all(rig);
    assert_eventually(rig_all_are(rig, "state", "synchronized"));
    const struct rig_server server = rig_serve(rig, rig->nodes[1]);
    rig_stop(rig->nodes[4], SIGKILL);
    assert_eventually(answers(&server, "GET /metrics", "_node_up{name=\"node5\"} 0\n"));
    assert_true(answers(&server, "GET /metrics", "_link_active{a=\"node1\",b=\"node2\"} "));
    assert_true(answers(&server, "GET /mesh.json", "\"state\":\"lost\""));

    struct rig_path page = render(rig, &server);
    assert_int_equal(rig_count(page.text, "<g class=\"node "), 7);
    assert_int_equal(rig_count(page.text, "<g class=\"node bad lost\""), 1);
    assert_int_equal(rig_count(page.text, "<line class=\"link "), 9);
    assert_int_equal(rig_count(page.text, "<svg class=\"spark\""), 7);
    assert_int_equal(rig_count(page.text, "system clock is wrong"), 1);
    assert_int_equal(rig_count(page.text, ">" MARKUP_AS_TEXT "</td>"), 1);
    assert_int_equal(rig_count(page.text, "><img"), 0);
    assert_int_equal(rig_count(page.text, "NaN"), 0);

    assert_int_equal(rig_stop(rig->nodes[1], SIGTERM), 0);
    assert_eventually(answers(&server, "GET /mesh.json", " 503 "));
    assert_true(answers(&server, "GET /metrics", "coopsync_mesh_daemon_up 0\n"));
    page = render(rig, &server);
    assert_int_equal(rig_count(page.text, "No current figures: cannot talk to coopsyncd"), 1);
    rig_start(rig->nodes[1]);
    assert_eventually(answers(&server, "GET /mesh.json", " 200 "));
    assert_int_equal(child_stop(server.pid, SIGTERM), 0);
}

static void clients_never_reach_the_daemon(struct rig *rig)
{
    enum {
        DESCRIPTORS = 40,
        STALLED = 2 * DESCRIPTORS
    };
    const struct pair pair = add_pair(rig);
    start_and_converge(rig);
    const struct rig_server server = rig_serve(rig, pair.agent);

    /* Four timing packets and one query a second, whatever the clients do. */
    const double start_s = rig_now_s();
    const double sent = rig_status_number(pair.agent, "counters.sent");
    /* More than it has descriptors for stall in mid-request, until they are dropped. */
    const struct rlimit limit = {DESCRIPTORS, DESCRIPTORS};
    assert_int_equal(prlimit(server.pid, RLIMIT_NOFILE, &limit, NULL), 0);
    int stalled[STALLED];
    for (int i = 0; i < STALLED; i++) {
        stalled[i] = send_request(&server, "GET /metrics HT");
    }
    assert_true(answers(&server, "GET /metrics", "coopsync_mesh_daemon_up 1\n"));
    for (int i = 0; i < 300; i++) {
        assert_true(answers(&server, "GET /mesh.json", "\"links\""));
    }
    assert_true(rig_status_number(pair.agent, "counters.sent") - sent <
                7 * (rig_now_s() - start_s));
    assert_int_equal(rig_count(rig_file(rig, "serve.out").text, "coopsyncctl:"), 0);
    for (int i = 0; i < STALLED; i++) {
        close(stalled[i]);
    }

    assert_true(answers(&server, "GET /?x=1", "<title>coopsync</title>"));
    assert_false(answers(&server, "HEAD /", "<title>"));
    assert_true(answers(&server, "GET /../../etc/passwd", " 404 "));
    assert_false(answers(&server, "POST /mesh.json", " 200 "));

    const struct rig_path taken = rig_path("127.0.0.1:%u", server.port);
    assert_int_equal(run_ctl(rig, pair.agent, "serve", "--listen", taken.text), 1);
    assert_int_equal(rig_count(rig_file(rig, "ctl.out").text, "the port is in use"), 1);
    assert_int_equal(run_ctl(rig, pair.agent, "serve", "--listen", "127.0.0.1:70000"), 2);
    assert_int_equal(child_stop(server.pid, SIGINT), 0);
}

#define CHUNKED "GET / HTTP/1.1\r\nHost: x\r\nTransfer-Encoding: chunked\r\n\r\n"

static void a_line_without_an_end_is_refused_wherever_it_stands(struct rig *rig)
{
    static const char *const beginnings[] = {
        CHUNKED,
        CHUNKED "0;",
        CHUNKED "0\r\nTrailer: ",
        "HEAD / HTTP/1.1\r\nHost: x\r\n\r\n" CHUNKED,
        "GET / HTTP/1.1\r\nHost: ",
        "GET /",
    };
    struct rig_node *alone = rig_add(rig, "alone", (struct oscillator_spec){0});
    rig_start(alone);
    const struct rig_server server = rig_serve(rig, alone);
    for (size_t i = 0; i < sizeof beginnings / sizeof beginnings[0]; i++) {
        char text[41000];
        snprintf(text, sizeof text, "%s%040000d\r\n\r\n", beginnings[i], 0);
        const int fd = send_request(&server, text);
        ssize_t size;
        while ((size = recv(fd, text, sizeof text, 0)) > 0) {
        }
        assert_true(size == 0 || errno == ECONNRESET);
        close(fd);
    }
    const int64_t used_ns = child_usage(server.pid).cpu_ns;
    assert_throughout(child_usage(server.pid).cpu_ns < used_ns + NS_PER_S / 5, 1);
    assert_true(answers(&server, "GET /", " 200 "));
    assert_int_equal(child_stop(server.pid, SIGTERM), 0);
}

PROCESS_TESTS(process_test(the_page_shows_the_mesh_and_keeps_names_as_text),
              process_test(clients_never_reach_the_daemon),
              process_test(a_line_without_an_end_is_refused_wherever_it_stands))
