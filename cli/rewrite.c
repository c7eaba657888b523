#include "cli/rewrite.h"

#include "cli/show.h"
#include "src/base/file.h"
#include "src/base/json.h"

static void tell(const cli_outcome *outcome, const nzk_archive *archive, size_t size,
                 const char *path, const nzk_arguments *arguments)
{
    const nzk_manifest *manifest = &archive->manifest;
    uint32_t proved = 0;
    for (uint32_t layer = 0; layer < manifest->layer_count; layer++)
        proved += nzk_archive_has_layer(archive, layer);
    if (!nzk_option_given(arguments, "json")) {
        cli_show_field("Wrote", "%s (%s, proofs of %u of %u layers): %s", path,
                       nzk_say_size(size).text, proved, manifest->layer_count,
                       outcome->phrase.text);
        return;
    }
    json_t *report =
        json_pack("{so so sI sb si si}", "archive", nzk_json_string(path), "model_id",
                  nzk_json_hex(&manifest->model_id, sizeof manifest->model_id), "archive_bytes",
                  (json_int_t)size, "thin", archive->card == NULL, "layer_count",
                  (int)manifest->layer_count, "layers_present", (int)proved);
    if (outcome->key != NULL &&
        json_object_set_new(report, outcome->key, nzk_json_string(outcome->value.text)) != 0) {
        json_decref(report);
        report = NULL;
    }
    nzk_print_json(report);
}

nzk_status cli_rewrite_to(const char *output, const nzk_arguments *arguments, cli_writing writing,
                          cli_change *change, const void *context, nzk_error *error)
{
    nzk_status status = cli_check_output(arguments, output, writing, error);
    if (status != NZK_OK)
        return status;
    /* An output that is not there yet cannot be the input, and needs no lock. */
    nzk_lock turn;
    (void)nzk_lock_take(&turn, output, 0);
    nzk_archive archive = {0};
    nzk_bytes file = {0};
    cli_outcome outcome = {0};
    status = nzk_archive_read(&archive, arguments->operands[0], error);
    if (status == NZK_OK)
        status = change(&outcome, &archive, arguments, context, error);
    if (status == NZK_OK)
        status = nzk_archive_encode(&file, &archive, error);
    if (status == NZK_OK)
        status = nzk_file_replace(output, &turn, file.data, file.size, error);
    nzk_lock_release(&turn);
    if (status == NZK_OK)
        tell(&outcome, &archive, file.size, output, arguments);
    nzk_bytes_free(&file);
    nzk_archive_free(&archive);
    return status;
}

int cli_rewrite(const nzk_arguments *arguments, cli_writing writing, cli_change *change)
{
    nzk_error error;
    const char *output = nzk_option_text(arguments, "output");
    return nzk_exit_code(cli_rewrite_to(output, arguments, writing, change, NULL, &error), &error);
}
