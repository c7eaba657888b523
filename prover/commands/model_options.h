/* Where a folder or a prompt asks for something that is not done: what is refused, what is said on
 * standard error, and the options that choose otherwise. */
#ifndef NZK_PROVER_COMMANDS_MODEL_OPTIONS_H
#define NZK_PROVER_COMMANDS_MODEL_OPTIONS_H

#include "prover/engine/provider.h"
#include "src/options/options.h"

/* clang-format off */
#define NZK_OPTIONS_MODEL                                                                          \
    {"ignore-settings", NULL, "go on without an adapter or setting that is not computed", 0, 0},   \
    {"end-token", "ID", "end an answer at this token too; may be repeated", 0, NZK_OPTION_REPEATED}
#define NZK_OPTION_ONE_START_TOKEN                                                                 \
    {"one-start-token", NULL, "drop a start token that a prompt spells out, as one is added", 0, 0}
/* clang-format on */

/* Applies NZK_OPTIONS_MODEL to an open provider. Without a key or a card, it refuses a folder that
 * asks for another computation. It warns of all else that is not applied, if `speaks`. */
nzk_status nzk_apply_model_options(nzk_provider *provider, const nzk_arguments *arguments,
                                   bool speaks, nzk_error *error);

/* The warnings on the computation alone, for commands that choose no tokens. */
void nzk_warn_of_computation(const nzk_provider *provider);

/* For a prompt that spells out the start token: applies --one-start-token, or warns once a run. */
void nzk_settle_start_token(nzk_bytes *prompt, const nzk_provider *provider,
                            const nzk_arguments *arguments, const nzk_team *team);

#endif
