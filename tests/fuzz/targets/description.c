/* A card's description.yaml, and what a verifier works out from its sizes before it reads a proof.
 */
#include "audit/verify/systems.h"
#include "formats/card_members.h"
#include "formats/description_text.h"
#include "tests/fuzz/input.h"

enum {
    MOST_MIB = 8,
    MOST_PROOF = 1 << 16 /* bytes */
};

/* Writing and reading it again keeps what the model id covers. */
static void write_and_read(const nzk_description *description)
{
    nzk_card *card = NULL;
    nzk_error error;
    if (nzk_card_new(&card, description, "{}", 2, &error) != NZK_OK)
        return;
    nzk_member members[NZK_CARD_MEMBERS];
    nzk_bytes text = {0}, before = {0}, after = {0};
    nzk_description again;
    uint32_t format;
    nzk_card_to_members(members, &text, card);
    fuzz_must(nzk_description_from_text(&again, &format, text.data, text.size, &error), &error);
    nzk_description_encode(&before, &card->description);
    nzk_description_encode(&after, &again);
    fuzz_expect(fuzz_same(&before, &after));
    nzk_bytes_free(&text);
    nzk_bytes_free(&before);
    nzk_bytes_free(&after);
    nzk_card_free(card);
}

/* Whatever sizes a card declares, this stays within the limit on memory. */
static void measure_proofs(const nzk_description *description, uint32_t format)
{
    uint32_t tokens[2] = {0};
    const uint32_t layers[] = {0, 1, description->blocks + 1};
    const nzk_statement statement = {.format = format,
                                     .prompt_length = 1,
                                     .prompt_tokens = tokens,
                                     .answer_length = 1,
                                     .answer_tokens = tokens + 1,
                                     .settings.max_tokens = 1};
    nzk_error error;
    if (nzk_description_check_format(description, format, &error) != NZK_OK)
        return;
    for (size_t i = 0; i < COUNT(layers); i++) {
        nzk_layer_claim claim = {
            .description = description, .statement = &statement, .layer = layers[i]};
        nzk_offered_proof offered = {&claim, 1, NULL, MOST_PROOF, MOST_MIB};
        nzk_proof_section sections[NZK_PROOF_SECTIONS];
        fuzz_expect(nzk_proof_system_of(format)->measure(sections, &offered, &error) != NZK_SYSTEM);
    }
}

bool fuzz_description(const uint8_t *data, size_t size)
{
    nzk_description description;
    uint32_t format;
    nzk_error error;
    if (nzk_description_from_text(&description, &format, data, size, &error) != NZK_OK)
        return false;
    write_and_read(&description);
    measure_proofs(&description, 1);
    measure_proofs(&description, 2);
    return true;
}
