/* One entry for each parser. libFuzzer drives them through fuzzer.c, and `make check` replays
 * corpus/NAME through them. A target aborts if a property of its parser does not hold. */
#ifndef NZK_TESTS_FUZZ_TARGETS_H
#define NZK_TESTS_FUZZ_TARGETS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

typedef struct {
    const char *name;
    bool (*run)(const uint8_t *data, size_t size); /* true if the input was well formed */
    unsigned mutations;
} fuzz_target;

/* Ends with a NULL name. */
extern const fuzz_target fuzz_targets[];

#define TARGET(name, mutations) bool fuzz_##name(const uint8_t *data, size_t size);
#include "tests/fuzz/target_table.h"

_Noreturn void fuzz_broken(const char *file, int line, const char *what);

#define fuzz_expect(property) ((property) ? (void)0 : fuzz_broken(__FILE__, __LINE__, #property))

/* fuzz_must(call(&error), &error) shows the message if the call fails. */
#define fuzz_must(call, error)                                                                     \
    ((call) == NZK_OK ? (void)0 : fuzz_broken(__FILE__, __LINE__, (error)->message))

#endif
