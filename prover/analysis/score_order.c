#include "prover/analysis/score_order.h"

#include <math.h>

/* Twice the rank's distance from the mean rank. */
static double centred_rank(const double *values, size_t count, size_t index)
{
    int rank = 0;
    for (size_t i = 0; i < count; i++)
        rank += (values[i] < values[index]) - (values[i] > values[index]);
    return rank;
}

double nzk_spearman(const double *first, const double *second, size_t count)
{
    double products = 0, first_squares = 0, second_squares = 0;
    for (size_t i = 0; i < count; i++) {
        double a = centred_rank(first, count, i), b = centred_rank(second, count, i);
        products += a * b;
        first_squares += a * a;
        second_squares += b * b;
    }
    double spread = sqrt(first_squares * second_squares);
    return spread > 0 ? products / spread : NAN;
}

double nzk_top_share(const double *values, size_t count, size_t top)
{
    double held = 0, total = 0;
    for (size_t i = 0; i < count; i++) {
        size_t ahead = 0;
        for (size_t j = 0; j < count; j++)
            ahead += values[j] > values[i] || (values[j] == values[i] && j < i);
        held += ahead < top ? values[i] : 0;
        total += values[i];
    }
    return held / total;
}
