/* A relation in the terms that format 1 proves: planes of committed cells, constraints and lookups.
 * A range becomes limbs, each looked up in a table of its exact width:
 *     value = least + sum over k of 2^shift_k limb_k.
 * docs/protocol/format1.md, "Planes". The order of every list is part of the format. */
#ifndef NZK_PROOF1_CIRCUIT_H
#define NZK_PROOF1_CIRCUIT_H

#include "src/relation/relation.h"

enum {
    NZK1_LIMB_BITS = 11, /* the most that a limb has; part of the format */
    NZK1_LIMBS_MAX = (NZK_RANGE_BITS_MAX + NZK1_LIMB_BITS - 1) / NZK1_LIMB_BITS
};

/* A matrix of committed cells. Once laid out, cell (i, j) is at the place start + i stride + j of
 * the rows from first_row on, each row_length long. */
typedef struct {
    size_t rows, columns;
    size_t first_row, row_length, start, stride;
    bool keyed;     /* it is the first column of a lookup */
    int64_t *cells; /* the prover's, until they move into rows */
} nzk1_plane;

/* Where a witness or a boundary is: in one plane, or in one for each limb. */
typedef struct {
    nzk_wide least;
    size_t plane_count;
    nzk1_plane *planes[NZK1_LIMBS_MAX];
    unsigned shifts[NZK1_LIMBS_MAX];
} nzk1_committed;

typedef struct {
    const char *name;
    nzk_tensor *zero;
} nzk1_constraint;

typedef struct {
    const char *name;
    size_t table; /* among the circuit's */
    nzk1_plane *columns[NZK_TABLE_WIDTH_MAX];
    nzk1_plane inverses;
} nzk1_lookup;

typedef struct {
    const nzk_table *table;
    nzk1_plane *counts; /* how often each entry is looked up */
} nzk1_used_table;

typedef struct {
    nzk_arena *arena;
    nzk_relation *relation;
    nzk1_committed *committed; /* by the tensor's number */
    nzk1_plane *boundaries[NZK_BOUNDARY_COUNT];
    nzk1_plane **planes; /* the witness */
    nzk1_constraint *constraints;
    nzk1_lookup *lookups;
    nzk1_used_table *tables;
    size_t plane_count, constraint_count, lookup_count, table_count;
} nzk1_circuit;

/* The relation must be complete. */
nzk1_circuit *nzk1_circuit_of(nzk_relation *relation);

#endif
