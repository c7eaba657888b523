/* The rows of a session, as another program might leave them: a remembered result with a good seal,
 * and a mark with any values. */
#include <sqlite3.h>

#include "audit/period/steps.h"
#include "src/base/hex.h"
#include "tests/fuzz/auditing.h"

/* What an honest audit keeps of the log's first file. */
static struct {
    nzk_kept_result kept;
    nzk_digest run;
} first;

static nzk_period *open_with_session(void)
{
    fuzz_path session = fuzz_scratch("session"), log = fuzz_stored("log"),
              sample = fuzz_stored("sample");
    nzk_period *period = fuzz_open_period(
        log.text, (nzk_period_options){.session = session.text, .challenge = sample.text});
    fuzz_expect(period != NULL);
    return period;
}

static void audit_once(void)
{
    nzk_period *period = open_with_session();
    nzk_error error;
    fuzz_must(nzk_period_update(period, NULL, &error), &error);
    first.kept.file = period->rows[0].sha256;
    first.run = period->rows[0].facts.run;
    fuzz_must(nzk_session_recall(&first.kept.result, period->session, &first.kept.file,
                                 &period->context, &error),
              &error);
    fuzz_expect(first.kept.result.size > 0);
    nzk_period_free(period);
}

/* The columns are `answer`, `marked`, `reviewed`, `note` and `change`. An empty one is NULL, or
 * for `answer` the first file's run. */
static void write_mark(fuzz_input columns)
{
    sqlite3 *database = NULL;
    sqlite3_stmt *insert = NULL;
    char run[2 * sizeof first.run + 1];
    fuzz_expect(sqlite3_open(fuzz_scratch("session").text, &database) == SQLITE_OK &&
                sqlite3_exec(database, "PRAGMA synchronous = OFF; DELETE FROM marks", NULL, NULL,
                             NULL) == SQLITE_OK &&
                sqlite3_prepare_v2(database, "INSERT INTO marks VALUES (?, ?, ?, ?, ?)", -1,
                                   &insert, NULL) == SQLITE_OK);
    sqlite3_bind_text(insert, 1, nzk_hex_encode(run, &first.run, sizeof first.run), -1,
                      SQLITE_STATIC);
    for (int i = 1; i <= sqlite3_bind_parameter_count(insert); i++) {
        fuzz_input value = fuzz_cut(&columns, '\t');
        if (value.size > 0)
            sqlite3_bind_text(insert, i, (const char *)value.data, (int)value.size, SQLITE_STATIC);
    }
    (void)sqlite3_step(insert);
    sqlite3_finalize(insert);
    sqlite3_close(database);
}

/* Each three bytes are a place in the record, and what is XORed there. Records have the machine's
 * own layout, so seeds cannot hold them whole. */
static void keep_result(nzk_period *period, fuzz_input changes, fuzz_input text)
{
    nzk_kept_result kept = {first.kept.file, {0}};
    nzk_record record = {0};
    nzk_error error;
    fuzz_expect(nzk_record_decode(&record, &first.kept.result, &period->policy));
    nzk_bytes *texts[] = {&record.id, &record.trouble, &record.prompt, &record.text};
    for (size_t i = 0; i < sizeof texts / sizeof texts[0]; i++) {
        fuzz_input more = fuzz_cut(&text, '\t');
        nzk_bytes_append(texts[i], more.data, more.size);
    }
    nzk_record_encode(&kept.result, &record);
    while (changes.size > 0) {
        size_t place = fuzz_choose_place(&changes, kept.result.size);
        kept.result.data[place] ^= (uint8_t)fuzz_choose(&changes, 0, 255);
    }
    fuzz_must(nzk_session_keep(period->session, &kept, 1, &period->context, &error), &error);
    nzk_record_free(&record);
    nzk_bytes_free(&kept.result);
}

/* With form feeds between: the mark's columns, what is added to the record's four texts, and the
 * changes to its bytes. True if the result was taken from the session. */
bool fuzz_session(const uint8_t *data, size_t size)
{
    if (first.kept.result.size == 0)
        audit_once();
    fuzz_input in = {data, size};
    write_mark(fuzz_cut(&in, '\f'));
    fuzz_input text = fuzz_cut(&in, '\f');
    nzk_period *period = open_with_session();
    keep_result(period, in, text);
    fuzz_expect(fuzz_read_period(period));
    bool remembered = period->rows[0].remembered;
    nzk_period_free(period);
    return remembered;
}
