/* Outputs are whole or absent, whatever happens on the way. */
#include <dirent.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "src/base/file_pair.h"
#include "tests/support/support.h"

enum {
    NOBODY = 65534
};

static nzk_error error;

/* Each test runs in a folder that holds only the file "old". */
static int enter_fresh_folder(void **state)
{
    (void)state;
    char *folder = strdup(test_temp_path("XXXXXX"));
    require(folder != NULL && mkdtemp(folder) != NULL && chdir(folder) == 0);
    free(folder);
    test_write("old", "before", 6);
    return 0;
}

static void check_holds(const char *path, const char *expected)
{
    nzk_bytes found = test_read(path);
    assert_string_equal((char *)found.data, expected);
    nzk_bytes_free(&found);
}

static void check_nothing_changed(void)
{
    DIR *folder = opendir(".");
    require(folder != NULL);
    size_t entries = 0;
    while (readdir(folder) != NULL)
        entries++;
    assert_int_equal(closedir(folder), 0);
    assert_int_equal(entries, 3);
    check_holds("old", "before");
}

static unsigned mode_of(const char *path)
{
    struct stat about;
    require(stat(path, &about) == 0);
    return about.st_mode & 0777;
}

/* Returns the wait status. */
static int in_child(bool (*work)(void))
{
    pid_t child = fork();
    require(child >= 0);
    if (child == 0)
        _exit(work() ? 0 : 1);
    int status = 0;
    require(waitpid(child, &status, 0) == child);
    return status;
}

static bool fails_with(const char *path, const char *message)
{
    return nzk_file_write(path, "too much to fit", 15, 0, &error) == NZK_SYSTEM &&
           strstr(error.message, message) != NULL;
}

/* A size limit makes write() stop half way, as a full disk does. */
static bool write_past_the_limit(void)
{
    return signal(SIGXFSZ, SIG_IGN) != SIG_ERR &&
           setrlimit(RLIMIT_FSIZE, &(struct rlimit){8, 8}) == 0 &&
           fails_with("old", "cannot write old: File too large") && fails_with("new", "too large");
}

static void a_write_that_runs_out_of_room_loses_nothing(void **state)
{
    (void)state;
    assert_int_equal(in_child(write_past_the_limit), 0);
    check_nothing_changed();
    assert_fails(nzk_file_write("/dev/full", "x", 1, 0, &error), NZK_DISK_FULL, &error,
                 "the disk is full");
}

static bool die_in_mid_write(void)
{
    nzk_output *old = NULL, *fresh = NULL;
    return nzk_output_start(&old, "old", 0, &error) == NZK_OK &&
           nzk_output_start(&fresh, "new", NZK_WRITE_NEW, &error) == NZK_OK &&
           nzk_output_write(old, "half", 4, &error) == NZK_OK &&
           nzk_output_write(fresh, "half", 4, &error) == NZK_OK && raise(SIGKILL) == 0;
}

static void a_kill_in_mid_write_leaves_no_trace(void **state)
{
    (void)state;
    int status = in_child(die_in_mid_write);
    assert_true(WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL);
    check_holds("old", "before");
    assert_false(nzk_file_exists("new"));
    int unnamed = open(".", O_TMPFILE | O_WRONLY, 0600);
    if (unnamed >= 0 && close(unnamed) == 0 && nzk_is_folder("/proc/self/fd"))
        check_nothing_changed(); /* elsewhere a hidden file stays until the next write */
}

static void the_next_write_removes_a_leftover_but_not_a_file_in_use(void **state)
{
    (void)state;
    char *used = nzk_path_hidden("old", "0.tmp"), *left = nzk_path_hidden("old", "3.tmp");
    nzk_lock writer;
    require(used != NULL && left != NULL && nzk_lock_take(&writer, used, O_CREAT) == 0);
    test_write(left, "half", 4);
    assert_ok(nzk_file_write("old", "after", 5, 0, &error), &error);
    assert_true(nzk_is_named(writer.descriptor, used));
    assert_false(nzk_file_exists(left));
    nzk_lock_release(&writer);
    assert_ok(nzk_file_write("old", "before", 6, 0, &error), &error);
    check_nothing_changed();
    free(used);
    free(left);
}

static void a_change_behind_the_lock_is_not_overwritten(void **state)
{
    (void)state;
    nzk_lock lock;
    test_write("old", "before and more", 15);
    require(nzk_lock_take(&lock, "old", 0) == 0 && truncate("old", 6) == 0);
    assert_fails(nzk_file_replace("old", &lock, "late", 4, &error), NZK_SYSTEM, &error,
                 "another program changed old");
    nzk_lock_release(&lock);
    check_nothing_changed();
}

/* The second file is a pipe with no reader, so the writer stops there, between the two files. */
static void kill_between_the_two(void)
{
    require(mkfifo("card", 0600) == 0);
    pid_t child = fork();
    require(child >= 0);
    if (child == 0)
        _exit((int)nzk_pair_write(&(nzk_pair_file){"key", "secret", 6, NZK_WRITE_SECRET},
                                  &(nzk_pair_file){"card", "public", 6, 0}, &error));
    while (!nzk_file_exists("key"))
        require(waitpid(child, NULL, WNOHANG) == 0 && usleep(1000) == 0);
    require(kill(child, SIGKILL) == 0 && waitpid(child, NULL, 0) == child && unlink("card") == 0);
}

static bool recovers(const char *second)
{
    bool recovered = false;
    assert_ok(nzk_pair_recover(&recovered, "key", second, &error), &error);
    return recovered;
}

static void a_pair_that_a_kill_split_is_completed_once(void **state)
{
    (void)state;
    kill_between_the_two();
    assert_false(recovers("other"));
    assert_true(recovers("card"));
    assert_false(recovers("card"));
    check_holds("key", "secret");
    check_holds("card", "public");
    require(unlink("key") == 0 && unlink("card") == 0);
    check_nothing_changed();
}

static void recovery_leaves_later_files_alone(void **state)
{
    (void)state;
    kill_between_the_two();
    test_write("key", "another", 7);
    assert_false(recovers("card") || nzk_file_exists("card"));
    test_write("key", "secret", 6);
    test_write("card", "newer", 5);
    assert_false(recovers("card"));
    check_holds("card", "newer");
}

static void a_pair_that_fails_leaves_neither(void **state)
{
    (void)state;
    assert_fails(nzk_pair_write(&(nzk_pair_file){"key", "secret", 6, 0},
                                &(nzk_pair_file){"/dev/full", "public", 6, 0}, &error),
                 NZK_DISK_FULL, &error, "/dev/full");
    check_nothing_changed();
}

static bool write_without_permission(void)
{
    return (geteuid() != 0 || setuid(NOBODY) == 0) && fails_with("new", "Permission denied") &&
           nzk_file_check_writable("old", 0, &error) == NZK_SYSTEM &&
           nzk_make_folders("a/b", &error) == NZK_SYSTEM;
}

static void a_read_only_folder_is_reported(void **state)
{
    (void)state;
    require(chmod(".", 0555) == 0);
    int status = in_child(write_without_permission);
    require(chmod(".", 0700) == 0);
    assert_int_equal(status, 0);
    check_nothing_changed();
}

static void a_key_is_never_overwritten_even_in_a_race(void **state)
{
    (void)state;
    assert_fails(nzk_file_write("old", "x", 1, NZK_WRITE_NEW, &error), NZK_BAD_INPUT, &error,
                 "never overwritten");
    assert_ok(nzk_file_check_writable("key", NZK_WRITE_NEW, &error), &error);
    check_nothing_changed();
    nzk_output *late = NULL;
    assert_ok(nzk_output_start(&late, "key", NZK_WRITE_NEW, &error), &error);
    assert_ok(nzk_file_write("key", "first", 5, NZK_WRITE_NEW | NZK_WRITE_SECRET, &error), &error);
    assert_fails(nzk_output_finish(late, &error), NZK_BAD_INPUT, &error, "never overwritten");
    check_holds("key", "first");
    assert_int_equal(mode_of("key"), 0600);
}

static void replacing_keeps_links_and_modes(void **state)
{
    (void)state;
    require(chmod("old", 0640) == 0 && symlink("old", "link") == 0);
    assert_ok(nzk_file_write("link", "after", 5, 0, &error), &error);
    check_holds("old", "after");
    assert_int_equal(mode_of("old"), 0640);
    assert_ok(nzk_file_write("old", "secret", 6, NZK_WRITE_SECRET, &error), &error);
    assert_int_equal(mode_of("link"), 0600);
}

static void bad_paths_are_explained(void **state)
{
    (void)state;
    assert_fails(nzk_file_write("no/file", "", 0, 0, &error), NZK_BAD_INPUT, &error,
                 "its folder does not exist");
    assert_fails(nzk_file_write(".", "", 0, 0, &error), NZK_SYSTEM, &error, "Is a directory");
    assert_fails(nzk_file_write("", "", 0, 0, &error), NZK_BAD_INPUT, &error, "empty");
    assert_fails(nzk_make_folders("old/inside", &error), NZK_SYSTEM, &error,
                 "a file has that name");
    check_nothing_changed();
}

static void an_output_that_names_the_input_is_recognised(void **state)
{
    (void)state;
    require(symlink("old", "soft") == 0 && link("old", "hard") == 0);
    assert_ok(nzk_make_folders("a//b c/", &error), &error);
    assert_true(nzk_same_file("old", "soft") && nzk_same_file("a/b c/../../old", "hard"));
    assert_true(nzk_same_file("new", "a/../new"));
    assert_false(nzk_same_file("new", "a/new") || nzk_same_file("old", "new"));
}

static void reading_stops_at_the_limit(void **state)
{
    (void)state;
    nzk_bytes bytes;
    assert_ok(nzk_file_read(&bytes, "old", 6, &error), &error);
    nzk_bytes_free(&bytes);
    assert_fails(nzk_file_read(&bytes, "old", 5, &error), NZK_BAD_INPUT, &error,
                 "limit of 5 bytes");
    assert_fails(nzk_file_read(&bytes, "/dev/zero", 99999, &error), NZK_BAD_INPUT, &error, "limit");
}

static void check_path(char *found, const char *expected)
{
    assert_string_equal(found, expected);
    free(found);
}

static void user_folders_follow_xdg(void **state)
{
    (void)state;
    require(setenv("HOME", "/h", 1) == 0 && setenv("XDG_CONFIG_HOME", "/c", 1) == 0 &&
            setenv("XDG_CACHE_HOME", "relative", 1) == 0);
    check_path(nzk_config_path("x"), "/c/nzk/x");
    check_path(nzk_cache_path("x"), "/h/.cache/nzk/x");
    require(unsetenv("HOME") == 0);
    assert_null(nzk_cache_path("x"));
}

#define IN_FOLDER(test) cmocka_unit_test_setup(test, enter_fresh_folder)

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_FOLDER(a_write_that_runs_out_of_room_loses_nothing),
        IN_FOLDER(a_kill_in_mid_write_leaves_no_trace),
        IN_FOLDER(the_next_write_removes_a_leftover_but_not_a_file_in_use),
        IN_FOLDER(a_change_behind_the_lock_is_not_overwritten),
        IN_FOLDER(a_pair_that_a_kill_split_is_completed_once),
        IN_FOLDER(recovery_leaves_later_files_alone),
        IN_FOLDER(a_pair_that_fails_leaves_neither),
        IN_FOLDER(a_read_only_folder_is_reported),
        IN_FOLDER(a_key_is_never_overwritten_even_in_a_race),
        IN_FOLDER(replacing_keeps_links_and_modes),
        IN_FOLDER(bad_paths_are_explained),
        IN_FOLDER(an_output_that_names_the_input_is_recognised),
        IN_FOLDER(reading_stops_at_the_limit),
        IN_FOLDER(user_folders_follow_xdg),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
