/* Linked into a copy of nzk-prover-mpi, through MPI's profiling interface. The last rank stops just
 * before it would hand in its first proof, or report that it has none, so that a test can kill it
 * while the job is under way. */
#include <mpi.h>
#include <stdio.h>
#include <unistd.h>

#include "prover/mpi/ranks.h"

int MPI_Send(const void *buf, int count, MPI_Datatype datatype, int dest, int tag, MPI_Comm comm)
{
    int rank = 0, size = 0;
    PMPI_Comm_rank(comm, &rank);
    PMPI_Comm_size(comm, &size);
    if (rank == size - 1 && (tag == NZK_TAG_OUTCOME || tag == NZK_TAG_FINISHED)) {
        (void)fprintf(stderr, "stalled: %ld\n", (long)getpid());
        for (;;)
            pause();
    }
    return PMPI_Send(buf, count, datatype, dest, tag, comm);
}
