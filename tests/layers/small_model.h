/* A one-block model with seeded weights and odd sizes, and a prover that can be made to cheat. */
#ifndef NZK_TESTS_LAYERS_SMALL_MODEL_H
#define NZK_TESTS_LAYERS_SMALL_MODEL_H

#include "src/base/proof_memory.h"
#include "src/proof1/prover/layer.h"
#include "tests/support/support.h"

enum {
    SMALL_EMBEDDING,
    SMALL_BLOCK,
    SMALL_HEAD,
    SMALL_LAYERS,
    SMALL_TOKENS_MAX = 40
};

typedef struct {
    nzk_description description;
    int32_t *cells[SMALL_LAYERS][NZK_ROLE_COUNT];
    nzk_layer_weights weights[SMALL_LAYERS];
    nzk_point *rows[SMALL_LAYERS];
    nzk_scalar *blinders[SMALL_LAYERS];
    nzk_statement statement;
    uint32_t tokens[SMALL_TOKENS_MAX]; /* the prompt, then the answer */
    int64_t *embedded, *middle, *output;
} small_model;

nzk_description small_description(nzk_architecture architecture);

/* Weights are large enough to reach the tables' outer zones. Change `cells` before answering. */
small_model *small_model_new(nzk_description description, uint64_t seed);
void small_model_free(small_model *model);

void small_model_commit(small_model *model);
/* Commits the weights and decodes an answer with the statement's settings. */
void small_model_answer(small_model *model, uint32_t prompt_length, uint32_t answer_length);
void small_model_hide_prompt(small_model *model);

typedef struct {
    nzk_layer_claim claim;
    nzk1_layer_secret secret;
    nzk_status mock;
    nzk_error objection;
} small_trial;

/* Runs the mock prover, and commits to whatever output the tampered witness gives. */
small_trial small_trial_start(small_model *model, uint32_t layer, nzk_half half,
                              const nzk_tamper *tamper);
/* The same without commitments: only `mock` and `objection` are of use. */
small_trial small_trial_mock(small_model *model, uint32_t layer, nzk_half half,
                             const nzk_tamper *tamper);
nzk_bytes small_trial_prove(const small_trial *trial);
bool small_proof_verifies(const nzk_layer_claim *claim, const nzk_bytes *proof);
/* The real prover, then the real verifier. */
bool small_trial_verifies(const small_trial *trial);

#endif
