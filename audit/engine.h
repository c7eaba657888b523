/* What the files of the audit engine share, and its callers do not see. */
#ifndef NZK_AUDIT_ENGINE_H
#define NZK_AUDIT_ENGINE_H

#include <errno.h>

#include "audit/audit.h"
#include "audit/models.h"
#include "audit/selection.h"
#include "formats/archive.h"
#include "formats/challenge.h"
#include "formats/prompt_opening.h"
#include "formats/scores.h"
#include "formats/timestamp.h"

/* A text that lasts as long as the auditor. */
typedef struct nzk_kept_text {
    struct nzk_kept_text *next;
    char text[];
} nzk_kept_text;

/* The expectations that can change while audits are open. Each audit keeps its own copy. */
typedef struct {
    nzk_expected_from model_from;
    nzk_digest model_id;
    const char *model;          /* as it was typed */
    const char *model_warning;  /* see nzk_auditor_model_warning */
    const char *challenge_path; /* NULL if there is no challenge */
    nzk_challenge challenge;
} nzk_terms;

struct nzk_auditor {
    /* Fixed once it is made. */
    nzk_audit_options options;
    nzk_budget budget;
    nzk_layer_list layers;
    nzk_scores scores;
    nzk_prompt_opening opening;
    nzk_signer signers[NZK_MAX_EXPECTED_SIGNERS];
    nzk_authorities *authorities;

    nzk_model_cache models;

    pthread_mutex_t lock; /* for all that follows */
    nzk_terms terms;
    nzk_known_model *expected_model; /* keeps the card of --model in the cache */
    nzk_trust trust;
    nzk_error trust_failure; /* why the store is unreadable, or empty */
    void *nonces;            /* a tsearch tree */
    nzk_kept_text *texts;
};

struct nzk_audit_private {
    nzk_auditor *auditor;
    pthread_mutex_t lock;
    nzk_terms terms;
    nzk_archive archive;
    nzk_known_model *model;         /* of the archive's id; NULL without its card */
    const nzk_tokenizer *tokenizer; /* once a run has loaded it */
    nzk_triage triage;
    /* Why the verdict cannot be better than error, or empty. The first lasts; the second is about
     * the latest request. */
    nzk_error obstacle, problem;
};

/* Reads the trust store again, after a change. */
void nzk_auditor_reload_trust(nzk_auditor *auditor);

/* Sets the audit's expected model, trusted name and model, or else its obstacle. */
void nzk_auditor_identify(nzk_auditor *auditor, nzk_audit *audit);

/* Notes the audit's nonce, and gives the path of an earlier file that it repeats, or NULL. */
nzk_status nzk_audit_note_nonce(const char **earlier, const nzk_audit *audit, nzk_error *error);

/* Each sets its entry of audit->checks. */
void nzk_check_model(nzk_audit *audit);
void nzk_check_chain(nzk_audit *audit);
void nzk_check_expectations(nzk_audit *audit);
void nzk_check_signatures(nzk_audit *audit);
void nzk_check_time_stamps(nzk_audit *audit);
void nzk_check_challenge(nzk_audit *audit);

#define nzk_check_set(audit, check, new_state, ...)                                                \
    ((audit)->checks[check].state = (new_state),                                                   \
     nzk_error_set(&(audit)->checks[check].detail, __VA_ARGS__))

/* C4. NZK_REJECTED if it fails. It changes nothing, so it needs no lock. */
nzk_status nzk_check_statement(const nzk_audit *audit, const nzk_tokenizer *tokenizer,
                               nzk_error *error);

/* Derives the layers' states, C3 and the verdict from all else. Call it after each change, before
 * the lock is dropped. */
void nzk_audit_conclude(nzk_audit *audit);

/* In place of a run: takes back what was asked for. */
void nzk_audit_withdraw(nzk_audit *audit);

/* As nzk_audit_ask_as_told, with a seed for when there is no --seed. */
void nzk_audit_ask_with_seed(nzk_audit *audit, uint64_t seed);

/* The status of a call made after `errno = 0`. OpenSSL and libarchive can report a failed
 * allocation as a damaged file or a false signature, and then only errno tells. */
static inline nzk_status nzk_blame_memory(nzk_status status, nzk_error *error)
{
    return status != NZK_OK && errno == ENOMEM ? nzk_no_memory(error) : status;
}

static inline bool same_text(const nzk_bytes *text, const void *other, size_t size)
{
    return text->size == size && (size == 0 || memcmp(text->data, other, size) == 0);
}

static inline bool nzk_proof_is_failure(const nzk_audit_proof *proof)
{
    return proof->state == NZK_STATE_FAILED || (proof->state == NZK_STATE_ABSENT && proof->asked);
}

#endif
