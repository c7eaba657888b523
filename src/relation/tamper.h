/* The hooks through which a test plays a dishonest prover. */
#ifndef NZK_RELATION_TAMPER_H
#define NZK_RELATION_TAMPER_H

#include "src/field/scalar.h"

/* `change` sees each witness tensor as it is made. All that follows is computed from the changed
 * values, and no range stops the run. `checked`, which may be NULL, hears the mock prover's finding
 * on every constraint. */
typedef struct {
    void (*change)(void *context, const char *name, nzk_wide *cells, size_t rows, size_t columns);
    void *context;
    void (*checked)(void *context, const char *constraint, bool holds);
} nzk_tamper;

#endif
