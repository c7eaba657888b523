/* The options that nzk and nzk-console share. Each macro is a run of entries of an option table. */
#ifndef NZK_AUDIT_OPTIONS_H
#define NZK_AUDIT_OPTIONS_H

#include "audit/auditor.h"
#include "src/options/shared_options.h"

/* clang-format off */
#define NZK_OPTION_MODEL                                                                           \
    {"model", "ID|CARD|NAME", "the model you were promised; an ID may be in a file (default: " \
 "any model in the trust store)", 0, 0}

#define NZK_OPTIONS_EXPECTATIONS                                                                   \
    NZK_OPTIONS_PROMPT("expect this prompt"),                                                      \
    {"answer", "TEXT", "expect this answer", 0, 0},                                                \
    {"id", "TEXT", "expect this id of the request", 0, 0},                                         \
    NZK_OPTION_NONCE("expect this nonce, the one you sent"),                                       \
    NZK_OPTION_TEMPERATURE("expect this temperature; 0 is greedy"),                                \
    NZK_OPTION_MAX_TOKENS("expect this limit on the answer's length"),                             \
    {"opening", "OPENING", "check and show a private prompt", 0, 0},                               \
    {"signer", "KEY.pub", "expect a signature by this key; may be repeated", 0,                    \
     NZK_OPTION_REPEATED},                                                                         \
    {"tsa-ca", "CERT.pem", "expect a time stamp under this certificate, in PEM or DER", 0, 0}

#define NZK_OPTIONS_TRIAGE                                                                         \
    {"budget", "N|P%", "check only this many blocks, with the embedding and the head", 0, 0},      \
    {"triage", "MODE", "how to choose them: sample (the default with Fisher scores), topk, "       \
     "stratified or uniform", 0, 0},                                                               \
    {"fisher", "SCORES", "use these scores instead of the provider's", 0, 0},                      \
    {"seed", "N", "repeat an earlier choice (default: a fresh random seed)", 0, 0}

#define NZK_OPTIONS_VERIFY                                                                         \
    NZK_OPTION_MODEL, NZK_OPTIONS_EXPECTATIONS, NZK_OPTIONS_TRIAGE,                                \
    {"layers", "LIST", "check only these layers, such as 0,3,5-7,9.mlp", 0, 0},                    \
    {"challenge", "FILE", "check the archive as the reply to this challenge", 0, 0},               \
    {"report", "FILE", "write the record of the audit to FILE.html or FILE.json", 0, 0},           \
    NZK_OPTION_THREADS
/* clang-format on */

/* Makes the auditor that the options above describe, and applies --threads. It checks that
 * --report names a kind of report; writing it is the caller's. */
nzk_status nzk_auditor_from_arguments(nzk_auditor **out, const nzk_arguments *arguments,
                                      nzk_error *error);

/* NZK_BAD_INPUT if `output` is a file that one of the options reads. */
nzk_status nzk_arguments_spare_inputs(const nzk_arguments *arguments, const char *output,
                                      nzk_error *error);

/* NZK_BAD_INPUT for --triage or --seed without --budget, where nothing would use them. */
nzk_status nzk_arguments_need_budget(const nzk_arguments *arguments, nzk_error *error);

#endif
