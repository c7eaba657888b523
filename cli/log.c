/* nzk log init, nzk log prove and nzk log show */
#include "cli/log.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "cli/show.h"
#include "formats/log/writer.h"
#include "formats/stored.h"
#include "src/base/file.h"
#include "src/base/json.h"
#include "src/terminal/passphrase.h"

nzk_status cli_log_signer(nzk_signing_key *out, const nzk_arguments *arguments, nzk_error *error)
{
    return nzk_signing_key_read(out, nzk_option_text(arguments, "key"), nzk_get_passphrase,
                                nzk_option_text(arguments, "passphrase-file"), error);
}

json_t *cli_checkpoint_json(const nzk_log_head *checkpoint)
{
    char root[45];
    /* JSON's integers here are signed, and a forged checkpoint may claim more than they hold. */
    json_t *size = checkpoint->size > INT64_MAX ? json_real((double)checkpoint->size)
                                                : json_integer((json_int_t)checkpoint->size);
    return json_pack("{so so ss}", "origin", nzk_json_string(checkpoint->origin), "size", size,
                     "root", nzk_log_hash_text(root, &checkpoint->root));
}

void cli_show_checkpoint(const char *label, const nzk_log_head *checkpoint)
{
    char root[45];
    cli_show_field(label, "%s, %" PRIu64 " %s, root %s", checkpoint->origin, checkpoint->size,
                   checkpoint->size == 1 ? "entry" : "entries",
                   nzk_log_hash_text(root, &checkpoint->root));
}

static void show_new_log(const char *path, const nzk_log_key *key, bool json)
{
    char text[NZK_LOG_KEY_TEXT];
    nzk_log_key_text(text, key);
    if (json) {
        nzk_print_json(json_pack("{so so so so}", "log", nzk_json_string(path), "origin",
                                 nzk_json_string(key->origin), "signer",
                                 nzk_json_hex(&key->signer, sizeof key->signer), "verifier_key",
                                 nzk_json_string(text)));
        return;
    }
    cli_show_field("Log", "%s: empty, with the origin %s", path, key->origin);
    cli_show_field("Key", "%s", text);
    cli_show_field("Publish", "only `checkpoint` and tile/: the rest will hold customers' words");
}

static int init(const nzk_arguments *arguments)
{
    const char *path = arguments->operands[0], *origin = nzk_option_text(arguments, "origin");
    nzk_error error;
    nzk_signing_key key = {0};
    nzk_status status = nzk_option_blame(nzk_log_origin_check(origin, &error), "origin", &error);
    if (status == NZK_OK)
        status = cli_log_signer(&key, arguments, &error);
    if (status == NZK_OK)
        status = nzk_log_create(path, origin, &key, &error);
    if (status == NZK_OK) {
        nzk_log_key public_key = {.signer = key.signer};
        memcpy(public_key.origin, origin, strlen(origin) + 1);
        show_new_log(path, &public_key, nzk_option_given(arguments, "json"));
    }
    nzk_signing_key_free(&key);
    return nzk_exit_code(status, &error);
}

const nzk_command cli_log_init = {
    .name = "log init",
    .operands = "LOG",
    .summary = "start an append-only log of archives and receipts",
    .details =
        "LOG is a new or empty folder. Only its `checkpoint` and tile/ may be published. The "
        "origin and the key are the log's for ever: give auditors both, and use no origin "
        "for two logs.",
    .least_operands = 1,
    .most_operands = 1,
    .options =
        (const nzk_option[]){{"origin", "NAME", "the log's name, such as acme.example/answers", 0,
                              NZK_OPTION_REQUIRED},
                             CLI_OPTION_LOG_SIGNER,
                             NZK_OPTION_PASSPHRASE_FILE,
                             NZK_OPTION_JSON,
                             NZK_OPTIONS_END},
    .run = init,
};

static void show_proof(const char *path, const nzk_log_record *record, const nzk_archive *archive,
                       const nzk_log_head *checkpoint, bool json)
{
    nzk_log_record own;
    nzk_log_describe(&own, archive);
    bool has_proofs = !nzk_archive_is_receipt(archive);
    bool covered = has_proofs && nzk_log_same(&own.entry.proofs, &record->entry.proofs);
    if (json) {
        nzk_print_json(json_pack("{so sI so sb}", "log_proof", nzk_json_string(path), "index",
                                 (json_int_t)record->index, "checkpoint",
                                 cli_checkpoint_json(checkpoint), "covers_proofs", covered));
        return;
    }
    cli_show_field("Wrote", "%s: the answer is entry %" PRIu64 "%s", path, record->index,
                   covered      ? ", with these proofs"
                   : has_proofs ? ", but these proofs are not in the log"
                                : "");
    cli_show_checkpoint("Log", checkpoint);
}

static int prove(const nzk_arguments *arguments)
{
    const char *source = arguments->operands[1], *output = nzk_option_text(arguments, "output");
    nzk_error error;
    nzk_log *log = NULL;
    nzk_archive archive = {0};
    nzk_log_record record;
    nzk_bytes proof = {0};
    nzk_status status = cli_check_output(arguments, output, CLI_WRITES_OTHER, &error);
    if (status == NZK_OK)
        status = nzk_log_open(&log, arguments->operands[0], NULL, &error);
    if (status == NZK_OK)
        status = nzk_archive_read(&archive, source, &error);
    if (status == NZK_OK)
        status =
            nzk_about_file(nzk_log_find_archive(&record, log, &archive, &error), source, &error);
    if (status == NZK_OK)
        status = nzk_log_prove(&proof, log, record.index, &error);
    if (status == NZK_OK)
        status = nzk_file_write(output, proof.data, proof.size, 0, &error);
    if (status == NZK_OK) {
        nzk_log_head checkpoint = nzk_log_checkpoint(log);
        show_proof(output, &record, &archive, &checkpoint, nzk_option_given(arguments, "json"));
    }
    nzk_bytes_free(&proof);
    nzk_archive_free(&archive);
    nzk_log_close(log);
    return nzk_exit_code(status == NZK_REJECTED ? NZK_BAD_INPUT : status, &error);
}

const nzk_command cli_log_prove = {
    .name = "log prove",
    .operands = "LOG ARCHIVE",
    .summary = "write the proof that an answer is in a log",
    .details = "`nzk verify --log-proof --log-key` checks it offline, with any copy of the answer: "
               "its receipt or its full archive, repacked or signed again. It tells nothing of "
               "other answers.",
    .least_operands = 2,
    .most_operands = 2,
    .options =
        (const nzk_option[]){CLI_OPTION_OUTPUT("FILE.tlog-proof", "where to write the proof"),
                             NZK_OPTION_JSON, NZK_OPTIONS_END},
    .run = prove,
};

static json_t *record_json(nzk_log *log, const nzk_log_record *record)
{
    const nzk_log_label *label = &record->label;
    char *path = nzk_log_archive_path(log, record->index);
    json_t *object =
        json_pack("{sI so so so so so si si}", "index", (json_int_t)record->index, "archive",
                  nzk_json_string(path), "id", nzk_json_string(label->id), "claimed_time",
                  nzk_json_string(label->claimed_time), "manifest_sha256",
                  nzk_json_hex(&label->manifest, sizeof label->manifest), "model_id",
                  nzk_json_hex(&label->model_id, sizeof label->model_id), "layers_present",
                  (int)record->layers_proved, "layer_count", (int)record->layer_count);
    free(path);
    return object;
}

static void print_log_json(nzk_log *log, bool is_signed, const nzk_log_stamps *stamps,
                           const nzk_log_matches *found)
{
    nzk_log_head checkpoint = nzk_log_checkpoint(log);
    json_t *entries = json_array();
    for (size_t i = 0; i < found->count && entries != NULL; i++)
        if (json_array_append_new(entries, record_json(log, &found->records[i])) != 0) {
            json_decref(entries);
            entries = NULL;
        }
    nzk_print_json(json_pack("{so so sb so so}", "log", nzk_json_string(nzk_log_folder(log)),
                             "checkpoint", cli_checkpoint_json(&checkpoint), "signature_checked",
                             is_signed, "stamps", cli_log_stamps_json(stamps), "entries", entries));
}

static void print_log(nzk_log *log, bool is_signed, const nzk_log_stamps *stamps,
                      const nzk_log_matches *found)
{
    nzk_log_head checkpoint = nzk_log_checkpoint(log);
    cli_show_checkpoint("Log", &checkpoint);
    cli_show_field("Signature", "%s", is_signed ? "good" : "not checked: give --log-key");
    cli_show_log_stamps(stamps);
    for (size_t i = 0; i < found->count; i++) {
        const nzk_log_record *record = &found->records[i];
        char *path = nzk_log_archive_path(log, record->index);
        cli_show_field("Entry", "%" PRIu64 ", claimed at %s, with proofs of %u of %u layers: %s",
                       record->index, record->label.claimed_time, record->layers_proved,
                       record->layer_count, path != NULL ? path : "");
        free(path);
    }
}

static nzk_status show_open(nzk_log *log, const nzk_arguments *arguments, nzk_error *error)
{
    const char *id = nzk_option_text(arguments, "id"),
               *trust = nzk_option_text(arguments, "tsa-ca");
    nzk_authorities *certificates = NULL;
    nzk_log_stamps stamps = {0};
    nzk_log_matches found = {0};
    nzk_status status = trust == NULL ? NZK_OK : nzk_authorities_read(&certificates, trust, error);
    const nzk_log_authority authority = {.certificates = certificates};
    if (status == NZK_OK)
        status = nzk_log_stamps_read(&stamps, log, &authority, trust != NULL, time(NULL), error);
    if (status == NZK_OK && id != NULL)
        status = nzk_log_find_id(&found, log, id, error);
    if (status == NZK_OK && id != NULL && found.count == 0)
        status = nzk_fail(error, NZK_BAD_INPUT, "no entry of the log has the id %s", id);
    if (status == NZK_OK)
        (nzk_option_given(arguments, "json") ? print_log_json : print_log)(
            log, nzk_option_given(arguments, "log-key"), &stamps, &found);
    nzk_log_matches_free(&found);
    nzk_log_stamps_free(&stamps);
    nzk_authorities_free(certificates);
    return status;
}

static int show(const nzk_arguments *arguments)
{
    const char *key_path = nzk_option_text(arguments, "log-key");
    nzk_error error;
    nzk_log_key key;
    nzk_log *log = NULL;
    nzk_status status = key_path == NULL ? NZK_OK : nzk_log_key_read(&key, key_path, &error);
    if (status == NZK_OK)
        status = nzk_log_open(&log, arguments->operands[0], key_path == NULL ? NULL : &key, &error);
    if (status == NZK_OK)
        status = show_open(log, arguments, &error);
    nzk_log_close(log);
    return nzk_exit_code(status, &error);
}

const nzk_command cli_log_show = {
    .name = "log show",
    .operands = "LOG",
    .summary = "show a log's checkpoint and time stamps, or find an answer in it",
    .details = "It opens no archive. `nzk audit` checks the whole log.",
    .least_operands = 1,
    .most_operands = 1,
    .options =
        (const nzk_option[]){
            {"id", "TEXT", "list the entries and files of the answer with this id", 0, 0},
            {"log-key", "KEY.pub", "check the checkpoint's signature", 0, 0},
            {"tsa-ca", "FILE", "trust these authorities, and say by when to renew each stamp", 0,
             0},
            NZK_OPTION_JSON,
            NZK_OPTIONS_END},
    .run = show,
};
