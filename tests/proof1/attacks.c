/* A dishonest prover attacks the proof system itself. The linker hands this test the prover's
 * messages and both sides' challenges. Where one challenge is the defence, the attack is also run
 * with that challenge fixed at 1, and must then succeed. */
#include <string.h>

#include "src/commit/pedersen.h"
#include "src/proof1/prover/prove.h"
#include "src/proof1/verify.h"
#include "src/relation/evaluate.h"
#include "tests/support/support.h"

typedef struct {
    int64_t first, byte; /* true when first is 5 and byte is below 256 */
    const char *fixed_challenge;
    void (*change_rows)(nzk1_rows *rows);
    void (*change_inverses)(nzk_scalar *inverses, size_t count);
    /* Adds to a message's own slots, and to `extra`: cells outside them. */
    void (*change_message)(const nzk1_sender *sender, nzk_scalar *slots);
    size_t first_grid, last_grid; /* for carry_error */
    unsigned quotient_bits;       /* for divide_zero, unless it is 0 */
    bool lookups, false_z;
} attack;

enum {
    COLUMNS = 64
};

static attack current;
static nzk_scalar omega, mu, rho, extra_columns[COLUMNS], extra_slots[NZK_GRID_SLOTS];
static nzk_scalar z_error;
static size_t messages;
static bool proving;

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's names
__typeof__(nzk_transcript_challenge) __real_nzk_transcript_challenge,
    __wrap_nzk_transcript_challenge;
__typeof__(nzk_commit_message) __real_nzk_commit_message, __wrap_nzk_commit_message;
__typeof__(nzk_ipa_prove) __real_nzk_ipa_prove, __wrap_nzk_ipa_prove;
__typeof__(nzk1_rows_commit) __real_nzk1_rows_commit, __wrap_nzk1_rows_commit;
__typeof__(nzk_vector_invert) __real_nzk_vector_invert, __wrap_nzk_vector_invert;
__typeof__(nzk_transcript_write_scalar) __real_nzk_transcript_write_scalar,
    __wrap_nzk_transcript_write_scalar;

/* The first scalar of a proof is z, and the prover goes on with the one that it sent. */
void __wrap_nzk_transcript_write_scalar(nzk_transcript *transcript, const nzk_scalar *scalar)
{
    *(nzk_scalar *)scalar = nzk_plus(*scalar, z_error);
    z_error = (nzk_scalar){0};
    __real_nzk_transcript_write_scalar(transcript, scalar);
}

void __wrap_nzk_transcript_challenge(nzk_scalar *out, nzk_transcript *transcript, const char *tag)
{
    __real_nzk_transcript_challenge(out, transcript, tag);
    if (current.fixed_challenge != NULL && strcmp(tag, current.fixed_challenge) == 0)
        *out = nzk_scalar_one;
    omega = strcmp(tag, "omega") == 0 ? *out : omega;
    mu = strcmp(tag, "mu") == 0 ? *out : mu;
    rho = strcmp(tag, "rho") == 0 ? *out : rho;
}

static void add_cells(nzk_point *sum, const nzk_scalar *cells, const nzk_point *points,
                      size_t count)
{
    for (size_t i = 0; i < count; i++) {
        nzk_point term;
        nzk_point_mul(&term, &cells[i], &points[i]);
        nzk_point_add(sum, sum, &term);
    }
}

nzk_status __wrap_nzk_commit_message(nzk_point *out, const nzk_scalar *values, size_t first_slot,
                                     size_t count, const nzk_scalar *blinder, nzk_error *error)
{
    if (current.change_message == NULL)
        return __real_nzk_commit_message(out, values, first_slot, count, blinder, error);
    nzk1_sender *sender =
        (nzk1_sender *)(void *)((char *)(blinder - messages++) - offsetof(nzk1_sender, blinders));
    nzk_scalar *slots = sender->slots + first_slot;
    current.change_message(sender, slots);
    nzk_generators generators;
    assert_ok(__real_nzk_commit_message(out, slots, first_slot, count, blinder, error), error);
    assert_ok(nzk_generators_get(&generators, COLUMNS, error), error);
    add_cells(out, extra_columns, generators.g, COLUMNS);
    add_cells(out, extra_slots, generators.auxiliary, NZK_GRID_SLOTS);
    return NZK_OK;
}

/* The cheat opens what it really committed, so only the claim about it is false. */
nzk_status __wrap_nzk_ipa_prove(nzk_transcript *transcript, nzk_scalar *a,
                                const nzk_scalar *blinder, const nzk_ipa_vector *b,
                                nzk_error *error)
{
    nzk_scalar factor = nzk_scalar_one;
    for (size_t j = 0; j < messages; j++)
        factor = nzk_times(factor, rho);
    nzk_vector_add_scaled(a, &factor, extra_columns, COLUMNS);
    nzk_vector_add_scaled(a + b->columns, &factor, extra_slots, NZK_GRID_SLOTS);
    return __real_nzk_ipa_prove(transcript, a, blinder, b, error);
}

void __wrap_nzk1_rows_commit(nzk1_rows *rows, nzk_transcript *transcript, nzk_stopwatch *stopwatch)
{
    if (current.change_rows != NULL)
        current.change_rows(rows);
    __real_nzk1_rows_commit(rows, transcript, stopwatch);
}

bool __wrap_nzk_vector_invert(nzk_scalar *out, const nzk_scalar *a, size_t count)
{
    bool inverted = __real_nzk_vector_invert(out, a, count);
    if (proving && current.change_inverses != NULL)
        current.change_inverses(out, count);
    return inverted;
}
// NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)

static nzk_wide *one_cell(nzk_relation *relation, nzk_wide value)
{
    nzk_wide *cell = nzk_blank(relation, 1, 1);
    if (cell != NULL)
        *cell = value;
    return cell;
}

/* 0 = quotient 2^252 + remainder, with a witness that adds up to the field's modulus. */
static void divide_zero(nzk_relation *relation)
{
    nzk_tensor *quotient = nzk_ranged(relation, "quotient", 1, 1, one_cell(relation, 4),
                                      (nzk_range){0, current.quotient_bits});
    nzk_range word = {0, 64};
    nzk_tensor *high =
        nzk_ranged(relation, "high", 1, 1, one_cell(relation, 0x224698fc0994a8dd), word);
    nzk_tensor *low =
        nzk_ranged(relation, "low", 1, 1, one_cell(relation, 0x8c46eb2100000001), word);
    nzk_tensor *shifted = nzk_sum(relation, 0, {nzk_two_to(126), quotient});
    nzk_require_zero(
        relation, "division",
        nzk_sum(relation, 0, {nzk_two_to(126), shifted}, {nzk_two_to(64), high}, {1, low}));
}

static nzk1_circuit *build(nzk_relation *relation)
{
    nzk_tensor *first = nzk_witness(relation, "first", 1, 1, one_cell(relation, current.first));
    nzk_require_zero(relation, "five", nzk_sum(relation, -5, {1, nzk_row_sums(relation, first)}));
    if (current.lookups) {
        nzk_ranged(relation, "wider", 1, 1, one_cell(relation, 7), (nzk_range){0, 9});
        nzk_ranged(relation, "byte", 1, 1, one_cell(relation, current.byte), (nzk_range){0, 8});
    }
    if (current.quotient_bits > 0)
        divide_zero(relation);
    return nzk1_circuit_of(relation);
}

typedef struct {
    nzk_bytes proof;
    nzk_point_equation *opening;
} exchange;

static void prove(nzk_arena *arena, void *context)
{
    exchange *result = context;
    nzk_evaluator evaluator = nzk_evaluator_for(NULL, &(nzk_tamper){0});
    nzk_relation relation = {.arena = arena, .evaluator = &evaluator, .constrained = true};
    nzk_transcript transcript;
    nzk_transcript_start_writing(&transcript, &(nzk_digest){0}, &result->proof);
    nzk1_circuit *circuit = build(&relation);
    nzk1_relation_prove(circuit, nzk1_lay_out(circuit, COLUMNS, false), NULL,
                        (nzk_scalar[NZK_BOUNDARY_COUNT]){0}, &transcript, &(nzk_stopwatch){0});
}

static void verify(nzk_arena *arena, void *context)
{
    exchange *result = context;
    nzk_relation relation = {.arena = arena, .constrained = true};
    nzk_transcript transcript;
    nzk_transcript_start_reading(&transcript, &(nzk_digest){0}, result->proof.data,
                                 result->proof.size);
    nzk1_circuit *circuit = build(&relation);
    result->opening = nzk1_read_messages(circuit, nzk1_lay_out(circuit, COLUMNS, false), NULL,
                                         (nzk_point[NZK_BOUNDARY_COUNT]){0}, &transcript);
}

static bool succeeds(attack plan)
{
    current = plan;
    messages = 0;
    memset(extra_columns, 0, sizeof extra_columns);
    memset(extra_slots, 0, sizeof extra_slots);
    exchange result = {0};
    nzk_error error;
    bool holds = false;
    proving = true;
    assert_ok(nzk_arena_run(prove, &result, &error), &error);
    proving = false;
    assert_ok(nzk_arena_run(verify, &result, &error), &error);
    assert_ok(
        nzk_point_equations_check(&holds, &(const nzk_point_equation *){result.opening}, 1, &error),
        &error);
    nzk_point_equation_free(result.opening);
    nzk_bytes_free(&result.proof);
    return holds;
}

static void expect_stopped_by(const char *challenge, attack plan)
{
    assert_false(succeeds(plan));
    plan.fixed_challenge = challenge;
    assert_true(succeeds(plan));
}

static void only_the_truth_verifies(void **state)
{
    (void)state;
    assert_true(succeeds((attack){.first = 5, .byte = 255, .lookups = true}));
    assert_false(succeeds((attack){.first = 6, .byte = 255, .lookups = true}));
    assert_false(succeeds((attack){.first = 5, .byte = 256, .lookups = true}));
    assert_false(succeeds((attack){.first = 5, .byte = -1, .lookups = true}));
}

static nzk_scalar divided(nzk_scalar value, nzk_scalar divisor)
{
    nzk_scalar_invert(&divisor, &divisor);
    return nzk_times(value, divisor);
}

static void add_to_corners(nzk_scalar *grid, nzk_scalar value)
{
    for (size_t k = 0; k < 5; k++)
        grid[k] = k != 2 ? nzk_plus(grid[k], value) : grid[k];
}

/* With first = 6, the check that joins the two sumchecks is off by this. */
static nzk_scalar error_of_six(void)
{
    return nzk_times(omega, nzk_times(mu, mu));
}

static bool is_last(const nzk1_sender *sender)
{
    return sender->message_count == nzk1_message_count(&sender->challenges);
}

/* A constant c on the last grid puts one check off by 4c and another by -c. */
static void cancel_errors(const nzk1_sender *sender, nzk_scalar *slots)
{
    if (is_last(sender))
        add_to_corners(slots, divided(error_of_six(), nzk_integer(-3)));
}

static void false_checks_do_not_cancel(void **state)
{
    (void)state;
    expect_stopped_by("lambda", (attack){.first = 6, .change_message = cancel_errors});
}

/* Knowing the first digit, it changes the first grid's sum and not its value there. */
static void rewrite_first_grid(const nzk1_sender *sender, nzk_scalar *slots)
{
    (void)slots;
    if (!is_last(sender))
        return;
    nzk_digit at = sender->challenges.digits[0];
    nzk_scalar corner = divided(omega, nzk_integer(-4));
    add_to_corners(extra_slots, corner);
    extra_slots[2] = divided(corner, nzk_times(nzk_times(at.x, nzk_minus(nzk_scalar_one, at.x)),
                                               nzk_minus(nzk_scalar_one, at.y)));
}

static void a_message_cannot_rewrite_an_earlier_one(void **state)
{
    (void)state;
    expect_stopped_by("rho", (attack){.first = 6, .change_message = rewrite_first_grid});
}

/* It carries the error through the column sumcheck, and hides what is left among the columns. */
static void rewrite_rows(const nzk1_sender *sender, nzk_scalar *slots)
{
    size_t before = sender->challenges.product_digits + 1;
    if (sender->message_count <= before)
        return;
    nzk_wide cells = nzk_two_to(2 * (unsigned)(sender->message_count - before));
    nzk_scalar share = divided(error_of_six(), nzk_integer(-cells));
    add_to_corners(slots, share);
    for (size_t c = 0; is_last(sender) && c < COLUMNS; c++)
        extra_columns[c] = share;
}

static void a_message_cannot_rewrite_the_rows(void **state)
{
    (void)state;
    expect_stopped_by("rho", (attack){.first = 6, .change_message = rewrite_rows});
}

/* Makes the messages from first_grid to last_grid agree with the false sum, so that just the check
 * after them fails. A false z carries the error past the product's check too. */
static void carry_error(const nzk1_sender *sender, nzk_scalar *slots)
{
    size_t j = sender->message_count - 1, product = sender->challenges.product_digits;
    if (j < current.first_grid || j > current.last_grid + current.false_z)
        return;
    nzk_scalar error = current.first_grid == 0 ? omega : error_of_six();
    size_t grids = nzk_smaller(j, current.last_grid) + 1 - current.first_grid;
    nzk_scalar share = divided(error, nzk_integer(-nzk_two_to(2 * (unsigned)grids)));
    if (j == product)
        z_error = divided(share, slots[1]);
    else
        add_to_corners(slots, share);
}

/* The messages are one product grid, or two with lookups, the product, and the column grids. */
static void an_error_carried_through_the_messages_is_caught_where_it_ends(void **state)
{
    (void)state;
    const attack plans[] = {{.first_grid = 0, .last_grid = 0, .lookups = true},
                            {.first_grid = 0, .last_grid = 1, .lookups = true},
                            {.first_grid = 0, .last_grid = 1, .lookups = true, .false_z = true},
                            {.first_grid = 2, .last_grid = 2},
                            {.first_grid = 2, .last_grid = 3},
                            {.first_grid = 2, .last_grid = 4}};
    for (size_t i = 0; i < sizeof plans / sizeof *plans; i++) {
        attack plan = plans[i];
        plan.first = 6;
        plan.change_message = carry_error;
        if (succeeds(plan))
            fail_msg("plan %zu succeeds", i);
    }
}

static int64_t *cells_of(const nzk1_rows *rows, const nzk1_plane *plane)
{
    return (int64_t *)rows->rows[plane->first_row].integers + plane->start;
}

static void count_in_the_wider_table(nzk1_rows *rows)
{
    cells_of(rows, rows->equation->circuit->tables[0].counts)[300]++;
}

static void one_table_does_not_vouch_for_another(void **state)
{
    (void)state;
    expect_stopped_by("omega", (attack){.first = 5,
                                        .byte = 300,
                                        .lookups = true,
                                        .change_rows = count_in_the_wider_table});
}

/* With 0 as its inverse, the stray value is missing from the table's sum. */
static void drop_the_stray_inverse(nzk_scalar *inverses, size_t count)
{
    if (count == 257)
        inverses[256] = (nzk_scalar){0};
}

static void an_inverse_must_be_one(void **state)
{
    (void)state;
    assert_false(succeeds((attack){
        .first = 5, .byte = 300, .lookups = true, .change_inverses = drop_the_stray_inverse}));
}

static void fill_padding(nzk1_rows *rows)
{
    cells_of(rows, rows->equation->circuit->planes[0])[1] = 1;
}

static void padding_is_read_by_nothing(void **state)
{
    (void)state;
    assert_true(succeeds((attack){.first = 5, .change_rows = fill_padding}));
    assert_false(succeeds((attack){.first = 4, .change_rows = fill_padding}));
}

static void a_quotient_cannot_wrap_around_the_field(void **state)
{
    (void)state;
    assert_false(succeeds((attack){.first = 5, .quotient_bits = 2}));
    assert_true(succeeds((attack){.first = 5, .quotient_bits = 3}));
}

static void range_too_wide(nzk_arena *arena, void *context)
{
    (void)context;
    nzk_relation relation = {.arena = arena, .constrained = true};
    nzk_ranged(&relation, "huge", 1, 1, NULL, (nzk_range){0, NZK_RANGE_BITS_MAX + 1});
}

static void a_range_that_could_wrap_is_refused(void **state)
{
    (void)state;
    nzk_error error;
    assert_fails(nzk_arena_run(range_too_wide, NULL, &error), NZK_BAD_INPUT, &error, "121 bits");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_the_truth_verifies),
        cmocka_unit_test(false_checks_do_not_cancel),
        cmocka_unit_test(a_message_cannot_rewrite_an_earlier_one),
        cmocka_unit_test(a_message_cannot_rewrite_the_rows),
        cmocka_unit_test(an_error_carried_through_the_messages_is_caught_where_it_ends),
        cmocka_unit_test(one_table_does_not_vouch_for_another),
        cmocka_unit_test(an_inverse_must_be_one),
        cmocka_unit_test(padding_is_read_by_nothing),
        cmocka_unit_test(a_quotient_cannot_wrap_around_the_field),
        cmocka_unit_test(a_range_that_could_wrap_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
