/* tokenizer.json, as a verifier loads it and as the prover rewrites it. */
#include "src/tokenizer/tokenizer.h"
#include "prover/model/tokenizer_file.h"
#include "src/base/text.h"
#include "tests/fuzz/input.h"

static void use_tokenizer(const nzk_tokenizer *tokenizer, const uint8_t *text, size_t size)
{
    uint32_t *ids = NULL;
    size_t count = 0;
    nzk_error error;
    if (nzk_tokenizer_encode(&ids, &count, tokenizer, text, size, NZK_ENCODE_PROMPT, &error) !=
        NZK_OK)
        return;
    for (size_t i = 0; i < count; i++)
        fuzz_expect(ids[i] < nzk_tokenizer_size(tokenizer));
    nzk_bytes decoded = {0};
    fuzz_expect(nzk_tokenizer_decode(&decoded, tokenizer, ids, count, &error) == NZK_OK);
    fuzz_expect(nzk_utf8_valid(decoded.data, decoded.size));
    nzk_bytes_free(&decoded);
    free(ids);
}

/* The file as a card would have it. What has been rewritten once stays as it is. */
static nzk_bytes rewritten(fuzz_input json)
{
    nzk_bytes once = fuzz_copy(json);
    nzk_error error;
    if (nzk_utf8_valid(json.data, json.size) &&
        nzk_tokenizer_file_rewrite(&once, &error) == NZK_OK) {
        nzk_bytes twice = fuzz_copy((fuzz_input){once.data, once.size});
        fuzz_must(nzk_tokenizer_file_rewrite(&twice, &error), &error);
        fuzz_expect(fuzz_same(&once, &twice));
        nzk_bytes_free(&twice);
    }
    return once;
}

static bool load_and_use(fuzz_input json, fuzz_input text)
{
    nzk_tokenizer *tokenizer = NULL;
    nzk_error error;
    if (nzk_tokenizer_load(&tokenizer, json.data, json.size, &error) != NZK_OK)
        return false;
    use_tokenizer(tokenizer, text.data, text.size);
    fuzz_expect(nzk_tokenizer_spelled_start(tokenizer, text.data, text.size) <= text.size);
    nzk_tokenizer_free(tokenizer);
    return true;
}

/* tokenizer.json, then perhaps a form feed and a text to tokenise. */
bool fuzz_tokenizer(const uint8_t *data, size_t size)
{
    fuzz_input in = {data, size}, json = fuzz_cut(&in, '\f');
    nzk_bytes other = rewritten(json);
    bool good = load_and_use(json, in) ||
                (other.size > 0 && load_and_use((fuzz_input){other.data, other.size}, in));
    nzk_bytes_free(&other);
    return good;
}
