/* The state file: its format, its rationed writes, and what damage costs. */
#include <signal.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/ns.h"
#include "daemon/state/state.h"
#include "daemon/state/state_text.h"
#include "unit/scratch.h"
#include "unit/unit.h"

static const struct node_memory sample = {
    .has_skew = true, .calibrated = true, .skew_ppm = -12.5, .date_ns = 4102444800000000001};

/* Every later release must read this. The checksum is from b2sum -l 128. */
static const char version_1[] =
    "coopsync-state 1\nskew_ppm -12.500000000\ncalibrated 1\n"
    "floor_ns 4102444800000000001\nchecksum b59e7d01855144ed6095e7dc589af4a4\n";

static struct node_memory load(const struct scratch *scratch, const char *name)
{
    return state_load(&(struct state_file){0}, scratch_path(scratch, name).text, &scratch->log);
}

static void version_1_is_written_and_read(void **state)
{
    state_save(&(struct state_file){0}, scratch_path(*state, "new/state").text, &sample,
               &((struct scratch *)*state)->log);
    assert_int_equal(scratch_count(*state, "new/state", version_1), 1);
    const struct node_memory memory = load(*state, "new/state");
    assert_true(memory.has_skew && memory.calibrated);
    assert_near(memory.skew_ppm, -12.5, 0);
    assert_int_equal(memory.date_ns, sample.date_ns);
    assert_false(load(*state, "absent").has_skew);
    assert_int_equal(scratch_count(*state, "log", "\n"), 0);
}

static void the_number_of_the_last_setting_is_kept(void **state)
{
    struct node_memory memory = sample;
    memory.times_set = UINT16_MAX;
    state_save(&(struct state_file){0}, scratch_path(*state, "state").text, &memory,
               &((struct scratch *)*state)->log);
    assert_int_equal(load(*state, "state").times_set, UINT16_MAX);
}

static void every_cut_and_flipped_bit_is_noticed(void **state)
{
    (void)state;
    struct node_memory memory;
    for (size_t i = 0; i < strlen(version_1); i++) {
        assert_non_null(state_text_parse(version_1, i, &memory));
        for (int bit = 0; bit < 8; bit++) {
            char text[sizeof version_1];
            memcpy(text, version_1, sizeof text);
            text[i] = (char)(text[i] ^ 1 << bit);
            assert_non_null(state_text_parse(text, strlen(version_1), &memory));
            assert_false(memory.has_skew || memory.date_ns);
        }
    }
}

static const char *parse_sealed(const char *body)
{
    char text[STATE_TEXT_SIZE];
    const size_t size = (size_t)snprintf(text, sizeof text, "%s", body);
    state_text_checksum(text, size, text + size);
    return state_text_parse(text, size + STATE_CHECKSUM_LINE, &(struct node_memory){0});
}

static void values_are_checked_behind_the_checksum(void **state)
{
    (void)state;
    assert_null(parse_sealed("coopsync-state 1\nadded_later 5\nfloor_ns 7\n"));
    assert_contains(parse_sealed("coopsync-state 2\nfloor_ns 7\n"), "version");
    assert_non_null(parse_sealed("coopsync-state 1\nskew_ppm nan\n"));
    assert_non_null(parse_sealed("coopsync-state 1\nskew_ppm 1e6\n"));
    assert_non_null(parse_sealed("coopsync-state 1\nfloor_ns 9223372036854775808\n"));
}

static void damage_costs_one_warning(void **state)
{
    scratch_write(*state, "state", "");
    assert_false(load(*state, "state").has_skew);
    assert_int_equal(scratch_count(*state, "log", "warning"), 1);
}

static void writes_are_rare(void **state)
{
    const struct scratch *scratch = *state;
    const struct rig_path path = scratch_path(scratch, "state");
    struct state_file file = {0};
    int64_t written_s[8];
    int writes = 0;
    for (int64_t second = 0; second < 3 * INT64_C(3600); second++) {
        const struct node_memory memory = {
            .has_skew = second >= 20,
            .date_ns = second >= 10 ? sample.date_ns + second * NS_PER_S : 0};
        state_update(&file, path.text, &memory, second * NS_PER_S, &scratch->log);
        for (; file.writing; usleep(1000)) {
            state_update(&file, path.text, &memory, second * NS_PER_S, &scratch->log);
        }
        if (unlink(path.text) == 0 && writes < 8) {
            written_s[writes++] = second;
        }
    }
    assert_int_equal(writes, 4);
    assert_memory_equal(written_s, ((int64_t[]){10, 70, 3670, 7270}), 4 * sizeof(int64_t));
}

static void a_full_disk_keeps_the_old_file(void **state)
{
    const struct scratch *scratch = *state;
    const struct rig_path path = scratch_path(scratch, "state");
    scratch_write(scratch, "state", version_1);
    int ends[2]; /* the limit would cut a log file short too */
    assert_int_equal(pipe(ends), 0);
    struct rlimit before;
    getrlimit(RLIMIT_FSIZE, &before);
    signal(SIGXFSZ, SIG_IGN);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){20, before.rlim_max});
    struct state_file file = {0};
    for (int i = 0; i < 3; i++) {
        state_save(&file, path.text, &(struct node_memory){.date_ns = 1},
                   &(struct log){.fd = ends[1]});
    }
    setrlimit(RLIMIT_FSIZE, &before);

    char log[2000] = "";
    close(ends[1]);
    assert_true(read(ends[0], log, sizeof log - 1) > 0);
    close(ends[0]);
    assert_contains(log, "warning: cannot write the state file");
    assert_ptr_equal(strchr(log, '\n'), strrchr(log, '\n'));
    assert_int_equal(load(scratch, "state").date_ns, sample.date_ns);
    assert_int_equal(access(scratch_path(scratch, "state.draft").text, F_OK), -1);
}

/* What a power cut would leave: the file that was flushed, and the name that its folder held. */
static struct {
    ino_t flushed_file, flushed_name;
} disk;

int fsync(int fd)
{
    struct stat info;
    if (fstat(fd, &info) == 0 && S_ISREG(info.st_mode)) {
        disk.flushed_file = info.st_ino;
    } else if (fstatat(fd, "state", &info, 0) == 0 && info.st_ino == disk.flushed_file) {
        disk.flushed_name = info.st_ino;
    }
    return 0;
}

static void a_saved_state_outlasts_a_power_cut(void **state)
{
    const struct scratch *scratch = *state;
    const struct rig_path path = scratch_path(scratch, "state");
    scratch_write(scratch, "state", "the former state");
    scratch_write(scratch, "state.draft", "left by an earlier cut");
    disk.flushed_file = disk.flushed_name = 0;
    state_save(&(struct state_file){0}, path.text, &sample, &scratch->log);
    struct stat info;
    assert_int_equal(stat(path.text, &info), 0);
    assert_int_equal(disk.flushed_name, info.st_ino);
    assert_int_equal(load(scratch, "state").date_ns, sample.date_ns);
    assert_int_equal(access(scratch_path(scratch, "state.draft").text, F_OK), -1);
}

static void only_a_regular_file_is_replaced(void **state)
{
    const struct scratch *scratch = *state;
    const struct rig_path path = scratch_path(scratch, "pipe");
    assert_int_equal(mkfifo(path.text, 0600), 0);
    state_save(&(struct state_file){0}, path.text, &sample, &scratch->log);
    struct stat info;
    assert_true(stat(path.text, &info) == 0 && S_ISFIFO(info.st_mode));
    assert_int_equal(scratch_count(scratch, "log", "Not a regular file"), 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(version_1_is_written_and_read),
        scratch_test(the_number_of_the_last_setting_is_kept),
        cmocka_unit_test(every_cut_and_flipped_bit_is_noticed),
        cmocka_unit_test(values_are_checked_behind_the_checksum),
        scratch_test(damage_costs_one_warning),
        scratch_test(writes_are_rare),
        scratch_test(a_full_disk_keeps_the_old_file),
        scratch_test(a_saved_state_outlasts_a_power_cut),
        scratch_test(only_a_regular_file_is_replaced),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
