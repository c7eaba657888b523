/* Small, well-formed files for the tests of the formats. Their commitments and proofs are seeded
 * random bytes, which is all that reading and writing look at. */
#ifndef NZK_TESTS_FORMATS_SAMPLE_H
#define NZK_TESTS_FORMATS_SAMPLE_H

#include "formats/archive.h"
#include "tests/support/support.h"

/* Width 4, two heads, 16 tokens, with a tied head. */
nzk_description sample_description(nzk_architecture architecture, uint32_t blocks);
nzk_card *sample_card_of(const nzk_description *description, uint64_t seed);
nzk_card *sample_card(void); /* GPT-2, two blocks */

enum {
    SAMPLE_SPLIT = 1,
    SAMPLE_PRIVATE = 2,
    SAMPLE_THIN = 4,
    SAMPLE_RECEIPT = 8,
    SAMPLE_FORMAT_2 = 16,
    SAMPLE_JOINT = 32, /* only with SAMPLE_FORMAT_2 */
    SAMPLE_PROOF_SIZE = 96
};

void sample_archive_of(nzk_archive *out, const nzk_card *card, unsigned flags);
void sample_archive(nzk_archive *out, unsigned flags);
/* Puts in a copy of the bytes. */
void sample_proof(nzk_archive *archive, nzk_cover cover, const void *data, size_t size);

/* 32 bytes, and a field element as it is stored, against hex digits. */
void assert_hex(const void *bytes, const char *expected);
void assert_scalar(const nzk_scalar *scalar, const char *expected);

/* Replaces the first `old`, which must be there. */
void replace_text(nzk_bytes *text, const char *old, const char *replacement);

/* Runs a shell command in the test's scratch folder; it must succeed. */
void shell(const char *command);

/* Runs `tests`, and then `each` as a test of its own on every row of a table. A row starts with its
 * name, and is the test's state. */
int run_tests_and_rows(const struct CMUnitTest *tests, size_t count, CMUnitTestFunction each,
                       const void *rows, size_t row_count, size_t row_size,
                       CMFixtureFunction setup);
#define run_with_table(tests, each, rows, setup)                                                   \
    run_tests_and_rows(tests, sizeof(tests) / sizeof *(tests), each, rows,                         \
                       sizeof(rows) / sizeof *(rows), sizeof *(rows), setup)

/* Ways in which people save a text. */
typedef enum {
    SAVED_WITH_MARK,
    SAVED_AS_UTF16_LITTLE,
    SAVED_AS_UTF16_BIG,
    SAVED_WITH_CRLF,
    SAVED_WITHOUT_LAST_NEWLINE,
    SAVED_WITH_BLANK_LINES,
    SAVED_WAYS
} saved_way;

/* Writes ASCII text, which ends in a newline, to the path, and returns that. */
const char *save_as(const char *path, const nzk_bytes *text, saved_way way);

#endif
