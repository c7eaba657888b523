/* Two commitments with one blinder show the difference of their cells. This test hears every
 * commitment that the engine makes for a thread, for its receipts' later answers and for runs that
 * share a salt. A blinder may come again only for the very same row. The toy model has a token for
 * each byte. */
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "src/commit/pedersen.h"
#include "tests/prover/toy.h"
#include "tests/support/support.h"

typedef struct {
    uint8_t blinder[32];
    nzk_encoded_point point;
    bool is_whole_row; /* and not a message, or the blinding to which a row's cells are added */
} use;

static nzk_provider provider;
static nzk_bytes uses;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static nzk_status note(nzk_status status, const nzk_point *point, const nzk_scalar *blinder,
                       bool is_whole_row)
{
    if (status != NZK_OK)
        return status;
    use own = {.is_whole_row = is_whole_row};
    nzk_scalar_encode(own.blinder, blinder);
    nzk_point_encode(&own.point, point);
    pthread_mutex_lock(&lock);
    nzk_bytes_append(&uses, &own, sizeof own);
    pthread_mutex_unlock(&lock);
    return status;
}

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's names
__typeof__(nzk_commit_integers) __real_nzk_commit_integers, __wrap_nzk_commit_integers;
__typeof__(nzk_commit_scalars) __real_nzk_commit_scalars, __wrap_nzk_commit_scalars;
__typeof__(nzk_commit_value) __real_nzk_commit_value, __wrap_nzk_commit_value;

nzk_status __wrap_nzk_commit_integers(nzk_point *out, const int64_t *values, size_t count,
                                      const nzk_scalar *blinder, nzk_error *error)
{
    return note(__real_nzk_commit_integers(out, values, count, blinder, error), out, blinder,
                values != NULL);
}

nzk_status __wrap_nzk_commit_scalars(nzk_point *out, const nzk_scalar *values, size_t first_column,
                                     size_t count, const nzk_scalar *blinder, nzk_error *error)
{
    return note(__real_nzk_commit_scalars(out, values, first_column, count, blinder, error), out,
                blinder, false);
}

nzk_status __wrap_nzk_commit_value(nzk_point *out, const nzk_scalar *value,
                                   const nzk_scalar *blinder, nzk_error *error)
{
    return note(__real_nzk_commit_value(out, value, blinder, error), out, blinder, false);
}
// NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)

static int by_blinder(const void *first, const void *second)
{
    return memcmp(((const use *)first)->blinder, ((const use *)second)->blinder, 32);
}

typedef struct {
    size_t repeats, leaks;
} tally;

/* Of the commitments since the last call. */
static tally count_uses(void)
{
    use *list = (use *)uses.data;
    size_t count = uses.size / sizeof *list;
    require(!uses.failed && count > 0);
    qsort(list, count, sizeof *list, by_blinder);
    static const use unblinded;
    tally out = {.leaks = by_blinder(list, &unblinded) == 0};
    for (const use *own = list + 1; own < list + count; own++) {
        if (by_blinder(own - 1, own) != 0)
            continue;
        bool same = own[-1].is_whole_row && own->is_whole_row &&
                    memcmp(&own[-1].point, &own->point, sizeof own->point) == 0;
        ++*(same ? &out.repeats : &out.leaks);
    }
    nzk_bytes_free(&uses);
    return out;
}

typedef struct {
    const nzk_job *parent;
    const char *text;
    bool hide, no_answer, split;
    const nzk_run_seed *seed;
} turn;

static nzk_job *receipt_for(turn asked)
{
    nzk_request request = {.settings.max_tokens = !asked.no_answer,
                           .private_prompt = asked.hide,
                           .split = asked.split};
    nzk_bytes_printf(&request.prompt, "%s", asked.text);
    nzk_parent parent = {0};
    if (asked.parent != NULL) {
        parent = (nzk_parent){&asked.parent->archive, &asked.parent->prompt, false};
        request.parent = &parent;
    }
    nzk_job *job;
    nzk_error error;
    assert_ok(nzk_engine_prove(&job, &(nzk_call){.provider = &provider}, &request,
                               &(nzk_order){.defer = true, .seed = asked.seed}, &error),
              &error);
    nzk_bytes_free(&request.prompt);
    return job;
}

/* Proves the layers from `first` to `last`. */
static void answer(const nzk_job *receipt, const nzk_job *opener, uint32_t first, uint32_t last)
{
    bool layers[NZK_MAX_LAYERS] = {false};
    for (uint32_t layer = first; layer <= last; layer++)
        layers[layer] = true;
    nzk_job *job;
    nzk_error error;
    assert_ok(nzk_engine_reply(&job, &(nzk_call){.provider = &provider}, &receipt->archive.manifest,
                               &opener->prompt, &(nzk_proving){.layers = layers}, &error),
              &error);
    nzk_job_free(job);
}

static void a_thread_and_its_answers_reuse_no_blinder(void **state)
{
    (void)state;
    nzk_job *root = receipt_for((turn){.text = "Hush.", .hide = true, .no_answer = true});
    nzk_job *open = receipt_for((turn){root, .text = "Hush. Ay"});
    nzk_job *left = receipt_for((turn){root, .text = "Hush. No", .hide = true});
    nzk_job *right = receipt_for((turn){root, .text = "Hush. Go", .hide = true});
    nzk_job *last = receipt_for((turn){left, .text = "Hush. No more", .hide = true});
    assert_int_equal(nzk_job_statement(last)->ancestor_count, 2);
    answer(root, root, 0, 1);
    answer(root, root, 1, 2);
    answer(open, root, 1, 1);
    answer(left, left, 1, 1);
    answer(right, right, 1, 1);
    answer(last, last, 0, 1);
    tally found = count_uses();
    assert_int_equal(found.leaks, 0);
    assert_true(found.repeats > 0);
    nzk_job *jobs[] = {root, open, left, right, last};
    for (size_t i = 0; i < 5; i++)
        nzk_job_free(jobs[i]);
}

/* A run that is taken up again takes its salt from a file, which anyone may have written. */
static void runs_with_one_salt_reuse_no_blinder(void **state)
{
    (void)state;
    const nzk_run_seed seed = {.claimed_time = "2026-03-01T09:30:00Z",
                               .prompt_blinder = nzk_scalar_one};
    const turn turns[] = {{.text = "Ay", .seed = &seed},
                          {.text = "No", .seed = &seed},
                          {.text = "No", .split = true, .seed = &seed}};
    for (size_t i = 0; i < sizeof turns / sizeof *turns; i++) {
        nzk_job *job = receipt_for(turns[i]);
        answer(job, job, 1, 1);
        nzk_job_free(job);
    }
    assert_int_equal(count_uses().leaks, 0);

    /* Two private prompts under one blinder are a leak, and the count shows it. */
    nzk_job_free(receipt_for((turn){.text = "Ay", .hide = true, .seed = &seed}));
    nzk_job_free(receipt_for((turn){.text = "No", .hide = true, .seed = &seed}));
    assert_true(count_uses().leaks > 0);
}

int main(void)
{
    toy_open(&provider, 0);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_thread_and_its_answers_reuse_no_blinder),
        cmocka_unit_test(runs_with_one_salt_reuse_no_blinder),
    };
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    nzk_provider_close(&provider);
    return failed;
}
