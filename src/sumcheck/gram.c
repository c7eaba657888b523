/* A scalar is read as eight words of 32 bits, and an integer is cut into digits of 22. The sum of
 * 1,024 of their products fits 64 bits, so the inner loop has no carry and no reduction. */
#include "src/sumcheck/gram.h"

#include <string.h>

#include "src/base/check.h"
#include "src/field/kernels.h"

#ifdef __x86_64__
#include <immintrin.h>
#endif

enum {
    WORDS = 8,
    DIGIT_BITS = 22,
    BATCH = 6 /* rows of digits at a time: their sums fill twelve vector registers */
};

typedef uint64_t four_cells __attribute__((vector_size(32)));
typedef uint32_t four_digits __attribute__((vector_size(16)));

/* sums[k][w] = the sum over cells of word w of a times digit k */
typedef void batch_kernel(uint64_t sums[BATCH][WORDS], const nzk_scalar *a,
                          uint32_t digits[BATCH][NZK_GRAM_CELLS], size_t rows, size_t count);

static void batch_portable(uint64_t sums[BATCH][WORDS], const nzk_scalar *a,
                           uint32_t digits[BATCH][NZK_GRAM_CELLS], size_t rows, size_t count)
{
    memset(sums, 0, BATCH * sizeof *sums);
    for (size_t k = 0; k < rows; k++)
        for (size_t i = 0; i < count; i++)
            for (size_t w = 0; w < WORDS; w++)
                sums[k][w] += (uint64_t)(uint32_t)(a[i].limbs[w / 2] >> w % 2 * 32) * digits[k][i];
}

#ifdef __x86_64__
__attribute__((target("avx2"), always_inline)) static inline void
batch_of(uint64_t sums[BATCH][WORDS], const nzk_scalar *a, uint32_t digits[BATCH][NZK_GRAM_CELLS],
         size_t rows, size_t count)
{
    four_cells even[BATCH] = {{0}}, odd[BATCH] = {{0}}; /* unsigned: the sums use all 64 bits */
    for (size_t i = 0; i < count; i++) {
        const __m256i low = _mm256_loadu_si256((const void *)&a[i]),
                      high = _mm256_srli_epi64(low, 32);
        NZK_UNROLL
        for (size_t k = 0; k < rows; k++) {
            const __m256i digit = _mm256_set1_epi32((int)digits[k][i]);
            // NOLINTBEGIN(portability-simd-intrinsics)
            even[k] += (four_cells)_mm256_mul_epu32(low, digit);
            odd[k] += (four_cells)_mm256_mul_epu32(high, digit);
            // NOLINTEND(portability-simd-intrinsics)
        }
    }
    NZK_UNROLL
    for (size_t k = 0; k < rows; k++) {
        uint64_t halves[2][WORDS / 2];
        _mm256_storeu_si256((void *)halves[0], (__m256i)even[k]);
        _mm256_storeu_si256((void *)halves[1], (__m256i)odd[k]);
        for (size_t w = 0; w < WORDS; w++)
            sums[k][w] = halves[w % 2][w / 2];
    }
}

/* One copy of the loop for each number of rows, so that its sums stay in registers. */
__attribute__((target("avx2"))) static void batch_avx2(uint64_t sums[BATCH][WORDS],
                                                       const nzk_scalar *a,
                                                       uint32_t digits[BATCH][NZK_GRAM_CELLS],
                                                       size_t rows, size_t count)
{
    if (rows == 1)
        batch_of(sums, a, digits, 1, count);
    else if (rows == 2)
        batch_of(sums, a, digits, 2, count);
    else if (rows == 3)
        batch_of(sums, a, digits, 3, count);
    else if (rows == 4)
        batch_of(sums, a, digits, 4, count);
    else if (rows == 5)
        batch_of(sums, a, digits, 5, count);
    else
        batch_of(sums, a, digits, BATCH, count);
}
#endif

/* Digits wait here until a batch is full. The columns are those of one integer row, which is
 * finished when its last digit has been through. */
typedef struct {
    batch_kernel *kernel;
    nzk_scalar *out;
    const nzk_scalar *const *scalars;
    size_t scalar_rows, integer_rows, count, waiting;
    uint32_t digits[BATCH][NZK_GRAM_CELLS];
    struct {
        size_t row;
        unsigned shift;
        bool last;
        uint64_t bias; /* of the row, with its last digit */
    } about[BATCH];
    uint64_t totals[NZK_GRAM_SCALAR_ROWS][WORDS]; /* of each row of scalars */
    bool has_totals;
    nzk_wide columns[NZK_GRAM_SCALAR_ROWS][WORDS];
} gram;

__attribute__((always_inline)) static inline void find_totals(gram *work)
{
    for (size_t i = 0; i < work->scalar_rows; i++) {
        four_cells low = {0}, high = {0}, words;
        for (size_t c = 0; c < work->count; c++) {
            memcpy(&words, &work->scalars[i][c], sizeof words);
            low += words & UINT32_MAX;
            high += words >> 32;
        }
        for (size_t w = 0; w < WORDS / 2; w++) {
            work->totals[i][2 * w] = low[w];
            work->totals[i][2 * w + 1] = high[w];
        }
    }
    work->has_totals = true;
}

static void run_batch(gram *work)
{
    for (size_t i = 0; work->waiting > 0 && i < work->scalar_rows; i++) {
        uint64_t sums[BATCH][WORDS];
        nzk_wide *columns = work->columns[i];
        work->kernel(sums, work->scalars[i], work->digits, work->waiting, work->count);
        for (size_t k = 0; k < work->waiting; k++) {
            for (size_t w = 0; w < WORDS; w++)
                columns[w] += ((nzk_wide)sums[k][w] << work->about[k].shift) -
                              (nzk_wide)work->about[k].bias * work->totals[i][w];
            if (!work->about[k].last)
                continue;
            nzk_scalar_from_columns(&work->out[i * work->integer_rows + work->about[k].row],
                                    columns, WORDS, 32, false);
            memset(columns, 0, sizeof work->columns[i]);
        }
    }
    work->waiting = 0;
}

/* The bits that any cell has, and those that any has beside its sign. */
__attribute__((always_inline)) static inline void find_bits(uint64_t out[2], const int64_t *cells,
                                                            size_t count)
{
    four_cells any = {0}, changes = {0};
    size_t c = 0;
    for (; c + 4 <= count; c += 4) {
        four_cells four;
        memcpy(&four, cells + c, sizeof four);
        any |= four;
        changes |= four ^ four << 1;
    }
    for (; c < count; c++) {
        any[0] |= (uint64_t)cells[c];
        changes[0] |= (uint64_t)cells[c] ^ (uint64_t)cells[c] << 1;
    }
    out[0] = any[0] | any[1] | any[2] | any[3];
    out[1] = (changes[0] | changes[1] | changes[2] | changes[3]) >> 1;
}

__attribute__((always_inline)) static inline void
cut_digits(uint32_t *out, const int64_t *cells, uint64_t bias, unsigned shift, size_t count)
{
    const uint64_t mask = (UINT64_C(1) << DIGIT_BITS) - 1;
    size_t c = 0;
    for (; c + 4 <= count; c += 4) {
        four_cells four;
        memcpy(&four, cells + c, sizeof four);
        const four_digits digits =
            __builtin_convertvector((four + bias) >> shift & mask, four_digits);
        memcpy(out + c, &digits, sizeof digits);
    }
    for (; c < count; c++)
        out[c] = (uint32_t)(((uint64_t)cells[c] + bias) >> shift & mask);
}

/* A row with negative cells is raised by a power of two, whose share is taken off at the end. */
__attribute__((always_inline)) static inline void add_row(gram *work, size_t row,
                                                          const int64_t *cells)
{
    uint64_t found[2];
    find_bits(found, cells, work->count);
    unsigned bits = found[1] != 0 ? 64 - (unsigned)__builtin_clzll(found[1]) : 0;
    const uint64_t bias = found[0] >> 63 != 0 ? UINT64_C(1) << bits++ : 0;
    if (bias != 0 && !work->has_totals)
        find_totals(work);
    for (unsigned shift = 0; shift < bits; shift += DIGIT_BITS) {
        const size_t k = work->waiting++;
        cut_digits(work->digits[k], cells, bias, shift, work->count);
        work->about[k].row = row;
        work->about[k].shift = shift;
        work->about[k].last = shift + DIGIT_BITS >= bits;
        work->about[k].bias = work->about[k].last ? bias : 0;
        if (work->waiting == BATCH)
            run_batch(work);
    }
}

static void add_rows_portable(gram *work, const int64_t *const *integers)
{
    work->kernel = batch_portable;
    for (size_t row = 0; row < work->integer_rows; row++)
        add_row(work, row, integers[row]);
}

#ifdef __x86_64__
__attribute__((target("avx2"))) static void add_rows_avx2(gram *work,
                                                          const int64_t *const *integers)
{
    work->kernel = batch_avx2;
    for (size_t row = 0; row < work->integer_rows; row++)
        add_row(work, row, integers[row]);
}
#endif

void nzk_vector_gram(nzk_scalar *out, const nzk_scalar *const *scalars, size_t scalar_rows,
                     const int64_t *const *integers, size_t integer_rows, size_t count)
{
    NZK_CHECK(count <= NZK_GRAM_CELLS && scalar_rows <= NZK_GRAM_SCALAR_ROWS);
    gram work; /* its digits are too large to clear on every call */
    work.out = memset(out, 0, scalar_rows * integer_rows * sizeof *out);
    work.scalars = scalars;
    work.scalar_rows = scalar_rows;
    work.integer_rows = integer_rows;
    work.count = count;
    work.waiting = 0;
    work.has_totals = false;
    memset(work.totals, 0, sizeof work.totals);
    memset(work.columns, 0, sizeof work.columns);
    void (*add_rows)(gram *, const int64_t *const *) = add_rows_portable;
#ifdef __x86_64__
    if (nzk_cpu_path() >= NZK_PATH_AVX2)
        add_rows = add_rows_avx2;
#endif
    add_rows(&work, integers);
    run_batch(&work);
}

/* The modulus is 2^254 + c with c below 2^126. So a product high 2^254 + low is low - high c, and
 * both of those are below the modulus. */
void nzk_vector_mul_small(nzk_scalar *out, const nzk_scalar *a, const int64_t *b, size_t count)
{
    const nzk_modulus modulus = nzk_scalar_modulus();
    for (size_t i = 0; i < count; i++) {
        const size_t negative = b[i] < 0;
        const uint64_t size = negative ? -(uint64_t)b[i] : (uint64_t)b[i];
        uint64_t parts[2][4], carry = 0;
        NZK_UNROLL
        for (size_t k = 0; k < 4; k++)
            parts[0][k] = nzk_mul_carry(a[i].limbs[k], size, 0, &carry);
        const uint64_t high = carry << 2 | parts[0][3] >> 62;
        parts[0][3] &= UINT64_MAX >> 2;
        carry = 0;
        parts[1][0] = nzk_mul_carry(high, modulus.low, 0, &carry);
        parts[1][1] = nzk_mul_carry(high, modulus.high, 0, &carry);
        parts[1][2] = carry;
        parts[1][3] = 0;
        nzk_montgomery_sub(out[i].limbs, parts[negative], parts[1 - negative], modulus);
    }
}
