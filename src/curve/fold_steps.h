/* A fold as a list of steps, which all of its sums take together. Private to src/curve. */
#ifndef NZK_CURVE_FOLD_STEPS_H
#define NZK_CURVE_FOLD_STEPS_H

#include "src/curve/fold.h"

enum {
    NZK_FOLD_MULTIPLES = 8,     /* in the table of each term */
    NZK_FOLD_BITS = 130,        /* of a factor's digits */
    NZK_FOLD_DIGIT_SPACING = 3, /* the least distance between two digits of a factor */
    NZK_FOLD_MOST_STEPS = NZK_FOLD_BITS + NZK_FOLD_MOST * (2 * NZK_FOLD_MULTIPLES + 1 +
                                                           NZK_FOLD_BITS / NZK_FOLD_DIGIT_SPACING)
};

/* Each sum has its own slots, and a slot holds a point. Slot 0 is the running sum. */
typedef struct {
    uint8_t slot;
    uint8_t twists; /* 0, 1 or 2 */
    bool negated;
} nzk_fold_operand;

typedef enum {
    NZK_STEP_LOAD,      /* target = the sum's point number `source` */
    NZK_STEP_PREPARE,   /* makes the target fit to be an operand */
    NZK_STEP_COPY,      /* target = operand */
    NZK_STEP_ADD,       /* target = slot `source` + operand */
    NZK_STEP_DOUBLE,    /* target = 2 target */
    NZK_STEP_DOUBLE_ADD /* target = 2 target + operand */
} nzk_step_kind;

typedef struct {
    nzk_step_kind kind;
    uint8_t target, source;
    nzk_fold_operand operand;
} nzk_fold_step;

typedef struct {
    size_t arity, slot_count, step_count;
    size_t additions; /* that one sum takes */
    nzk_fold_step steps[NZK_FOLD_MOST_STEPS];
} nzk_fold_plan;

/* There are no steps if all factors are 0. */
void nzk_fold_plan_make(nzk_fold_plan *plan, const nzk_scalar *factors, size_t arity);

/* What each path provides. The steps use the formulas for distinct points only; `run` returns
 * false, with nothing written, if they do not apply somewhere. */
typedef struct {
    size_t (*memory_size)(const nzk_fold_plan *plan, size_t sums);
    bool (*run)(nzk_point *out, const nzk_point *points, size_t sums, const nzk_fold_plan *plan,
                void *memory);
} nzk_fold_kernel;

#endif
