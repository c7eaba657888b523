/* What the list of archives keeps of an audit. */
#ifndef NZK_TUI_SUMMARY_H
#define NZK_TUI_SUMMARY_H

#include "audit/audit.h"

/* Starts as {0}, which stands for an archive that has not been read. Owns its strings. */
typedef struct {
    bool known;
    bool readable, private_prompt, receipt, lacks_model;
    char *nonce_seen_in; /* another archive's path, or NULL */
    nzk_verdict verdict;
    bool is_reply; /* it was held to a challenge */
    struct {
        nzk_state state; /* failed, or absent though asked for; skipped if there is none */
        uint32_t layer;
        nzk_half half;
    } failure; /* one proof that did not pass; a bad one before an absent one */
    size_t file_size;
    nzk_digest file_sha256;
    char *model; /* its name in the trust store, or the start of its id */
    char *reason;
    char *prompt; /* its start */
    size_t prompt_size;
    char *searched; /* the path, the model and the texts, folded */
} tui_summary;

/* With no audit it is an error. A string is NULL if memory ran out. No other thread may run the
 * audit. */
tui_summary tui_summarise(const nzk_audit *audit);
void tui_summary_free(tui_summary *summary);

/* Whether its failure also counts in a later audit of the same bytes, which may choose other
 * layers. A reply need not hold the proofs that its challenge left out. */
bool tui_summary_failure_stands(const tui_summary *summary, bool as_reply);

bool tui_audit_is_reply(const nzk_audit *audit);
bool tui_proof_has_failed(const nzk_audit_proof *proof);

/* Whether a readable archive waits for the expected model, or for its card. */
bool tui_audit_lacks_model(const nzk_audit *audit);

/* Appends the text in a form that compares without regard to case. */
void tui_fold(nzk_bytes *out, const void *data, size_t size);

#endif
