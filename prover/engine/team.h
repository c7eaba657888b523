/* The processes that share one job: one for nzk-prover, the ranks of nzk-prover-mpi. All members
 * run the same code and make these calls in the same order. Rank 0 leads: it alone reads the
 * prompt, writes files and prints. */
#ifndef NZK_PROVER_ENGINE_TEAM_H
#define NZK_PROVER_ENGINE_TEAM_H

#include "src/base/bytes.h"
#include "src/base/hash.h"
#include "src/base/status.h"

/* What became of one item of work. */
typedef struct {
    nzk_status status;
    nzk_error error;
    nzk_bytes data;
} nzk_outcome;

typedef enum {
    NZK_GRANTED, /* to this caller alone */
    NZK_REFUSED, /* another has it, or the work has stopped */
    NZK_NOT_YET  /* ask again */
} nzk_grant;

/* Where members take items and hand them in. Any thread may call. */
typedef struct {
    nzk_grant (*take)(void *context, size_t item);
    /* It may move the data out; the caller frees what is left. */
    void (*deliver)(void *context, size_t item, nzk_outcome *outcome);
    void *context;
} nzk_dispatcher;

typedef void nzk_dispatched_work(void *context, const nzk_dispatcher *dispatcher);

typedef struct {
    unsigned rank, size;
    void (*broadcast)(void *data, size_t size, unsigned from);
    unsigned (*least)(unsigned value); /* among all members */
    /* Runs `work` with a dispatcher that leads to the leader's. On the leader it returns once every
     * member's work has. */
    void (*distribute)(const nzk_dispatcher *leaders, nzk_dispatched_work *work, void *context);
} nzk_team;

extern const nzk_team nzk_team_alone;

/* Gives every member the failure of the lowest rank that has one. */
nzk_status nzk_team_agree(const nzk_team *team, nzk_status status, nzk_error *error);

/* Gives every member the status of `from`, and after a success its data. */
nzk_status nzk_team_spread(const nzk_team *team, unsigned from, nzk_status status, void *data,
                           size_t size, nzk_error *error);

/* The same for bytes of any length. The others' start as {0}. */
nzk_status nzk_team_spread_bytes(const nzk_team *team, unsigned from, nzk_status status,
                                 nzk_bytes *bytes, nzk_error *error);

/* Whether the leader passed the same digest. */
bool nzk_team_matches(const nzk_team *team, nzk_digest own);

/* The member that runs the layer while the answer is decoded, and has first call on its proof. */
unsigned nzk_team_owner(const nzk_team *team, uint32_t layer, uint32_t layer_count);

#endif
