#include "audit/period/session.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <sqlite3.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "formats/versions.h"
#include "src/base/file.h"
#include "src/base/hex.h"

#define APPLICATION_ID 0x4E5A4B53 /* "NZKS" */

enum {
    SESSION_FORMAT = 1,
    WAIT_MILLISECONDS = 60000, /* for another program's transaction */
    RETRY_MILLISECONDS = 10
};

static const char schema[] =
    "PRAGMA application_id = 0x4E5A4B53; PRAGMA user_version = 1;"
    "CREATE TABLE results (file BLOB PRIMARY KEY, seal BLOB NOT NULL, result BLOB NOT NULL);"
    "CREATE TABLE marks (answer TEXT PRIMARY KEY, marked INTEGER NOT NULL DEFAULT 0,"
    " reviewed TEXT, note TEXT, change INTEGER NOT NULL);"
    "CREATE INDEX marks_by_change ON marks (change);";

typedef enum {
    SET_MARKED = NZK_SET_MARKED,
    SET_REVIEWED = NZK_SET_REVIEWED,
    SET_NOTE = NZK_SET_NOTE,
    READ_MARKS,
    RECALL,
    KEEP,
    FORGET,
    QUERIES
} query;

#define SET(column)                                                                                \
    "INSERT INTO marks (answer, " column ", change)"                                               \
    " VALUES (?1, ?2, (SELECT ifnull(max(change), 0) + 1 FROM marks))"                             \
    " ON CONFLICT (answer) DO UPDATE SET " column " = ?2, change = excluded.change"

static const char *const query_texts[QUERIES] = {
    [SET_MARKED] = SET("marked"),
    [SET_REVIEWED] = SET("reviewed"),
    [SET_NOTE] = SET("note"),
    [READ_MARKS] = ("SELECT answer, marked, reviewed, note, change FROM marks WHERE change > ?1"
                    " ORDER BY change"),
    [RECALL] = "SELECT seal, result FROM results WHERE file = ?1",
    [KEEP] = "INSERT OR REPLACE INTO results VALUES (?1, ?2, ?3)",
    [FORGET] = "DELETE FROM results WHERE file = ?1",
};

struct nzk_session {
    pthread_mutex_t lock; /* for all that follows */
    char *path;           /* NULL in memory */
    sqlite3 *database;
    sqlite3_stmt *queries[QUERIES];
    int64_t last_change; /* that nzk_session_read_marks has given */
};

static nzk_status explain(const nzk_session *session, int code, nzk_error *error)
{
    const char *path = session->path != NULL ? session->path : "the session";
    switch (code) {
    case SQLITE_OK:
    case SQLITE_DONE:
        return NZK_OK;
    case SQLITE_NOTADB:
        return nzk_fail(error, NZK_BAD_INPUT, "%s is not a session of `nzk audit`", path);
    case SQLITE_CORRUPT:
        return nzk_fail(error, NZK_BAD_INPUT,
                        "the session %s is damaged; `sqlite3 FILE .recover` may save its notes",
                        path);
    case SQLITE_FULL:
        return nzk_cannot_write(path, ENOSPC, error);
    case SQLITE_BUSY:
        return nzk_fail(error, NZK_SYSTEM, "another program keeps the session %s locked", path);
    default:
        return nzk_fail(error, NZK_SYSTEM, "cannot use the session %s: %s", path,
                        sqlite3_errstr(code));
    }
}

static int execute(const nzk_session *session, const char *text)
{
    return sqlite3_exec(session->database, text, NULL, NULL, NULL);
}

/* Commits after a success, and otherwise rolls back. */
static int end_transaction(const nzk_session *session, int code)
{
    if (code == SQLITE_OK)
        code = execute(session, "COMMIT");
    if (code != SQLITE_OK)
        (void)execute(session, "ROLLBACK");
    return code;
}

/* What is bound as SQLITE_STATIC must stay valid until it is unbound, and a reset keeps it. */
static void put_away(sqlite3_stmt *statement)
{
    sqlite3_reset(statement);
    sqlite3_clear_bindings(statement);
}

static int run_once(sqlite3_stmt *statement)
{
    int code = sqlite3_step(statement);
    put_away(statement);
    return code == SQLITE_DONE ? SQLITE_OK : code;
}

static int read_number(int64_t *out, const nzk_session *session, const char *text)
{
    sqlite3_stmt *statement = NULL;
    int code = sqlite3_prepare_v2(session->database, text, -1, &statement, NULL);
    if (code == SQLITE_OK && (code = sqlite3_step(statement)) == SQLITE_ROW) {
        *out = sqlite3_column_int64(statement, 0);
        code = SQLITE_OK;
    }
    sqlite3_finalize(statement);
    return code;
}

/* Sets *is_new for a database with nothing in it. Call it in a transaction. The two pragmas parse
 * no table, so a later session is named as such even if this SQLite cannot parse its tables. */
static nzk_status check_kind(bool *is_new, const nzk_session *session, nzk_error *error)
{
    int64_t program = 0, format = 0, tables = 0;
    int code = read_number(&program, session, "PRAGMA application_id");
    if (code == SQLITE_OK)
        code = read_number(&format, session, "PRAGMA user_version");
    if (code == SQLITE_OK && program == 0)
        code = read_number(&tables, session, "SELECT count(*) FROM sqlite_master");
    if (code != SQLITE_OK)
        return explain(session, code, error);
    *is_new = program == 0 && format == 0 && tables == 0;
    if (!*is_new && program != APPLICATION_ID)
        return explain(session, SQLITE_NOTADB, error);
    if (format <= SESSION_FORMAT)
        return NZK_OK;
    nzk_status status = nzk_format_too_new(error, (uint64_t)format, SESSION_FORMAT);
    nzk_error_prefix(error, "%s", session->path);
    return status;
}

/* Two programs may find the file empty at once, so each looks again under the write lock. */
static nzk_status make_tables(const nzk_session *session, nzk_error *error)
{
    bool is_new = false;
    nzk_status status = explain(session, execute(session, "BEGIN IMMEDIATE"), error);
    if (status == NZK_OK)
        status = check_kind(&is_new, session, error);
    if (status != NZK_OK)
        return status;
    int code = is_new ? execute(session, schema) : SQLITE_OK;
    return explain(session, end_transaction(session, code), error);
}

/* With a write-ahead log, no reader waits for a writer. SQLite does not wait by itself for the lock
 * that the change to one needs. */
static int use_write_ahead_log(const nzk_session *session)
{
    for (int waited = 0;; waited += sqlite3_sleep(RETRY_MILLISECONDS)) {
        int code = execute(session, "PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL");
        if (code != SQLITE_BUSY || waited >= WAIT_MILLISECONDS)
            return code;
    }
}

/* SQLite would make the file readable by all, and gives its side files the file's own mode. One
 * that is there is never opened here: closing it would drop this process's locks on it. */
static nzk_status make_file(const char *path, nzk_error *error)
{
    struct stat about;
    if (stat(path, &about) == 0)
        return S_ISREG(about.st_mode)
                   ? NZK_OK
                   : nzk_fail(error, NZK_BAD_INPUT, "the session %s must be a file", path);
    int descriptor = open(path, O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
    if (descriptor < 0)
        return nzk_cannot_write(path, errno, error);
    close(descriptor);
    return NZK_OK;
}

static nzk_status connect_to(nzk_session *session, const char *path, nzk_error *error)
{
    /* "./" keeps SQLite from reading a name such as ":memory:" or "file:x" as anything else. */
    nzk_bytes name = {0};
    nzk_bytes_printf(&name, "%s%s", path != NULL && path[0] != '/' ? "./" : "",
                     path != NULL ? path : ":memory:");
    int code = name.failed ? SQLITE_NOMEM
                           : sqlite3_open_v2((const char *)name.data, &session->database,
                                             SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, NULL);
    nzk_bytes_free(&name);
    if (code == SQLITE_OK)
        code = sqlite3_busy_timeout(session->database, WAIT_MILLISECONDS);
    if (code == SQLITE_OK && sqlite3_db_readonly(session->database, "main") == 1)
        code = SQLITE_READONLY;
    return explain(session, code, error);
}

static nzk_status prepare(nzk_session *session, nzk_error *error)
{
    bool is_new = false;
    nzk_status status = explain(session, execute(session, "BEGIN"), error);
    if (status == NZK_OK)
        status = check_kind(&is_new, session, error);
    (void)execute(session, "ROLLBACK");
    if (status != NZK_OK)
        return status;
    /* An empty file, as from mktemp or touch, may have any mode. */
    if (is_new && session->path != NULL)
        (void)chmod(session->path, 0600);
    status = is_new ? make_tables(session, error) : NZK_OK;
    if (status != NZK_OK)
        return status;
    int code = use_write_ahead_log(session);
    if (code == SQLITE_OK) /* so that a removed note or prompt is gone once the session is closed */
        code = execute(session, "PRAGMA secure_delete = ON");
    for (query i = 0; code == SQLITE_OK && i < QUERIES; i++)
        code =
            sqlite3_prepare_v2(session->database, query_texts[i], -1, &session->queries[i], NULL);
    return explain(session, code == SQLITE_ERROR ? SQLITE_CORRUPT : code, error);
}

nzk_status nzk_session_open(nzk_session **out, const char *path, nzk_error *error)
{
    *out = NULL;
    nzk_session *session = calloc(1, sizeof *session);
    if (session == NULL)
        return nzk_no_memory(error);
    pthread_mutex_init(&session->lock, NULL);
    nzk_status status = NZK_OK;
    if (path != NULL) {
        session->path = strdup(path);
        status = session->path != NULL ? make_file(path, error) : nzk_no_memory(error);
    }
    if (status == NZK_OK)
        status = connect_to(session, path, error);
    if (status == NZK_OK)
        status = prepare(session, error);
    if (status == NZK_OK)
        *out = session;
    else
        nzk_session_close(session);
    return status;
}

void nzk_session_close(nzk_session *session)
{
    if (session == NULL)
        return;
    for (query i = 0; i < QUERIES; i++)
        sqlite3_finalize(session->queries[i]);
    sqlite3_close(session->database);
    pthread_mutex_destroy(&session->lock);
    free(session->path);
    free(session);
}

/* It ties a result to its file and context, and shows damage, which SQLite does not look for. */
static nzk_digest seal_of(const nzk_digest *file, const nzk_digest *context, const void *result,
                          size_t size)
{
    nzk_hasher hasher;
    nzk_hash_start(&hasher);
    nzk_hash_add(&hasher, file, sizeof *file);
    nzk_hash_add(&hasher, context, sizeof *context);
    nzk_hash_add(&hasher, result, size);
    return nzk_hash_finish(&hasher);
}

nzk_status nzk_session_recall(nzk_bytes *out, nzk_session *session, const nzk_digest *file,
                              const nzk_digest *context, nzk_error *error)
{
    pthread_mutex_lock(&session->lock);
    sqlite3_stmt *statement = session->queries[RECALL];
    sqlite3_bind_blob(statement, 1, file, sizeof *file, SQLITE_STATIC);
    int code = sqlite3_step(statement);
    if (code == SQLITE_ROW) {
        const void *stored = sqlite3_column_blob(statement, 0);
        const void *result = sqlite3_column_blob(statement, 1);
        size_t size = (size_t)sqlite3_column_bytes(statement, 1);
        if (stored != NULL && result != NULL &&
            sqlite3_column_bytes(statement, 0) == sizeof *file) {
            nzk_digest seal = seal_of(file, context, result, size);
            if (memcmp(stored, &seal, sizeof seal) == 0)
                nzk_bytes_append(out, result, size);
        }
        code = SQLITE_OK;
    }
    put_away(statement);
    pthread_mutex_unlock(&session->lock);
    return out->failed ? nzk_no_memory(error) : explain(session, code, error);
}

static int keep_one(const nzk_session *session, const nzk_kept_result *kept,
                    const nzk_digest *context)
{
    const nzk_bytes *result = &kept->result;
    sqlite3_stmt *statement = session->queries[result->size > 0 ? KEEP : FORGET];
    sqlite3_bind_blob(statement, 1, &kept->file, sizeof kept->file, SQLITE_STATIC);
    if (result->size == 0)
        return run_once(statement);
    nzk_digest seal = seal_of(&kept->file, context, result->data, result->size);
    sqlite3_bind_blob(statement, 2, &seal, sizeof seal, SQLITE_STATIC);
    sqlite3_bind_blob64(statement, 3, result->data, result->size, SQLITE_STATIC);
    return run_once(statement);
}

nzk_status nzk_session_keep(nzk_session *session, const nzk_kept_result *results, size_t count,
                            const nzk_digest *context, nzk_error *error)
{
    pthread_mutex_lock(&session->lock);
    int code = execute(session, "BEGIN IMMEDIATE");
    for (size_t i = 0; code == SQLITE_OK && i < count; i++)
        code = keep_one(session, &results[i], context);
    code = end_transaction(session, code);
    pthread_mutex_unlock(&session->lock);
    return explain(session, code, error);
}

static int mark_one(const nzk_session *session, nzk_mark_field field, const nzk_session_mark *mark)
{
    sqlite3_stmt *statement = session->queries[field];
    char answer[2 * sizeof mark->answer + 1];
    nzk_hex_encode(answer, &mark->answer, sizeof mark->answer);
    sqlite3_bind_text(statement, 1, answer, -1, SQLITE_STATIC);
    if (field == NZK_SET_MARKED)
        sqlite3_bind_int(statement, 2, mark->marked);
    else
        sqlite3_bind_text(statement, 2, field == NZK_SET_NOTE ? mark->note : mark->reviewed, -1,
                          SQLITE_STATIC);
    return run_once(statement);
}

nzk_status nzk_session_mark_all(nzk_session *session, nzk_mark_field field,
                                const nzk_session_mark *marks, size_t count, nzk_error *error)
{
    pthread_mutex_lock(&session->lock);
    int code = execute(session, "PRAGMA synchronous = FULL; BEGIN IMMEDIATE");
    for (size_t i = 0; code == SQLITE_OK && i < count; i++)
        code = mark_one(session, field, &marks[i]);
    code = end_transaction(session, code);
    (void)execute(session, "PRAGMA synchronous = NORMAL");
    pthread_mutex_unlock(&session->lock);
    return explain(session, code, error);
}

nzk_status nzk_session_read_marks(nzk_session *session,
                                  void (*each)(void *context, const nzk_session_mark *mark),
                                  void *context, nzk_error *error)
{
    pthread_mutex_lock(&session->lock);
    sqlite3_stmt *statement = session->queries[READ_MARKS];
    sqlite3_bind_int64(statement, 1, session->last_change);
    int code;
    while ((code = sqlite3_step(statement)) == SQLITE_ROW) {
        const char *answer = (const char *)sqlite3_column_text(statement, 0);
        nzk_session_mark mark = {.marked = sqlite3_column_int(statement, 1) != 0,
                                 .reviewed = (const char *)sqlite3_column_text(statement, 2),
                                 .note = (const char *)sqlite3_column_text(statement, 3)};
        size_t size = sizeof mark.answer;
        if (answer != NULL &&
            nzk_hex_decode(mark.answer.bytes, NULL, size, size, answer, NULL) == NZK_OK)
            each(context, &mark);
        session->last_change = sqlite3_column_int64(statement, 4);
    }
    sqlite3_reset(statement);
    pthread_mutex_unlock(&session->lock);
    return explain(session, code, error);
}

bool nzk_session_has_new_marks(nzk_session *session)
{
    pthread_mutex_lock(&session->lock);
    sqlite3_stmt *statement = session->queries[READ_MARKS];
    sqlite3_bind_int64(statement, 1, session->last_change);
    bool found = run_once(statement) == SQLITE_ROW;
    pthread_mutex_unlock(&session->lock);
    return found;
}

nzk_status nzk_session_set_reminder(nzk_session *session, const char *name, const nzk_bytes *value,
                                    nzk_error *error)
{
    pthread_mutex_lock(&session->lock);
    sqlite3_stmt *statement = NULL;
    int code = execute(session, "PRAGMA synchronous = FULL; BEGIN IMMEDIATE; CREATE TABLE IF NOT"
                                " EXISTS reminders (name TEXT PRIMARY KEY, value BLOB)");
    if (code == SQLITE_OK)
        code = sqlite3_prepare_v2(session->database,
                                  "INSERT OR REPLACE INTO reminders VALUES (?1, ?2)", -1,
                                  &statement, NULL);
    if (code == SQLITE_OK) {
        sqlite3_bind_text(statement, 1, name, -1, SQLITE_STATIC);
        sqlite3_bind_blob64(statement, 2, value->data, value->size, SQLITE_STATIC);
        code = run_once(statement);
    }
    sqlite3_finalize(statement);
    code = end_transaction(session, code);
    (void)execute(session, "PRAGMA synchronous = NORMAL");
    pthread_mutex_unlock(&session->lock);
    return explain(session, code, error);
}

nzk_status nzk_session_reminder(nzk_bytes *out, nzk_session *session, const char *name,
                                nzk_error *error)
{
    pthread_mutex_lock(&session->lock);
    sqlite3_stmt *statement = NULL;
    int code = sqlite3_prepare_v2(session->database, "SELECT value FROM reminders WHERE name = ?1",
                                  -1, &statement, NULL);
    if (code == SQLITE_OK) {
        sqlite3_bind_text(statement, 1, name, -1, SQLITE_STATIC);
        code = sqlite3_step(statement);
    }
    const void *value = code == SQLITE_ROW ? sqlite3_column_blob(statement, 0) : NULL;
    if (value != NULL)
        nzk_bytes_append(out, value, (size_t)sqlite3_column_bytes(statement, 0));
    if (code == SQLITE_ROW || code == SQLITE_ERROR) /* the first reminder makes the table */
        code = SQLITE_OK;
    sqlite3_finalize(statement);
    pthread_mutex_unlock(&session->lock);
    return out->failed ? nzk_no_memory(error) : explain(session, code, error);
}
