/* Attention's products as they are defined. The vector kernels are tested against these, and hand
 * them whatever is too wide for their limbs. */
#include <string.h>

#include "src/numbers/attention_kernel.h"
#include "src/numbers/integers.h"

static void scores(nzk_wide *out, const int64_t *queries, const nzk_head_view *head, size_t first,
                   size_t count)
{
    const size_t size = head->head_size;
    for (size_t t = first; t < first + count; t++)
        for (size_t u = 0; u < nzk_positions_seen(head, t); u++) {
            const int64_t *key = head->cache + u * head->stride;
            nzk_wide sum = 0;
            for (size_t i = 0; i < size; i++)
                sum = nzk_add_product(sum, 1, (nzk_wide)queries[t * size + i] * key[i]);
            out[t * head->positions + u] = sum;
        }
}

static void mix(nzk_wide *out, const int64_t *shares, const nzk_head_view *head, size_t first,
                size_t count)
{
    const size_t size = head->head_size;
    for (size_t t = first; t < first + count; t++) {
        nzk_wide *sums = memset(out + t * size, 0, size * sizeof *out);
        for (size_t u = 0; u < head->positions; u++) {
            const int64_t share = shares[t * head->positions + u];
            const int64_t *value = head->cache + u * head->stride;
            for (size_t i = 0; share != 0 && i < size; i++)
                sums[i] = nzk_add_product(sums[i], 1, (nzk_wide)share * value[i]);
        }
    }
}

const nzk_attention_kernel nzk_attention_kernel_portable = {scores, mix};
