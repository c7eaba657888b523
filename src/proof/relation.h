/* The relation builder. A layer is written once, as calls on it; that one description is run,
 * proved, mocked and verified. A tensor is an expression of degree at most 2 in committed cells.
 * Its values are computed when someone asks for them, and never by a verifier. */
#ifndef NZK_PROOF_RELATION_H
#define NZK_PROOF_RELATION_H

#include "src/model/tensors.h"
#include "src/proof/integers.h"
#include "src/proof/maps.h"
#include "src/proof/tamper.h"

enum {
    NZK_LIMB_BITS = 11,
    NZK_RANGE_BITS_MAX = 120,
    NZK_TABLE_WIDTH_MAX = 4
};

/* A matrix of committed cells. Once laid out, cell (i, j) is at the place start + i stride + j of
 * the rows from first_row on, each row_length long. */
typedef struct {
    size_t rows, columns;
    size_t first_row, row_length, start, stride;
    bool keyed;     /* it is the first column of a lookup */
    int64_t *cells; /* the prover's, until they move into rows */
} nzk_plane;

/* An entry's number is first_key + the sum of key_steps[k] times its column k. */
typedef struct {
    size_t size, width;
    const int64_t *columns[NZK_TABLE_WIDTH_MAX];
    int64_t first_key, key_steps[NZK_TABLE_WIDTH_MAX];
} nzk_table;

typedef enum {
    NZK_TENSOR_PLANE,
    NZK_TENSOR_WEIGHTS,
    NZK_TENSOR_PUBLIC,
    NZK_TENSOR_SUM,
    NZK_TENSOR_GATHER,
    NZK_TENSOR_SCATTER,
    NZK_TENSOR_PRODUCT, /* this and those below have degree 2 */
    NZK_TENSOR_MATMUL,
    NZK_TENSOR_SELECT,
    NZK_TENSOR_SCORES,
    NZK_TENSOR_MIX
} nzk_tensor_kind;

typedef struct nzk_tensor nzk_tensor;

typedef struct {
    nzk_wide factor;
    nzk_tensor *tensor;
} nzk_term;

typedef void nzk_public_line(int64_t *out, const void *context, size_t row);

struct nzk_tensor {
    nzk_tensor_kind kind;
    size_t rows, columns;
    nzk_wide *cells; /* NULL until asked for */
    nzk_plane *plane;
    nzk_term *terms;
    size_t term_count;
    nzk_wide constant;
    nzk_tensor *left, *right;
    nzk_map row_map, column_map;
    nzk_role role;
    const uint32_t *lines;
    size_t head_size;
    nzk_public_line *public_line;
    const void *public_context;
    nzk_tensor *older; /* the list of all tensors */
};

typedef struct {
    const char *name;
    nzk_tensor *zero;
} nzk_constraint;

typedef struct {
    const char *name;
    size_t table; /* among the relation's */
    nzk_plane *columns[NZK_TABLE_WIDTH_MAX];
    nzk_plane inverses;
} nzk_lookup;

typedef struct {
    const nzk_table *table;
    nzk_plane *counts; /* how often each entry is looked up */
} nzk_used_table;

typedef enum {
    NZK_INPUT,
    NZK_MIDDLE,
    NZK_RESULT,
    NZK_BOUNDARY_COUNT
} nzk_boundary;

/* Values lie in [least, least + 2^bits). */
typedef struct {
    nzk_wide least;
    unsigned bits;
} nzk_range;

typedef struct nzk_relation nzk_relation;

/* What a party that knows the weights brings. */
typedef struct {
    void (*evaluate)(nzk_relation *relation, nzk_tensor *tensor);
    void (*admit)(nzk_relation *relation, const char *name, nzk_tensor *witness, nzk_range range);
    const nzk_layer_weights *weights;
    const nzk_tamper *tamper;
    bool lenient; /* values may leave their ranges */
} nzk_evaluator;

struct nzk_relation {
    nzk_arena *arena;
    nzk_layer_shape shape;
    const nzk_evaluator *evaluator; /* NULL for a verifier */
    bool constrained;               /* false when the program is only run */
    nzk_tensor *newest;
    nzk_plane *boundaries[NZK_BOUNDARY_COUNT];
    nzk_plane **planes; /* the witness */
    nzk_constraint *constraints;
    nzk_lookup *lookups;
    nzk_used_table *tables;
    size_t plane_count, constraint_count, lookup_count, table_count;
    const nzk_table *range_tables[NZK_LIMB_BITS + 1];
};

/* The tensor's values, row after row, or NULL for a verifier. */
const nzk_wide *nzk_values(nzk_relation *relation, nzk_tensor *tensor);
void nzk_forget_values(nzk_relation *relation, nzk_tensor *tensor);
/* Room for a witness's values, or NULL for a verifier. */
nzk_wide *nzk_blank(nzk_relation *relation, size_t rows, size_t columns);
/* "NAME.PART" */
const char *nzk_part(nzk_relation *relation, const char *name, const char *part);

/* Linear tensors (tensors.c). */

nzk_tensor *nzk_tensor_new(nzk_relation *relation, nzk_tensor_kind kind, size_t rows,
                           size_t columns);
/* constant + the sum of the terms, which have one shape. */
nzk_tensor *nzk_sum_of(nzk_relation *relation, nzk_wide constant, const nzk_term *terms,
                       size_t count);
#define nzk_sum(relation, constant, ...)                                                           \
    nzk_sum_of(relation, constant, (const nzk_term[]){__VA_ARGS__},                                \
               sizeof((const nzk_term[]){__VA_ARGS__}) / sizeof(nzk_term))
/* out[i][j] = x[row_map(i)][column_map(j)] */
nzk_tensor *nzk_gather(nzk_relation *relation, nzk_tensor *x, size_t rows, nzk_map row_map,
                       size_t columns, nzk_map column_map);
/* out[row_map(i)][column_map(j)] += x[i][j] */
nzk_tensor *nzk_scatter(nzk_relation *relation, nzk_tensor *x, size_t rows, nzk_map row_map,
                        size_t columns, nzk_map column_map);
/* A single row or column, repeated to the shape of `like`. */
nzk_tensor *nzk_spread(nzk_relation *relation, nzk_tensor *x, const nzk_tensor *like);
nzk_tensor *nzk_row_sums(nzk_relation *relation, nzk_tensor *x);
/* The given lines of a weight tensor. The array must outlive the relation. */
nzk_tensor *nzk_weight_lines(nzk_relation *relation, nzk_role role, const uint32_t *lines,
                             size_t count);
/* A column of the given cells of a weight vector. */
nzk_tensor *nzk_weight_cells(nzk_relation *relation, nzk_role role, const uint32_t *cells,
                             size_t count);
nzk_tensor *nzk_public(nzk_relation *relation, size_t rows, size_t columns, nzk_public_line *line,
                       const void *context);

/* Tensors of degree 2, of linear operands (tensors.c). A constraint may reach them through sums and
 * maps; but no column map may stand above a matmul, and no row map above scores. */

nzk_tensor *nzk_product(nzk_relation *relation, nzk_tensor *a, nzk_tensor *b);
/* out[t][o] = sum over i of x[t][i] W[o][i] */
nzk_tensor *nzk_times_weights(nzk_relation *relation, nzk_tensor *x, nzk_role role);
/* out[t][i] = sum over v of x[t][v] W[v][i] */
nzk_tensor *nzk_select_weights(nzk_relation *relation, nzk_tensor *x, nzk_role role);
/* out[(t, u)][h] = <queries[t], keys[u]> within head h, for u <= t only: later tokens have no cell.
 * In a run, the queries may be those of the last positions alone. */
nzk_tensor *nzk_scores(nzk_relation *relation, nzk_tensor *queries, nzk_tensor *keys,
                       size_t head_size);
/* out[t][c] = sum over u <= t of shares[(t, u)][head of c] values[u][c], for the last `count` t */
nzk_tensor *nzk_mix(nzk_relation *relation, nzk_tensor *shares, nzk_tensor *values, size_t count);

/* Committed tensors and constraints (relation.c). `cells` come from nzk_blank. */

/* A witness that nothing but the caller's constraints bounds. */
nzk_tensor *nzk_witness(nzk_relation *relation, const char *name, size_t rows, size_t columns,
                        nzk_wide *cells);
/* A witness made of limbs, each looked up in a table of its exact width. */
nzk_tensor *nzk_ranged(nzk_relation *relation, const char *name, size_t rows, size_t columns,
                       nzk_wide *cells, nzk_range range);
/* A witness that equals x, which lowers its degree. */
nzk_tensor *nzk_committed(nzk_relation *relation, const char *name, nzk_tensor *x);
/* The same, with 0 <= x < 2^bits. */
nzk_tensor *nzk_committed_below(nzk_relation *relation, const char *name, nzk_tensor *x,
                                unsigned bits);

/* A boundary that the layer reads, and one that it makes equal to x. */
nzk_tensor *nzk_read_boundary(nzk_relation *relation, nzk_boundary which, size_t rows,
                              size_t columns, const int64_t *cells);
nzk_tensor *nzk_write_boundary(nzk_relation *relation, nzk_boundary which, nzk_tensor *x);
/* Values with no commitment: for a run only. */
nzk_tensor *nzk_given(nzk_relation *relation, size_t rows, size_t columns, const int64_t *cells);

void nzk_require_zero(nzk_relation *relation, const char *name, nzk_tensor *x);
void nzk_require_below(nzk_relation *relation, const char *name, nzk_tensor *x, unsigned bits);
/* Cell by cell, the witnesses form an entry of the table. The first is in no other lookup. */
void nzk_require_entry(nzk_relation *relation, const char *name, const nzk_table *table,
                       nzk_tensor *const *columns);

/* The number of the entry at one cell of a lookup, or the table's size if it is none. */
size_t nzk_entry_number(const nzk_table *table, const nzk_lookup *lookup, size_t cell);

#endif
