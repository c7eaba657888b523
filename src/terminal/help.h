/* --help, written from the tables of options.h. */
#ifndef NZK_TERMINAL_HELP_H
#define NZK_TERMINAL_HELP_H

#include "src/terminal/program.h"

/* Lists every command, or with a `group` such as "trust" those that start with that word. */
void nzk_help_program(const nzk_program *program, const char *group);
void nzk_help_command(const nzk_program *program, const nzk_command *command);

/* The second word of the command's name if its first is `group`, else NULL. */
const char *nzk_command_in_group(const nzk_command *command, const char *group);

#endif
