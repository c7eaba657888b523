#include "prover/float/model.h"

#include <math.h>
#include <stdlib.h>

#include "prover/float/blas.h"
#include "src/base/parallel.h"

static bool reserve(nzk_float_layer *out, const nzk_description *description, uint32_t layer)
{
    out->description = description;
    nzk_layer_shape_of(&out->shape, description, layer);
    size_t starts[NZK_ROLE_COUNT];
    for (nzk_role role = 0; role < NZK_ROLE_COUNT; role++) {
        starts[role] = out->parameter_count;
        out->parameter_count += out->shape.tensors[role].lines * out->shape.tensors[role].width;
    }
    out->parameters = calloc(out->parameter_count, sizeof(float));
    for (nzk_role role = 0; out->parameters != NULL && role < NZK_ROLE_COUNT; role++)
        if (out->shape.tensors[role].lines > 0)
            out->tensors[role] = out->parameters + starts[role];
    return out->parameters != NULL;
}

typedef struct {
    const nzk_float_layer *out;
    const nzk_checkpoint *checkpoint;
    uint32_t layer;
} loading;

static void load_tensor(void *context, size_t role)
{
    const loading *job = context;
    const nzk_stored_tensor *tensor =
        nzk_checkpoint_tensor(job->checkpoint, job->layer, (nzk_role)role);
    if (tensor->lines == 0)
        return;
    nzk_cells_read(job->out->tensors[role], tensor, 0, tensor->lines);
    nzk_cells_drop(tensor);
}

nzk_status nzk_float_load_block(nzk_float_model *model, uint32_t layer, nzk_error *error)
{
    nzk_parallel_for(NZK_ROLE_COUNT, load_tensor,
                     &(loading){&model->block, model->checkpoint, layer});
    return nzk_checkpoint_check(model->checkpoint, error);
}

static void fill_rotations(float *out, const nzk_description *description, size_t positions)
{
    for (size_t position = 0; position < positions; position++)
        for (uint32_t pair = 0; pair < description->rotary_pairs; pair++) {
            double angle = (double)(position * description->rotary_turns[pair]) * 0x1p-63 * M_PI;
            *out++ = (float)cos(angle);
            *out++ = (float)sin(angle);
        }
}

nzk_status nzk_float_model_open(nzk_float_model *out, const nzk_checkpoint *checkpoint,
                                size_t positions, nzk_error *error)
{
    const nzk_description *d = nzk_checkpoint_description(checkpoint);
    *out = (nzk_float_model){.checkpoint = checkpoint, .description = d};
    nzk_status status = nzk_blas_start(error);
    if (status != NZK_OK)
        return status;
    out->rotations = calloc(2 * positions * d->rotary_pairs + 1, sizeof(float));
    if (out->rotations == NULL || !reserve(&out->block, d, 1) ||
        !reserve(&out->head, d, d->blocks + 1))
        return nzk_no_memory(error);
    fill_rotations(out->rotations, d, positions);
    nzk_parallel_for(NZK_ROLE_COUNT, load_tensor,
                     &(loading){&out->head, checkpoint, d->blocks + 1});
    return nzk_checkpoint_check(checkpoint, error);
}

void nzk_float_model_close(nzk_float_model *model)
{
    free(model->block.parameters);
    free(model->head.parameters);
    free(model->rotations);
    *model = (nzk_float_model){0};
}

nzk_status nzk_float_embed(float *out, const nzk_float_model *model, const uint32_t *tokens,
                           size_t count, nzk_error *error)
{
    size_t width = model->description->width;
    const nzk_stored_tensor *places =
        nzk_checkpoint_tensor(model->checkpoint, 0, NZK_POSITION_EMBEDDING);
    float *place = calloc(width, sizeof *place);
    if (place == NULL)
        return nzk_no_memory(error);
    for (size_t t = 0; t < count; t++) {
        nzk_cells_read(out + t * width,
                       nzk_checkpoint_tensor(model->checkpoint, 0, NZK_TOKEN_EMBEDDING), tokens[t],
                       1);
        if (places->lines > 0)
            nzk_cells_read(place, places, t, 1);
        for (size_t i = 0; i < width; i++)
            out[t * width + i] += place[i];
    }
    free(place);
    return nzk_checkpoint_check(model->checkpoint, error);
}
