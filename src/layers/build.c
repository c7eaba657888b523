#include "src/layers/build.h"

#include <string.h>

static void check_tokens(nzk_arena *arena, const nzk_description *description,
                         const uint32_t *tokens, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (tokens[i] >= description->vocabulary)
            nzk_stop_job(arena, NZK_REJECTED, "token %u is outside the vocabulary of %u", tokens[i],
                         description->vocabulary);
}

static void check_claim(nzk_arena *arena, const nzk_layer_claim *claim)
{
    const nzk_description *description = claim->description;
    const nzk_statement *statement = claim->statement;
    uint64_t tokens = (uint64_t)statement->prompt_length + statement->answer_length;
    if (statement->prompt_length == 0 || statement->answer_length == 0)
        nzk_stop_job(arena, NZK_REJECTED, "the prompt or the answer has no token");
    size_t most = nzk_smaller(NZK_MAX_TOKENS, (size_t)description->context + 1);
    if (tokens > most)
        nzk_stop_job(arena, NZK_REJECTED, "the statement has %llu tokens; the most is %zu",
                     (unsigned long long)tokens, most);
    if (statement->settings.temperature > NZK_TEMPERATURE_MAX)
        nzk_stop_job(arena, NZK_REJECTED, "the temperature is too high");
    if (claim->layer >= nzk_layer_count(description))
        nzk_stop_job(arena, NZK_REJECTED, "the model has no layer %u", claim->layer);
    bool halved = statement->split && nzk_layer_kind_of(description, claim->layer) == NZK_BLOCK;
    if (halved != (claim->half != NZK_WHOLE))
        nzk_stop_job(arena, NZK_REJECTED, "the proof is not split as the statement says");
    if (!statement->private_prompt)
        check_tokens(arena, description, statement->prompt_tokens, statement->prompt_length);
    check_tokens(arena, description, statement->answer_tokens, statement->answer_length);
}

static void build_embedding(nzk_builder *builder, const nzk_statement *statement,
                            const nzk_knowledge *knowledge)
{
    nzk_arena *arena = builder->relation->arena;
    size_t length = statement->prompt_length, count = nzk_statement_positions(statement);
    const uint32_t *prompt =
        statement->private_prompt ? knowledge->prompt_tokens : statement->prompt_tokens;
    uint32_t *tokens = nzk_new(arena, uint32_t, count);
    if (prompt != NULL)
        memcpy(tokens, prompt, length * sizeof *tokens);
    memcpy(tokens + length, statement->answer_tokens, (count - length) * sizeof *tokens);
    check_tokens(arena, builder->description, tokens, length);
    nzk_fixed stream = nzk_embed(builder, tokens, 0, count, statement->private_prompt ? length : 0);
    nzk_write_boundary(builder->relation, NZK_RESULT, stream.tensor);
}

static nzk_fixed read_stream(nzk_builder *builder, const nzk_layer_claim *claim, nzk_boundary which,
                             const int64_t *cells)
{
    return (nzk_fixed){nzk_read_boundary(builder->relation, which,
                                         nzk_statement_positions(claim->statement),
                                         claim->description->width, cells),
                       nzk_format_of(builder, NZK_NUMBER_RESIDUAL).fraction};
}

static void build_block(nzk_builder *builder, const nzk_layer_claim *claim,
                        const nzk_knowledge *knowledge)
{
    const nzk_block_relation *block = nzk_block_relation_of(claim->description->architecture);
    nzk_fixed input = read_stream(builder, claim, NZK_INPUT, knowledge->input);
    nzk_fixed middle = claim->half == NZK_MLP_HALF
                           ? read_stream(builder, claim, NZK_MIDDLE, knowledge->middle)
                           : block->attention(builder, input);
    if (claim->half == NZK_ATTENTION_HALF)
        nzk_write_boundary(builder->relation, NZK_MIDDLE, middle.tensor);
    else
        nzk_write_boundary(builder->relation, NZK_RESULT,
                           block->mlp(builder, input, middle).tensor);
}

nzk_relation *nzk_build_layer(nzk_layout *layout, nzk_arena *arena, const nzk_layer_claim *claim,
                              const nzk_knowledge *knowledge)
{
    check_claim(arena, claim);
    nzk_relation *relation = nzk_new(arena, nzk_relation, 1);
    relation->arena = arena;
    relation->evaluator = knowledge->evaluator;
    relation->constrained = true;
    nzk_layer_shape_of(&relation->shape, claim->description, claim->layer);
    nzk_builder builder = {.relation = relation, .description = claim->description};
    switch (nzk_layer_kind_of(claim->description, claim->layer)) {
    case NZK_EMBEDDING:
        build_embedding(&builder, claim->statement, knowledge);
        break;
    case NZK_BLOCK:
        build_block(&builder, claim, knowledge);
        break;
    case NZK_HEAD:
        nzk_require_answer(&builder, read_stream(&builder, claim, NZK_INPUT, knowledge->input),
                           claim->statement);
        break;
    }
    size_t step = (size_t)nzk_statement_positions(claim->statement) * claim->description->width;
    *layout = nzk_lay_out(relation, step, claim->half != NZK_WHOLE);
    return relation;
}

static void hash_table(nzk_hasher *hasher, const nzk_table *table)
{
    enum {
        CHUNK = 64
    };
    nzk_hash_add_u32(hasher, (uint32_t)table->size);
    nzk_hash_add_u32(hasher, (uint32_t)table->width);
    for (size_t k = 0; k < table->width; k++)
        for (size_t first = 0; first < table->size; first += CHUNK) {
            uint8_t bytes[4 * CHUNK];
            size_t size = 4 * nzk_smaller(CHUNK, table->size - first);
            for (size_t i = 0; i < size; i++)
                bytes[i] = (uint8_t)((uint64_t)table->columns[k][first + i / 4] >> 8 * (i % 4));
            nzk_hash_add(hasher, bytes, size);
        }
}

nzk_digest nzk_layer_seed(const nzk_layer_claim *claim, const nzk_relation *relation,
                          const nzk_layout *layout)
{
    static const char tag[] = "NanoZK/1/layer-proof";
    nzk_digest statement = nzk_statement_digest(claim->statement);
    const uint8_t *fields[] = {claim->model_id.bytes,     claim->weights_leaf.bytes,
                               statement.bytes,           claim->input.bytes,
                               claim->middle.bytes,       claim->output.bytes,
                               claim->chain_before.bytes, claim->chain_after.bytes};
    const size_t numbers[] = {claim->layer,
                              claim->half,
                              layout->columns,
                              layout->first_value - layout->first_key,
                              layout->first_inverse - layout->first_value,
                              relation->constraint_count,
                              relation->lookup_count,
                              relation->table_count};
    nzk_hasher hasher;
    nzk_hash_start(&hasher);
    nzk_hash_add_sized(&hasher, tag, sizeof tag - 1);
    for (size_t i = 0; i < sizeof fields / sizeof *fields; i++)
        nzk_hash_add(&hasher, fields[i], sizeof statement.bytes);
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++)
        nzk_hash_add_u32(&hasher, (uint32_t)numbers[i]);
    for (size_t i = 0; i < relation->table_count; i++)
        hash_table(&hasher, relation->tables[i].table);
    return nzk_hash_finish(&hasher);
}

nzk_status nzk_name_layer(nzk_status status, uint32_t layer, nzk_error *error)
{
    if (status != NZK_OK)
        nzk_error_prefix(error, "layer %u", layer);
    return status;
}
