/* The memory of one job, and its way out. A failure anywhere in the job frees everything and
 * returns from nzk_arena_run, so relations read like their formulas. Only the thread that runs the
 * job may use its arena. */
#ifndef NZK_BASE_ARENA_H
#define NZK_BASE_ARENA_H

#include <stddef.h>

#include "src/base/status.h"

typedef struct nzk_arena nzk_arena;

nzk_status nzk_arena_run(void (*job)(nzk_arena *arena, void *context), void *context,
                         nzk_error *error);

void *nzk_arena_zeroed(nzk_arena *arena, size_t count, size_t size);
void *nzk_arena_unset(nzk_arena *arena, size_t count, size_t size);
void nzk_arena_release(nzk_arena *arena, void *memory); /* early; NULL is allowed */

#define nzk_new(arena, type, count) ((type *)nzk_arena_zeroed(arena, count, sizeof(type)))
#define nzk_new_unset(arena, type, count) ((type *)nzk_arena_unset(arena, count, sizeof(type)))

/* Returns an array of `count` items with room for one more, which is zeroed. */
void *nzk_arena_grow(nzk_arena *arena, void *items, size_t count, size_t size);

#define nzk_append(arena, items, count)                                                            \
    ((items) = nzk_arena_grow(arena, items, count, sizeof *(items)), &(items)[(count)++])

/* One call, made when the job ends in any way and before its memory is freed. */
void nzk_arena_at_end(nzk_arena *arena, void (*clean_up)(void *context), void *context);

nzk_error *nzk_arena_error(nzk_arena *arena);
_Noreturn void nzk_arena_leave(nzk_arena *arena, nzk_status status);

#define nzk_stop_job(arena, status, ...)                                                           \
    (nzk_error_set(nzk_arena_error(arena), __VA_ARGS__), nzk_arena_leave(arena, status))

/* Ends the job unless a call that was given nzk_arena_error succeeded. */
static inline void nzk_must(nzk_arena *arena, nzk_status status)
{
    if (status != NZK_OK)
        nzk_arena_leave(arena, status);
}

#endif
