#include "prover/server/database.h"

#include <errno.h>
#include <fcntl.h>
#include <stdint.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "formats/versions.h"
#include "src/base/bytes.h"

static nzk_status failure(sqlite3 *database, nzk_error *error)
{
    int code = sqlite3_errcode(database), cause = sqlite3_system_errno(database);
    bool full = code == SQLITE_FULL ||
                (code == SQLITE_IOERR && (cause == ENOSPC || cause == EDQUOT || cause == EFBIG));
    return nzk_fail(error, full ? NZK_DISK_FULL : NZK_SYSTEM, "%s", sqlite3_errmsg(database));
}

static nzk_status run_script(sqlite3 *database, const char *sql, nzk_error *error)
{
    return sqlite3_exec(database, sql, NULL, NULL, NULL) == SQLITE_OK ? NZK_OK
                                                                      : failure(database, error);
}

static nzk_status run_one(sqlite3 *database, const nzk_sql *statement, nzk_error *error)
{
    sqlite3_stmt *prepared = NULL;
    int code = sqlite3_prepare_v2(database, statement->sql, -1, &prepared, NULL);
    for (int i = 0; code == SQLITE_OK && i < sqlite3_bind_parameter_count(prepared); i++) {
        const nzk_sql_value *value = &statement->values[i];
        code = value->data != NULL
                   ? sqlite3_bind_blob64(prepared, i + 1, value->data, value->size, SQLITE_STATIC)
                   : sqlite3_bind_int64(prepared, i + 1, (sqlite3_int64)value->size);
    }
    while (code == SQLITE_OK || code == SQLITE_ROW) {
        code = sqlite3_step(prepared);
        if (code == SQLITE_ROW && statement->read != NULL)
            statement->read(statement->out, prepared);
    }
    nzk_status status = code == SQLITE_DONE ? NZK_OK : failure(database, error);
    (void)sqlite3_finalize(prepared);
    return status;
}

nzk_status nzk_database_run(sqlite3 *database, const nzk_sql *statements, size_t count,
                            nzk_error *error)
{
    nzk_status status = run_script(database, "BEGIN", error);
    for (size_t i = 0; status == NZK_OK && i < count; i++)
        status = run_one(database, &statements[i], error);
    if (status == NZK_OK)
        status = run_script(database, "COMMIT", error);
    if (!sqlite3_get_autocommit(database))
        (void)run_script(database, "ROLLBACK", NULL);
    return status;
}

static nzk_status create(sqlite3 *database, const char *schema, int version, nzk_error *error)
{
    nzk_bytes script = {0};
    nzk_bytes_printf(&script, "BEGIN; %s PRAGMA user_version = %d; COMMIT", schema, version);
    nzk_status status = script.failed ? nzk_no_memory(error)
                                      : run_script(database, (const char *)script.data, error);
    nzk_bytes_free(&script);
    return status;
}

/* It only reads, so a file that is refused stays as it is. `found` is 0 for an empty one. Under an
 * exclusive lock the write-ahead log needs no shared memory, which a full disk or a network file
 * system could break. */
static nzk_status read_version(uint64_t *found, sqlite3 *database, int version, nzk_error *error)
{
    uint64_t tables = 0;
    const nzk_sql ask = {.sql = "PRAGMA user_version", .read = nzk_sql_number, .out = found};
    const nzk_sql count = {
        .sql = "SELECT count(*) FROM sqlite_master", .read = nzk_sql_number, .out = &tables};
    nzk_status status = run_script(database, "PRAGMA locking_mode = EXCLUSIVE", error);
    if (status == NZK_OK)
        status = run_one(database, &ask, error);
    if (status == NZK_OK && *found > (uint64_t)version)
        return nzk_format_too_new(error, *found, (uint32_t)version);
    if (status == NZK_OK && *found == 0)
        status = run_one(database, &count, error);
    if (status == NZK_OK && tables > 0)
        return nzk_fail(error, NZK_BAD_INPUT, "it is another program's database");
    return status;
}

nzk_status nzk_database_open(sqlite3 **out, const char *path, const char *schema, int version,
                             nzk_error *error)
{
    static const char settings[] = "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; "
                                   "PRAGMA temp_store = MEMORY; PRAGMA cache_size = -512; "
                                   "PRAGMA wal_autocheckpoint = 128";
    /* SQLite would make the file readable by all, and gives its side files the file's own mode. */
    int fresh = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    if (fresh >= 0)
        (void)close(fresh);
    /* SQLite may take a path that starts with "file:" for a URI, so a relative one gets "./". */
    nzk_bytes name = {0};
    nzk_bytes_printf(&name, "%s%s", path[0] == '/' ? "" : "./", path);
    *out = NULL;
    int code = name.failed ? SQLITE_NOMEM
                           : sqlite3_open_v2((const char *)name.data, out,
                                             SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE, NULL);
    nzk_bytes_free(&name);
    if (code != SQLITE_OK)
        return *out != NULL ? failure(*out, error) : nzk_no_memory(error);
    uint64_t found = 0;
    nzk_status status = read_version(&found, *out, version, error);
    if (status == NZK_OK)
        status = run_script(*out, settings, error);
    return status == NZK_OK && found == 0 ? create(*out, schema, version, error) : status;
}

void nzk_sql_number(void *out, sqlite3_stmt *row)
{
    *(uint64_t *)out = (uint64_t)sqlite3_column_int64(row, 0);
}

void nzk_sql_bytes(void *out, size_t room, sqlite3_stmt *row, int column)
{
    const void *data = sqlite3_column_blob(row, column);
    if (data != NULL)
        memcpy(out, data, MIN(room, (size_t)sqlite3_column_bytes(row, column)));
}
