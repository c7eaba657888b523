/* Opening and closing an audit, and what can be read from one. */
#include <stdlib.h>
#include <string.h>

#include "audit/engine.h"
#include "src/base/parallel.h"
#include "src/statement/claim.h"

static void describe_layer(nzk_audit_layer *out, const nzk_archive *archive, uint32_t index)
{
    const nzk_manifest_layer *stored = &archive->manifest.layers[index];
    nzk_half halves[2];
    out->kind = nzk_manifest_kind(&archive->manifest, index);
    out->boundary = stored->boundary;
    out->middle = stored->middle;
    out->chain_stored = stored->chain;
    out->path_length = stored->path.length;
    memcpy(out->siblings, stored->path.siblings, sizeof out->siblings);
    out->proof_count = nzk_manifest_halves(halves, &archive->manifest, index);
    for (size_t i = 0; i < out->proof_count; i++) {
        const nzk_bytes *proof = &archive->proofs[index][halves[i]];
        out->proofs[i] = (nzk_audit_proof){
            .half = halves[i],
            .state = proof->data != NULL ? NZK_STATE_SKIPPED : NZK_STATE_ABSENT,
            .bytes = proof->data,
            .size = proof->size,
        };
        out->proof_bytes += proof->size;
    }
}

static nzk_status describe(nzk_audit *audit, nzk_error *error)
{
    const nzk_archive *archive = &audit->engine->archive;
    const nzk_manifest *manifest = &archive->manifest;
    audit->layers = calloc(manifest->layer_count, sizeof *audit->layers);
    audit->signatures = calloc(archive->signature_count + 1, sizeof *audit->signatures);
    audit->stamps = calloc(archive->timestamp_count + 1, sizeof *audit->stamps);
    if (audit->layers == NULL || audit->signatures == NULL || audit->stamps == NULL)
        return nzk_no_memory(error);
    audit->statement = &manifest->statement;
    audit->file_size = archive->file_size;
    audit->file_sha256 = archive->file_digest;
    audit->format = NZK_FORMAT_VERSION;
    audit->thin = archive->card == NULL;
    audit->receipt = nzk_archive_is_receipt(archive);
    audit->run = nzk_sha256(archive->manifest_text.data, archive->manifest_text.size);
    audit->model_id = manifest->model_id;
    audit->layer_count = manifest->layer_count;
    for (uint32_t layer = 0; layer < audit->layer_count; layer++)
        describe_layer(&audit->layers[layer], archive, layer);
    if (!manifest->statement.private_prompt) {
        audit->prompt = &manifest->statement.prompt;
        audit->prompt_tokens = manifest->statement.prompt_tokens;
    }
    return NZK_OK;
}

static void set_scores(nzk_audit *audit)
{
    const nzk_auditor *auditor = audit->engine->auditor;
    const nzk_description *description = audit->description;
    uint32_t blocks = audit->layer_count - 2;
    if (auditor->options.fisher != NULL)
        audit->scores_from = auditor->scores.count == blocks ? NZK_SCORES_AUDITOR : NZK_SCORES_NONE;
    else if (description != NULL && description->has_fisher && description->blocks == blocks)
        audit->scores_from = NZK_SCORES_PROVIDER;
    nzk_triage shares;
    if (audit->scores_from == NZK_SCORES_NONE ||
        nzk_audit_plan(&shares, audit, NZK_TRIAGE_UNIFORM, blocks, NULL) != NZK_OK)
        return;
    for (uint32_t block = 0; block < blocks; block++)
        audit->layers[block + 1].fisher_share = shares.share[block];
}

static void make_quick_checks(nzk_audit *audit)
{
    struct nzk_audit_private *engine = audit->engine;
    nzk_auditor_identify(engine->auditor, audit);
    if (engine->model != NULL)
        audit->description = &engine->model->card->description;
    set_scores(audit);
    nzk_check_model(audit);
    nzk_check_chain(audit);
    nzk_check_set(audit, NZK_CHECK_STATEMENT, NZK_STATE_SKIPPED, "not checked");
    nzk_check_expectations(audit);
    nzk_check_signatures(audit);
    nzk_check_time_stamps(audit);
    nzk_check_challenge(audit);
    /* The cache has the card now, and a batch of full archives need not hold a copy each. */
    nzk_card_free(engine->archive.card);
    engine->archive.card = NULL;
    nzk_audit_conclude(audit);
}

typedef struct {
    nzk_audit audit;
    struct nzk_audit_private engine;
    char path[];
} allocation;

nzk_audit *nzk_audit_open(nzk_auditor *auditor, const char *path)
{
    double start = nzk_seconds();
    size_t size = strlen(path) + 1;
    allocation *whole = calloc(1, sizeof *whole + size);
    if (whole == NULL)
        return NULL;
    nzk_audit *audit = &whole->audit;
    audit->path = memcpy(whole->path, path, size);
    audit->verdict = NZK_VERDICT_ERROR;
    audit->engine = &whole->engine;
    audit->engine->auditor = auditor;
    pthread_mutex_init(&audit->engine->lock, NULL);
    pthread_mutex_lock(&auditor->lock);
    audit->engine->terms = auditor->terms;
    pthread_mutex_unlock(&auditor->lock);
    errno = 0;
    nzk_status status = nzk_archive_read(&audit->engine->archive, path, &audit->reason);
    if (nzk_blame_memory(status, &audit->reason) == NZK_OK &&
        describe(audit, &audit->reason) == NZK_OK)
        make_quick_checks(audit);
    audit->seconds = nzk_seconds() - start;
    return audit;
}

void nzk_audit_free(nzk_audit *audit)
{
    if (audit == NULL)
        return;
    nzk_model_release(&audit->engine->auditor->models, audit->engine->model);
    nzk_archive_free(&audit->engine->archive);
    pthread_mutex_destroy(&audit->engine->lock);
    free(audit->layers);
    free(audit->signatures);
    free(audit->stamps);
    free(audit);
}

void nzk_audit_lock(const nzk_audit *audit)
{
    pthread_mutex_lock(&audit->engine->lock);
}

void nzk_audit_unlock(const nzk_audit *audit)
{
    pthread_mutex_unlock(&audit->engine->lock);
}

void nzk_audit_claim(nzk_layer_claim *out, const nzk_audit *audit, uint32_t layer, nzk_half half)
{
    const struct nzk_audit_private *engine = audit->engine;
    if (engine->model != NULL && nzk_claim_build(out, &engine->archive.manifest,
                                                 engine->model->card, layer, half, NULL) == NZK_OK)
        return;
    /* Nothing is verified against this one: it is only shown. */
    const nzk_audit_layer *own = &audit->layers[layer];
    *out = (nzk_layer_claim){
        .statement = audit->statement,
        .model_id = audit->model_id,
        .layer = layer,
        .half = half,
        .input = layer > 0 ? own[-1].boundary : audit->statement->prompt_commitment,
        .middle = own->middle,
        .output = own->boundary,
        .chain_before = layer > 0 ? own[-1].chain_stored : audit->chain_start,
        .chain_after = own->chain_stored,
    };
}

bool nzk_audit_token_bytes(nzk_bytes *out, const nzk_audit *audit, uint32_t token)
{
    if (audit->engine->tokenizer == NULL)
        return false;
    size_t size;
    const uint8_t *piece = nzk_tokenizer_piece(&size, audit->engine->tokenizer, token);
    nzk_bytes_append(out, piece, size);
    return true;
}

nzk_status nzk_audit_trust_model(const nzk_audit *audit, const char *name, nzk_error *error)
{
    const nzk_known_model *model = audit->engine->model;
    if (audit->statement == NULL)
        return nzk_fail(error, NZK_BAD_INPUT, "%s", audit->reason.message);
    nzk_status status =
        nzk_trust_add(name, &audit->model_id, model != NULL ? model->card : NULL, error);
    if (status == NZK_OK)
        nzk_auditor_reload_trust(audit->engine->auditor);
    return status;
}
