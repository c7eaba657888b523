#include "audit/selection.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "audit/phrases.h"
#include "src/base/parse.h"
#include "src/base/text.h"

enum {
    HUNDRED_PERCENT = 100000000,
    WORD_MAX = 40
};

/* False if it does not fit. */
static bool copy_trimmed(char out[WORD_MAX], const char *text, size_t size)
{
    nzk_text_trim(&text, &size);
    if (size >= WORD_MAX)
        return false;
    memcpy(out, text, size);
    out[size] = 0;
    return true;
}

/* Ends the word at the first `mark`, and returns what followed it, or NULL. */
static char *cut(char *word, char mark)
{
    char *found = strchr(word, mark);
    if (found == NULL)
        return NULL;
    *found = 0;
    return found + 1;
}

static bool read_budget(nzk_budget *out, const char *text)
{
    char word[WORD_MAX];
    if (!copy_trimmed(word, text, strlen(text)))
        return false;
    const char *after_percent = cut(word, '%');
    if (after_percent != NULL)
        return after_percent[0] == 0 &&
               nzk_parse_millionths(&out->percent, word, HUNDRED_PERCENT, NULL) == NZK_OK &&
               out->percent > 0;
    uint64_t blocks = 0;
    bool valid = nzk_parse_u64(&blocks, word, 1, UINT32_MAX, NULL) == NZK_OK;
    out->blocks = (uint32_t)blocks;
    return valid;
}

nzk_status nzk_budget_parse(nzk_budget *out, const char *text, nzk_error *error)
{
    *out = (nzk_budget){0};
    if (read_budget(out, text))
        return NZK_OK;
    return nzk_fail(error, NZK_BAD_INPUT,
                    "\"%.40s\" is neither a number of blocks, from 1, nor a share above 0%% and up "
                    "to 100%%",
                    text);
}

uint32_t nzk_budget_blocks(const nzk_budget *budget, uint32_t blocks)
{
    if (budget->blocks > 0)
        return budget->blocks;
    return (uint32_t)(((uint64_t)blocks * budget->percent + HUNDRED_PERCENT - 1) / HUNDRED_PERCENT);
}

static bool read_item(nzk_layer_list *out, const char *text, size_t size)
{
    char word[WORD_MAX];
    if (!copy_trimmed(word, text, size))
        return false;
    const char *half_name = cut(word, '.'), *end = cut(word, '-');
    nzk_half half = NZK_WHOLE;
    if (half_name != NULL) {
        bool mlp = strcasecmp(half_name, nzk_half_title(NZK_MLP_HALF)) == 0;
        half = mlp ? NZK_MLP_HALF : NZK_ATTENTION_HALF;
        if (strcasecmp(half_name, nzk_half_title(half)) != 0)
            return false;
    }
    uint64_t first, last;
    if (nzk_parse_u64(&first, word, 0, NZK_MAX_LAYERS - 1, NULL) != NZK_OK ||
        nzk_parse_u64(&last, end != NULL ? end : word, first, NZK_MAX_LAYERS - 1, NULL) != NZK_OK)
        return false;
    for (uint64_t layer = first; layer <= last; layer++)
        out->asked[layer][half] = true;
    return true;
}

nzk_status nzk_layer_list_parse(nzk_layer_list *out, const char *text, nzk_error *error)
{
    *out = (nzk_layer_list){0};
    for (;;) {
        size_t size = strcspn(text, ",");
        if (!read_item(out, text, size))
            return nzk_fail(error, NZK_BAD_INPUT,
                            "\"%.*s\" is not a layer such as 3, a range such as 5-7, or a half "
                            "such as 9.attention or 9.mlp",
                            (int)(size < WORD_MAX ? size : WORD_MAX), text);
        if (text[size] == 0)
            return NZK_OK;
        text += size + 1;
    }
}
