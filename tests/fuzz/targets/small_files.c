/* The small files that an auditor keeps: scores, challenges and the trust store. */
#include <math.h>

#include "formats/challenge.h"
#include "formats/scores.h"
#include "formats/trust.h"
#include "tests/fuzz/scene.h"

bool fuzz_scores(const uint8_t *data, size_t size)
{
    nzk_scores scores;
    nzk_error error;
    if (nzk_scores_decode(&scores, data, size, &error) != NZK_OK)
        return false;
    fuzz_expect(scores.count >= 1 && scores.count <= NZK_MAX_BLOCKS);
    for (uint32_t i = 0; i < scores.count; i++)
        fuzz_expect(isfinite(scores.values[i]) && !signbit(scores.values[i]));
    return true;
}

bool fuzz_challenge(const uint8_t *data, size_t size)
{
    nzk_bytes text = fuzz_copy((fuzz_input){data, size});
    nzk_challenge first = {0}, again;
    nzk_error error;
    bool good = nzk_challenge_decode(&first, &text, &error) == NZK_OK;
    nzk_bytes_free(&text);
    if (!good)
        return false;
    fuzz_expect(first.chosen[0] && first.chosen[first.layer_count - 1]);
    for (uint32_t layer = first.layer_count; layer < NZK_MAX_LAYERS; layer++)
        fuzz_expect(!first.chosen[layer]);
    fuzz_path path = fuzz_put("challenge", (fuzz_input){0});
    fuzz_must(nzk_challenge_write(path.text, &first, &error), &error);
    fuzz_must(nzk_challenge_read(&again, path.text, &error), &error);
    nzk_digest target = nzk_challenge_target(&first), other = nzk_challenge_target(&again);
    fuzz_expect(nzk_log_same(&target, &other) && first.seed == again.seed &&
                strcmp(first.triage, again.triage) == 0 &&
                memcmp(first.chosen, again.chosen, sizeof first.chosen) == 0);
    return true;
}

/* Adding a name rewrites the file, which must keep every other entry. */
static void add_to_store(const nzk_trust *before, const char *name)
{
    const nzk_digest id = {{1}};
    nzk_trust after = {0};
    nzk_error error;
    bool added = nzk_trust_add(name, &id, NULL, &error) == NZK_OK;
    fuzz_must(nzk_trust_load(&after, &error), &error);
    fuzz_expect(!added || nzk_trust_find_id(&after, &id) != NULL);
    fuzz_expect(after.count >= before->count && after.count <= before->count + added);
    for (size_t i = 0; i < before->count; i++) {
        const nzk_trusted *kept = nzk_trust_find_name(&after, before->models[i].name);
        fuzz_expect(kept != NULL && nzk_log_same(&kept->id, &before->models[i].id));
    }
    nzk_trust_free(&after);
}

/* A name to add, a form feed, and trust.yaml. */
bool fuzz_trust(const uint8_t *data, size_t size)
{
    fuzz_input in = {data, size};
    char *name = fuzz_string(fuzz_cut(&in, '\f'));
    nzk_trust trust = {0};
    nzk_error error;
    fuzz_use_scratch_trust();
    (void)fuzz_put("config/nzk/trust.yaml", in);
    bool good = nzk_trust_load(&trust, &error) == NZK_OK;
    if (good)
        add_to_store(&trust, name);
    nzk_trust_free(&trust);
    fuzz_remove("config/nzk/trust.yaml");
    free(name);
    return good;
}
