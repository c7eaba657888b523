/* A log of several tiles, with one file damaged. Whatever it still gives out is true. */
#include "formats/log/names.h"
#include "formats/log/writer.h"
#include "tests/fuzz/scene.h"
#include "tests/support/support.h"

enum {
    ENTRIES = 2 * NZK_TILE_WIDTH + 9
};

static const char *const files[] = {"tiled/tile/0/000",       "tiled/tile/0/001",
                                    "tiled/tile/0/002.p/9",   "tiled/tile/1/000.p/2",
                                    "tiled/tile/entries/000", "tiled/tile/entries/002.p/9",
                                    "tiled/runs/001.tsv",     "tiled/runs/002.tsv",
                                    "tiled/checkpoint",       "tiled/index/runs.sqlite"};

static nzk_log_record record_at(uint64_t index)
{
    nzk_log_record record = {.index = index,
                             .labelled = true,
                             .layer_count = 3,
                             .label.manifest = nzk_sha256(&index, sizeof index)};
    record.entry.run = nzk_log_run_of(&record.label);
    return record;
}

static void write_log(const char *folder)
{
    nzk_log_item *items = calloc(ENTRIES, sizeof *items);
    nzk_log_writer *writer = NULL;
    nzk_error error;
    fuzz_expect(items != NULL);
    for (uint64_t i = 0; i < ENTRIES; i++)
        items[i].added.record = record_at(i);
    fuzz_must(nzk_log_create(folder, "example.com/log", fuzz_signing_key(), &error), &error);
    fuzz_must(nzk_log_writer_open(&writer, folder, fuzz_signing_key(), &error), &error);
    fuzz_must(nzk_log_commit(writer, items, ENTRIES, &error), &error);
    nzk_log_writer_close(writer);
    free(items);
}

static bool gives_entry(nzk_log *log, uint64_t index)
{
    const nzk_log_record truth = record_at(index);
    const nzk_digest leaf = nzk_log_entry_leaf(&truth.entry);
    nzk_log_record record;
    nzk_log_path path;
    nzk_log_head head;
    nzk_error error;
    bool read = nzk_log_read(&record, log, index, &error) == NZK_OK;
    fuzz_expect(!read || nzk_log_entry_equal(&record.entry, &truth.entry));
    fuzz_expect(!read || !record.labelled ||
                nzk_log_same(&record.label.manifest, &truth.label.manifest));
    bool proved = nzk_log_path_of(&path, &head, log, index, &error) == NZK_OK;
    fuzz_expect(!proved || nzk_log_includes(NULL, &head.root, head.size, &leaf, index, &path));
    return read && proved && record.labelled;
}

/* A damaged index may hide an entry, and never gives another. */
static bool finds_entry(nzk_log *log, uint64_t index)
{
    const nzk_log_record truth = record_at(index);
    nzk_log_matches matches = {0};
    nzk_error error;
    bool found = nzk_log_find_manifest(&matches, log, &truth.label.manifest, &error) == NZK_OK &&
                 matches.count > 0;
    for (size_t i = 0; found && i < matches.count; i++)
        fuzz_expect(matches.records[i].index == index);
    nzk_log_matches_free(&matches);
    return found;
}

static bool gives_prefix(nzk_log *log, uint64_t size)
{
    nzk_log_head head = nzk_log_checkpoint(log);
    nzk_digest root;
    nzk_log_path path;
    nzk_error error;
    bool given = nzk_log_prefix(&root, &path, log, size, head.size, &error) == NZK_OK;
    fuzz_expect(!given || nzk_log_is_prefix(&root, size, &head.root, head.size, &path));
    return given;
}

static void damage(nzk_bytes *file, fuzz_input in)
{
    uint32_t kind = fuzz_choose(&in, 0, 3);
    size_t place = fuzz_choose_place(&in, file->size);
    if (kind == 0)
        fuzz_flip(file->data + place, file->size - place, in);
    else if (kind == 1)
        file->size = place;
    if (kind == 1 || kind == 2)
        nzk_bytes_append(file, in.data, in.size);
    if (kind == 3)
        nzk_bytes_free(file);
}

/* The input chooses an entry, a file, and its damage. */
bool fuzz_tiles(const uint8_t *data, size_t size)
{
    const nzk_log_key key = {.signer = fuzz_signing_key()->signer};
    fuzz_path folder = fuzz_scratch("tiled");
    if (!nzk_is_log(folder.text))
        write_log(folder.text);
    fuzz_input in = {data, size};
    uint64_t index = fuzz_choose_place(&in, ENTRIES);
    const char *name = files[fuzz_choose(&in, 0, COUNT(files) - 1)];
    nzk_bytes whole = test_read(fuzz_scratch(name).text);
    nzk_bytes damaged = fuzz_copy((fuzz_input){whole.data, whole.size});
    damage(&damaged, in);
    (void)fuzz_put(name, (fuzz_input){damaged.data, damaged.size});
    nzk_log *log = NULL;
    nzk_error error;
    bool good = nzk_log_open(&log, folder.text, &key, &error) == NZK_OK;
    if (good) {
        good = gives_entry(log, index);
        good &= finds_entry(log, index);
        good &= gives_prefix(log, index + 1);
    }
    fuzz_expect(good || !fuzz_same(&damaged, &whole));
    nzk_log_close(log);
    (void)fuzz_put(name, (fuzz_input){whole.data, whole.size});
    nzk_bytes_free(&damaged);
    nzk_bytes_free(&whole);
    return good;
}
