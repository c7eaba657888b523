/* Commands that do the same to each of many archives: where each result goes, and the loop. */
#ifndef NZK_CLI_MANY_ARCHIVES_H
#define NZK_CLI_MANY_ARCHIVES_H

#include "cli/commands.h"

/* clang-format off */
#define CLI_OPTIONS_EACH(help)                                                                     \
    {"output", "FILE|FOLDER/", help, 'o', 0},                                                      \
    {"in-place", NULL, "replace each archive, instead of -o", 0, 0}
/* clang-format on */

/* `arguments` has this archive as its only operand. */
typedef nzk_status cli_task(const nzk_arguments *arguments, const char *output, const void *context,
                            nzk_error *error);

/* FOLDER/NAME for the archive's name; with a suffix, that takes the place of ".nzk". A string to
 * free, or NULL when memory runs out. */
char *cli_path_in(const char *folder, const char *archive, const char *suffix);

/* Before any work: -o or --in-place gives each archive an output of its own, and none is another
 * input. `suffix` is that of the outputs in a folder, or NULL if they are archives. */
nzk_status cli_each_check(const nzk_arguments *arguments, const char *suffix, nzk_error *error);

/* Goes on after a failure, unless the disk is full. Returns the exit code, 2 if any failed. */
int cli_each(const nzk_arguments *arguments, const char *suffix, cli_task *task,
             const void *context);

#endif
