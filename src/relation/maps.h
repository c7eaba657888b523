/* Index maps: which row or column of one tensor goes with each row or column of another. */
#ifndef NZK_RELATION_MAPS_H
#define NZK_RELATION_MAPS_H

#include <stdint.h>

#include "src/base/arena.h"

typedef enum {
    NZK_MAP_SAME,     /* i */
    NZK_MAP_FIRST,    /* 0 */
    NZK_MAP_SHIFT,    /* i + a */
    NZK_MAP_BEYOND,   /* i - a, or 0 if that is negative */
    NZK_MAP_MULTIPLY, /* i a */
    NZK_MAP_WIDEN,    /* the same cell, when lines of a cells move b apart */
    NZK_MAP_DIVIDE,   /* i / a */
    NZK_MAP_MODULO,   /* i mod a */
    NZK_MAP_GROUP,    /* the same element of head h / b, for heads of a elements */
    NZK_MAP_PARTNER,  /* the element that turns with i, for heads of a elements and b pairs */
    NZK_MAP_QUERY,    /* t, for the pairs (t, u) with u <= t */
    NZK_MAP_KEY       /* u, for those pairs */
} nzk_map_kind;

typedef struct {
    nzk_map_kind kind;
    size_t a, b;
} nzk_map;

#define NZK_SAME ((nzk_map){NZK_MAP_SAME, 0, 0})
#define NZK_FIRST ((nzk_map){NZK_MAP_FIRST, 0, 0})

/* The map's first `count` values. */
uint32_t *nzk_map_values(nzk_arena *arena, nzk_map map, size_t count);

#endif
