/* The engine as a server would call it. */
#include <malloc.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "src/base/parallel.h"
#include "src/base/thread.h"
#include "tests/prover/toy.h"
#include "tests/support/support.h"

enum {
    TOKENS = 5,
    TINY = 1 << 20, /* a budget in which no call fits */
    DEADLINE = 600  /* seconds, after which a deadlock fails the test */
};

/* One call, and all that it was told. */
typedef struct client {
    const nzk_provider *provider;
    nzk_order order;
    nzk_job *job;
    nzk_status status;
    nzk_error error;

    uint32_t tokens[TOKENS];
    size_t token_count, shortages, disorder, done, total, leased;
    bool ended[NZK_ACTIVITY_COUNT];
    nzk_activity activity;
    atomic_size_t asked; /* whether it is cancelled */
    atomic_bool cancelled;

    nzk_activity cancel_in;                  /* once it has begun; NZK_LOADING never does */
    void (*at_first_token)(struct client *); /* or NULL */
    struct client *other;
    pthread_t thread;
} client;

static void note_progress(void *context, nzk_activity activity, size_t done, size_t total)
{
    client *c = context;
    if (c->done == c->total)
        c->disorder += done != 0;
    else
        c->disorder += activity != c->activity || total != c->total || done <= c->done;
    c->activity = activity;
    c->done = done;
    c->total = total;
    c->ended[activity] = done == total;
    /* After two tokens, and within the first proof. */
    size_t least = activity == NZK_ANSWERING ? 2 : activity == NZK_PROVING;
    if (activity == c->cancel_in && done >= least)
        c->cancelled = true;
}

static void note_token(void *context, uint32_t token)
{
    client *c = context;
    c->tokens[c->token_count++ % TOKENS] = token;
    if (c->token_count == 1 && c->at_first_token != NULL)
        c->at_first_token(c);
}

static bool is_cancelled(void *context)
{
    client *c = context;
    c->asked++;
    return c->cancelled;
}

static void note_shortage(void *context, const char *step, size_t needed,
                          const nzk_memory_bound *bound)
{
    (void)step;
    ((client *)context)->shortages += needed > bound->limit;
}

static void *call(void *context)
{
    client *c = context;
    const nzk_observer observer = {note_progress, note_token, is_cancelled, note_shortage, c};
    const nzk_request request = toy_request(TOKENS);
    c->status =
        nzk_engine_prove(&c->job, &(nzk_call){.provider = c->provider, .observer = &observer},
                         &request, &c->order, &c->error);
    return NULL;
}

static void expect_answer(client *c)
{
    assert_ok(c->status, &c->error);
    const nzk_statement *statement = nzk_job_statement(c->job);
    assert_int_equal(c->token_count, TOKENS);
    assert_int_equal(statement->answer_length, TOKENS);
    assert_memory_equal(c->tokens, statement->answer_tokens, sizeof c->tokens);
    assert_int_equal(c->disorder, 0);
    assert_int_equal(toy_is_accepted(c->job), !c->order.defer);
}

static void tokens_and_progress_arrive_in_order(void **state)
{
    (void)state;
    nzk_provider provider;
    toy_open(&provider, 0);
    client c = {.provider = &provider};
    call(&c);
    expect_answer(&c);
    for (nzk_activity activity = NZK_READING; activity <= NZK_PROVING; activity++)
        assert_true(c.ended[activity]);
    assert_int_equal(c.shortages, 0);
    assert_int_equal(nzk_budget_leased(provider.budget), 0);
    nzk_job_free(c.job);
    nzk_provider_close(&provider);
}

/* 0 where the C library does not tell. */
static size_t allocated(void)
{
#if defined(__GLIBC__) && __GLIBC_MINOR__ >= 33
    struct mallinfo2 use = mallinfo2();
    return use.uordblks + use.hblkhd;
#else
    return 0;
#endif
}

static void cancel_in_each_activity(const nzk_provider *provider, bool joint)
{
    static const size_t tokens[] = {
        [NZK_READING] = 0, [NZK_ANSWERING] = 2, [NZK_SEALING] = TOKENS, [NZK_PROVING] = TOKENS};
    for (nzk_activity activity = NZK_READING; activity <= NZK_PROVING; activity++) {
        client c = {.provider = provider, .order.proving.joint = joint, .cancel_in = activity};
        call(&c);
        assert_fails(c.status, NZK_CANCELLED, &c.error, "cancelled");
        assert_null(c.job);
        assert_int_equal(c.token_count, tokens[activity]);
        assert_true(c.activity == activity && c.ended[activity]);
        assert_int_equal(nzk_budget_leased(provider->budget), 0);
    }
}

static void a_cancelled_call_frees_all(void **state)
{
    (void)state;
    nzk_provider provider;
    toy_open(&provider, 0);
    /* These load the weights and generators, which stay. */
    cancel_in_each_activity(&provider, false);
    cancel_in_each_activity(&provider, true);
    size_t before = allocated();
    const size_t rounds = 8;
    for (size_t round = 0; round < rounds; round++)
        cancel_in_each_activity(&provider, round % 2);
    /* The allocator caches a few freed blocks. One array of activations a call would be more. */
    assert_in_range(allocated(), 0, before + (64 << 10));
    nzk_provider_close(&provider);
}

static void start_other(client *c)
{
    c->leased = nzk_budget_leased(c->provider->budget);
    if (nzk_thread_start(&c->other->thread, call, c->other) != 0)
        abort();
}

static void let_other_finish(client *c)
{
    start_other(c);
    pthread_join(c->other->thread, NULL);
}

static void note_leases(client *c)
{
    c->leased = nzk_budget_leased(c->provider->budget);
}

/* The second call runs from start to end while the first stands at its first token. */
static void calls_that_fit_run_side_by_side(void **state)
{
    (void)state;
    nzk_provider provider;
    toy_open(&provider, 0);
    client second = {.provider = &provider, .at_first_token = note_leases};
    client first = {.provider = &provider,
                    .order.proving.joint = true,
                    .at_first_token = let_other_finish,
                    .other = &second};
    call(&first);
    expect_answer(&first);
    expect_answer(&second);
    assert_memory_equal(first.tokens, second.tokens, sizeof first.tokens);
    assert_true(first.leased > 0);
    assert_int_equal(second.leased, 2 * first.leased);
    nzk_job_free(first.job);
    nzk_job_free(second.job);
    nzk_provider_close(&provider);
}

/* A call asks once before it tries for memory, so one that has asked thrice with no token waits. */
static void see_other_wait(client *c)
{
    start_other(c);
    while (c->other->asked < 3)
        usleep(1000);
    c->disorder += nzk_budget_leased(c->provider->budget) != c->leased;
}

static void cancel_waiting_other(client *c)
{
    see_other_wait(c);
    c->other->cancelled = true;
    pthread_join(c->other->thread, NULL);
}

static void a_call_that_does_not_fit_waits_its_turn(void **state)
{
    (void)state;
    nzk_provider provider;
    toy_open(&provider, TINY);
    client second = {.provider = &provider, .at_first_token = note_leases};
    client first = {.provider = &provider, .at_first_token = see_other_wait, .other = &second};
    call(&first);
    pthread_join(second.thread, NULL);
    expect_answer(&first);
    expect_answer(&second);
    assert_int_equal(second.leased, first.leased);
    assert_true(first.shortages > 0);
    nzk_job_free(first.job);
    nzk_job_free(second.job);

    second = (client){.provider = &provider};
    first = (client){.provider = &provider,
                     .order.defer = true,
                     .at_first_token = cancel_waiting_other,
                     .other = &second};
    call(&first);
    expect_answer(&first);
    assert_fails(second.status, NZK_CANCELLED, &second.error, "cancelled");
    assert_int_equal(second.token_count, 0);
    assert_int_equal(nzk_budget_leased(provider.budget), 0);
    nzk_job_free(first.job);
    nzk_provider_close(&provider);
}

int main(void)
{
    nzk_threads_set(2);
    alarm(DEADLINE);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(tokens_and_progress_arrive_in_order),
        cmocka_unit_test(a_cancelled_call_frees_all),
        cmocka_unit_test(calls_that_fit_run_side_by_side),
        cmocka_unit_test(a_call_that_does_not_fit_waits_its_turn),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
