/* A log whose provider writes what it likes, and signs it: the set's log with other lines under
 * runs/, other entries and another stamped text. It is audited, searched, and added to. */
#include "audit/period/summary.h"
#include "formats/log/runs.h"
#include "formats/log/tiles.h"
#include "formats/log/writer.h"
#include "src/statement/merkle.h"
#include "tests/fuzz/auditing.h"
#include "tests/support/support.h"

enum {
    MOST_ENTRIES = 12
};

static void append_entries_of(nzk_bytes *bundle, fuzz_input lines, uint32_t most)
{
    while (lines.size > 0 && most > 0) {
        fuzz_input line = fuzz_cut(&lines, '\n');
        nzk_log_record record;
        uint8_t entry[2 + NZK_LOG_ENTRY_SIZE] = {0, NZK_LOG_ENTRY_SIZE};
        if (!nzk_log_line_decode(&record, (nzk_piece){(const char *)line.data, line.size}))
            continue;
        nzk_log_entry_encode(entry + 2, &record.entry);
        nzk_bytes_append(bundle, entry, sizeof entry);
        most--;
    }
}

static void put_in_log(nzk_log_name name, const void *data, size_t size)
{
    (void)fuzz_put(nzk_log_named("book/%s", name.text).text, (fuzz_input){data, size});
}

/* Writes the tiles and the checkpoint that the bundle calls for. */
static void publish(nzk_entry_bundle *bundle)
{
    nzk_digest leaves[MOST_ENTRIES];
    nzk_log_head head = {"conformance.example/log", 0, nzk_log_empty_root()};
    nzk_bytes note = {0};
    nzk_error error;
    (void)nzk_entry_bundle_split(bundle, MOST_ENTRIES, false);
    for (; head.size < bundle->count; head.size++)
        leaves[head.size] = nzk_log_leaf(bundle->entries[head.size], bundle->sizes[head.size]);
    if (head.size > 0) {
        head.root = nzk_merkle_root(leaves, head.size);
        put_in_log(nzk_tile_name(0, 0, bundle->count), leaves, head.size * sizeof *leaves);
        put_in_log(nzk_tile_name(NZK_ENTRIES_LEVEL, 0, bundle->count), bundle->file.data,
                   bundle->file.size);
    }
    fuzz_must(nzk_checkpoint_sign(&note, &head, fuzz_signing_key(), &error), &error);
    put_in_log(nzk_log_named("checkpoint"), note.data, note.size);
    nzk_bytes_free(&note);
}

static bool has_no_finding(const char *folder)
{
    nzk_period *period = fuzz_open_period(folder, (nzk_period_options){0});
    nzk_period_counts counts = {0};
    bool good = period != NULL && fuzz_read_period(period);
    if (good)
        nzk_period_count(&counts, period, NULL);
    nzk_period_free(period);
    return good && counts.findings == 0;
}

/* A writer that takes the log only ever extends it, and can find what it has added. */
static void add_a_receipt(const char *folder)
{
    nzk_log_writer *writer = NULL;
    nzk_log_head before;
    nzk_error error;
    fuzz_must(nzk_checkpoint_read(&before, NULL, folder, NULL, &error), &error);
    if (nzk_log_writer_open(&writer, folder, fuzz_signing_key(), &error) != NZK_OK)
        return;
    nzk_bytes file = test_read(fuzz_stored("stop-string.nzk").text);
    nzk_log_added added;
    nzk_log_matches matches = {0};
    if (nzk_log_add(&added, writer, file.data, file.size, &error) == NZK_OK) {
        fuzz_must(nzk_log_extends(nzk_log_of(writer), &before, &error), &error);
        fuzz_must(nzk_log_find_manifest(&matches, nzk_log_of(writer), &added.record.label.manifest,
                                        &error),
                  &error);
        fuzz_expect(matches.count > 0);
    }
    nzk_log_matches_free(&matches);
    nzk_bytes_free(&file);
    nzk_log_writer_close(writer);
}

/* One byte for how many of the lines are published, and the lines. Then, each after a form feed:
 * the stamp's text, unless it is empty, and more bytes for the bundle. */
bool fuzz_logbook(const uint8_t *data, size_t size)
{
    static nzk_entry_bundle bundle;
    fuzz_input in = {data, size};
    uint32_t published = fuzz_choose(&in, 0, 15);
    fuzz_input lines = fuzz_cut(&in, '\f'), stamped = fuzz_cut(&in, '\f');
    fuzz_path folder = fuzz_put_stored("book", "log");
    fuzz_remove("book/tile");
    put_in_log(nzk_log_runs_name(0), lines.data, lines.size);
    if (stamped.size > 0) {
        nzk_bytes text = fuzz_sign_notes(stamped);
        put_in_log(nzk_log_named("stamps/000.txt"), text.data, text.size);
        nzk_bytes_free(&text);
    }
    append_entries_of(&bundle.file, lines, published);
    nzk_bytes_append(&bundle.file, in.data, in.size);
    publish(&bundle);
    nzk_bytes_free(&bundle.file);
    bool good = has_no_finding(folder.text);
    add_a_receipt(folder.text);
    return good;
}
