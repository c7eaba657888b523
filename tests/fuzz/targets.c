#include "tests/fuzz/targets.h"

#include <stdio.h>

const fuzz_target fuzz_targets[] = {
#define TARGET(name, mutations) {#name, fuzz_##name, mutations},
#include "tests/fuzz/target_table.h"
    {NULL, NULL, 0},
};

void fuzz_broken(const char *file, int line, const char *what)
{
    (void)fprintf(stderr, "%s:%d: broken: %s\n", file, line, what);
    abort();
}
