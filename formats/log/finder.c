#include "formats/log/finder.h"

#include <fcntl.h>
#include <sqlite3.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "formats/log/names.h"

static const char index_name[] = "index/runs.sqlite";

#define COVERED "covered (size INTEGER, root BLOB)"
#define KEYS "keys (key INTEGER, entry INTEGER, PRIMARY KEY (key, entry)) WITHOUT ROWID"

typedef struct {
    int64_t manifest, id;
} keys;

struct nzk_log_finder {
    nzk_log *log;
    sqlite3 *index; /* or NULL */
    sqlite3_stmt *query;
    uint64_t indexed, size; /* the index is asked for the first `indexed` entries */
    keys *tail;             /* of the others */
};

static int64_t key_of(const nzk_digest *digest)
{
    uint64_t key = 0;
    for (size_t i = 0; i < sizeof key; i++)
        key = key << 8 | digest->bytes[i];
    return (int64_t)(key >> 1);
}

static int64_t key_of_id(const char *id)
{
    nzk_digest digest = nzk_sha256(id, strlen(id));
    return key_of(&digest);
}

static keys keys_of(const nzk_log_record *record)
{
    return (keys){key_of(&record->label.manifest), key_of_id(record->label.id)};
}

/* SQLite takes a path that starts with "file:" for a URI, so a relative one gets "./". */
static char *index_path(const nzk_log *log)
{
    const char *folder = nzk_log_folder(log);
    nzk_bytes path = {0};
    nzk_bytes_printf(&path, "%s%s/%s", folder[0] == '/' ? "" : "./", folder, index_name);
    if (path.failed)
        nzk_bytes_free(&path);
    return (char *)path.data;
}

/* SQLite opens these two without asking what they are, and a pipe would hold it for ever. */
static bool has_odd_side_file(const char *path)
{
    static const char *const endings[] = {"-journal", "-wal"};
    bool odd = false;
    for (size_t i = 0; i < sizeof endings / sizeof *endings; i++) {
        nzk_bytes name = {0};
        struct stat about;
        nzk_bytes_printf(&name, "%s%s", path, endings[i]);
        odd |=
            name.failed || (lstat((const char *)name.data, &about) == 0 && !S_ISREG(about.st_mode));
        nzk_bytes_free(&name);
    }
    return odd;
}

static sqlite3 *open_index(const char *path, int flags)
{
    sqlite3 *index = NULL;
    if (path == NULL || has_odd_side_file(path) ||
        sqlite3_open_v2(path, &index, flags, NULL) != SQLITE_OK) {
        (void)sqlite3_close(index);
        return NULL;
    }
    (void)sqlite3_busy_timeout(index, 60000);
    (void)sqlite3_db_config(index, SQLITE_DBCONFIG_ENABLE_VIEW, 0, NULL);
    (void)sqlite3_db_config(index, SQLITE_DBCONFIG_ENABLE_TRIGGER, 0, NULL);
    (void)sqlite3_exec(index, "PRAGMA cell_size_check = ON", NULL, NULL, NULL);
    return index;
}

/* The file may be a provider's or a later version's. Other tables could make a query run code of
 * their author's choice, or mean something else. */
static bool has_own_tables(sqlite3 *index)
{
    static const char *const own[] = {"CREATE TABLE " COVERED, "CREATE TABLE " KEYS};
    sqlite3_stmt *query = NULL;
    bool same =
        sqlite3_prepare_v2(index, "SELECT sql FROM sqlite_master", -1, &query, NULL) == SQLITE_OK;
    for (size_t i = 0; same && i < sizeof own / sizeof *own; i++) {
        const unsigned char *text =
            sqlite3_step(query) == SQLITE_ROW ? sqlite3_column_text(query, 0) : NULL;
        same = text != NULL && strcmp((const char *)text, own[i]) == 0;
    }
    same = same && sqlite3_step(query) == SQLITE_DONE;
    (void)sqlite3_finalize(query);
    return same;
}

static bool root_at(nzk_digest *out, nzk_log *log, uint64_t size)
{
    nzk_log_path unused;
    return nzk_log_prefix(out, &unused, log, size, size, NULL) == NZK_OK;
}

/* How many entries the index covers; 0 if it is not of this log. One that is ahead of this view of
 * the log cannot be checked against it, and is taken at its word. */
static uint64_t covered(sqlite3 *index, nzk_log *log)
{
    sqlite3_stmt *query = NULL;
    uint64_t size = 0;
    if (sqlite3_prepare_v2(index, "SELECT size, root FROM covered", -1, &query, NULL) ==
            SQLITE_OK &&
        sqlite3_step(query) == SQLITE_ROW) {
        size = (uint64_t)sqlite3_column_int64(query, 0);
        const void *stored = sqlite3_column_blob(query, 1);
        nzk_digest root;
        if (size <= nzk_log_checkpoint(log).size &&
            (sqlite3_column_bytes(query, 1) != sizeof root || !root_at(&root, log, size) ||
             memcmp(stored, &root, sizeof root) != 0))
            size = 0;
    }
    (void)sqlite3_finalize(query);
    return size;
}

static nzk_status read_tail(nzk_log_finder *finder, uint64_t indexed, nzk_error *error)
{
    finder->indexed = indexed < finder->size ? indexed : finder->size;
    free(finder->tail);
    finder->tail = NULL;
    size_t room = 0;
    for (uint64_t i = 0; i < finder->size - finder->indexed; i++) {
        nzk_log_record record;
        nzk_status status = nzk_log_read(&record, finder->log, finder->indexed + i, error);
        if (status != NZK_OK)
            return status;
        if (i == room) {
            room = 2 * room + NZK_TILE_WIDTH;
            keys *more = reallocarray(finder->tail, room, sizeof *more);
            if (more == NULL)
                return nzk_no_memory(error);
            finder->tail = more;
        }
        finder->tail[i] = keys_of(&record);
    }
    return NZK_OK;
}

nzk_status nzk_log_finder_open(nzk_log_finder **out, nzk_log *log, nzk_error *error)
{
    nzk_log_finder *finder = calloc(1, sizeof *finder);
    *out = finder;
    if (finder == NULL)
        return nzk_no_memory(error);
    finder->log = log;
    finder->size = nzk_log_checkpoint(log).size;
    if (finder->size >= NZK_TILE_WIDTH && nzk_log_has_file(nzk_log_folder(log), index_name)) {
        char *path = index_path(log);
        finder->index = open_index(path, SQLITE_OPEN_READONLY);
        free(path);
    }
    bool usable =
        finder->index != NULL &&
        sqlite3_exec(finder->index, "BEGIN", NULL, NULL, NULL) == SQLITE_OK &&
        has_own_tables(finder->index) &&
        sqlite3_prepare_v2(finder->index, "SELECT entry FROM keys WHERE key = ? ORDER BY entry", -1,
                           &finder->query, NULL) == SQLITE_OK;
    return read_tail(finder, usable ? covered(finder->index, log) : 0, error);
}

void nzk_log_finder_close(nzk_log_finder *finder)
{
    if (finder == NULL)
        return;
    (void)sqlite3_finalize(finder->query);
    (void)sqlite3_close(finder->index);
    free(finder->tail);
    free(finder);
}

static nzk_status consider(nzk_log_matches *out, nzk_log *log, uint64_t index,
                           const nzk_digest *manifest, const char *id, nzk_error *error)
{
    nzk_log_record record;
    nzk_status status = nzk_log_read(&record, log, index, error);
    if (status != NZK_OK || !record.labelled ||
        (manifest != NULL ? !nzk_log_same(manifest, &record.label.manifest)
                          : strcmp(id, record.label.id) != 0))
        return status;
    if ((out->count & (out->count - 1)) == 0) { /* the array is full at each power of two */
        nzk_log_record *more = reallocarray(out->records, 2 * out->count + 1, sizeof *more);
        if (more == NULL)
            return nzk_no_memory(error);
        out->records = more;
    }
    out->records[out->count++] = record;
    return NZK_OK;
}

nzk_status nzk_log_finder_find(nzk_log_matches *out, nzk_log_finder *finder,
                               const nzk_digest *manifest, const char *id, nzk_error *error)
{
    *out = (nzk_log_matches){0};
    int64_t key = manifest != NULL ? key_of(manifest) : key_of_id(id);
    nzk_status status = NZK_OK;
    if (finder->indexed > 0) {
        int step = sqlite3_bind_int64(finder->query, 1, key);
        while (status == NZK_OK && (step = sqlite3_step(finder->query)) == SQLITE_ROW) {
            uint64_t index = (uint64_t)sqlite3_column_int64(finder->query, 0);
            if (index < finder->indexed)
                status = consider(out, finder->log, index, manifest, id, error);
        }
        (void)sqlite3_reset(finder->query);
        if (status == NZK_OK && step != SQLITE_DONE) { /* the index is damaged */
            nzk_log_matches_free(out);
            status = read_tail(finder, 0, error);
        }
    }
    for (uint64_t i = 0; status == NZK_OK && i < finder->size - finder->indexed; i++)
        if (key == (manifest != NULL ? finder->tail[i].manifest : finder->tail[i].id))
            status = consider(out, finder->log, finder->indexed + i, manifest, id, error);
    if (status != NZK_OK)
        nzk_log_matches_free(out);
    return status;
}

static bool insert(sqlite3_stmt *statement, int64_t key, uint64_t index)
{
    return sqlite3_bind_int64(statement, 1, key) == SQLITE_OK &&
           sqlite3_bind_int64(statement, 2, (int64_t)index) == SQLITE_OK &&
           sqlite3_step(statement) == SQLITE_DONE && sqlite3_reset(statement) == SQLITE_OK;
}

/* One transaction, which closing the index takes back unless it got to its end. Small pages keep
 * it short, since nearly every key lands on a page of its own. Returns SQLite's last code. */
static int take_in(sqlite3 *index, nzk_log *log, uint64_t first, uint64_t end)
{
    sqlite3_stmt *keyed = NULL, *marked = NULL;
    nzk_digest root;
    bool good = root_at(&root, log, end) &&
                sqlite3_exec(index,
                             "PRAGMA page_size = 1024; PRAGMA cache_size = -32768; BEGIN IMMEDIATE;"
                             "CREATE TABLE IF NOT EXISTS " COVERED ";"
                             "CREATE TABLE IF NOT EXISTS " KEYS ";"
                             "DELETE FROM covered",
                             NULL, NULL, NULL) == SQLITE_OK &&
                sqlite3_prepare_v2(index, "INSERT INTO keys VALUES (?, ?)", -1, &keyed, NULL) ==
                    SQLITE_OK &&
                sqlite3_prepare_v2(index, "INSERT INTO covered VALUES (?, ?)", -1, &marked, NULL) ==
                    SQLITE_OK;
    for (uint64_t i = first; good && i < end; i++) {
        nzk_log_record record;
        good = nzk_log_read(&record, log, i, NULL) == NZK_OK;
        if (good && record.labelled) {
            keys both = keys_of(&record);
            good = insert(keyed, both.manifest, i) &&
                   (record.label.id[0] == 0 || insert(keyed, both.id, i));
        }
    }
    if (good && sqlite3_bind_int64(marked, 1, (int64_t)end) == SQLITE_OK &&
        sqlite3_bind_blob(marked, 2, &root, sizeof root, SQLITE_STATIC) == SQLITE_OK &&
        sqlite3_step(marked) == SQLITE_DONE)
        (void)sqlite3_exec(index, "COMMIT", NULL, NULL, NULL);
    int outcome = sqlite3_errcode(index);
    (void)sqlite3_finalize(keyed);
    (void)sqlite3_finalize(marked);
    return outcome;
}

/* An empty file is an empty database. SQLite gives its journal the same mode. */
static sqlite3 *start_anew(const char *path, unsigned file_mode)
{
    (void)unlink(path);
    int file = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, file_mode);
    if (file < 0)
        return NULL;
    (void)close(file);
    return open_index(path, SQLITE_OPEN_READWRITE);
}

void nzk_log_index_update(nzk_log *log, unsigned file_mode)
{
    uint64_t end = nzk_log_checkpoint(log).size / NZK_TILE_WIDTH * NZK_TILE_WIDTH;
    char *path = end == 0 ? NULL : index_path(log);
    if (path == NULL)
        return;
    sqlite3 *index = open_index(path, SQLITE_OPEN_READWRITE);
    uint64_t first = index == NULL || !has_own_tables(index) ? 0 : covered(index, log);
    if (first == 0 || first > end) {
        (void)sqlite3_close(index);
        index = start_anew(path, file_mode);
        first = 0;
    }
    bool damaged =
        index != NULL && first < end && take_in(index, log, first, end) == SQLITE_CORRUPT;
    (void)sqlite3_close(index);
    if (damaged)
        (void)unlink(path);
    free(path);
}
