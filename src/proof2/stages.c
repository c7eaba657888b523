#include "src/proof2/stages.h"

#include "src/base/check.h"

static nzk2_summand summand_of(nzk_tensor *product, size_t lines, size_t length)
{
    return (nzk2_summand){.product = product,
                          .lines = lines,
                          .length = length,
                          .low_digits = nzk_digits(length),
                          .digits = nzk_digits(length) + nzk_digits(lines)};
}

/* A has the shape of the left operand, unless its rows are summed first. */
static nzk2_summand product_summand(nzk_tensor *product)
{
    size_t lines = 1;
    if (product->kind == NZK_TENSOR_PRODUCT)
        lines = nzk_divide_up(product->rows, NZK2_PARTS);
    else if (product->kind == NZK_TENSOR_SCORES)
        lines = product->rows;
    NZK_CHECK(product->kind <= NZK_TENSOR_MIX);
    return summand_of(product, lines, product->left->columns);
}

/* Keeps the list in falling digits, and equal ones in the order in which they came. */
static void add_summand(nzk_arena *arena, nzk2_stages *all, size_t stage, nzk2_summand summand)
{
    if (stage >= NZK2_STAGES_MAX)
        nzk_stop_job(arena, NZK_BAD_INPUT, "the relation nests more than %d products",
                     NZK2_STAGES_MAX);
    all->count = nzk_larger(all->count, stage + 1);
    nzk2_stage *own = &all->stages[stage];
    nzk2_summand *place = nzk_append(arena, own->summands, own->count);
    for (; place > own->summands && place[-1].digits < summand.digits; place--)
        *place = place[-1];
    *place = summand;
}

static void reach(size_t *depths, const nzk_tensor *tensor, size_t depth)
{
    if (tensor != NULL)
        depths[tensor->number] = nzk_larger(depths[tensor->number], depth);
}

nzk2_stages nzk2_stages_of(const nzk2_circuit *circuit)
{
    const nzk_relation *relation = circuit->relation;
    nzk2_stages all = {0};
    size_t key_rows = circuit->series[NZK2_LOOKUP_KEYS].rows;
    if (key_rows > 0)
        add_summand(circuit->arena, &all, 0,
                    summand_of(NULL, nzk_divide_up(key_rows, NZK2_PARTS), circuit->columns));

    /* One more than the most products on a way from a rule to the tensor; 0 if there is no way. */
    size_t *depths = nzk_new(circuit->arena, size_t, relation->tensor_count);
    for (size_t i = 0; i < relation->rule_count; i++)
        if (relation->rules[i].kind == NZK_RULE_ZERO || relation->rules[i].kind == NZK_RULE_SMALL)
            reach(depths, relation->rules[i].tensors[0], 1);
    for (nzk_tensor *tensor = relation->newest; tensor != NULL; tensor = tensor->older) {
        size_t depth = depths[tensor->number];
        if (depth == 0)
            continue;
        if (tensor->kind >= NZK_TENSOR_PRODUCT)
            add_summand(circuit->arena, &all, depth++ - 1, product_summand(tensor));
        reach(depths, tensor->left, depth);
        reach(depths, tensor->right, depth);
        for (size_t k = 0; k < tensor->addend_count; k++)
            reach(depths, tensor->addends[k].tensor, depth);
    }

    for (nzk2_stage *stage = all.stages; stage < all.stages + all.count; stage++) {
        size_t used = 0;
        for (size_t i = 0; i < stage->count; i++) {
            stage->summands[i].offset = used;
            used += (size_t)1 << 2 * stage->summands[i].digits;
        }
        stage->digits = nzk_larger(nzk_digits(used), 1);
    }
    return all;
}
