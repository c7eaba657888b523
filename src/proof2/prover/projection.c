/* The projection's sums: R times each line of a tensor, for a matrix R of 192 rows whose entries
 * are -1, 0 or 1. docs/protocol/format2.md, "Projections".
 *
 * Four neighbouring cells have 81 sums with such factors, and each row of R takes one of them. So
 * the 81 are found first, for several lines side by side. Sums wrap at 64 bits: an honest one
 * always fits, and a dishonest one then fails its equation. */
#include <string.h>

#include "src/base/parallel.h"
#include "src/proof2/prover/witness.h"
#include "src/relation/evaluate.h"

enum {
    GROUP = 4,
    CHOICES = 81,
    GROUPS_AT_ONCE = 4,
    STEP = GROUP * GROUPS_AT_ONCE,
    LINES = 4,
    ROWS = NZK2_PROJECTION_ROWS
};

typedef uint64_t side_by_side __attribute__((vector_size(LINES * sizeof(uint64_t))));

typedef struct {
    const nzk2_projection *projection;
    const int64_t *cells;
    int64_t *sums;
    size_t first_line;
} task;

typedef struct {
    const uint8_t (*choices)[ROWS]; /* for each group of columns, the sum that each row takes */
    task *tasks;
} job;

/* Choice n has the factor 0, 1 or -1 on cell k where its digit k, in base 3, is 0, 1 or 2. */
static uint8_t (*find_choices(nzk_arena *arena, const nzk2_projection_column *matrix,
                              size_t length))[ROWS]
{
    uint8_t(*choices)[ROWS] = nzk_arena_zeroed(arena, nzk_round_up(length, STEP) / GROUP, ROWS);
    static const uint8_t places[GROUP] = {1, 3, 9, 27};
    uint64_t spread[256] = {0}; /* a byte's bits, one in each byte of a word */
    for (unsigned bits = 1; bits < 256; bits++)
        spread[bits] = spread[bits >> 1] << 8 | (bits & 1);
    for (size_t p = 0; p < length; p++)
        for (size_t byte = 0; byte < ROWS / 8; byte++) {
            uint8_t plus = matrix[p].plus[byte], minus = matrix[p].minus[byte];
            uint64_t word;
            memcpy(&word, &choices[p / GROUP][8 * byte], sizeof word);
            word += (spread[plus & ~minus] + 2 * spread[minus & ~plus]) * places[p % GROUP];
            memcpy(&choices[p / GROUP][8 * byte], &word, sizeof word);
        }
    return choices;
}

static void find_sums(side_by_side out[CHOICES], const side_by_side cells[GROUP])
{
    out[0] = (side_by_side){0};
    for (size_t k = 0, count = 1; k < GROUP; k++, count *= 3)
        for (size_t n = 0; n < count; n++) {
            out[count + n] = out[n] + cells[k];
            out[2 * count + n] = out[n] - cells[k];
        }
}

/* A line's cells follow one another in the tensor. Returns how many it has. */
static size_t find_line(const int64_t **cells, const task *own, size_t line)
{
    const nzk2_projection *projection = own->projection;
    const nzk_tensor *x = projection->rule->tensors[0];
    size_t run = projection->period * x->columns, row = line / projection->pieces;
    if (row >= projection->rows)
        return 0;
    size_t first = row * run + line % projection->pieces * projection->length;
    *cells = own->cells + first;
    return nzk_smaller(projection->length,
                       nzk_smaller((row + 1) * run, x->rows * x->columns) - first);
}

static void project_lines(void *context, size_t index)
{
    const job *all = context;
    const task *own = &all->tasks[index];
    const int64_t *lines[LINES] = {0};
    size_t lengths[LINES];
    for (size_t l = 0; l < LINES; l++)
        lengths[l] = find_line(&lines[l], own, own->first_line + l);
    side_by_side sums[ROWS] = {{0}}, found[GROUPS_AT_ONCE][CHOICES];
    for (size_t p = 0; p < own->projection->length; p += STEP) {
        side_by_side cells[STEP] = {{0}};
        for (size_t l = 0; l < LINES; l++)
            for (size_t k = 0; k < STEP && p + k < lengths[l]; k++)
                cells[k][l] = (uint64_t)lines[l][p + k];
        for (size_t g = 0; g < GROUPS_AT_ONCE; g++)
            find_sums(found[g], cells + g * GROUP);
        const uint8_t(*choices)[ROWS] = all->choices + p / GROUP;
        for (size_t k = 0; k < ROWS; k++)
            sums[k] += found[0][choices[0][k]] + found[1][choices[1][k]] + found[2][choices[2][k]] +
                       found[3][choices[3][k]];
    }
    for (size_t l = 0; l < LINES && lengths[l] > 0; l++)
        for (size_t k = 0; k < ROWS; k++)
            own->sums[(own->first_line + l) * ROWS + k] = (int64_t)sums[k][l];
}

/* R is public, so drawing it again until it suits the values would tell of them. For values within
 * their bounds, a sum falls outside its range with a chance below 2^-90. */
static void refuse_outside(const nzk2_circuit *circuit, const nzk2_projection *projection,
                           const int64_t *sums)
{
    uint64_t seen = 0;
    for (size_t i = 0; i < projection->rows * projection->columns; i++)
        seen |= (uint64_t)sums[i] - (uint64_t)projection->sums.offset;
    if (seen >> projection->rule->range.bits != 0 && !circuit->relation->evaluator->lenient)
        nzk_stop_job(circuit->arena, NZK_BAD_INPUT, "%s is too large for its projection",
                     projection->rule->name);
}

void nzk2_fill_sums(nzk2_witness *witness)
{
    const nzk2_circuit *circuit = witness->equation->circuit;
    nzk_arena *arena = circuit->arena;
    int64_t **sums = nzk_new(arena, int64_t *, circuit->projection_count);
    job all = {0};
    size_t count = 0, longest = 0;
    for (size_t i = 0; i < circuit->projection_count; i++) {
        const nzk2_projection *projection = &circuit->projections[i];
        const int64_t *cells = nzk_compact_values(circuit->relation, projection->rule->tensors[0]);
        sums[i] = nzk_new(arena, int64_t, projection->rows * projection->columns);
        for (size_t line = 0; line < projection->rows * projection->pieces; line += LINES)
            *nzk_append(arena, all.tasks, count) = (task){projection, cells, sums[i], line};
        longest = nzk_larger(longest, projection->length);
    }
    all.choices =
        (const uint8_t(*)[ROWS])find_choices(arena, witness->equation->projection, longest);
    nzk_parallel_for(count, project_lines, &all);
    for (size_t i = 0; i < circuit->projection_count; i++) {
        const nzk2_projection *projection = &circuit->projections[i];
        refuse_outside(circuit, projection, sums[i]);
        nzk2_fill_limbs(witness, &projection->sums, &(nzk_tensor){.compact = sums[i]});
        nzk_arena_release(arena, sums[i]);
        /* A certificate's error is a sum, and is read by nothing else. */
        if (projection->rule->tensors[0]->kind == NZK_TENSOR_SUM)
            nzk_forget_all_values(circuit->relation, projection->rule->tensors[0]);
    }
}
