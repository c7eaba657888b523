/* An audit as JSON. Scripts rely on these keys: add to them, and never change one. */
#include "src/base/json.h"
#include "audit/internal.h"
#include "audit/phrases.h"
#include "audit/report/report.h"
#include "config.h"
#include "src/statement/settings.h"

/* After a failure *object is NULL, and so stays. Both take the value. */
static void put(json_t **object, const char *key, json_t *value)
{
    if (json_object_set_new(*object, key, value) != 0) {
        json_decref(*object);
        *object = NULL;
    }
}

static void push(json_t **array, json_t *value)
{
    if (json_array_append_new(*array, value) != 0) {
        json_decref(*array);
        *array = NULL;
    }
}

static json_t *count_json(size_t count)
{
    return json_integer((json_int_t)count);
}

static json_t *hex_if(bool known, const void *bytes)
{
    return known ? nzk_json_hex(bytes, sizeof(nzk_digest)) : json_null();
}

static json_t *text_if(const char *text)
{
    return nzk_json_string(text != NULL && text[0] != 0 ? text : NULL);
}

/* Null for what was not checked, which is neither true nor false. */
static json_t *validity_json(nzk_state state)
{
    return state == NZK_STATE_SKIPPED ? json_null() : json_boolean(state == NZK_STATE_PASSED);
}

static json_t *reals_json(const double *values, size_t count)
{
    json_t *array = json_array();
    for (size_t i = 0; i < count; i++)
        push(&array, json_real(values[i]));
    return array;
}

static json_t *variant_json(const nzk_description *description)
{
    const nzk_variant *variant = &description->variant;
    if (!nzk_traits_of(description->architecture)->variants)
        return json_null();
    uint32_t sliding[NZK_MAX_BLOCKS], count = 0;
    for (uint32_t layer = 1; layer <= description->blocks; layer++)
        if (nzk_window_of(description, layer) > 0)
            sliding[count++] = layer;
    json_t *out = json_object();
    put(&out, "activation", json_string(nzk_activation_name(variant->activation)));
    put(&out, "attention_biases", json_boolean(variant->attention_biases));
    put(&out, "parallel_residual", json_boolean(variant->parallel_residual));
    put(&out, "window", count > 0 ? count_json(variant->window) : json_null());
    put(&out, "sliding_blocks", nzk_json_ids(sliding, count));
    return out;
}

json_t *nzk_description_json(const nzk_description *description)
{
    if (description == NULL)
        return json_null();
    json_t *formats = json_object();
    for (nzk_number number = 0; number < NZK_NUMBER_COUNT; number++)
        if (nzk_number_is_used(description->architecture, number))
            put(&formats, nzk_number_name(number),
                json_pack("{sisi}", "fraction", (int)description->formats[number].fraction, "range",
                          (int)description->formats[number].range));
    json_t *out = json_object();
    put(&out, "architecture", json_string(nzk_architecture_name(description->architecture)));
    put(&out, "sizes", json_string("declared"));
    put(&out, "blocks", count_json(description->blocks));
    put(&out, "width", count_json(description->width));
    put(&out, "hidden", count_json(description->hidden));
    put(&out, "heads", count_json(description->heads));
    put(&out, "kv_heads", count_json(description->kv_heads));
    put(&out, "head_size", count_json(description->head_size));
    put(&out, "vocabulary", count_json(description->vocabulary));
    put(&out, "context", count_json(description->context));
    put(&out, "variant", variant_json(description));
    put(&out, "tied_head", json_boolean(description->tied_head));
    put(&out, "end_tokens", nzk_json_ids(description->end_tokens, description->end_token_count));
    put(&out, "tokenizer_sha256", hex_if(true, &description->tokenizer));
    put(&out, "hidden_weights", json_boolean(description->hidden_weights));
    put(&out, "keyed_sampling", json_boolean(description->keyed_sampling));
    put(&out, "formats", formats);
    put(&out, "fisher",
        description->has_fisher ? reals_json(description->fisher, description->blocks)
                                : json_null());
    return out;
}

static json_t *scores_json(nzk_scores_from from)
{
    return nzk_json_string(from == NZK_SCORES_PROVIDER  ? "provider"
                           : from == NZK_SCORES_AUDITOR ? "auditor"
                                                        : NULL);
}

json_t *nzk_triage_json(const nzk_triage *triage, nzk_scores_from scores_from)
{
    if (triage == NULL)
        return json_null();
    json_t *layers = json_array(), *detection = json_array(), *out = json_object();
    for (uint32_t block = 0; block < triage->blocks; block++)
        if (triage->chosen[block])
            push(&layers, count_json(block + 1));
    for (unsigned audits = 1; audits <= 100; audits *= 10)
        push(&detection, json_pack("{sisfsf}", "audits", (int)audits, "worst",
                                   nzk_triage_catches_worst(triage, audits), "average",
                                   nzk_triage_catches_average(triage, audits)));
    put(&out, "mode", json_string(nzk_triage_name(triage->mode)));
    put(&out, "budget", count_json(triage->budget));
    put(&out, "seed", json_integer((json_int_t)triage->seed));
    put(&out, "scores", scores_json(scores_from));
    put(&out, "layers", layers);
    put(&out, "coverage", json_real(triage->coverage));
    put(&out, "expected_coverage", json_real(triage->expected_coverage));
    put(&out, "uniform_coverage", json_real(triage->uniform_coverage));
    put(&out, "chances", reals_json(triage->chance, triage->blocks));
    put(&out, "detection", detection);
    return out;
}

static json_t *joint_json(const nzk_audit_proof *proof)
{
    if (proof == NULL)
        return json_null();
    json_t *out = json_object();
    put(&out, "status", json_string(nzk_state_name(proof->state)));
    put(&out, "proof_bytes", count_json(proof->size));
    put(&out, "failure", text_if(proof->failure));
    return out;
}

/* The layer's own proofs, so none beside a joint proof. */
static json_t *proofs_json(const nzk_audit_layer *layer)
{
    static const char *const parts[] = {"whole", "attention", "mlp"};
    json_t *array = json_array();
    for (size_t i = 0; i < layer->proof_count; i++) {
        const nzk_audit_proof *proof = &layer->proofs[i];
        if (nzk_cover_is_joint(proof->cover))
            continue;
        json_t *out = json_object();
        put(&out, "part", json_string(parts[proof->half]));
        put(&out, "status", json_string(nzk_state_name(proof->state)));
        put(&out, "proof_bytes", count_json(proof->size));
        put(&out, "failure", text_if(proof->failure));
        push(&array, out);
    }
    return array;
}

static void put_digests(json_t **out, const nzk_audit_layer *layer)
{
    static const char *const links[] = {"ok", "broken", "after-break"};
    json_t *path = json_array();
    for (size_t step = 0; step < layer->path_length; step++)
        push(&path, hex_if(true, &layer->siblings[step]));
    put(out, "boundary", hex_if(true, &layer->boundary));
    put(out, "middle", hex_if(layer->split, &layer->middle));
    put(out, "chain", hex_if(true, &layer->chain_stored));
    put(out, "chain_recomputed", hex_if(true, &layer->chain_recomputed));
    put(out, "link", json_string(links[layer->link]));
    put(out, "path", path);
    put(out, "path_status", json_string(nzk_state_name(layer->path_state)));
}

static json_t *layers_json(const nzk_audit *audit, bool digests)
{
    json_t *array = json_array();
    for (uint32_t index = 0; index < audit->layer_count; index++) {
        const nzk_audit_layer *layer = &audit->layers[index];
        json_t *out = json_object();
        put(&out, "index", count_json(index));
        put(&out, "kind", json_string(nzk_layer_kind_name(layer->kind)));
        put(&out, "status", json_string(nzk_state_name(layer->state)));
        put(&out, "proof_bytes", count_json(layer->proof_bytes));
        if (layer->kind == NZK_BLOCK && audit->scores_from != NZK_SCORES_NONE)
            put(&out, "fisher_share", json_real(layer->fisher_share));
        if (digests || layer->split || layer->state == NZK_STATE_FAILED)
            put(&out, "proofs", proofs_json(layer));
        if (digests)
            put_digests(&out, layer);
        push(&array, out);
    }
    return array;
}

static void put_nulls(json_t **out, const char *const *keys)
{
    for (; *keys != NULL; keys++)
        put(out, *keys, json_null());
}

static json_t *bytes_json(const nzk_bytes *text)
{
    return text != NULL ? nzk_json_text(text->data, text->size) : json_null();
}

static json_t *messages_json(const nzk_audit *audit)
{
    json_t *array = audit->chat != NULL ? json_array() : json_null();
    for (size_t i = 0; i < audit->message_count; i++) {
        json_t *each = json_object();
        put(&each, "role", json_string(audit->messages[i].role));
        put(&each, "content", bytes_json(audit->messages[i].content));
        push(&array, each);
    }
    return array;
}

static json_t *ancestors_json(const nzk_audit *audit)
{
    json_t *array = json_array();
    for (size_t i = 0; i < audit->ancestor_count; i++) {
        const nzk_audit_ancestor *ancestor = &audit->ancestors[i];
        json_t *each = json_object();
        put(&each, "manifest_sha256", hex_if(true, &ancestor->run));
        put(&each, "end", count_json(ancestor->reused_end));
        put(&each, "status", json_string(nzk_ancestor_state_name(ancestor->state)));
        put(&each, "archive", text_if(ancestor->path));
        push(&array, each);
    }
    return array;
}

static void put_conversation(json_t **out, const nzk_audit *audit)
{
    const nzk_statement *statement = audit->statement;
    const nzk_ancestor *prefix = statement != NULL ? nzk_hidden_prefix(statement) : NULL;
    const nzk_chat *chat = audit->chat;
    put(out, "messages", messages_json(audit));
    put(out, "chat_format", text_if(chat != NULL ? chat->format : NULL));
    put(out, "chat_date", text_if(chat != NULL ? chat->date : NULL));
    put(out, "no_thinking", chat != NULL ? json_boolean(chat->no_thinking) : json_null());
    put(out, "prompt_commitment",
        statement != NULL ? hex_if(statement->private_prompt, &statement->prompt_commitment)
                          : json_null());
    put(out, "hidden_prefix", prefix != NULL ? hex_if(true, &prefix->commitment) : json_null());
    put(out, "parent", audit->parent != NULL ? hex_if(true, &audit->parent->run) : json_null());
    put(out, "ancestors", ancestors_json(audit));
}

static void put_added_settings(json_t **out, const nzk_statement *statement)
{
    const nzk_settings *settings = &statement->settings;
    json_t *stops = json_array();
    for (uint32_t i = 0; i < settings->stop_count; i++)
        push(&stops, nzk_json_text(settings->stops[i].bytes, settings->stops[i].size));
    put(out, "top_k", settings->top_k != 0 ? count_json(settings->top_k) : json_null());
    put(out, "top_p",
        settings->top_p != 0 ? json_real((double)settings->top_p / NZK_TOP_P_ONE) : json_null());
    put(out, "stop_strings", stops);
    put(out, "ignore_end", json_boolean(settings->ignore_end));
    put(out, "keyed", json_boolean(statement->keyed));
}

static void put_statement(json_t **out, const nzk_audit *audit)
{
    static const char *const keys[] = {
        "prompt_length", "answer", "answer_tokens",  "max_tokens",   "temperature",
        "nonce",         "stop",   "private_prompt", "split",        "id",
        "claimed_time",  "top_k",  "top_p",          "stop_strings", "ignore_end",
        "keyed",         NULL};
    const nzk_statement *statement = audit->statement;
    const nzk_bytes *prompt = statement != NULL ? audit->prompt : NULL;
    put(out, "model_id", hex_if(statement != NULL, &audit->model_id));
    put(out, "prompt", prompt != NULL ? nzk_json_text(prompt->data, prompt->size) : json_null());
    put(out, "prompt_tokens",
        prompt != NULL ? nzk_json_ids(audit->prompt_tokens + audit->hidden_length,
                                      statement->prompt_length - audit->hidden_length)
                       : json_null());
    put_conversation(out, audit);
    if (statement == NULL) {
        put_nulls(out, keys);
        return;
    }
    const nzk_settings *settings = &statement->settings;
    put(out, "prompt_length", count_json(statement->prompt_length));
    put(out, "answer", nzk_json_text(statement->answer.data, statement->answer.size));
    put(out, "answer_tokens", nzk_json_ids(statement->answer_tokens, statement->answer_length));
    put(out, "max_tokens", count_json(settings->max_tokens));
    put(out, "temperature", json_real((double)settings->temperature / NZK_TEMPERATURE_ONE));
    put(out, "nonce",
        settings->nonce_size > 0 ? nzk_json_hex(settings->nonce, settings->nonce_size)
                                 : json_null());
    put(out, "stop", json_string(nzk_stop_name(statement->stop)));
    put(out, "private_prompt", json_boolean(statement->private_prompt));
    put(out, "split", json_boolean(statement->split));
    put(out, "id", text_if(statement->id));
    put(out, "claimed_time", text_if(statement->claimed_time));
    put_added_settings(out, statement);
}

static void put_signatures(json_t **out, const nzk_audit *audit)
{
    json_t *signatures = json_array(), *stamps = json_array();
    for (size_t i = 0; i < audit->signature_count; i++) {
        const nzk_audit_signature *signature = &audit->signatures[i];
        json_t *each = json_object();
        put(&each, "signer", hex_if(true, signature->public_key));
        put(&each, "valid", validity_json(signature->state));
        put(&each, "trusted",
            json_boolean(signature->state == NZK_STATE_PASSED && signature->given_as != NULL));
        push(&signatures, each);
    }
    for (size_t i = 0; i < audit->stamp_count; i++) {
        const nzk_audit_stamp *stamp = &audit->stamps[i];
        json_t *each = json_object();
        put(&each, "time", text_if(stamp->time));
        put(&each, "existed_by", text_if(stamp->existed_by));
        put(&each, "authority", text_if(stamp->authority));
        put(&each, "valid", validity_json(stamp->state));
        put(&each, "trusted", json_boolean(stamp->state == NZK_STATE_PASSED));
        push(&stamps, each);
    }
    put(out, "signatures", signatures);
    put(out, "time_stamps", stamps);
}

static void put_file(json_t **out, const nzk_audit *audit)
{
    static const char *const keys[] = {
        "format", "archive_bytes", "archive_sha256", "manifest_sha256",
        "thin",   "receipt",       "trusted_as",     NULL};
    put_signatures(out, audit);
    if (audit->statement == NULL) {
        put_nulls(out, keys);
        return;
    }
    put(out, "format", count_json(audit->format));
    put(out, "archive_bytes", count_json(audit->file_size));
    put(out, "archive_sha256", hex_if(true, &audit->file_sha256));
    put(out, "manifest_sha256", hex_if(true, &audit->run));
    put(out, "thin", json_boolean(audit->thin));
    put(out, "receipt", json_boolean(audit->receipt));
    put(out, "trusted_as", text_if(audit->trusted_as));
}

static json_t *notes_json(const nzk_phrase *notes, size_t count)
{
    json_t *sentences = json_array();
    for (size_t i = 0; i < count; i++)
        push(&sentences, nzk_json_string(notes[i].text));
    return sentences;
}

static json_t *binding_json(const nzk_audit *audit)
{
    static const char *const names[] = {
        [NZK_FIXES_TEXT] = "text", [NZK_FIXES_WORDING] = "wording", [NZK_FIXES_ONLY_PART] = "part"};
    bool known =
        audit->prompt != NULL && audit->checks[NZK_CHECK_STATEMENT].state == NZK_STATE_PASSED;
    return nzk_json_string(known ? names[audit->prompt_binding] : NULL);
}

static json_t *logged_json(const nzk_logged *logged)
{
    if (logged == NULL)
        return json_null();
    char root[45];
    json_t *out = json_object();
    put(&out, "origin", nzk_json_string(logged->checkpoint.origin));
    put(&out, "index", count_json(logged->index));
    put(&out, "size", count_json(logged->checkpoint.size));
    put(&out, "root", nzk_json_string(nzk_log_hash_text(root, &logged->checkpoint.root)));
    put(&out, "covers_proofs", json_boolean(logged->covers_proofs));
    return out;
}

static void put_findings(json_t **out, const nzk_audit *audit)
{
    json_t *checks = json_array();
    for (nzk_check check = 0; audit->statement != NULL && check < NZK_CHECK_COUNT; check++) {
        json_t *each = json_object();
        put(&each, "name", json_string(nzk_check_name(check)));
        put(&each, "title", json_string(nzk_check_title(check)));
        put(&each, "status", json_string(nzk_check_outcome(audit, check)));
        put(&each, "detail", nzk_json_string(audit->checks[check].detail.message));
        push(&checks, each);
    }
    nzk_phrase notes[NZK_MAX_NOTES];
    size_t count = nzk_audit_notes(notes, audit);
    put(out, "expected_model_id",
        hex_if(audit->expected_from != NZK_EXPECTED_NONE, &audit->expected_id));
    put(out, "checks", checks);
    put(out, "text", bytes_json(audit->text));
    put(out, "sampling",
        nzk_json_string(audit->statement != NULL ? nzk_sampling_name(audit->sampling) : NULL));
    put(out, "log", logged_json(audit->logged));
    put(out, "prompt_tokens_fix", binding_json(audit));
    put(out, "triage", nzk_triage_json(audit->triage, audit->scores_from));
    put(out, "nonce_seen_in", text_if(audit->nonce_seen_in));
    put(out, "notes", notes_json(notes, count));
}

static json_t *audit_json(const nzk_audit *audit, bool digests)
{
    json_t *out = json_object();
    put(&out, "archive", nzk_json_string(audit->path));
    put(&out, "verdict", json_string(nzk_verdict_name(audit->verdict)));
    put(&out, "reason", nzk_json_string(audit->reason.message));
    put_statement(&out, audit);
    put(&out, "layers", layers_json(audit, digests));
    put(&out, "joint", joint_json(audit->joint));
    put_findings(&out, audit);
    put_file(&out, audit);
    return out;
}

json_t *nzk_audit_json(const nzk_audit *audit)
{
    return audit_json(audit, false);
}

json_t *nzk_audit_record_json(const nzk_audit *audit, const char *time)
{
    json_t *out = audit_json(audit, true);
    nzk_bytes command = {0};
    nzk_audit_command(&command, audit);
    put(&out, "model", nzk_description_json(audit->description));
    put(&out, "time", json_string(time));
    put(&out, "seconds", json_real(audit->seconds));
    put(&out, "version", json_string(PACKAGE_VERSION));
    put(&out, "command", command.failed ? NULL : nzk_json_text(command.data, command.size));
    nzk_bytes_free(&command);
    return out;
}

json_t *nzk_archive_json(const nzk_audit *audit)
{
    json_t *out = json_object();
    put(&out, "archive", nzk_json_string(audit->path));
    put(&out, "kind", json_string("archive"));
    put_statement(&out, audit);
    put(&out, "layers", layers_json(audit, true));
    put(&out, "joint", joint_json(audit->joint));
    put_file(&out, audit);
    put(&out, "model", nzk_description_json(audit->description));
    return out;
}

json_t *nzk_card_json(const nzk_card *card, const char *path)
{
    size_t rows = 0;
    for (uint32_t layer = 0; layer < nzk_layer_count(&card->description); layer++)
        rows += nzk_card_row_count(card, layer);
    json_t *out = json_object();
    put(&out, "card", nzk_json_string(path));
    put(&out, "kind", json_string("card"));
    put(&out, "model_id", hex_if(true, &card->id));
    put(&out, "weight_rows", count_json(rows));
    put(&out, "model", nzk_description_json(&card->description));
    return out;
}
