/* Format 1 is frozen: these digests were taken from version 1.0.0, and must never change.
 *
 * For each architecture at a published model's sizes, the verifier reads a proof of zeros, and the
 * linker hands this test the claim that is left for the inner-product argument. That claim holds a
 * factor for every committed row, and depends on every constraint, table, challenge and place in
 * the layout. So any change that would make an old archive fail changes a digest here. */
#include <stdlib.h>
#include <string.h>

#include "src/base/hex.h"
#include "src/proof1/layer.h"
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
__typeof__(nzk_ipa_read) __wrap_nzk_ipa_read;

nzk_status __wrap_nzk_ipa_read(nzk_point_equation **out, nzk_transcript *transcript,
                               const nzk_ipa_part *parts, size_t part_count,
                               const nzk_ipa_vector *b, const nzk_scalar *value, nzk_error *error)
{
    (void)error;
    nzk_hash_add(&seen, &transcript->state, sizeof transcript->state);
    nzk_hash_add_u64(&seen, transcript->unread_size);
    for (size_t i = 0; i < part_count; i++)
        add_scalars(parts[i].scalars, parts[i].count);
    nzk_hash_add_u64(&seen, b->columns);
    add_scalars(b->point, b->variables);
    add_scalars(b->slot_values, b->slots);
    add_scalars(value, 1);
    *out = NULL;
    return NZK_OK;
}
// NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)

typedef struct {
    uint32_t prompt, answer;
    bool varied; /* a private prompt, a temperature and split blocks */
} text;

static const text texts[] = {{1, 1, false},   {16, 16, false},  {16, 16, true},
                             {100, 29, true}, {240, 16, false}, {1000, 24, false}};

enum {
    TEXT_COUNT = sizeof texts / sizeof *texts
};

typedef struct {
    nzk_architecture architecture;
    uint32_t blocks, width, hidden, heads, kv_heads, head_size, rotary_pairs, vocabulary, context;
    const char *description, *digests[TEXT_COUNT];
} pinned_model;

static const pinned_model models[] = {
    /* GPT-2, SmolLM2-135M, Qwen2.5-0.5B and Phi-2 */
    {NZK_GPT2,
     12,
     768,
     3072,
     12,
     12,
     64,
     0,
     50257,
     1024,
     "773662418d6068ddfb2df4e4606b1a57dff1d8f79d7ed9c0d0654c75f8002d3f",
     {"3a4a7cd6fb3beaffae3bf64654114fcf19e263d94a8b4e811c0f113a5a4d871f",
      "96c0339758677eaddc941892ccb7aa7b12e3a526dfcbdef89d88cd7709c2424f",
      "e05de3e8e703060107017a614278a591df0a3a70b5fe94ff7fdee15c7896967a",
      "943c899c4fbb56c4c933af42a1629677313b03d8b15c6bb942bdaa889ec66c68",
      "f83503ec2c68b6ee7e2cfad557f90c7ff77c7313f4c889684ee9914c27d6a03d",
      "a1cc175c86b36f2dc5d4e6faf94da32c8fc42bb3663f29190e7f550e334bd3dc"}},
    {NZK_LLAMA,
     30,
     576,
     1536,
     9,
     3,
     64,
     32,
     49152,
     8192,
     "8ebb6b163fbe1642dd55c4c94dca833bb3d6f6af9a1aca05aaf6371d7dea0ee1",
     {"4b459f5f1f1cb00dee407a497fccf96d61ab9c5654fe01d61eae9b2df03821c2",
      "43b1a4a23a7fefe33fe321d5e147445f00687eaee65d7bc5c7cc4e21e3dfa7d1",
      "724fc7c2c3d3ae1ae51f171ae3d3a2115ea698b776f8c15dcbcf32b54c3442e2",
      "1b51205323e2385820a38b56026629950999cfeffd1b8133ce103ee61669b5bc",
      "4c3b3d03995717c068604608deac2b9e397e984d5930ff39846ef9eabc2fe858",
      "8877f7234715e1eeb5a87090192aaa6cc51828aabdf1886997decad648fc138c"}},
    {NZK_QWEN2,
     24,
     896,
     4864,
     14,
     2,
     64,
     32,
     151936,
     32768,
     "b47c040aebcf5b24f389ce7e8bc8d50d29a79f9e8d2981545af218df27384002",
     {"0df1e0025212b51198219d84e0ac184d5f5bfb602422ac862de82451946d2378",
      "f8621c1062964182bcaf555d6407297338d32c64c1df60ea159b008ec3a61ea0",
      "93f6fe937fdab44479abb716ceb49834cfe8824db31c48974bcd33ffb4a49e4d",
      "6ce6986ff88eb1e5322596c7c66e3dd653bad8dbd95f7e962068358eb96ee21a",
      "60312cc492aa1e1dad9c0948b5b813736d739e1c7879b15636f30577da60fb5b",
      "f5991010c3b7c736e3c6d2bcb39f4762937ee92dd62827d7f11cbd237b7c7fe9"}},
    {NZK_PHI,
     32,
     2560,
     10240,
     32,
     32,
     80,
     16,
     51200,
     2048,
     "ec1552e9d5d2f539d662ed7d857bff87658ad4ae7a9d7db39ee3c7d8b4d8d45c",
     {"661bb892400c3476207d5529470e635d1487c1a3b41bbd03e2e9a697ef9b6418",
      "089ae113e02ec24554c495551bb731d2b1210a6964dac404165f25e010443c1c",
      "00d3cec5e957a3597b6704463ecfece5155c5994e6bf56f02ee6201bfb538dab",
      "f9a8544a88b5b849bb17cc33f82462321624d5a775c2e89a5088515fa985496d",
      "4a44d01bbaf6774b46ffa77f2fe72108cff974ced720898ae142c6318e4c1cb3",
      "dfdba6ed911fa98cea669e373cc7feaf51ded76f34e0d250e4c9607d329e5f7b"}},
};

static nzk_description description_of(const pinned_model *model)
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
                         .epsilon = 2814749767,
                         .hidden_weights = true};
    for (uint32_t i = 0; i < d.rotary_pairs; i++)
        d.rotary_turns[i] = UINT64_MAX / (7 + 100 * i * i);
    nzk_description_default_formats(&d);
    nzk_error error;
    assert_ok(nzk_description_check(&d, &error), &error);
    return d;
}

static void read_zeros(const nzk_layer_claim *claim)
{
    static const uint8_t zeros[1 << 14];
    nzk_proof_section sections[NZK_PROOF_SECTIONS];
    nzk_error error;
    size_t size = 0;
    assert_ok(nzk1_layer_sections(sections, claim, &error), &error);
    for (size_t i = 0; i < NZK_PROOF_SECTIONS; i++) {
        nzk_hash_add_u64(&seen, sections[i].size);
        size += sections[i].size;
    }
    require(size <= sizeof zeros);
    nzk_point_equation *opening;
    assert_ok(nzk1_read_layer(&opening, claim, zeros, size, 8192, &error), &error);
}

static nzk_digest digest_of(const nzk_description *description, text sizes)
{
    uint32_t tokens[1024];
    for (uint32_t i = 0; i < sizes.prompt + sizes.answer; i++)
        tokens[i] = (7919 * i + 13) % description->vocabulary;
    nzk_statement statement = {
        .private_prompt = sizes.varied,
        .prompt_length = sizes.prompt,
        .prompt_tokens = tokens,
        .answer_length = sizes.answer,
        .answer_tokens = tokens + sizes.prompt,
        .settings = {.max_tokens = sizes.answer,
                     .temperature = sizes.varied ? 700000 : 0,
                     .nonce_size = sizes.varied ? NZK_NONCE_MIN : 0},
        .split = sizes.varied,
    };
    nzk_layer_claim claim = {.description = description, .statement = &statement};
    nzk_hash_start(&seen);
    read_zeros(&claim);
    claim.layer = description->blocks + 1;
    read_zeros(&claim);
    claim.layer = description->blocks;
    claim.half = sizes.varied ? NZK_ATTENTION_HALF : NZK_WHOLE;
    read_zeros(&claim);
    claim.half = NZK_MLP_HALF;
    if (sizes.varied)
        read_zeros(&claim);
    return nzk_hash_finish(&seen);
}

static void expect_digest(nzk_digest digest, const char *expected)
{
    char hex[2 * sizeof digest + 1];
    assert_string_equal(nzk_hex_encode(hex, &digest, sizeof digest), expected);
}

static void descriptions_encode_as_they_did(void **state)
{
    (void)state;
    for (size_t i = 0; i < sizeof models / sizeof *models; i++) {
        nzk_description description = description_of(&models[i]);
        nzk_bytes encoded = {0};
        nzk_description_encode(&encoded, &description);
        nzk_digest digest = nzk_sha256(encoded.data, encoded.size);
        nzk_bytes_free(&encoded);
        expect_digest(digest, models[i].description);
    }
}

static void relations_and_layouts_are_as_they_were(void **state)
{
    (void)state;
    for (size_t i = 0; i < sizeof models / sizeof *models; i++) {
        nzk_description description = description_of(&models[i]);
        for (size_t k = 0; k < TEXT_COUNT; k++)
            expect_digest(digest_of(&description, texts[k]), models[i].digests[k]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(descriptions_encode_as_they_did),
        cmocka_unit_test(relations_and_layouts_are_as_they_were),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
