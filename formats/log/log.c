/* A log at one checkpoint: its entries and its proofs. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "formats/log/internal.h"
#include "formats/log/runs.h"
#include "formats/stored.h"
#include "src/base/file.h"

bool nzk_is_log(const char *path)
{
    return path[0] != 0 && nzk_log_has_file(path, "checkpoint") && nzk_is_folder(path);
}

nzk_status nzk_log_read_checkpoint(nzk_log_head *out, nzk_bytes *note, const char *folder,
                                   const nzk_log_key *key, nzk_error *error)
{
    *note = (nzk_bytes){0};
    if (folder[0] == 0)
        return nzk_fail(error, NZK_BAD_INPUT, "the name of the log's folder is empty");
    nzk_status status = nzk_log_check_format(folder, error);
    if (status == NZK_OK)
        status = nzk_log_read_file(note, folder, "checkpoint", NZK_LOG_MAX_NOTE, error);
    if (status != NZK_OK)
        return status;
    if (note->data == NULL)
        return nzk_fail(error, NZK_BAD_INPUT,
                        "%s is not a log, which is a folder with a checkpoint; `nzk log init` "
                        "makes one",
                        folder);
    return nzk_about_file(nzk_checkpoint_decode(out, note->data, note->size, key, error), folder,
                          error);
}

static nzk_status read_kept(nzk_log_head *out, nzk_bytes *note, const nzk_bytes *file,
                            const nzk_log_key *key, nzk_error *error)
{
    nzk_bytes text = {0};
    nzk_status status =
        nzk_log_tidy_text(&text, file->data, file->size, "a log's checkpoint", error);
    nzk_log_proof proof = {.note = text.data, .note_size = text.size};
    nzk_piece start = {(const char *)text.data, text.size};
    if (status == NZK_OK && nzk_piece_skip(&start, NZK_LOG_PROOF_MARK))
        status = nzk_log_proof_decode(&proof, text.data, text.size, error);
    if (status == NZK_OK) {
        nzk_bytes_append(note, proof.note, proof.note_size);
        status = note->failed ? nzk_no_memory(error)
                              : nzk_checkpoint_decode(out, note->data, note->size, key, error);
    }
    nzk_bytes_free(&text);
    return status;
}

nzk_status nzk_checkpoint_read(nzk_log_head *out, nzk_bytes *note, const char *path,
                               const nzk_log_key *key, nzk_error *error)
{
    *out = (nzk_log_head){0};
    nzk_bytes unwanted = {0}, file = {0}, *text = note != NULL ? note : &unwanted;
    nzk_status status;
    if (nzk_is_folder(path)) {
        status = nzk_log_read_checkpoint(out, text, path, key, error);
    } else {
        status = nzk_read_stored(&file, path, NZK_LOG_MAX_PROOF, "a log's checkpoint", error);
        if (status == NZK_OK)
            status = nzk_about_file(read_kept(out, text, &file, key, error), path, error);
    }
    nzk_bytes_free(&file);
    nzk_bytes_free(&unwanted);
    return status;
}

static nzk_status check_extends(nzk_tiles *tiles, const nzk_log_head *present,
                                const nzk_log_head *earlier, nzk_error *error)
{
    if (strcmp(present->origin, earlier->origin) != 0)
        return nzk_fail(error, NZK_REJECTED, "the log is %s, and the earlier checkpoint is of %s",
                        present->origin, earlier->origin);
    if (earlier->size > present->size)
        return nzk_fail(error, NZK_REJECTED,
                        "the log has %" PRIu64 " entries, fewer than the %" PRIu64
                        " of the earlier checkpoint",
                        present->size, earlier->size);
    nzk_digest root;
    nzk_status status = nzk_tiles_root(&root, tiles, (nzk_log_span){0, earlier->size}, error);
    if (status == NZK_OK && !nzk_log_same(&root, &earlier->root))
        return nzk_fail(error, NZK_REJECTED,
                        "the log's first %" PRIu64
                        " entries are not those of the earlier checkpoint",
                        earlier->size);
    return status;
}

/* Takes `note` if all is well. */
static nzk_status move_to(nzk_log *log, const nzk_log_head *next, nzk_bytes *note, nzk_error *error)
{
    nzk_tiles *tiles = malloc(sizeof *tiles);
    if (tiles == NULL)
        return nzk_no_memory(error);
    nzk_status status = nzk_tiles_open(tiles, log->folder, next->size, &next->root, error);
    if (status == NZK_OK && log->tiles != NULL)
        status =
            nzk_about_file(check_extends(tiles, next, &log->checkpoint, error), log->folder, error);
    if (status != NZK_OK) {
        free(tiles);
        return status;
    }
    free(log->tiles);
    nzk_bytes_free(&log->note);
    log->tiles = tiles;
    log->checkpoint = *next;
    log->note = *note;
    log->last.count = 0;
    *note = (nzk_bytes){0};
    return NZK_OK;
}

nzk_status nzk_log_refresh(nzk_log *log, nzk_error *error)
{
    pthread_mutex_lock(&log->mutex);
    nzk_log_head next;
    nzk_bytes note;
    nzk_status status = nzk_log_read_checkpoint(&next, &note, log->folder, NULL, error);
    if (status == NZK_OK && (log->tiles == NULL || note.size != log->note.size ||
                             memcmp(note.data, log->note.data, note.size) != 0)) {
        status = nzk_about_file(nzk_checkpoint_decode(&next, note.data, note.size, log->key, error),
                                log->folder, error);
        if (status == NZK_OK)
            status = move_to(log, &next, &note, error);
    }
    pthread_mutex_unlock(&log->mutex);
    nzk_bytes_free(&note);
    return status;
}

nzk_status nzk_log_open(nzk_log **out, const char *path, const nzk_log_key *key, nzk_error *error)
{
    *out = NULL;
    nzk_log *log = calloc(1, sizeof *log);
    if (log == NULL)
        return nzk_no_memory(error);
    pthread_mutex_init(&log->mutex, NULL);
    if (key != NULL) {
        log->own_key = *key;
        log->key = &log->own_key;
    }
    log->folder = strdup(path);
    nzk_status status = log->folder == NULL ? nzk_no_memory(error) : nzk_log_refresh(log, error);
    if (status == NZK_OK)
        *out = log;
    else
        nzk_log_close(log);
    return status;
}

void nzk_log_close(nzk_log *log)
{
    if (log == NULL)
        return;
    pthread_mutex_destroy(&log->mutex);
    nzk_bytes_free(&log->note);
    free(log->tiles);
    free(log->folder);
    free(log);
}

const char *nzk_log_folder(const nzk_log *log)
{
    return log->folder;
}

nzk_log_head nzk_log_checkpoint(nzk_log *log)
{
    pthread_mutex_lock(&log->mutex);
    nzk_log_head checkpoint = log->checkpoint;
    pthread_mutex_unlock(&log->mutex);
    return checkpoint;
}

void nzk_log_note(nzk_bytes *out, nzk_log *log)
{
    pthread_mutex_lock(&log->mutex);
    nzk_bytes_append(out, log->note.data, log->note.size);
    pthread_mutex_unlock(&log->mutex);
}

nzk_status nzk_log_extends(nzk_log *log, const nzk_log_head *earlier, nzk_error *error)
{
    pthread_mutex_lock(&log->mutex);
    nzk_status status = check_extends(log->tiles, &log->checkpoint, earlier, error);
    pthread_mutex_unlock(&log->mutex);
    return status;
}

/* A line counts only if it gives the very entry that the tiles hold at its index. */
static nzk_status add_labels(nzk_log_bundle *bundle, unsigned count, const nzk_log *log,
                             nzk_error *error)
{
    nzk_bytes file;
    nzk_status status = nzk_log_read_file(&file, log->folder, nzk_log_runs_name(bundle->index).text,
                                          NZK_LOG_MAX_RUNS_FILE, error);
    nzk_piece rest = {(const char *)file.data, file.size}, line;
    while (nzk_piece_cut(&line, &rest, '\n')) {
        nzk_log_record record;
        if (!nzk_log_line_decode(&record, line) || record.index / NZK_TILE_WIDTH != bundle->index)
            continue;
        size_t at = record.index % NZK_TILE_WIDTH;
        if (at < count && nzk_log_entry_equal(&record.entry, &bundle->records[at].entry))
            bundle->records[at] = record;
    }
    nzk_bytes_free(&file);
    return status;
}

static nzk_status load_bundle(nzk_log_bundle *out, nzk_log *log, uint64_t index, nzk_error *error)
{
    out->index = index;
    out->count = 0;
    nzk_entry_bundle stored;
    nzk_status status = nzk_tiles_bundle(&stored, log->tiles, index, error);
    for (unsigned i = 0; status == NZK_OK && i < stored.count; i++) {
        nzk_log_record *record = &out->records[i];
        *record = (nzk_log_record){.index = index * NZK_TILE_WIDTH + i};
        status = nzk_log_entry_decode(&record->entry, stored.entries[i], stored.sizes[i], error);
        status = nzk_about_file(status, log->folder, error);
    }
    if (status == NZK_OK)
        status = add_labels(out, stored.count, log, error);
    if (status == NZK_OK)
        out->count = stored.count;
    nzk_bytes_free(&stored.file);
    return status;
}

static nzk_status check_index(const nzk_log *log, uint64_t index, nzk_error *error)
{
    if (index >= log->checkpoint.size)
        return nzk_fail(error, NZK_BAD_INPUT, "the log %s has no entry %" PRIu64, log->folder,
                        index);
    return NZK_OK;
}

static nzk_status read_record(nzk_log_record *out, nzk_log *log, uint64_t index, nzk_error *error)
{
    uint64_t wanted = index / NZK_TILE_WIDTH;
    nzk_log_bundle *bundle =
        wanted == log->checkpoint.size / NZK_TILE_WIDTH ? &log->last : &log->other;
    nzk_status status = check_index(log, index, error);
    if (status == NZK_OK && (bundle->count == 0 || bundle->index != wanted))
        status = load_bundle(bundle, log, wanted, error);
    if (status == NZK_OK)
        *out = bundle->records[index % NZK_TILE_WIDTH];
    return status;
}

nzk_status nzk_log_read(nzk_log_record *out, nzk_log *log, uint64_t index, nzk_error *error)
{
    pthread_mutex_lock(&log->mutex);
    nzk_status status = read_record(out, log, index, error);
    pthread_mutex_unlock(&log->mutex);
    return status;
}

static nzk_status find_path(nzk_log_path *out, nzk_log *log, uint64_t index, nzk_error *error)
{
    nzk_status status = check_index(log, index, error);
    if (status != NZK_OK)
        return status;
    nzk_log_span spans[NZK_LOG_MAX_PATH];
    uint32_t count = nzk_log_inclusion_spans(spans, index, log->checkpoint.size);
    return nzk_tiles_path(out, log->tiles, spans, count, error);
}

nzk_status nzk_log_path_of(nzk_log_path *out, nzk_log_head *checkpoint, nzk_log *log,
                           uint64_t index, nzk_error *error)
{
    pthread_mutex_lock(&log->mutex);
    nzk_status status = find_path(out, log, index, error);
    if (checkpoint != NULL)
        *checkpoint = log->checkpoint;
    pthread_mutex_unlock(&log->mutex);
    return status;
}

nzk_status nzk_log_prove(nzk_bytes *out, nzk_log *log, uint64_t index, nzk_error *error)
{
    pthread_mutex_lock(&log->mutex);
    nzk_log_proof proof = {
        .index = index, .has_entry = true, .note = log->note.data, .note_size = log->note.size};
    nzk_log_record record;
    nzk_status status = read_record(&record, log, index, error);
    if (status == NZK_OK) {
        proof.entry = record.entry;
        status = find_path(&proof.path, log, index, error);
    }
    if (status == NZK_OK)
        nzk_log_proof_encode(out, &proof);
    pthread_mutex_unlock(&log->mutex);
    return status == NZK_OK && out->failed ? nzk_no_memory(error) : status;
}

nzk_status nzk_log_prefix(nzk_digest *old_root, nzk_log_path *path, nzk_log *log, uint64_t old_size,
                          uint64_t size, nzk_error *error)
{
    if (old_size > size || size > nzk_log_checkpoint(log).size)
        return nzk_fail(error, NZK_BAD_INPUT,
                        "the log %s never grew from %" PRIu64 " to %" PRIu64 " entries",
                        log->folder, old_size, size);
    nzk_log_span spans[NZK_LOG_MAX_PATH];
    uint32_t count = old_size == 0 ? 0 : nzk_log_consistency_spans(spans, old_size, size);
    pthread_mutex_lock(&log->mutex);
    nzk_status status = nzk_tiles_root(old_root, log->tiles, (nzk_log_span){0, old_size}, error);
    if (status == NZK_OK)
        status = nzk_tiles_path(path, log->tiles, spans, count, error);
    pthread_mutex_unlock(&log->mutex);
    return status;
}
