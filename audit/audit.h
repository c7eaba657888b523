/* The audit of one archive: a session on the verifier of audit/verify/, which nzk, nzk-console and
 * libnzk all use. It adds files, threads, triage and words, and decides nothing.
 *
 *     nzk_audit_open    reads the archive and makes the quick checks
 *     nzk_audit_ask_*   says which proofs to check; what is asked adds up
 *     nzk_audits_run    checks them, and C4; results add up over runs
 *
 * One thread at a time asks and runs. Others may read the audit meanwhile, and call the functions
 * that take it as const, between nzk_audit_lock and nzk_audit_unlock; a run holds that lock
 * only for moments. Every string here may quote an archive: escape it where it is shown. */
#ifndef NZK_AUDIT_AUDIT_H
#define NZK_AUDIT_AUDIT_H

#include <stdatomic.h>

#include "audit/auditor.h"
#include "audit/triage.h"
#include "audit/verify/case.h"

enum {
    NZK_AUDIT_PATH_MAX = 9, /* the depth of a tree with NZK_MAX_BLOCKS + 3 leaves */
    NZK_AUDIT_NAME_MAX = 256,
    NZK_AUDIT_PROGRESS_UNIT = 1000 /* steps of nzk_audit_files for each archive */
};

typedef struct {
    nzk_state state;
    nzk_error detail; /* what was found, passed or not; no capital, no full stop */
} nzk_check_result;

typedef struct {
    nzk_cover cover;
    nzk_half half; /* the cover's */
    nzk_state state;
    bool asked;           /* an absent proof that is asked for is a failure */
    const uint8_t *bytes; /* NULL if absent */
    size_t size;
    double seconds;    /* reading it, and its part of the check of the equations */
    char failure[200]; /* if it failed */
} nzk_audit_proof;

typedef enum {
    NZK_LINK_OK,
    NZK_LINK_BROKEN,     /* the first whose stored digest is not the recomputed one */
    NZK_LINK_AFTER_BREAK /* depends on a broken link */
} nzk_link;

typedef struct {
    nzk_layer_kind kind;
    bool split; /* a block that is claimed in two halves */
    /* Of its proofs together; passed only if all have. A joint proof that fails names no layer, and
     * leaves each of them skipped. */
    nzk_state state;
    const nzk_audit_proof *proofs; /* those of the audit's that cover it */
    size_t proof_count;
    size_t proof_bytes; /* of the proofs that cover no other layer */

    nzk_encoded_point boundary, middle; /* `middle` is zeros unless it is split */
    nzk_digest chain_stored, chain_recomputed;
    nzk_link link;

    /* The Merkle path, from the leaf up. Without a card only path_length and siblings are known,
     * and path_state is NZK_STATE_SKIPPED. */
    nzk_state path_state;
    nzk_digest leaf;
    size_t weight_rows;
    size_t path_length;
    nzk_digest siblings[NZK_AUDIT_PATH_MAX];
    bool sibling_is_left[NZK_AUDIT_PATH_MAX];
    nzk_digest nodes[NZK_AUDIT_PATH_MAX]; /* after each step; the last should be the model id */

    double fisher_share; /* 0 unless it is a block and there are scores */
} nzk_audit_layer;

typedef struct {
    uint8_t public_key[32]; /* Ed25519 */
    nzk_state state;        /* passed, failed, or skipped where this machine cannot check it */
    const char *given_as;   /* the --signer file with this key; NULL for an unknown signer */
} nzk_audit_signature;

typedef struct {
    /* Passed: from an authority under --tsa-ca. Skipped: its time and authority are only claimed.
     * Failed: it covers something else, or is damaged. */
    nzk_state state;
    char time[32];       /* "2026-03-01T09:30:00Z"; empty if unreadable */
    char existed_by[32]; /* that, plus the accuracy that the stamp states */
    char authority[NZK_AUDIT_NAME_MAX];
    nzk_error detail;
} nzk_audit_stamp;

typedef enum {
    NZK_EXPECTED_NONE,
    NZK_EXPECTED_ID,
    NZK_EXPECTED_CARD,
    NZK_EXPECTED_NAME,  /* --model named an entry of the trust store */
    NZK_EXPECTED_TRUST, /* no --model; the trust store holds the archive's id */
} nzk_expected_from;

typedef enum {
    NZK_SCORES_NONE,
    NZK_SCORES_PROVIDER, /* the provider's claim, bound in the model id */
    NZK_SCORES_AUDITOR   /* --fisher */
} nzk_scores_from;

/* An earlier archive whose positions this one reuses. */
typedef struct {
    nzk_digest run;           /* its manifest's hash, which is its own audit's `run` */
    uint32_t reused_end;      /* the position after the last one that is taken from it */
    nzk_ancestor_state state; /* a run sets this and `path` */
    const char *path;         /* a file that has it, or NULL; it lasts until the next run */
} nzk_audit_ancestor;

/* One message of a chat. */
typedef struct {
    const char *role;         /* "system", "user", "assistant" */
    const nzk_bytes *content; /* UTF-8; NULL if it is hidden */
} nzk_audit_message;

typedef struct {
    const char *path;
    nzk_verdict verdict;
    nzk_error reason; /* the verdict's, in whole sentences */
    double seconds;   /* spent on it so far */

    /* NULL if the archive could not be read, and then nothing below is set. */
    const nzk_statement *statement;
    size_t file_size;
    nzk_digest file_sha256;
    uint32_t format;
    bool thin;
    bool receipt;   /* it holds no proof */
    nzk_digest run; /* covers model id, statement and chain: what is signed and challenged */

    nzk_digest model_id; /* the archive's */
    nzk_expected_from expected_from;
    nzk_digest expected_id;
    char trusted_as[NZK_AUDIT_NAME_MAX]; /* model_id's name in the trust store, or empty */
    const nzk_description *description;  /* NULL without a card of model_id */
    nzk_scores_from scores_from;

    /* The public prompt, or a private one once C4 has checked its opening; otherwise NULL. Behind a
     * hidden prefix that is not opened, the text is what follows that, and the first
     * `hidden_length` of the ids are 0 and stand for the prefix. */
    const nzk_bytes *prompt;
    const uint32_t *prompt_tokens;
    uint32_t hidden_length;
    nzk_text_binding prompt_binding; /* counts once C4 has passed, if there is a prompt */

    /* The turns of a chat, as claimed until C4 has passed. None for a bare prompt. */
    size_t message_count;
    nzk_audit_message *messages;
    const nzk_chat *chat; /* their format, with all that are not hidden; NULL if there are none */
    /* The answer as an application shows it, with no end token or stop string. NULL until C4 has
     * passed. */
    const nzk_bytes *text;
    nzk_sampling_kind sampling; /* a sample is unpinned until C4 has passed */

    /* The conversation so far, oldest first, so the last is the parent. All of it but the states
     * and paths is known once the audit is open. `thread` is the oldest one's run, or this one's
     * if it has no parent; conversations that share a system prompt's archive share it too. */
    size_t ancestor_count;
    nzk_audit_ancestor *ancestors;
    const nzk_audit_ancestor *parent; /* or NULL */
    nzk_digest thread;

    const nzk_logged *logged; /* what the log proof shows, if one was given and holds */
    /* With the option `receipt`: all but the proofs has been checked, and holds. The verdict is
     * unverified. */
    bool unproved;

    nzk_check_result checks[NZK_CHECK_COUNT];
    nzk_digest chain_start; /* the fixed IV */
    uint32_t layer_count;
    nzk_audit_layer *layers;
    size_t proof_count;
    nzk_audit_proof *proofs;      /* those of the complete archive, in the order of the layers */
    const nzk_audit_proof *joint; /* the one that covers every layer, or NULL */
    uint32_t blocks_passed;
    double fisher_passed; /* their share of the Fisher total */

    const nzk_triage *triage; /* the last one asked for; NULL if none, or if the proof is joint */
    size_t signature_count, stamp_count;
    nzk_audit_signature *signatures;
    nzk_audit_stamp *stamps;
    const char *nonce_seen_in; /* an earlier archive that this one repeats the nonce of, or NULL */

    struct nzk_audit_private *inner;
} nzk_audit;

/* Makes every check but C3 and C4, in milliseconds, so it also serves a list of archives. NULL only
 * when memory runs out: an unreadable archive gives an audit whose verdict is error. */
nzk_audit *nzk_audit_open(nzk_auditor *auditor, const char *path);

/* What one archive is held to, in place of the auditor's options. NULL leaves an option as it is.
 */
typedef struct {
    const nzk_card *card;              /* expect this model; the auditor takes a share of it */
    const nzk_digest *model_id;        /* or only its id */
    const nzk_prompt_opening *opening; /* it must outlive the audit */
} nzk_audit_extras;
nzk_audit *nzk_audit_open_with(nzk_auditor *auditor, const char *path,
                               const nzk_audit_extras *extras);
void nzk_audit_free(nzk_audit *audit);

void nzk_audit_lock(const nzk_audit *audit);
void nzk_audit_unlock(const nzk_audit *audit);

/* What the options call for: the layers of --challenge, --budget or --layers, none with --receipt,
 * or else all. Options that do not fit the archive make the verdict error. */
void nzk_audit_ask_as_told(nzk_audit *audit);
void nzk_audit_ask_all(nzk_audit *audit);
/* The proofs that the archive holds. None counts as chosen, so an ancestor may lack its layer. */
void nzk_audit_ask_held(nzk_audit *audit);
/* NZK_WHOLE asks for both halves of a split block. Any layer asks for all of a joint proof. */
void nzk_audit_ask_layer(nzk_audit *audit, uint32_t layer, nzk_half half);
/* The embedding, the head and the blocks of a triage that has been drawn. */
void nzk_audit_ask_triage(nzk_audit *audit, const nzk_triage *triage);

/* nzk_triage_plan with this archive's blocks and scores. Draw it with &audit->run. */
nzk_status nzk_audit_plan(nzk_triage *out, const nzk_audit *audit, nzk_triage_mode mode,
                          uint32_t budget, nzk_error *error);
/* The plan that the options call for, drawn with --seed or a fresh seed. With no --budget, half. */
nzk_status nzk_audit_plan_as_told(nzk_triage *out, const nzk_audit *audit, nzk_error *error);

/* Starts as {0}. */
typedef struct {
    /* Called from any thread, one call at a time, with no audit locked. May be NULL. */
    void (*progress)(void *context, size_t done, size_t total);
    void *context;
    atomic_bool cancel; /* any thread may set it */
    bool thorough;      /* check all that is asked for, even once the verdict is a rejection */
} nzk_audit_control;

/* Checks C4 and the proofs that are asked for and not yet checked, on all cores. With nothing
 * asked, it checks C4 alone. Unless it is thorough, it leaves unchecked the proofs of an audit
 * that a cheaper check rejects. It then finds each audit's ancestors (auditor.h), and checks the
 * same layers of them; the auditor remembers that, so no proof is checked twice. The results are in
 * the audits. It returns NZK_OK, or NZK_CANCELLED after withdrawing what was asked and not checked.
 * `control` may be NULL. */
nzk_status nzk_audits_run(nzk_audit *const *audits, size_t count, nzk_audit_control *control);

/* Opens, asks as told and runs any number of archives, a batch at a time in flat memory. `each`
 * gets the audits in order, on the calling thread; they are freed when it returns. Progress counts
 * thousandths of an archive. */
nzk_status nzk_audit_files(nzk_auditor *auditor, const char *const *paths, size_t count,
                           void (*each)(void *context, size_t index, const nzk_audit *audit),
                           void *context, nzk_audit_control *control, nzk_error *error);

/* The public inputs of a proof, without the weight rows, to be shown. Its description is NULL
 * without a card. */
void nzk_audit_claim(nzk_layer_claim *out, const nzk_audit *audit, uint32_t layer, nzk_half half);

/* What the proof's bytes are made of. False without a card, or if the proof cannot have its size.
 */
bool nzk_audit_sections(nzk_proof_section out[NZK_PROOF_SECTIONS], const nzk_audit *audit,
                        const nzk_audit_proof *proof);

/* Appends one token's bytes, which need not be UTF-8. False until a run has loaded the
 * tokenizer. */
bool nzk_audit_token_bytes(nzk_bytes *out, const nzk_audit *audit, uint32_t token);

/* Writes a challenge for the layers of a triage that has been drawn. NZK_REJECTED or NZK_BAD_INPUT,
 * with the reason, unless the model is the expected one and no check has failed. */
nzk_status nzk_audit_write_challenge(const nzk_audit *audit, const nzk_triage *triage,
                                     const char *path, nzk_error *error);

/* Checks C4, draws the triage that the options call for, and writes its challenge. It writes
 * nothing unless the verdict is unverified. */
nzk_status nzk_audit_challenge_as_told(nzk_triage *triage, nzk_audit *audit, const char *path,
                                       nzk_error *error);

/* Adds the archive's model, with its card if there is one, to the trust store. Open the archive
 * again to see the effect. */
nzk_status nzk_audit_trust_model(const nzk_audit *audit, const char *name, nzk_error *error);

#endif
