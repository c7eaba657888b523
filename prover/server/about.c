/* The routes that tell of the model, the log and the server itself. */
#include <string.h>
#include <sys/param.h>

#include "prover/server/server.h"
#include "src/base/hex.h"
#include "src/base/json.h"

static json_t *model_json(const nzk_server *server, const char *id)
{
    const nzk_description *description = &server->provider.description;
    return json_pack("{sssssIsssssosIsbsbss?}", "id", id, "object", "model", "created",
                     (json_int_t)server->started, "owned_by", "nanozk", "model_id", id, "name",
                     nzk_json_string(server->name), "context_length",
                     (json_int_t)MIN(description->context, NZK_MAX_TOKENS), "hidden_weights",
                     description->hidden_weights, "keyed_sampling", description->keyed_sampling,
                     "chat_format", nzk_is_chat(&server->chat) ? server->chat.format : NULL);
}

bool nzk_serve_models(nzk_exchange *exchange, nzk_visit *visit, nzk_refusal *refusal)
{
    const nzk_server *server = visit->server;
    char id[2 * sizeof(nzk_digest) + 1];
    nzk_hex_encode(id, &server->provider.key.card->id, sizeof(nzk_digest));
    if (visit->route == NZK_ROUTE_MODELS)
        nzk_reply_json(exchange, 200,
                       json_pack("{sss[o]}", "object", "list", "data", model_json(server, id)));
    else if (strcmp(visit->rest, id) == 0 || strcmp(visit->rest, server->name) == 0)
        nzk_reply_json(exchange, 200, model_json(server, id));
    else
        return nzk_refuse(refusal, 404, "model_not_found",
                          "this server has another model; GET /v1/models gives its id");
    return true;
}

bool nzk_serve_card(nzk_exchange *exchange, nzk_visit *visit, nzk_refusal *refusal)
{
    (void)refusal;
    nzk_bytes copy = {0};
    nzk_bytes_append(&copy, visit->server->card.data, visit->server->card.size);
    nzk_reply_bytes(exchange, 200, "application/octet-stream", &copy);
    return true;
}

bool nzk_serve_health(nzk_exchange *exchange, nzk_visit *visit, nzk_refusal *refusal)
{
    if (!nzk_records_has_room(&visit->server->records, 0))
        return nzk_refuse_for_disk(refusal);
    nzk_reply_json(exchange, 200, json_pack("{ss}", "status", "ok"));
    return true;
}

bool nzk_serve_log(nzk_exchange *exchange, nzk_visit *visit, nzk_refusal *refusal)
{
    nzk_bytes bytes = {0};
    nzk_error error;
    nzk_status status = nzk_log_public_file(&bytes, nzk_log_of(visit->server->records.writer),
                                            exchange->path + 1, &error);
    exchange->immutable = status == NZK_OK && visit->route == NZK_ROUTE_TILE;
    if (status == NZK_OK)
        nzk_reply_bytes(exchange, 200,
                        visit->route == NZK_ROUTE_CHECKPOINT ? "text/plain; charset=utf-8"
                                                             : "application/octet-stream",
                        &bytes);
    else if (status == NZK_BAD_INPUT)
        nzk_refusal_set(refusal, 404, "not_found", NULL, "the log has no such tile");
    else
        nzk_refuse_for_error(refusal, status, &error);
    nzk_bytes_free(&bytes);
    return status == NZK_OK;
}

bool nzk_serve_metrics(nzk_exchange *exchange, nzk_visit *visit, nzk_refusal *refusal)
{
    nzk_server *server = visit->server;
    uint64_t wishes = 0;
    nzk_error error;
    nzk_status status = nzk_ledger_count_wishes(&wishes, server->records.ledger, &error);
    if (status != NZK_OK) {
        nzk_refuse_for_error(refusal, status, &error);
        return false;
    }
    const nzk_http *http = server->http; /* NULL for an instant, while it starts */
    const nzk_metric present[] = {
        {"nzk_answers_running", "Answers being decoded.", server->queue.running},
        {"nzk_answers_waiting", "Answers in the queue.", server->queue.waiting},
        {"nzk_proofs_waiting", "Runs whose proofs are wished for and not yet made.", wishes},
        {"nzk_proofs_total", "Archives with new proofs added to the log.", server->backlog.proved},
        {"nzk_proof_failures_total", "Failed attempts at a proof.", server->backlog.failed},
        {"nzk_connections", "Open connections.", http != NULL ? nzk_http_connections(http) : 1},
        {"nzk_log_entries", "Entries under the log's checkpoint.",
         nzk_log_checkpoint(nzk_log_of(server->records.writer)).size},
        {"nzk_log_writable", "0 if the disk is full or the last receipt could not be kept.",
         nzk_records_has_room(&server->records, 0) && !server->records.troubled},
        {"nzk_cache_bytes", "Memory for what recent chats have read.", server->conversations.bytes},
    };
    nzk_bytes text = {0};
    nzk_metrics_print(&text, &server->metrics, present, sizeof present / sizeof *present);
    nzk_reply_bytes(exchange, 200, "text/plain; version=0.0.4; charset=utf-8", &text);
    return true;
}
