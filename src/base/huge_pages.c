#include "src/base/huge_pages.h"

#include <stdint.h>
#include <sys/mman.h>

void nzk_prefer_huge_pages(void *memory, size_t size)
{
    const size_t before = -(uintptr_t)memory % NZK_HUGE_PAGE;
    if (memory != NULL && size >= before + NZK_HUGE_PAGE)
        (void)madvise((char *)memory + before, (size - before) / NZK_HUGE_PAGE * NZK_HUGE_PAGE,
                      MADV_HUGEPAGE);
}
