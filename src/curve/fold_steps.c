/* A split scalar is a number a + b w with w^2 + w + 1 = 0, where w acts on a point as the twist.
 * Multiplying by one of the six units, the powers of w and their opposites, is nearly free. Eight
 * small numbers times those units give all 48 remainders modulo 8 that are not even. So with a
 * table of eight multiples, a factor has a digit at three bits in ten. The terms of a sum share
 * their doublings. */
#include "src/curve/fold_steps.h"

#include "src/curve/endomorphism.h"

/* Each multiple but the first is an earlier one plus a unit times an earlier one. */
static const struct {
    int a, b;
    uint8_t source;
    nzk_fold_operand operand;
} multiples[NZK_FOLD_MULTIPLES] = {
    {1, 0, 0, {0, 0, false}}, {1, -1, 0, {0, 1, true}}, {2, -1, 1, {0, 0, false}},
    {1, -2, 1, {0, 1, true}}, {3, 0, 1, {1, 2, true}},  {3, -1, 2, {0, 0, false}},
    {1, -3, 3, {0, 1, true}}, {3, -2, 5, {0, 1, true}},
};

/* Subtracts the digit that leaves a multiple of 8. The halves are not both even. */
static nzk_fold_operand take_digit(nzk_wide halves[2])
{
    for (unsigned index = 0;; index++) {
        const nzk_fold_operand digit = {(uint8_t)(index / 6), (uint8_t)(index % 3), index % 6 >= 3};
        int a = multiples[digit.slot].a, b = multiples[digit.slot].b;
        for (unsigned i = 0; i < digit.twists; i++) {
            const int twisted_b = a - b;
            a = -b;
            b = twisted_b;
        }
        const int sign = digit.negated ? -1 : 1;
        const nzk_wide rest[2] = {halves[0] - (nzk_wide)sign * a, halves[1] - (nzk_wide)sign * b};
        if (((rest[0] | rest[1]) & 7) == 0) {
            halves[0] = rest[0];
            halves[1] = rest[1];
            return digit;
        }
    }
}

static void add_step(nzk_fold_plan *plan, nzk_step_kind kind, size_t target, size_t source,
                     nzk_fold_operand operand)
{
    plan->steps[plan->step_count++] =
        (nzk_fold_step){kind, (uint8_t)target, (uint8_t)source, operand};
    plan->additions += kind == NZK_STEP_DOUBLE_ADD ? 2 : kind >= NZK_STEP_ADD;
}

/* Adds the steps that fill the term's table, as far as its digits use it. Where the term has no
 * digit, the slot stays 0. */
static void plan_term(nzk_fold_plan *plan, nzk_fold_operand digits[NZK_FOLD_BITS], size_t term,
                      const nzk_scalar *factor)
{
    const uint8_t first = (uint8_t)plan->slot_count;
    nzk_wide halves[2];
    nzk_scalar_split(halves, factor);
    for (size_t bit = 0; bit < NZK_FOLD_BITS; bit++, halves[0] /= 2, halves[1] /= 2) {
        if (((halves[0] | halves[1]) & 1) == 0)
            continue;
        digits[bit] = take_digit(halves);
        digits[bit].slot += first;
        if (digits[bit].slot >= plan->slot_count)
            plan->slot_count = digits[bit].slot + 1U;
    }
    for (size_t slot = first; slot < plan->slot_count; slot++) {
        nzk_fold_operand operand = multiples[slot - first].operand;
        operand.slot += first;
        if (slot == first)
            add_step(plan, NZK_STEP_LOAD, slot, term, operand);
        else
            add_step(plan, NZK_STEP_ADD, slot, first + multiples[slot - first].source, operand);
        add_step(plan, NZK_STEP_PREPARE, slot, 0, operand);
    }
}

void nzk_fold_plan_make(nzk_fold_plan *plan, const nzk_scalar *factors, size_t arity)
{
    nzk_fold_operand digits[NZK_FOLD_MOST][NZK_FOLD_BITS] = {0};
    *plan = (nzk_fold_plan){.arity = arity, .slot_count = 1};
    for (size_t term = 0; term < arity; term++)
        plan_term(plan, digits[term], term, &factors[term]);
    nzk_step_kind next = NZK_STEP_COPY;
    for (size_t bit = NZK_FOLD_BITS; bit-- > 0;) {
        for (size_t term = 0; term < arity; term++)
            if (digits[term][bit].slot != 0) {
                add_step(plan, next, 0, 0, digits[term][bit]);
                next = NZK_STEP_ADD;
            }
        if (next == NZK_STEP_DOUBLE_ADD)
            add_step(plan, NZK_STEP_DOUBLE, 0, 0, (nzk_fold_operand){0});
        if (next != NZK_STEP_COPY)
            next = NZK_STEP_DOUBLE_ADD;
    }
}
