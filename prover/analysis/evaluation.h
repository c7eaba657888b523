/* The float model beside a rival, on the same text. */
#ifndef NZK_PROVER_ANALYSIS_EVALUATION_H
#define NZK_PROVER_ANALYSIS_EVALUATION_H

#include "prover/analysis/windows.h"
#include "prover/model/checkpoint.h"

typedef enum {
    NZK_RIVAL_INTEGER,    /* the program that is proved */
    NZK_RIVAL_POLYNOMIAL, /* the float model with the paper's polynomial for GELU or SiLU */
    NZK_RIVAL_NONE
} nzk_rival;

/* Sums over the residual stream's cells after one layer. */
typedef struct {
    double value_squares, error_squares, largest_error;
} nzk_stream_error;

/* Sums over the predicted tokens. A change is the rival's loss less the float model's. */
typedef struct {
    size_t tokens, top_token_differs;
    double float_loss, change, change_squares;
    nzk_stream_error layers[NZK_MAX_BLOCKS + 1]; /* the embedding, then the blocks */
} nzk_evaluation;

/* `description` is the checkpoint's, with the number formats to use. */
nzk_status nzk_evaluate(nzk_evaluation *out, const nzk_checkpoint *checkpoint,
                        const nzk_description *description, const nzk_windows *windows,
                        nzk_rival rival, const nzk_observer *observer, nzk_error *error);

#endif
