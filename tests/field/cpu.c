/* The choice of a path. It is made once in a process, so each case runs in a child. */
#include "src/field/cpu.h"

#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tests/support/support.h"

/* Whether NZK_CPU=value gives this path, and success or a message that holds `complaint`. */
static bool starts_as(const char *value, nzk_path path, const char *complaint)
{
    const pid_t child = fork();
    require(child >= 0);
    if (child == 0) {
        nzk_error error = {""};
        if (value ? setenv("NZK_CPU", value, 1) : unsetenv("NZK_CPU"))
            _exit(1);
        const bool right_path = nzk_cpu_path() == path;
        const nzk_status status = nzk_cpu_start(&error);
        const bool right_status =
            complaint ? status == NZK_BAD_INPUT && strstr(error.message, complaint) : !status;
        _exit(right_path && right_status ? 0 : 1);
    }
    int status = 0;
    require(waitpid(child, &status, 0) == child);
    return WIFEXITED(status) && WEXITSTATUS(status) == 0;
}

static void the_fastest_is_the_default(void **state)
{
    (void)state;
    nzk_path fastest = NZK_PATH_PORTABLE;
    for (int i = NZK_PATH_PORTABLE; i < NZK_PATH_COUNT; i++)
        if (nzk_cpu_has((nzk_path)i))
            fastest = (nzk_path)i;
    require(starts_as(NULL, fastest, NULL));
    require(starts_as("", fastest, NULL));
    require(starts_as("auto", fastest, NULL));
}

static void each_path_is_taken_or_refused(void **state)
{
    (void)state;
    for (int i = 0; i < NZK_PATH_COUNT; i++) {
        const nzk_path path = (nzk_path)i;
        if (nzk_cpu_has(path))
            require(starts_as(nzk_path_name(path), path, NULL));
        else
            require(starts_as(nzk_path_name(path), NZK_PATH_PORTABLE, "does not have"));
    }
}

static void an_unknown_name_is_refused(void **state)
{
    (void)state;
    require(starts_as("sse9", NZK_PATH_PORTABLE, "NZK_CPU is 'sse9'; it takes auto, ifma"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_fastest_is_the_default),
        cmocka_unit_test(each_path_is_taken_or_refused),
        cmocka_unit_test(an_unknown_name_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
