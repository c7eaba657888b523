/* What the auditor expects of the statement. Each fails if the archive lacks what it is about. */
#include <string.h>

#include "audit/engine.h"
#include "audit/words.h"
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
static nzk_status expect_opening(const nzk_auditor *auditor, const nzk_statement *statement,
                                 nzk_error *error)
{
    (void)auditor;
    if (statement->private_prompt)
        return NZK_OK;
    return nzk_fail(error, NZK_REJECTED, "an opening is given, but the prompt is not private");
}

static nzk_status expect_prompt(const nzk_auditor *auditor, const nzk_statement *statement,
                                nzk_error *error)
{
    const nzk_audit_options *options = &auditor->options;
    if (statement->private_prompt && options->opening == NULL)
        return nzk_fail(error, NZK_REJECTED,
                        "a prompt is expected, but the archive's is private; give --opening");
    return compare_text("prompt",
                        statement->private_prompt ? &auditor->opening.prompt : &statement->prompt,
                        options->prompt, options->prompt_size, error);
}

static nzk_status expect_answer(const nzk_auditor *auditor, const nzk_statement *statement,
                                nzk_error *error)
{
    return compare_text("answer", &statement->answer, auditor->options.answer,
                        auditor->options.answer_size, error);
}

static nzk_status expect_nonce(const nzk_auditor *auditor, const nzk_statement *statement,
                               nzk_error *error)
{
    const nzk_settings *expected = &auditor->options.settings, *found = &statement->settings;
    if (found->nonce_size == 0)
        return nzk_fail(error, NZK_REJECTED, "a nonce is expected, and the archive has none");
    if (found->nonce_size != expected->nonce_size ||
        memcmp(found->nonce, expected->nonce, found->nonce_size) != 0)
        return nzk_fail(error, NZK_REJECTED, "the nonce is %s, not the expected %s",
                        nzk_say_hex(found->nonce, found->nonce_size).text,
                        nzk_say_hex(expected->nonce, expected->nonce_size).text);
    return NZK_OK;
}

static nzk_status expect_temperature(const nzk_auditor *auditor, const nzk_statement *statement,
                                     nzk_error *error)
{
    uint32_t expected = auditor->options.settings.temperature;
    if (statement->settings.temperature == expected)
        return NZK_OK;
    return nzk_fail(error, NZK_REJECTED, "the temperature is %s, not the expected %s",
                    nzk_say_temperature(statement->settings.temperature).text,
                    nzk_say_temperature(expected).text);
}

static nzk_status expect_limit(const nzk_auditor *auditor, const nzk_statement *statement,
                               nzk_error *error)
{
    uint32_t expected = auditor->options.settings.max_tokens;
    if (statement->settings.max_tokens == expected)
        return NZK_OK;
    return nzk_fail(error, NZK_REJECTED, "the limit on tokens is %u, not the expected %u",
                    statement->settings.max_tokens, expected);
}

void nzk_check_expectations(nzk_audit *audit)
{
    const nzk_auditor *auditor = audit->engine->auditor;
    const nzk_audit_options *options = &auditor->options;
    const struct {
        bool given;
        const char *name;
        nzk_status (*check)(const nzk_auditor *, const nzk_statement *, nzk_error *);
    } expectations[] = {
        {options->opening != NULL, "private prompt", expect_opening},
        {options->prompt != NULL, "prompt", expect_prompt},
        {options->answer != NULL, "answer", expect_answer},
        {options->settings.nonce_size > 0, "nonce", expect_nonce},
        {options->has_temperature, "temperature", expect_temperature},
        {options->settings.max_tokens > 0, "limit on tokens", expect_limit},
    };
    nzk_check_result *result = &audit->checks[NZK_CHECK_EXPECTATIONS];
    nzk_check_set(audit, NZK_CHECK_EXPECTATIONS, NZK_STATE_ABSENT, "none given");
    for (size_t i = 0; i < sizeof expectations / sizeof *expectations; i++) {
        if (!expectations[i].given)
            continue;
        if (expectations[i].check(auditor, audit->statement, &result->detail) != NZK_OK) {
            result->state = NZK_STATE_FAILED;
            return;
        }
        bool first = result->state == NZK_STATE_ABSENT;
        nzk_check_set(audit, NZK_CHECK_EXPECTATIONS, NZK_STATE_PASSED, "%s%s %s",
                      first ? "as expected" : result->detail.message, first ? ":" : ",",
                      expectations[i].name);
    }
    /* Until C4 ties the opening to the archive, its prompt is only the auditor's own text. */
    if (options->opening != NULL && audit->prompt == NULL)
        nzk_check_set(audit, NZK_CHECK_EXPECTATIONS, NZK_STATE_SKIPPED,
                      "none has failed, but C4 has not shown that the opening is this archive's");
}
