/* The JSON report. nzk-audit(1), "JSON". Its long arrays are written an item at a time. */
#include "audit/period/writer.h"

#include <string.h>

#include "config.h"
#include "src/base/json.h"

/* Each of these takes NULL from a constructor that failed, and gives NULL then. */
static json_t *append(json_t *array, json_t *item)
{
    if (json_array_append_new(array, item) == 0)
        return array;
    json_decref(array);
    return NULL;
}

static json_t *join(json_t *object, json_t *more)
{
    if (json_object_update_new(object, more) == 0)
        return object;
    json_decref(object);
    return NULL;
}

static json_t *count_json(size_t count)
{
    return json_integer((json_int_t)count);
}

static json_t *text_or_null(const char *text)
{
    return nzk_json_string(text != NULL && text[0] != 0 ? text : NULL);
}

static json_t *time_json(int64_t time)
{
    return text_or_null(nzk_say_time(time != INT64_MAX ? time : NZK_NO_TIME).text);
}

static json_t *number_or_null(uint64_t number, uint64_t none)
{
    return number != none ? json_integer((json_int_t)number) : json_null();
}

static json_t *verdicts_json(const size_t verdicts[NZK_ANSWER_VERDICTS], nzk_answer_verdict end)
{
    json_t *counts = json_object();
    for (nzk_answer_verdict verdict = 0; verdict < end; verdict++)
        counts = join(counts, json_pack("{so}", nzk_answer_verdict_name(verdict),
                                        count_json(verdicts[verdict])));
    return counts;
}

static json_t *entries_json(const nzk_policy_list *list, const char *key)
{
    json_t *entries = json_array();
    for (size_t i = 0; i < list->count; i++) {
        const nzk_policy_entry *entry = &list->entries[i];
        json_t *value = entry->certificates != NULL ? nzk_json_string(entry->path)
                        : strcmp(key, "key") == 0   ? nzk_json_hex(&entry->key, sizeof entry->key)
                                                    : nzk_json_hex(&entry->model_id, 32);
        entries = append(entries, json_pack("{so so so so}", "name", nzk_json_string(entry->name),
                                            key, value, "from", time_json(entry->span.first),
                                            "until", time_json(entry->span.last)));
    }
    return entries;
}

static json_t *policy_json(const nzk_writer *writer)
{
    const nzk_policy *policy = writer->policy;
    return json_pack("{so so so so so so so}", "path", nzk_json_string(writer->options->policy),
                     "digest", nzk_json_hex(&policy->digest, sizeof policy->digest), "provider",
                     nzk_json_string(policy->provider), "models",
                     entries_json(&policy->models, "model_id"), "signers",
                     entries_json(&policy->signers, "key"), "authorities",
                     entries_json(&policy->authorities, "certificate"), "log",
                     entries_json(&policy->logs, "key"));
}

static json_t *logs_json(const nzk_writer *writer)
{
    json_t *logs = json_array();
    nzk_period_log log;
    for (uint32_t i = 0; nzk_period_log_at(&log, writer->period, i); i++) {
        json_t *stamps = json_array();
        for (size_t k = 0; k < log.stamp_count; k++)
            stamps = append(stamps,
                            json_pack("{so so so ss}", "existed_by", time_json(log.stamps[k].time),
                                      "size", count_json(log.stamps[k].size), "authority",
                                      nzk_json_string(log.stamps[k].authority), "standing",
                                      log.stamps[k].standing));
        char root[45];
        logs = append(
            logs, json_pack("{so so so ss so sb so so}", "path", nzk_json_string(log.folder),
                            "origin", nzk_json_string(log.origin), "size", count_json(log.size),
                            "root", nzk_log_hash_text(root, &log.root), "checkpoint",
                            nzk_json_string(log.checkpoint), "signed", log.signed_by_policy,
                            "since", number_or_null(log.since, NZK_NO_ENTRY), "stamps", stamps));
    }
    return logs;
}

static json_t *uses_json(const nzk_period_use *uses, size_t count, const char *key)
{
    json_t *array = json_array();
    for (size_t i = 0; i < count; i++) {
        const nzk_period_use *use = &uses[i];
        json_t *each =
            json_pack("{so so sb so so so}", "name", text_or_null(use->name), key,
                      use->name[0] != 0 ? nzk_json_hex(use->id, sizeof use->id) : json_null(),
                      "in_policy", use->in_policy, "answers", count_json(use->answers), "first",
                      time_json(use->times.first), "last", time_json(use->times.last));
        if (strcmp(key, "key") == 0)
            each = join(each, json_pack("{so}", "only_claimed", count_json(use->only_claimed)));
        array = append(array, each);
    }
    return array;
}

static json_t *summary_json(const nzk_period_summary *summary)
{
    json_t *days = json_array(), *gaps = json_array();
    for (size_t i = 0; i < summary->day_count; i++)
        days = append(days, join(json_pack("{ss}", "day", nzk_say_day(summary->days[i].start).text),
                                 verdicts_json(summary->days[i].verdicts, NZK_ANSWER_PENDING)));
    for (size_t i = 0; i < summary->gap_count; i++)
        gaps = append(gaps, json_pack("{ss so so}", "kind", summary->gaps[i].kind, "count",
                                      count_json(summary->gaps[i].count), "text",
                                      nzk_json_string(summary->gaps[i].text.message)));
    return json_pack("{so so so so}", "gaps", gaps, "days", days, "models",
                     uses_json(summary->models, summary->model_count, "model_id"), "signers",
                     uses_json(summary->signers, summary->signer_count, "key"));
}

json_t *nzk_sample_worth_json(const nzk_sample_worth *worth, bool with_chances)
{
    json_t *chances = json_array();
    for (unsigned i = 0; with_chances && i < NZK_CHEAT_RATES; i++)
        chances = append(chances, json_pack("{si so sf sf}", "percent", worth->rates[i].percent,
                                            "cheats", count_json(worth->rates[i].cheats),
                                            "one_block", worth->rates[i].one_block, "every_block",
                                            worth->rates[i].every_block));
    return json_pack("{so so so sf so sf sf}", "answers", count_json(worth->answers), "population",
                     count_json(worth->population), "drawn", count_json(worth->drawn),
                     "block_chance", worth->each, "catches", chances, "proofs", worth->proofs,
                     "cost_share", worth->share);
}

static json_t *sample_json(const nzk_sample_standing *sample)
{
    if (sample->folder == NULL)
        return json_null();
    json_t *object = json_pack(
        "{so so so so so}", "path", nzk_json_string(sample->folder), "challenges",
        count_json(sample->challenges), "answered", count_json(sample->answered), "uncovered",
        count_json(sample->uncovered), "text", nzk_json_string(sample->text.message));
    if (!sample->has_worth)
        return object;
    return join(object,
                nzk_sample_worth_json(&sample->worth, sample->answered == sample->challenges));
}

static json_t *scope_json(const nzk_writer *writer)
{
    const nzk_period_counts *counts = &writer->summary.counts;
    json_t *inputs = json_array();
    for (size_t i = 0; i < writer->options->input_count; i++)
        inputs = append(inputs, nzk_json_string(writer->options->inputs[i]));
    return json_pack("{so so so so so so}", "inputs", inputs, "from", time_json(writer->span.first),
                     "to", time_json(writer->span.last), "first", time_json(counts->times.first),
                     "last", time_json(counts->times.last), "outside",
                     count_json(writer->whole.outside));
}

static json_t *head_json(const nzk_writer *writer)
{
    const nzk_period_counts *counts = &writer->summary.counts, *whole = &writer->whole;
    json_t *head = json_pack(
        "{ss so so so so so so so}", "verdict", nzk_verdict_name(counts->verdict), "conclusion",
        nzk_json_string(writer->summary.conclusion.message), "counts",
        verdicts_json(counts->verdicts, NZK_ANSWER_ERROR), "not_checked",
        count_json(counts->verdicts[NZK_ANSWER_ERROR] + counts->verdicts[NZK_ANSWER_PENDING]),
        "total", count_json(counts->answers), "files", count_json(counts->files), "remembered",
        count_json(counts->remembered_files), "filter", nzk_json_string(writer->filter));
    if (writer->filter != NULL)
        head = join(head,
                    json_pack("{s{ss so so}}", "unfiltered", "verdict",
                              nzk_verdict_name(whole->verdict), "total", count_json(whole->answers),
                              "findings", count_json(whole->findings)));
    head = join(head, json_pack("{so so so so}", "scope", scope_json(writer), "policy",
                                policy_json(writer), "logs", logs_json(writer), "sample",
                                sample_json(&writer->sample)));
    head = join(head, summary_json(&writer->summary));
    return join(head,
                json_pack("{ss ss so}", "time", writer->time.text, "version", PACKAGE_VERSION,
                          "command", nzk_json_text(writer->command.data, writer->command.size)));
}

static json_t *finding_json(nzk_writer *writer, const nzk_period_finding *finding)
{
    nzk_answer answer = {.time = NZK_NO_TIME};
    if (finding->answer != NZK_NO_ROW)
        nzk_period_answer(&answer, writer->period, finding->answer);
    return json_pack(
        "{ss so so so so so so so}", "kind", nzk_finding_name(finding->kind), "archive",
        nzk_json_string(finding->archive), "id", nzk_json_string(finding->id), "reason",
        nzk_json_string(finding->reason.message), "time", time_json(answer.time), "log_index",
        number_or_null(finding->entry, NZK_NO_ENTRY), "layer",
        number_or_null(finding->layer, NZK_NO_LAYER), "note", text_or_null(answer.note));
}

static json_t *files_json(nzk_writer *writer, uint32_t row)
{
    json_t *files = json_array();
    for (nzk_period_file file = {.next = row}; file.next != NZK_NO_ROW;) {
        nzk_period_file_at(&file, writer->period, file.next);
        bool read = memcmp(&file.sha256, &(nzk_digest){0}, sizeof file.sha256) != 0;
        if (file.present)
            files =
                append(files, json_pack("{so so so}", "path", nzk_json_string(file.path), "sha256",
                                        read ? nzk_json_hex(&file.sha256, 32) : json_null(),
                                        "log_index", number_or_null(file.entry, NZK_NO_ENTRY)));
    }
    return files;
}

static json_t *answer_json(nzk_writer *writer, const nzk_answer *answer)
{
    static const char *const challenges[] = {NULL, "open", "answered"};
    nzk_bytes prompt = {0}, text = {0};
    nzk_writer_texts(&prompt, &text, writer, answer->row);
    json_t *kinds = json_array();
    for (nzk_finding_kind kind = 0; kind < NZK_FINDING_KINDS; kind++)
        if ((answer->findings >> kind & 1) != 0)
            kinds = append(kinds, json_string(nzk_finding_name(kind)));
    bool read = answer->layer_count > 0;
    json_t *object = json_pack(
        "{so so ss so so so ss so so so sb so so si si so sb sb sb so so}", "id",
        text_or_null(answer->id), "manifest_sha256",
        answer->has_run ? nzk_json_hex(&answer->run, 32) : json_null(), "verdict",
        nzk_answer_verdict_name(answer->verdict), "findings", kinds, "reason",
        nzk_json_string(answer->reason.text), "time", time_json(answer->time), "dated_by",
        nzk_date_basis(answer), "stamped", time_json(answer->stamped), "model",
        text_or_null(answer->model), "signer", text_or_null(answer->signer), "signer_only_claimed",
        answer->signer_only_claimed, "prompt",
        read && !answer->prompt_hidden ? nzk_json_text(prompt.data, prompt.size) : json_null(),
        "answer", read ? nzk_json_text(text.data, text.size) : json_null(), "layer_count",
        answer->layer_count, "layers_proved", answer->layers_proved, "challenge",
        nzk_json_string(challenges[answer->challenge]), "remembered", answer->remembered, "marked",
        answer->marked, "reviewed", answer->reviewed, "note", text_or_null(answer->note), "files",
        files_json(writer, answer->row));
    nzk_bytes_free(&prompt);
    nzk_bytes_free(&text);
    return object;
}

/* Writes the value and releases it. Without its last `cut` bytes, more can follow inside it. */
static void put(nzk_writer *writer, const char *before, json_t *value, bool indented, size_t cut)
{
    nzk_bytes_printf(&writer->text, "%s", before);
    nzk_json_append(&writer->text, value, indented);
    if (!writer->text.failed)
        writer->text.size -= cut;
    json_decref(value);
}

static void put_findings(nzk_writer *writer, bool indented)
{
    nzk_bytes_printf(&writer->text, indented ? ",\n  \"findings\": [" : ",\"findings\":[");
    const char *between = indented ? ",\n    " : ",", *before = between + 1;
    for (size_t i = 0; i < writer->findings.count && nzk_writer_goes_on(writer); i++) {
        nzk_period_finding finding;
        if (!nzk_period_finding_at(&finding, writer->period, writer->findings.keys[i]))
            continue;
        put(writer, before, finding_json(writer, &finding), false, 1);
        before = between;
    }
    nzk_bytes_printf(&writer->text, "]");
}

static void put_answers(nzk_writer *writer, bool indented, bool only_notes)
{
    nzk_bytes_printf(&writer->text, ",%s\"%s\":%s[", indented ? "\n  " : "",
                     only_notes ? "notes" : "answers", indented ? " " : "");
    const char *between = indented ? ",\n    " : ",", *before = between + 1;
    size_t count = only_notes && writer->summary.counts.noted == 0 ? 0 : writer->answers.count;
    for (size_t i = 0; i < count && nzk_writer_goes_on(writer); i++) {
        nzk_answer answer;
        nzk_period_answer(&answer, writer->period, writer->answers.rows[i]);
        if (only_notes && answer.note[0] == 0)
            continue;
        put(writer, before,
            only_notes ? json_pack("{so so so}", "archive", nzk_json_string(answer.path), "id",
                                   text_or_null(answer.id), "note", nzk_json_string(answer.note))
                       : answer_json(writer, &answer),
            false, 1);
        before = between;
    }
    nzk_bytes_printf(&writer->text, "]");
}

void nzk_write_json_line(nzk_writer *writer)
{
    put(writer, "", head_json(writer), false, strlen("}\n"));
    put_findings(writer, false);
    put_answers(writer, false, true);
    nzk_bytes_printf(&writer->text, "}\n");
}

void nzk_write_json(nzk_writer *writer)
{
    json_t *method = json_array();
    for (const char *const *paragraph = nzk_period_method; *paragraph != NULL; paragraph++)
        method = append(method, json_string(*paragraph));
    json_t *more =
        json_pack("{so so}", "method", method, "signed_by",
                  writer->signer != NULL ? nzk_json_hex(writer->signer, 32) : json_null());
    put(writer, "", join(head_json(writer), more), true, strlen("\n}\n"));
    put_findings(writer, true);
    put_answers(writer, true, true);
    put_answers(writer, true, false);
    nzk_bytes_printf(&writer->text, "\n}\n");
}
