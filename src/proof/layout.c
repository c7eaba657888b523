#include "src/proof/layout.h"

#include "src/commit/generators.h"

/* A row costs 32 bytes of proof, and a column costs time in the opening. */
enum {
    COMPACT_ROWS = 48,
    MOST_ROWS = 180,
    PADDED_COLUMNS =
        1024,        /* lines this long start on a block, which the verifier needs for speed */
    SKIPPED_PART = 4 /* a plane starts a new row if that skips at most this part of its size */
};

static size_t extent(const nzk_plane *plane)
{
    return nzk_round_up(plane->rows * plane->stride, NZK_BLOCK_CELLS);
}

/* Largest first; equal ones keep their order. */
static void sort_planes(nzk_relation *relation)
{
    nzk_plane **planes = relation->planes;
    for (size_t i = 0; i < relation->plane_count; i++) {
        nzk_plane *plane = planes[i];
        plane->stride =
            nzk_round_up(plane->columns, plane->columns < PADDED_COLUMNS ? 1 : NZK_BLOCK_CELLS);
        size_t j = i;
        for (; j > 0 && extent(planes[j - 1]) < extent(plane); j--)
            planes[j] = planes[j - 1];
        planes[j] = plane;
    }
}

/* Returns the row after the last that the planes use. */
static size_t place(nzk_relation *relation, bool keyed, size_t first_row, size_t columns)
{
    size_t used = 0;
    for (size_t i = 0; i < relation->plane_count; i++) {
        nzk_plane *plane = relation->planes[i];
        if (plane->keyed != keyed)
            continue;
        if (nzk_round_up(used, columns) - used <= extent(plane) / SKIPPED_PART)
            used = nzk_round_up(used, columns);
        plane->first_row = first_row;
        plane->row_length = columns;
        plane->start = used;
        used += extent(plane);
    }
    return first_row + nzk_divide_up(used, columns);
}

static nzk_layout try_columns(nzk_relation *relation, size_t columns)
{
    nzk_layout layout = {.columns = columns, .first_boundary = relation->shape.rows};
    layout.first_key = layout.first_boundary + NZK_BOUNDARY_COUNT;
    layout.first_value = place(relation, true, layout.first_key, columns);
    layout.first_inverse = place(relation, false, layout.first_value, columns);
    layout.rows = layout.first_inverse + (layout.first_value - layout.first_key);
    return layout;
}

static nzk_layout choose(nzk_relation *relation, size_t step, bool compact)
{
    size_t least = 0;
    for (nzk_role role = 0; role < NZK_ROLE_COUNT; role++)
        least = nzk_larger(least, relation->shape.tensors[role].row_length);
    least = nzk_round_up(least, NZK_BLOCK_CELLS);
    step = nzk_round_up(step, NZK_BLOCK_CELLS);
    for (size_t multiple = step; nzk_larger(multiple, least) <= NZK_GENERATORS_MAX;
         multiple += step) {
        nzk_layout layout = try_columns(relation, nzk_larger(multiple, least));
        if (layout.rows - layout.first_key <= (compact ? COMPACT_ROWS : MOST_ROWS))
            return layout;
    }
    nzk_stop_job(relation->arena, NZK_BAD_INPUT,
                 "the text is too long for this model: a proof would need more than %d generators",
                 NZK_GENERATORS_MAX);
}

nzk_layout nzk_lay_out(nzk_relation *relation, size_t step, bool compact)
{
    sort_planes(relation);
    nzk_layout layout = choose(relation, step, compact);
    for (size_t i = 0; i < NZK_BOUNDARY_COUNT; i++) {
        nzk_plane *boundary = relation->boundaries[i];
        if (boundary == NULL)
            continue;
        boundary->first_row = layout.first_boundary + i;
        boundary->row_length = layout.columns;
        boundary->stride = boundary->columns;
    }
    for (size_t i = 0; i < relation->lookup_count; i++) {
        nzk_lookup *lookup = &relation->lookups[i];
        lookup->inverses = *lookup->columns[0];
        lookup->inverses.first_row = layout.first_inverse;
        lookup->inverses.cells = NULL;
    }
    return layout;
}
