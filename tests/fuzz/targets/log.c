/* Every parser of a log's files, on one input: each kind of file starts in its own way. */
#include "formats/log/fork.h"
#include "formats/log/runs.h"
#include "formats/log/stamp_files.h"
#include "formats/log/tiles.h"
#include "tests/fuzz/scene.h"

/* The key that signed the corpus. */
static nzk_log_key corpus_key(void)
{
    static const char text[] =
        "example.com/log+b73ec49d+AUygd5FbuYx8efFvUJ+6JtiF8rsubFnpoTJhRVT5uoNR";
    nzk_log_key key;
    fuzz_expect(nzk_log_key_decode(&key, text, sizeof text - 1, NULL) == NZK_OK);
    return key;
}

/* A text that is accepted has one spelling, so writing it again gives the input. Frees `written`.
 */
static void expect_written_back(nzk_bytes written, const uint8_t *data, size_t size)
{
    fuzz_expect(written.size == size && memcmp(written.data, data, size) == 0);
    nzk_bytes_free(&written);
}

static bool as_proof(const uint8_t *data, size_t size, const nzk_log_key *key)
{
    nzk_log_proof proof;
    nzk_log_head head;
    if (nzk_log_proof_decode(&proof, data, size, NULL) != NZK_OK || !proof.has_entry)
        return false;
    nzk_bytes written = {0};
    nzk_log_proof_encode(&written, &proof);
    expect_written_back(written, data, size);
    nzk_digest leaf = nzk_log_entry_leaf(&proof.entry), nodes[NZK_LOG_MAX_PATH];
    nzk_status status = nzk_checkpoint_decode(&head, proof.note, proof.note_size, key, NULL);
    (void)nzk_log_is_prefix(&leaf, proof.index, &head.root, head.size, &proof.path);
    return nzk_log_includes(nodes, &head.root, head.size, &leaf, proof.index, &proof.path) &&
           status == NZK_OK;
}

static bool as_fork(const uint8_t *data, size_t size, const nzk_log_key *key)
{
    nzk_comparison found;
    bool good = nzk_log_fork_check(&found, data, size, key, NULL) == NZK_OK;
    fuzz_expect(good == (found.agreement == NZK_CHECKPOINTS_FORK));
    nzk_bytes_free(&found.evidence);
    return good;
}

static bool as_line(const uint8_t *data, size_t size)
{
    nzk_piece rest = {(const char *)data, size}, line;
    nzk_log_record record, again;
    if (!nzk_piece_cut(&line, &rest, '\n') || !nzk_log_line_decode(&record, line))
        return false;
    nzk_bytes written = {0};
    nzk_log_line_append(&written, &record);
    fuzz_expect(nzk_log_line_decode(&again, (nzk_piece){(char *)written.data, written.size - 1}));
    fuzz_expect(again.index == record.index && nzk_log_entry_equal(&again.entry, &record.entry));
    nzk_bytes_free(&written);
    return true;
}

static bool as_bundle(const uint8_t *data, size_t size)
{
    nzk_entry_bundle bundle = {.file = {.data = (uint8_t *)data, .size = size}};
    (void)nzk_entry_bundle_split(&bundle, NZK_TILE_WIDTH, false);
    bool good = bundle.count > 0 && nzk_entry_bundle_split(&bundle, bundle.count, true);
    for (unsigned i = 0; i < bundle.count; i++) {
        nzk_log_entry entry;
        good &= nzk_log_entry_decode(&entry, bundle.entries[i], bundle.sizes[i], NULL) == NZK_OK;
    }
    return good;
}

static bool as_name(const uint8_t *data, size_t size)
{
    char name[200];
    uint64_t index;
    bool good = nzk_piece_copy(name, sizeof name, (nzk_piece){(const char *)data, size}) &&
                (nzk_is_tile_name(name) || nzk_is_archive_name(&index, name));
    fuzz_expect(!good || strstr(name, "..") == NULL);
    return good;
}

bool fuzz_log(const uint8_t *data, size_t size)
{
    const nzk_log_key key = corpus_key();
    nzk_log_key found;
    nzk_stamped stamped; /* a checkpoint is the text of a first stamp */
    unsigned kinds = nzk_stamped_decode(&stamped, data, size, &key, NULL) == NZK_OK;
    kinds += nzk_log_key_decode(&found, data, size, NULL) == NZK_OK;
    kinds += as_proof(data, size, &key);
    kinds += as_fork(data, size, &key);
    kinds += as_line(data, size);
    kinds += as_bundle(data, size);
    kinds += as_name(data, size);
    return kinds > 0;
}

/* A kept checkpoint against the set's log. Evidence of a fork must convince its checker. */
static bool compare_with_log(const nzk_bytes *text, const nzk_log_key *key)
{
    static nzk_log *log;
    nzk_error error;
    if (log == NULL)
        fuzz_must(nzk_log_open(&log, fuzz_stored("log").text, key, &error), &error);
    nzk_log_head head;
    nzk_bytes note = {0}, own = {0};
    nzk_comparison found = {0};
    fuzz_path path = fuzz_put("checkpoint", (fuzz_input){text->data, text->size});
    bool good = nzk_checkpoint_read(&head, &note, path.text, key, &error) == NZK_OK;
    nzk_log_note(&own, log);
    if (good && nzk_log_compare(&found, &note, &own, key, &log, 1, &error) == NZK_OK) {
        fuzz_expect((found.agreement == NZK_CHECKPOINTS_AGREE) ==
                    (nzk_log_extends(log, &head, &error) == NZK_OK));
        fuzz_expect(found.agreement != NZK_CHECKPOINTS_FORK ||
                    as_fork(found.evidence.data, found.evidence.size, key));
    }
    nzk_bytes_free(&found.evidence);
    nzk_bytes_free(&own);
    nzk_bytes_free(&note);
    return good;
}

/* The files that hold signed notes, with true signatures on whatever they say. */
bool fuzz_note(const uint8_t *data, size_t size)
{
    static nzk_archive logged;
    const nzk_log_key key = {.signer = fuzz_signing_key()->signer};
    nzk_bytes text = fuzz_sign_notes((fuzz_input){data, size});
    nzk_stamped stamped;
    nzk_logged shown;
    nzk_error error;
    if (logged.file_size == 0)
        fuzz_must(nzk_archive_read(&logged, fuzz_stored("logged/c.nzk").text, &error), &error);
    bool good = compare_with_log(&text, &key);
    good |= as_fork(text.data, text.size, &key);
    good |= nzk_stamped_decode(&stamped, text.data, text.size, &key, &error) == NZK_OK;
    if (nzk_log_proof_check(&shown, text.data, text.size, &key, &logged, &error) == NZK_OK)
        fuzz_expect(good && shown.index < shown.checkpoint.size && !shown.covers_proofs);
    nzk_bytes_free(&text);
    return good;
}
