/* What the auditor expects of the statement, and the challenge that it must answer. An expectation
 * fails if the archive lacks what it is about. */
#include "audit/verify/checks.h"
#include "src/base/parse.h"
#include "src/base/text.h"

static nzk_status compare_text(const char *what, const nzk_bytes *found, const char *expected,
                               size_t size, nzk_error *error)
{
    if (same_text(found, expected, size))
        return NZK_OK;
    const char *text = found->size > 0 ? (const char *)found->data : "";
    size_t text_size = found->size, same = 0;
    while (same < size && same < text_size && text[same] == expected[same])
        same++;
    nzk_text_trim(&text, &text_size);
    nzk_text_trim(&expected, &size);
    if (size == text_size && memcmp(text, expected, size) == 0)
        return nzk_fail(error, NZK_REJECTED,
                        "the %s is not the expected one: they differ in white space at an end",
                        what);
    return nzk_fail(error, NZK_REJECTED, "the %s is not the expected one: they differ at byte %zu",
                    what, same + 1);
}

/* C4 checks that the opening is this archive's. */
static nzk_status expect_opening(const nzk_expectations *wanted, const nzk_statement *statement,
                                 nzk_error *error)
{
    (void)wanted;
    if (statement->private_prompt)
        return NZK_OK;
    return nzk_fail(error, NZK_REJECTED, "an opening is given, but the prompt is not private");
}

static nzk_status expect_prompt(const nzk_expectations *wanted, const nzk_statement *statement,
                                nzk_error *error)
{
    if (statement->private_prompt && wanted->opening == NULL)
        return nzk_fail(error, NZK_REJECTED,
                        "a prompt is expected, but the archive's is private; give --opening");
    return compare_text("prompt",
                        statement->private_prompt ? &wanted->opening->prompt : &statement->prompt,
                        wanted->prompt, wanted->prompt_size, error);
}

static nzk_status expect_answer(const nzk_expectations *wanted, const nzk_statement *statement,
                                nzk_error *error)
{
    return compare_text("answer", &statement->answer, wanted->answer, wanted->answer_size, error);
}

static nzk_status expect_id(const nzk_expectations *wanted, const nzk_statement *statement,
                            nzk_error *error)
{
    if (statement->id[0] == 0)
        return nzk_fail(error, NZK_REJECTED, "an id is expected, and the archive has none");
    if (strcmp(statement->id, wanted->id) != 0)
        return nzk_fail(error, NZK_REJECTED, "the id is \"%s\", not the expected \"%s\"",
                        statement->id, wanted->id);
    return NZK_OK;
}

static nzk_status expect_nonce(const nzk_expectations *wanted, const nzk_statement *statement,
                               nzk_error *error)
{
    const nzk_settings *expected = &wanted->settings, *found = &statement->settings;
    if (found->nonce_size == 0)
        return nzk_fail(error, NZK_REJECTED, "a nonce is expected, and the archive has none");
    if (found->nonce_size != expected->nonce_size ||
        memcmp(found->nonce, expected->nonce, found->nonce_size) != 0)
        return nzk_fail(error, NZK_REJECTED, "the nonce is %s, not the expected %s",
                        HEX(found->nonce, found->nonce_size),
                        HEX(expected->nonce, expected->nonce_size));
    return NZK_OK;
}

static nzk_status expect_temperature(const nzk_expectations *wanted, const nzk_statement *statement,
                                     nzk_error *error)
{
    uint32_t expected = wanted->settings.temperature;
    if (statement->settings.temperature == expected)
        return NZK_OK;
    char found_text[32], expected_text[32];
    nzk_format_millionths(found_text, statement->settings.temperature);
    nzk_format_millionths(expected_text, expected);
    return nzk_fail(error, NZK_REJECTED, "the temperature is %s, not the expected %s", found_text,
                    expected_text);
}

static nzk_status expect_limit(const nzk_expectations *wanted, const nzk_statement *statement,
                               nzk_error *error)
{
    uint32_t expected = wanted->settings.max_tokens;
    if (statement->settings.max_tokens == expected)
        return NZK_OK;
    return nzk_fail(error, NZK_REJECTED, "the limit on tokens is %u, not the expected %u",
                    statement->settings.max_tokens, expected);
}

typedef struct {
    bool given;
    const char *name;
    nzk_status (*check)(const nzk_expectations *, const nzk_statement *, nzk_error *);
} expectation;

static size_t list_given(expectation out[NZK_MAX_EXPECTATIONS], const nzk_expectations *wanted)
{
    const expectation all[] = {
        {wanted->opening != NULL, "private prompt", expect_opening},
        {wanted->prompt != NULL, "prompt", expect_prompt},
        {wanted->answer != NULL, "answer", expect_answer},
        {wanted->id != NULL, "id", expect_id},
        {wanted->settings.nonce_size > 0, "nonce", expect_nonce},
        {wanted->has_temperature, "temperature", expect_temperature},
        {wanted->settings.max_tokens > 0, "limit on tokens", expect_limit},
    };
    _Static_assert(sizeof all / sizeof *all <= NZK_MAX_EXPECTATIONS, "`out` has room for all");
    size_t count = 0;
    for (size_t i = 0; i < sizeof all / sizeof *all; i++)
        if (all[i].given)
            out[count++] = all[i];
    return count;
}

size_t nzk_expectation_names(const char *out[NZK_MAX_EXPECTATIONS],
                             const nzk_expectations *expected)
{
    expectation given[NZK_MAX_EXPECTATIONS];
    size_t count = list_given(given, expected);
    for (size_t i = 0; i < count; i++)
        out[i] = given[i].name;
    return count;
}

nzk_status nzk_check_expectations(nzk_state *state, nzk_case *item, nzk_error *error)
{
    expectation given[NZK_MAX_EXPECTATIONS];
    size_t count = list_given(given, &item->expected);
    nzk_status status = NZK_OK;
    for (size_t i = 0; status == NZK_OK && i < count; i++)
        status = given[i].check(&item->expected, &item->archive->manifest.statement, error);
    if (status == NZK_OK)
        *state = count > 0 ? NZK_STATE_PASSED : NZK_STATE_ABSENT;
    return status;
}

/* This shows only that the archive is of the run that was challenged. nzk_case_state also waits for
 * the chosen layers. */
nzk_status nzk_check_challenge(nzk_state *state, nzk_case *item, nzk_error *error)
{
    const nzk_challenge *challenge = item->expected.challenge;
    nzk_status status = challenge != NULL
                            ? nzk_challenge_check(challenge, &item->archive->manifest, error)
                            : NZK_OK;
    if (status == NZK_OK)
        *state = challenge != NULL ? NZK_STATE_PASSED : NZK_STATE_ABSENT;
    return status;
}
