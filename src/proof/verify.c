#include "src/proof/verify.h"

#include <string.h>

enum {
    ELEMENT_BYTES = 32,
    RUN_BITS_MAX = 6
};

void nzk_section_sizes(size_t out[NZK_SECTION_COUNT], const nzk_relation *relation,
                       const nzk_layout *layout)
{
    nzk_dialogue dialogue = nzk_dialogue_start(relation, layout);
    out[0] = ELEMENT_BYTES * (layout->first_inverse - layout->first_key);
    out[1] = ELEMENT_BYTES * (layout->rows - layout->first_inverse);
    out[2] = ELEMENT_BYTES * dialogue.product_digits;
    out[3] = (size_t)ELEMENT_BYTES * 2;
    out[4] = ELEMENT_BYTES * dialogue.column_digits;
    out[5] =
        nzk_ipa_size(layout->columns, nzk_slots_before(&dialogue, nzk_message_count(&dialogue)));
}

/* The basis at the column point, split after `bits` bits: column c weighs
 * low[c mod 2^bits] high[c / 2^bits]. Each split is made on first use. */
typedef struct {
    nzk_arena *arena;
    const nzk_ipa_vector *point;
    nzk_scalar *low[RUN_BITS_MAX + 1], *high[RUN_BITS_MAX + 1];
} split_basis;

static nzk_scalar *basis_of(const split_basis *basis, size_t first, size_t end, size_t count)
{
    nzk_scalar *out = nzk_new(basis->arena, nzk_scalar, count);
    out[0] = nzk_scalar_one;
    for (size_t k = first; k < end; k++)
        nzk_basis_extend(out, (size_t)1 << (k - first), count, &basis->point->point[k]);
    return out;
}

/* The longest runs of 2^bits columns on which every line of the plane, and every row, starts. */
static unsigned run_bits(split_basis *basis, const nzk_plane *shape)
{
    size_t starts = shape->start | (size_t)1 << RUN_BITS_MAX;
    if (shape->rows > 1)
        starts |= shape->stride;
    if (shape->start + (shape->rows - 1) * shape->stride + shape->columns > shape->row_length)
        starts |= shape->row_length;
    unsigned bits = (unsigned)__builtin_ctzll(starts);
    if (basis->low[bits] == NULL) {
        basis->low[bits] = basis_of(basis, 0, bits, (size_t)1 << bits);
        basis->high[bits] =
            basis_of(basis, bits, basis->point->variables, basis->point->columns >> bits);
    }
    return bits;
}

/* Adds the claim's weights, evaluated at the column point, to the factor of each row it touches. */
static void add_claim(nzk_scalar *factors, split_basis *basis, const nzk_claim *claim)
{
    const nzk_plane *shape = &claim->shape;
    unsigned bits = run_bits(basis, shape);
    size_t run = (size_t)1 << bits, runs = nzk_divide_up(shape->columns, run);
    size_t row_runs = nzk_divide_up(shape->row_length, run);
    size_t touched = nzk_divide_up(shape->start + shape->rows * shape->stride, shape->row_length);
    nzk_scalar *line = nzk_new(basis->arena, nzk_scalar, runs + touched), *values = line + runs;
    for (size_t k = 0; k < runs; k++)
        nzk_vector_dot(&line[k], claim->columns + k * run, basis->low[bits],
                       nzk_smaller(run, shape->columns - k * run));
    for (size_t i = 0; i < shape->rows; i++) {
        size_t place = (shape->start + i * shape->stride) >> bits;
        for (size_t done = 0, count; done < runs; done += count, place += count) {
            nzk_scalar sum;
            count = nzk_smaller(runs - done, row_runs - place % row_runs);
            nzk_vector_dot(&sum, line + done, basis->high[bits] + place % row_runs, count);
            nzk_accumulate(&values[place / row_runs], claim->rows[i], sum);
        }
    }
    for (size_t k = 0; k < claim->member_count; k++)
        nzk_vector_add_scaled(factors + claim->members[k].row, &claim->members[k].factor, values,
                              touched);
    nzk_arena_release(basis->arena, line);
}

static nzk_scalar *row_factors(const nzk_equation *equation, const nzk_ipa_vector *point)
{
    split_basis basis = {.arena = equation->relation->arena, .point = point};
    nzk_scalar *factors =
        nzk_new(basis.arena, nzk_scalar, equation->layout.rows + equation->folded_row_count);
    for (size_t i = 0; i < equation->claim_count; i++)
        add_claim(factors, &basis, &equation->claims[i]);
    nzk_unfold_factors(factors, equation);
    return factors;
}

static void read_points(nzk_point *out, size_t count, nzk_transcript *transcript, nzk_arena *arena)
{
    nzk_must(arena, nzk_transcript_read_points(out, count, transcript, nzk_arena_error(arena)));
}

static void read_messages(nzk_point *messages, nzk_dialogue *dialogue, nzk_transcript *transcript,
                          nzk_arena *arena)
{
    nzk_digit *digit = dialogue->digits;
    for (size_t j = 0; j < nzk_message_count(dialogue); j++) {
        read_points(&messages[j], 1, transcript, arena);
        if (j != dialogue->product_digits) {
            nzk_draw_digit(digit++, transcript);
            continue;
        }
        nzk_transcript_challenge(&dialogue->e, transcript, "e");
        nzk_must(arena,
                 nzk_transcript_read_scalar(&dialogue->z, transcript, nzk_arena_error(arena)));
        nzk_transcript_challenge(&dialogue->mu, transcript, "mu");
    }
}

nzk_opening *nzk_relation_verify(nzk_relation *relation, nzk_layout layout,
                                 const nzk_point *weight_rows,
                                 const nzk_point boundaries[NZK_BOUNDARY_COUNT],
                                 nzk_transcript *transcript)
{
    nzk_arena *arena = relation->arena;
    nzk_equation equation = nzk_equation_start(relation, layout);
    nzk_dialogue dialogue = nzk_dialogue_start(relation, &layout);
    size_t first = layout.first_boundary;
    nzk_point *rows = nzk_new(arena, nzk_point, layout.rows - first), messages[NZK_DIGITS_MAX + 1];
    memcpy(rows, boundaries, NZK_BOUNDARY_COUNT * sizeof *rows);

    read_points(rows + (layout.first_key - first), layout.first_inverse - layout.first_key,
                transcript, arena);
    nzk_equation_draw_lookups(&equation, transcript, NULL);
    read_points(rows + (layout.first_inverse - first), layout.rows - layout.first_inverse,
                transcript, arena);
    nzk_equation_draw_weights(&equation, transcript);
    read_messages(messages, &dialogue, transcript, arena);
    nzk_equation_close(&equation, dialogue.digits, dialogue.mu);

    nzk_last_claim *last = nzk_new(arena, nzk_last_claim, 1);
    nzk_join_checks(last, &dialogue, &equation, transcript);
    const nzk_scalar *factors = row_factors(&equation, &last->vector);
    const nzk_ipa_part parts[] = {
        {factors, weight_rows, first, true},
        {factors + first, rows, layout.rows - first, false},
        {last->message_factors, messages, nzk_message_count(&dialogue), false},
    };
    nzk_opening *opening = NULL;
    nzk_must(arena, nzk_ipa_read(&opening, transcript, parts, sizeof parts / sizeof *parts,
                                 &last->vector, &last->value, nzk_arena_error(arena)));
    return opening;
}
