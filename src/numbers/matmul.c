#include "src/numbers/matmul.h"

nzk_status nzk_matmul(nzk_wide *out, const int64_t *x, size_t count, const int32_t *weights,
                      size_t lines, size_t width, uint32_t largest, nzk_error *error)
{
    (void)largest;
    (void)error;
    for (size_t o = 0; o < lines; o++)
        for (size_t t = 0; t < count; t++) {
            nzk_wide sum = 0;
            for (size_t i = 0; i < width; i++)
                sum += (nzk_wide)x[t * width + i] * weights[o * width + i];
            out[t * lines + o] = sum;
        }
    return NZK_OK;
}
