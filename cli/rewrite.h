/* The frame of every subcommand that reads an archive, changes it and writes it again. */
#ifndef NZK_CLI_REWRITE_H
#define NZK_CLI_REWRITE_H

#include "audit/phrases.h"
#include "cli/commands.h"
#include "formats/archive.h"

/* What was done: a phrase for people, and a key of --json. */
typedef struct {
    nzk_phrase phrase;
    const char *key; /* or NULL */
    nzk_phrase value;
} cli_outcome;

typedef nzk_status cli_change(cli_outcome *outcome, nzk_archive *archive,
                              const nzk_arguments *arguments, const void *context,
                              nzk_error *error);

/* Reads the first operand, writes the output and says so. Commands with one output take turns. */
nzk_status cli_rewrite_to(const char *output, const nzk_arguments *arguments, cli_writing writing,
                          cli_change *change, const void *context, nzk_error *error);

/* The same for -o, with no context. Returns the exit code. */
int cli_rewrite(const nzk_arguments *arguments, cli_writing writing, cli_change *change);

#endif
