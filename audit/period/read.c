/* Gives rows their facts: from the session if it knows the file's bytes, else from the file. */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "audit/period/steps.h"
#include "src/base/parallel.h"

typedef struct {
    nzk_status status; /* a failure of the audit's own, and none of the file's */
    nzk_error error;   /* that, or why the file is unreadable */
    nzk_row_state state;
    char *moved_to; /* where a writer of the log has put it meanwhile */
    uint64_t file_state, file_size;
    nzk_digest sha256;
    bool recalled;
    nzk_record record;
} reading;

typedef struct {
    nzk_period *period;
    const uint32_t *rows;
    reading *readings;
} batch;

static bool hash_file(nzk_digest *out, const char *path)
{
    int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (descriptor < 0)
        return false;
    nzk_hasher hasher;
    nzk_hash_start(&hasher);
    uint8_t piece[32 << 10];
    ssize_t got;
    while ((got = read(descriptor, piece, sizeof piece)) > 0)
        nzk_hash_add(&hasher, piece, (size_t)got);
    close(descriptor);
    *out = nzk_hash_finish(&hasher);
    return got == 0;
}

static nzk_status find_opening(nzk_digest *out, nzk_period *period, const nzk_facts *facts,
                               nzk_error *error)
{
    const nzk_filed_opening *found;
    nzk_status status = nzk_openings_find(&found, period->openings, &facts->hidden, error);
    *out = found != NULL ? found->digest : (nzk_digest){0};
    return status;
}

/* A result that was found with an opening says nothing without it, and holds the private prompt. */
static nzk_status recall(reading *out, nzk_period *period, const char *path)
{
    if (!period->keeps_results || !hash_file(&out->sha256, path))
        return NZK_OK;
    nzk_bytes stored = {0};
    nzk_digest opening;
    nzk_status status =
        nzk_session_recall(&stored, period->session, &out->sha256, &period->context, &out->error);
    if (status == NZK_OK && stored.size > 0 &&
        nzk_record_decode(&out->record, &stored, &period->policy)) {
        status = find_opening(&opening, period, &out->record.facts, &out->error);
        out->recalled = nzk_digests_equal(&opening, &out->record.facts.opening);
    }
    if (!out->recalled)
        nzk_record_free(&out->record);
    nzk_bytes_free(&stored);
    return status;
}

static int64_t earliest_stamp(const nzk_archive *archive, const nzk_policy_list *authorities)
{
    nzk_span times = {NZK_NO_TIME, NZK_NO_TIME};
    for (size_t i = 0; i < archive->timestamp_count; i++) {
        for (size_t k = 0; k < authorities->count; k++) {
            const nzk_policy_entry *authority = &authorities->entries[k];
            nzk_timestamp stamp;
            nzk_error ignored; /* the verifier names a false stamp */
            if (nzk_timestamp_check(&stamp, &archive->timestamps[i], &archive->manifest_text,
                                    authority->certificates, &ignored) == NZK_OK &&
                stamp.trusted && nzk_span_holds(authority->span, nzk_time_of(stamp.time)))
                nzk_span_widen(&times, nzk_time_of(stamp.time));
        }
    }
    return times.first;
}

static void gather_facts(nzk_facts *out, const nzk_archive *archive, const nzk_policy *policy)
{
    const nzk_statement *statement = &archive->manifest.statement;
    nzk_log_record described;
    nzk_challenge challenge;
    nzk_log_describe(&described, archive);
    nzk_challenge_start(&challenge, &archive->manifest);
    out->run = described.label.manifest;
    out->model_id = archive->manifest.model_id;
    out->claimed = nzk_time_of(statement->claimed_time);
    out->stamped = earliest_stamp(archive, &policy->authorities);
    out->leaf = nzk_log_entry_leaf(&described.entry);
    out->target = nzk_challenge_target(&challenge);
    out->hidden = nzk_private_ids(statement);
    out->layer_count = archive->manifest.layer_count;
    out->ancestor_count = statement->ancestor_count;
    if (statement->ancestor_count > 0)
        out->parent = statement->ancestors[statement->ancestor_count - 1].run;
    out->positions = nzk_statement_positions(statement);
    out->proof_count = (uint32_t)archive->proof_count;
    out->sampled = statement->settings.temperature > 0;
    out->is_signed = archive->signature_count > 0;
    if (out->is_signed)
        out->signer = archive->signatures[0].signer;
}

static nzk_status take_archive(reading *out, nzk_period *period, const nzk_archive *archive)
{
    const nzk_statement *statement = &archive->manifest.statement;
    const nzk_bytes *question = nzk_question_of(&statement->chat, &statement->prompt);
    nzk_record *record = &out->record;
    out->sha256 = archive->file_digest;
    gather_facts(&record->facts, archive, &period->policy);
    nzk_bytes_append(&record->id, statement->id, strlen(statement->id));
    nzk_bytes_append(&record->prompt, question->data, question->size);
    nzk_bytes_append(&record->text, statement->answer.data, statement->answer.size);
    if (record->id.failed || record->prompt.failed || record->text.failed)
        return nzk_no_memory(&out->error);
    return find_opening(&record->facts.opening, period, &record->facts, &out->error);
}

static nzk_status decode(reading *out, nzk_period *period, const char *path)
{
    nzk_archive *archive = calloc(1, sizeof *archive);
    if (archive == NULL)
        return nzk_no_memory(&out->error);
    errno = 0;
    nzk_status status = nzk_archive_read(archive, path, &out->error);
    if (status == NZK_OK) {
        status = take_archive(out, period, archive);
    } else if (errno == ENOMEM || errno == EMFILE || errno == ENFILE) {
        status = NZK_SYSTEM; /* which says nothing against the file */
    } else {
        out->state = NZK_ROW_UNREADABLE;
        status = NZK_OK;
    }
    nzk_archive_free(archive);
    free(archive);
    return status;
}

static nzk_status read_path(reading *out, nzk_period *period, const char *path)
{
    struct stat about;
    out->state = NZK_ROW_READ;
    out->file_state = nzk_file_state(&out->file_size, path);
    if (stat(path, &about) == 0 && !S_ISREG(about.st_mode)) { /* a pipe would never end */
        out->state = NZK_ROW_UNREADABLE;
        nzk_error_set(&out->error, "%s: %s", path,
                      S_ISDIR(about.st_mode) ? "it is a folder that cannot be listed, or that "
                                               "stands in an archive's place"
                                             : "it is not an ordinary file");
        return NZK_OK;
    }
    nzk_status status = recall(out, period, path);
    return status == NZK_OK && !out->recalled ? decode(out, period, path) : status;
}

static void read_one(void *context, size_t index)
{
    const batch *job = context;
    const nzk_row *row = &job->period->rows[job->rows[index]];
    reading *out = &job->readings[index];
    out->status = read_path(out, job->period, row->path);
    if (out->status != NZK_OK || out->state != NZK_ROW_UNREADABLE || row->entry == NZK_NO_ENTRY)
        return;
    out->moved_to = nzk_log_archive_path(job->period->logs[row->log].log, row->entry);
    if (out->moved_to == NULL)
        out->status = nzk_no_memory(&out->error);
    else if (strcmp(out->moved_to, row->path) != 0)
        out->status = read_path(out, job->period, out->moved_to);
    if (out->state == NZK_ROW_UNREADABLE && out->file_state == 0)
        out->state = NZK_ROW_ABSENT;
}

static const char *string_of(const nzk_bytes *text)
{
    return text->size > 0 ? (const char *)text->data : "";
}

static void take_facts(nzk_period *period, uint32_t number, const reading *found)
{
    const nzk_record *record = &found->record;
    nzk_row *row = &period->rows[number];
    row->facts = record->facts;
    if (strcmp(row->id, string_of(&record->id)) != 0)
        row->id = nzk_period_keep(period, string_of(&record->id));
    row->prompt = nzk_period_keep_text(period, &record->prompt);
    row->text = nzk_period_keep_text(period, &record->text);
    if (found->recalled) {
        row->result = record->result;
        row->trouble = nzk_period_keep(period, string_of(&record->trouble));
        row->has_result = row->remembered = true;
    }
    /* A turn's result waits for nzk_period_settle_lineages. */
    bool checked = found->recalled && record->facts.ancestor_count == 0;
    row->state = checked ? NZK_ROW_CHECKED : NZK_ROW_READ;
    nzk_rows_join(period, number);
    nzk_period_link_asks(period, number);
}

/* Whether the file in an entry's place is of the entry's run at all. */
static bool belongs(const nzk_row *row, const nzk_facts *facts)
{
    if (row->entry == NZK_NO_ENTRY)
        return true;
    return row->has_run ? nzk_digests_equal(&row->facts.run, &facts->run)
                        : nzk_digests_equal(&row->logged, &facts->leaf);
}

static void take_reading(nzk_period *period, uint32_t number, const reading *found)
{
    nzk_row *row = &period->rows[number];
    if (found->moved_to != NULL && strcmp(found->moved_to, row->path) != 0)
        row->path = nzk_period_keep(period, found->moved_to);
    row->file_state = found->file_state;
    row->file_size = found->file_size;
    row->state = found->state;
    bool stranger = found->state == NZK_ROW_READ && !belongs(row, &found->record.facts);
    if (stranger) {
        row->state = NZK_ROW_ABSENT;
    } else if (found->state == NZK_ROW_READ) {
        row->sha256 = found->sha256;
        take_facts(period, number, found);
    } else if (found->state == NZK_ROW_UNREADABLE) {
        row->trouble = nzk_period_keep(period, found->error.message);
    }
    nzk_rows_note_id(period, row->answer);
    nzk_period_judge(period, row->answer);
    uint32_t twin = period->rows[row->answer].twin;
    if (twin != NZK_NO_ROW)
        nzk_period_judge(period, twin);
    if (stranger) /* it is audited as what it is, in a row of its own */
        (void)nzk_rows_add(period, row->path);
}

nzk_status nzk_period_read(nzk_period *period, const uint32_t *rows, size_t count, nzk_error *error)
{
    batch job = {period, rows, calloc(count, sizeof(reading))};
    if (job.readings == NULL)
        return nzk_no_memory(error);
    nzk_parallel_for(count, read_one, &job);
    nzk_status status = NZK_OK;
    nzk_period_lock(period);
    for (size_t i = 0; i < count; i++) {
        reading *found = &job.readings[i];
        if (found->status == NZK_OK)
            take_reading(period, rows[i], found);
        else
            status = nzk_fail(error, found->status, "%s", found->error.message);
        nzk_record_free(&found->record);
        free(found->moved_to);
    }
    period->lineages_stale = true;
    nzk_period_publish(period);
    free(job.readings);
    return status;
}
