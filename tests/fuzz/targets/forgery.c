/* A whole verification of an honest archive after a list of edits, with its chain and its wrapping
 * made anew. A proof passes exactly if neither it nor what it is about has changed.
 *
 * The input's first byte chooses the archive, and each edit takes some more. */
#include "formats/claims.h"
#include "src/statement/chain.h"
#include "tests/fuzz/auditing.h"

enum {
    WORD = 32, /* bytes of a point or a scalar */
    MOST_EDITS = 6
};

static const char *const honest[] = {"part.nzk",
                                     "block.nzk",
                                     "llama-joint.nzk",
                                     "phi-joint-split.nzk",
                                     "keyed.nzk",
                                     "qwen2-private.nzk",
                                     "hidden/public.nzk",
                                     "thread/2.nzk",
                                     "thread/3.nzk",
                                     "segments.nzk",
                                     "cut/child-part.nzk",
                                     "projections.nzk",
                                     "top-k.nzk",
                                     "top-p.nzk",
                                     "no-answer.nzk",
                                     "neox-split.nzk",
                                     "gemma3.nzk",
                                     "../format1/gpt2.nzk",
                                     "../format1/llama-split-private.nzk"};

static nzk_bytes *choose_proof(nzk_archive *archive, fuzz_input *in)
{
    return &archive->proofs[fuzz_choose(in, 0, 255) % archive->proof_count].bytes;
}

static uint8_t *choose_word(const nzk_bytes *proof, fuzz_input *in)
{
    return proof->data + WORD * fuzz_choose_place(in, proof->size / WORD);
}

static void edit_proof(nzk_archive *archive, fuzz_input *in)
{
    nzk_bytes *proof = choose_proof(archive, in), *other = choose_proof(archive, in), held = *proof;
    uint8_t *word = choose_word(proof, in), *source = choose_word(other, in), kept[WORD];
    memcpy(kept, word, WORD);
    switch (fuzz_choose(in, 0, 6)) {
    case 0:
        memmove(word, source, WORD);
        memcpy(source, kept, WORD);
        break;
    case 1:
        memmove(word, source, WORD);
        break;
    case 2: /* the identity, or 0 */
        memset(word, 0, WORD);
        break;
    case 3: { /* the top bit negates a point */
        uint32_t bit = fuzz_choose(in, 0, 8 * WORD - 1);
        word[bit / 8] ^= (uint8_t)(1 << bit % 8);
        break;
    }
    case 4:
        proof->size = (size_t)(word - proof->data) + WORD;
        break;
    case 5:
        nzk_bytes_append(proof, kept, fuzz_choose(in, 1, WORD));
        break;
    default:
        *proof = *other;
        *other = held;
    }
}

/* Any change to the statement's fields is a change to every claim. */
static void edit_statement(nzk_statement *statement, fuzz_input *in)
{
    nzk_settings *settings = &statement->settings;
    uint32_t *numbers[] = {&settings->max_tokens, &settings->temperature, &settings->top_k,
                           &settings->top_p};
    uint8_t change = (uint8_t)fuzz_choose(in, 1, 255);
    uint32_t place = fuzz_choose(in, 0, 255);
    switch (fuzz_choose(in, 0, 6)) {
    case 0:
        *numbers[place % COUNT(numbers)] ^= change;
        break;
    case 1:
        statement->salt[place % sizeof statement->salt] ^= change;
        break;
    case 2:
        settings->nonce[place % NZK_NONCE_MIN] ^= change;
        break;
    case 3:
        statement->keyed_noise[place % NZK_KEYED_NOISE_SIZE] ^= change;
        break;
    case 4:
        statement->prompt_commitment.bytes[place % WORD] ^= change;
        break;
    case 5:
        settings->ignore_end = !settings->ignore_end;
        break;
    default:
        if (statement->ancestor_count > 0)
            statement->ancestors[place % statement->ancestor_count].end ^= change;
    }
}

static void edit_boundary(nzk_manifest *manifest, fuzz_input *in)
{
    nzk_manifest_layer *layer = &manifest->layers[fuzz_choose(in, 0, manifest->layer_count - 1)];
    const nzk_manifest_layer *other =
        &manifest->layers[fuzz_choose(in, 0, manifest->layer_count - 1)];
    nzk_encoded_point *point = fuzz_choose(in, 0, 1) ? &layer->middle : &layer->boundary;
    *point = fuzz_choose(in, 0, 1) ? other->middle : other->boundary;
}

static nzk_digest digest_of_claims(const nzk_archive *archive, nzk_cover cover)
{
    static nzk_layer_claim claims[NZK_MAX_CLAIMS];
    const nzk_manifest *manifest = &archive->manifest;
    nzk_hasher hasher;
    nzk_error error;
    fuzz_must(nzk_cover_claims(claims, manifest, fuzz_card_of(&manifest->model_id), cover, &error),
              &error);
    nzk_hash_start(&hasher);
    for (size_t i = 0; i < nzk_cover_claim_count(manifest, cover); i++)
        nzk_claim_hash(&hasher, &claims[i]);
    return nzk_hash_finish(&hasher);
}

static bool is_unchanged(const nzk_archive *forged, const nzk_archive *original, size_t index)
{
    const nzk_archived_proof *proof = &forged->proofs[index];
    nzk_digest now = digest_of_claims(forged, proof->cover);
    nzk_digest before = digest_of_claims(original, original->proofs[index].cover);
    return nzk_log_same(&now, &before) && fuzz_same(&proof->bytes, &original->proofs[index].bytes);
}

/* Only one proof is checked, and a changed one if there is any. */
static bool verify(const char *path, const nzk_archive *forged, const nzk_archive *original)
{
    size_t index = 0;
    while (index + 1 < forged->proof_count && is_unchanged(forged, original, index))
        index++;
    nzk_cover cover = forged->proofs[index].cover;
    nzk_audit *audit = fuzz_open_audit(fuzz_auditor(), path, &forged->manifest.model_id, NULL);
    nzk_audit_ask_layer(audit, cover.first_layer, cover.half);
    fuzz_run_audit(audit);
    bool passed = audit->verdict == NZK_VERDICT_ACCEPTED || audit->verdict == NZK_VERDICT_PARTIAL;
    if (!is_unchanged(forged, original, index))
        fuzz_expect(!passed && audit->layers[cover.first_layer].state != NZK_STATE_PASSED);
    else if (nzk_manifest_compare(&forged->manifest, &original->manifest, NULL) == NZK_OK)
        fuzz_expect(passed);
    nzk_audit_free(audit);
    return passed;
}

bool fuzz_forgery(const uint8_t *data, size_t size)
{
    static nzk_archive original, edited, forged;
    fuzz_input in = {data, size};
    uint32_t choice = fuzz_choose(&in, 0, 255);
    /* Only this one has certificates, and it takes many times as long as the others. */
    fuzz_path source = fuzz_stored(choice == 200 ? "heavy.nzk" : honest[choice % COUNT(honest)]);
    nzk_error error;
    fuzz_must(nzk_archive_read(&original, source.text, &error), &error);
    fuzz_must(nzk_archive_read(&edited, source.text, &error), &error);
    for (unsigned edits = 0; edits < MOST_EDITS && in.size > 0; edits++) {
        uint32_t kind = fuzz_choose(&in, 0, 7);
        if (kind == 0)
            edit_statement(&edited.manifest.statement, &in);
        else if (kind == 1)
            edit_boundary(&edited.manifest, &in);
        else
            edit_proof(&edited, &in);
    }
    nzk_manifest_link(&edited.manifest);
    /* It is read back, as a file does not keep a field that its statement has no use for. */
    fuzz_path path = fuzz_put("forged/archive.nzk", (fuzz_input){(const uint8_t *)"", 0});
    bool passed = nzk_archive_write(path.text, &edited, &error) == NZK_OK &&
                  nzk_archive_read(&forged, path.text, &error) == NZK_OK &&
                  verify(path.text, &forged, &original);
    nzk_archive_free(&forged);
    nzk_archive_free(&edited);
    nzk_archive_free(&original);
    return passed;
}
