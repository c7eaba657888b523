/* nzk_attention_kernel, compiled once for each vector path. A lane multiplies 32 bits by 32 and
 * sums in 64. A cached key or value is read as it lies, as two halves of 32 bits, so it may have
 * any size. The other operand is cut into limbs of 24 bits, which leaves room to sum 256 products.
 */
#include "src/field/lanes/word.h"
#include "src/numbers/attention_kernel.h"
#include "src/numbers/integers.h"

enum {
    LIMB_BITS = 24,
    MOST_PRODUCTS = 256,
    AHEAD = 4,       /* keys lie far apart, so the processor does not foresee them */
    MIXED_KEYS = 64, /* whose values stay in the cache while the queries pass */
    MIXED_WORDS = 4  /* of a value, whose sums stay in registers */
};

_Static_assert((int)MIXED_KEYS <= MOST_PRODUCTS, "a sum of weighted values must fit its lane");

static inline void fetch_soon(const int64_t *cells, size_t count)
{
    for (size_t i = 0; i < count; i += 64 / sizeof *cells)
        __builtin_prefetch(cells + i);
}

static inline nzk_wide shifted(nzk_wide value, unsigned bits)
{
    return (nzk_wide)((nzk_unsigned_wide)value << bits);
}

/* Element i of a query is low[i] + 2^24 high[i], with both at most 2^24 in size. */
typedef struct {
    _Alignas(64) int64_t low[MOST_PRODUCTS], high[MOST_PRODUCTS];
    nzk_wide offset; /* 2^31 times the sum of the elements */
} cut_query;

/* False if an element needs more than two limbs. */
static bool cut(cut_query *out, const int64_t *query, size_t size)
{
    nzk_wide sum = 0;
    for (size_t i = 0; i < size; i++) {
        out->low[i] = query[i] & ((1 << LIMB_BITS) - 1);
        out->high[i] = query[i] >> LIMB_BITS;
        if (out->high[i] <= -(1 << LIMB_BITS) || out->high[i] >= 1 << LIMB_BITS)
            return false;
        sum += query[i];
    }
    out->offset = shifted(sum, 31);
    return true;
}

/* Products are signed, so a key is read as (low half - 2^31) + 2^31 + 2^32 high half. The query's
 * offset stands for the middle part. */
NZK_KERNEL_INLINE nzk_wide score(const cut_query *query, const int64_t *key, size_t size)
{
    nzk_word sums[4] = {{0}};
    for (size_t i = 0; i < size; i += NZK_LANES) {
        const nzk_word cells = word_load(key + i), low = cells ^ 1U << 31, high = cells >> 32;
        const nzk_word query_low = word_load(query->low + i);
        const nzk_word query_high = word_load(query->high + i);
        sums[0] = word_add_mul32(sums[0], query_low, low);
        sums[1] = word_add_mul32(sums[1], query_high, low);
        sums[2] = word_add_mul32(sums[2], query_low, high);
        sums[3] = word_add_mul32(sums[3], query_high, high);
    }
    const nzk_wide low =
        (int64_t)word_sum(sums[0]) + shifted((int64_t)word_sum(sums[1]), LIMB_BITS);
    const nzk_wide high =
        (int64_t)word_sum(sums[2]) + shifted((int64_t)word_sum(sums[3]), LIMB_BITS);
    return query->offset + low + shifted(high, 32);
}

NZK_KERNEL void scores(nzk_wide *out, const int64_t *queries, const nzk_head_view *head,
                       size_t first, size_t count)
{
    const size_t size = head->head_size, positions = head->positions;
    cut_query limbs[NZK_ATTENTION_QUERIES];
    bool fits = size <= MOST_PRODUCTS && size % NZK_LANES == 0;
    for (size_t t = 0; fits && t < count; t++)
        fits = cut(&limbs[t], queries + (first + t) * size, size);
    if (!fits) {
        nzk_attention_kernel_portable.scores(out, queries, head, first, count);
        return;
    }
    const size_t seen = nzk_positions_seen(head, first), end = seen + count - 1;
    for (size_t u = 0; u < end; u++) {
        const int64_t *key = head->cache + u * head->stride;
        if (u + AHEAD < end)
            fetch_soon(key + AHEAD * head->stride, size);
        for (size_t t = u < seen ? 0 : u + 1 - seen; t < count; t++)
            out[(first + t) * positions + u] = score(&limbs[t], key, size);
    }
}

/* The values that one query weighs, each with a share in [1, 2^24). */
typedef struct {
    const int64_t *values[MIXED_KEYS];
    uint64_t shares[MIXED_KEYS];
    size_t count;
} weighed_values;

/* Adds to `words` words of columns. The count is a constant wherever this is used. */
NZK_KERNEL_INLINE void mix_columns(nzk_wide *sums, const weighed_values *list, size_t column,
                                   size_t words)
{
    nzk_word low[MIXED_WORDS] = {{0}}, high[MIXED_WORDS] = {{0}};
    for (size_t k = 0; k < list->count; k++) {
        const nzk_word share = word_of(list->shares[k]);
        NZK_UNROLL
        for (size_t w = 0; w < words; w++) {
            const nzk_word cells = word_load(list->values[k] + column + w * NZK_LANES);
            low[w] = word_pin(low[w] + word_mul32_unsigned(share, cells));
            high[w] = word_add_mul32(high[w], share, cells >> 32);
        }
    }
    NZK_UNROLL
    for (size_t w = 0; w < words; w++) {
        uint64_t lows[NZK_LANES];
        int64_t highs[NZK_LANES];
        const nzk_word both[2] = {low[w], high[w]};
        memcpy(lows, &both[0], sizeof lows);
        memcpy(highs, &both[1], sizeof highs);
        nzk_wide *sum = sums + column + w * NZK_LANES;
        for (size_t lane = 0; lane < NZK_LANES; lane++)
            sum[lane] += lows[lane] + shifted(highs[lane], 32);
    }
}

/* Adds one query's weighted values at up to MIXED_KEYS positions from `first` on. Many shares are
 * 0, and those cost nothing. */
NZK_KERNEL void mix_keys(nzk_wide *sums, const int64_t *shares, const nzk_head_view *head,
                         size_t first, bool fresh)
{
    const size_t size = head->head_size, step = (size_t)MIXED_WORDS * NZK_LANES;
    weighed_values list;
    size_t count = 0, column = 0;
    for (size_t u = first; u < nzk_smaller(first + MIXED_KEYS, head->positions); u++) {
        list.values[count] = head->cache + u * head->stride;
        list.shares[count] = (uint64_t)shares[u];
        count += shares[u] != 0;
    }
    list.count = count;
    if (count == 0)
        return;
    for (size_t k = 0; fresh && k < count; k++)
        fetch_soon(list.values[k], size);
    for (; column + step <= size; column += step)
        mix_columns(sums, &list, column, MIXED_WORDS);
    for (; column < size; column += NZK_LANES)
        mix_columns(sums, &list, column, 1);
}

NZK_KERNEL void mix(nzk_wide *out, const int64_t *shares, const nzk_head_view *head, size_t first,
                    size_t count)
{
    const size_t size = head->head_size, positions = head->positions;
    uint64_t bits = 0;
    for (size_t i = first * positions; i < (first + count) * positions; i++)
        bits |= (uint64_t)shares[i];
    if (bits >> LIMB_BITS != 0 || size % NZK_LANES != 0) {
        nzk_attention_kernel_portable.mix(out, shares, head, first, count);
        return;
    }
    memset(out + first * size, 0, count * size * sizeof *out);
    for (size_t u = 0; u < positions; u += MIXED_KEYS)
        for (size_t t = first; t < first + count; t++)
            mix_keys(out + t * size, shares + t * positions, head, u, t == first);
}

const nzk_attention_kernel NZK_PATH_NAME(nzk_attention_kernel) = {scores, mix};
