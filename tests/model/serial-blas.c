/* Stands in for a serial build of OpenBLAS. Like it, it says so, and cannot take two calls at once;
 * unlike it, it stops the program when that happens. Matrices are row-major. */
#include <cblas.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

#define EXPORTED __attribute__((visibility("default")))

static atomic_int callers;

/* The pause lets other threads in, also on a machine with one core. */
static void enter(void)
{
    if (++callers > 1)
        _exit(99);
    usleep(50);
}

EXPORTED int openblas_get_parallel(void)
{
    return 0;
}

static float cell(const float *matrix, enum CBLAS_TRANSPOSE turned, int stride, int row, int column)
{
    return turned == CblasTrans ? matrix[column * stride + row] : matrix[row * stride + column];
}

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name) */
EXPORTED void cblas_sgemm(enum CBLAS_ORDER order, enum CBLAS_TRANSPOSE left_turned,
                          enum CBLAS_TRANSPOSE right_turned, blasint rows, blasint columns,
                          blasint inner, float scale, const float *left, blasint left_stride,
                          const float *right, blasint right_stride, float kept, float *out,
                          blasint stride)
{
    (void)order;
    enter();
    for (int i = 0; i < rows; i++)
        for (int j = 0; j < columns; j++) {
            float sum = 0, *place = &out[i * stride + j];
            for (int k = 0; k < inner; k++)
                sum += cell(left, left_turned, left_stride, i, k) *
                       cell(right, right_turned, right_stride, k, j);
            *place = scale * sum + (kept != 0 ? kept * *place : 0);
        }
    callers--;
}

/* Only x times its transpose, and it fills both triangles. */
EXPORTED void cblas_ssyrk(enum CBLAS_ORDER order, enum CBLAS_UPLO triangle,
                          enum CBLAS_TRANSPOSE turned, blasint count, blasint width, float scale,
                          const float *x, blasint x_stride, float kept, float *out, blasint stride)
{
    (void)triangle;
    cblas_sgemm(order, turned, CblasTrans, count, count, width, scale, x, x_stride, x, x_stride,
                kept, out, stride);
}
/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
