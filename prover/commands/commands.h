/* The provider's subcommands. */
#ifndef NZK_PROVER_COMMANDS_COMMANDS_H
#define NZK_PROVER_COMMANDS_COMMANDS_H

#include "prover/engine/team.h"
#include "src/options/options.h"

extern const nzk_command nzk_commit_command, nzk_run_command, nzk_prove_command, nzk_answer_command;
/* These measure a model and prove nothing. */
extern const nzk_command nzk_fisher_command, nzk_eval_command, nzk_tables_command;

/* `prove` for a member of any team. With `resumable`, proofs are saved as they are made, and those
 * of an interrupted run are taken up. Its first call on the team is nzk_team_agree. */
int nzk_prove_main(const nzk_arguments *arguments, const nzk_team *team, bool resumable);

/* `prove --requests`. A bad line is reported at once, and counted in the leader's *bad_lines. */
nzk_status nzk_prove_requests(size_t *bad_lines, const nzk_arguments *arguments,
                              const nzk_team *team, nzk_error *error);

#endif
