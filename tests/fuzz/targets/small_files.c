/* The small files that an auditor keeps: scores, challenges, a model's id and the trust store. */
#include <math.h>

#include "audit/model_argument.h"
#include "audit/triage.h"
#include "formats/challenge.h"
#include "formats/scores.h"
#include "formats/trust.h"
#include "tests/fuzz/scene.h"

/* Whatever the scores, the chances add up to the budget, and a draw spends just that. */
static void plan_triage(const nzk_scores *scores, nzk_triage_mode mode, uint32_t budget)
{
    static nzk_triage triage;
    nzk_error error;
    double chances = 0;
    uint32_t chosen = 0;
    fuzz_must(nzk_triage_plan(&triage, mode, budget, scores->values, scores->count, &error),
              &error);
    nzk_triage_draw(&triage, budget, &(nzk_digest){{0}});
    for (uint32_t block = 0; block < scores->count; block++) {
        fuzz_expect(triage.chance[block] >= 0 && triage.chance[block] <= 1 + 1e-9);
        chances += triage.chance[block];
        chosen += triage.chosen[block];
    }
    fuzz_expect(chosen == budget && fabs(chances - budget) < 1e-6);
    fuzz_expect(triage.coverage >= 0 && triage.coverage <= 1 + 1e-9);
}

bool fuzz_scores(const uint8_t *data, size_t size)
{
    nzk_scores scores;
    nzk_error error;
    if (nzk_scores_decode(&scores, data, size, &error) != NZK_OK)
        return false;
    fuzz_expect(scores.count >= 1 && scores.count <= NZK_MAX_BLOCKS);
    for (uint32_t i = 0; i < scores.count; i++)
        fuzz_expect(isfinite(scores.values[i]) && !signbit(scores.values[i]));
    for (nzk_triage_mode mode = 0; mode < NZK_TRIAGE_MODE_COUNT; mode++)
        plan_triage(&scores, mode, 1 + (uint32_t)(size % scores.count));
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

/* The file that --model names. */
bool fuzz_model_id(const uint8_t *data, size_t size)
{
    fuzz_path path = fuzz_put("model.id", (fuzz_input){data, size});
    nzk_digest id;
    nzk_card *card = NULL;
    nzk_error error;
    bool good = nzk_model_argument(&id, &card, path.text, false, &error) == NZK_OK;
    fuzz_expect(good ? card != NULL || size >= 2 * sizeof id : card == NULL);
    nzk_card_free(card);
    return good;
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
