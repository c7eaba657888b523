#include "prover/analysis/fisher.h"

#include <math.h>
#include <stdlib.h>

#include "prover/float/model.h"
#include "src/base/parallel.h"

enum {
    NOISE_RUN = 1 << 16 /* parameters in a task */
};

typedef struct {
    nzk_float_model model;
    nzk_perturbation perturbation;
    nzk_windows batch;
    uint32_t layer;
    size_t cells;                /* of one window's stream */
    float *streams;              /* [window][blocks + 2][cells]: each layer's output, and a spare */
    size_t from, to;             /* the streams that the step reads and writes */
    nzk_prediction *predictions; /* [window][positions] */
    double *squares;             /* [window] */
    nzk_meter meter;
} study;

static size_t spare(const study *s)
{
    return s->model.description->blocks + 1;
}

static float *stream(const study *s, size_t window, size_t index)
{
    return s->streams + (window * (spare(s) + 1) + index) * s->cells;
}

static nzk_status embed(void *context, size_t window, nzk_error *error)
{
    const study *s = context;
    return nzk_float_embed(stream(s, window, 0), &s->model, nzk_window(&s->batch, window),
                           s->batch.positions, error);
}

static nzk_status forward(void *context, size_t window, nzk_error *error)
{
    const study *s = context;
    return nzk_float_block(stream(s, window, s->to), &s->model, stream(s, window, s->from),
                           s->batch.positions, false, error);
}

/* After the unperturbed blocks, it leaves the slope in the spare stream. */
static nzk_status predict(void *context, size_t window, nzk_error *error)
{
    const study *s = context;
    return nzk_float_head(s->predictions + window * s->batch.positions,
                          s->to == spare(s) ? NULL : stream(s, window, spare(s)), &s->model,
                          stream(s, window, s->to), nzk_window(&s->batch, window) + 1,
                          s->batch.positions, error);
}

static nzk_status backward(void *context, size_t window, nzk_error *error)
{
    const study *s = context;
    return nzk_float_block_back(stream(s, window, spare(s)), &s->squares[window], &s->model,
                                stream(s, window, s->layer - 1), s->batch.positions, error);
}

/* SplitMix64's output number `index`, which needs none of those before it. */
static uint64_t split_mix(uint64_t seed, uint64_t index)
{
    uint64_t z = seed + (index + 1) * 0x9e3779b97f4a7c15;
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
    z = (z ^ z >> 27) * 0x94d049bb133111eb;
    return z ^ z >> 31;
}

/* Box-Muller. A parameter gets the same noise in every batch. */
static void add_noise(void *context, size_t run)
{
    const study *s = context;
    const nzk_float_layer *block = &s->model.block;
    uint64_t seed = split_mix(s->perturbation.seed, s->layer);
    for (size_t i = run * NOISE_RUN; i < (run + 1) * NOISE_RUN && i < block->parameter_count; i++) {
        uint64_t bits = split_mix(seed, i);
        float radius = sqrtf(-2 * logf((float)((bits >> 32) + 1) * 0x1p-32F));
        float angle = (float)(uint32_t)bits * (float)(0x1p-31 * M_PI);
        block->parameters[i] += (float)s->perturbation.sigma * radius * cosf(angle);
    }
}

/* Runs the blocks from `first` on and the head, and adds up the losses. A perturbed run has noise
 * in that block, and keeps to the spare stream. */
static nzk_status run_from(double *loss, study *s, uint32_t first, bool perturbed, nzk_error *error)
{
    nzk_status status = NZK_OK;
    s->to = first - 1;
    for (s->layer = first; status == NZK_OK && s->layer < spare(s); s->layer++) {
        status = nzk_float_load_block(&s->model, s->layer, error);
        if (status != NZK_OK)
            return status;
        if (perturbed && s->layer == first)
            nzk_parallel_for(s->model.block.parameter_count / NOISE_RUN + 1, add_noise, s);
        s->from = s->to;
        s->to = perturbed ? spare(s) : s->layer;
        status = nzk_each_window(&s->batch, forward, s, &s->meter, error);
    }
    if (status == NZK_OK)
        status = nzk_each_window(&s->batch, predict, s, &s->meter, error);
    for (size_t i = 0; status == NZK_OK && i < s->batch.count * s->batch.positions; i++)
        *loss += s->predictions[i].loss;
    return status;
}

/* Adds to the sums in `out`. */
static nzk_status run_batch(nzk_fisher *out, study *s, nzk_error *error)
{
    uint32_t blocks = s->model.description->blocks;
    nzk_status status = nzk_each_window(&s->batch, embed, s, &s->meter, error);
    if (status == NZK_OK)
        status = run_from(&out->loss, s, 1, false, error);
    for (s->layer = blocks; status == NZK_OK && s->layer > 0; s->layer--) {
        status = nzk_float_load_block(&s->model, s->layer, error);
        if (status != NZK_OK)
            return status;
        status = nzk_each_window(&s->batch, backward, s, &s->meter, error);
        for (size_t window = 0; window < s->batch.count; window++)
            out->scores[s->layer - 1] += s->squares[window];
    }
    for (uint32_t i = 0; status == NZK_OK && s->perturbation.sigma > 0 && i < blocks; i++)
        status = run_from(&out->loss_changes[i], s, i + 1, true, error);
    return status;
}

static nzk_status take_means(nzk_fisher *out, const study *s, const nzk_windows *windows,
                             nzk_error *error)
{
    double tokens = (double)(windows->count * windows->positions);
    out->loss /= tokens;
    for (uint32_t i = 0; i < s->model.description->blocks; i++) {
        out->scores[i] /= (double)(windows->count * s->model.block.parameter_count);
        if (!isfinite(out->scores[i]))
            return nzk_fail(error, NZK_BAD_INPUT, "the gradient of block %u is not finite", i + 1);
        if (s->perturbation.sigma > 0)
            out->loss_changes[i] = out->loss_changes[i] / tokens - out->loss;
    }
    return NZK_OK;
}

nzk_status nzk_fisher_measure(nzk_fisher *out, const nzk_checkpoint *checkpoint,
                              const nzk_windows *windows, nzk_perturbation perturbation,
                              const nzk_observer *observer, nzk_error *error)
{
    *out = (nzk_fisher){0};
    const nzk_description *d = nzk_checkpoint_description(checkpoint);
    size_t most = nzk_windows_batch(windows, 0).count, blocks = d->blocks;
    study s = {.perturbation = perturbation, .cells = windows->positions * d->width};
    s.streams = calloc(most * (blocks + 2), s.cells * sizeof *s.streams);
    s.predictions = calloc(most * windows->positions, sizeof *s.predictions);
    s.squares = calloc(most, sizeof *s.squares);
    nzk_status status = s.streams && s.predictions && s.squares
                            ? nzk_float_model_open(&s.model, checkpoint, windows->positions, error)
                            : nzk_no_memory(error);
    size_t steps = 2 * blocks + 2 + (perturbation.sigma > 0 ? blocks * (blocks + 3) / 2 : 0);
    nzk_meter_start(&s.meter, observer, NZK_SCORING, steps * windows->count);
    for (size_t first = 0; status == NZK_OK && first < windows->count; first += most) {
        s.batch = nzk_windows_batch(windows, first);
        status = run_batch(out, &s, error);
    }
    nzk_meter_end(&s.meter);
    if (status == NZK_OK)
        status = take_means(out, &s, windows, error);
    nzk_float_model_close(&s.model);
    free(s.streams);
    free(s.predictions);
    free(s.squares);
    return status;
}
