/* A dishonest prover of format 2, against the real verifier. The linker hands it each unit's
 * relation and rows, and both sides' challenges. Programs that use it link with $(WITH_FORGER).
 *
 * A forger that needs a challenge before it is drawn *rehearses*: it makes the proof once with the
 * same random numbers, and bets that the challenge will come out the same. It wins only if the
 * challenge does not depend on what it then changes. */
#ifndef NZK_TESTS_PROOF2_FORGER_H
#define NZK_TESTS_PROOF2_FORGER_H

#include "src/proof2/prover/unit.h"
#include "tests/proof2/text.h"

/* Declares both of the linker's names for a wrapped function. */
#define WRAPPED(name) __typeof__(name) __real_##name, __wrap_##name

typedef struct {
    nzk_relation *relation;
    const nzk_knowledge *knowledge;
    nzk_segment segment;
    size_t number; /* among the units of the group, from 0 */
} forged_unit;

typedef struct {
    /* What is proved: a small relation in place of each unit's, or if this is NULL, the layer's. */
    void (*build)(const forged_unit *unit);
    /* For forgery_succeeds: `claims` layers from first_layer on, of one unit each or of two. */
    uint32_t first_layer, claims;
    bool two_units;
    size_t columns; /* in place of the group's, unless it is 0 */

    /* The cheat. */
    bool rehearses;
    void (*change_witness)(nzk2_witness *witness); /* before a unit's rows are sent */

    /* Guards to switch off, for prover and verifier alike. */
    const char *fixed_challenge; /* it is 1, or 0, or the last challenge with another tag */
    bool fixed_at_zero;
    const char *fixed_like;
    const char *dropped_rule;
    void (*weaken_relation)(nzk_relation *relation);
    void (*weaken_circuit)(nzk2_circuit *circuit);
    bool same_random_numbers;
} forgery;

/* Applies to every proof that is made or read from now on. */
void forger_use(forgery plan);

/* A range is dropped by making it as wide as can be, since a plain witness has only 64 bits. */
void forger_drop_rule(nzk_relation *relation, const char *name);

/* A text of two positions, made on first use. The first call also leaves just one thread, so that
 * the wrapped functions are called in the order of the proof. */
test_text *forger_text(void);
int forger_free(void **state); /* a group's teardown */

/* Sets the limits that give the plan's units. */
void forger_group(test_group *out, forgery plan);
nzk_bytes forger_prove(const nzk2_group *group);
bool forger_proof_verifies(const nzk2_group *group, const nzk_bytes *proof);
/* All three. */
bool forgery_succeeds(forgery plan);
/* The forgery fails, and succeeds once this challenge is fixed. */
void expect_stopped_by(const char *challenge, forgery plan);

/* The last challenge with this tag; and the next, as it was in the rehearsal, or else 1. */
nzk_scalar forger_drawn(const char *tag);
nzk_scalar forger_foreseen(const char *tag);

/* The challenges of the last proof of a small relation that was made or read. */
typedef struct {
    const char *tag;
    nzk_scalar value;
    const uint8_t *unread; /* where a verifier was in the proof */
} forger_challenge;

const forger_challenge *forger_challenges(size_t *count);

/* For small relations. The cells are all `value`, or NULL for a verifier. */
nzk_wide *cells_of_value(nzk_relation *relation, size_t count, nzk_wide value);
/* A witness of one cell that must be 5. If this is the first rule, the unit's equation is then off
 * by omega times the lie. */
void require_five(nzk_relation *relation, int64_t lie);

nzk_scalar divided(nzk_scalar value, nzk_scalar divisor);

#endif
