/* --budget and --layers, which are read before any archive is. */
#ifndef NZK_AUDIT_SELECTION_H
#define NZK_AUDIT_SELECTION_H

#include "src/statement/merkle.h"

typedef struct {
    uint32_t blocks;
    uint32_t percent; /* in millionths; counts if `blocks` is 0 */
} nzk_budget;

nzk_status nzk_budget_parse(nzk_budget *out, const char *text, nzk_error *error);
/* A percentage rounds up. */
uint32_t nzk_budget_blocks(const nzk_budget *budget, uint32_t blocks);

typedef struct {
    bool asked[NZK_MAX_LAYERS][3]; /* [layer][nzk_half] */
} nzk_layer_list;

/* "0,3,5-7,9.mlp" */
nzk_status nzk_layer_list_parse(nzk_layer_list *out, const char *text, nzk_error *error);

#endif
