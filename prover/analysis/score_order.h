/* What the order of a few scores says. */
#ifndef NZK_PROVER_ANALYSIS_SCORE_ORDER_H
#define NZK_PROVER_ANALYSIS_SCORE_ORDER_H

#include <stddef.h>

/* Spearman's correlation; ties share their ranks' mean. NaN if either side has only one value. */
double nzk_spearman(const double *first, const double *second, size_t count);

/* The part of the total that the `top` highest values hold. */
double nzk_top_share(const double *values, size_t count, size_t top);

#endif
