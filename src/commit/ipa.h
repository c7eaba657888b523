/* The zero-knowledge inner-product argument. It shows knowledge of a and r with
 *     P = <a, (G_0 .. G_(columns-1), auxiliary_0 .. auxiliary_(slots-1))> + r W   and   <a, b> = v,
 * where P, b and v are public and already fixed by the transcript.
 * docs/protocol/commitments.md, "The inner-product argument".
 *
 * A *folded* claim hides v too, in V = v U + s W. The argument is then the same on P + t V, with t
 * its first challenge. It uses no auxiliary generators. */
#ifndef NZK_COMMIT_IPA_H
#define NZK_COMMIT_IPA_H

#include "src/commit/generators.h"
#include "src/commit/transcript.h"

/* The public vector b. On column c it is the product over the bits k of c of point[k] where the
 * bit is set and 1 - point[k] where it is not; the slots' values follow. */
typedef struct {
    size_t columns; /* at most 2^variables */
    size_t variables;
    const nzk_scalar *point;
    size_t slots;
    const nzk_scalar *slot_values;
} nzk_ipa_vector;

/* The size of the argument, in bytes. */
size_t nzk_ipa_size(size_t columns, size_t slots);

/* a has columns + slots entries, and is overwritten. */
nzk_status nzk_ipa_prove(nzk_transcript *transcript, nzk_scalar *a, const nzk_scalar *blinder,
                         const nzk_ipa_vector *b, nzk_error *error);

/* For a folded claim, with V's blinder s. Both vectors are overwritten. */
nzk_status nzk_ipa_prove_folded(nzk_transcript *transcript, nzk_scalar *a, nzk_scalar *b,
                                size_t length, const nzk_scalar *blinder,
                                const nzk_scalar *value_blinder, nzk_error *error);

/* A weighted sum of points, a part of P. */
typedef struct {
    const nzk_scalar *scalars;
    const nzk_point *points;
    size_t count;
    /* The points outlive the equation and are not copied. Parts with the same `points` have their
     * scalars added up when equations are joined: a model's weights cost one MSM for any number of
     * archives. */
    bool shared;
} nzk_ipa_part;

/* All that is left of a proof's verification: one equation between points. */
typedef struct nzk_point_equation nzk_point_equation;

/* Reads the argument. NZK_OK says only that it decodes: nothing holds until the equation does. */
nzk_status nzk_ipa_read(nzk_point_equation **out, nzk_transcript *transcript,
                        const nzk_ipa_part *parts, size_t part_count, const nzk_ipa_vector *b,
                        const nzk_scalar *value, nzk_error *error);

/* The public vector of a folded claim. On the first 2^variables columns it is the sum of `count`
 * vectors like nzk_ipa_vector's, each with a point and a factor; the tail's values follow. */
typedef struct {
    size_t variables, count;
    const nzk_scalar *factors, *points; /* [count] and [count][variables] */
    size_t tail;
    const nzk_scalar *tail_values;
} nzk_ipa_folded_vector;

/* The same for a folded claim, where V is the last of the parts plus `value` times U. */
nzk_status nzk_ipa_read_folded(nzk_point_equation **out, nzk_transcript *transcript,
                               const nzk_ipa_part *parts, size_t part_count,
                               const nzk_ipa_folded_vector *b, const nzk_scalar *value,
                               nzk_error *error);

void nzk_point_equation_free(nzk_point_equation *equation);

/* Sets holds[i] for each equation. They are joined in one MSM with fresh random weights; if that
 * fails, the batch is split to find those that do not hold. */
nzk_status nzk_point_equations_check(bool *holds, const nzk_point_equation *const *equations,
                                     size_t count, nzk_error *error);

#endif
