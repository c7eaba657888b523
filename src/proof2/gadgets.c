#include "src/proof2/gadgets.h"

#include <pthread.h>
#include <string.h>

#include "src/base/check.h"
#include "src/proof2/limits.h"

enum {
    MANTISSAS = 1 << NZK2_MANTISSA_BITS,
    RECIPROCALS = MANTISSAS * NZK2_CERTIFIED_BITS + 1,
    QUOTIENT_BITS_MAX = 22 + 22 + 1 + NZK2_LINE_BITS
};

/* The proof that two rival witnesses agree multiplies a difference of quotients, a divisor and two
 * reciprocals. It is an equation between integers only while that stays below the modulus. */
_Static_assert((QUOTIENT_BITS_MAX + 1) + (NZK2_CERTIFIED_BITS + 1) +
                       2 * (NZK2_CERTIFIED_BITS + NZK2_MANTISSA_BITS) <=
                   240,
               "certificates stay within their budget");

static int64_t reciprocals[RECIPROCALS], signed_cells[2][2 * RECIPROCALS];
static nzk_table plain_table, signed_table;
static pthread_once_t tables_once = PTHREAD_ONCE_INIT;

/* Any number that is no reciprocal gets some entry, or none, and then fails to equal it. */
static uint64_t reciprocal_number(int64_t u)
{
    if (u < MANTISSAS)
        return UINT32_MAX;
    int exponent = 63 - NZK2_MANTISSA_BITS - __builtin_clzll((uint64_t)u);
    return (uint64_t)exponent * MANTISSAS + (uint64_t)(u >> exponent) - MANTISSAS;
}

static uint64_t signed_number(int64_t u)
{
    return 2 * reciprocal_number(u < 0 && u != INT64_MIN ? -u : u) + (u > 0);
}

static void make_tables(void)
{
    for (size_t n = 0; n < RECIPROCALS; n++) {
        reciprocals[n] = (int64_t)(MANTISSAS + n % MANTISSAS) << n / MANTISSAS;
        signed_cells[0][2 * n] = -reciprocals[n];
        signed_cells[0][2 * n + 1] = reciprocals[n];
        signed_cells[1][2 * n] = signed_cells[1][2 * n + 1] = reciprocals[n];
    }
    plain_table = (nzk_table){
        .size = RECIPROCALS, .width = 1, .columns = {reciprocals}, .number_of = reciprocal_number};
    signed_table = (nzk_table){.size = (size_t)2 * RECIPROCALS,
                               .width = 2,
                               .columns = {signed_cells[0], signed_cells[1]},
                               .number_of = signed_number};
}

const nzk_table *nzk2_reciprocal_table(void)
{
    pthread_once(&tables_once, make_tables);
    return &plain_table;
}

const nzk_table *nzk2_signed_reciprocal_table(void)
{
    pthread_once(&tables_once, make_tables);
    return &signed_table;
}

/* The table's nearest number to K / g, for K = 2^(bits + 9), which leaves |K - g u| at about
 * K / 1024 at most. Any close one will do, so floating point may find it. Only a dishonest g is
 * outside [1, 2^bits]. */
static int64_t reciprocal_of(nzk_wide g, unsigned bits)
{
    enum {
        DROPPED = 52 - NZK2_MANTISSA_BITS /* of a double's mantissa */
    };
    if (g < 1 || g > nzk_two_to(bits))
        return MANTISSAS;
    double ratio = (double)(INT64_C(1) << (bits + NZK2_MANTISSA_BITS)) / (double)(int64_t)g;
    uint64_t word;
    memcpy(&word, &ratio, sizeof word);
    word = (word + (UINT64_C(1) << (DROPPED - 1))) >> DROPPED << DROPPED;
    memcpy(&ratio, &word, sizeof word);
    return (int64_t)ratio;
}

static bool is_projected(const nzk_tensor *x)
{
    return x->rows * x->columns >= nzk2_limits_of_format()->projected_cells;
}

static nzk_tensor *uncommitted(nzk_relation *relation, const char *name, nzk_tensor *x)
{
    (void)relation, (void)name;
    return x;
}

static nzk_tensor *quotient(nzk_relation *relation, const char *name, size_t rows, size_t columns,
                            nzk_wide *cells, nzk_range range)
{
    if (!is_projected(&(nzk_tensor){.rows = rows, .columns = columns}))
        return nzk_ranged(relation, name, rows, columns, cells, range);
    NZK_CHECK(range.least == -nzk_two_to(range.bits - 1) &&
              range.bits + NZK2_LINE_BITS <= QUOTIENT_BITS_MAX);
    nzk_tensor *y = nzk_witness(relation, name, rows, columns, cells);
    nzk_require_small(relation, nzk_part(relation, name, "small"), y, range.bits + NZK2_LINE_BITS);
    return y;
}

/* g > 0, for an honest g of at most 2^bits. */
static void certify_positive(nzk_relation *relation, const char *name, nzk_tensor *g, unsigned bits)
{
    NZK_CHECK(bits <= NZK2_CERTIFIED_BITS);
    const nzk_wide *values = nzk_values(relation, g);
    nzk_wide *cells = nzk_blank(relation, g->rows, g->columns);
    for (size_t i = 0; values != NULL && i < g->rows * g->columns; i++)
        cells[i] = reciprocal_of(values[i], bits);
    nzk_tensor *u =
        nzk_witness(relation, nzk_part(relation, name, "reciprocal"), g->rows, g->columns, cells);
    nzk_require_entry(relation, nzk_part(relation, name, "entry"), nzk2_reciprocal_table(), &u);
    bits += NZK2_MANTISSA_BITS;
    nzk_require_small(relation, nzk_part(relation, name, "sign"),
                      nzk_sum(relation, nzk_two_to(bits), {-1, nzk_product(relation, g, u)}), bits);
}

/* With delta = 2 x + 1 - 2^bits, the prover picks the sign that makes g = 2^bits - |delta|. The
 * certificate gives 0 < g u < 2 K, and u >= 512, so |delta| < 2^bits under either sign. */
static void certify_remainder(nzk_relation *relation, const char *name, nzk_tensor *x,
                              unsigned bits)
{
    if (bits < NZK2_CERTIFIED_REMAINDER_BITS || bits > NZK2_CERTIFIED_BITS || !is_projected(x)) {
        nzk_require_below(relation, name, x, bits);
        return;
    }
    nzk_tensor *delta = nzk_sum(relation, 1 - nzk_two_to(bits), {2, x});
    const nzk_wide *values = nzk_values(relation, delta);
    nzk_wide *signs = nzk_blank(relation, x->rows, x->columns);
    nzk_wide *sizes = nzk_blank(relation, x->rows, x->columns);
    for (size_t i = 0; values != NULL && i < x->rows * x->columns; i++) {
        nzk_wide sign = values[i] > 0 ? -1 : 1;
        sizes[i] = reciprocal_of(nzk_add_product(nzk_two_to(bits), sign, values[i]), bits);
        signs[i] = sign * sizes[i];
    }
    nzk_tensor *u[] = {
        nzk_witness(relation, nzk_part(relation, name, "signed"), x->rows, x->columns, signs),
        nzk_witness(relation, nzk_part(relation, name, "reciprocal"), x->rows, x->columns, sizes)};
    nzk_require_entry(relation, nzk_part(relation, name, "entry"), nzk2_signed_reciprocal_table(),
                      u);
    nzk_require_small(relation, nzk_part(relation, name, "sign"),
                      nzk_sum(relation, nzk_two_to(bits + NZK2_MANTISSA_BITS),
                              {-1, nzk_product(relation, delta, u[0])}, {-nzk_two_to(bits), u[1]}),
                      bits + NZK2_MANTISSA_BITS);
}

/* Weights may be any field elements, so x may be a fraction. 2 x + 1 > 0 is x > -1/2: two rivals
 * whose x add up to -1 cannot both have it, as they could both have x > -1. */
static void certify_not_negative(nzk_relation *relation, const char *name, nzk_tensor *x,
                                 unsigned bits)
{
    if (bits + 1 > NZK2_CERTIFIED_BITS || !is_projected(x))
        nzk_require_below(relation, name, x, bits);
    else
        certify_positive(relation, name, nzk_sum(relation, 1, {2, x}), bits + 1);
}

static void certify_division(nzk_relation *relation, const char *name, nzk_tensor *x,
                             nzk_tensor *divisor, unsigned divisor_bits, unsigned shift)
{
    unsigned bits = divisor_bits + shift;
    if (bits + 1 > NZK2_CERTIFIED_BITS || !is_projected(x)) {
        nzk_division_remainder_by_ranges(relation, name, x, divisor, divisor_bits, shift);
        return;
    }
    certify_not_negative(relation, nzk_part(relation, name, "low"), x, bits);
    certify_not_negative(relation, nzk_part(relation, name, "slack"),
                         nzk_sum(relation, -1, {nzk_two_to(shift), divisor}, {-1, x}), bits);
}

const nzk_gadget_set *nzk2_gadgets_for(size_t load)
{
    static const nzk_gadget_set with_limbs = {
        .operand = uncommitted,
        .quotient = quotient,
        .remainder = nzk_require_below,
        .division_remainder = nzk_division_remainder_by_ranges,
        .not_negative = nzk_require_below,
        .weigh_values = nzk_weigh_values_by_head,
    };
    static const nzk_gadget_set with_certificates = {
        .operand = uncommitted,
        .quotient = quotient,
        .remainder = certify_remainder,
        .division_remainder = certify_division,
        .not_negative = certify_not_negative,
        .weigh_values = nzk_weigh_values_by_head,
    };
    return load >= nzk2_limits_of_format()->certificate_load ? &with_certificates : &with_limbs;
}
