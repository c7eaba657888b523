/* The one table of architectures. All other code asks for a trait, and never for a name. */
#ifndef NZK_MODEL_ARCHITECTURES_H
#define NZK_MODEL_ARCHITECTURES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum {
    NZK_GPT2,
    NZK_LLAMA,
    NZK_QWEN2,
    NZK_PHI,
    NZK_ARCHITECTURE_COUNT
} nzk_architecture;

/* The numbers that a description fixes. A real x is the integer x 2^fraction, and |x| < 2^range.
 * Where the comment says "range only", the value is not rounded and fraction is 0. */
typedef enum {
    NZK_NUMBER_WEIGHT,
    NZK_NUMBER_RESIDUAL,
    NZK_NUMBER_NORM,
    NZK_NUMBER_FINAL_NORM,
    NZK_NUMBER_ROTATED,    /* queries and keys after their rotation */
    NZK_NUMBER_SCORE,      /* range only: a score's distance from its row's maximum */
    NZK_NUMBER_ATTENTION,  /* the softmax-weighted values */
    NZK_NUMBER_ACTIVATION, /* range only: the input of GELU or SiLU */
    NZK_NUMBER_GATED,      /* SwiGLU's product */
    NZK_NUMBER_LOGIT,      /* range only: a logit's distance from the chosen token's */
    NZK_NUMBER_COUNT
} nzk_number;

typedef struct {
    uint32_t fraction, range;
} nzk_format;

/* A number that is hashed into an architecture's ids. With a default of {0, 0} it is not used. */
typedef struct {
    nzk_number number;
    nzk_format by_default;
} nzk_listed_number;

typedef enum {
    NZK_GELU,
    NZK_SILU
} nzk_activation;

/* A trait that a row leaves out is off. Model ids depend on every field but the title and the
 * defaults, so a released row never changes. */
typedef struct {
    const char *name, *title; /* "gpt2", as in files, and "GPT-2" */
    bool position_table;      /* the embedding adds a learned line for each position */
    bool rotary;              /* queries and keys turn with their position */
    bool layer_norm;          /* norms take off the mean and add a bias; otherwise RMSNorm */
    bool attention_biases;    /* on queries, keys and values */
    bool output_biases;       /* on attention's output, and on both matrices of the MLP */
    bool head_bias;
    bool gated_mlp;   /* activation(gate(h)) up(h), in place of activation(up(h)) */
    bool shared_norm; /* the MLP reads the norm that attention read */
    nzk_activation activation;
    /* In the order in which they are hashed. A new kind of number goes in no existing list. */
    const nzk_listed_number *numbers;
    size_t number_count;
} nzk_traits;

const nzk_traits *nzk_traits_of(nzk_architecture architecture);

#endif
