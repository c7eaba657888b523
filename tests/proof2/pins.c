/* Format 2 is frozen: these digests were taken from version 2.0.0, and must never change.
 *
 * For each family at a published model's sizes, the verifier reads a proof whose items are all the
 * same, and the linker hands this test the folded claim that is left for the inner-product
 * argument. That claim holds a factor for every committed row, and depends on every constraint,
 * table, challenge and place in the layout. So any change that would make an old archive fail
 * changes a digest here, also where only a large model or a long text would show it. */
#include <stdlib.h>
#include <string.h>

#include "src/base/hex.h"
#include "src/proof2/verify.h"
#include "tests/support/support.h"

static nzk_hasher seen;

static void add_scalars(const nzk_scalar *scalars, size_t count)
{
    nzk_hash_add_u64(&seen, count);
    for (size_t i = 0; i < count; i++) {
        uint8_t bytes[32];
        nzk_scalar_encode(bytes, &scalars[i]);
        nzk_hash_add(&seen, bytes, sizeof bytes);
    }
}

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's names
__typeof__(nzk_ipa_read_folded) __wrap_nzk_ipa_read_folded;

nzk_status __wrap_nzk_ipa_read_folded(nzk_point_equation **out, nzk_transcript *transcript,
                                      const nzk_ipa_part *parts, size_t part_count,
                                      const nzk_ipa_folded_vector *b, const nzk_scalar *value,
                                      nzk_error *error)
{
    (void)error;
    nzk_hash_add(&seen, &transcript->state, sizeof transcript->state);
    nzk_hash_add_u64(&seen, transcript->unread_size);
    for (size_t i = 0; i < part_count; i++)
        add_scalars(parts[i].scalars, parts[i].count);
    add_scalars(b->factors, b->count);
    add_scalars(b->points, b->count * b->variables);
    add_scalars(b->tail_values, b->tail);
    add_scalars(value, 1);
    *out = NULL;
    return NZK_OK;
}
// NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)

typedef struct {
    nzk_architecture architecture;
    uint32_t blocks, width, hidden, heads, kv_heads, head_size, rotary_pairs, vocabulary, context;
    uint32_t window, full_every; /* each such block has no window; at 0, all have one */
    uint32_t rotary_gain;
    bool tied_head, attention_biases, parallel_residual;
} pinned_model;

// clang-format off
static const pinned_model
    gpt2 =     {NZK_GPT2,     12,  768,  3072, 12, 12,  64,   0,  50257,   1024, .tied_head = true},
    smollm2 =  {NZK_LLAMA,    30,  576,  1536,  9,  3,  64,  32,  49152,   8192, .tied_head = true},
    qwen2 =    {NZK_QWEN2,    24,  896,  4864, 14,  2,  64,  32, 151936,  32768, .tied_head = true},
    phi2 =     {NZK_PHI,      32, 2560, 10240, 32, 32,  80,  16,  51200,   2048, .window = 0},
    qwen3 =    {NZK_QWEN3,    28, 1024,  3072, 16,  8, 128,  64, 151936,  40960, .tied_head = true},
    gemma3 =   {NZK_GEMMA3,   18,  640,  2048,  4,  1, 256, 128, 262144,  32768, .tied_head = true,
                .window = 512, .full_every = 6},
    mistral =  {NZK_MISTRAL,  32, 4096, 14336, 32,  8, 128,  64,  32000,  32768, .window = 4096},
    phi3 =     {NZK_PHI3,     32, 3072,  8192, 32, 32,  96,  48,  32064,   4096,
                .rotary_gain = 19968881},
    pythia =   {NZK_GPT_NEOX,  6,  512,  2048,  8,  8,  64,   8,  50304,   2048,
                .attention_biases = true, .parallel_residual = true};
// clang-format on

typedef struct {
    uint32_t prompt, answer;
    uint32_t reused; /* by two ancestors, of which the first is a hidden prefix */
    uint32_t top_k, top_p;
    bool sampled, keyed, private_prompt, split;
} text;

enum {
    MOST_CLAIMS = 16,
    ALL = -1,      /* layers, in one joint proof */
    SHORTENED = -2 /* the same, of the model with only two blocks */
};

/* A proof of one layer; of a split block, the two proofs of its halves. */
typedef struct {
    const pinned_model *model;
    int layer;
    text text;
    const char *digest; /* its first 128 bits */
} pin;

static nzk_description description_of(const pinned_model *model, bool keyed)
{
    nzk_description d = {.architecture = model->architecture,
                         .blocks = model->blocks,
                         .width = model->width,
                         .hidden = model->hidden,
                         .heads = model->heads,
                         .kv_heads = model->kv_heads,
                         .head_size = model->head_size,
                         .rotary_pairs = model->rotary_pairs,
                         .vocabulary = model->vocabulary,
                         .context = model->context,
                         .tied_head = model->tied_head,
                         .epsilon = 2814749767,
                         .hidden_weights = true,
                         .keyed_sampling = keyed,
                         .sampling_key = {{keyed}},
                         .variant = {.attention_biases = model->attention_biases,
                                     .parallel_residual = model->parallel_residual,
                                     .rotary_gain = model->rotary_gain,
                                     .window = model->window}};
    if (nzk_traits_of(d.architecture)->variants)
        d.variant.activation = nzk_traits_of(d.architecture)->activation;
    for (uint32_t i = 0; i < d.rotary_pairs; i++) {
        d.rotary_turns[i] = UINT64_MAX / (7 + 100 * i * i);
        d.variant.window_turns[i] = model->window > 0 ? UINT64_MAX / (7 + 10 * i * i) : 0;
    }
    for (uint32_t i = 0; model->window > 0 && i < d.blocks; i++)
        d.variant.slides[i] = model->full_every == 0 || (i + 1) % model->full_every != 0;
    nzk_description_default_formats(&d);
    nzk_error error;
    assert_ok(nzk_description_check(&d, &error), &error);
    return d;
}

/* These bytes are both a scalar and a point. Zeros would hide what a sent scalar multiplies. */
static const nzk_encoded_point item = {{3, 1, 4, 1, 5, 9, 2, 7}};
static nzk_encoded_point items[1 << 15];

static int fill_items(void **state)
{
    (void)state;
    for (size_t i = 0; i < sizeof items / sizeof *items; i++)
        items[i] = item;
    return 0;
}

static nzk_encoded_point boundary_of(const nzk_layer_claim *claim, nzk_store store)
{
    size_t rows = nzk2_claim_boundary(claim, store).rows;
    require(rows <= sizeof items / sizeof *items);
    return rows > 0 ? nzk2_boundary_digest(items, rows) : item;
}

static void read_proof(nzk_layer_claim *claims, size_t count)
{
    for (nzk_layer_claim *claim = claims; claim < claims + count; claim++) {
        claim->input = boundary_of(claim, NZK_INPUT);
        claim->middle = boundary_of(claim, NZK_MIDDLE);
        claim->output = boundary_of(claim, NZK_RESULT);
    }
    nzk2_group group;
    nzk_proof_section sections[NZK_PROOF_SECTIONS];
    nzk_error error;
    assert_ok(nzk2_group_of(&group, claims, count, &error), &error);
    assert_ok(nzk2_proof_sections(sections, &group, sizeof items, &error), &error);
    size_t size = 0;
    for (size_t i = 0; i < NZK_PROOF_SECTIONS; i++)
        size += sections[i].size;
    require(size <= sizeof items);

    nzk_point_equation *opening;
    nzk2_trail trails[MOST_CLAIMS];
    assert_ok(nzk2_read_turn(&opening, trails, &group, items->bytes, size, &error), &error);
    for (nzk2_trail *trail = trails; trail < trails + count; trail++) {
        for (size_t i = 0; i < trail->count; i++) {
            nzk_hash_add_u32(&seen, trail->marks[i].end);
            nzk_hash_add(&seen, &trail->marks[i].digest, sizeof trail->marks[i].digest);
        }
        nzk2_trail_free(trail);
    }
}

static void read_layers(const nzk_description *description, const nzk_statement *statement,
                        int wanted)
{
    nzk_layer_claim claims[MOST_CLAIMS];
    size_t count = 0;
    for (uint32_t layer = 0; layer < nzk_layer_count(description); layer++) {
        if (wanted >= 0 && layer != (uint32_t)wanted)
            continue;
        bool halved = statement->split && nzk_layer_kind_of(description, layer) == NZK_BLOCK;
        nzk_half last = halved ? NZK_MLP_HALF : NZK_WHOLE;
        for (nzk_half half = halved ? NZK_ATTENTION_HALF : NZK_WHOLE; half <= last; half++) {
            require(count < MOST_CLAIMS);
            claims[count++] = (nzk_layer_claim){
                .description = description, .statement = statement, .layer = layer, .half = half};
        }
    }
    require(count > 0);
    if (wanted < 0)
        read_proof(claims, count);
    for (size_t i = 0; wanted >= 0 && i < count; i++)
        read_proof(&claims[i], 1);
}

static nzk_digest digest_of(const pin *pinned)
{
    const text *t = &pinned->text;
    pinned_model model = *pinned->model;
    if (pinned->layer == SHORTENED) {
        model.blocks = 2;
        model.full_every = model.full_every > 0 ? 2 : 0;
    }
    nzk_description description = description_of(&model, t->keyed);
    nzk_ancestor ancestors[] = {{.end = 21, .private_length = 21, .commitment = item},
                                {.end = t->reused}};
    static uint32_t tokens[NZK_MAX_TOKENS];
    for (uint32_t i = 0; i < t->prompt + t->answer; i++) {
        bool hidden = (t->reused > 0 && i < ancestors[0].private_length) ||
                      (t->private_prompt && i >= t->reused && i < t->prompt);
        tokens[i] = hidden ? 0 : (7919 * i + 13) % description.vocabulary;
    }
    nzk_statement statement = {
        .format = 2,
        .private_prompt = t->private_prompt,
        .prompt_length = t->prompt,
        .prompt_tokens = t->private_prompt && t->reused == 0 ? NULL : tokens,
        .answer_length = t->answer,
        .answer_tokens = tokens + t->prompt,
        .settings = {.max_tokens = t->answer,
                     .temperature = t->sampled ? 700000 : 0,
                     .nonce_size = t->sampled ? NZK_NONCE_MIN : 0,
                     .top_k = t->top_k,
                     .top_p = t->top_p},
        .split = t->split,
        .keyed = t->keyed,
        .keyed_noise = {t->keyed},
        .ancestor_count = t->reused > 0 ? 2 : 0,
        .ancestors = ancestors,
    };
    if (t->private_prompt)
        statement.prompt_commitment = item;
    nzk_bytes encoded = {0};
    nzk_description_encode(&encoded, &description);
    nzk_hash_start(&seen);
    nzk_hash_add_sized(&seen, encoded.data, encoded.size);
    nzk_bytes_free(&encoded);
    read_layers(&description, &statement, pinned->layer);
    return nzk_hash_finish(&seen);
}

static void check_pins(const pin *pins, size_t count)
{
    size_t changed = 0;
    for (size_t i = 0; i < count; i++) {
        nzk_digest digest = digest_of(&pins[i]);
        char hex[sizeof digest + 1];
        if (strcmp(nzk_hex_encode(hex, &digest, sizeof digest / 2), pins[i].digest) != 0) {
            print_error("%s has become %s\n", pins[i].digest, hex);
            changed++;
        }
    }
    assert_int_equal(changed, 0);
}

/* The last block differs from the others: it has outputs only where a token is decided. */
static void each_familys_layers_are_as_they_were(void **state)
{
    (void)state;
    const text plain = {.prompt = 16, .answer = 16};
    const pin pins[] = {
        {&gpt2, 0, plain, "2a5d21453cc495ef8012091cc125be9c"},
        {&gpt2, 1, plain, "51bd2c53ca41a56d2c680553b5405fa4"},
        {&gpt2, 12, plain, "bc6da4492dc99b10b3c305da523f59cc"},
        {&gpt2, 13, plain, "9cf5f96721a1e48eb4e2f949c6adb73a"},
        {&smollm2, 0, plain, "3512a9e54f1b6917d04d1ca89cbec31d"},
        {&smollm2, 1, plain, "1436b237ce592b3b976f738b664cd687"},
        {&smollm2, 30, plain, "7f3ad62b541b5957a298feccf415d87d"},
        {&smollm2, 31, plain, "fdd6b10738354443629f9cf87515fa32"},
        {&qwen2, 0, plain, "8cd3bbba74c0792572dc47e9b4778d4f"},
        {&qwen2, 1, plain, "15ab83cabaddf5d9441d0bb7080267c5"},
        {&qwen2, 24, plain, "945a98ed1ec1ff793871c7807c74591e"},
        {&qwen2, 25, plain, "1387fc95d366b886992a53228744fd96"},
        {&phi2, 0, plain, "b5be12f9379bda79c27c0f03151024ed"},
        {&phi2, 1, plain, "81f4ba456af0ff2ea5142b36b95c6507"},
        {&phi2, 32, plain, "0fb8983010d74fe98eb94ea5ac031ae4"},
        {&phi2, 33, plain, "03fc57bd72fea69e163ce8d149e40968"},
        {&qwen3, 0, plain, "a935f138e01136a4ea386cc48273ff2d"},
        {&qwen3, 1, plain, "c2123fc09ca3769f00884546c6f185b2"},
        {&qwen3, 28, plain, "b6bd12dafd77d3a0f36dced3437c4ba9"},
        {&qwen3, 29, plain, "bda1d88dea0202783f2e8a3d4132347b"},
        {&gemma3, 0, plain, "accf7d511cc614d8e71ed1104367e901"},
        {&gemma3, 1, plain, "e31fab0fcf456837af931050718e585e"},
        {&gemma3, 18, plain, "ce99e616aa20afe153b6434fa8ccc40d"},
        {&gemma3, 19, plain, "6df9ea88adba0a59c8f3eca306e108f4"},
        {&mistral, 0, plain, "1b60eb1715438b262fb6c0d35175f9a1"},
        {&mistral, 1, plain, "ca37fcf07de70a4220a79e27673600e7"},
        {&mistral, 32, plain, "903f58a9a76928b0aaa3316c54037142"},
        {&mistral, 33, plain, "b0a5f407536e7b1b4980f9045c401270"},
        {&phi3, 0, plain, "9385f5518128a136acf7df8ca9735b4c"},
        {&phi3, 1, plain, "e8c9f3775b858fb57deaf749d317fdb0"},
        {&phi3, 32, plain, "596a936f82d49c33c930d9237c5d8a71"},
        {&phi3, 33, plain, "2902dc6efc003c61dca967154e5d2f8b"},
        {&pythia, 0, plain, "0ceac685e2d96766e134914e71b5ba7f"},
        {&pythia, 1, plain, "a3e488d3d71d281d7a95bcc86f59be34"},
        {&pythia, 6, plain, "39085cc1bd555afe373b8d4529622016"},
        {&pythia, 7, plain, "a5b5abc143b1e220d4236d023498fcf4"},
    };
    check_pins(pins, sizeof pins / sizeof *pins);
}

static void halves_and_private_prompts_are_as_they_were(void **state)
{
    (void)state;
    const text varied = {100, 29, .sampled = true, .private_prompt = true, .split = true};
    const text least = {.prompt = 1, .answer = 1};
    const text no_answer = {.prompt = 40, .private_prompt = true};
    const pin pins[] = {
        {&gpt2, 1, varied, "f212210ca78783a864cc3d73d4897242"},
        {&smollm2, 1, varied, "72cf6af73767401f6ce0e1becc6b1b05"},
        {&qwen2, 1, varied, "41b5c2ea9d4b4a2cacd8c4c71415d226"},
        {&phi2, 1, varied, "98d407392b523e3beec6d8fc411983f5"},
        {&qwen3, 1, varied, "f648dfb817065afd8b4397a7c8179c67"},
        {&gemma3, 1, varied, "54fa02027161bd1b143e5e8b940c1f4f"},
        {&mistral, 1, varied, "3a6c0a5a91c676d8b9017b70acb79ba1"},
        {&phi3, 1, varied, "d5be6d3c2f1db79a833d397c18d68e28"},
        {&pythia, 1, varied, "54e86d1b386dc82a97369467395f3362"},
        {&gpt2, 0, varied, "0841265ca1ee9818f497411821d17e12"},
        {&gemma3, 0, varied, "e6d0c2a0d11b197c3c1f6f8a7ff6d4b4"},
        {&gpt2, 12, varied, "a5f8b84a41e771512a94b8c352141ab3"},
        {&pythia, 6, varied, "4d99fab36b5777b781684db51e03ae15"},
        {&gpt2, 13, varied, "1a2df7cd51836f7d1805dbfedc155c54"},
        {&gpt2, 1, least, "331fd6a7a3b1bb865d21fc802f0dc3a2"},
        {&smollm2, 0, no_answer, "218028429308b4da89e87b06eef7cc04"},
        {&smollm2, 30, no_answer, "8cc04c552e5db43f3d0b486eb93c1e30"},
        {&smollm2, 31, no_answer, "bd744762bc56089d91de34eab3dc3970"},
    };
    check_pins(pins, sizeof pins / sizeof *pins);
}

static void joint_proofs_are_as_they_were(void **state)
{
    (void)state;
    const text plain = {.prompt = 16, .answer = 16};
    const text turn = {90, 4, .reused = 77, .split = true};
    const pin pins[] = {
        {&gpt2, ALL, plain, "1685b2e8eb4626a34bb8f5b604b617f4"},
        {&pythia, ALL, turn, "e42f7058b6979f1a963863c2e9bbab59"},
        {&smollm2, SHORTENED, plain, "dd19d4609b49504fe0b8f543d1ec90dd"},
        {&qwen2, SHORTENED, plain, "773ca02accdb92b1e447283a6a364d61"},
        {&phi2, SHORTENED, plain, "2b254f3a2836f001641c684d85b3a180"},
        {&qwen3, SHORTENED, plain, "bf6ad958920bb80ee36b11944a939f61"},
        {&gemma3, SHORTENED, plain, "b63437a7362ebf55f00f8e9c2a39979f"},
        {&mistral, SHORTENED, plain, "ed3252621aa7132859075b4d71d953ca"},
        {&phi3, SHORTENED, plain, "4024842475c29ae99f6029b1bf6061a6"},
    };
    check_pins(pins, sizeof pins / sizeof *pins);
}

/* These have certificates, projections or several segments. Gemma 3's first block has a window. */
static void long_texts_are_cut_as_they_were(void **state)
{
    (void)state;
    const text long_text = {.prompt = 1000, .answer = 24};
    const text long_answer = {.prompt = 8, .answer = 210};
    const text wide = {.prompt = 300, .answer = 2};
    const pin pins[] = {
        {&gpt2, 0, long_text, "affdd0e5d1140de9c6b1fbb962bddb2d"},
        {&gpt2, 1, long_text, "85a11d6fda4c4bfccbe4d6c883f183da"},
        {&gpt2, 12, long_text, "98124bfe8412b9e74088b962dd26681f"},
        {&gemma3, 1, long_text, "c5cbafc766dbcdf58ad15422fead460e"},
        {&gemma3, 6, long_text, "b8f7c5500e222bd8988772ac4635d69a"},
        {&mistral, 1, wide, "5550a8d3d7c60d130f94cbc03d94f287"},
        {&smollm2, 31, long_answer, "23640d1b3e3103fd7fbd46cc6210621c"},
    };
    check_pins(pins, sizeof pins / sizeof *pins);
}

static void filters_and_keyed_noise_are_as_they_were(void **state)
{
    (void)state;
    const text top_k = {5, 3, .sampled = true, .top_k = 50};
    const text top_p = {5, 3, .sampled = true, .top_p = 900000};
    const text keyed = {5, 3, .sampled = true, .keyed = true};
    const text all = {5, 40, .sampled = true, .top_k = 40, .top_p = 950000, .keyed = true};
    const pin pins[] = {
        {&gpt2, 13, top_k, "8e0b5a3e9817490620facb5ee9e05ff9"},
        {&gpt2, 13, top_p, "84eff678d45bfa1b3fdd58fc18651352"},
        {&gpt2, 13, keyed, "929aeba8793e593f5f024177e5480233"},
        {&smollm2, 31, all, "c7345e210dbe733c7d7cc707a90b5d75"},
        {&qwen3, 29, top_p, "7e6cf3d47295351bee0968687a06a1b9"},
    };
    check_pins(pins, sizeof pins / sizeof *pins);
}

static void turns_are_as_they_were(void **state)
{
    (void)state;
    const text turn = {230, 16, .reused = 203};
    const text private_turn = {230, 16, .reused = 192, .private_prompt = true};
    const text past_the_window = {4200, 2, .reused = 4190};
    const pin pins[] = {
        {&smollm2, 0, turn, "0addd2816cee49b32e42e6b14e947ba8"},
        {&smollm2, 1, turn, "c1fef8ff39c595ac722ca6738c784730"},
        {&smollm2, 30, turn, "fb14ff7fa51d0c3368dbf8893a18224c"},
        {&smollm2, 31, turn, "71223cd53ec6eff41c3d2e00a2c9764e"},
        {&gpt2, 0, private_turn, "c09e1a091d3a949f3f66f69b0fce4ffa"},
        {&gpt2, 1, private_turn, "5a3ce91f77c42ff521d002dd6d02c438"},
        {&gemma3, 1, past_the_window, "2e0a12f7302be6be65a31177ac4e319f"},
        {&mistral, 1, past_the_window, "4bc1323390e3f590d5e7f9d895be7603"},
    };
    check_pins(pins, sizeof pins / sizeof *pins);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_familys_layers_are_as_they_were),
        cmocka_unit_test(halves_and_private_prompts_are_as_they_were),
        cmocka_unit_test(joint_proofs_are_as_they_were),
        cmocka_unit_test(long_texts_are_cut_as_they_were),
        cmocka_unit_test(filters_and_keyed_noise_are_as_they_were),
        cmocka_unit_test(turns_are_as_they_were),
    };
    return cmocka_run_group_tests(tests, fill_items, NULL);
}
