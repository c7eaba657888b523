#include "audit/triage.h"

#include <math.h>
#include <stdlib.h>

#include "src/statement/tags.h"

/* A block scored 0 keeps this much weight, so that any budget can be filled. */
#define LEAST_WEIGHT 1e-9

static const struct {
    const char *name, *summary;
} modes[NZK_TRIAGE_MODE_COUNT] = {
    [NZK_TRIAGE_SAMPLE] = {"sample", "Draws blocks at random, weighted by their Fisher scores."},
    [NZK_TRIAGE_TOPK] = {"topk", "Takes the blocks with the highest scores. It is predictable, so "
                                 "a provider can avoid it."},
    [NZK_TRIAGE_STRATIFIED] = {"stratified", "Cuts the model into runs of neighbouring blocks and "
                                             "draws one from each, weighted by the scores."},
    [NZK_TRIAGE_UNIFORM] = {"uniform", "Draws blocks at random, each as likely as any other."},
};

const char *nzk_triage_name(nzk_triage_mode mode)
{
    return modes[mode].name;
}

const char *nzk_triage_summary(nzk_triage_mode mode)
{
    return modes[mode].summary;
}

static double weight(const nzk_triage *triage, uint32_t block)
{
    return triage->mode == NZK_TRIAGE_UNIFORM ? 1 : fmax(triage->share[block], LEAST_WEIGHT);
}

static uint32_t stratum_start(const nzk_triage *triage, uint32_t stratum)
{
    return stratum * triage->blocks / triage->budget;
}

static nzk_status set_shares(nzk_triage *triage, const double *scores, nzk_error *error)
{
    double largest = 0, total = 0;
    for (uint32_t b = 0; scores != NULL && b < triage->blocks; b++) {
        if (!isfinite(scores[b]) || scores[b] < 0)
            return nzk_fail(error, NZK_BAD_INPUT, "the score of layer %u is %g", b + 1, scores[b]);
        largest = fmax(largest, scores[b]);
    }
    for (uint32_t b = 0; b < triage->blocks; b++) {
        triage->share[b] = scores != NULL && largest > 0 ? scores[b] / largest : 1;
        total += triage->share[b];
    }
    for (uint32_t b = 0; b < triage->blocks; b++)
        triage->share[b] /= total;
    return NZK_OK;
}

/* Ties go to the earlier block. */
static void plan_topk(nzk_triage *triage)
{
    for (uint32_t b = 0; b < triage->blocks; b++) {
        uint32_t ahead = 0;
        for (uint32_t other = 0; other < triage->blocks; other++)
            ahead += triage->share[other] > triage->share[b] ||
                     (triage->share[other] == triage->share[b] && other < b);
        triage->chance[b] = ahead < triage->budget;
    }
}

static void plan_stratified(nzk_triage *triage)
{
    for (uint32_t stratum = 0; stratum < triage->budget; stratum++) {
        uint32_t start = stratum_start(triage, stratum), end = stratum_start(triage, stratum + 1);
        double total = 0;
        for (uint32_t b = start; b < end; b++)
            total += weight(triage, b);
        for (uint32_t b = start; b < end; b++)
            triage->chance[b] = weight(triage, b) / total;
    }
}

/* Adds a clock to `counts`, the distribution (or its running sum) of how many have rung. */
static void add_clock(double *out, const double *counts, uint32_t size, double silent)
{
    for (uint32_t k = size; k-- > 0;)
        out[k] = counts[k] * silent + (k > 0 ? counts[k - 1] * (1 - silent) : 0);
}

/* Adds to each block's chance `span` times the density that its clock rings at `time` with fewer
 * than `budget` others before it. `later` is [blocks + 1][budget]. */
static void add_moment(nzk_triage *triage, double *later, double time, double span)
{
    size_t size = triage->budget;
    double silent[NZK_MAX_BLOCKS], earlier[NZK_MAX_BLOCKS] = {1};
    for (size_t k = 0; k < size; k++)
        later[triage->blocks * size + k] = 1; /* [b][k]: at most k of blocks b.. have rung */
    for (uint32_t b = triage->blocks; b-- > 0;) {
        silent[b] = exp(-weight(triage, b) * time);
        add_clock(later + b * size, later + (b + 1) * size, triage->budget, silent[b]);
    }
    for (uint32_t b = 0; b < triage->blocks; b++) {
        double room = 0;
        for (size_t k = 0; k < size; k++)
            room += earlier[k] * later[(b + 1) * size + size - 1 - k];
        triage->chance[b] += span * weight(triage, b) * silent[b] * room;
        add_clock(earlier, earlier, triage->budget, silent[b]);
    }
}

/* Weighted draws without replacement pick the first `budget` to ring of independent exponential
 * clocks whose rates are the weights. The chance is an integral over the time of ringing. In log
 * time it is smooth and vanishes at both ends, so the trapezoid rule is exact to about 1e-10. */
static nzk_status plan_sample(nzk_triage *triage, nzk_error *error)
{
    double *later = calloc((size_t)(triage->blocks + 1) * triage->budget, sizeof *later);
    if (later == NULL)
        return nzk_no_memory(error);
    double least = 1;
    for (uint32_t b = 0; b < triage->blocks; b++)
        least = fmin(least, weight(triage, b));
    double step = fmin(0.2, 0.6 / sqrt(triage->budget)), first = log(1e-12);
    size_t moments = (size_t)((log(30 / least) - first) / step) + 1;
    for (size_t i = 0; i < moments; i++) {
        double time = exp(first + (double)i * step);
        add_moment(triage, later, time, time * step);
    }
    for (uint32_t b = 0; b < triage->blocks; b++)
        triage->chance[b] = fmin(triage->chance[b], nextafter(1, 0));
    free(later);
    return NZK_OK;
}

static nzk_status set_chances(nzk_triage *triage, nzk_error *error)
{
    if (triage->mode == NZK_TRIAGE_UNIFORM || triage->budget % triage->blocks == 0) {
        for (uint32_t b = 0; b < triage->blocks; b++)
            triage->chance[b] = triage->uniform_coverage;
    } else if (triage->mode == NZK_TRIAGE_TOPK) {
        plan_topk(triage);
    } else if (triage->mode == NZK_TRIAGE_STRATIFIED) {
        plan_stratified(triage);
    } else {
        return plan_sample(triage, error);
    }
    return NZK_OK;
}

nzk_status nzk_triage_plan(nzk_triage *out, nzk_triage_mode mode, uint32_t budget,
                           const double *scores, uint32_t blocks, nzk_error *error)
{
    if (blocks == 0 || blocks > NZK_MAX_BLOCKS)
        return nzk_fail(error, NZK_BAD_INPUT, "a model cannot have %u blocks", blocks);
    if (scores == NULL && mode != NZK_TRIAGE_UNIFORM)
        return nzk_fail(error, NZK_BAD_INPUT,
                        "%s triage needs Fisher scores, and the model's card has none; give "
                        "--fisher SCORES or use --triage uniform",
                        modes[mode].name);
    *out = (nzk_triage){.mode = mode,
                        .blocks = blocks,
                        .budget = budget < blocks ? budget : blocks,
                        .has_scores = scores != NULL};
    out->uniform_coverage = (double)out->budget / blocks;
    nzk_status status = set_shares(out, scores, error);
    if (status == NZK_OK)
        status = set_chances(out, error);
    for (uint32_t b = 0; b < blocks; b++) {
        out->expected_coverage += out->chance[b] * out->share[b];
        if (out->chance[b] < out->chance[out->worst_block])
            out->worst_block = b;
    }
    if (out->budget == blocks)
        out->expected_coverage = 1;
    return status;
}

/* In [0, 1). */
static double random_fraction(uint64_t seed, const nzk_digest *run, uint32_t draw)
{
    nzk_hasher hasher;
    nzk_hash_start(&hasher);
    nzk_hash_add_tag(&hasher, "NanoZK/1/triage");
    nzk_hash_add_u64(&hasher, seed);
    nzk_hash_add(&hasher, run->bytes, sizeof run->bytes);
    nzk_hash_add_u32(&hasher, draw);
    nzk_digest digest = nzk_hash_finish(&hasher);
    uint64_t bits = 0;
    for (size_t i = 0; i < sizeof bits; i++)
        bits = bits << 8 | digest.bytes[i];
    return (double)(bits >> 11) * 0x1p-53;
}

/* Picks one of the blocks in [start, end) that are not chosen yet. */
static void choose_one(nzk_triage *triage, uint32_t start, uint32_t end, double fraction)
{
    double total = 0;
    for (uint32_t b = start; b < end; b++)
        total += triage->chosen[b] ? 0 : weight(triage, b);
    double left = fraction * total;
    uint32_t pick = start;
    for (uint32_t b = start; b < end && left >= 0; b++) {
        if (!triage->chosen[b]) {
            pick = b;
            left -= weight(triage, b);
        }
    }
    triage->chosen[pick] = true;
}

void nzk_triage_draw(nzk_triage *triage, uint64_t seed, const nzk_digest *run)
{
    triage->seed = seed;
    for (uint32_t b = 0; b < triage->blocks; b++)
        triage->chosen[b] = triage->mode == NZK_TRIAGE_TOPK && triage->chance[b] == 1;
    for (uint32_t draw = 0; triage->mode != NZK_TRIAGE_TOPK && draw < triage->budget; draw++) {
        bool stratified = triage->mode == NZK_TRIAGE_STRATIFIED;
        choose_one(triage, stratified ? stratum_start(triage, draw) : 0,
                   stratified ? stratum_start(triage, draw + 1) : triage->blocks,
                   random_fraction(seed, run, draw));
    }
    triage->coverage = 0;
    for (uint32_t b = 0; b < triage->blocks; b++)
        triage->coverage += triage->chosen[b] ? triage->share[b] : 0;
    if (triage->budget == triage->blocks)
        triage->coverage = 1;
}

nzk_status nzk_triage_fresh_seed(uint64_t *out, nzk_error *error)
{
    nzk_status status = nzk_random(out, sizeof *out, error);
    *out >>= 11;
    return status;
}

/* Never rounds up to certainty. */
static double catches(double chance, unsigned audits)
{
    return chance == 1 ? 1 : fmin(-expm1(audits * log1p(-chance)), nextafter(1, 0));
}

double nzk_triage_catches_worst(const nzk_triage *triage, unsigned audits)
{
    return catches(triage->chance[triage->worst_block], audits);
}

double nzk_triage_catches_average(const nzk_triage *triage, unsigned audits)
{
    double total = 0;
    for (uint32_t b = 0; b < triage->blocks; b++)
        total += catches(triage->chance[b], audits);
    return triage->budget == triage->blocks ? 1 : fmin(total / triage->blocks, nextafter(1, 0));
}
