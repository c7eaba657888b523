/* The subcommands that measure a model and prove nothing. */
#ifndef NZK_PROVER_ANALYSIS_COMMANDS_H
#define NZK_PROVER_ANALYSIS_COMMANDS_H

#include "src/options/options.h"

extern const nzk_command nzk_fisher_command, nzk_eval_command, nzk_tables_command;

#endif
