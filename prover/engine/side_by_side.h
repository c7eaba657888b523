/* Runs large items side by side, as many at once as threads and a memory budget allow. */
#ifndef NZK_PROVER_ENGINE_SIDE_BY_SIDE_H
#define NZK_PROVER_ENGINE_SIDE_BY_SIDE_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    size_t index; /* the caller's */
    size_t size;  /* bytes held while it runs */
    bool started; /* false at first */
} nzk_sized_item;

/* A free thread takes the first item that fits beside those that are running; an item larger than
 * the budget runs alone. With `in_order`, no item starts before those ahead of it have. Threads
 * that get none help within the others' items. */
void nzk_run_side_by_side(nzk_sized_item *items, size_t count, size_t budget, bool in_order,
                          void (*work)(void *context, size_t index), void *context);

#endif
