#include "src/statement/statement.h"

#include <stdlib.h>

#include "src/statement/tags.h"

static void add_tokens(nzk_hasher *hasher, const uint32_t *tokens, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++)
        nzk_hash_add_u32(hasher, tokens[i]);
}

nzk_digest nzk_statement_digest(const nzk_statement *statement)
{
    nzk_hasher hasher;
    nzk_hash_start(&hasher);
    nzk_hash_add_tag(&hasher, statement->format == 2 ? NZK_TAG_STATEMENT_2 : NZK_TAG_STATEMENT);
    nzk_hash_add_u32(&hasher, statement->private_prompt);
    nzk_hash_add_u32(&hasher, statement->prompt_length);
    if (statement->private_prompt) {
        nzk_hash_add(&hasher, &statement->prompt_commitment, sizeof statement->prompt_commitment);
    } else {
        add_tokens(&hasher, statement->prompt_tokens, statement->prompt_length);
        nzk_hash_add_sized(&hasher, statement->prompt.data, statement->prompt.size);
    }
    nzk_hash_add_u32(&hasher, statement->answer_length);
    add_tokens(&hasher, statement->answer_tokens, statement->answer_length);
    nzk_hash_add_sized(&hasher, statement->answer.data, statement->answer.size);
    nzk_hash_add_u32(&hasher, statement->settings.max_tokens);
    nzk_hash_add_u32(&hasher, statement->settings.temperature);
    nzk_hash_add_sized(&hasher, statement->settings.nonce, statement->settings.nonce_size);
    nzk_hash_add_u32(&hasher, statement->stop);
    nzk_hash_add_u32(&hasher, statement->split);
    nzk_hash_add(&hasher, statement->salt, sizeof statement->salt);
    if (statement->format == 2) {
        nzk_hash_add_sized(&hasher, statement->id, strlen(statement->id));
        nzk_hash_add_sized(&hasher, statement->claimed_time, strlen(statement->claimed_time));
    }
    return nzk_hash_finish(&hasher);
}

void nzk_statement_free(nzk_statement *statement)
{
    free(statement->prompt_tokens);
    free(statement->answer_tokens);
    nzk_bytes_free(&statement->prompt);
    nzk_bytes_free(&statement->answer);
    *statement = (nzk_statement){0};
}
