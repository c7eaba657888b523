/* The main function of a program with subcommands. */
#ifndef NZK_TERMINAL_PROGRAM_H
#define NZK_TERMINAL_PROGRAM_H

#include "src/options/options.h"

typedef struct {
    const char *name; /* "nzk" */
    const char *summary;
    const char *details; /* or NULL */
    /* Ends with NULL. A program without subcommands has one command, whose name is NULL. */
    const nzk_command *const *commands;
} nzk_program;

/* All of main(): calls nzk_terminal_start, serves --help, `help COMMAND` and --version, reports
 * wrong usage with exit code 2, runs the command and returns through nzk_terminal_finish. */
int nzk_program_main(const nzk_program *program, int argc, char **argv);

#endif
