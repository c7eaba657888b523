/* The tensors that a block has tell its architecture: a gate means SwiGLU, and without a second
 * norm attention and MLP run side by side. */
#include "prover/float/activation.h"
#include "prover/float/steps.h"

/* What the way back needs. */
typedef struct {
    nzk_float_norm norm, mlp_norm;
    nzk_float_heads heads;
    float *mixed;
    float *middle; /* the stream after attention */
    float *hidden;
    float *by_up, *by_gate; /* the derivatives of `hidden` */
} block_state;

static void add(float *out, const nzk_float_pass *pass, const float *first, const float *second)
{
    size_t cells = pass->failed ? 0 : pass->count * pass->layer->description->width;
    for (size_t i = 0; i < cells; i++)
        out[i] = first[i] + second[i];
}

static void activate(block_state *state, nzk_float_pass *pass, bool polynomial)
{
    bool gated = pass->layer->tensors[NZK_GATE] != NULL;
    float *up = nzk_float_linear(pass, NZK_UP, state->mlp_norm.out);
    float *x = gated ? nzk_float_linear(pass, NZK_GATE, state->mlp_norm.out) : up;
    float *hidden = nzk_float_buffer(pass, pass->layer->description->hidden);
    if (pass->failed)
        return;
    nzk_float_activation function = gated ? NZK_FLOAT_SILU : NZK_FLOAT_GELU;
    size_t cells = pass->count * pass->layer->description->hidden;
    if (polynomial)
        for (size_t i = 0; i < cells; i++)
            hidden[i] = nzk_float_polynomial(function, x[i]);
    else
        nzk_float_activate(hidden, x, function, x, cells);
    for (size_t i = 0; gated && i < cells; i++) {
        float activated = hidden[i];
        hidden[i] *= up[i];
        x[i] *= up[i];
        up[i] = activated;
    }
    state->hidden = hidden;
    state->by_up = up;
    state->by_gate = gated ? x : NULL;
}

/* All but the MLP's last product. */
static block_state run_to_hidden(nzk_float_pass *pass, const float *rotations, const float *input,
                                 bool polynomial)
{
    block_state state = {.norm = nzk_float_normalise(pass, NZK_NORM_GAIN, input)};
    state.heads.queries = nzk_float_linear(pass, NZK_QUERY, state.norm.out);
    state.heads.keys = nzk_float_linear(pass, NZK_KEY, state.norm.out);
    state.heads.values = nzk_float_linear(pass, NZK_VALUE, state.norm.out);
    state.mixed = nzk_float_attend(pass, rotations, state.heads);
    state.middle = nzk_float_linear(pass, NZK_OUTPUT, state.mixed);
    add(state.middle, pass, state.middle, input);
    state.mlp_norm = pass->layer->tensors[NZK_MLP_NORM_GAIN] != NULL
                         ? nzk_float_normalise(pass, NZK_MLP_NORM_GAIN, state.middle)
                         : state.norm;
    activate(&state, pass, polynomial);
    return state;
}

nzk_status nzk_float_block(float *out, const nzk_float_model *model, const float *input,
                           size_t count, bool polynomial, nzk_error *error)
{
    nzk_float_pass pass = {.layer = &model->block, .count = count};
    block_state state = run_to_hidden(&pass, model->rotations, input, polynomial);
    add(out, &pass, state.middle, nzk_float_linear(&pass, NZK_DOWN, state.hidden));
    return nzk_float_pass_end(&pass, error);
}

/* Adds to `x_slope`, or if that is NULL to a new buffer, and returns it. */
static float *linear_back(float *x_slope, nzk_float_pass *pass, nzk_role role, const float *x,
                          const float *slope)
{
    if (x_slope == NULL)
        x_slope = nzk_float_buffer(pass, pass->layer->shape.tensors[role].width);
    nzk_float_linear_back(x_slope, pass, role, slope);
    nzk_float_linear_squares(pass, role, x, slope);
    return x_slope;
}

/* Returns the slope of the MLP's normalised input, and spends the state's derivatives. */
static float *mlp_back(nzk_float_pass *pass, const block_state *state, const float *slope)
{
    const float *hidden_slope = linear_back(NULL, pass, NZK_DOWN, state->hidden, slope);
    if (hidden_slope == NULL || state->by_up == NULL)
        return NULL;
    for (size_t i = 0; i < pass->count * pass->layer->description->hidden; i++) {
        state->by_up[i] *= hidden_slope[i];
        if (state->by_gate != NULL)
            state->by_gate[i] *= hidden_slope[i];
    }
    float *out = linear_back(NULL, pass, NZK_UP, state->mlp_norm.out, state->by_up);
    if (state->by_gate != NULL)
        linear_back(out, pass, NZK_GATE, state->mlp_norm.out, state->by_gate);
    return out;
}

nzk_status nzk_float_block_back(float *slope, double *squares, const nzk_float_model *model,
                                const float *input, size_t count, nzk_error *error)
{
    nzk_float_pass pass = {.layer = &model->block, .count = count};
    block_state state = run_to_hidden(&pass, model->rotations, input, false);
    float *norm_slope = mlp_back(&pass, &state, slope);
    if (state.mlp_norm.gain == NZK_MLP_NORM_GAIN) {
        nzk_float_normalise_back(slope, &pass, &state.mlp_norm, norm_slope);
        norm_slope = NULL;
    }
    const float *mixed_slope = linear_back(NULL, &pass, NZK_OUTPUT, state.mixed, slope);
    nzk_float_heads slopes =
        nzk_float_attend_back(&pass, model->rotations, state.heads, mixed_slope);
    norm_slope = linear_back(norm_slope, &pass, NZK_QUERY, state.norm.out, slopes.queries);
    linear_back(norm_slope, &pass, NZK_KEY, state.norm.out, slopes.keys);
    linear_back(norm_slope, &pass, NZK_VALUE, state.norm.out, slopes.values);
    nzk_float_normalise_back(slope, &pass, &state.norm, norm_slope);
    *squares = pass.squares;
    return nzk_float_pass_end(&pass, error);
}
