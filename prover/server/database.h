/* SQLite with this project's statuses. One thread at a time may use a database. */
#ifndef NZK_PROVER_SERVER_DATABASE_H
#define NZK_PROVER_SERVER_DATABASE_H

#include <sqlite3.h>
#include <stdbool.h>
#include <stddef.h>

#include "src/base/status.h"

/* The value of ?1, ?2 and so on: the bytes at `data`, or if that is NULL the number `size`. */
typedef struct {
    const void *data;
    size_t size;
} nzk_sql_value;

/* Reads a row of the result. */
typedef void nzk_sql_reader(void *out, sqlite3_stmt *row);

typedef struct {
    const char *sql;
    nzk_sql_value values[7];
    nzk_sql_reader *read; /* or NULL */
    void *out;
} nzk_sql;

/* Opens or makes a file whose commits wait for the disk. `schema` makes the tables of a new one,
 * which only its owner can read. A file of a later `version`, or of another program, is refused and
 * left as it is. Close it with sqlite3_close, also after a failure. */
nzk_status nzk_database_open(sqlite3 **out, const char *path, const char *schema, int version,
                             nzk_error *error);

/* Runs the statements as one transaction. */
nzk_status nzk_database_run(sqlite3 *database, const nzk_sql *statements, size_t count,
                            nzk_error *error);

/* A reader of one whole number, into a uint64_t. */
void nzk_sql_number(void *out, sqlite3_stmt *row);

/* Copies at most `room` bytes of a column. */
void nzk_sql_bytes(void *out, size_t room, sqlite3_stmt *row, int column);

#endif
