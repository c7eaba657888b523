/* Where an audit stands, and what to ask of it next, for a caller that goes on step by step.
 * Lock an audit that may be running. */
#ifndef NZK_AUDIT_STANDING_H
#define NZK_AUDIT_STANDING_H

#include "audit/audit.h"

/* Whether it is held to a challenge. */
bool nzk_audit_is_reply(const nzk_audit *audit);

/* Whether a readable archive waits for the expected model, or for its card. */
bool nzk_audit_lacks_model(const nzk_audit *audit);

/* Whether it holds the proofs of only some layers, as a reply does, and no challenge is given. */
bool nzk_audit_lacks_challenge(const nzk_audit *audit);

/* False until the model is the expected one: `nzk verify` spends no time on another either. */
bool nzk_audit_is_worth_running(const nzk_audit *audit);

/* Whether a proof is asked for and has not passed. */
bool nzk_audit_has_work(const nzk_audit *audit);

/* Whether it is bad, or absent though asked for. */
bool nzk_proof_has_failed(const nzk_audit_proof *proof);

/* One proof that did not pass. It holds no pointer, so it can outlive its audit. */
typedef struct {
    nzk_state state; /* failed, or absent though asked for; skipped if there is no such proof */
    uint32_t layer;  /* the first that it covers */
    nzk_half half;
} nzk_proof_failure;

/* A bad proof comes before an absent one. */
nzk_proof_failure nzk_audit_failure(const nzk_audit *audit);

/* Whether the failure also counts in a later audit of the same bytes, which may choose other
 * layers. A reply need not hold the proofs that its challenge left out. */
bool nzk_failure_stands(const nzk_proof_failure *failure, bool as_reply);

/* Asks for the proof that failed in an earlier audit of this archive, if that failure stands. */
void nzk_audit_ask_again(nzk_audit *audit, const nzk_proof_failure *failure);

/* Asks for every proof that the archive answers for. That is all of them, except that a reply owes
 * only those that were challenged, and any other that it holds. */
void nzk_audit_ask_owed(nzk_audit *audit);

#endif
