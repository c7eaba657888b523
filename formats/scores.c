#include "formats/scores.h"

#include <math.h>

#include "formats/stored.h"
#include "src/base/json.h"

enum {
    MAX_SCORES_SIZE = 1 << 20
};

static const char wanted[] = "a file of Fisher scores";

static nzk_status read_values(nzk_scores *out, const json_t *list, nzk_error *error)
{
    if (!json_is_array(list))
        return nzk_fail(error, NZK_BAD_INPUT,
                        "it has no list called \"scores\"; make one with `nzk-prover fisher`");
    size_t count = json_array_size(list);
    if (count == 0 || count > NZK_MAX_BLOCKS)
        return nzk_fail(error, NZK_BAD_INPUT, "it has %zu scores; the limits are 1 and %d", count,
                        NZK_MAX_BLOCKS);
    double total = 0;
    for (size_t i = 0; i < count; i++) {
        const json_t *score = json_array_get(list, i);
        if (!json_is_number(score) || json_number_value(score) < 0)
            return nzk_fail(error, NZK_BAD_INPUT,
                            "the score of block %zu is negative or not a number", i + 1);
        out->values[i] = fabs(json_number_value(score)); /* -0 would change the model id */
        total += out->values[i];
    }
    if (total == 0 || !isfinite(total))
        return nzk_fail(error, NZK_BAD_INPUT, "the scores are %s",
                        total == 0 ? "all zero" : "too large to add up");
    out->count = (uint32_t)count;
    return NZK_OK;
}

nzk_status nzk_scores_decode(nzk_scores *out, const uint8_t *data, size_t size, nzk_error *error)
{
    *out = (nzk_scores){0};
    nzk_bytes text = {0};
    nzk_bytes_append(&text, data, size);
    json_t *root = NULL;
    nzk_status status = text.failed ? nzk_no_memory(error)
                                    : nzk_decode_saved_text(&text, NZK_FILE_UNKNOWN, wanted, error);
    if (status == NZK_OK)
        status = nzk_json_parse(&root, text.data, text.size, error);
    if (status == NZK_OK)
        status = read_values(out, json_object_get(root, "scores"), error);
    json_decref(root);
    nzk_bytes_free(&text);
    return status;
}

nzk_status nzk_scores_read(nzk_scores *out, const char *path, nzk_error *error)
{
    nzk_bytes file;
    nzk_status status = nzk_read_stored(&file, path, MAX_SCORES_SIZE, wanted, error);
    if (status == NZK_OK)
        status = nzk_about_file(nzk_scores_decode(out, file.data, file.size, error), path, error);
    nzk_bytes_free(&file);
    return status;
}
