/* The verifier's side of the inner-product argument. With the challenges t (product), x_k (rounds)
 * and c (final), the last point D and the answers y and z, the equation is
 *     P + sum (x_k L_k + R_k / x_k) + D / c + t (v - b' y / c) U - (z / c) W - (y / c) G' = 0,
 * where b' and G' are what is left of b and the generators after all rounds. L_k and R_k are round
 * k's points; U carries the value and W the blinder. For a folded claim, P also includes t times
 * V's points, and v is V's public part. docs/protocol/commitments.md, "The check". */
#include <stdlib.h>
#include <string.h>

#include "src/base/check.h"
#include "src/commit/ipa_rounds.h"
#include "src/curve/msm.h"
#include "src/field/vector.h"

enum {
    BLOCK = 512,    /* the generators' weights are expanded in blocks of this many */
    FIXED_PARTS = 4 /* the G_i, the auxiliary generators, U and W */
};

struct nzk_point_equation {
    size_t columns, slots;
    nzk_scalar challenges[NZK_IPA_MOST_ROUNDS];
    nzk_scalar folded_factor; /* of G' */
    nzk_scalar u_factor, w_factor;
    nzk_scalar *scalars;
    nzk_point *points;
    size_t part_count;
    nzk_ipa_part parts[]; /* the proof's points first; all but shared points are our own copies */
};

void nzk_point_equation_free(nzk_point_equation *equation)
{
    if (equation == NULL)
        return;
    free(equation->scalars);
    free(equation->points);
    free(equation);
}

/* Leaves room for `sent` points and their scalars in the first part. */
static nzk_point_equation *equation_new(const nzk_ipa_part *parts, size_t part_count, size_t sent)
{
    size_t scalar_count = sent, point_count = sent;
    for (size_t i = 0; i < part_count; i++) {
        scalar_count += parts[i].count;
        point_count += parts[i].shared ? 0 : parts[i].count;
    }
    nzk_point_equation *equation = calloc(1, sizeof *equation + (part_count + 1) * sizeof *parts);
    if (equation == NULL)
        return NULL;
    nzk_scalar *scalars = equation->scalars = calloc(scalar_count, sizeof *scalars);
    nzk_point *points = equation->points = calloc(point_count, sizeof *points);
    if (scalars == NULL || points == NULL) {
        nzk_point_equation_free(equation);
        return NULL;
    }
    equation->parts[equation->part_count++] = (nzk_ipa_part){scalars, points, sent, false};
    scalars += sent;
    points += sent;
    for (size_t i = 0; i < part_count; i++) {
        nzk_ipa_part part = parts[i];
        if (part.count == 0)
            continue;
        part.scalars = memcpy(scalars, part.scalars, part.count * sizeof *scalars);
        scalars += part.count;
        if (!part.shared) {
            part.points = memcpy(points, part.points, part.count * sizeof *points);
            points += part.count;
        }
        equation->parts[equation->part_count++] = part;
    }
    return equation;
}

/* out = first times the weight of generator `index` in G' */
static void weight_at(nzk_scalar *out, const nzk_scalar *first, const nzk_scalar *challenges,
                      size_t index)
{
    *out = *first;
    for (; index != 0; index &= index - 1)
        nzk_scalar_mul(out, out, &challenges[__builtin_ctzll(index)]);
}

/* The columns' share of b'. After k bits, `all` sums over every value of them, and `below` over
 * the values that are less than the same bits of the column count. */
static void fold_columns(nzk_scalar *out, const nzk_ipa_vector *b, const nzk_scalar *challenges)
{
    nzk_scalar all = nzk_scalar_one, below = {0};
    size_t bits = b->columns;
    for (size_t k = 0; k < b->variables; k++, bits /= 2) {
        nzk_scalar clear, set = {0}, term;
        nzk_scalar_sub(&clear, &nzk_scalar_one, &b->point[k]);
        if (k < NZK_IPA_MOST_ROUNDS)
            nzk_scalar_mul(&set, &b->point[k], &challenges[k]);
        nzk_scalar_mul(&below, &below, bits % 2 ? &set : &clear);
        nzk_scalar_mul(&term, &all, &clear);
        if (bits % 2)
            nzk_scalar_add(&below, &below, &term);
        nzk_scalar_mul(&all, &all, &set);
        nzk_scalar_add(&all, &all, &term);
    }
    *out = bits != 0 ? all : below;
}

static void fold_public_vector(nzk_scalar *out, const nzk_ipa_vector *b,
                               const nzk_scalar *challenges)
{
    fold_columns(out, b, challenges);
    for (size_t slot = 0; slot < b->slots; slot++) {
        nzk_scalar term;
        weight_at(&term, &b->slot_values[slot], challenges, b->columns + slot);
        nzk_scalar_add(out, out, &term);
    }
}

/* Reads the argument, and sets every factor but U's, which needs b. Leaves t in u_factor. */
static nzk_status read_argument(nzk_point_equation *equation, nzk_transcript *transcript,
                                nzk_error *error)
{
    const size_t rounds = nzk_ipa_rounds(equation->columns + equation->slots);
    nzk_scalar challenge, answers[2];
    nzk_transcript_challenge(&equation->u_factor, transcript, NZK_IPA_TAG_PRODUCT);
    for (size_t k = 0; k < rounds; k++) {
        const nzk_status status =
            nzk_transcript_read_points(&equation->points[2 * k], 2, transcript, error);
        if (status != NZK_OK)
            return status;
        nzk_transcript_challenge(&equation->challenges[k], transcript, NZK_IPA_TAG_ROUND);
        equation->scalars[2 * k] = equation->challenges[k];
        nzk_scalar_invert(&equation->scalars[2 * k + 1], &equation->challenges[k]);
    }
    nzk_status status =
        nzk_transcript_read_points(&equation->points[2 * rounds], 1, transcript, error);
    nzk_transcript_challenge(&challenge, transcript, NZK_IPA_TAG_FINAL);
    for (size_t i = 0; i < 2 && status == NZK_OK; i++)
        status = nzk_transcript_read_scalar(&answers[i], transcript, error);
    if (status != NZK_OK)
        return status;

    nzk_scalar minus_inverse;
    nzk_scalar_invert(&equation->scalars[2 * rounds], &challenge);
    nzk_scalar_negate(&minus_inverse, &equation->scalars[2 * rounds]);
    nzk_scalar_mul(&equation->folded_factor, &answers[0], &minus_inverse);
    nzk_scalar_mul(&equation->w_factor, &answers[1], &minus_inverse);
    return NZK_OK;
}

static nzk_status read_equation(nzk_point_equation **out, nzk_transcript *transcript,
                                const nzk_ipa_part *parts, size_t part_count, size_t columns,
                                size_t slots, nzk_error *error)
{
    nzk_point_equation *equation =
        equation_new(parts, part_count, 2 * nzk_ipa_rounds(columns + slots) + 1);
    if (equation == NULL)
        return nzk_no_memory(error);
    equation->columns = columns;
    equation->slots = slots;
    const nzk_status status = read_argument(equation, transcript, error);
    if (status == NZK_OK)
        *out = equation;
    else
        nzk_point_equation_free(equation);
    return status;
}

/* U's factor is t (v - b' y / c). */
static void set_u_factor(nzk_point_equation *equation, nzk_scalar folded, const nzk_scalar *value)
{
    nzk_scalar_mul(&folded, &folded, &equation->folded_factor);
    nzk_scalar_add(&folded, &folded, value);
    nzk_scalar_mul(&equation->u_factor, &equation->u_factor, &folded);
}

nzk_status nzk_ipa_read(nzk_point_equation **out, nzk_transcript *transcript,
                        const nzk_ipa_part *parts, size_t part_count, const nzk_ipa_vector *b,
                        const nzk_scalar *value, nzk_error *error)
{
    *out = NULL;
    nzk_status status = nzk_ipa_check_sizes(b, error);
    if (status == NZK_OK)
        status = read_equation(out, transcript, parts, part_count, b->columns, b->slots, error);
    if (status != NZK_OK)
        return status;
    nzk_scalar folded;
    fold_public_vector(&folded, b, (*out)->challenges);
    set_u_factor(*out, folded, value);
    return NZK_OK;
}

nzk_status nzk_ipa_read_folded(nzk_point_equation **out, nzk_transcript *transcript,
                               const nzk_ipa_part *parts, size_t part_count,
                               const nzk_ipa_folded_vector *b, const nzk_scalar *value,
                               nzk_error *error)
{
    *out = NULL;
    const size_t columns = (size_t)1 << b->variables;
    NZK_CHECK(part_count > 0 && columns + b->tail <= NZK_GENERATORS_MAX);
    const nzk_status status =
        read_equation(out, transcript, parts, part_count, columns + b->tail, 0, error);
    if (status != NZK_OK)
        return status;
    nzk_point_equation *equation = *out;

    /* The equation holds copies of the parts' factors in their order, so V's are the last. */
    size_t count = 0, of_value = parts[part_count - 1].count;
    for (size_t i = 0; i < equation->part_count; i++)
        count += equation->parts[i].count;
    nzk_scalar *last = equation->scalars + count - of_value, folded, term;
    const nzk_scalar t = equation->u_factor;
    nzk_vector_scale(last, &t, last, of_value);

    nzk_ipa_vector one = {.columns = columns, .variables = b->variables};
    folded = (nzk_scalar){0};
    for (size_t i = 0; i < b->count; i++) {
        one.point = b->points + i * b->variables;
        fold_columns(&term, &one, equation->challenges);
        nzk_vector_add_scaled(&folded, &b->factors[i], &term, 1);
    }
    for (size_t i = 0; i < b->tail; i++) {
        weight_at(&term, &b->tail_values[i], equation->challenges, columns + i);
        nzk_scalar_add(&folded, &folded, &term);
    }
    set_u_factor(equation, folded, value);
    return NZK_OK;
}

/* A part of an equation, with that equation's random weight. */
typedef struct {
    const nzk_ipa_part *part;
    const nzk_scalar *weight;
} weighted_part;

/* The sum of several equations. */
typedef struct {
    size_t columns, part_count;
    const nzk_scalar *weights; /* [equation] */
    weighted_part *sorted;
    nzk_msm_part *parts;
    nzk_scalar *g_factors, *point_factors;
    nzk_scalar slot_factors[NZK_AUXILIARY_COUNT], u_factor, w_factor;
} joint_equation;

static void add_generators(joint_equation *sum, const nzk_point_equation *equation,
                           const nzk_scalar *weight)
{
    const size_t columns = equation->columns, length = columns + equation->slots;
    nzk_scalar first, low[BLOCK], high;
    nzk_scalar_mul(&first, weight, &equation->folded_factor);
    nzk_ipa_weights(low, &first, equation->challenges, length < BLOCK ? length : BLOCK);
    for (size_t start = 0; start < length;) {
        const size_t limit = start < columns ? columns : length, offset = start % BLOCK;
        const size_t count = limit - start < BLOCK - offset ? limit - start : BLOCK - offset;
        weight_at(&high, &nzk_scalar_one, equation->challenges, start - offset);
        nzk_vector_add_scaled(start < columns ? sum->g_factors + start
                                              : sum->slot_factors + (start - columns),
                              &high, low + offset, count);
        start += count;
    }
    nzk_vector_add_scaled(&sum->u_factor, weight, &equation->u_factor, 1);
    nzk_vector_add_scaled(&sum->w_factor, weight, &equation->w_factor, 1);
}

/* The longest first among parts with the same points. */
static int by_points(const void *first, const void *second)
{
    const nzk_ipa_part *a = ((const weighted_part *)first)->part;
    const nzk_ipa_part *b = ((const weighted_part *)second)->part;
    if (a->points != b->points)
        return (uintptr_t)a->points < (uintptr_t)b->points ? -1 : 1;
    return (a->count < b->count) - (a->count > b->count);
}

static bool starts_new_points(const joint_equation *sum, size_t index)
{
    return index == 0 || sum->sorted[index].part->points != sum->sorted[index - 1].part->points;
}

/* Gives each distinct array of points one part of the MSM. Returns their number, or 0 if memory
 * runs out. */
static size_t add_points(joint_equation *sum)
{
    qsort(sum->sorted, sum->part_count, sizeof *sum->sorted, by_points);
    size_t total = 1, count = 0;
    for (size_t i = 0; i < sum->part_count; i++)
        total += starts_new_points(sum, i) ? sum->sorted[i].part->count : 0;
    nzk_scalar *next = sum->point_factors = calloc(total, sizeof *next), *factors = next;
    for (size_t i = 0; next != NULL && i < sum->part_count; i++) {
        const nzk_ipa_part *part = sum->sorted[i].part;
        if (starts_new_points(sum, i)) {
            factors = next;
            next += part->count;
            sum->parts[count++] =
                (nzk_msm_part){.scalars = factors, .points = part->points, .count = part->count};
        }
        nzk_vector_add_scaled(factors, sum->sorted[i].weight, part->scalars, part->count);
    }
    return count;
}

static nzk_status evaluate(nzk_point *out, joint_equation *sum,
                           const nzk_point_equation *const *equations, size_t count,
                           nzk_error *error)
{
    nzk_generators generators;
    const nzk_status status = nzk_generators_get(&generators, sum->columns, error);
    if (status != NZK_OK)
        return status;
    for (size_t i = 0, next = 0; i < count; i++) {
        add_generators(sum, equations[i], &sum->weights[i]);
        for (size_t k = 0; k < equations[i]->part_count; k++)
            sum->sorted[next++] = (weighted_part){&equations[i]->parts[k], &sum->weights[i]};
    }
    size_t part_count = add_points(sum);
    if (part_count == 0)
        return nzk_no_memory(error);
    const nzk_msm_part fixed[] = {
        {.scalars = sum->g_factors, .points = generators.g, .count = sum->columns, .lasting = true},
        {.scalars = sum->slot_factors,
         .points = generators.auxiliary,
         .count = NZK_AUXILIARY_COUNT},
        {.scalars = &sum->u_factor, .points = generators.u, .count = 1},
        {.scalars = &sum->w_factor, .points = generators.w, .count = 1},
    };
    _Static_assert(sizeof fixed / sizeof fixed[0] == FIXED_PARTS, "there is room for them");
    memcpy(sum->parts + part_count, fixed, sizeof fixed);
    return nzk_msm_parts(out, sum->parts, part_count + FIXED_PARTS, error);
}

static nzk_status weighted_sum(nzk_point *out, const nzk_point_equation *const *equations,
                               const nzk_scalar *weights, size_t count, nzk_error *error)
{
    joint_equation sum = {.weights = weights};
    for (size_t i = 0; i < count; i++) {
        sum.part_count += equations[i]->part_count;
        if (equations[i]->columns > sum.columns)
            sum.columns = equations[i]->columns;
    }
    sum.sorted = calloc(sum.part_count, sizeof *sum.sorted);
    sum.parts = calloc(sum.part_count + FIXED_PARTS, sizeof *sum.parts);
    sum.g_factors = calloc(sum.columns + 1, sizeof *sum.g_factors);
    const nzk_status status = sum.sorted && sum.parts && sum.g_factors
                                  ? evaluate(out, &sum, equations, count, error)
                                  : nzk_no_memory(error);
    free(sum.sorted);
    free(sum.parts);
    free(sum.g_factors);
    free(sum.point_factors);
    return status;
}

/* `sum` is the weighted sum of these equations. An equation holds only if a sum that includes it is
 * the identity. The depth is the logarithm of the count. */
static nzk_status find_holding(bool *holds, const nzk_point_equation *const *equations,
                               const nzk_scalar *weights, size_t count, const nzk_point *sum,
                               nzk_error *error)
{
    if (count == 1 || nzk_point_is_identity(sum)) {
        for (size_t i = 0; i < count; i++)
            holds[i] = nzk_point_is_identity(sum);
        return NZK_OK;
    }
    const size_t half = count / 2;
    nzk_point part;
    nzk_status status = weighted_sum(&part, equations, weights, half, error);
    if (status == NZK_OK)
        status = find_holding(holds, equations, weights, half, &part, error);
    if (status != NZK_OK)
        return status;
    nzk_point_negate(&part, &part);
    nzk_point_add(&part, &part, sum);
    return find_holding(holds + half, equations + half, weights + half, count - half, &part, error);
}

nzk_status nzk_point_equations_check(bool *holds, const nzk_point_equation *const *equations,
                                     size_t count, nzk_error *error)
{
    if (count == 0)
        return NZK_OK;
    memset(holds, 0, count * sizeof *holds);
    nzk_scalar *weights = calloc(count, sizeof *weights);
    if (weights == NULL)
        return nzk_no_memory(error);
    nzk_point sum;
    nzk_status status = nzk_scalars_random(weights, count, error);
    if (status == NZK_OK)
        status = weighted_sum(&sum, equations, weights, count, error);
    if (status == NZK_OK)
        status = find_holding(holds, equations, weights, count, &sum, error);
    free(weights);
    return status;
}
