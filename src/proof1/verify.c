/* Reads a relation's proof down to one equation between points. Start at nzk1_read_messages, which
 * layer.c calls. Most of the work is the factor of each committed row j at the column point t:
 *     f_j = sum over columns c of eq(t, c) u_j[c],
 * where u_j is the row's weights in the linear form. Both eq and u_j are products of two short
 * vectors, so the work follows a plane's lines and blocks, and not its cells.
 * docs/protocol/format1.md, "The column sumcheck". */
#include "src/proof1/verify.h"

#include <string.h>

#include "src/base/check.h"

enum {
    ELEMENT_BYTES = 32
};

void nzk1_section_sizes(size_t out[NZK1_SECTION_COUNT], const nzk1_circuit *circuit,
                        const nzk1_layout *layout)
{
    nzk1_challenges challenges = nzk1_challenges_start(circuit, layout);
    out[0] = ELEMENT_BYTES * (layout->first_inverse - layout->first_key);
    out[1] = ELEMENT_BYTES * (layout->rows - layout->first_inverse);
    out[2] = ELEMENT_BYTES * challenges.product_digits;
    out[3] = (size_t)ELEMENT_BYTES * 2;
    out[4] = ELEMENT_BYTES * challenges.column_digits;
    out[5] = nzk_ipa_size(layout->columns,
                          nzk1_slots_before(&challenges, nzk1_message_count(&challenges)));
}

/* The basis at the column point: column c weighs within[c mod 64] blocks[c / 64]. */
typedef struct {
    nzk_arena *arena;
    const nzk_scalar *within, *blocks;
} split_basis;

/* A line's weights, summed over each block that it touches when it starts `phase` cells in. */
static nzk_scalar *line_by_block(const split_basis *basis, const nzk1_term *term, size_t phase)
{
    size_t columns = term->shape.columns;
    nzk_scalar *sums =
        nzk_new_unset(basis->arena, nzk_scalar, nzk_divide_up(phase + columns, NZK1_BLOCK_CELLS));
    for (size_t k = 0, done = 0, count; done < columns; k++, done += count, phase = 0) {
        count = nzk_smaller(NZK1_BLOCK_CELLS - phase, columns - done);
        nzk_vector_dot(&sums[k], term->columns + done, basis->within + phase, count);
    }
    return sums;
}

static size_t block_count(const nzk1_plane *shape)
{
    return nzk_divide_up(nzk1_plane_end(shape), NZK1_BLOCK_CELLS) - shape->start / NZK1_BLOCK_CELLS;
}

/* The same for the whole plane, from the block in which it starts. */
static nzk_scalar *plane_by_block(const split_basis *basis, const nzk1_term *term)
{
    const nzk1_plane *shape = &term->shape;
    nzk_scalar *lines[NZK1_BLOCK_CELLS] = {0};
    nzk_scalar *sums = nzk_new(basis->arena, nzk_scalar, block_count(shape));
    for (size_t i = 0; i < shape->rows; i++) {
        size_t place = shape->start % NZK1_BLOCK_CELLS + i * shape->stride;
        size_t phase = place % NZK1_BLOCK_CELLS;
        if (lines[phase] == NULL)
            lines[phase] = line_by_block(basis, term, phase);
        nzk_vector_add_scaled(sums + place / NZK1_BLOCK_CELLS, &term->rows[i], lines[phase],
                              nzk_divide_up(phase + shape->columns, NZK1_BLOCK_CELLS));
    }
    return sums;
}

/* Terms that are whole blocks apart have the same sums. */
static bool same_blocks(const nzk1_term *a, const nzk1_term *b)
{
    return nzk1_same_weights(a, b) &&
           a->shape.start % NZK1_BLOCK_CELLS == b->shape.start % NZK1_BLOCK_CELLS;
}

/* Adds the term's weights, evaluated at the column point, to the factor of each row it touches.
 * Only witness planes run on into another row, and their rows are whole blocks. */
static void add_term(nzk_scalar *factors, const split_basis *basis, const nzk1_term *term,
                     const nzk_scalar *sums)
{
    size_t first = term->shape.start / NZK1_BLOCK_CELLS, count = block_count(&term->shape);
    size_t row_blocks = nzk_divide_up(term->shape.row_length, NZK1_BLOCK_CELLS);
    NZK_CHECK(first < row_blocks &&
              (first + count <= row_blocks || term->shape.row_length % NZK1_BLOCK_CELLS == 0));
    for (size_t shift = 0, done = 0, part; done < count; shift++, done += part, first = 0) {
        nzk_scalar value;
        part = nzk_smaller(count - done, row_blocks - first);
        nzk_vector_dot(&value, sums + done, basis->blocks + first, part);
        for (size_t k = 0; k < term->member_count; k++)
            nzk_accumulate(&factors[term->members[k].row + shift], term->members[k].factor, value);
    }
}

static nzk_scalar *row_factors(nzk1_equation *equation, const nzk1_challenges *challenges)
{
    const nzk_digit *point = challenges->digits + challenges->product_digits;
    split_basis basis = {equation->circuit->arena,
                         nzk_basis(&equation->vectors, point, NZK1_BLOCK_DIGITS, NZK1_BLOCK_CELLS),
                         nzk_basis(&equation->vectors, point + NZK1_BLOCK_DIGITS,
                                   challenges->column_digits - NZK1_BLOCK_DIGITS,
                                   equation->layout.columns / NZK1_BLOCK_CELLS)};
    nzk_scalar *factors =
        nzk_new(basis.arena, nzk_scalar, equation->layout.rows + equation->folded_row_count);
    const nzk1_term *terms = equation->terms;
    nzk_scalar **sums = nzk_new(basis.arena, nzk_scalar *, equation->term_count);
    for (size_t i = 0; i < equation->term_count; i++) {
        size_t like = 0;
        while (!same_blocks(&terms[like], &terms[i]))
            like++;
        if (like == i)
            sums[i] = plane_by_block(&basis, &terms[i]);
        add_term(factors, &basis, &terms[i], sums[like]);
    }
    nzk1_unfold_factors(factors, equation);
    return factors;
}

static void read_points(nzk_point *out, size_t count, nzk_transcript *transcript, nzk_arena *arena)
{
    nzk_must(arena, nzk_transcript_read_points(out, count, transcript, nzk_arena_error(arena)));
}

/* Every message is a grid, but for the product message between the two sumchecks. */
static void read_messages(nzk_point *messages, nzk1_challenges *challenges,
                          nzk_transcript *transcript, nzk_arena *arena)
{
    nzk_digit *digit = challenges->digits;
    for (size_t j = 0; j < nzk1_message_count(challenges); j++) {
        read_points(&messages[j], 1, transcript, arena);
        if (j != challenges->product_digits) {
            nzk_draw_digit(digit++, transcript);
            continue;
        }
        nzk_transcript_challenge(&challenges->e, transcript, "e");
        nzk_must(arena,
                 nzk_transcript_read_scalar(&challenges->z, transcript, nzk_arena_error(arena)));
        nzk_transcript_challenge(&challenges->mu, transcript, "mu");
    }
}

nzk_point_equation *nzk1_read_messages(nzk1_circuit *circuit, nzk1_layout layout,
                                       const nzk_point *weight_rows,
                                       const nzk_point boundaries[NZK_BOUNDARY_COUNT],
                                       nzk_transcript *transcript)
{
    nzk_arena *arena = circuit->arena;
    nzk1_equation equation = nzk1_equation_start(circuit, layout);
    nzk1_challenges challenges = nzk1_challenges_start(circuit, &layout);
    size_t first = layout.first_boundary;
    nzk_point *rows = nzk_new(arena, nzk_point, layout.rows - first), messages[NZK1_DIGITS_MAX + 1];
    memcpy(rows, boundaries, NZK_BOUNDARY_COUNT * sizeof *rows);

    /* The order of these steps is the order of the proof: each challenge follows what it binds. */
    read_points(rows + (layout.first_key - first), layout.first_inverse - layout.first_key,
                transcript, arena);
    nzk1_equation_draw_lookups(&equation, transcript, NULL);
    read_points(rows + (layout.first_inverse - first), layout.rows - layout.first_inverse,
                transcript, arena);
    nzk1_equation_draw_weights(&equation, transcript);
    read_messages(messages, &challenges, transcript, arena);
    nzk1_equation_close(&equation, challenges.digits, challenges.mu);

    nzk1_last_claim *last = nzk_new(arena, nzk1_last_claim, 1);
    nzk1_join_checks(last, &challenges, &equation, transcript);
    const nzk_scalar *factors = row_factors(&equation, &challenges);
    const nzk_ipa_part parts[] = {
        {factors, weight_rows, first, true},
        {factors + first, rows, layout.rows - first, false},
        {last->message_factors, messages, nzk1_message_count(&challenges), false},
    };
    nzk_point_equation *left = NULL;
    nzk_must(arena, nzk_ipa_read(&left, transcript, parts, sizeof parts / sizeof *parts,
                                 &last->vector, &last->value, nzk_arena_error(arena)));
    return left;
}
