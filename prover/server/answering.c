/* One question, from the queue to a receipt on the disk. */
#include <string.h>

#include "prover/engine/engine.h"
#include "prover/engine/provable.h"
#include "prover/server/server.h"
#include "src/answer/ending.h"
#include "src/base/json.h"
#include "src/base/parallel.h"
#include "src/statement/settings.h"
#include "src/terminal/terminal.h"

typedef struct {
    nzk_server *server;
    nzk_task *task;
    nzk_request request;
    nzk_logged_run parent;
    nzk_digest parent_run;
    nzk_job *job;

    bool live; /* text goes out while the answer is decoded */
    nzk_ending ending;
    nzk_bytes text;
    size_t released;     /* of `text` */
    _Atomic bool failed; /* to follow the text */
} answering;

/* The latest text is always held back, so no client has all of an answer that is not logged. */
static void take_token(void *context, uint32_t token)
{
    answering *work = context;
    size_t before = work->text.size;
    if (work->failed || nzk_ending_add(&work->ending, &work->text, token, NULL) != NZK_OK ||
        work->text.failed) {
        work->failed = true;
        return;
    }
    size_t size = work->text.size > before ? before - work->released : 0;
    if (!work->live)
        return;
    nzk_queue_release(&work->server->queue, work->task,
                      size > 0 ? work->text.data + work->released : NULL, size);
    work->released += size;
}

static bool is_cancelled(void *context)
{
    const answering *work = context;
    return work->task->cancelled || work->failed;
}

/* A parent only saves work, so a fault in finding it is no reason to refuse. */
static void find_parent(answering *work)
{
    nzk_server *server = work->server;
    nzk_error error;
    if (nzk_find_parent(&work->parent, &work->parent_run, &server->records, &work->task->question,
                        &work->task->owner, &server->provider.key.card->id, &error) != NZK_OK) {
        nzk_complain("going on without a parent: %s", error.message);
        work->parent.logged = false;
    }
    if (!work->parent.logged)
        work->parent_run = (nzk_digest){0};
}

static nzk_status decode(answering *work, nzk_error *error)
{
    nzk_server *server = work->server;
    const nzk_observer observer = {.token = take_token, .cancelled = is_cancelled, .context = work};
    const nzk_call call = {.provider = &server->provider, .observer = &observer};
    if (work->parent.logged)
        work->request.history = nzk_conversations_borrow(&server->conversations, &work->parent_run);
    nzk_parallel_urgent(true);
    nzk_status status =
        nzk_engine_prove(&work->job, &call, &work->request, &(nzk_order){.defer = true}, error);
    nzk_parallel_urgent(false);
    nzk_conversations_give_back(&server->conversations, work->request.history);
    work->request.history = NULL;
    return work->failed ? nzk_no_memory(error) : status;
}

static json_t *decimal(uint32_t millionths)
{
    return json_real(millionths / 1e6);
}

/* What a client needs in order to pin the receipt. Keyed noise is only in the receipt itself. */
static json_t *evidence_json(const nzk_manifest *manifest, const nzk_digest *hash)
{
    const nzk_statement *statement = &manifest->statement;
    const nzk_settings *settings = &statement->settings;
    json_t *ancestors = json_array();
    for (uint32_t i = 0; i < statement->ancestor_count; i++)
        (void)json_array_append_new(ancestors,
                                    nzk_json_hex(&statement->ancestors[i].run, sizeof *hash));
    return json_pack(
        "{sosososIsososIso}", "model_id", nzk_json_hex(&manifest->model_id, sizeof *hash),
        "manifest_sha256", nzk_json_hex(hash, sizeof *hash), "ancestors", ancestors, "max_tokens",
        (json_int_t)settings->max_tokens, "temperature", decimal(settings->temperature), "top_p",
        decimal(settings->top_p > 0 ? settings->top_p : NZK_TOP_P_ONE), "top_k",
        (json_int_t)settings->top_k, "nonce",
        settings->nonce_size > 0 ? nzk_json_hex(settings->nonce, settings->nonce_size)
                                 : json_null());
}

static nzk_status keep(answering *work, nzk_error *error)
{
    nzk_server *server = work->server;
    nzk_task *task = work->task;
    const nzk_manifest *manifest = &work->job->archive.manifest;
    nzk_run_note note = {.owner = task->owner};
    memcpy(note.id, task->id, sizeof note.id);
    if (task->question.is_chat)
        note.history =
            nzk_history_digest(&task->question, &work->text, &task->owner, &manifest->model_id);
    uint64_t draw = 0;
    nzk_status status = nzk_random(&draw, sizeof draw, error);
    bool prove = draw % NZK_PROVE_ALL < server->setup.proved_share;
    if (status == NZK_OK)
        status = nzk_records_keep(&server->records, &work->job->archive, &note, prove, error);
    if (status != NZK_OK)
        return status;
    if (prove)
        nzk_backlog_wake(&server->backlog);
    if (work->job->history != NULL)
        nzk_conversations_keep(&server->conversations, work->job->history, &note.manifest,
                               &work->parent_run);
    work->job->history = NULL;
    task->stop = manifest->statement.stop;
    task->prompt_tokens = manifest->statement.prompt_length;
    task->reused_tokens = nzk_statement_reused(&manifest->statement);
    task->answer_tokens = manifest->statement.answer_length;
    task->evidence = evidence_json(manifest, &note.manifest);
    return NZK_OK;
}

/* The engine's own message may be about a value that the model computed. So a client hears only
 * what these two calls say, which read no weight. */
static bool is_clients_fault(answering *work)
{
    nzk_job *job = NULL;
    nzk_error error;
    size_t bytes;
    nzk_status status =
        nzk_job_start(&job, &work->server->provider, &nzk_team_alone, &work->request, &error);
    if (status == NZK_OK)
        status = nzk_job_proof_bytes(&bytes, job, work->request.settings.max_tokens, false, &error);
    nzk_job_free(job);
    if (status == NZK_BAD_INPUT)
        nzk_refusal_set(&work->task->refusal, 400, "invalid_value",
                        nzk_question_text_name(&work->task->question), "%s", error.message);
    return status == NZK_BAD_INPUT;
}

static void answer(answering *work)
{
    nzk_task *task = work->task;
    nzk_error error;
    nzk_status status = decode(work, &error);
    if (status == NZK_BAD_INPUT && is_clients_fault(work))
        return;
    if (status == NZK_OK)
        status = keep(work, &error);
    if (status == NZK_CANCELLED) {
        (void)nzk_refuse_for_shutdown(&task->refusal); /* a client that has left hears nothing */
    } else if (status != NZK_OK) {
        nzk_error_prefix(&error, "cannot answer %s", task->id);
        nzk_refuse_for_error(&task->refusal, status, &error);
    } else {
        size_t size = work->text.size - work->released;
        nzk_queue_release(&work->server->queue, task,
                          size > 0 ? work->text.data + work->released : NULL, size);
    }
}

void nzk_server_answer(void *context, nzk_task *task)
{
    nzk_server *server = context;
    const nzk_question *question = &task->question;
    answering work = {
        .server = server,
        .task = task,
        .request = {.prompt = question->prompt,
                    .settings = question->settings,
                    .id = task->id,
                    .chat = question->is_chat ? &question->chat : NULL,
                    .keep_history = question->is_chat && server->setup.cache_bytes > 0},
        /* While writes fail, a stream gets nothing until its receipt is kept. */
        .live = question->stream && !server->records.troubled,
        .ending = nzk_ending_start(&server->provider.description, server->provider.tokenizer,
                                   &question->settings),
    };
    if (question->is_chat)
        find_parent(&work);
    const nzk_parent parent = {.archive = &work.parent.archive, .optional = true};
    if (work.parent.logged)
        work.request.parent = &parent;
    answer(&work);
    nzk_job_free(work.job);
    nzk_archive_free(&work.parent.archive);
    nzk_ending_free(&work.ending);
    nzk_bytes_free(&work.text);
}
