#include "tests/prover/toy.h"

#include "audit/verify/verify.h"
#include "prover/engine/commitment.h"
#include "tests/support/support.h"

static const char *commit(const char *folder)
{
    const char *path = test_temp_path("toy.key");
    nzk_provider provider;
    nzk_key key;
    nzk_error error;
    assert_ok(nzk_provider_open(&provider, &(nzk_provider_source){.folder = folder}, &error),
              &error);
    assert_ok(nzk_commit_model(&key, provider.checkpoint, &provider.description, NULL, &error),
              &error);
    assert_ok(nzk_key_write(path, &key, &error), &error);
    nzk_key_free(&key);
    nzk_provider_close(&provider);
    return path;
}

void toy_open(nzk_provider *out, size_t memory)
{
    static const char *key_path;
    const char *folder = test_source_path("examples/toy-model");
    if (key_path == NULL)
        key_path = commit(folder);
    const nzk_provider_source source = {.folder = folder, .key_path = key_path, .memory = memory};
    nzk_error error;
    assert_ok(nzk_provider_open(out, &source, &error), &error);
}

nzk_request toy_request(uint32_t max_tokens)
{
    return (nzk_request){.prompt = {.data = (uint8_t *)"ROMEO:", .size = 6},
                         .settings.max_tokens = max_tokens};
}

bool toy_is_accepted(const nzk_job *job)
{
    const nzk_card *card = job->provider->key.card;
    nzk_bytes file = {0};
    nzk_error error;
    assert_ok(nzk_archive_encode(&file, &job->archive, &error), &error);
    nzk_verdict verdict =
        nzk_verify_bytes(file.data, file.size, card, &(nzk_expectations){.model_id = &card->id});
    nzk_bytes_free(&file);
    return verdict == NZK_VERDICT_ACCEPTED;
}
