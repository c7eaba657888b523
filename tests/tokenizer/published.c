/* Published tokenizers against the ids that other implementations give. */
#include <stdlib.h>
#include <string.h>

#include "src/base/json.h"
#include "src/tokenizer/tokenizer.h"
#include "tests/support/support.h"

static nzk_error error;

static nzk_tokenizer *load(const char *path)
{
    nzk_bytes json = test_read(path);
    nzk_tokenizer *tokenizer = NULL;
    assert_ok(nzk_tokenizer_load(&tokenizer, json.data, json.size, &error), &error);
    nzk_bytes_free(&json);
    return tokenizer;
}

/* Each line of the second file has the ids of one case of the first. Decoding gives the case back,
 * after `prefix`. */
static void check_cases(const char *path, const char *cases, const char *lines, const char *prefix)
{
    static const char separator[] = "\n__ggml_vocab_test__\n";
    nzk_tokenizer *tokenizer = load(path);
    nzk_bytes texts = test_read(cases), expected = test_read(lines), found = {0};
    const char *end = NULL;
    for (const char *text = (char *)texts.data; (end = strstr(text, separator)) != NULL;
         text = end + strlen(separator)) {
        uint32_t *ids = NULL;
        size_t count = 0, size = (size_t)(end - text), skipped = size == 0 ? 0 : strlen(prefix);
        assert_ok(
            nzk_tokenizer_encode(&ids, &count, tokenizer, text, size, NZK_ENCODE_PLAIN, &error),
            &error);
        for (size_t i = 0; i < count; i++)
            nzk_bytes_printf(&found, " %u", ids[i]);
        nzk_bytes_printf(&found, "\n");
        nzk_bytes decoded = {0};
        assert_ok(nzk_tokenizer_decode(&decoded, tokenizer, ids, count, &error), &error);
        assert_int_equal(decoded.size, skipped + size);
        assert_memory_equal(decoded.data, prefix, skipped);
        assert_memory_equal(decoded.data + skipped, text, size);
        nzk_bytes_free(&decoded);
        free(ids);
    }
    assert_string_equal((char *)found.data, (char *)expected.data);
    nzk_bytes_free(&texts);
    nzk_bytes_free(&expected);
    nzk_bytes_free(&found);
    nzk_tokenizer_free(tokenizer);
}

static void gpt2_cases(void **state)
{
    (void)state;
    check_cases(test_model_path("gpt2/tokenizer.json"),
                test_data_path("tokenizer/ggml-vocab-gpt-2.gguf.inp"),
                test_data_path("tokenizer/ggml-vocab-gpt-2.gguf.out"), "");
}

static void llama2_cases(void **state)
{
    (void)state;
    check_cases(test_data_path("tokenizer/llama2/tokenizer.json"),
                test_data_path("tokenizer/ggml-vocab-llama-spm.gguf.inp"),
                test_data_path("tokenizer/ggml-vocab-llama-spm.gguf.out"), " ");
}

static void check_greedy_case(const nzk_tokenizer *tokenizer, const json_t *example)
{
    const json_t *prompt = json_object_get(example, "prompt");
    const json_t *answer = json_object_get(example, "answer_tokens");
    uint32_t *ids = NULL, answer_ids[16];
    size_t count = 0;
    assert_ok(nzk_tokenizer_encode(&ids, &count, tokenizer, json_string_value(prompt),
                                   json_string_length(prompt), NZK_ENCODE_PROMPT, &error),
              &error);
    json_t *found = nzk_json_ids(ids, count);
    assert_true(json_equal(found, json_object_get(example, "prompt_tokens")));
    require(json_array_size(answer) <= 16);
    for (size_t i = 0; i < json_array_size(answer); i++)
        answer_ids[i] = (uint32_t)json_integer_value(json_array_get(answer, i));
    nzk_bytes text = {0};
    assert_ok(nzk_tokenizer_decode(&text, tokenizer, answer_ids, json_array_size(answer), &error),
              &error);
    assert_string_equal((char *)text.data, json_string_value(json_object_get(example, "answer")));
    nzk_bytes_free(&text);
    json_decref(found);
    free(ids);
}

/* The reference's prompts and answers, and its count of the tokens of a whole text. */
static void check_reference(const char *path, const char *references, const char *name)
{
    json_t *all = NULL;
    assert_ok(nzk_json_read(&all, references, 1 << 20, &error), &error);
    const json_t *reference = json_object_get(all, name);
    const json_t *examples = json_object_get(reference, "greedy");
    require(json_array_size(examples) > 0);
    nzk_bytes text =
        test_read(test_data_path(json_string_value(json_object_get(reference, "text"))));
    nzk_tokenizer *tokenizer = load(path);
    for (size_t i = 0; i < json_array_size(examples); i++)
        check_greedy_case(tokenizer, json_array_get(examples, i));
    uint32_t *ids = NULL;
    size_t count = 0;
    assert_ok(nzk_tokenizer_encode(&ids, &count, tokenizer, text.data, text.size, NZK_ENCODE_PLAIN,
                                   &error),
              &error);
    assert_int_equal(count, json_integer_value(json_object_get(reference, "text_tokens")));
    free(ids);
    nzk_tokenizer_free(tokenizer);
    nzk_bytes_free(&text);
    json_decref(all);
}

static void gpt2_reference(void **state)
{
    (void)state;
    check_reference(test_model_path("gpt2/tokenizer.json"), test_data_path("reference/gpt2.json"),
                    "openai-community/gpt2");
}

static void small_references(void **state)
{
    (void)state;
    const char *references = test_data_path("reference/tiny.json");
    check_reference(test_data_path("models/gpt2-tiny/tokenizer.json"), references, "gpt2-tiny");
    check_reference(test_data_path("models/llama-tiny/tokenizer.json"), references, "llama-tiny");
    check_reference(test_data_path("models/qwen2-tiny/tokenizer.json"), references, "qwen2-tiny");
    check_reference(test_data_path("models/phi-tiny/tokenizer.json"), references, "phi-tiny");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(gpt2_cases),
        cmocka_unit_test(llama2_cases),
        cmocka_unit_test(gpt2_reference),
        cmocka_unit_test(small_references),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
