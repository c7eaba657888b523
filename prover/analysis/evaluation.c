#include "prover/analysis/evaluation.h"

#include <math.h>
#include <stdlib.h>

#include "prover/float/model.h"
#include "prover/model/weights.h"
#include "src/layers/run.h"

/* The integer program takes this many positions at once, which bounds a thread's memory. */
enum {
    BLOCK_POSITIONS = 128,
    LOGIT_POSITIONS = 64
};

/* One window's way through both models. The rival's stream is one of two kinds. */
typedef struct {
    float *exact, *polynomial;
    int64_t *integer;
    nzk_stream_error error;
    nzk_prediction *predictions, *rival_predictions;
} window_state;

typedef struct {
    nzk_rival rival;
    nzk_float_model model;
    nzk_weight_store *store; /* NULL unless the rival is the integer program */
    nzk_layer_run run;
    nzk_windows batch;
    size_t cells; /* of one window's stream */
    window_state *states;
    nzk_meter meter;
} contest;

static nzk_status run_float(float *stream, nzk_prediction *predictions, const contest *c,
                            const uint32_t *tokens, bool polynomial, nzk_error *error)
{
    size_t count = c->batch.positions;
    switch (nzk_layer_kind_of(c->run.description, c->run.layer)) {
    case NZK_EMBEDDING:
        return nzk_float_embed(stream, &c->model, tokens, count, error);
    case NZK_BLOCK:
        return nzk_float_block(stream, &c->model, stream, count, polynomial, error);
    default:
        return nzk_float_head(predictions, NULL, &c->model, stream, tokens + 1, count, error);
    }
}

static nzk_prediction predict(const int64_t *logits, const nzk_description *d, uint32_t target)
{
    nzk_prediction out = {0};
    for (uint32_t token = 1; token < d->vocabulary; token++)
        out.top = logits[token] > logits[out.top] ? token : out.top;
    double unit = ldexp(1, -(int)nzk_logit_fraction(d)), top = (double)logits[out.top], total = 0;
    for (uint32_t token = 0; token < d->vocabulary; token++)
        total += exp(((double)logits[token] - top) * unit);
    out.loss = log(total) - ((double)logits[target] - top) * unit;
    return out;
}

static nzk_status run_integer_head(window_state *state, const contest *c, const uint32_t *targets,
                                   nzk_error *error)
{
    const nzk_description *d = c->run.description;
    size_t count = c->batch.positions;
    int64_t *logits = calloc(d->vocabulary, LOGIT_POSITIONS * sizeof *logits);
    nzk_status status = logits != NULL ? NZK_OK : nzk_no_memory(error);
    for (size_t first = 0; status == NZK_OK && first < count; first += LOGIT_POSITIONS) {
        size_t part = count - first < LOGIT_POSITIONS ? count - first : LOGIT_POSITIONS;
        status = nzk_run_head(logits, &c->run, state->integer + first * d->width, part, error);
        for (size_t t = 0; status == NZK_OK && t < part; t++)
            state->rival_predictions[first + t] =
                predict(logits + t * d->vocabulary, d, targets[first + t]);
    }
    free(logits);
    return status;
}

static nzk_status run_integer_block(window_state *state, const contest *c, nzk_error *error)
{
    size_t count = c->batch.positions, width = c->run.description->width;
    int64_t *input = state->integer;
    state->integer = calloc(c->cells, sizeof *input);
    nzk_kv_cache cache = {0};
    nzk_status status = state->integer != NULL ? NZK_OK : nzk_no_memory(error);
    for (size_t first = 0; status == NZK_OK && first < count; first += BLOCK_POSITIONS) {
        size_t part = count - first < BLOCK_POSITIONS ? count - first : BLOCK_POSITIONS;
        status = nzk_run_block(state->integer + first * width, NULL, &c->run, &cache,
                               input + first * width, part, error);
    }
    nzk_kv_cache_free(&cache);
    free(input);
    return status;
}

static nzk_status run_integer(window_state *state, const contest *c, const uint32_t *tokens,
                              nzk_error *error)
{
    if (c->run.layer == 0)
        return nzk_run_embedding(state->integer, &c->run, tokens, 0, c->batch.positions, error);
    if (nzk_layer_kind_of(c->run.description, c->run.layer) == NZK_HEAD)
        return run_integer_head(state, c, tokens + 1, error);
    return run_integer_block(state, c, error);
}

static nzk_stream_error compare_streams(const window_state *state, const contest *c)
{
    double unit = ldexp(1, -(int)c->run.description->formats[NZK_NUMBER_RESIDUAL].fraction);
    nzk_stream_error out = {0};
    for (size_t i = 0; i < c->cells; i++) {
        double value = state->exact[i];
        double rival =
            c->rival == NZK_RIVAL_INTEGER ? (double)state->integer[i] * unit : state->polynomial[i];
        out.value_squares += value * value;
        out.error_squares += (rival - value) * (rival - value);
        out.largest_error = fmax(out.largest_error, fabs(rival - value));
    }
    return out;
}

static nzk_status run_window(void *context, size_t window, nzk_error *error)
{
    const contest *c = context;
    window_state *state = &c->states[window];
    const uint32_t *tokens = nzk_window(&c->batch, window);
    nzk_status status = run_float(state->exact, state->predictions, c, tokens, false, error);
    if (status != NZK_OK || c->rival == NZK_RIVAL_NONE)
        return status;
    status = c->rival == NZK_RIVAL_INTEGER
                 ? run_integer(state, c, tokens, error)
                 : run_float(state->polynomial, state->rival_predictions, c, tokens, true, error);
    if (status == NZK_OK)
        state->error = compare_streams(state, c);
    return status;
}

static nzk_status run_layer(contest *c, uint32_t layer, nzk_error *error)
{
    c->run.layer = layer;
    nzk_status status = NZK_OK;
    if (nzk_layer_kind_of(c->run.description, layer) == NZK_BLOCK)
        status = nzk_float_load_block(&c->model, layer, error);
    if (status != NZK_OK)
        return status;
    if (c->store == NULL)
        return nzk_each_window(&c->batch, run_window, c, &c->meter, error);
    status = nzk_weights_acquire(&c->run.weights, c->store, layer, error);
    if (status != NZK_OK)
        return status;
    status = nzk_each_window(&c->batch, run_window, c, &c->meter, error);
    nzk_weights_release(c->store, layer);
    return status;
}

static void add_predictions(nzk_evaluation *out, const contest *c, const window_state *state)
{
    for (size_t t = 0; t < c->batch.positions; t++) {
        nzk_prediction exact = state->predictions[t];
        nzk_prediction rival = c->rival == NZK_RIVAL_NONE ? exact : state->rival_predictions[t];
        out->tokens++;
        out->top_token_differs += rival.top != exact.top;
        out->float_loss += exact.loss;
        out->change += rival.loss - exact.loss;
        out->change_squares += (rival.loss - exact.loss) * (rival.loss - exact.loss);
    }
}

static void add_error(nzk_stream_error *sum, nzk_stream_error more)
{
    sum->value_squares += more.value_squares;
    sum->error_squares += more.error_squares;
    sum->largest_error = fmax(sum->largest_error, more.largest_error);
}

static nzk_status run_batch(nzk_evaluation *out, contest *c, nzk_error *error)
{
    for (uint32_t layer = 0; layer < nzk_layer_count(c->run.description); layer++) {
        nzk_status status = run_layer(c, layer, error);
        if (status != NZK_OK)
            return status;
        for (size_t window = 0; window < c->batch.count; window++)
            if (layer <= c->run.description->blocks)
                add_error(&out->layers[layer], c->states[window].error);
            else
                add_predictions(out, c, &c->states[window]);
    }
    return NZK_OK;
}

static bool reserve_state(window_state *state, size_t cells, size_t positions)
{
    state->exact = calloc(cells, sizeof *state->exact);
    state->polynomial = calloc(cells, sizeof *state->polynomial);
    state->integer = calloc(cells, sizeof *state->integer);
    state->predictions = calloc(positions, sizeof *state->predictions);
    state->rival_predictions = calloc(positions, sizeof *state->predictions);
    return state->exact && state->polynomial && state->integer && state->predictions &&
           state->rival_predictions;
}

static void free_states(window_state *states, size_t count)
{
    for (size_t i = 0; states != NULL && i < count; i++) {
        free(states[i].exact);
        free(states[i].polynomial);
        free(states[i].integer);
        free(states[i].predictions);
        free(states[i].rival_predictions);
    }
    free(states);
}

nzk_status nzk_evaluate(nzk_evaluation *out, const nzk_checkpoint *checkpoint,
                        const nzk_description *description, const nzk_windows *windows,
                        nzk_rival rival, const nzk_observer *observer, nzk_error *error)
{
    *out = (nzk_evaluation){0};
    size_t most = nzk_windows_batch(windows, 0).count;
    contest c = {.rival = rival,
                 .run = {.description = description},
                 .cells = windows->positions * description->width,
                 .states = calloc(most, sizeof *c.states)};
    bool reserved = c.states != NULL;
    for (size_t i = 0; reserved && i < most; i++)
        reserved = reserve_state(&c.states[i], c.cells, windows->positions);
    nzk_status status = reserved
                            ? nzk_float_model_open(&c.model, checkpoint, windows->positions, error)
                            : nzk_no_memory(error);
    /* A budget of one byte keeps no layer: converting one costs little beside a batch's work. */
    if (status == NZK_OK && rival == NZK_RIVAL_INTEGER)
        status = nzk_weight_store_open(&c.store, checkpoint,
                                       description->formats[NZK_NUMBER_WEIGHT], 1, error);
    nzk_meter_start(&c.meter, observer, NZK_EVALUATING,
                    nzk_layer_count(description) * windows->count);
    for (size_t first = 0; status == NZK_OK && first < windows->count; first += most) {
        c.batch = nzk_windows_batch(windows, first);
        status = run_batch(out, &c, error);
    }
    nzk_meter_end(&c.meter);
    nzk_weight_store_close(c.store);
    nzk_float_model_close(&c.model);
    free_states(c.states, most);
    return status;
}
