/* A file's facts and result as the session keeps them: the two structures as they lie in memory,
 * then four texts, each after its size. Only a build of the same sources for the same kind of
 * machine reads them again, since the period's context covers both. */
#include <stddef.h>

#include "audit/period/steps.h"

#define YEAR_10000 INT64_C(253402300800) /* its first second */

void nzk_record_encode(nzk_bytes *out, const nzk_record *record)
{
    const nzk_bytes *texts[] = {&record->id, &record->trouble, &record->prompt, &record->text};
    nzk_bytes_append(out, &record->facts, sizeof record->facts);
    nzk_bytes_append(out, &record->result, sizeof record->result);
    for (size_t i = 0; i < sizeof texts / sizeof texts[0]; i++) {
        uint32_t size = (uint32_t)texts[i]->size;
        nzk_bytes_append(out, &size, sizeof size);
        nzk_bytes_append(out, texts[i]->data, size);
    }
}

static bool take(void *out, size_t size, const nzk_bytes *stored, size_t *at)
{
    if (stored->size - *at < size)
        return false;
    memcpy(out, stored->data + *at, size);
    *at += size;
    return true;
}

/* It looks at the byte, since reading any other value as a bool is undefined. */
static bool is_flag(const nzk_facts *facts, size_t offset)
{
    return ((const uint8_t *)facts)[offset] <= 1;
}

static bool is_time(int64_t time)
{
    return time == NZK_NO_TIME || (time >= 0 && time < YEAR_10000);
}

static bool facts_are_in_range(const nzk_facts *facts)
{
    return is_flag(facts, offsetof(nzk_facts, is_signed)) &&
           is_flag(facts, offsetof(nzk_facts, sampled)) && is_time(facts->claimed) &&
           is_time(facts->stamped) && facts->layer_count >= 3 &&
           facts->layer_count <= NZK_MAX_LAYERS && facts->ancestor_count <= NZK_MAX_ANCESTORS &&
           facts->positions <= NZK_MAX_TOKENS && facts->proof_count <= 2 * facts->layer_count &&
           facts->hidden.first <= facts->hidden.length && facts->hidden.length <= NZK_MAX_TOKENS;
}

static bool result_is_in_range(const nzk_result *result, const nzk_facts *facts,
                               size_t signer_count)
{
    uint32_t passed = 0;
    for (uint32_t layer = 0; layer < 64 * NZK_LAYER_WORDS; layer++) {
        bool has = (result->passed.words[layer / 64] >> layer % 64 & 1) != 0;
        if (has && layer >= facts->layer_count)
            return false;
        passed += has;
    }
    return (signer_count == NZK_POLICY_MAX_ENTRIES || result->signers >> signer_count == 0) &&
           (unsigned)result->fault < NZK_FAULT_UNCHECKED && result->unneeded <= passed &&
           (result->layer == NZK_NO_LAYER || result->layer < facts->layer_count) &&
           (unsigned)result->half <= NZK_MLP_HALF && result->steps_up <= facts->ancestor_count;
}

/* The session's seal has no secret, so it shows only accidents. Each number that is later an index,
 * a count or a time is held to its range. */
bool nzk_record_decode(nzk_record *out, const nzk_bytes *stored, const nzk_policy *policy)
{
    nzk_bytes *texts[] = {&out->id, &out->trouble, &out->prompt, &out->text};
    size_t at = 0;
    if (!take(&out->facts, sizeof out->facts, stored, &at) ||
        !take(&out->result, sizeof out->result, stored, &at))
        return false;
    for (size_t i = 0; i < sizeof texts / sizeof texts[0]; i++) {
        uint32_t size;
        if (!take(&size, sizeof size, stored, &at) || stored->size - at < size)
            return false;
        nzk_bytes_append(texts[i], stored->data + at, size);
        if (texts[i]->failed)
            return false;
        at += size;
    }
    return at == stored->size && facts_are_in_range(&out->facts) &&
           result_is_in_range(&out->result, &out->facts, policy->signers.count);
}

void nzk_record_free(nzk_record *record)
{
    nzk_bytes_free(&record->id);
    nzk_bytes_free(&record->trouble);
    nzk_bytes_free(&record->prompt);
    nzk_bytes_free(&record->text);
    *record = (nzk_record){0};
}

const nzk_bytes *nzk_question_of(const nzk_chat *chat, const nzk_bytes *prompt)
{
    if (chat == NULL || chat->count == 0)
        return prompt;
    for (uint32_t i = chat->count; i-- > 0;)
        if (chat->messages[i].role == NZK_FROM_USER)
            return &chat->messages[i].content;
    return &chat->messages[chat->count - 1].content;
}
