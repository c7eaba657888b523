/* The ranks of MPI_COMM_WORLD as a team. A failure of MPI itself, or a rank's death, ends them all:
 * that is MPI's default, so its calls have no status to check. */
#ifndef NZK_PROVER_MPI_RANKS_H
#define NZK_PROVER_MPI_RANKS_H

#include "prover/engine/team.h"

/* The kinds of message between a rank and the leader. */
enum {
    NZK_TAG_TAKE = 1,
    NZK_TAG_GRANT,
    NZK_TAG_OUTCOME,
    NZK_TAG_DATA,
    NZK_TAG_FINISHED
};

/* Leave also after a failure. */
nzk_status nzk_ranks_join(nzk_team *out, int *argc, char ***argv, nzk_error *error);
void nzk_ranks_leave(void);

#endif
