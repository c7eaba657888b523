#include "cli/many_archives.h"

#include <stdlib.h>
#include <string.h>

#include "src/base/file.h"
#include "src/terminal/terminal.h"

char *cli_path_in(const char *folder, const char *archive, const char *suffix)
{
    const char *slash = strrchr(archive, '/'), *name = slash == NULL ? archive : slash + 1;
    size_t length = strlen(name);
    if (suffix != NULL && length > 4 && strcmp(name + length - 4, ".nzk") == 0)
        length -= 4;
    char *file = NULL;
    if (asprintf(&file, "%.*s%s", (int)length, name, suffix == NULL ? "" : suffix) < 0)
        return NULL;
    char *path = nzk_path_join(folder, file);
    free(file);
    return path;
}

/* The value of -o if it is a folder, or ends in a slash. */
static const char *output_folder(const nzk_arguments *arguments)
{
    const char *path = nzk_option_text(arguments, "output");
    bool slash = path != NULL && path[0] != 0 && path[strlen(path) - 1] == '/';
    return slash || (path != NULL && nzk_is_folder(path)) ? path : NULL;
}

static char *output_of(const nzk_arguments *arguments, size_t index, const char *suffix)
{
    const char *folder = output_folder(arguments), *file = nzk_option_text(arguments, "output");
    if (folder != NULL)
        return cli_path_in(folder, arguments->operands[index], suffix);
    return strdup(file != NULL ? file : arguments->operands[index]);
}

typedef struct {
    char *output;
    struct stat read, written; /* zero for a file that is not there */
} plan;

static bool same_file(const struct stat *one, const struct stat *other)
{
    return one->st_nlink > 0 && one->st_ino == other->st_ino && one->st_dev == other->st_dev;
}

static nzk_status find_clash(const plan *plans, const nzk_arguments *arguments, nzk_error *error)
{
    for (size_t i = 0; i < arguments->operand_count; i++) {
        const plan *own = &plans[i];
        for (size_t k = 0; k < arguments->operand_count; k++) {
            if (k == i || same_file(&own->read, &plans[k].read))
                continue;
            if (same_file(&own->written, &plans[k].read))
                return nzk_fail(error, NZK_BAD_INPUT,
                                "the output %s is also an input; choose another folder",
                                own->output);
            if (k < i && (same_file(&own->written, &plans[k].written) ||
                          strcmp(own->output, plans[k].output) == 0))
                return nzk_fail(error, NZK_BAD_INPUT, "both %s and %s would be written to %s",
                                arguments->operands[k], arguments->operands[i], own->output);
        }
    }
    return NZK_OK;
}

static nzk_status check_folder(const nzk_arguments *arguments, const char *suffix, nzk_error *error)
{
    plan *plans = calloc(arguments->operand_count + 1, sizeof *plans);
    if (plans == NULL)
        return nzk_no_memory(error);
    bool planned = true;
    for (size_t i = 0; planned && i < arguments->operand_count; i++) {
        plans[i].output = output_of(arguments, i, suffix);
        planned = plans[i].output != NULL;
        (void)stat(arguments->operands[i], &plans[i].read);
        if (planned)
            (void)stat(plans[i].output, &plans[i].written);
    }
    nzk_status status = planned ? find_clash(plans, arguments, error) : nzk_no_memory(error);
    for (size_t i = 0; i < arguments->operand_count; i++)
        free(plans[i].output);
    free(plans);
    return status;
}

nzk_status cli_each_check(const nzk_arguments *arguments, const char *suffix, nzk_error *error)
{
    bool in_place = nzk_option_given(arguments, "in-place");
    if (in_place == nzk_option_given(arguments, "output"))
        return nzk_fail(error, NZK_BAD_INPUT, "give either -o (--output) or --in-place");
    if (!in_place && output_folder(arguments) == NULL)
        return arguments->operand_count == 1
                   ? NZK_OK
                   : nzk_fail(error, NZK_BAD_INPUT,
                              "for several archives, -o must be a folder; end a new one with /");
    for (size_t i = 0; i < arguments->operand_count; i++)
        if (strcmp(arguments->operands[i], "-") == 0)
            return nzk_fail(error, NZK_BAD_INPUT, "standard input has no name; give -o FILE");
    return in_place ? NZK_OK : check_folder(arguments, suffix, error);
}

int cli_each(const nzk_arguments *arguments, const char *suffix, cli_task *task,
             const void *context)
{
    nzk_error error;
    const char *folder = output_folder(arguments);
    nzk_status status = folder == NULL ? NZK_OK : nzk_make_folders(folder, &error);
    if (status != NZK_OK)
        return nzk_exit_code(status, &error);
    size_t count = arguments->operand_count, done = 0;
    for (size_t i = 0; i < count && status != NZK_DISK_FULL; i++) {
        nzk_arguments one = *arguments;
        one.operands += i;
        one.operand_count = 1;
        char *output = output_of(arguments, i, suffix);
        status = output == NULL ? nzk_no_memory(&error) : task(&one, output, context, &error);
        free(output);
        if (status != NZK_OK && count > 1 && strstr(error.message, one.operands[0]) == NULL)
            nzk_error_prefix(&error, "%s", one.operands[0]);
        done += nzk_exit_code(status, &error) == NZK_EXIT_OK;
    }
    if (count > 1 && done < count)
        nzk_complain("only %zu of %zu archives were done", done, count);
    return done == count ? NZK_EXIT_OK : NZK_EXIT_ERROR;
}
