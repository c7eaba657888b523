/* A small program made of src/terminal, run in a child as a user would run it. */
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "src/base/size_text.h"
#include "src/options/shared_options.h"
#include "src/terminal/program.h"
#include "src/terminal/progress.h"
#include "src/terminal/terminal.h"
#include "tests/support/support.h"

static int show(const nzk_arguments *arguments)
{
    nzk_error error;
    nzk_bytes prompt;
    nzk_settings settings = {0};
    nzk_status status = nzk_option_settings(&settings, arguments, &error);
    if (status == NZK_OK)
        status = nzk_option_prompt(&prompt, arguments, &error);
    if (status != NZK_OK)
        return nzk_exit_code(status, &error);
    nzk_progress_start("Working", 4);
    nzk_progress_set(4);
    nzk_print(stdout, "%s%s>%s ", nzk_style_code(stdout, NZK_GREEN), arguments->operands[0],
              nzk_option_text(arguments, "output"));
    nzk_print(stdout, "%u %zu [", settings.temperature, (size_t)settings.nonce_size);
    nzk_print_escaped(stdout, prompt.data, prompt.size, 0);
    nzk_print(stdout, "]");
    nzk_bytes_free(&prompt);
    return NZK_EXIT_OK;
}

static const nzk_option options[] = {{"output", "FILE", "where", 'o', NZK_OPTION_REQUIRED},
                                     NZK_OPTIONS_PROMPT("what"),
                                     NZK_OPTION_TEMPERATURE("how hot"),
                                     NZK_OPTION_NONCE("once"),
                                     NZK_OPTIONS_END};
static const nzk_command show_command = {"show", "IN", "Show it", NULL, 1, 1, options, show};
static const nzk_command add_command = {"list add", "IN", "Add it", NULL, 1, 1, options, show};
static const nzk_program program = {
    "sample", "A sample", NULL, (const nzk_command *const[]){&show_command, &add_command, NULL}};

#define WORDS(...) ((char *[]){"sample", __VA_ARGS__, NULL})

static int run_to(const char *output, const char *errors, char **words)
{
    require(fflush(NULL) == 0);
    pid_t child = fork();
    require(child >= 0);
    if (child == 0) {
        int count = 0, flags = O_WRONLY | O_CREAT | O_APPEND | O_NOCTTY;
        while (words[count] != NULL)
            count++;
        if (dup2(open(output, flags, 0600), STDOUT_FILENO) < 0 ||
            dup2(open(errors, flags, 0600), STDERR_FILENO) < 0)
            _exit(99);
        _exit(nzk_program_main(&program, count, words));
    }
    int status = 0;
    require(waitpid(child, &status, 0) == child && WIFEXITED(status));
    return WEXITSTATUS(status);
}

static void check_contains(const char *text, const char *part)
{
    if (strstr(text, part) == NULL)
        test_fail_at(__FILE__, __LINE__, "\"%s\" lacks \"%s\"", text, part);
}

/* Success prints `part` on standard output alone; failure prints one line on standard error. */
static void check(char **words, int code, const char *part)
{
    const char *paths[] = {test_write(test_temp_path("out"), "", 0),
                           test_write(test_temp_path("err"), "", 0)};
    assert_int_equal(run_to(paths[0], paths[1], words), code);
    nzk_bytes loud = test_read(paths[code != 0]), quiet = test_read(paths[code == 0]);
    check_contains((char *)loud.data, part);
    assert_int_equal(quiet.size, 0);
    assert_null(strchr((char *)loud.data, '\033'));
    if (code != 0)
        assert_ptr_equal(strchr((char *)loud.data, '\n'), loud.data + loud.size - 1);
    nzk_bytes_free(&loud);
    nzk_bytes_free(&quiet);
}

static void options_come_in_every_usual_spelling(void **state)
{
    (void)state;
    check(WORDS("show", "in", "-o", "out"), 0, "in>out 0 0 []");
    check(WORDS("show", "-oout", "--temperature=.7", "-"), 0, "->out 700000");
    check(WORDS("list", "add", "--output", "out", "--", "--in"), 0, "--in>out");
    check(WORDS("show", "in", "-ox", "--prompt", "--- hi"), 0, "[--- hi]");
    check(WORDS("show", "in", "-ox", "--nonce", " 00112233445566778899AABBccddeeff\n"), 0, "0 16");
}

static void wrong_usage_gets_one_line(void **state)
{
    (void)state;
    check(WORDS(NULL), 2, "sample: a command is needed (see `sample --help`)");
    check(WORDS("shwo"), 2, "did you mean show?");
    check(WORDS("\033[2J\n"), 2, "unknown command \"\\e[2J\\n\"");
    check(WORDS("list"), 2, "list needs a subcommand");
    check(WORDS("show", "in"), 2, "-o FILE is needed (see `sample show --help`)");
    check(WORDS("show", "-ox"), 2, "too few arguments");
    check(WORDS("show", "in", "-o", "--raw"), 2, "-o needs a value");
    check(WORDS("show", "in", "-ox", "-oy"), 2, "--output");
    check(WORDS("show", "in", "-ox", "--raw=1"), 2, "--raw takes no value");
    check(WORDS("show", "in", "-ox", "--temp", "1"), 2, "did you mean --temperature?");
    check(WORDS("show", "in", "-ox", "--prompt", "two", "words"), 2, "put the prompt in quotes");
    check(WORDS("show", "in", "-ox", "--prompt", ""), 2, "the prompt is empty");
    check(WORDS("show", "in", "-ox", "--prompt", "caf\xE9"), 2, "encoding is not UTF-8");
    check(WORDS("show", "in", "-ox", "--prompt=a", "--prompt-file=b"), 2,
          "cannot be used together");
    check(WORDS("show", "in", "-ox", "--nonce", "00"), 2, "--nonce: needs 32 to 128 hex digits");
}

static void help_comes_from_the_tables(void **state)
{
    (void)state;
    check(WORDS("--help"), 0, "list add       Add it");
    check(WORDS("help", "show"), 0, "Usage: sample show IN -o FILE [OPTIONS]");
    check(WORDS("list", "add", "-h"), 0, "--temperature T");
    check(WORDS("--version"), 0, "sample (NanoZK) ");
}

#define SAVED(literal) (char *)test_write(test_temp_path("prompt"), literal, sizeof(literal) - 1)
#define SHOW_FILE(...) WORDS("show", "in", "-ox", "--prompt-file", __VA_ARGS__)

static void prompt_files_are_read_as_people_save_them(void **state)
{
    (void)state;
    check(SHOW_FILE(SAVED("a\nb")), 0, "[a\\nb]");
    check(SHOW_FILE(SAVED("\xEF\xBB\xBFx\r\nb\r\n")), 0, "[x\\nb]");
    check(SHOW_FILE(SAVED("\xFF\xFEx\0\r\0\n\0\r\0\n\0")), 0, "[x\\n]");
    check(SHOW_FILE(SAVED("\xEF\xBB\xBFx\r\n"), "--raw"), 0, "[\\u{FEFF}x\\r\\n]");
    check(SHOW_FILE(SAVED("\xFF\xFEx\0"), "--raw"), 2, "not UTF-8");
    check(SHOW_FILE(SAVED("caf\xE9")), 2, "legacy code page");
    check(SHOW_FILE(SAVED("\r\n")), 2, "the prompt is empty");
}

static void lost_output_is_an_error(void **state)
{
    (void)state;
    const char *errors = test_temp_path("full");
    assert_int_equal(run_to("/dev/full", errors, WORDS("show", "in", "-ox")), 2);
    nzk_bytes found = test_read(errors);
    assert_string_equal((char *)found.data,
                        "sample: cannot write to standard output: No space left on device\n");
    nzk_bytes_free(&found);
}

static void check_on_terminal(const char *expected)
{
    int terminal = posix_openpt(O_RDWR | O_NOCTTY);
    if (terminal < 0)
        test_skip("no pseudo-terminal can be opened here");
    require(grantpt(terminal) == 0 && unlockpt(terminal) == 0);
    const char *name = ptsname(terminal);
    assert_int_equal(run_to(name, name, WORDS("show", "in", "-ox", "--prompt", "é")), 0);
    char screen[4096] = "";
    size_t size = 0;
    for (ssize_t count = 1; count > 0; size += count > 0 ? (size_t)count : 0)
        count = read(terminal, screen + size, sizeof screen - 1 - size);
    assert_int_equal(close(terminal), 0);
    check_contains(screen, expected);
}

static void a_terminal_gets_what_it_can_show(void **state)
{
    (void)state;
    require(setenv("TERM", "xterm", 1) == 0 && setenv("LC_ALL", "C.UTF-8", 1) == 0 &&
            unsetenv("NO_COLOR") == 0);
    check_on_terminal("██ 4/4\033[K\r\033[K\033[1;32min>x 0 0 [é]");
    require(setenv("NO_COLOR", "1", 1) == 0 && setenv("LC_ALL", "C", 1) == 0);
    check_on_terminal("## 4/4\033[K\r\033[Kin>x 0 0 [\\u{00E9}]");
}

static void sizes_are_short(void **state)
{
    (void)state;
    char text[16];
    assert_string_equal(nzk_size_text(text, 999), "999 B");
    assert_string_equal(nzk_size_text(text, 81249), "81.2 KB");
    assert_string_equal(nzk_size_text(text, 999950), "1.0 MB");
    assert_string_equal(nzk_size_text(text, UINT64_MAX), "18.4 EB");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(options_come_in_every_usual_spelling),
        cmocka_unit_test(wrong_usage_gets_one_line),
        cmocka_unit_test(help_comes_from_the_tables),
        cmocka_unit_test(prompt_files_are_read_as_people_save_them),
        cmocka_unit_test(lost_output_is_an_error),
        cmocka_unit_test(a_terminal_gets_what_it_can_show),
        cmocka_unit_test(sizes_are_short),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
