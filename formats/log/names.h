/* The names of the files in a log's folder, and reading one of them. */
#ifndef NZK_FORMATS_LOG_NAMES_H
#define NZK_FORMATS_LOG_NAMES_H

#include "src/base/bytes.h"
#include "src/base/hash.h"

enum {
    NZK_TILE_WIDTH = 256,
    NZK_TILE_LEVELS = 8, /* 256^8 entries are more than a checkpoint can count */
    NZK_ENTRIES_LEVEL = -1
};

/* A path below the log's folder. */
typedef struct {
    char text[96];
} nzk_log_name;

nzk_log_name nzk_log_named(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* "tile/0/x001/234.p/5". The level may be NZK_ENTRIES_LEVEL; the width is from 1 to 256. */
nzk_log_name nzk_tile_name(int level, uint64_t index, unsigned width);
nzk_log_name nzk_log_archive_name(uint64_t index); /* "archives/x001/234.nzk" */
nzk_log_name nzk_log_pending_name(uint64_t index); /* "pending/1234.nzk" */
nzk_log_name nzk_log_runs_name(uint64_t bundle);   /* "runs/x001/234.tsv" */
nzk_log_name nzk_log_card_name(const nzk_digest *model_id);

/* Whether a name is just what one of those functions gives. */
bool nzk_is_tile_name(const char *name);
bool nzk_is_archive_name(uint64_t *index, const char *name);

/* As nzk_file_read, except that where there is no regular file, that is NZK_OK with `out->data`
 * NULL. A pipe in a log that someone sent is so never opened. */
nzk_status nzk_log_read_file(nzk_bytes *out, const char *folder, const char *name, size_t limit,
                             nzk_error *error);
bool nzk_log_has_file(const char *folder, const char *name);

/* NZK_BAD_INPUT if the folder is of a later format, which must be neither judged nor changed. */
nzk_status nzk_log_check_format(const char *folder, nzk_error *error);

/* Calls `found` with each name in the log's folder `part`, but "." and "..", until it fails. A
 * folder that is not there is empty. */
typedef nzk_status nzk_log_lister(const char *name, void *context, nzk_error *error);
nzk_status nzk_log_list(const char *folder, const char *part, nzk_log_lister *found, void *context,
                        nzk_error *error);

#endif
