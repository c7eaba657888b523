/* The hashes of docs/format.md. The expected digests come from that page's formulas, worked out
 * with Python's hashlib. */
#include <openssl/evp.h>
#include <stdio.h>
#include <string.h>

#include "formats/claims.h"
#include "src/base/hex.h"
#include "src/base/json.h"
#include "src/statement/chain.h"
#include "tests/formats/sample.h"

static nzk_digest from_base64(const json_t *text)
{
    uint8_t bytes[33];
    nzk_digest digest;
    require(json_string_length(text) == 44);
    assert_int_equal(EVP_DecodeBlock(bytes, (const uint8_t *)json_string_value(text), 44), 33);
    memcpy(&digest, bytes, sizeof digest);
    return digest;
}

static void published_merkle_paths_lead_to_their_roots(void **state)
{
    (void)state;
    for (unsigned number = 0; number < 5; number++) {
        char name[32];
        (void)snprintf(name, sizeof name, "merkle/inclusion-%u.json", number);
        json_t *vector = NULL;
        nzk_error error;
        assert_ok(nzk_json_read(&vector, test_data_path(name), 1 << 16, &error), &error);
        const json_t *proof = json_object_get(vector, "proof");
        nzk_merkle_path path = {.length = (uint32_t)json_array_size(proof)};
        for (uint32_t i = 0; i < path.length; i++)
            path.siblings[i] = from_base64(json_array_get(proof, i));
        nzk_digest leaf = from_base64(json_object_get(vector, "leafHash")), root;
        nzk_digest expected = from_base64(json_object_get(vector, "root"));
        assert_true(nzk_merkle_climb(
            &root, &leaf, &path, (size_t)json_integer_value(json_object_get(vector, "treeSize")),
            (size_t)json_integer_value(json_object_get(vector, "leafIdx"))));
        assert_memory_equal(&root, &expected, sizeof root);
        json_decref(vector);
    }
}

static void only_a_path_of_the_exact_length_climbs(void **state)
{
    (void)state;
    nzk_digest leaves[NZK_MAX_LAYERS + 1], reached;
    test_random_bytes(&(test_random){1}, leaves, sizeof leaves);
    for (size_t count = 1; count <= NZK_MAX_LAYERS + 1; count += count < 34 ? 1 : 75) {
        nzk_digest root = nzk_merkle_root(leaves, count);
        for (size_t index = 0; index < count; index++) {
            nzk_merkle_path path;
            nzk_merkle_path_of(&path, leaves, count, index);
            assert_true(nzk_merkle_climb(&reached, &leaves[index], &path, count, index));
            assert_memory_equal(&reached, &root, sizeof root);
            assert_false(nzk_merkle_climb(&reached, &leaves[index], &path, count, count));
            path.length++;
            assert_false(nzk_merkle_climb(&reached, &leaves[index], &path, count, index));
            path.length -= 2;
            assert_false(nzk_merkle_climb(&reached, &leaves[index], &path, count, index));
        }
    }
}

static void digests_are_the_documented_ones(void **state)
{
    (void)state;
    nzk_archive archive;
    sample_archive(&archive, 0);
    nzk_digest digest = nzk_statement_digest(&archive.manifest.statement);
    assert_hex(&archive.card->id,
               "e27695caadc26171f1fbdf16dbdc8d5823f89fee7701e8677d78ab20d0651e75");
    assert_hex(&digest, "1b70fce80a50dc25e387ae948b622b3aabd5cd046d93ab1dd6d7114b67adb02e");
    assert_hex(&archive.manifest.layers[3].chain,
               "625183fa3b02805da8fb602798021bb97852acb07b91feb9e649e3f8b5d9f1b9");
    nzk_archive_free(&archive);
    sample_archive(&archive, SAMPLE_PRIVATE | SAMPLE_SPLIT);
    digest = nzk_statement_digest(&archive.manifest.statement);
    assert_hex(&digest, "411b86f8c9df845123a3ed606f66c4e10e56033ec42369bd41d908055a40b562");
    nzk_archive_free(&archive);
}

static void another_layers_path_does_not_hold(void **state)
{
    (void)state;
    nzk_archive archive;
    sample_archive(&archive, 0);
    for (uint32_t layer = 0; layer < 4; layer++)
        assert_true(nzk_path_holds(&archive.manifest, archive.card, layer));
    archive.manifest.layers[1].path = archive.manifest.layers[2].path;
    assert_false(nzk_path_holds(&archive.manifest, archive.card, 1));
    nzk_archive_free(&archive);
}

static void a_claim_takes_its_neighbours_and_only_its_own_model(void **state)
{
    (void)state;
    nzk_archive archive;
    sample_archive(&archive, SAMPLE_PRIVATE);
    nzk_manifest *manifest = &archive.manifest;
    nzk_layer_claim claim;
    nzk_error error;
    assert_ok(nzk_claim_build(&claim, manifest, archive.card, 0, NZK_WHOLE, &error), &error);
    assert_memory_equal(&claim.input, &manifest->statement.prompt_commitment, 32);
    assert_ok(nzk_claim_build(&claim, manifest, archive.card, 2, NZK_WHOLE, &error), &error);
    assert_memory_equal(&claim.input, &manifest->layers[1].boundary, 32);
    assert_memory_equal(&claim.chain_before, &manifest->layers[1].chain, 32);
    assert_memory_equal(&claim.weights_leaf, &archive.card->leaves[3], 32);
    manifest->layer_count--;
    assert_fails(nzk_claim_build(&claim, manifest, archive.card, 0, NZK_WHOLE, &error),
                 NZK_REJECTED, &error, "has 3 layers");
    manifest->model_id.bytes[0] ^= 1;
    assert_fails(nzk_claim_build(&claim, manifest, archive.card, 0, NZK_WHOLE, &error),
                 NZK_REJECTED, &error, "not of the model");
    nzk_archive_free(&archive);
}

static void the_last_boundary_opens_to_the_answer_alone(void **state)
{
    (void)state;
    nzk_archive archive;
    sample_archive(&archive, 0);
    nzk_manifest *manifest = &archive.manifest;
    nzk_error error;
    assert_ok(nzk_commit_tokens(&manifest->layers[3].boundary, manifest->statement.answer_tokens, 2,
                                &manifest->output_blinder, &error),
              &error);
    assert_ok(nzk_output_check(manifest, &error), &error);
    manifest->statement.answer_tokens[1]++;
    assert_fails(nzk_output_check(manifest, &error), NZK_REJECTED, &error, "does not open");
    nzk_archive_free(&archive);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(published_merkle_paths_lead_to_their_roots),
        cmocka_unit_test(only_a_path_of_the_exact_length_climbs),
        cmocka_unit_test(digests_are_the_documented_ones),
        cmocka_unit_test(another_layers_path_does_not_hold),
        cmocka_unit_test(a_claim_takes_its_neighbours_and_only_its_own_model),
        cmocka_unit_test(the_last_boundary_opens_to_the_answer_alone),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
