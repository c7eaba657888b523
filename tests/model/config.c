#include "prover/model/config.h"

#include <math.h>
#include <string.h>

#include "tests/model/fixture.h"

static const char llama[] =
    "{'model_type': 'llama', 'num_hidden_layers': 2, 'hidden_size': 64, 'intermediate_size': 96,"
    "'num_attention_heads': 4, 'max_position_embeddings': 512, 'vocab_size': 100}";
static const char gpt2[] = "{'model_type': 'gpt2', 'n_layer': 2, 'n_embd': 64, 'n_head': 4,"
                           "'n_positions': 512, 'vocab_size': 100}";

#define QWEN2_WINDOW "'model_type': 'qwen2', 'use_sliding_window': true, 'max_window_layers': 1,"

static nzk_status read_changed(nzk_description *out, const char *base, const char *changes,
                               nzk_error *error)
{
    json_t *config = test_json(base);
    json_object_update_new(config, test_json(changes));
    nzk_status status = nzk_config_read(out, config, error);
    json_decref(config);
    return status;
}

static void published_configs_are_read(void **state)
{
    (void)state;
    static const struct {
        const char *file;
        nzk_architecture architecture;
        uint32_t blocks, kv_heads, head_size, pairs, end_token;
        bool tied;
        double base, last_factor;
    } cases[] = {
        {"configs/Llama-3.2-1B.json", NZK_LLAMA, 16, 8, 64, 32, 128001, true, 5e5, 32},
        {"configs/Qwen2.5-0.5B-Instruct.json", NZK_QWEN2, 24, 2, 64, 32, 151645, true, 1e6, 1},
        {"configs/SmolLM2-135M.json", NZK_LLAMA, 30, 3, 64, 32, 0, true, 1e5, 1},
        {"configs/TinyLlama-1.1B-Chat-v1.0.json", NZK_LLAMA, 22, 4, 64, 32, 2, false, 1e4, 1},
        {"configs/phi-2.json", NZK_PHI, 32, 32, 80, 16, 50256, false, 1e4, 1},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        json_t *config;
        nzk_error error;
        nzk_description d;
        assert_ok(nzk_json_read(&config, test_data_path(cases[i].file), 1 << 20, &error), &error);
        assert_ok(nzk_config_read(&d, config, &error), &error);
        json_decref(config);
        assert_int_equal(d.architecture, cases[i].architecture);
        assert_int_equal(d.blocks, cases[i].blocks);
        assert_int_equal(d.kv_heads, cases[i].kv_heads);
        assert_int_equal(d.head_size, cases[i].head_size);
        assert_int_equal(d.rotary_pairs, cases[i].pairs);
        assert_int_equal(d.tied_head, cases[i].tied);
        assert_true(d.end_token_count == 1 && d.end_tokens[0] == cases[i].end_token);
        double slowest = pow(cases[i].base, 1.0 / d.rotary_pairs - 1) / cases[i].last_factor;
        double found = (double)d.rotary_turns[d.rotary_pairs - 1] * 0x1p-63 * M_PI;
        assert_true(fabs(found / slowest - 1) < 1e-10);
    }
}

static bool describe_alike(const char *base, const char *first, const char *second)
{
    nzk_digest digests[2];
    for (size_t i = 0; i < 2; i++) {
        nzk_description description;
        nzk_error error;
        assert_ok(read_changed(&description, base, i == 0 ? first : second, &error), &error);
        nzk_bytes encoded = {0};
        nzk_description_encode(&encoded, &description);
        digests[i] = nzk_sha256(encoded.data, encoded.size);
        nzk_bytes_free(&encoded);
    }
    return memcmp(&digests[0], &digests[1], sizeof *digests) == 0;
}

static void old_and_new_spellings_agree(void **state)
{
    (void)state;
    assert_true(describe_alike(llama, "{'rope_theta': 500.0, 'rope_scaling': null}",
                               "{'rope_parameters': {'rope_theta': 500, 'rope_type': 'default'}}"));
    assert_true(describe_alike(llama, "{'rope_scaling': {'type': 'linear', 'factor': 2.0}}",
                               "{'rope_parameters': {'rope_type': 'linear', 'factor': 2}}"));
    assert_true(describe_alike(llama, "{'model_type': 'phi', 'partial_rotary_factor': 0.25}",
                               "{'model_type': 'phi', 'rope_parameters':"
                               "{'partial_rotary_factor': 0.25}}"));
    assert_true(describe_alike(llama, "{}", "{'head_dim': 16, 'num_key_value_heads': 4}"));
    assert_true(describe_alike(llama, "{'eos_token_id': [3, 7]}", "{'eos_token_id': [7, 3, 7]}"));
    assert_true(describe_alike(gpt2, "{}", "{'n_inner': 256, 'tie_word_embeddings': true}"));
    assert_false(describe_alike(llama, "{}", "{'rope_theta': 500}"));
    assert_false(describe_alike(llama, "{}", "{'head_dim': 32}"));
    assert_false(describe_alike(llama, "{}", "{'rms_norm_eps': 1e-5}"));
}

static void harmless_values_change_nothing(void **state)
{
    (void)state;
    static const char qwen2[] = "{'model_type': 'qwen2'}";
    static const char *const cases[][3] = {
        {llama, "{}", "{'mlp_bias': 0, 'qk_layernorm': true, 'scale_attn_weights': false}"},
        {llama, "{}", "{'use_sliding_window': true, 'quantization_config': {}}"},
        {llama, "{}", "{'layer_types': ['attention', 'sliding_attention'], 'sliding_window': 512}"},
        {llama, "{}", "{'eos_token_id': -1, 'rope_parameters': {'factor': 1}}"},
        {llama, "{}", "{'rope_scaling': {'type': 'dynamic', 'factor': 2}}"},
        {llama, "{}", "{'rope_scaling': {'rope_type': 'default', 'factor': 8}}"},
        {llama, "{'rope_theta': 5}", "{'rope_scaling': {}, 'rope_parameters': {'rope_theta': 5}}"},
        {llama, qwen2, "{'model_type': 'qwen2', 'attention_bias': true, 'sliding_window': 8}"},
        {llama, qwen2, "{'model_type': 'qwen2', 'use_sliding_window': true, 'sliding_window': 8}"},
        {llama, qwen2, "{" QWEN2_WINDOW "'sliding_window': 512}"},
        {llama, qwen2, "{" QWEN2_WINDOW "'sliding_window': null}"},
        {gpt2, "{}", "{'activation_function': 'gelu_accurate', 'attention_bias': true}"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        assert_true(describe_alike(cases[i][0], cases[i][1], cases[i][2]));
}

static void check_unapplied(const char *changes, const char *expected)
{
    json_t *config = test_json(llama);
    json_object_update_new(config, test_json(changes));
    nzk_description description;
    nzk_unapplied found = {0};
    nzk_error error;
    assert_ok(nzk_config_read(&description, config, &error), &error);
    assert_ok(
        nzk_unapplied_find(&found, test_temp_path("none"), config, NULL, &description, &error),
        &error);
    assert_string_equal(found.computation.size > 0 ? (char *)found.computation.data : "", expected);
    nzk_unapplied_free(&found);
    json_decref(config);
}

static void settings_count_where_transformers_reads_them(void **state)
{
    (void)state;
    check_unapplied("{'sliding_window': 511, 'use_sliding_window': false}", "sliding_window = 511");
    check_unapplied("{'sliding_window': 512}", "");
    check_unapplied("{'sliding_window': 8, 'model_type': 'qwen2'}", "");
    check_unapplied("{'sliding_window': 8, 'layer_types': ['full_attention']}", "");
    check_unapplied("{'original_max_position_embeddings': 32}", "");
    check_unapplied(
        "{'original_max_position_embeddings': 32, 'rope_scaling': {'rope_type': 'llama3',"
        "'factor': 8, 'low_freq_factor': 1, 'high_freq_factor': 4,"
        "'original_max_position_embeddings': 64}}",
        "original_max_position_embeddings = 32");
}

static void unsupported_settings_are_refused_by_name(void **state)
{
    (void)state;
    static const char *const cases[][3] = {
        {llama, "{'model_type': 'mamba'}", "model_type is \"mamba\""},
        {llama, "{'model_type': null}", "model_type is missing"},
        {llama, "{'hidden_act': 'relu'}", "hidden_act"},
        {llama, "{'attention_bias': true}", "attention_bias"},
        {llama, "{'mlp_bias': 2}", "mlp_bias"},
        {llama, "{" QWEN2_WINDOW "'sliding_window': 511}", "use_sliding_window"},
        {llama, "{" QWEN2_WINDOW "'max_position_embeddings': 4097}", "use_sliding_window"},
        {llama, "{'layer_types': ['full_attention', 'sliding_attention']}", "layer_types"},
        {llama, "{'quantization_config': {'bits': 4}}", "quantization_config"},
        {llama, "{'rope_scaling': {'rope_type': 'yarn', 'factor': 4}}", "rope_type is \"yarn\""},
        {llama, "{'rope_scaling': {'rope_type': 'llama3', 'factor': 4}}", "low_freq_factor"},
        {llama, "{'rope_parameters': {'factor': 4}}", "factor"},
        {llama, "{'rope_scaling': {'rope_theta': 6}, 'rope_parameters': {'rope_theta': 5}}",
         "keep one"},
        {llama, "{'partial_rotary_factor': 0.5}", "partial_rotary_factor"},
        {llama, "{'head_dim': 15}", "head_dim"},
        {llama, "{'head_dim': 4000000000}", "head size"},
        {llama, "{'num_key_value_heads': 3}", "do not divide"},
        {llama, "{'num_attention_heads': 0}", "num_attention_heads"},
        {llama, "{'hidden_size': 64.5}", "hidden_size"},
        {llama, "{'hidden_size': '64'}", "hidden_size"},
        {llama, "{'num_hidden_layers': 257}", "blocks"},
        {llama, "{'rms_norm_eps': 1e-12}", "rms_norm_eps"},
        {llama, "{'eos_token_id': [1, 0.5]}", "eos_token_id"},
        {llama, "{'model_type': 'phi', 'qk_layernorm': true}", "qk_layernorm"},
        {gpt2, "{'activation_function': 'gelu'}", "activation_function"},
        {gpt2, "{'scale_attn_by_inverse_layer_idx': true}", "scale_attn_by_inverse_layer_idx"},
        {gpt2, "{'scale_attn_weights': false}", "scale_attn_weights"},
        {gpt2, "{'n_head': 5}", "n_head"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        nzk_description description;
        nzk_error error;
        assert_fails(read_changed(&description, cases[i][0], cases[i][1], &error), NZK_BAD_INPUT,
                     &error, cases[i][2]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(published_configs_are_read),
        cmocka_unit_test(old_and_new_spellings_agree),
        cmocka_unit_test(harmless_values_change_nothing),
        cmocka_unit_test(settings_count_where_transformers_reads_them),
        cmocka_unit_test(unsupported_settings_are_refused_by_name),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
