/* What an audit shows of its case. The verifier works on the case without a lock, so the programs
 * read this copy, which changes only under the audit's lock. Nothing here decides anything. */
#include <stdio.h>
#include <stdlib.h>

#include "audit/internal.h"
#include "audit/verify/prompt.h"
#include "audit/verify/systems.h"
#include "formats/claims.h"
#include "src/chat/chat.h"
#include "src/statement/chain.h"

_Static_assert((int)NZK_AUDIT_PATH_MAX == (int)NZK_MAX_PATH, "a layer shows its whole path");

/* On which side each sibling stands follows from the leaf's place alone. */
static void find_sides(nzk_audit_layer *layer, size_t leaves, size_t index)
{
    bool from_root[NZK_MAX_PATH];
    size_t depth = 0;
    for (; leaves > 1; depth++) {
        size_t left = nzk_merkle_split(leaves);
        from_root[depth] = index >= left;
        leaves = from_root[depth] ? leaves - left : left;
        index -= from_root[depth] ? left : 0;
    }
    for (size_t step = 0; step < depth; step++)
        layer->sibling_is_left[step] = from_root[depth - 1 - step];
}

static void show_path(nzk_audit_layer *layer, const nzk_case *item, uint32_t index)
{
    const nzk_manifest *manifest = &item->archive->manifest;
    const nzk_card *card = item->card;
    layer->path_length = manifest->layers[index].path.length;
    memcpy(layer->siblings, manifest->layers[index].path.siblings, sizeof layer->siblings);
    find_sides(layer, manifest->layer_count + 1, index + 1);
    if (card == NULL || nzk_layer_count(&card->description) != manifest->layer_count)
        return;
    layer->path_state = nzk_path_holds(manifest, card, index) ? NZK_STATE_PASSED : NZK_STATE_FAILED;
    layer->leaf = card->leaves[index + 1];
    layer->weight_rows = nzk_card_row_count(card, index);
    for (size_t step = 0; step < layer->path_length; step++) {
        const nzk_digest *below = step > 0 ? &layer->nodes[step - 1] : &layer->leaf;
        const nzk_digest *sibling = &layer->siblings[step];
        layer->nodes[step] = layer->sibling_is_left[step] ? nzk_merkle_node(sibling, below)
                                                          : nzk_merkle_node(below, sibling);
    }
}

static void show_layers(nzk_audit *audit, const nzk_case *item)
{
    const nzk_manifest *manifest = &item->archive->manifest;
    nzk_digest digests[NZK_MAX_LAYERS];
    nzk_chain_recompute(digests, manifest);
    audit->chain_start = nzk_chain_start_of(manifest->statement.format);
    for (uint32_t index = 0; index < manifest->layer_count; index++) {
        nzk_audit_layer *layer = &audit->layers[index];
        layer->kind = nzk_manifest_kind(manifest, index);
        layer->split = layer->kind == NZK_BLOCK && manifest->statement.split;
        layer->boundary = manifest->layers[index].boundary;
        layer->middle = manifest->layers[index].middle;
        layer->chain_stored = manifest->layers[index].chain;
        layer->chain_recomputed = digests[index];
        layer->link = index < item->good_links    ? NZK_LINK_OK
                      : index == item->good_links ? NZK_LINK_BROKEN
                                                  : NZK_LINK_AFTER_BREAK;
        show_path(layer, item, index);
    }
}

/* The proofs are in the order of the layers, so those of one layer are neighbours. */
static void show_proofs(nzk_audit *audit, const nzk_case *item)
{
    audit->proof_count = item->proof_count;
    for (size_t i = 0; i < item->proof_count; i++) {
        const nzk_case_proof *found = &item->proofs[i];
        nzk_audit_proof *proof = &audit->proofs[i];
        *proof = (nzk_audit_proof){.cover = found->cover,
                                   .half = found->cover.half,
                                   .bytes = found->bytes,
                                   .size = found->size};
        if (nzk_cover_is_joint(proof->cover))
            audit->joint = proof;
        for (uint32_t k = 0; k < proof->cover.layer_count; k++) {
            nzk_audit_layer *layer = &audit->layers[proof->cover.first_layer + k];
            if (layer->proof_count++ == 0)
                layer->proofs = proof;
            layer->proof_bytes += proof != audit->joint ? proof->size : 0;
        }
    }
}

static void show_attestations(nzk_audit *audit, const nzk_case *item)
{
    const nzk_archive *archive = item->archive;
    audit->signature_count = archive->signature_count;
    for (size_t i = 0; i < archive->signature_count; i++) {
        nzk_audit_signature *signature = &audit->signatures[i];
        memcpy(signature->public_key, archive->signatures[i].signer.bytes, sizeof(nzk_signer));
        signature->state = item->signatures[i];
        for (size_t k = 0; k < item->expected.signer_count; k++)
            if (memcmp(signature->public_key, &item->expected.signers[k], sizeof(nzk_signer)) == 0)
                signature->given_as = item->expected.signer_names[k];
    }
    audit->stamp_count = archive->timestamp_count;
    for (size_t i = 0; i < archive->timestamp_count; i++) {
        const nzk_case_stamp *found = &item->stamps[i];
        nzk_audit_stamp *stamp = &audit->stamps[i];
        stamp->state = found->finding.state;
        stamp->detail = found->finding.cause;
        if (stamp->state == NZK_STATE_PASSED)
            nzk_error_set(&stamp->detail, "its authority is under the expected certificate");
        (void)snprintf(stamp->time, sizeof stamp->time, "%s", found->stamp.stated);
        (void)snprintf(stamp->existed_by, sizeof stamp->existed_by, "%s", found->stamp.time);
        (void)snprintf(stamp->authority, sizeof stamp->authority, "%s", found->stamp.authority);
    }
}

/* `messages` has room for those of any view of the prompt, and one more. */
static void show_prompt(nzk_audit *audit, nzk_prompt_view view)
{
    if (view.text == NULL)
        return;
    bool continues = (view.place & NZK_CHAT_CONTINUES) != 0;
    audit->prompt = view.text;
    audit->hidden_length = continues ? audit->statement->prompt_length - view.length : 0;
    audit->prompt_tokens = view.tokens - audit->hidden_length;
    audit->chat = nzk_is_chat(view.chat) ? view.chat : NULL;
    audit->message_count = 0;
    if (audit->chat != NULL && continues)
        audit->messages[audit->message_count++] =
            (nzk_audit_message){nzk_sender_name(NZK_FROM_SYSTEM), NULL};
    for (uint32_t i = 0; audit->chat != NULL && i < view.chat->count; i++)
        audit->messages[audit->message_count++] = (nzk_audit_message){
            nzk_sender_name(view.chat->messages[i].role), &view.chat->messages[i].content};
}

static void show_ancestors(nzk_audit *audit)
{
    const nzk_statement *statement = audit->statement;
    size_t count = statement->ancestor_count;
    audit->ancestor_count = count;
    for (size_t i = 0; i < count; i++)
        audit->ancestors[i] = (nzk_audit_ancestor){.run = statement->ancestors[i].run,
                                                   .reused_end = statement->ancestors[i].end};
    audit->parent = count > 0 ? &audit->ancestors[count - 1] : NULL;
    audit->thread = count > 0 ? audit->ancestors[0].run : audit->run;
}

nzk_status nzk_audit_show_case(nzk_audit *audit, nzk_error *error)
{
    const nzk_case *item = &audit->inner->item;
    const nzk_archive *archive = item->archive;
    const nzk_manifest *manifest = &archive->manifest;
    audit->layers = calloc(manifest->layer_count, sizeof *audit->layers);
    audit->proofs = calloc(item->proof_count, sizeof *audit->proofs);
    audit->signatures = calloc(archive->signature_count + 1, sizeof *audit->signatures);
    audit->stamps = calloc(archive->timestamp_count + 1, sizeof *audit->stamps);
    size_t messages = manifest->statement.chat.count + 1;
    messages += item->expected.opening != NULL ? item->expected.opening->chat.count : 0;
    audit->messages = calloc(messages, sizeof *audit->messages);
    audit->ancestors = calloc(manifest->statement.ancestor_count + 1, sizeof *audit->ancestors);
    audit->inner->ancestor_paths = calloc(manifest->statement.ancestor_count + 1, sizeof(char *));
    if (audit->messages == NULL || audit->ancestors == NULL ||
        audit->inner->ancestor_paths == NULL || audit->layers == NULL || audit->proofs == NULL ||
        audit->signatures == NULL || audit->stamps == NULL)
        return nzk_no_memory(error);
    audit->statement = &manifest->statement;
    audit->file_size = archive->file_size;
    audit->file_sha256 = archive->file_digest;
    audit->format = item->system->format;
    audit->thin = archive->card == NULL;
    audit->receipt = nzk_archive_is_receipt(archive);
    audit->run = item->run;
    audit->description = item->card != NULL ? &item->card->description : NULL;
    audit->layer_count = manifest->layer_count;
    if (nzk_case_state(item, NZK_CHECK_LOG) == NZK_STATE_PASSED)
        audit->logged = &item->logged;
    show_prompt(audit, nzk_stated_prompt(&manifest->statement));
    show_ancestors(audit);
    show_layers(audit, item);
    show_proofs(audit, item);
    show_attestations(audit, item);
    return NZK_OK;
}

static void refresh_layers(nzk_audit *audit, const nzk_case *item)
{
    for (size_t i = 0; i < item->proof_count; i++) {
        nzk_audit_proof *proof = &audit->proofs[i];
        proof->state = item->proofs[i].state;
        proof->asked = item->proofs[i].asked;
        proof->seconds = item->proofs[i].seconds;
        memcpy(proof->failure, item->proofs[i].failure, sizeof proof->failure);
    }
    audit->blocks_passed = 0;
    audit->fisher_passed = 0;
    for (uint32_t index = 0; index < audit->layer_count; index++) {
        nzk_audit_layer *layer = &audit->layers[index];
        layer->state = nzk_case_layer_state(item, index);
        if (layer->kind == NZK_BLOCK && layer->state == NZK_STATE_PASSED) {
            audit->blocks_passed++;
            audit->fisher_passed += layer->fisher_share;
        }
    }
    /* The shares of all blocks may add up to just under 1 in floating point. */
    if (audit->scores_from != NZK_SCORES_NONE && audit->blocks_passed + 2 == audit->layer_count)
        audit->fisher_passed = 1;
}

/* A private prompt is shown only once C4 has tied its opening to the archive. */
static void refresh_prompt(nzk_audit *audit, const nzk_case *item)
{
    bool known = audit->checks[NZK_CHECK_STATEMENT].state == NZK_STATE_PASSED;
    audit->inner->tokenizer = item->tokenizer;
    if (known || nzk_case_state(item, NZK_CHECK_STATEMENT) != NZK_STATE_PASSED)
        return;
    nzk_prompt_view view = nzk_known_prompt(item);
    show_prompt(audit, view);
    audit->text = &item->text;
    if (view.text != NULL)
        audit->prompt_binding = nzk_tokenizer_binding(item->tokenizer, view.tokens, view.length);
}

/* True if every check but that of the proofs has been made. */
static bool is_checked_but_for_proofs(const nzk_audit *audit)
{
    return audit->checks[NZK_CHECK_STATEMENT].state == NZK_STATE_PASSED &&
           audit->checks[NZK_CHECK_ANCESTORS].state != NZK_STATE_SKIPPED;
}

void nzk_audit_refresh(nzk_audit *audit)
{
    const nzk_case *item = &audit->inner->item;
    if (audit->statement == NULL)
        return;
    refresh_layers(audit, item);
    refresh_prompt(audit, item);
    for (nzk_check check = 0; check < NZK_CHECK_COUNT; check++)
        audit->checks[check].state = nzk_case_state(item, check);
    for (size_t i = 0; i < audit->ancestor_count; i++)
        audit->ancestors[i].state = item->ancestors[i];
    audit->sampling = nzk_case_sampling(item);
    audit->verdict = nzk_case_verdict(item);
    audit->unproved = audit->inner->auditor->options.receipt &&
                      audit->verdict == NZK_VERDICT_UNVERIFIED && is_checked_but_for_proofs(audit);
    nzk_audit_explain(audit);
}
