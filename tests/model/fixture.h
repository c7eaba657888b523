/* Changed copies of the toy model. */
#ifndef NZK_TESTS_MODEL_FIXTURE_H
#define NZK_TESTS_MODEL_FIXTURE_H

#include <jansson.h>

#include "prover/model/checkpoint.h"
#include "tests/support/support.h"

typedef struct {
    json_t *config, *header;
    nzk_bytes body; /* what follows the header */
} test_model;

test_model test_model_toy(void);

/* A tensor's F16 cells, within the body. */
uint8_t *test_model_cells(const test_model *model, const char *name);

/* Writes a new folder, frees the model and returns the folder's path. */
const char *test_model_save(test_model *model);

/* The path of a file in a folder, until the next call. */
const char *test_in_folder(const char *folder, const char *name);

/* JSON with ' for ". */
json_t *test_json(const char *text);

nzk_checkpoint *test_checkpoint_open(const char *folder);

#endif
