#include "src/sumcheck/grid.h"

void nzk_draw_digit(nzk_digit *out, nzk_transcript *transcript)
{
    nzk_transcript_challenge(&out->x, transcript, "x");
    nzk_transcript_challenge(&out->y, transcript, "y");
}

void nzk_grid_add_sum(nzk_scalar *grid, nzk_scalar factor)
{
    static const size_t corners[] = {0, 1, 3, 4};
    for (size_t k = 0; k < 4; k++)
        grid[corners[k]] = nzk_plus(grid[corners[k]], factor);
}

/* A polynomial of degree 2 from its values at 0 and 1 and its leading coefficient. */
static void quadratic_basis(nzk_scalar out[3], nzk_scalar at)
{
    out[0] = nzk_minus(nzk_scalar_one, at);
    out[1] = at;
    out[2] = nzk_negative(nzk_times(at, out[0]));
}

void nzk_grid_subtract_value(nzk_scalar *grid, nzk_scalar factor, const nzk_digit *digit)
{
    nzk_scalar x[3], y[3];
    quadratic_basis(x, digit->x);
    quadratic_basis(y, digit->y);
    for (size_t k = 0; k < NZK_GRID_SLOTS; k++)
        grid[k] = nzk_minus(grid[k], nzk_times(factor, nzk_times(x[k % 3], y[k / 3])));
}
