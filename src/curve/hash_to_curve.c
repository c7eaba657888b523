#include "src/curve/hash_to_curve.h"

#include <openssl/evp.h>
#include <pthread.h>
#include <string.h>

#include "src/curve/adder.h"

enum {
    BATCH = 128, /* field elements; a message takes two */
    HASH_SIZE = 64,
    HASH_BLOCK = 128,
    ISOGENY_CONSTANTS = 13
};

/* iso-Pallas is y^2 = x^3 + a x + 1265. */
static const uint64_t a_words[4] = {0x92bb4b0b657a014b, 0xb74134581a27a59f, 0x49be2d7258370742,
                                    0x18354a2eb0ea8c9c};
static const uint64_t isogeny_words[ISOGENY_CONSTANTS][4] = {
    {0x775f6034aaaaaaab, 0x4081775473d8375b, 0xe38e38e38e38e38e, 0x0e38e38e38e38e38},
    {0x8cf863b02814fb76, 0x0f93b82ee4b99495, 0x267c7ffa51cf412a, 0x3509afd51872d88e},
    {0x0eb64faef37ea4f7, 0x380af066cfeb6d69, 0x98c7d7ac3d98fd13, 0x17329b9ec5253753},
    {0xeebec06955555580, 0x8102eea8e7b06eb6, 0xc71c71c71c71c71c, 0x1c71c71c71c71c71},
    {0xc47f2ab668bcd71f, 0x9c434ac1c96b6980, 0x5a607fcce0494a79, 0x1d572e7ddc099cff},
    {0x2aa3af1eae5b6604, 0xb4abf9fb9a1fc81c, 0x1d13bf2a7f22b105, 0x325669becaecd5d1},
    {0x5ad985b5e38e38e4, 0x7642b01ad461bad2, 0x4bda12f684bda12f, 0x1a12f684bda12f68},
    {0xc67c31d8140a7dbb, 0x07c9dc17725cca4a, 0x133e3ffd28e7a095, 0x1a84d7ea8c396c47},
    {0x02e2be87d225b234, 0x1765e924f7459378, 0x303216cce1db9ff1, 0x3fb98ff0d2ddcadd},
    {0x93e53ab371c71c4f, 0x0ac03e8e134eb3e4, 0x7b425ed097b425ed, 0x025ed097b425ed09},
    {0x5a28279b1d1b42ae, 0x5941a3a4a97aa1b3, 0x0790bfb3506defb6, 0x0c02c5bcca0e6b7f},
    {0x4d90ab820b12320a, 0xd976bbfabbc5661d, 0x573b3d7f7d681310, 0x17033d3c60c68173},
    {0x992d30ecfffffde5, 0x224698fc094cf91b, 0x0000000000000000, 0x4000000000000000},
};

static struct {
    nzk_coordinate a, b, z, minus_b_over_a, isogeny[ISOGENY_CONSTANTS];
} constants;
static pthread_once_t constants_once = PTHREAD_ONCE_INIT;

static void fill_constants(void)
{
    nzk_coordinate_from_words(&constants.a, a_words);
    nzk_coordinate_from_int(&constants.b, 1265);
    nzk_coordinate_from_int(&constants.z, -13);
    nzk_coordinate_invert(&constants.minus_b_over_a, &constants.a);
    nzk_coordinate_mul(&constants.minus_b_over_a, &constants.minus_b_over_a, &constants.b);
    nzk_coordinate_negate(&constants.minus_b_over_a, &constants.minus_b_over_a);
    for (size_t i = 0; i < ISOGENY_CONSTANTS; i++)
        nzk_coordinate_from_words(&constants.isogeny[i], isogeny_words[i]);
}

/* x = (-b / a) (1 + inverse), or b / (z a) if there was nothing to invert. */
static void first_candidate(nzk_coordinate *x, nzk_coordinate *y_squared,
                            const nzk_coordinate *inverse)
{
    if (nzk_coordinate_is_zero(inverse)) {
        nzk_coordinate_invert(x, &constants.z);
        nzk_coordinate_negate(x, x);
    } else {
        nzk_coordinate_add(x, inverse, &nzk_coordinate_one);
    }
    nzk_coordinate_mul(x, x, &constants.minus_b_over_a);
    nzk_coordinate_square(y_squared, x);
    nzk_coordinate_add(y_squared, y_squared, &constants.a);
    nzk_coordinate_mul(y_squared, y_squared, x);
    nzk_coordinate_add(y_squared, y_squared, &constants.b);
}

static void map_batch(nzk_point *out, const nzk_coordinate *u, size_t count)
{
    nzk_coordinate ratios[BATCH], inputs[BATCH] = {0}, results[BATCH]; /* ratio = z u^2 */
    bool is_square[BATCH];
    for (size_t i = 0; i < count; i++) {
        nzk_coordinate_square(&ratios[i], &u[i]);
        nzk_coordinate_mul(&ratios[i], &ratios[i], &constants.z);
        nzk_coordinate_square(&inputs[i], &ratios[i]);
        nzk_coordinate_add(&inputs[i], &inputs[i], &ratios[i]);
    }
    nzk_coordinates_invert(results, inputs, count);
    for (size_t i = 0; i < count; i++)
        first_candidate(&out[i].x, &inputs[i], &results[i]);
    nzk_coordinates_sqrt(results, is_square, inputs, count);
    for (size_t i = 0; i < count; i++) {
        out[i].y = results[i];
        if (!is_square[i]) {
            /* The second candidate is ratio x. Its y^2 is ratio^3 times the first's. */
            nzk_coordinate_mul(&out[i].x, &out[i].x, &ratios[i]);
            nzk_coordinate_mul(&out[i].y, &out[i].y, &ratios[i]);
            nzk_coordinate_mul(&out[i].y, &out[i].y, &u[i]);
        }
        if (nzk_coordinate_is_odd(&out[i].y) != nzk_coordinate_is_odd(&u[i]))
            nzk_point_negate(&out[i], &out[i]);
    }
}

void nzk_map_to_isogenous_curve(nzk_point *out, const nzk_coordinate *values, size_t count)
{
    (void)pthread_once(&constants_once, fill_constants);
    for (size_t done = 0; done < count; done += BATCH)
        map_batch(out + done, values + done, count - done < BATCH ? count - done : BATCH);
}

/* The polynomial whose coefficients are `leading` and then the `degree` that follow. */
static void evaluate(nzk_coordinate *out, const nzk_coordinate *leading,
                     const nzk_coordinate *following, size_t degree, const nzk_coordinate *x)
{
    *out = *leading;
    for (size_t i = 0; i < degree; i++) {
        nzk_coordinate_mul(out, out, x);
        nzk_coordinate_add(out, out, &following[i]);
    }
}

/* Both denominators vanish on the kernel, whose points therefore become the identity. */
static void apply_isogeny(nzk_point *points, size_t count)
{
    const nzk_coordinate *k = constants.isogeny;
    nzk_coordinate denominators[2 * BATCH] = {0}, inverses[2 * BATCH], x, y;
    for (size_t i = 0; i < count; i++) {
        evaluate(&denominators[2 * i], &nzk_coordinate_one, k + 4, 2, &points[i].x);
        evaluate(&denominators[2 * i + 1], &nzk_coordinate_one, k + 10, 3, &points[i].x);
    }
    nzk_coordinates_invert(inverses, denominators, 2 * count);
    for (size_t i = 0; i < count; i++) {
        evaluate(&x, k, k + 1, 3, &points[i].x);
        evaluate(&y, k + 6, k + 7, 3, &points[i].x);
        nzk_coordinate_mul(&y, &y, &points[i].y);
        nzk_coordinate_mul(&points[i].x, &x, &inverses[2 * i]);
        nzk_coordinate_mul(&points[i].y, &y, &inverses[2 * i + 1]);
    }
}

/* The isogeny is a homomorphism, so each pair can be added after it, on Pallas. */
static void map_pairs(nzk_point *out, const nzk_coordinate *u, size_t pairs, nzk_adder *adder)
{
    nzk_point points[BATCH];
    nzk_map_to_isogenous_curve(points, u, 2 * pairs);
    apply_isogeny(points, 2 * pairs);
    for (size_t i = 0; i < pairs; i++)
        adder->batch[i] = (nzk_addition){.a = nzk_reference_to(&points[2 * i], 0),
                                         .b = nzk_reference_to(&points[2 * i + 1], 0),
                                         .out = &out[i]};
    nzk_adder_run(adder, pairs);
}

typedef struct {
    EVP_MD_CTX *context;
    EVP_MD *blake2b;
    const char *domain;
} expander;

static bool start_hash(const expander *hash, const void *data, size_t size)
{
    return EVP_DigestInit_ex2(hash->context, hash->blake2b, NULL) &&
           EVP_DigestUpdate(hash->context, data, size);
}

/* Every hash ends with a counter and the domain's tag. */
static bool finish_hash(uint8_t out[HASH_SIZE], const expander *hash, uint8_t counter)
{
    static const char suffix[] = "-pallas_XMD:BLAKE2b_SSWU_RO_";
    const size_t domain_size = strlen(hash->domain);
    const uint8_t tag_size = (uint8_t)(domain_size + sizeof suffix - 1);
    return EVP_DigestUpdate(hash->context, &counter, 1) &&
           EVP_DigestUpdate(hash->context, hash->domain, domain_size) &&
           EVP_DigestUpdate(hash->context, suffix, sizeof suffix - 1) &&
           EVP_DigestUpdate(hash->context, &tag_size, 1) &&
           EVP_DigestFinal_ex(hash->context, out, NULL);
}

static bool hash_to_field(nzk_coordinate u[2], const expander *hash, const void *message,
                          size_t size)
{
    static const uint8_t zeros[HASH_BLOCK], output_size[2] = {0, 2 * HASH_SIZE};
    uint8_t seed[HASH_SIZE], block[HASH_SIZE] = {0}, reversed[HASH_SIZE];
    if (!start_hash(hash, zeros, sizeof zeros) || !EVP_DigestUpdate(hash->context, message, size) ||
        !EVP_DigestUpdate(hash->context, output_size, sizeof output_size) ||
        !finish_hash(seed, hash, 0))
        return false;
    for (uint8_t counter = 1; counter <= 2; counter++) {
        for (size_t i = 0; i < HASH_SIZE; i++)
            block[i] ^= seed[i];
        if (!start_hash(hash, block, sizeof block) || !finish_hash(block, hash, counter))
            return false;
        for (size_t i = 0; i < HASH_SIZE; i++)
            reversed[i] = block[HASH_SIZE - 1 - i];
        nzk_coordinate_from_uniform(&u[counter - 1], reversed);
    }
    return true;
}

static bool hash_messages(nzk_point *out, const expander *hash, const uint8_t *messages,
                          size_t size, size_t count, nzk_adder *adder)
{
    for (size_t done = 0; done < count; done += BATCH / 2) {
        const size_t pairs = count - done < BATCH / 2 ? count - done : BATCH / 2;
        nzk_coordinate u[BATCH];
        for (size_t i = 0; i < pairs; i++)
            if (!hash_to_field(&u[2 * i], hash, messages + (done + i) * size, size))
                return false;
        map_pairs(out + done, u, pairs, adder);
    }
    return true;
}

nzk_status nzk_hash_to_curve(nzk_point *out, const char *domain, const void *messages, size_t size,
                             size_t count, nzk_error *error)
{
    const expander hash = {EVP_MD_CTX_new(), EVP_MD_fetch(NULL, "BLAKE2B-512", NULL), domain};
    nzk_adder *adder = nzk_adder_new(0);
    nzk_status status = NZK_OK;
    if (adder == NULL || hash.context == NULL)
        status = nzk_no_memory(error);
    else if (hash.blake2b == NULL || !hash_messages(out, &hash, messages, size, count, adder))
        status = nzk_fail(error, NZK_SYSTEM, "OpenSSL could not compute BLAKE2b-512");
    nzk_adder_free(adder);
    EVP_MD_free(hash.blake2b);
    EVP_MD_CTX_free(hash.context);
    return status;
}
