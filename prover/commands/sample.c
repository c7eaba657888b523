#include "prover/commands/sample.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "prover/commands/model_options.h"
#include "src/base/file.h"
#include "src/base/text.h"
#include "src/field/cpu.h"
#include "src/terminal/terminal.h"

enum {
    TEXT_LIMIT = 256 << 20,
    USUAL_CONTEXT = 128
};

static nzk_status read_tokens(nzk_sample *sample, const char *path, nzk_error *error)
{
    nzk_bytes text = {0};
    nzk_status status = nzk_text_read(&text, path, TEXT_LIMIT, error);
    if (status != NZK_OK)
        return status;
    status = nzk_tokenizer_encode(&sample->tokens, &sample->token_count, sample->provider.tokenizer,
                                  text.data, text.size, NZK_ENCODE_PLAIN, error);
    if (status != NZK_OK)
        nzk_error_prefix(error, "%s", nzk_file_title(path));
    nzk_bytes_free(&text);
    return status;
}

static nzk_status read_windows(nzk_sample *sample, const nzk_arguments *arguments, size_t usual,
                               nzk_error *error)
{
    uint32_t most = sample->provider.description.context, asked = 0;
    most = most < NZK_MAX_TOKENS ? most : NZK_MAX_TOKENS;
    uint32_t context = most < USUAL_CONTEXT ? most : USUAL_CONTEXT;
    const char *path = nzk_option_text(arguments, "text");
    const char *typed = nzk_option_text(arguments, "windows");
    bool all = typed != NULL && strcmp(typed, "all") == 0;
    nzk_status status = nzk_option_u32(&context, arguments, "context", 2, most, error);
    if (status == NZK_OK && !all)
        status = nzk_option_u32(&asked, arguments, "windows", 1, UINT32_MAX, error);
    if (status == NZK_OK)
        status = read_tokens(sample, path, error);
    if (status != NZK_OK)
        return status;
    size_t held = sample->token_count / context;
    if (held == 0)
        return nzk_fail(error, NZK_BAD_INPUT,
                        "%s has %zu tokens, and a window needs %u; give a longer text or a "
                        "smaller --context",
                        nzk_file_title(path), sample->token_count, context);
    if (asked > held)
        return nzk_fail(error, NZK_BAD_INPUT,
                        "--windows is %u, but the %zu tokens of %s fill only %zu of %u tokens",
                        asked, sample->token_count, nzk_file_title(path), held, context);
    size_t count = asked > 0 ? asked : all || held < usual ? held : usual;
    sample->windows = (nzk_windows){sample->tokens, count, context - 1};
    return NZK_OK;
}

nzk_status nzk_sample_open(nzk_sample *out, const nzk_arguments *arguments, size_t usual_windows,
                           nzk_error *error)
{
    *out = (nzk_sample){0};
    nzk_provider_source source = {.folder = arguments->operands[0],
                                  .card_path = nzk_option_text(arguments, "card")};
    nzk_status status = nzk_cpu_start(error);
    if (status == NZK_OK)
        status = nzk_option_threads(arguments, error);
    if (status == NZK_OK)
        status = nzk_provider_open(&out->provider, &source, error);
    if (status == NZK_OK)
        nzk_warn_of_computation(&out->provider);
    return status == NZK_OK ? read_windows(out, arguments, usual_windows, error) : status;
}

void nzk_sample_close(nzk_sample *sample)
{
    nzk_provider_close(&sample->provider);
    free(sample->tokens);
}

json_t *nzk_sample_json(const nzk_sample *sample)
{
    json_int_t count = (json_int_t)sample->windows.count;
    json_int_t positions = (json_int_t)sample->windows.positions;
    return json_pack("{sI sI sI sI}", "text_tokens", (json_int_t)sample->token_count, "windows",
                     count, "context", positions + 1, "tokens", count * positions);
}

void nzk_sample_print(const nzk_sample *sample)
{
    const nzk_windows *windows = &sample->windows;
    nzk_print(stdout, "%s, %zu window%s of %zu tokens, %zu predicted\n",
              nzk_architecture_title(sample->provider.description.architecture), windows->count,
              windows->count == 1 ? "" : "s", windows->positions + 1,
              windows->count * windows->positions);
}

void nzk_report_set(json_t **object, const char *key, json_t *value)
{
    if (json_object_set_new(*object, key, value) == 0)
        return;
    json_decref(*object);
    *object = NULL;
}

json_t *nzk_report_real(double value)
{
    return isfinite(value) ? json_real(value) : json_null();
}
