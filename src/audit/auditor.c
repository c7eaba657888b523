#include <search.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "formats/signature.h"
#include "src/audit/engine.h"
#include "src/audit/model_argument.h"
#include "src/base/file.h"
#include "src/terminal/options.h"

/* Replaces *text, unless it is NULL, by a copy. Called with the lock held, or before sharing. */
static bool keep_sized(nzk_auditor *auditor, const char **text, size_t size)
{
    if (*text == NULL)
        return true;
    nzk_kept_text *kept = calloc(1, sizeof *kept + size + 1);
    if (kept == NULL)
        return false;
    *text = memcpy(kept->text, *text, size);
    kept->next = auditor->texts;
    auditor->texts = kept;
    return true;
}

static bool keep(nzk_auditor *auditor, const char **text)
{
    return *text == NULL || keep_sized(auditor, text, strlen(*text));
}

static bool keep_options(nzk_auditor *auditor)
{
    nzk_audit_options *options = &auditor->options;
    const char **texts[] = {&options->model,  &options->prompt_file, &options->opening,
                            &options->tsa_ca, &options->fisher,      &options->challenge,
                            &options->budget, &options->layers};
    bool kept = keep_sized(auditor, &options->prompt, options->prompt_size) &&
                keep_sized(auditor, &options->answer, options->answer_size);
    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++)
        kept = kept && keep(auditor, texts[i]);
    for (size_t i = 0; i < options->signer_count; i++)
        kept = kept && keep(auditor, &options->signers[i]);
    return kept;
}

static nzk_status read_selection(nzk_auditor *auditor, nzk_error *error)
{
    const nzk_audit_options *options = &auditor->options;
    if ((options->budget != NULL) + (options->layers != NULL) + (options->challenge != NULL) > 1)
        return nzk_fail(error, NZK_BAD_INPUT,
                        "--budget, --layers and --challenge each choose the layers; give only one");
    if (options->budget != NULL)
        return nzk_option_blame(nzk_budget_parse(&auditor->budget, options->budget, error),
                                "budget", error);
    if (options->layers != NULL)
        return nzk_option_blame(nzk_layer_list_parse(&auditor->layers, options->layers, error),
                                "layers", error);
    return nzk_option_blame(nzk_auditor_expect_challenge(auditor, options->challenge, error),
                            "challenge", error);
}

static nzk_status read_files(nzk_auditor *auditor, nzk_error *error)
{
    const nzk_audit_options *options = &auditor->options;
    nzk_status status = NZK_OK;
    if (options->opening != NULL)
        status = nzk_option_blame(
            nzk_prompt_opening_read(&auditor->opening, options->opening, error), "opening", error);
    if (status == NZK_OK && options->fisher != NULL)
        status = nzk_option_blame(nzk_scores_read(&auditor->scores, options->fisher, error),
                                  "fisher", error);
    if (status == NZK_OK && options->tsa_ca != NULL)
        status = nzk_option_blame(
            nzk_authorities_read(&auditor->authorities, options->tsa_ca, error), "tsa-ca", error);
    for (size_t i = 0; status == NZK_OK && i < options->signer_count; i++)
        status = nzk_option_blame(nzk_signer_read(&auditor->signers[i], options->signers[i], error),
                                  "signer", error);
    if (status == NZK_OK && options->model != NULL)
        status = nzk_option_blame(nzk_auditor_expect_model(auditor, options->model, error), "model",
                                  error);
    return status;
}

nzk_status nzk_auditor_new(nzk_auditor **out, const nzk_audit_options *options, nzk_error *error)
{
    *out = NULL;
    if (options->signer_count > NZK_MAX_EXPECTED_SIGNERS)
        return nzk_fail(error, NZK_BAD_INPUT, "--signer is given more than %d times",
                        NZK_MAX_EXPECTED_SIGNERS);
    nzk_auditor *auditor = calloc(1, sizeof *auditor);
    if (auditor == NULL)
        return nzk_no_memory(error);
    auditor->options = *options;
    pthread_mutex_init(&auditor->lock, NULL);
    pthread_mutex_init(&auditor->models.lock, NULL);
    nzk_auditor_reload_trust(auditor);
    nzk_status status = keep_options(auditor) ? NZK_OK : nzk_no_memory(error);
    if (status == NZK_OK)
        status = read_selection(auditor, error);
    if (status == NZK_OK)
        status = read_files(auditor, error);
    if (status != NZK_OK) {
        nzk_auditor_free(auditor);
        return status == NZK_REJECTED ? NZK_BAD_INPUT : status; /* no archive is at fault */
    }
    *out = auditor;
    return NZK_OK;
}

void nzk_auditor_free(nzk_auditor *auditor)
{
    if (auditor == NULL)
        return;
    nzk_model_release(&auditor->models, auditor->expected_model);
    nzk_model_cache_free(&auditor->models);
    nzk_trust_free(&auditor->trust);
    nzk_prompt_opening_free(&auditor->opening);
    nzk_authorities_free(auditor->authorities);
    tdestroy(auditor->nonces, free);
    for (nzk_kept_text *text = auditor->texts, *next; text != NULL; text = next) {
        next = text->next;
        free(text);
    }
    pthread_mutex_destroy(&auditor->models.lock);
    pthread_mutex_destroy(&auditor->lock);
    free(auditor);
}

/* A damaged store stops only the audits that need it. */
void nzk_auditor_reload_trust(nzk_auditor *auditor)
{
    pthread_mutex_lock(&auditor->lock);
    nzk_trust_free(&auditor->trust);
    auditor->trust = (nzk_trust){0};
    if (nzk_trust_load(&auditor->trust, &auditor->trust_failure) == NZK_OK)
        auditor->trust_failure.message[0] = 0;
    else
        auditor->trust = (nzk_trust){0};
    pthread_mutex_unlock(&auditor->lock);
}

/* A name comes before a file, so that a card sent along with archives cannot take its place. */
static nzk_status find_model(nzk_terms *terms, nzk_card **card, const nzk_auditor *auditor,
                             nzk_error *error)
{
    const nzk_trusted *trusted = nzk_trust_find_name(&auditor->trust, terms->model);
    bool may_be_name = !nzk_is_model_id(&terms->model_id, terms->model);
    if (may_be_name && trusted != NULL) {
        terms->model_from = NZK_EXPECTED_NAME;
        terms->model_id = trusted->id;
        return NZK_OK;
    }
    if (may_be_name && auditor->trust_failure.message[0] != 0 && strchr(terms->model, '/') == NULL)
        return nzk_fail(error, NZK_BAD_INPUT, "%s", auditor->trust_failure.message);
    nzk_status status = nzk_model_argument(&terms->model_id, card, terms->model, true, error);
    terms->model_from = *card != NULL ? NZK_EXPECTED_CARD : NZK_EXPECTED_ID;
    return status;
}

nzk_status nzk_auditor_expect_model(nzk_auditor *auditor, const char *id_card_or_name,
                                    nzk_error *error)
{
    nzk_card *card = NULL;
    nzk_known_model *model = NULL;
    pthread_mutex_lock(&auditor->lock);
    nzk_terms terms = auditor->terms;
    terms.model = id_card_or_name;
    nzk_status status = find_model(&terms, &card, auditor, error);
    if (status == NZK_OK && !keep(auditor, &terms.model))
        status = nzk_no_memory(error);
    if (status == NZK_OK && card != NULL)
        status =
            nzk_model_acquire(&model, &auditor->models, &card->id, card, &auditor->trust, error);
    if (status == NZK_OK) {
        nzk_model_release(&auditor->models, auditor->expected_model);
        auditor->expected_model = model;
        auditor->terms = terms;
    }
    pthread_mutex_unlock(&auditor->lock);
    nzk_card_free(card);
    return status;
}

nzk_status nzk_auditor_expect_challenge(nzk_auditor *auditor, const char *path, nzk_error *error)
{
    nzk_challenge challenge = {0};
    nzk_status status = path != NULL ? nzk_challenge_read(&challenge, path, error) : NZK_OK;
    pthread_mutex_lock(&auditor->lock);
    if (status == NZK_OK && !keep(auditor, &path))
        status = nzk_no_memory(error);
    if (status == NZK_OK) {
        auditor->terms.challenge = challenge;
        auditor->terms.challenge_path = path;
    }
    pthread_mutex_unlock(&auditor->lock);
    return status;
}

static void set_expected(nzk_audit *audit, const nzk_auditor *auditor)
{
    const nzk_terms *terms = &audit->engine->terms;
    const nzk_trusted *trusted = nzk_trust_find_id(&auditor->trust, &audit->model_id);
    audit->expected_from = terms->model_from;
    audit->expected_id = terms->model_id;
    if (trusted != NULL) {
        bool named = terms->model_from == NZK_EXPECTED_NAME &&
                     same_digest(&terms->model_id, &audit->model_id);
        (void)snprintf(audit->trusted_as, sizeof audit->trusted_as, "%s",
                       named ? terms->model : trusted->name);
    }
    if (terms->model_from != NZK_EXPECTED_NONE)
        return;
    if (trusted != NULL) {
        audit->expected_from = NZK_EXPECTED_TRUST;
        audit->expected_id = trusted->id;
    } else if (auditor->trust_failure.message[0] != 0) {
        audit->engine->obstacle = auditor->trust_failure;
    } else {
        nzk_error_set(&audit->engine->obstacle,
                      "No model is expected, and the archive's is not in the trust store. Give "
                      "--model with the id or card that the provider published, or add it with "
                      "`nzk trust add`.");
    }
}

void nzk_auditor_identify(nzk_auditor *auditor, nzk_audit *audit)
{
    struct nzk_audit_private *engine = audit->engine;
    nzk_error error;
    pthread_mutex_lock(&auditor->lock);
    set_expected(audit, auditor);
    nzk_status status = nzk_model_acquire(&engine->model, &auditor->models, &audit->model_id,
                                          engine->archive.card, &auditor->trust, &error);
    pthread_mutex_unlock(&auditor->lock);
    if (status == NZK_OK)
        nzk_error_set(&error, "The archive is thin, so the model's card is needed as well as its "
                              "id. Give --model CARD, or add the card with `nzk trust add`.");
    if (engine->model == NULL && engine->obstacle.message[0] == 0)
        engine->obstacle = error;
}

typedef struct {
    nzk_digest nonce;
    char path[];
} sighting;

static int compare_sightings(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(nzk_digest));
}

nzk_status nzk_auditor_note_nonce(const char **earlier, nzk_auditor *auditor,
                                  const nzk_settings *settings, const char *path, nzk_error *error)
{
    *earlier = NULL;
    if (settings->nonce_size == 0)
        return NZK_OK;
    size_t size = strlen(path) + 1;
    sighting *fresh = malloc(sizeof *fresh + size);
    if (fresh == NULL)
        return nzk_no_memory(error);
    fresh->nonce = nzk_sha256(settings->nonce, settings->nonce_size);
    memcpy(fresh->path, path, size);
    pthread_mutex_lock(&auditor->lock);
    sighting *const *node = tsearch(fresh, &auditor->nonces, compare_sightings);
    const sighting *first = node != NULL ? *node : NULL;
    pthread_mutex_unlock(&auditor->lock);
    if (first == fresh)
        return NZK_OK;
    free(fresh);
    if (first == NULL)
        return nzk_no_memory(error);
    if (!nzk_same_file(first->path, path))
        *earlier = first->path;
    return NZK_OK;
}
