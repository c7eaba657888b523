#include "src/proof/verify.h"

#include <string.h>

enum {
    ELEMENT_BYTES = 32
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

/* The basis at the column point: column c weighs within[c mod 64] blocks[c / 64]. */
typedef struct {
    nzk_arena *arena;
    const nzk_scalar *within, *blocks;
} split_basis;

/* A line's weights, summed over each block that it touches when it starts `phase` cells in. */
static nzk_scalar *line_by_block(const split_basis *basis, const nzk_claim *claim, size_t phase)
{
    size_t columns = claim->shape.columns;
    nzk_scalar *sums =
        nzk_new_unset(basis->arena, nzk_scalar, nzk_divide_up(phase + columns, NZK_BLOCK_CELLS));
    for (size_t k = 0, done = 0, count; done < columns; k++, done += count, phase = 0) {
        count = nzk_smaller(NZK_BLOCK_CELLS - phase, columns - done);
        nzk_vector_dot(&sums[k], claim->columns + done, basis->within + phase, count);
    }
    return sums;
}

static size_t block_count(const nzk_plane *shape)
{
    return nzk_divide_up(nzk_plane_end(shape), NZK_BLOCK_CELLS) - shape->start / NZK_BLOCK_CELLS;
}

/* The same for the whole plane, from the block in which it starts. */
static nzk_scalar *plane_by_block(const split_basis *basis, const nzk_claim *claim)
{
    const nzk_plane *shape = &claim->shape;
    nzk_scalar *lines[NZK_BLOCK_CELLS] = {0};
    nzk_scalar *sums = nzk_new(basis->arena, nzk_scalar, block_count(shape));
    for (size_t i = 0; i < shape->rows; i++) {
        size_t place = shape->start % NZK_BLOCK_CELLS + i * shape->stride;
        size_t phase = place % NZK_BLOCK_CELLS;
        if (lines[phase] == NULL)
            lines[phase] = line_by_block(basis, claim, phase);
        nzk_vector_add_scaled(sums + place / NZK_BLOCK_CELLS, &claim->rows[i], lines[phase],
                              nzk_divide_up(phase + shape->columns, NZK_BLOCK_CELLS));
    }
    return sums;
}

/* Claims that are whole blocks apart have the same sums. */
static bool same_blocks(const nzk_claim *a, const nzk_claim *b)
{
    return nzk_same_weights(a, b) &&
           a->shape.start % NZK_BLOCK_CELLS == b->shape.start % NZK_BLOCK_CELLS;
}

/* Adds the claim's weights, evaluated at the column point, to the factor of each row it touches.
 * Only witness planes run on into another row, and their rows are whole blocks. */
static void add_claim(nzk_scalar *factors, const split_basis *basis, const nzk_claim *claim,
                      const nzk_scalar *sums)
{
    size_t first = claim->shape.start / NZK_BLOCK_CELLS, count = block_count(&claim->shape);
    size_t row_blocks = nzk_divide_up(claim->shape.row_length, NZK_BLOCK_CELLS);
    for (size_t shift = 0, done = 0, part; done < count; shift++, done += part, first = 0) {
        nzk_scalar value;
        part = nzk_smaller(count - done, row_blocks - first);
        nzk_vector_dot(&value, sums + done, basis->blocks + first, part);
        for (size_t k = 0; k < claim->member_count; k++)
            nzk_accumulate(&factors[claim->members[k].row + shift], claim->members[k].factor,
                           value);
    }
}

static nzk_scalar *row_factors(nzk_equation *equation, const nzk_dialogue *dialogue)
{
    const nzk_digit *point = dialogue->digits + dialogue->product_digits;
    split_basis basis = {equation->relation->arena,
                         nzk_basis(&equation->vectors, point, NZK_BLOCK_DIGITS, NZK_BLOCK_CELLS),
                         nzk_basis(&equation->vectors, point + NZK_BLOCK_DIGITS,
                                   dialogue->column_digits - NZK_BLOCK_DIGITS,
                                   equation->layout.columns / NZK_BLOCK_CELLS)};
    nzk_scalar *factors =
        nzk_new(basis.arena, nzk_scalar, equation->layout.rows + equation->folded_row_count);
    const nzk_claim *claims = equation->claims;
    nzk_scalar **sums = nzk_new(basis.arena, nzk_scalar *, equation->claim_count);
    for (size_t i = 0; i < equation->claim_count; i++) {
        size_t like = 0;
        while (!same_blocks(&claims[like], &claims[i]))
            like++;
        if (like == i)
            sums[i] = plane_by_block(&basis, &claims[i]);
        add_claim(factors, &basis, &claims[i], sums[like]);
    }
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
    const nzk_scalar *factors = row_factors(&equation, &dialogue);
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
