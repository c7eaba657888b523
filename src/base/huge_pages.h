/* Large arrays cost fewer page faults and TLB misses in huge pages. Many systems give those only
 * to memory that asks for them. */
#ifndef NZK_BASE_HUGE_PAGES_H
#define NZK_BASE_HUGE_PAGES_H

#include <stddef.h>

enum {
    NZK_HUGE_PAGE = 2 << 20
};

/* Asks for the whole huge pages within this memory. It is only advice, so it cannot fail. Memory
 * that will be touched sparsely should not ask: it would become resident 2 MiB at a time. */
void nzk_prefer_huge_pages(void *memory, size_t size);

#endif
