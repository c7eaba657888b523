/* How much each block matters to the loss, by its gradients and by experiment. */
#ifndef NZK_PROVER_ANALYSIS_FISHER_H
#define NZK_PROVER_ANALYSIS_FISHER_H

#include "prover/analysis/windows.h"
#include "prover/model/checkpoint.h"

/* Gaussian noise for every parameter of one block at a time. A sigma of 0 means none. */
typedef struct {
    double sigma;
    uint64_t seed;
} nzk_perturbation;

typedef struct {
    double loss; /* the mean, in nats a token */
    /* The squared gradient of a window's mean loss, averaged over windows and parameters. */
    double scores[NZK_MAX_BLOCKS];
    double loss_changes[NZK_MAX_BLOCKS]; /* with that block perturbed */
} nzk_fisher;

nzk_status nzk_fisher_measure(nzk_fisher *out, const nzk_checkpoint *checkpoint,
                              const nzk_windows *windows, nzk_perturbation perturbation,
                              const nzk_observer *observer, nzk_error *error);

#endif
