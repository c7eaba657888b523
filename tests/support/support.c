#include "tests/support/support.h"

#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "src/base/file.h"

static char **paths; /* kept so that no leak is reported */
static size_t path_count;
static char *temp_folder;
static pid_t temp_owner;

static char *keep_path(const char *folder, const char *name)
{
    char **more = realloc(paths, (path_count + 1) * sizeof *paths);
    require(more != NULL);
    paths = more;
    paths[path_count] = nzk_path_join(folder, name);
    require(paths[path_count] != NULL);
    return paths[path_count++];
}

static const char *variable_or(const char *variable, const char *otherwise)
{
    const char *value = getenv(variable);
    return value != NULL && value[0] != 0 ? value : otherwise;
}

void test_skip(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    print_message("skipped: ");
    vprint_message(format, arguments);
    va_end(arguments);
    print_message("\n");
    skip();
    abort();
}

bool test_use_path(nzk_path path)
{
    if (nzk_cpu_use(path))
        return true;
#ifdef __x86_64__ /* elsewhere these paths are not in the program, so nothing goes untested */
    print_message("skipped: this processor lacks the %s path\n", nzk_path_name(path));
#endif
    return false;
}

static const char *path_or_skip(const char *variable, const char *name)
{
    const char *folder = variable_or(variable, NULL);
    const char *path = folder == NULL ? NULL : keep_path(folder, name);
    if (path == NULL || access(path, R_OK) != 0)
        test_skip("%s is not in $%s", name, variable);
    return path;
}

const char *test_data_path(const char *name)
{
    return path_or_skip("NZK_TEST_DATA", name);
}

const char *test_model_path(const char *name)
{
    return path_or_skip("NZK_TEST_MODELS", name);
}

const char *test_source_path(const char *name)
{
    return keep_path(variable_or("NZK_SOURCE", ".."), name);
}

static int remove_entry(const char *path, const struct stat *about, int kind, struct FTW *place)
{
    (void)about, (void)kind, (void)place;
    return remove(path);
}

static void remove_temp_folder(void)
{
    if (getpid() == temp_owner)
        (void)nftw(temp_folder, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
}

const char *test_temp_path(const char *name)
{
    if (temp_folder == NULL) {
        temp_folder = mkdtemp(keep_path(variable_or("TMPDIR", "/tmp"), "nzk-test-XXXXXX"));
        temp_owner = getpid();
        require(temp_folder != NULL && atexit(remove_temp_folder) == 0);
    }
    return keep_path(temp_folder, name);
}

nzk_bytes test_read(const char *path)
{
    nzk_bytes bytes;
    nzk_error error;
    assert_ok(nzk_file_read(&bytes, path, SIZE_MAX / 4, &error), &error);
    return bytes;
}

const char *test_write(const char *path, const void *data, size_t size)
{
    nzk_error error;
    assert_ok(nzk_file_write(path, data, size, NZK_WRITE_NO_SYNC, &error), &error);
    return path;
}

uint64_t test_random_u64(test_random *random)
{
    uint64_t value = random->state += 0x9E3779B97F4A7C15U;
    value = (value ^ value >> 30) * 0xBF58476D1CE4E5B9U;
    value = (value ^ value >> 27) * 0x94D049BB133111EBU;
    return value ^ value >> 31;
}

uint64_t test_random_below(test_random *random, uint64_t bound)
{
    return test_random_u64(random) % bound;
}

void test_random_bytes(test_random *random, void *out, size_t size)
{
    for (size_t i = 0; i < size; i++)
        ((uint8_t *)out)[i] = (uint8_t)test_random_u64(random);
}

void test_fail_at(const char *file, int line, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vprint_error(format, arguments);
    va_end(arguments);
    print_error("\n");
    _fail(file, line);
    abort();
}

void test_check_status(nzk_status found, nzk_status expected, const nzk_error *error,
                       const char *part, const char *file, int line)
{
    if (found != expected)
        test_fail_at(file, line, "status %d, not %d: %s", (int)found, (int)expected,
                     found == NZK_OK ? "it succeeded" : error->message);
    if (found != NZK_OK && strstr(error->message, part) == NULL)
        test_fail_at(file, line, "\"%s\" lacks \"%s\"", error->message, part);
}
