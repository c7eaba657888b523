/* What an auditor writes for the audit of a period: the policy, a filter, and a sample's record. */
#include "audit/period/filter.h"
#include "audit/period/sample.h"
#include "src/base/hex.h"
#include "tests/fuzz/auditing.h"

static void check_entries(const nzk_policy_list *list)
{
    fuzz_expect(list->count <= NZK_POLICY_MAX_ENTRIES);
    for (size_t i = 0; i < list->count; i++) {
        const nzk_policy_entry *entry = &list->entries[i];
        fuzz_expect(entry->name != NULL && nzk_say_span(entry->span).text[0] != 0);
        fuzz_expect(nzk_policy_allows(list, UINT64_C(1) << i, entry->span.last) == entry);
    }
}

/* A policy names files. With no slash and no escape, it can name only those of its own folder. */
bool fuzz_policy(const uint8_t *data, size_t size)
{
    static bool laid;
    if (memchr(data, '/', size) != NULL || memchr(data, '\\', size) != NULL)
        return false;
    if (!laid) {
        (void)fuzz_put_stored("policy/card", "gemma3.card");
        (void)fuzz_put_stored("policy/pub", "log.key.pub");
        (void)fuzz_put_stored("policy/vkey", "log/verifier-key");
        (void)fuzz_put_stored("policy/pem", "authority.pem");
        laid = true;
    }
    nzk_policy policy;
    nzk_error error;
    fuzz_path path = fuzz_put("policy/policy.yaml", (fuzz_input){data, size});
    nzk_status status = nzk_policy_read(&policy, path.text, &error);
    if (status == NZK_OK) {
        fuzz_expect(policy.models.count > 0);
        check_entries(&policy.models);
        check_entries(&policy.signers);
        check_entries(&policy.authorities);
        check_entries(&policy.logs);
    }
    nzk_policy_free(&policy);
    return status == NZK_OK;
}

/* The answers that pass, a bit for each row. */
static uint64_t select_rows(const nzk_filter *filter, nzk_answer_order order)
{
    static nzk_period *period;
    nzk_error error;
    if (period == NULL) {
        period = fuzz_open_period(fuzz_stored("log").text, (nzk_period_options){0});
        fuzz_expect(period != NULL && fuzz_read_period(period));
        fuzz_must(nzk_period_set_note(period, 1, "Ask \xC3\x89mile again", &error), &error);
        fuzz_must(nzk_period_set_marked(period, &(uint32_t){2}, 1, true, &error), &error);
    }
    nzk_rows rows = {0};
    uint64_t set = 0;
    fuzz_must(nzk_period_select(&rows, period, filter, order, false, &error), &error);
    for (size_t i = 0; i < rows.count; i++)
        set |= UINT64_C(1) << rows.rows[i];
    nzk_rows_free(&rows);
    return set;
}

/* Neither the order nor the text by which a report repeats the filter changes what passes. */
bool fuzz_filter(const uint8_t *data, size_t size)
{
    char *text = fuzz_string((fuzz_input){data, size});
    nzk_filter *filter = NULL, *again = NULL;
    nzk_error error;
    bool good = nzk_filter_parse(&filter, text, &error) == NZK_OK;
    free(text);
    if (good) {
        const char *typed = nzk_filter_text(filter);
        fuzz_must(nzk_filter_parse(&again, typed != NULL ? typed : "", &error), &error);
        fuzz_expect(select_rows(filter, NZK_BY_ROW) ==
                    select_rows(again, (nzk_answer_order)(size % NZK_ORDERS)));
    }
    nzk_filter_free(again);
    nzk_filter_free(filter);
    return good;
}

static nzk_digest digest_of_population(fuzz_input lines)
{
    enum {
        DIGITS = 2 * sizeof(nzk_digest)
    };
    nzk_hasher hasher;
    nzk_hash_start(&hasher);
    while (lines.size > 0) {
        char *line = fuzz_string(fuzz_cut(&lines, '\n'));
        nzk_digest run = {{0}};
        if (strlen(line) >= DIGITS) {
            bool drawn = strncmp(line + DIGITS, " drawn", 6) == 0;
            line[DIGITS] = 0;
            (void)nzk_hex_decode(run.bytes, NULL, sizeof run, sizeof run, line, NULL);
            nzk_hash_add(&hasher, &run, sizeof run);
            nzk_hash_add_u32(&hasher, drawn);
        }
        free(line);
    }
    return nzk_hash_finish(&hasher);
}

/* sample.yaml without its line "population", which is added; a form feed; and population.txt. */
bool fuzz_sample(const uint8_t *data, size_t size)
{
    fuzz_input in = {data, size};
    nzk_bytes record = fuzz_copy(fuzz_cut(&in, '\f'));
    nzk_digest population = digest_of_population(in);
    nzk_bytes_printf(&record, "population: ");
    nzk_hex_append(&record, &population, sizeof population);
    fuzz_path folder = fuzz_put_stored("sample", "sample");
    (void)fuzz_put("sample/" NZK_SAMPLE_RECORD, (fuzz_input){record.data, record.size});
    (void)fuzz_put("sample/" NZK_SAMPLE_POPULATION, in);
    nzk_bytes_free(&record);
    nzk_sample_record read;
    nzk_error error;
    bool good = nzk_sample_record_read(&read, folder.text, &error) == NZK_OK;
    nzk_sample_record_free(&read);
    if (!good)
        return false;
    nzk_period *period =
        fuzz_open_period(fuzz_stored("log").text, (nzk_period_options){.challenge = folder.text});
    nzk_sample_standing standing = {0};
    if (period != NULL && fuzz_read_period(period))
        nzk_period_sample_standing(&standing, period);
    for (size_t i = 0; standing.has_worth && i < NZK_CHEAT_RATES; i++) {
        double some = standing.worth.rates[i].one_block, all = standing.worth.rates[i].every_block;
        fuzz_expect(some >= 0 && some <= all + 1e-9 && all <= 1);
    }
    nzk_period_free(period);
    return standing.has_worth;
}
