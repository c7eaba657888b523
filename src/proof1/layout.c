/* Packs the planes into rows, the largest first, and chooses the row length:
 *     C = the first max(k step, a weight row), for k = 1, 2, .., that gives few enough rows.
 * docs/protocol/format1.md, "The layout". */
#include "src/proof1/layout.h"

#include "src/base/check.h"
#include "src/commit/generators.h"

/* These are part of the format, and no tuning: a verifier finds the layout for itself, so
 * changing one would reject stored archives. tests/proof1/pins.c holds them. */
enum {
    /* The most rows in a half's proof, and in a whole layer's. A row costs 32 bytes of proof, and a
     * column costs time in the inner-product argument. */
    COMPACT_ROWS = 48,
    MOST_ROWS = 180,
    /* Lines at least this long each start on a block, which the verifier needs for speed. */
    PADDED_COLUMNS = 1024,
    /* A plane starts a new row if that skips at most 1 / SKIPPED_PART of its extent. */
    SKIPPED_PART = 4
};

/* The places that a plane takes, in whole blocks. */
static size_t extent(const nzk1_plane *plane)
{
    return nzk_round_up(plane->rows * plane->stride, NZK1_BLOCK_CELLS);
}

/* Sets the strides, and sorts by falling extent. Equal planes must keep their order, which qsort
 * would not promise. */
static void sort_planes(nzk1_circuit *circuit)
{
    nzk1_plane **planes = circuit->planes;
    for (size_t i = 0; i < circuit->plane_count; i++) {
        nzk1_plane *plane = planes[i];
        plane->stride =
            nzk_round_up(plane->columns, plane->columns < PADDED_COLUMNS ? 1 : NZK1_BLOCK_CELLS);
        size_t j = i;
        for (; j > 0 && extent(planes[j - 1]) < extent(plane); j--)
            planes[j] = planes[j - 1];
        planes[j] = plane;
    }
}

/* Places the series of keys, or that of values. Returns the row after the last that it uses. */
static size_t place(nzk1_circuit *circuit, bool keyed, size_t first_row, size_t columns)
{
    size_t used = 0;
    for (size_t i = 0; i < circuit->plane_count; i++) {
        nzk1_plane *plane = circuit->planes[i];
        if (plane->keyed != keyed)
            continue;
        if (nzk_round_up(used, columns) - used <= extent(plane) / SKIPPED_PART)
            used = nzk_round_up(used, columns);
        plane->first_row = first_row;
        plane->row_length = columns;
        plane->start = used;
        NZK_CHECK(plane->start % NZK1_BLOCK_CELLS == 0);
        used += extent(plane);
    }
    return first_row + nzk_divide_up(used, columns);
}

static nzk1_layout try_columns(nzk1_circuit *circuit, size_t columns)
{
    NZK_CHECK(columns > 0 && columns % NZK1_BLOCK_CELLS == 0);
    nzk1_layout layout = {.columns = columns, .first_boundary = circuit->relation->shape.rows};
    layout.first_key = layout.first_boundary + NZK_BOUNDARY_COUNT;
    layout.first_value = place(circuit, true, layout.first_key, columns);
    layout.first_inverse = place(circuit, false, layout.first_value, columns);
    layout.rows = layout.first_inverse + (layout.first_value - layout.first_key);
    return layout;
}

static nzk1_layout choose(nzk1_circuit *circuit, size_t step, bool compact)
{
    size_t least = 0;
    for (nzk_role role = 0; role < NZK_ROLE_COUNT; role++)
        least = nzk_larger(least, circuit->relation->shape.tensors[role].row_length);
    least = nzk_round_up(least, NZK1_BLOCK_CELLS);
    step = nzk_round_up(step, NZK1_BLOCK_CELLS);
    for (size_t multiple = step; nzk_larger(multiple, least) <= NZK_GENERATORS_MAX;
         multiple += step) {
        nzk1_layout layout = try_columns(circuit, nzk_larger(multiple, least));
        if (layout.rows - layout.first_key <= (compact ? COMPACT_ROWS : MOST_ROWS))
            return layout;
    }
    nzk_stop_job(circuit->arena, NZK_BAD_INPUT,
                 "the text is too long for this model: a proof would need more than %d generators",
                 NZK_GENERATORS_MAX);
}

nzk1_layout nzk1_lay_out(nzk1_circuit *circuit, size_t step, bool compact)
{
    sort_planes(circuit);
    nzk1_layout layout = choose(circuit, step, compact);
    for (size_t i = 0; i < NZK_BOUNDARY_COUNT; i++) {
        nzk1_plane *boundary = circuit->boundaries[i];
        if (boundary == NULL)
            continue;
        boundary->first_row = layout.first_boundary + i;
        boundary->row_length = layout.columns;
        boundary->stride = boundary->columns;
        NZK_CHECK(nzk1_plane_end(boundary) <= layout.columns);
    }
    for (size_t i = 0; i < circuit->lookup_count; i++) {
        nzk1_lookup *lookup = &circuit->lookups[i];
        lookup->inverses = *lookup->columns[0];
        lookup->inverses.first_row = layout.first_inverse;
        lookup->inverses.cells = NULL;
    }
    return layout;
}
