/* Finds a run's entries by its manifest's hash or its id.
 *
 * index/runs.sqlite maps 63 bits of each to the entries of all full bundles, so it is written once
 * in 256 entries, and the rest are read from the log. It is only a cache: every hit is checked
 * against the log, and without it the whole log is read. A forged one can still hide an entry,
 * so no audit uses it. */
#ifndef NZK_FORMATS_LOG_FINDER_H
#define NZK_FORMATS_LOG_FINDER_H

#include "formats/log/log.h"

/* For one thread. It sees the log as it stood when it was opened. */
typedef struct nzk_log_finder nzk_log_finder;

nzk_status nzk_log_finder_open(nzk_log_finder **out, nzk_log *log, nzk_error *error);
void nzk_log_finder_close(nzk_log_finder *finder); /* takes NULL */

/* By `manifest`, or if that is NULL by `id`. */
nzk_status nzk_log_finder_find(nzk_log_matches *out, nzk_log_finder *finder,
                               const nzk_digest *manifest, const char *id, nzk_error *error);

/* For a writer that holds the log's lock: takes in the bundles that have filled, or makes the
 * index anew if it is lost, damaged or another log's. A failure only makes finding slower. */
void nzk_log_index_update(nzk_log *log, unsigned file_mode);

#endif
