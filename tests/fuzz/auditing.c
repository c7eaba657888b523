#include "tests/fuzz/auditing.h"

#include "audit/period/report.h"
#include "audit/report/report.h"
#include "src/base/json.h"
#include "src/base/text.h"
#include "tests/support/support.h"

nzk_auditor *fuzz_auditor(void)
{
    static const char *const places[] = {"thread", "hidden", "bands.nzk"};
    static nzk_auditor *auditor;
    nzk_error error;
    if (auditor != NULL)
        return auditor;
    fuzz_use_scratch_trust();
    fuzz_must(nzk_auditor_new(&auditor, &(nzk_audit_options){0}, &error), &error);
    for (size_t i = 0; i < COUNT(places); i++)
        fuzz_must(nzk_auditor_add_place(auditor, fuzz_stored(places[i]).text, &error), &error);
    return auditor;
}

nzk_audit *fuzz_open_audit(nzk_auditor *auditor, const char *path, const nzk_digest *model_id,
                           const nzk_prompt_opening *opening)
{
    const nzk_audit_extras extras = {.card = fuzz_card_of(model_id), .opening = opening};
    nzk_audit *audit = nzk_audit_open_with(auditor, path, &extras);
    fuzz_expect(audit != NULL);
    return audit;
}

/* A report is UTF-8, JSON parses, and no text has become markup: no report has a <u> of its own. */
static void check_report(const char *path)
{
    nzk_bytes text = test_read(path);
    fuzz_expect(text.size > 0 && nzk_utf8_valid(text.data, text.size));
    if (strcmp(strrchr(path, '.'), ".json") == 0) {
        json_t *value = json_loadb((const char *)text.data, text.size, JSON_ALLOW_NUL, NULL);
        fuzz_expect(value != NULL);
        json_decref(value);
    } else if (strcmp(strrchr(path, '.'), ".html") == 0) {
        fuzz_expect(memmem(text.data, text.size, "<u>", 3) == NULL);
    }
    nzk_bytes_free(&text);
}

void fuzz_run_audit(nzk_audit *audit)
{
    static const char *const names[] = {"audit.json", "audit.html"};
    nzk_error error;
    fuzz_expect(nzk_audits_run(&audit, 1, NULL) == NZK_OK);
    for (size_t i = 0; i < COUNT(names); i++) {
        fuzz_path path = fuzz_put(names[i], (fuzz_input){0});
        fuzz_must(nzk_audit_write_report(audit, path.text, &error), &error);
        check_report(path.text);
    }
}

bool fuzz_audit_holds(const nzk_audit *audit)
{
    return audit->statement != NULL && audit->verdict != NZK_VERDICT_REJECTED &&
           audit->checks[NZK_CHECK_STATEMENT].state == NZK_STATE_PASSED;
}

nzk_period *fuzz_open_period(const char *input, nzk_period_options options)
{
    fuzz_path policy = fuzz_stored("policy.yaml");
    nzk_period *period = NULL;
    nzk_error error;
    fuzz_use_scratch_trust();
    options.inputs = &input;
    options.input_count = 1;
    options.policy = policy.text;
    return nzk_period_open(&period, &options, &error) == NZK_OK ? period : NULL;
}

bool fuzz_read_period(nzk_period *period)
{
    static const char *const names[] = {"period.json", "period.html", "period.csv"};
    nzk_error error;
    if (nzk_period_update(period, &(nzk_period_control){.read_only = true}, &error) != NZK_OK)
        return false;
    for (size_t i = 0; i < COUNT(names); i++) {
        fuzz_path path = fuzz_put(names[i], (fuzz_input){0});
        fuzz_must(nzk_period_write_report(period, NULL, path.text, NULL, &error), &error);
        check_report(path.text);
    }
    return true;
}
