/* A log's folder: its tiles at each size, damage to it, finding runs, and several writers. */
#include <inttypes.h>
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "formats/signature.h"
#include "src/base/file.h"
#include "src/base/thread.h"
#include "tests/log/fixture.h"

static nzk_error error;

static const char *log_of_size(uint64_t size)
{
    const char *folder = new_log();
    nzk_log_writer *writer = open_writer(folder);
    add_bare(writer, 0, size);
    nzk_log_writer_close(writer);
    return folder;
}

static void tiles_have_the_names_of_the_specification(void **state)
{
    (void)state;
    assert_string_equal(nzk_tile_name(0, 1234067, 256).text, "tile/0/x001/x234/067");
    assert_string_equal(nzk_tile_name(NZK_ENTRIES_LEVEL, 1000, 5).text,
                        "tile/entries/x001/000.p/5");
    assert_string_equal(nzk_log_archive_name(UINT64_MAX).text,
                        "archives/x018/x446/x744/x073/x709/x551/615.nzk");
}

static void assert_proofs_hold(nzk_log *log, const nzk_digest *leaves, uint64_t index)
{
    nzk_log_head head;
    nzk_log_path path;
    nzk_digest prefix, expected = plain_root(leaves, index);
    assert_ok(nzk_log_path_of(&path, &head, log, index, &error), &error);
    require(nzk_log_includes(NULL, &head.root, head.size, &leaves[index], index, &path));
    assert_ok(nzk_log_prefix(&prefix, &path, log, index, head.size, &error), &error);
    require(nzk_log_same(&prefix, &expected));
    require(nzk_log_is_prefix(&prefix, index, &head.root, head.size, &path));
}

static void sizes_around_powers_of_256(void **state)
{
    (void)state;
    static const struct {
        uint64_t size;
        const char *present, *absent;
    } steps[] = {
        {1, "tile/0/000.p/1", "tile/0/000"},       {255, "tile/entries/000.p/255", "tile/1"},
        {256, "tile/1/000.p/1", "tile/0/000.p"},   {257, "tile/0/001.p/1", "tile/0/001"},
        {512, "tile/entries/001", "tile/0/002.p"}, {65535, "tile/1/000.p/255", "tile/1/000"},
        {65536, "tile/2/000.p/1", "tile/1/000.p"}, {65537, "tile/0/256.p/1", "tile/1/001.p"},
    };
    static nzk_digest leaves[65537];
    const char *folder = new_log();
    nzk_log_writer *writer = open_writer(folder);
    nzk_log *follower = open_log(folder);
    for (uint64_t i = 0, size = 0; i < sizeof steps / sizeof *steps; i++) {
        nzk_log_head earlier = nzk_log_checkpoint(follower);
        add_bare(writer, size, steps[i].size);
        for (; size < steps[i].size; size++) {
            nzk_log_record record = bare_record(size);
            leaves[size] = nzk_log_entry_leaf(&record.entry);
        }
        require(nzk_file_exists(path_in(folder, steps[i].present)));
        require(!nzk_file_exists(path_in(folder, steps[i].absent)));
        nzk_log_record last; /* its partial bundle may be gone by now */
        if (earlier.size > 0)
            assert_ok(nzk_log_read(&last, follower, earlier.size - 1, &error), &error);
        assert_ok(nzk_log_refresh(follower, &error), &error);
        assert_ok(nzk_log_extends(follower, &earlier, &error), &error);
        nzk_log_head head = nzk_log_checkpoint(follower);
        nzk_digest root = plain_root(leaves, size);
        require(head.size == size && nzk_log_same(&head.root, &root));
        assert_proofs_hold(follower, leaves, size / 3);
        assert_proofs_hold(follower, leaves, size - 1);
    }
    nzk_log_close(follower);
    nzk_log_writer_close(writer);
}

static void an_old_checkpoint_reads_the_start_of_full_tiles(void **state)
{
    (void)state;
    const char *folder = log_of_size(7);
    nzk_bytes old = test_read(path_in(folder, "checkpoint"));
    nzk_log_writer *writer = open_writer(folder);
    add_bare(writer, 7, 300);
    test_write(path_in(folder, "checkpoint"), old.data, old.size);
    require(!nzk_file_exists(path_in(folder, "tile/0/000.p/7")));
    assert_int_equal(assert_whole(folder), 7);

    /* A running writer refuses that, and a new one finds its way back through the journal. */
    assert_fails(nzk_log_commit(writer, NULL, 0, &error), NZK_REJECTED, &error, "fewer than");
    nzk_log_writer_close(open_writer(folder));
    assert_ok(nzk_log_refresh(nzk_log_of(writer), &error), &error);
    assert_int_equal(assert_whole(folder), 300);
    nzk_log_writer_close(writer);
    nzk_bytes_free(&old);
}

static nzk_status read_all(const char *folder)
{
    nzk_log *log;
    nzk_log_record record;
    nzk_status status = nzk_log_open(&log, folder, NULL, &error);
    for (uint64_t i = 0; status == NZK_OK && i < nzk_log_checkpoint(log).size; i++)
        status = nzk_log_read(&record, log, i, &error);
    nzk_log_close(log);
    return status;
}

static void each_tile_is_held_to_the_checkpoint(void **state)
{
    (void)state;
    static const char *const names[][2] = {
        {"tile/0/000", "tile/0/000 is false"},
        {"tile/0/002.p/8", "another root"},
        {"tile/1/000.p/2", "another root"},
        {"tile/entries/001", "tile/entries/001 is false"},
        {"tile/entries/002.p/8", "tile/entries/002.p/8 is false"},
    };
    const char *folder = log_of_size(520);
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        const char *path = path_in(folder, names[i][0]);
        nzk_bytes good = test_read(path);
        flip_byte(path, 40);
        assert_fails(read_all(folder), NZK_REJECTED, &error, names[i][1]);
        for (size_t size = good.size - 1; size <= good.size + 1; size += 2) {
            test_write(path, good.data, size);
            assert_fails(read_all(folder), NZK_REJECTED, &error, "is false");
        }
        require(unlink(path) == 0 && mkfifo(path, 0600) == 0);
        assert_fails(read_all(folder), NZK_REJECTED, &error, "lacks");
        require(unlink(path) == 0);
        test_write(path, good.data, good.size);
        nzk_bytes_free(&good);
    }
    assert_ok(read_all(folder), &error);
}

static void a_log_extends_only_its_own_past(void **state)
{
    (void)state;
    nzk_log *log = open_log(log_of_size(5)), *other = open_log(log_of_size(3));
    nzk_log_head past = nzk_log_checkpoint(other), future = nzk_log_checkpoint(log);
    assert_ok(nzk_log_extends(log, &past, &error), &error);
    assert_fails(nzk_log_extends(other, &future, &error), NZK_REJECTED, &error, "fewer than");
    past.origin[0] = 'b';
    assert_fails(nzk_log_extends(log, &past, &error), NZK_REJECTED, &error, "is of bcme");
    future.size = 4;
    assert_fails(nzk_log_extends(log, &future, &error), NZK_REJECTED, &error, "are not those");
    nzk_log_close(log);
    nzk_log_close(other);
}

static void a_label_counts_only_if_the_entry_covers_it(void **state)
{
    (void)state;
    const char *folder = log_of_size(4);
    nzk_bytes runs = test_read(path_in(folder, "runs/000.tsv"));
    replace_text(&runs, "bare-1", "bare-9");
    replace_text(&runs, "\tbare-2", "2020-01-01T00:00:00Z\tbare-2");
    test_write(path_in(folder, "runs/000.tsv"), runs.data, runs.size);
    nzk_log *log = open_log(folder);
    for (uint64_t i = 0; i < 4; i++) {
        nzk_log_record record;
        assert_ok(nzk_log_read(&record, log, i, &error), &error);
        assert_int_equal(record.labelled, i == 0 || i == 3);
        assert_int_equal(record.label.id[0] != 0, record.labelled);
    }
    nzk_log_close(log);
    nzk_bytes_free(&runs);
}

static void a_run_is_found_with_all_its_entries(void **state)
{
    (void)state;
    const char *folder = new_log();
    nzk_log_writer *writer = open_writer(folder);
    nzk_log *log = nzk_log_of(writer);
    nzk_log_added receipt = add_run(writer, 1, SAMPLE_RECEIPT | SAMPLE_THIN);
    require(receipt.lacks_card && !receipt.known);
    add_bare(writer, 0, 600);
    nzk_log_added proved = add_run(writer, 1, 0), again = add_run(writer, 1, SAMPLE_THIN);
    require(!proved.lacks_card && !proved.known && proved.record.index == 601);
    require(!again.lacks_card && again.known && again.record.index == 601);
    require(nzk_log_same(&receipt.record.entry.run, &proved.record.entry.run));

    /* With its own index, with none, with a damaged one and with another log's. */
    nzk_bytes index = test_read(path_in(folder, "index/runs.sqlite"));
    nzk_bytes foreign = test_read(path_in(log_of_size(512), "index/runs.sqlite"));
    for (int round = 0; round < 4; round++) {
        const char *path = path_in(folder, "index/runs.sqlite");
        if (round == 1)
            require(unlink(path) == 0);
        if (round == 2)
            memset(index.data + 2048, 0xFF, index.size - 2048);
        if (round > 1)
            test_write(path, round == 2 ? index.data : foreign.data,
                       round == 2 ? index.size : foreign.size);
        nzk_log_matches by_id, by_hash;
        assert_ok(nzk_log_find_id(&by_id, log, "run-1", &error), &error);
        assert_ok(nzk_log_find_manifest(&by_hash, log, &proved.record.label.manifest, &error),
                  &error);
        require(by_id.count == 2 && by_hash.count == 2);
        require(by_id.records[0].index == 0 && by_id.records[0].layers_proved == 0);
        require(by_hash.records[1].index == 601 && by_hash.records[1].layers_proved == 4);
        nzk_log_matches_free(&by_id);
        nzk_log_matches_free(&by_hash);
        assert_ok(nzk_log_find_id(&by_id, log, "run-", &error), &error);
        assert_int_equal(by_id.count, 0);
        require(add_run(writer, 1, SAMPLE_RECEIPT).known);
    }

    /* The writer has mended the index, so a search leaves other bundles unread. */
    require(unlink(path_in(folder, "tile/entries/001")) == 0);
    nzk_log *fresh = open_log(folder);
    static const unsigned copies[][2] = {{SAMPLE_RECEIPT, 0}, {0, 601}, {SAMPLE_JOINT, 0}};
    for (size_t i = 0; i < 3; i++) {
        nzk_archive archive;
        nzk_log_record record;
        run_archive(&archive, 1, copies[i][0]);
        assert_ok(nzk_archive_sign(&archive, log_signer(1), &error), &error);
        assert_ok(nzk_log_find_archive(&record, fresh, &archive, &error), &error);
        assert_int_equal(record.index, copies[i][1]);
        nzk_archive_free(&archive);
    }
    nzk_log_close(fresh);
    nzk_bytes_free(&index);
    nzk_bytes_free(&foreign);
    nzk_log_writer_close(writer);
}

static void assert_found_once(nzk_log *log)
{
    nzk_log_matches found;
    assert_ok(nzk_log_find_id(&found, log, "bare-7", &error), &error);
    assert_int_equal(found.count, 1);
    nzk_log_matches_free(&found);
}

static void an_index_of_another_make_is_passed_over(void **state)
{
    (void)state;
    const char *folder = log_of_size(256);
    nzk_log *log = open_log(folder);
    require(mkfifo(path_in(folder, "index/runs.sqlite-journal"), 0600) == 0);
    assert_found_once(log);
    require(unlink(path_in(folder, "index/runs.sqlite-journal")) == 0);
    sqlite3 *index = NULL;
    assert_int_equal(sqlite3_open(path_in(folder, "index/runs.sqlite"), &index), SQLITE_OK);
    static const char other[] = "DROP TABLE keys; CREATE TABLE keys (key, entry AS (key + 1))";
    assert_int_equal(sqlite3_exec(index, other, NULL, NULL, NULL), SQLITE_OK);
    assert_int_equal(sqlite3_close(index), SQLITE_OK);
    assert_found_once(log);
    nzk_log_close(log);
}

/* The folder is looked at again under the lock, as a later version may have had it meanwhile. */
static void an_open_writer_stops_at_a_later_format(void **state)
{
    (void)state;
    const char *folder = new_log();
    nzk_log_writer *writer = open_writer(folder);
    test_write(path_in(folder, "format"), "2\n", 2);
    nzk_bytes file = run_file(1, 0);
    assert_fails(nzk_log_add(NULL, writer, file.data, file.size, &error), NZK_BAD_INPUT, &error,
                 "newer nzk");
    require(rmdir(path_in(folder, "cards")) == 0); /* so not even the card was written */
    nzk_bytes_free(&file);
    nzk_log_writer_close(writer);
}

static nzk_status list_stray(const char *path, void *context, nzk_error *unused)
{
    (void)unused;
    nzk_bytes_printf(context, "%s ", strstr(path, "archives/"));
    return NZK_OK;
}

static void a_stray_is_any_archive_that_no_entry_has(void **state)
{
    (void)state;
    const char *folder = log_of_size(999);
    nzk_log *log = open_log(folder);
    nzk_log_writer *writer = open_writer(folder);
    add_run(writer, 1, 0);
    add_run(writer, 2, 0);
    require(nzk_file_exists(path_in(folder, "archives/x001/000.nzk")));
    static const char *const strays[] = {"archives/x001/001.nzk", "archives/0999.nzk",
                                         "archives/x001/.hidden.NZK", "archives/._999.nzk"};
    for (size_t i = 0; i < sizeof strays / sizeof *strays; i++) {
        nzk_bytes found = {0};
        test_write(path_in(folder, strays[i]), "stray", 5);
        assert_ok(nzk_log_strays(log, list_stray, &found, &error), &error);
        require(found.data != NULL);
        assert_string_equal((const char *)found.data, nzk_log_named("%s ", strays[i]).text);
        nzk_bytes_free(&found);
        if (i == 0) {
            nzk_bytes file = run_file(3, 0);
            assert_fails(nzk_log_add(NULL, writer, file.data, file.size, &error), NZK_BAD_INPUT,
                         &error, "no such entry");
            nzk_bytes_free(&file);
        }
        require(unlink(path_in(folder, strays[i])) == 0);
    }
    test_write(path_in(folder, "archives/._999.nzk"), "\0\5\26\7", 4);
    assert_int_equal(assert_whole(folder), 1001);
    nzk_log_close(log);
    nzk_log_writer_close(writer);
}

static void a_writer_that_lost_its_journal_too_signs_no_fork(void **state)
{
    (void)state;
    const char *folder = log_of_size(2);
    nzk_bytes note = test_read(path_in(folder, "checkpoint"));
    nzk_bytes runs = test_read(path_in(folder, "runs/000.tsv"));
    nzk_log_writer *writer = open_writer(folder);
    add_bare(writer, 2, 3);
    nzk_log_writer_close(writer);
    test_write(path_in(folder, "checkpoint"), note.data, note.size);
    test_write(path_in(folder, "runs/000.tsv"), runs.data, runs.size);
    writer = open_writer(folder);
    nzk_log_item item = {.added.record = bare_record(9)};
    assert_fails(nzk_log_commit(writer, &item, 1, &error), NZK_BAD_INPUT, &error, "would fork");
    assert_int_equal(assert_whole(folder), 2);
    nzk_log_writer_close(writer);
    nzk_bytes_free(&note);
    nzk_bytes_free(&runs);
}

static void only_the_checkpoint_and_tiles_are_given_out(void **state)
{
    (void)state;
    static const char *const refused[] = {"",
                                          "runs/000.tsv",
                                          "tile/../runs/000.tsv",
                                          "tile/0/000.p/../../../verifier-key",
                                          "tile/0/000.p",
                                          "tile/0/000.p/03",
                                          "tile/00/000.p/3",
                                          "tile//0/000.p/3",
                                          "/checkpoint",
                                          "tile/0/x000/000.p/3",
                                          "tile/0/000.p/4",
                                          "tile/0/000.p/0",
                                          "tile/notes/000",
                                          "tile/"};
    const char *folder = log_of_size(3);
    assert_ok(nzk_make_folders(path_in(folder, "tile/notes"), &error), &error);
    test_write(path_in(folder, "tile/notes/000"), "private", 7);
    nzk_log *log = open_log(folder);
    nzk_bytes file;
    for (size_t i = 0; i < sizeof refused / sizeof *refused; i++)
        assert_fails(nzk_log_public_file(&file, log, refused[i], &error), NZK_BAD_INPUT, &error,
                     "no such file");
    assert_ok(nzk_log_public_file(&file, log, "tile/entries/000.p/3", &error), &error);
    assert_int_equal(file.size, 3 * (2 + NZK_LOG_ENTRY_SIZE));
    nzk_bytes_free(&file);
    nzk_log_close(log);
}

enum {
    PROCESSES = 3,
    THREADS = 4,
    EACH = 25
};

typedef struct {
    nzk_log_writer *writer;
    const nzk_bytes *files; /* EACH of its own */
    const nzk_bytes *shared;
    bool failed;
} worker;

static void *work(void *context)
{
    worker *own = context;
    for (size_t i = 0; i <= EACH && !own->failed; i++) {
        const nzk_bytes *file = i < EACH ? &own->files[i] : own->shared;
        nzk_log_added added;
        nzk_log_record record;
        own->failed =
            nzk_log_add(&added, own->writer, file->data, file->size, NULL) != NZK_OK ||
            nzk_log_read(&record, nzk_log_of(own->writer), added.record.index, NULL) != NZK_OK ||
            !nzk_log_entry_equal(&record.entry, &added.record.entry) || (i < EACH && added.known);
    }
    return NULL;
}

static int work_in_threads(const char *folder, const nzk_bytes *files, const nzk_bytes *shared)
{
    nzk_log_writer *writer;
    if (nzk_log_writer_open(&writer, folder, log_signer(0), NULL) != NZK_OK)
        return 1;
    pthread_t threads[THREADS];
    worker workers[THREADS];
    for (size_t i = 0; i < THREADS; i++) {
        workers[i] = (worker){writer, files + i * EACH, shared, false};
        if (nzk_thread_start(&threads[i], work, &workers[i]) != 0)
            _exit(1);
    }
    bool failed = false;
    for (size_t i = 0; i < THREADS; i++)
        failed |= pthread_join(threads[i], NULL) != 0 || workers[i].failed;
    return failed;
}

static void writers_in_threads_and_processes_lose_nothing(void **state)
{
    (void)state;
    enum {
        TOTAL = PROCESSES * THREADS * EACH + 1
    };
    static nzk_bytes files[TOTAL];
    for (size_t i = 0; i < TOTAL; i++)
        files[i] = run_file(i, SAMPLE_RECEIPT | SAMPLE_THIN);
    const char *folder = new_log();
    nzk_log *follower = open_log(folder);
    for (size_t i = 0; i < PROCESSES; i++)
        if (fork() == 0)
            _exit(work_in_threads(folder, files + i * THREADS * EACH, &files[TOTAL - 1]));
    /* Meanwhile every checkpoint must extend the last, and be whole. */
    for (int running = PROCESSES, code; running > 0; usleep(20000)) {
        assert_ok(nzk_log_refresh(follower, &error), &error);
        (void)assert_whole(folder);
        for (; waitpid(-1, &code, WNOHANG) > 0; running--)
            assert_int_equal(code, 0);
    }
    assert_int_equal(assert_whole(folder), TOTAL);
    nzk_log_close(follower);
    for (size_t i = 0; i < TOTAL; i++)
        nzk_bytes_free(&files[i]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(tiles_have_the_names_of_the_specification),
        cmocka_unit_test(sizes_around_powers_of_256),
        cmocka_unit_test(an_old_checkpoint_reads_the_start_of_full_tiles),
        cmocka_unit_test(each_tile_is_held_to_the_checkpoint),
        cmocka_unit_test(a_log_extends_only_its_own_past),
        cmocka_unit_test(a_label_counts_only_if_the_entry_covers_it),
        cmocka_unit_test(a_run_is_found_with_all_its_entries),
        cmocka_unit_test(an_index_of_another_make_is_passed_over),
        cmocka_unit_test(an_open_writer_stops_at_a_later_format),
        cmocka_unit_test(a_stray_is_any_archive_that_no_entry_has),
        cmocka_unit_test(a_writer_that_lost_its_journal_too_signs_no_fork),
        cmocka_unit_test(only_the_checkpoint_and_tiles_are_given_out),
        cmocka_unit_test(writers_in_threads_and_processes_lose_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
