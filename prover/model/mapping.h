/* A weight file in memory. Another program may cut it short or write over it at any time. */
#ifndef NZK_PROVER_MODEL_MAPPING_H
#define NZK_PROVER_MODEL_MAPPING_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/stat.h>

#include "src/base/status.h"

typedef struct {
    const uint8_t *data;
    size_t size;
    struct stat facts; /* when it was mapped */
    atomic_bool lost;  /* a page could not be read */
    char path[];
} nzk_mapping;

/* Messages lack the path. */
nzk_status nzk_mapping_open(nzk_mapping **out, const char *path, nzk_error *error);
void nzk_mapping_close(nzk_mapping *file);

/* Calls read(context), which must hold no lock while it touches the file's data. Where the system
 * would end the program with SIGBUS, `read` is abandoned and the file counts as lost. With a NULL
 * file it is a plain call. */
void nzk_mapping_read(nzk_mapping *file, void (*read)(void *), void *context);

/* Call it after reading and before using what was read. It fails if the file is lost or has another
 * size, and with `by_date` also if it has been written to. */
nzk_status nzk_mapping_check(const nzk_mapping *file, bool by_date, nzk_error *error);

#endif
