/* The inner loops of nzk_head_scores and nzk_head_mix, which each path compiles for itself. Every
 * kernel is exact for all 64-bit inputs. The portable one is the plain definition. */
#ifndef NZK_NUMBERS_ATTENTION_KERNEL_H
#define NZK_NUMBERS_ATTENTION_KERNEL_H

#include "src/field/cpu.h"
#include "src/numbers/attention.h"

enum {
    NZK_ATTENTION_QUERIES = 8 /* that share one pass over the cache */
};

/* Both write the rows of `count` queries from `first` on, at most NZK_ATTENTION_QUERIES. The arrays
 * are those of all queries. Scores after a query's own position are left as they are. */
typedef struct {
    void (*scores)(nzk_wide *out, const int64_t *queries, const nzk_head_view *head, size_t first,
                   size_t count);
    void (*mix)(nzk_wide *out, const int64_t *shares, const nzk_head_view *head, size_t first,
                size_t count);
} nzk_attention_kernel;

NZK_PATH_DECLARE(nzk_attention_kernel, nzk_attention_kernel);

/* How many positions the query attends to: all up to its own. */
static inline size_t nzk_positions_seen(const nzk_head_view *head, size_t query)
{
    return head->positions - head->queries + query + 1;
}

#endif
