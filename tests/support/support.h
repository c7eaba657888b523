/* What every C test includes: cmocka, and ways to data, scratch files and seeded randomness. */
#ifndef NZK_TESTS_SUPPORT_SUPPORT_H
#define NZK_TESTS_SUPPORT_SUPPORT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "src/base/bytes.h"
#include "src/base/status.h"
#include "src/field/cpu.h"

/* Paths stay valid until the program ends. The first two skip the running test, by name, if the
 * file is absent, so call them before allocating. */
const char *test_data_path(const char *name);   /* under $NZK_TEST_DATA */
const char *test_model_path(const char *name);  /* under $NZK_TEST_MODELS: "gpt2/config.json" */
const char *test_source_path(const char *name); /* under the source tree */
const char *test_temp_path(const char *name);   /* in a fresh folder, removed at exit */

/* Ends the running test as skipped. tests/support/skipped knows the usual reasons. */
_Noreturn void test_skip(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Makes this path the current one or, if the processor lacks it, reports it skipped. */
bool test_use_path(nzk_path path);

/* These fail the test if they cannot. test_write returns the path it was given. */
nzk_bytes test_read(const char *path);
const char *test_write(const char *path, const void *data, size_t size);

/* SplitMix64. Start it as {seed}. */
typedef struct {
    uint64_t state;
} test_random;

uint64_t test_random_u64(test_random *random);
uint64_t test_random_below(test_random *random, uint64_t bound);
void test_random_bytes(test_random *random, void *out, size_t size);

/* Ends the running test as failed. Unlike cmocka's own, static analysis knows that it does. */
_Noreturn void test_fail_at(const char *file, int line, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
void test_check_status(nzk_status found, nzk_status expected, const nzk_error *error,
                       const char *part, const char *file, int line);

#define require(condition)                                                                         \
    ((condition) ? (void)0 : test_fail_at(__FILE__, __LINE__, "%s is false", #condition))

/* assert_ok(call(&error), &error) shows the message if the call fails. */
#define assert_ok(call, error)                                                                     \
    ((call) == NZK_OK ? (void)0 : test_fail_at(__FILE__, __LINE__, "%s", (error)->message))

/* The call must return `status`, with `part` somewhere in its message. */
#define assert_fails(call, status, error, part)                                                    \
    test_check_status(call, status, error, part, __FILE__, __LINE__)

#endif
