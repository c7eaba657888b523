#include <string.h>

#include "src/field/element.h"
#include "src/field/kernels.h"

bool nzk_path_agrees(nzk_path path, bool mulx)
{
    nzk_coordinate a[NZK_MOST_LANES + 1] = {{{0}}}, found[NZK_MOST_LANES], wanted[NZK_MOST_LANES];
    for (int i = 1; i <= NZK_MOST_LANES; i++)
        nzk_coordinate_from_int(&a[i], -i);
    nzk_coordinate_kernels_portable.exercise(wanted, a, a + 1);
    nzk_coordinate_kernels_of(path)->exercise(found, a, a + 1);
    (void)mulx;
    return memcmp(found, wanted, sizeof found) == 0;
}
