/* The provider's key, and the blinders that come from it. The expected values come from the
 * formulas of docs/format.md, worked out with Python's hmac. */
#include <string.h>
#include <sys/stat.h>

#include "prover/secrets/blinders.h"
#include "prover/secrets/key.h"
#include "src/model/tensors.h"
#include "tests/formats/sample.h"

static nzk_key sample_key(void)
{
    nzk_key key = {.card = sample_card()};
    test_random random = {3};
    test_random_bytes(&random, key.secret, sizeof key.secret);
    test_random_bytes(&random, key.checksums, 4 * sizeof *key.checksums);
    return key;
}

static void a_key_is_private_and_never_overwritten(void **state)
{
    (void)state;
    const char *path = test_temp_path("model.key");
    nzk_key key = sample_key(), again;
    nzk_error error;
    assert_ok(nzk_key_write(path, &key, &error), &error);
    struct stat about;
    require(stat(path, &about) == 0);
    assert_int_equal(about.st_mode & 0777, 0600);
    nzk_key other = {.card = key.card};
    assert_fails(nzk_key_write(path, &other, &error), NZK_BAD_INPUT, &error, "never overwritten");
    assert_ok(nzk_key_read(&again, path, &error), &error);
    assert_memory_equal(again.secret, key.secret, sizeof key.secret);
    assert_memory_equal(again.checksums, key.checksums, sizeof key.checksums);
    assert_memory_equal(&again.card->id, &key.card->id, sizeof key.card->id);
    nzk_key_free(&again);
    nzk_key_free(&key);
}

static void any_damage_to_a_key_is_noticed(void **state)
{
    (void)state;
    nzk_key key = sample_key(), found;
    nzk_bytes file = {0};
    nzk_error error;
    assert_ok(nzk_key_encode(&file, &key, &error), &error);
    for (size_t at = 0; at < file.size; at++) {
        assert_int_equal(nzk_key_decode(&found, file.data, at, &error), NZK_BAD_INPUT);
        file.data[at] ^= 1;
        assert_int_equal(nzk_key_decode(&found, file.data, file.size, &error), NZK_BAD_INPUT);
        file.data[at] ^= 1;
    }
    file.data[18] = 2;
    assert_fails(nzk_key_decode(&found, file.data, file.size, &error), NZK_BAD_INPUT, &error,
                 "format 2, which needs a newer nzk");
    nzk_bytes_free(&file);
    nzk_key_free(&key);
}

static void blinders_are_the_documented_ones(void **state)
{
    (void)state;
    nzk_archive archive;
    sample_archive(&archive, 0);
    nzk_key key = {.secret = {7}, .card = archive.card};
    nzk_scalar blinders[16];
    nzk_error error;
    assert_ok(nzk_weight_blinders(blinders, key.secret, &key.card->description, 2, &error), &error);
    assert_scalar(
        &blinders[2],
        "9401c768b89f7152d0f4d939b82f5a7531cd8b72d7cd2a1d73344327610fbd21"); /* the query's */
    assert_ok(
        nzk_boundary_blinder(blinders, &key, &archive.manifest.statement, NULL, 2, true, &error),
        &error);
    assert_scalar(blinders, "55b15df76c455a49d744ed6034299a776ea0cc68fd9fdab049569bfa75996312");

    /* Without a private prompt's opening, the key is not enough. */
    nzk_statement hidden = archive.manifest.statement;
    hidden.private_prompt = true;
    const nzk_scalar openings[2] = {{{0}}, nzk_scalar_one};
    for (size_t i = 0; i < 2; i++)
        assert_ok(nzk_boundary_blinder(&blinders[i], &key, &hidden, &openings[i], 0, false, &error),
                  &error);
    assert_false(nzk_scalar_equal(&blinders[0], &blinders[1]));
    nzk_archive_free(&archive);
}

static void just_a_tied_head_shares_blinders(void **state)
{
    (void)state;
    const uint8_t secret[NZK_SECRET_SIZE] = {7};
    nzk_description description = sample_description(NZK_LLAMA, 1);
    description.vocabulary = 64; /* two rows, after the head's gain */
    nzk_scalar embedding[2], head[3];
    nzk_error error;
    assert_ok(nzk_weight_blinders(embedding, secret, &description, 0, &error), &error);
    assert_false(nzk_scalar_equal(&embedding[0], &embedding[1]));
    assert_ok(nzk_weight_blinders(head, secret, &description, 2, &error), &error);
    assert_memory_equal(head + 1, embedding, sizeof embedding);
    description.tied_head = false;
    assert_ok(nzk_weight_blinders(head, secret, &description, 2, &error), &error);
    assert_false(nzk_scalar_equal(&head[1], &embedding[0]));
    description.hidden_weights = false;
    assert_ok(nzk_weight_blinders(head, secret, &description, 2, &error), &error);
    assert_memory_equal(head, (nzk_scalar[3]){0}, sizeof head);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_key_is_private_and_never_overwritten),
        cmocka_unit_test(any_damage_to_a_key_is_noticed),
        cmocka_unit_test(blinders_are_the_documented_ones),
        cmocka_unit_test(just_a_tied_head_shares_blinders),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
