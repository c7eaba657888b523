/* Opening and closing a period, and reading its answers. */
#include <errno.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "audit/period/steps.h"
#include "config.h"
#include "formats/overwrite.h"
#include "formats/walk.h"
#include "src/base/file.h"
#include "src/options/options.h"

static void keep_option(nzk_period *period, const char **text)
{
    if (*text != NULL)
        *text = nzk_period_keep(period, *text);
}

/* Makes a copy of these, with one more input unless that is NULL, the period's options. */
static nzk_status set_options(nzk_period *period, nzk_period_options options, const char *input,
                              nzk_error *error)
{
    const char **inputs = calloc(options.input_count + 1, sizeof *inputs);
    if (inputs == NULL)
        return nzk_no_memory(error);
    for (size_t i = 0; i < options.input_count; i++)
        inputs[i] = nzk_period_keep(period, options.inputs[i]);
    if (input != NULL)
        inputs[options.input_count++] = nzk_period_keep(period, input);
    options.inputs = nzk_pool_copy(&period->pool, inputs, options.input_count * sizeof *inputs);
    free((void *)inputs);
    const nzk_period_options *kept = nzk_pool_copy(&period->pool, &options, sizeof options);
    if (options.inputs == NULL || kept == NULL || period->out_of_memory)
        return nzk_no_memory(error);
    period->options = kept;
    period->poked = true;
    return NZK_OK;
}

static nzk_status stop_at_first(const char *path, void *context, nzk_error *error)
{
    (void)path;
    (void)context;
    (void)error;
    return NZK_CANCELLED;
}

/* A folder of 100,000 names takes long to sort, and a large one is hardly the wrong one. */
static nzk_status check_input(const char *path, nzk_error *error)
{
    enum {
        SMALL_FOLDER = 64 << 10 /* bytes of its names */
    };
    struct stat about;
    if (stat(path, &about) != 0 || (S_ISDIR(about.st_mode) && access(path, R_OK | X_OK) != 0))
        return nzk_fail(error, NZK_BAD_INPUT, "cannot read %s: %s", path, strerror(errno));
    if (nzk_is_log(path) || about.st_size > SMALL_FOLDER)
        return NZK_OK;
    nzk_status status =
        nzk_walk_files(path, &(nzk_walk){.ending = ".nzk", .file = stop_at_first}, error);
    if (status == NZK_OK)
        return nzk_fail(error, NZK_BAD_INPUT,
                        "the folder %s holds no .nzk archive, and no checkpoint of a log", path);
    return status == NZK_CANCELLED ? NZK_OK : status;
}

static nzk_status read_span(nzk_span *out, const nzk_period_options *options, nzk_error *error)
{
    nzk_span from = NZK_ALWAYS, to = NZK_ALWAYS;
    nzk_status status = NZK_OK;
    if (options->from != NULL)
        status = nzk_option_blame(nzk_date_parse(&from, options->from, error), "from", error);
    if (status == NZK_OK && options->to != NULL)
        status = nzk_option_blame(nzk_date_parse(&to, options->to, error), "to", error);
    *out = (nzk_span){from.first, to.last};
    if (status == NZK_OK && out->first > out->last)
        return nzk_fail(error, NZK_BAD_INPUT, "--to %s is earlier than --from %s", options->to,
                        options->from);
    return status;
}

/* Anyone can write a checkpoint, so one that the provider did not sign shows nothing against it. */
static nzk_status read_since(nzk_period *period, const char *path, nzk_error *error)
{
    nzk_bytes note = {0};
    uint64_t keys = 0;
    nzk_status status = nzk_checkpoint_read(&period->since, &note, path, NULL, error);
    if (status == NZK_OK)
        status = nzk_policy_log_keys(&keys, &period->policy, &note, error);
    nzk_bytes_free(&note);
    if (status == NZK_OK && keys == 0 && period->policy.logs.count > 0) {
        nzk_error_prefix(error, "%s is not a checkpoint of the policy's log", path);
        status = NZK_BAD_INPUT;
    }
    return nzk_option_blame(status, "since", error);
}

static nzk_digest context_of(const nzk_policy *policy)
{
    const size_t layout[] = {sizeof(nzk_facts), sizeof(nzk_result)}; /* in this machine's order */
    nzk_hasher hasher;
    nzk_hash_start(&hasher);
    nzk_hash_add(&hasher, &policy->digest, sizeof policy->digest);
    nzk_hash_add_sized(&hasher, PACKAGE_VERSION, strlen(PACKAGE_VERSION));
    nzk_hash_add_sized(&hasher, nzk_verifier_digest, strlen(nzk_verifier_digest));
    nzk_hash_add(&hasher, layout, sizeof layout);
    return nzk_hash_finish(&hasher);
}

static nzk_status check_folder(const char *path, const char *option, nzk_error *error)
{
    if (path == NULL || nzk_file_exists(path))
        return NZK_OK;
    return nzk_fail(error, NZK_BAD_INPUT, "--%s: there is no folder %s", option, path);
}

/* The session comes last, so that a mistake in another option leaves no file behind. */
static nzk_status start(nzk_period *period, nzk_period_options options, nzk_error *error)
{
    const char **texts[] = {&options.policy,  &options.since, &options.challenge, &options.opening,
                            &options.session, &options.from,  &options.to};
    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++)
        keep_option(period, texts[i]);
    nzk_status status = set_options(period, options, NULL, error);
    if (status == NZK_OK)
        status = read_span(&period->span, &options, error);
    if (status == NZK_OK)
        status = nzk_policy_read(&period->policy, options.policy, error);
    for (size_t i = 0; status == NZK_OK && i < options.input_count; i++)
        status = check_input(options.inputs[i], error);
    if (status == NZK_OK && options.since != NULL)
        status = read_since(period, options.since, error);
    if (status == NZK_OK)
        status = check_folder(options.challenge, "challenge", error);
    if (status == NZK_OK)
        status = check_folder(options.opening, "opening", error);
    if (status == NZK_OK && options.session != NULL)
        status = nzk_option_blame(nzk_check_outside_log(options.session, error), "session", error);
    if (status == NZK_OK)
        status = nzk_period_new_auditor(&period->lender, period, error);
    if (status != NZK_OK)
        return status;
    period->context = context_of(&period->policy);
    period->keeps_results = options.session != NULL;
    return nzk_session_open(&period->session, options.session, error);
}

nzk_status nzk_period_open(nzk_period **out, const nzk_period_options *options, nzk_error *error)
{
    *out = NULL;
    if (options->policy == NULL)
        return nzk_fail(error, NZK_BAD_INPUT,
                        "--policy FILE is needed: the models that are allowed; see nzk-policy(5)");
    nzk_period *period = calloc(1, sizeof *period);
    if (period == NULL)
        return nzk_no_memory(error);
    pthread_mutex_init(&period->lock, NULL);
    period->text_file = -1;
    nzk_status status = start(period, *options, error);
    if (status == NZK_OK)
        *out = period;
    else
        nzk_period_free(period);
    return status == NZK_REJECTED ? NZK_BAD_INPUT : status;
}

void nzk_period_free(nzk_period *period)
{
    if (period == NULL)
        return;
    nzk_auditor_free(period->auditor);
    nzk_auditor_free(period->lender);
    nzk_session_close(period->session);
    nzk_openings_free(period->openings);
    for (nzk_lent_opening *lent = period->lent, *next; lent != NULL; lent = next) {
        next = lent->next;
        nzk_prompt_opening_free(&lent->opening);
        free(lent);
    }
    for (size_t i = 0; i < NZK_POLICY_MAX_ENTRIES; i++)
        nzk_card_free(period->found_cards[i]);
    for (uint32_t i = 0; i < period->log_count; i++) {
        nzk_log_close(period->logs[i].log);
        nzk_log_stamps_free(&period->logs[i].stamps);
        free(period->logs[i].rows);
    }
    for (size_t i = 0; i < period->watch_count; i++)
        free(period->watches[i].path);
    nzk_index *indexes[] = {&period->by_run,  &period->by_id,   &period->by_path,
                            &period->by_name, &period->by_mark, &period->by_target};
    for (size_t i = 0; i < sizeof indexes / sizeof indexes[0]; i++)
        nzk_index_free(indexes[i]);
    void *arrays[] = {period->rows,  period->names, period->logs,    period->loose,
                      period->marks, period->asks,  period->watches, period->again.rows};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
        free(arrays[i]);
    if (period->text_file >= 0)
        close(period->text_file);
    nzk_sample_record_free(&period->sample);
    nzk_policy_free(&period->policy);
    nzk_pool_free(&period->pool);
    pthread_mutex_destroy(&period->lock);
    free(period);
}

const nzk_period_options *nzk_period_options_of(nzk_period *period)
{
    nzk_period_lock(period);
    const nzk_period_options *options = period->options;
    nzk_period_unlock(period);
    return options;
}

const nzk_policy *nzk_period_policy(const nzk_period *period)
{
    return &period->policy;
}

nzk_status nzk_period_add_input(nzk_period *period, const char *path, nzk_error *error)
{
    nzk_status status = check_input(path, error);
    const nzk_period_options *options = nzk_period_options_of(period);
    for (size_t i = 0; status == NZK_OK && i < options->input_count; i++)
        if (nzk_same_file(options->inputs[i], path))
            return NZK_OK;
    nzk_period_lock(period);
    if (status == NZK_OK)
        status = set_options(period, *period->options, path, error);
    nzk_period_unlock(period);
    return status;
}

nzk_status nzk_period_expect_challenges(nzk_period *period, const char *folder, nzk_error *error)
{
    nzk_status status = nzk_period_try_challenges(folder, error);
    if (status != NZK_OK)
        return status;
    nzk_period_lock(period);
    nzk_period_options options = *period->options;
    options.challenge = nzk_period_keep(period, folder);
    status = set_options(period, options, NULL, error);
    nzk_period_unlock(period);
    return status;
}

size_t nzk_period_row_count(nzk_period *period)
{
    nzk_period_lock(period);
    size_t count = period->row_count;
    nzk_period_unlock(period);
    return count;
}

uint32_t nzk_period_row_of_run(nzk_period *period, const nzk_digest *run)
{
    nzk_period_lock(period);
    uint32_t row = nzk_rows_of_run(period, run);
    row = row != NZK_NO_ROW && period->rows[row].live ? row : NZK_NO_ROW;
    nzk_period_unlock(period);
    return row;
}

void nzk_period_answer(nzk_answer *out, nzk_period *period, uint32_t row)
{
    nzk_period_lock(period);
    uint32_t answer = period->rows[row].answer;
    const nzk_row *lead = &period->rows[answer], *best = &period->rows[lead->best];
    const nzk_mark *mark = nzk_period_mark_of(period, lead);
    *out = (nzk_answer){
        .row = answer,
        .verdict = lead->verdict,
        .findings = lead->findings,
        .reason = nzk_period_reason(period, answer),
        .remembered = lead->all_remembered,
        .in_period = lead->in_period,
        .best_file = lead->best,
        .path = best->path,
        .has_run = lead->has_run,
        .run = lead->facts.run,
        .id = lead->id,
        .parent = nzk_rows_parent(period, answer),
        .time = lead->time,
        .claimed = lead->facts.claimed,
        .stamped = lead->stamped,
        .model_id = lead->facts.model_id,
        .model = lead->model,
        .signer = lead->signer,
        .signer_only_claimed = nzk_signer_is_only_claimed(lead),
        .prompt = best->prompt.start,
        .answer = best->text.start,
        .turn = best->facts.ancestor_count,
        .prompt_hidden = nzk_prompt_is_hidden(best),
        .layer_count = best->facts.layer_count,
        .layers_proved = lead->layers_proved,
        .challenge = lead->challenge,
        .marked = mark->marked,
        .reviewed = nzk_is_reviewed(mark, lead),
        .note = mark->note,
    };
    for (uint32_t at = answer; at != NZK_NO_ROW; at = period->rows[at].next)
        out->file_count += period->rows[at].state != NZK_ROW_RETIRED;
    nzk_period_unlock(period);
}

void nzk_period_file_at(nzk_period_file *out, nzk_period *period, uint32_t number)
{
    nzk_period_lock(period);
    const nzk_row *row = &period->rows[number];
    uint32_t next = row->next;
    while (next != NZK_NO_ROW && period->rows[next].state == NZK_ROW_RETIRED)
        next = period->rows[next].next;
    *out = (nzk_period_file){
        .path = row->path,
        .answer = row->answer,
        .next = next,
        .sha256 = row->sha256,
        .log = row->log,
        .entry = row->entry,
        .present = row->state != NZK_ROW_ABSENT && row->state != NZK_ROW_RETIRED,
        .receipt = nzk_row_has_facts(row) && row->facts.proof_count == 0,
        .failed = (row->own_findings >> NZK_FINDING_BAD_PROOF & 1) != 0,
    };
    nzk_period_unlock(period);
}
