#include "prover/engine/team.h"

#include <string.h>

static void broadcast_alone(void *data, size_t size, unsigned from)
{
    (void)data;
    (void)size;
    (void)from;
}

static unsigned least_alone(unsigned value)
{
    return value;
}

static void distribute_alone(const nzk_dispatcher *leaders, nzk_dispatched_work *work,
                             void *context)
{
    work(context, leaders);
}

const nzk_team nzk_team_alone = {0, 1, broadcast_alone, least_alone, distribute_alone};

nzk_status nzk_team_spread(const nzk_team *team, unsigned from, nzk_status status, void *data,
                           size_t size, nzk_error *error)
{
    team->broadcast(&status, sizeof status, from);
    if (status != NZK_OK)
        team->broadcast(error, sizeof *error, from);
    else if (size > 0)
        team->broadcast(data, size, from);
    return status;
}

nzk_status nzk_team_agree(const nzk_team *team, nzk_status status, nzk_error *error)
{
    unsigned failed = team->least(status == NZK_OK ? team->size : team->rank);
    if (failed == team->size)
        return status;
    if (failed == team->rank && failed != 0)
        nzk_error_prefix(error, "rank %u", failed);
    nzk_status shared = nzk_team_spread(team, failed, status, NULL, 0, error);
    return shared != NZK_OK ? shared : status;
}

nzk_status nzk_team_spread_bytes(const nzk_team *team, unsigned from, nzk_status status,
                                 nzk_bytes *bytes, nzk_error *error)
{
    static const uint8_t zeros[4096];
    size_t size = bytes->size;
    status = nzk_team_spread(team, from, status, &size, sizeof size, error);
    if (status != NZK_OK)
        return status;
    while (bytes->size < size && !bytes->failed) {
        size_t missing = size - bytes->size;
        nzk_bytes_append(bytes, zeros, missing < sizeof zeros ? missing : sizeof zeros);
    }
    status = nzk_team_agree(team, bytes->failed ? nzk_no_memory(error) : NZK_OK, error);
    if (status == NZK_OK && size > 0)
        team->broadcast(bytes->data, size, from);
    return status;
}

bool nzk_team_matches(const nzk_team *team, nzk_digest own)
{
    nzk_digest leaders = own;
    team->broadcast(&leaders, sizeof leaders, 0);
    return memcmp(&own, &leaders, sizeof own) == 0;
}

/* The embedding and the head may share their matrix, so both go to the leader, where they count as
 * two blocks. */
unsigned nzk_team_owner(const nzk_team *team, uint32_t layer, uint32_t layer_count)
{
    if (layer == 0 || layer == layer_count - 1)
        return 0;
    return (unsigned)((uint64_t)(layer + 1) * team->size / layer_count);
}
