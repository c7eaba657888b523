/* The weight files of a folder: model.safetensors, or the shards that its index lists. */
#ifndef NZK_PROVER_MODEL_SAFETENSORS_H
#define NZK_PROVER_MODEL_SAFETENSORS_H

#include "prover/model/cells.h"
#include "src/base/status.h"

enum {
    NZK_MAX_RANK = 8
};

typedef struct {
    char *name; /* without the "_orig_mod." that torch.compile puts in */
    char type_name[16];
    bool readable; /* the type is one of ours, and then the data have the size of the shape */
    nzk_cell_type type;
    size_t rank, shape[NZK_MAX_RANK];
    const uint8_t *data;
    size_t size;
    nzk_mapping *file; /* or NULL, if the data are plain memory */
} nzk_safetensor;

/* Starts as {0}. Free it after a failure too. */
typedef struct {
    nzk_safetensor *tensors; /* sorted by name */
    size_t count;
    nzk_mapping **files;
    size_t file_count;
} nzk_safetensors;

/* The name of the file that loading starts from: the single file, or else the index. */
const char *nzk_safetensors_entry(const char *folder);

nzk_status nzk_safetensors_open(nzk_safetensors *out, const char *folder, nzk_error *error);

/* Adds the tensors of one file's bytes, which may be hostile and must outlive `out`. */
nzk_status nzk_safetensors_parse(nzk_safetensors *out, const uint8_t *data, size_t size,
                                 nzk_error *error);

const nzk_safetensor *nzk_safetensors_find(const nzk_safetensors *tensors, const char *name);
void nzk_safetensors_free(nzk_safetensors *tensors);

#endif
