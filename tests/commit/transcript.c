#include "src/commit/transcript.h"

#include "src/base/hex.h"
#include "tests/curve/samples.h"

static const nzk_digest seed;

/* The example of docs/protocol/commitments.md: the point with x = 1 and an even y, then 7. */
static const uint8_t example[64] = {[0] = 1, [32] = 7};

static void assert_example_challenges(nzk_transcript *transcript)
{
    static const char *const expected[] = {
        "808bdeb2b4ea80f549cccea61a1e28d319b7b05ea6e7742f5a2364b876905d19",
        "192048f5c62917321f2016d5561042f5d27dfb7acd3ad8522e96ec8c4931011b"};
    for (size_t i = 0; i < 2; i++) {
        nzk_scalar challenge;
        uint8_t bytes[32];
        char hex[65];
        nzk_transcript_challenge(&challenge, transcript, "example");
        nzk_scalar_encode(bytes, &challenge);
        assert_string_equal(nzk_hex_encode(hex, bytes, sizeof bytes), expected[i]);
    }
}

static void both_sides_follow_the_specification(void **state)
{
    (void)state;
    nzk_transcript transcript;
    nzk_point point;
    nzk_scalar scalar;
    nzk_error error;
    nzk_transcript_start_reading(&transcript, &seed, example, sizeof example);
    assert_ok(nzk_transcript_read_points(&point, 1, &transcript, &error), &error);
    assert_ok(nzk_transcript_read_scalar(&scalar, &transcript, &error), &error);
    assert_int_equal(transcript.unread_size, 0);
    assert_example_challenges(&transcript);

    nzk_bytes proof = {0};
    nzk_transcript_start_writing(&transcript, &seed, &proof);
    nzk_transcript_write_point(&transcript, &point);
    nzk_transcript_write_scalar(&transcript, &scalar);
    assert_example_challenges(&transcript);
    assert_int_equal(proof.size, sizeof example);
    assert_memory_equal(proof.data, example, sizeof example);
    nzk_bytes_free(&proof);
}

static void short_proofs_are_rejected(void **state)
{
    (void)state;
    nzk_transcript transcript;
    nzk_point points[2];
    nzk_scalar scalar;
    nzk_error error;
    nzk_transcript_start_reading(&transcript, &seed, example, 63);
    assert_fails(nzk_transcript_read_points(points, 2, &transcript, &error), NZK_REJECTED, &error,
                 "ends early");
    assert_fails(nzk_transcript_read_points(points, SIZE_MAX / 32 + 2, &transcript, &error),
                 NZK_REJECTED, &error, "ends early");
    nzk_transcript_start_reading(&transcript, &seed, NULL, 0);
    assert_fails(nzk_transcript_read_scalar(&scalar, &transcript, &error), NZK_REJECTED, &error,
                 "ends early");
}

static void second_encodings_are_rejected(void **state)
{
    (void)state;
    uint8_t order[32]; /* q, which would be 0 again; as an x it is past p */
    const nzk_scalar last = scalar_of(-1);
    nzk_scalar_encode(order, &last);
    order[0]++;
    nzk_transcript transcript;
    nzk_point point;
    nzk_scalar scalar;
    nzk_error error;
    nzk_transcript_start_reading(&transcript, &seed, order, sizeof order);
    assert_fails(nzk_transcript_read_scalar(&scalar, &transcript, &error), NZK_REJECTED, &error,
                 "not reduced");
    nzk_transcript_start_reading(&transcript, &seed, order, sizeof order);
    assert_fails(nzk_transcript_read_points(&point, 1, &transcript, &error), NZK_REJECTED, &error,
                 "no point");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(both_sides_follow_the_specification),
        cmocka_unit_test(short_proofs_are_rejected),
        cmocka_unit_test(second_encodings_are_rejected),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
