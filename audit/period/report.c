/* A report's file and its signature, and what every kind of report starts from. */
#include <openssl/evp.h>
#include <stdlib.h>
#include <time.h>

#include "audit/period/state.h"
#include "audit/period/writer.h"
#include "formats/overwrite.h"
#include "formats/walk.h"
#include "formats/wrapping/der.h"
#include "src/base/file.h"

enum {
    PIECE_SIZE = 64 << 10
};

const char *const nzk_period_method[] = {
    "The provider commits to a model once, in a public card. For each answer it keeps an archive, "
    "which binds it to the question, the answer and the values between the model's layers. A "
    "zero-knowledge proof of a layer shows that the committed weights lead from the values before "
    "it to those after it. A receipt is an archive with no proof yet.",
    "Every archive of the period was opened. Its model, its chain of layers, its texts, its "
    "signatures and time stamps and every proof that it holds were checked, unless a session "
    "remembered the result for the very same bytes, policy and verifier. No proof of a model "
    "outside the policy was checked. A turn of a conversation counts only with the turns before "
    "it. A receipt, its replies and its full archive are one answer.",
    "Each answer's model and signer were held to the policy at the answer's date. That is the time "
    "which the provider claims, or an earlier time stamp from an authority of the policy. All "
    "times are in UTC.",
    "Every entry of a log was checked against its checkpoint and matched with its archive, and "
    "every archive with an entry.",
    "An answer is accepted if every layer is proved, partial if some are, and unproved if none is. "
    "It is rejected if it has a finding. One whose archive is missing or does not open, or that "
    "this machine could not check, is counted apart, as an error.",
    "The audit shows which model computed an answer. It does not show that the answer is true or "
    "fit for its purpose, nor that the client was sent the answer that was logged.",
    NULL,
};

nzk_phrase nzk_say_signer(const nzk_answer *answer)
{
    return nzk_say("%s%s", answer->signer_only_claimed ? "only claimed: " : "", answer->signer);
}

const char *nzk_date_basis(const nzk_answer *answer)
{
    if (answer->time == NZK_NO_TIME)
        return "none";
    if (answer->stamped == NZK_NO_TIME)
        return "claim";
    return answer->time == answer->claimed ? "claim and stamp" : "stamp";
}

static void add_word(nzk_bytes *out, const char *option, const char *value)
{
    if (value == NULL)
        return;
    if (option != NULL)
        nzk_bytes_printf(out, " --%s%c", option, value[0] == '-' ? '=' : ' ');
    else
        nzk_bytes_printf(out, " %s", value[0] == '-' ? "./" : "");
    nzk_shell_word(out, value, strlen(value));
}

/* It leaves --session out where it can, so that it checks everything afresh. */
void nzk_period_command(nzk_bytes *out, nzk_period *period, const nzk_filter *filter)
{
    const nzk_period_options *options = nzk_period_options_of(period);
    nzk_bytes_printf(out, "nzk audit");
    for (size_t i = 0; i < options->input_count; i++)
        add_word(out, NULL, options->inputs[i]);
    add_word(out, "policy", options->policy);
    add_word(out, "since", options->since);
    add_word(out, "from", options->from);
    add_word(out, "to", options->to);
    add_word(out, "challenge", options->challenge);
    add_word(out, "opening", options->opening);
    add_word(out, "filter", nzk_filter_text(filter));
    if (nzk_filter_needs_session(filter))
        add_word(out, "session", options->session);
}

static void pass_on(nzk_writer *writer)
{
    if (writer->status == NZK_OK && writer->text.failed)
        writer->status = nzk_no_memory(writer->error);
    if (writer->status == NZK_OK && writer->text.size > 0)
        writer->status =
            writer->sink(writer->context, writer->text.data, writer->text.size, writer->error);
    writer->text.size = 0;
}

bool nzk_writer_goes_on(nzk_writer *writer)
{
    if (writer->text.size >= PIECE_SIZE || writer->text.failed)
        pass_on(writer);
    return writer->status == NZK_OK;
}

void nzk_writer_texts(nzk_bytes *prompt, nzk_bytes *answer, nzk_writer *writer, uint32_t row)
{
    prompt->size = answer->size = 0;
    if (writer->status == NZK_OK)
        writer->status = nzk_period_texts(prompt, answer, writer->period, row, writer->error);
}

static nzk_status prepare(nzk_writer *writer, const nzk_filter *filter, nzk_error *error)
{
    nzk_period *period = writer->period;
    writer->options = nzk_period_options_of(period);
    writer->policy = &period->policy;
    writer->span = period->span;
    writer->filter = nzk_filter_text(filter);
    writer->time = nzk_say_time(time(NULL));
    const nzk_rows *scope = writer->filter != NULL ? &writer->answers : NULL;
    nzk_period_command(&writer->command, period, filter);
    nzk_status status =
        writer->command.failed ? nzk_no_memory(error) : nzk_period_load_marks(period, error);
    if (status == NZK_OK)
        status = nzk_period_select(&writer->answers, period, filter, NZK_BY_ROW, false, error);
    if (status == NZK_OK)
        status = nzk_period_summarize(&writer->summary, period, scope, error);
    if (status == NZK_OK)
        status = nzk_period_findings(&writer->findings, period, scope, error);
    nzk_period_count(&writer->whole, period, NULL);
    nzk_period_sample_standing(&writer->sample, period);
    if (scope != NULL)
        nzk_error_prefix(&writer->sample.text, NZK_OF_THE_WHOLE_PERIOD);
    return status;
}

/* `start` has the period, the sink and the signer. */
static nzk_status run_writer(nzk_writer start, const nzk_filter *filter,
                             void (*write)(nzk_writer *writer), nzk_error *error)
{
    nzk_writer *writer = &start;
    writer->error = error;
    writer->status = prepare(writer, filter, error);
    if (writer->status == NZK_OK)
        write(writer);
    pass_on(writer);
    nzk_rows_free(&writer->answers);
    nzk_finding_list_free(&writer->findings);
    nzk_period_summary_free(&writer->summary);
    nzk_bytes_free(&writer->command);
    nzk_bytes_free(&writer->text);
    return writer->status;
}

nzk_status nzk_period_stream_json(nzk_period *period, const nzk_filter *filter,
                                  nzk_report_sink *sink, void *context, nzk_error *error)
{
    return run_writer((nzk_writer){.period = period, .sink = sink, .context = context}, filter,
                      nzk_write_json_line, error);
}

typedef void report_kind(nzk_writer *writer);

static report_kind *kind_of(const char *path)
{
    if (nzk_has_ending(path, ".html") || nzk_has_ending(path, ".htm"))
        return nzk_write_html;
    if (nzk_has_ending(path, ".json"))
        return nzk_write_json;
    return nzk_has_ending(path, ".csv") ? nzk_write_csv : NULL;
}

static bool is_input(nzk_period *period, const char *path)
{
    const nzk_period_options *options = nzk_period_options_of(period);
    const nzk_policy *policy = &period->policy;
    const char *const files[] = {options->policy, options->since, options->session,
                                 options->challenge, options->opening};
    const nzk_policy_list *lists[] = {&policy->models, &policy->signers, &policy->authorities,
                                      &policy->logs};
    bool found = false;
    for (size_t i = 0; i < sizeof files / sizeof *files; i++)
        found = found || (files[i] != NULL && nzk_same_file(files[i], path));
    for (size_t i = 0; i < options->input_count; i++)
        found = found || nzk_same_file(options->inputs[i], path);
    for (size_t i = 0; i < sizeof lists / sizeof lists[0]; i++)
        for (const nzk_policy_entry *entry = lists[i]->entries;
             entry != NULL && entry < lists[i]->entries + lists[i]->count; entry++)
            found = found || (entry->path != NULL && nzk_same_file(entry->path, path));
    return found;
}

static nzk_status check_output(nzk_period *period, const char *path, nzk_error *error)
{
    if (is_input(period, path))
        return nzk_fail(error, NZK_BAD_INPUT, "the output %s is also an input; choose another name",
                        path);
    nzk_status status = nzk_check_overwrite(path, false, error);
    return status == NZK_OK ? nzk_file_check_writable(path, 0, error) : status;
}

nzk_status nzk_period_check_report(nzk_period *period, const char *path, nzk_error *error)
{
    if (kind_of(path) == NULL)
        return nzk_fail(error, NZK_BAD_INPUT, "the name %s must end in .html, .json or .csv", path);
    return check_output(period, path, error);
}

/* Ed25519 reads its message twice, so a report that is to be signed is held in memory too. What is
 * signed is thus what was written, whatever another program puts at the path meanwhile. */
typedef struct {
    nzk_output *output;
    bool keeps_copy;
    nzk_bytes copy;
} destination;

static nzk_status write_piece(void *context, const void *data, size_t size, nzk_error *error)
{
    destination *to = context;
    if (to->keeps_copy)
        nzk_bytes_append(&to->copy, data, size);
    return to->copy.failed ? nzk_no_memory(error) : nzk_output_write(to->output, data, size, error);
}

static nzk_status sign_copy(uint8_t out[64], const nzk_bytes *report, const nzk_signing_key *key,
                            nzk_error *error)
{
    EVP_MD_CTX *signing = EVP_MD_CTX_new();
    bool done = signing != NULL &&
                EVP_DigestSignInit(signing, NULL, NULL, NULL, key->secret) == 1 &&
                EVP_DigestSign(signing, out, &(size_t){64}, report->data, report->size) == 1;
    EVP_MD_CTX_free(signing);
    return done ? NZK_OK : nzk_openssl_failed(error, "sign");
}

nzk_status nzk_period_write_report(nzk_period *period, const nzk_filter *filter, const char *path,
                                   const nzk_signing_key *key, nzk_error *error)
{
    destination to = {.keeps_copy = key != NULL};
    uint8_t signature[64];
    nzk_bytes name = {0};
    nzk_bytes_printf(&name, "%s.sig", path);
    nzk_status status =
        name.failed ? nzk_no_memory(error) : nzk_period_check_report(period, path, error);
    if (status == NZK_OK && key != NULL)
        status = check_output(period, (const char *)name.data, error);
    unsigned flags = nzk_period_options_of(period)->opening != NULL ? NZK_WRITE_SECRET : 0;
    if (status == NZK_OK)
        status = nzk_output_start(&to.output, path, flags, error);
    if (status == NZK_OK)
        status = run_writer((nzk_writer){.period = period,
                                         .sink = write_piece,
                                         .context = &to,
                                         .signer = key != NULL ? &key->signer : NULL},
                            filter, kind_of(path), error);
    if (status == NZK_OK && key != NULL)
        status = sign_copy(signature, &to.copy, key, error);
    if (status == NZK_OK)
        status = nzk_output_finish(to.output, error);
    else
        nzk_output_abandon(to.output);
    if (status == NZK_OK && key != NULL)
        status = nzk_file_write((const char *)name.data, signature, sizeof signature, 0, error);
    nzk_bytes_free(&to.copy);
    nzk_bytes_free(&name);
    return status;
}
