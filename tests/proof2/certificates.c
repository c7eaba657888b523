/* Cheats on the certificates of a sign. Weights may be any field elements, so a certified value may
 * be a fraction modulo q, which the prover's integers cannot hold. So the gadgets' own relations
 * are evaluated here in the field, with every reciprocal that their table has. */
#include <string.h>

#include "src/proof2/gadgets.h"
#include "tests/proof2/forger.h"

enum {
    BITS = 30,
    DIVISOR = 1000,
    DIVISOR_BITS = 10
};

typedef void gadget(nzk_relation *relation, nzk_tensor *x, unsigned bits);

static void not_negative(nzk_relation *relation, nzk_tensor *x, unsigned bits)
{
    nzk2_gadgets_for(SIZE_MAX)->not_negative(relation, "x", x, bits);
}

static void below(nzk_relation *relation, nzk_tensor *x, unsigned bits)
{
    nzk2_gadgets_for(SIZE_MAX)->remainder(relation, "x", x, bits);
}

/* 0 <= x < DIVISOR 2^(bits - DIVISOR_BITS) */
static void below_divisor(nzk_relation *relation, nzk_tensor *x, unsigned bits)
{
    nzk2_gadgets_for(SIZE_MAX)->division_remainder(
        relation, "x", x, nzk_sum(relation, DIVISOR, {0, x}), DIVISOR_BITS, bits - DIVISOR_BITS);
}

/* The weak form: g = x + 1 in place of 2 x + 1. */
static void above_minus_one(nzk_relation *relation, nzk_tensor *x, unsigned bits)
{
    nzk_tensor *u = nzk_witness(relation, "u", 1, 1, NULL);
    nzk_require_entry(relation, "entry", nzk2_reciprocal_table(), &u);
    bits += NZK2_MANTISSA_BITS;
    nzk_tensor *product = nzk_product(relation, nzk_sum(relation, 1, {1, x}), u);
    nzk_require_small(relation, "sign", nzk_sum(relation, nzk_two_to(bits), {-1, product}), bits);
}

/* Whether the value is an integer from 0 to 2^bits - 1. */
static bool has_bits(nzk_scalar value, unsigned bits)
{
    uint8_t bytes[32];
    nzk_scalar_encode(bytes, &value);
    unsigned above = (unsigned)bytes[bits / 8] >> bits % 8;
    for (size_t i = bits / 8 + 1; i < sizeof bytes; i++)
        above |= bytes[i];
    return above == 0;
}

static bool is_small(nzk_scalar value, unsigned bits)
{
    return has_bits(value, bits) || has_bits(nzk_negative(value), bits);
}

/* `witnesses` are by the tensors' numbers. */
static nzk_scalar value_of(const nzk_tensor *tensor, const nzk_scalar *witnesses)
{
    if (tensor->kind == NZK_TENSOR_WITNESS)
        return witnesses[tensor->number];
    if (tensor->kind == NZK_TENSOR_PRODUCT)
        return nzk_times(value_of(tensor->left, witnesses), value_of(tensor->right, witnesses));
    require(tensor->kind == NZK_TENSOR_SUM);
    nzk_scalar sum = nzk_integer(tensor->constant);
    for (size_t k = 0; k < tensor->addend_count; k++)
        nzk_accumulate(&sum, nzk_integer(tensor->addends[k].factor),
                       value_of(tensor->addends[k].tensor, witnesses));
    return sum;
}

/* A certificate is a lookup and the rule after it. */
static bool some_entry_passes(const nzk_rule *entry, nzk_scalar *witnesses)
{
    const nzk_rule *sign = entry + 1;
    require(sign->kind == NZK_RULE_SMALL);
    for (size_t n = 0; n < entry->table->size; n++) {
        for (size_t k = 0; k < entry->table->width; k++)
            witnesses[entry->tensors[k]->number] = nzk_integer(entry->table->columns[k][n]);
        if (is_small(value_of(sign->tensors[0], witnesses), sign->range.bits))
            return true;
    }
    return false;
}

typedef struct {
    gadget *certify;
    unsigned bits;
    nzk_scalar x;
    bool passes;
    size_t certificates;
    unsigned widest; /* the bits of the greatest K */
} trial;

static void try_in_the_field(nzk_arena *arena, void *context)
{
    trial *own = context;
    nzk_relation relation = {.arena = arena, .constrained = true};
    own->certify(&relation, nzk_witness(&relation, "x", 1, 1, NULL), own->bits);
    nzk_scalar *witnesses = nzk_new(arena, nzk_scalar, relation.tensor_count);
    witnesses[0] = own->x;
    own->passes = true;
    for (nzk_rule *rule = relation.rules; rule < relation.rules + relation.rule_count; rule++)
        if (rule->kind == NZK_RULE_ENTRY) {
            own->passes &= some_entry_passes(rule, witnesses);
            own->certificates++;
            own->widest = (unsigned)nzk_larger(own->widest, rule[1].range.bits);
        }
}

static trial tried(gadget *certify, unsigned bits, nzk_scalar x)
{
    trial own = {.certify = certify, .bits = bits, .x = x};
    nzk_error error;
    test_use_every_gadget(SIZE_MAX);
    assert_ok(nzk_arena_run(try_in_the_field, &own, &error), &error);
    return own;
}

/* Whether any reciprocal certifies x = quarters / 4. */
static bool passes(gadget *certify, unsigned bits, nzk_wide quarters)
{
    trial own = tried(certify, bits, divided(nzk_integer(quarters), nzk_integer(4)));
    require(own.certificates > 0);
    return own.passes;
}

/* Two tokens' leads over each other add up to -1. */
static void two_tokens_cannot_both_lead(void **state)
{
    (void)state;
    for (nzk_wide quarters = -8; quarters <= 4; quarters++)
        assert_int_equal(passes(not_negative, BITS, quarters), quarters > -2);
    assert_true(passes(above_minus_one, BITS, -2));
}

/* Two quotients' remainders differ by the divisor or more, so an open interval that wide has room
 * for one. Both ends are half a unit below the integers' range. */
static void a_remainder_lies_in_an_open_interval_as_wide_as_its_divisor(void **state)
{
    (void)state;
    const struct {
        gadget *certify;
        unsigned bits;
        nzk_wide divisor;
    } cases[] = {{below, NZK2_CERTIFIED_REMAINDER_BITS, nzk_two_to(NZK2_CERTIFIED_REMAINDER_BITS)},
                 {below, NZK2_CERTIFIED_BITS, nzk_two_to(NZK2_CERTIFIED_BITS)},
                 {below_divisor, BITS, DIVISOR * nzk_two_to(BITS - DIVISOR_BITS)}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        for (nzk_wide quarters = -4; quarters <= 0; quarters++) {
            assert_int_equal(passes(cases[i].certify, cases[i].bits, quarters), quarters > -2);
            assert_int_equal(
                passes(cases[i].certify, cases[i].bits, 4 * cases[i].divisor + quarters),
                quarters < -2);
        }
        assert_false(passes(cases[i].certify, cases[i].bits, 8 * cases[i].divisor));
        assert_false(passes(cases[i].certify, cases[i].bits, -4 * cases[i].divisor));
    }
}

/* With K = 2^127 and reciprocals up to K, the terms of q = n u' + n' u fit two certificates, for
 * u = 513 and u' = K. So g = n / u and g' = n' / u' both pass as positive, and add up to 0. */
static void beyond_its_budget_a_certificate_passes_both_signs(void **state)
{
    (void)state;
    nzk_unsigned_wide inverse = 513; /* modulo 2^128, by Newton's method */
    for (size_t i = 0; i < 7; i++)
        inverse *= 2 - 513 * inverse;
    nzk_unsigned_wide modulus = (nzk_unsigned_wide)0x224698fc0994a8dd << 64 | 0x8c46eb2100000001;
    nzk_scalar k = nzk_times(nzk_integer(2), nzk_integer(nzk_two_to(126))), u = nzk_integer(513);
    nzk_scalar g = divided(nzk_integer((nzk_wide)(modulus * inverse << 1 >> 1)), k);
    assert_true(is_small(nzk_minus(k, nzk_times(g, k)), 127));
    assert_true(is_small(nzk_minus(k, nzk_times(nzk_negative(g), u)), 127));

    /* The gadgets take limbs in place of any K above 2^62, and under that neither g passes. */
    gadget *const gadgets[] = {not_negative, below, below_divisor};
    for (size_t i = 0; i < 3; i++)
        for (unsigned bits = 50; bits <= 118; bits += bits < 56 ? 1 : 31) {
            trial own = tried(gadgets[i], bits, (nzk_scalar){0});
            assert_in_range(own.widest, 0, 62);
            assert_int_equal(own.certificates > 0, bits <= (gadgets[i] == below ? 53 : 52));
        }
    nzk_scalar x = divided(nzk_minus(g, nzk_scalar_one), nzk_integer(2));
    assert_false(tried(not_negative, 52, x).passes);
    assert_false(tried(not_negative, 52, nzk_minus(nzk_integer(-1), x)).passes);
}

static void every_reciprocal_is_from_512_to_2_to_the_62(void **state)
{
    (void)state;
    const nzk_table *plain = nzk2_reciprocal_table(), *pairs = nzk2_signed_reciprocal_table();
    for (size_t n = 0; n < plain->size; n++)
        assert_in_range(plain->columns[0][n], 512, INT64_C(1) << 62);
    for (size_t n = 0; n < pairs->size; n++) {
        int64_t u = pairs->columns[1][n];
        assert_in_range(u, 512, INT64_C(1) << 62);
        assert_true(pairs->columns[0][n] == u || pairs->columns[0][n] == -u);
    }
}

/* From here on the real prover tries integers on the real verifier. */

typedef struct {
    gadget *certify;
    nzk_wide x;
    int64_t entry[2]; /* that the prover looks up */
} cheat;

static cheat current;

static void build(const forged_unit *unit)
{
    nzk_relation *relation = unit->relation;
    current.certify(relation,
                    nzk_witness(relation, "x", 1, 1, cells_of_value(relation, 1, current.x)), BITS);
}

/* The signed reciprocal is made first, and a plain one is the entry's only column. */
static void choose_entry(void *context, const char *name, nzk_wide *cells, size_t rows,
                         size_t columns)
{
    (void)context, (void)rows, (void)columns;
    if (strcmp(name, "x.signed") == 0)
        cells[0] = current.entry[0];
    else if (strcmp(name, "x.reciprocal") == 0)
        cells[0] = current.entry[current.certify == below];
}

static void admit_the_entry(nzk_relation *relation)
{
    nzk_rule *rule = &relation->rules[relation->rule_count - 2];
    require(rule->kind == NZK_RULE_ENTRY);
    nzk_table *table = nzk_new(relation->arena, nzk_table, 1);
    *table = (nzk_table){
        .size = 1, .width = rule->table->width, .columns = {current.entry, current.entry + 1}};
    rule->table = table;
}

/* In each cheat g u is K or all but K, so only the table stands in its way. */
static void no_reciprocal_outside_the_table_passes(void **state)
{
    (void)state;
    const int64_t k = INT64_C(1) << (BITS + NZK2_MANTISSA_BITS);
    const cheat cheats[] = {
        {not_negative, -1, {-2 * k}},           /* negative */
        {below, nzk_two_to(BITS), {k, -k}},     /* the same, with a sign */
        {below, nzk_two_to(BITS), {256, 256}},  /* below 512, under the wrong sign */
        {below, -1, {-256, 256}},               /* the same at the other end */
        {below, nzk_two_to(BITS + 1), {0, 512}} /* columns of two sizes */
    };
    test_text *text = forger_text();
    const nzk_tamper *lenient = text->tampers[TEXT_EMBEDDING];
    text->tampers[TEXT_EMBEDDING] = &(nzk_tamper){.change = choose_entry};
    for (size_t i = 0; i < sizeof cheats / sizeof *cheats; i++) {
        current = cheats[i];
        assert_false(forgery_succeeds((forgery){.build = build}));
        assert_true(
            forgery_succeeds((forgery){.build = build, .weaken_relation = admit_the_entry}));
    }
    text->tampers[TEXT_EMBEDDING] = lenient;
}

static void the_ends_of_a_range_pass_and_their_neighbours_do_not(void **state)
{
    (void)state;
    const nzk_wide top = nzk_two_to(BITS), divisor = DIVISOR * nzk_two_to(BITS - DIVISOR_BITS);
    const struct {
        gadget *certify;
        nzk_wide inside, outside;
    } cases[] = {{not_negative, 0, -1},
                 {below, 0, -1},
                 {below, top - 1, top},
                 {below_divisor, divisor - 1, divisor}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        current = (cheat){.certify = cases[i].certify, .x = cases[i].inside};
        assert_true(forgery_succeeds((forgery){.build = build}));
        current.x = cases[i].outside;
        assert_false(forgery_succeeds((forgery){.build = build}));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(two_tokens_cannot_both_lead),
        cmocka_unit_test(a_remainder_lies_in_an_open_interval_as_wide_as_its_divisor),
        cmocka_unit_test(beyond_its_budget_a_certificate_passes_both_signs),
        cmocka_unit_test(every_reciprocal_is_from_512_to_2_to_the_62),
        cmocka_unit_test(no_reciprocal_outside_the_table_passes),
        cmocka_unit_test(the_ends_of_a_range_pass_and_their_neighbours_do_not),
    };
    return cmocka_run_group_tests(tests, NULL, forger_free);
}
