/* A session as the console and libnzk drive it. examples.sh gives it the toy model's card, a true
 * archive, and one from a provider who tampered with layer 2, the block with the lowest score. */
#include <math.h>
#include <pthread.h>
#include <string.h>

#include "audit/library/nzk.h"
#include "audit/phrases.h"
#include "src/base/thread.h"
#include "tests/support/support.h"

static const char *card, *good, *tampered;
static nzk_auditor *auditor;

static nzk_audit *open_audit(nzk_auditor *by, const char *path)
{
    nzk_audit *audit = nzk_audit_open(by, path);
    require(audit != NULL && audit->statement != NULL);
    return audit;
}

static nzk_verdict run(nzk_audit *audit)
{
    assert_int_equal(nzk_audits_run(&audit, 1, NULL), NZK_OK);
    return audit->verdict;
}

static void results_add_up_and_only_all_layers_accept(void **state)
{
    (void)state;
    nzk_audit *audit = open_audit(auditor, good);
    assert_int_equal(run(audit), NZK_VERDICT_UNVERIFIED);
    assert_int_equal(audit->checks[NZK_CHECK_STATEMENT].state, NZK_STATE_PASSED);
    for (uint32_t layer = 1; layer < audit->layer_count; layer++)
        nzk_audit_ask_layer(audit, layer, NZK_WHOLE);
    assert_int_equal(audit->verdict, NZK_VERDICT_UNVERIFIED);
    assert_int_equal(run(audit), NZK_VERDICT_PARTIAL);
    nzk_bytes command = {0};
    nzk_audit_command(&command, audit);
    require(strstr((const char *)command.data, " --layers 1,2,3,4,5") != NULL);
    nzk_bytes_free(&command);
    nzk_audit_ask_layer(audit, 0, NZK_WHOLE);
    assert_int_equal(audit->verdict, NZK_VERDICT_PARTIAL);
    assert_int_equal(run(audit), NZK_VERDICT_ACCEPTED);
    nzk_audit_free(audit);
}

static void a_failure_stays(void **state)
{
    (void)state;
    nzk_audit *audit = open_audit(auditor, tampered);
    nzk_audit_ask_layer(audit, 2, NZK_WHOLE);
    assert_int_equal(run(audit), NZK_VERDICT_REJECTED);
    nzk_audit_ask_layer(audit, 0, NZK_WHOLE);
    assert_int_equal(run(audit), NZK_VERDICT_REJECTED);
    nzk_audit_free(audit);
}

static void a_rejected_archive_is_not_challenged(void **state)
{
    (void)state;
    nzk_audit *audit = open_audit(auditor, tampered);
    nzk_audit_ask_layer(audit, 2, NZK_WHOLE);
    assert_int_equal(run(audit), NZK_VERDICT_REJECTED);
    nzk_error error;
    assert_fails(
        nzk_audit_write_challenge(audit, &(nzk_triage){0}, test_temp_path("challenge"), &error),
        NZK_REJECTED, &error, "C3 layer proofs failed");
    nzk_audit_free(audit);
}

static void nothing_is_accepted_without_an_expected_model(void **state)
{
    (void)state;
    nzk_error error;
    nzk_auditor *other;
    assert_ok(nzk_auditor_new(&other, &(nzk_audit_options){0}, &error), &error);
    nzk_audit *before = open_audit(other, good);
    assert_ok(nzk_auditor_expect_model(other, card, &error), &error);
    nzk_audit_ask_all(before);
    assert_int_equal(run(before), NZK_VERDICT_ERROR);
    assert_fails(nzk_auditor_expect_model(other, "nowhere", &error), NZK_BAD_INPUT, &error, "id");
    nzk_audit *after = open_audit(other, good);
    assert_int_equal(after->checks[NZK_CHECK_MODEL].state, NZK_STATE_PASSED);
    nzk_audit_free(before);
    nzk_audit_free(after);
    nzk_auditor_free(other);
}

/* A verdict depends on the chosen blocks alone, so each set is really audited once. */
static bool is_caught(nzk_verdict known[16], const nzk_triage *triage)
{
    unsigned set = 0;
    for (unsigned block = 0; block < 4; block++)
        set |= (unsigned)triage->chosen[block] << block;
    if (known[set] == NZK_VERDICT_ERROR) {
        nzk_audit *audit = open_audit(auditor, tampered);
        nzk_audit_ask_triage(audit, triage);
        known[set] = run(audit);
        nzk_audit_free(audit);
        require(known[set] == NZK_VERDICT_REJECTED || known[set] == NZK_VERDICT_PARTIAL);
    }
    return known[set] == NZK_VERDICT_REJECTED;
}

static void a_tampered_block_is_caught_at_the_rate_that_is_shown(void **state)
{
    (void)state;
    enum {
        AUDITS = 10000
    };
    nzk_verdict known[16] = {NZK_VERDICT_ERROR};
    nzk_audit *audit = open_audit(auditor, tampered);
    for (nzk_triage_mode mode = 0; mode < NZK_TRIAGE_MODE_COUNT; mode++) {
        nzk_triage triage;
        nzk_error error;
        assert_ok(nzk_audit_plan(&triage, audit, mode, 2, &error), &error);
        double shown = nzk_triage_catches_worst(&triage, 1), caught = 0;
        for (uint64_t seed = 0; seed < AUDITS; seed++) {
            nzk_triage_draw(&triage, seed, &audit->run);
            caught += is_caught(known, &triage);
        }
        print_message("%s: shown %.4f, measured %.4f\n", nzk_triage_name(mode), shown,
                      caught / AUDITS);
        require(fabs(caught - AUDITS * shown) <= 6 * sqrt(AUDITS * shown * (1 - shown)));
    }
    nzk_audit_free(audit);
}

static void cancel_at_once(void *context, size_t done, size_t total)
{
    (void)done, (void)total;
    ((nzk_audit_control *)context)->cancel = true;
}

static void count_audit(void *context, size_t index, const nzk_audit *audit)
{
    (void)index, (void)audit;
    ++*(size_t *)context;
}

static void cancelling_passes_nothing_and_can_be_resumed(void **state)
{
    (void)state;
    nzk_audit_control control = {.progress = cancel_at_once, .context = &control};
    nzk_audit *audit = open_audit(auditor, good);
    nzk_audit_ask_all(audit);
    assert_int_equal(nzk_audits_run(&audit, 1, &control), NZK_CANCELLED);
    assert_int_equal(audit->verdict, NZK_VERDICT_UNVERIFIED);
    for (uint32_t layer = 0; layer < audit->layer_count; layer++)
        assert_int_equal(audit->layers[layer].state, NZK_STATE_SKIPPED);
    nzk_audit_ask_all(audit);
    assert_int_equal(run(audit), NZK_VERDICT_ACCEPTED);
    nzk_audit_free(audit);

    size_t shown = 0;
    nzk_error error;
    control.cancel = false;
    assert_fails(nzk_audit_files(auditor, &good, 1, count_audit, &shown, &control, &error),
                 NZK_CANCELLED, &error, "cancelled");
    assert_int_equal(shown, 0);
}

typedef struct {
    nzk_verifier *verifier;
    enum nzk_verify_code code;
} caller;

static void *verify_tampered(void *context)
{
    caller *other = context;
    other->code = nzk_verify(other->verifier, tampered, NULL);
    return NULL;
}

static void the_library_serves_two_threads(void **state)
{
    (void)state;
    const char *options[] = {"model", card, "layers", "2", "prompt", "KING\n", NULL};
    caller other = {.verifier = nzk_verifier_new(options, NULL, 0)};
    pthread_t thread;
    nzk_result *result;
    require(other.verifier != NULL && nzk_thread_start(&thread, verify_tampered, &other) == 0);
    enum nzk_verify_code code = nzk_verify(other.verifier, good, &result);
    require(pthread_join(thread, NULL) == 0);
    assert_int_equal(code, NZK_VERIFY_PARTIAL);
    assert_int_equal(other.code, NZK_VERIFY_REJECTED);
    require(strstr(nzk_result_json(result), "\"partial\"") != NULL);
    nzk_result_free(result);
    nzk_verifier_free(other.verifier);
}

static void the_library_ignores_no_option(void **state)
{
    (void)state;
    static const char *const wrong[][5] = {{"promt", "a"},
                                           {"prompt", NULL},
                                           {"prompt", "a", "prompt", "b"},
                                           {"report", "report.json"},
                                           {"seed", "1"}};
    for (size_t i = 0; i < sizeof wrong / sizeof *wrong; i++) {
        char message[200] = "";
        assert_null(nzk_verifier_new(wrong[i], message, sizeof message));
        require(strstr(message, wrong[i][0]) != NULL);
    }
    assert_int_equal(nzk_verify(NULL, good, NULL), NZK_VERIFY_ERROR);
}

int main(int argc, char **argv)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(results_add_up_and_only_all_layers_accept),
        cmocka_unit_test(a_failure_stays),
        cmocka_unit_test(a_rejected_archive_is_not_challenged),
        cmocka_unit_test(nothing_is_accepted_without_an_expected_model),
        cmocka_unit_test(a_tampered_block_is_caught_at_the_rate_that_is_shown),
        cmocka_unit_test(cancelling_passes_nothing_and_can_be_resumed),
        cmocka_unit_test(the_library_serves_two_threads),
        cmocka_unit_test(the_library_ignores_no_option),
    };
    if (argc != 4 ||
        nzk_auditor_new(&auditor, &(nzk_audit_options){.model = argv[1]}, NULL) != NZK_OK)
        return 2;
    card = argv[1];
    good = argv[2];
    tampered = argv[3];
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    nzk_auditor_free(auditor);
    return failures;
}
