#include "src/base/arena.h"

#include <setjmp.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "src/base/huge_pages.h"

/* Precedes each allocation, and keeps malloc's alignment. */
typedef struct block {
    _Alignas(max_align_t) struct block *previous;
    struct block *next;
} block;

struct nzk_arena {
    block ring;
    jmp_buf exit;
    nzk_status status;
    nzk_error *error;
    void (*clean_up)(void *context);
    void *clean_up_context;
};

/* Apart from the arena's owner, whose variables a longjmp would leave indeterminate. */
__attribute__((noinline)) static void run_job(nzk_arena *arena, void (*job)(nzk_arena *, void *),
                                              void *context)
{
    if (setjmp(arena->exit) == 0)
        job(arena, context);
}

nzk_status nzk_arena_run(void (*job)(nzk_arena *arena, void *context), void *context,
                         nzk_error *error)
{
    nzk_arena arena = {.status = NZK_OK, .error = error};
    arena.ring = (block){&arena.ring, &arena.ring};
    run_job(&arena, job, context);
    if (arena.clean_up != NULL)
        arena.clean_up(arena.clean_up_context);
    for (block *each = arena.ring.next, *next; each != &arena.ring; each = next) {
        next = each->next;
        free(each);
    }
    return arena.status;
}

static void *allocate(nzk_arena *arena, size_t count, size_t size, bool zeroed)
{
    block *fresh = NULL;
    if (count <= (PTRDIFF_MAX - sizeof(block)) / size) {
        size_t bytes = sizeof(block) + count * size;
        fresh = zeroed ? calloc(1, bytes) : malloc(bytes);
        nzk_prefer_huge_pages(fresh, bytes);
    }
    if (fresh == NULL)
        nzk_arena_leave(arena, nzk_no_memory(arena->error));
    *fresh = (block){&arena->ring, arena->ring.next};
    fresh->next->previous = fresh;
    arena->ring.next = fresh;
    return fresh + 1;
}

void *nzk_arena_zeroed(nzk_arena *arena, size_t count, size_t size)
{
    return allocate(arena, count, size, true);
}

void *nzk_arena_unset(nzk_arena *arena, size_t count, size_t size)
{
    return allocate(arena, count, size, false);
}

void nzk_arena_release(nzk_arena *arena, void *memory)
{
    (void)arena;
    if (memory == NULL)
        return;
    block *old = (block *)memory - 1;
    old->previous->next = old->next;
    old->next->previous = old->previous;
    free(old);
}

/* The room is the next power of two, so the count alone says when it is used up. */
void *nzk_arena_grow(nzk_arena *arena, void *items, size_t count, size_t size)
{
    if ((count & (count - 1)) != 0)
        return items;
    void *larger = nzk_arena_zeroed(arena, count == 0 ? 1 : 2 * count, size);
    if (count > 0)
        memcpy(larger, items, count * size);
    nzk_arena_release(arena, items);
    return larger;
}

void nzk_arena_at_end(nzk_arena *arena, void (*clean_up)(void *context), void *context)
{
    arena->clean_up = clean_up;
    arena->clean_up_context = context;
}

nzk_error *nzk_arena_error(nzk_arena *arena)
{
    return arena->error;
}

void nzk_arena_leave(nzk_arena *arena, nzk_status status)
{
    arena->status = status;
    longjmp(arena->exit, 1);
}
