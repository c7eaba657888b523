/* libFuzzer's entry points. $NZK_FUZZ_TARGET names the target; tests/fuzz/run sets it. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "src/base/parallel.h"
#include "tests/fuzz/targets.h"

int LLVMFuzzerInitialize(const int *count, char **const *arguments);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static const fuzz_target *target = fuzz_targets;

int LLVMFuzzerInitialize(const int *count, char **const *arguments)
{
    (void)count;
    (void)arguments;
    const char *name = getenv("NZK_FUZZ_TARGET");
    while (target->name != NULL && (name == NULL || strcmp(name, target->name) != 0))
        target++;
    if (target->name == NULL) {
        (void)fputs("set NZK_FUZZ_TARGET to a name in tests/fuzz/corpus\n", stderr);
        exit(2);
    }
    nzk_threads_set(1);
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    (void)target->run(data, size);
    return 0;
}
