#include "prover/commands/timings.h"

#include <string.h>

#include "prover/cuda/device.h"
#include "src/base/parallel.h"
#include "src/base/size_text.h"
#include "src/field/cpu.h"
#include "src/terminal/terminal.h"

static const char *const stage_names[NZK_STAGE_COUNT] = {"load", "decode", "boundaries", "proofs",
                                                         "write"};
static const char *const half_names[] = {
    [NZK_WHOLE] = "whole", [NZK_ATTENTION_HALF] = "attention", [NZK_MLP_HALF] = "mlp"};

json_t *nzk_stages_json(const double seconds[NZK_STAGE_COUNT])
{
    json_t *stages = json_object();
    for (nzk_stage stage = 0; stage < NZK_STAGE_COUNT; stage++)
        json_object_set_new(stages, stage_names[stage], json_real(seconds[stage]));
    return stages;
}

/* A share has no bytes of its own. */
static json_t *cost_json(nzk_timings *sum, const nzk_proof_cost *cost, const nzk_bytes *proof)
{
    for (nzk_phase phase = 0; phase < NZK_PHASE_COUNT; phase++)
        sum->seconds[phase] += cost->phases.seconds[phase];
    return json_pack("{sf sI sI si}", "seconds", cost->seconds, "memory", (json_int_t)cost->memory,
                     "proof_bytes", (json_int_t)(proof != NULL ? proof->size : 0), "rank",
                     (int)cost->rank);
}

static json_t *proofs_json(nzk_timings *sum, const nzk_job_times *times, const nzk_archive *archive)
{
    const nzk_manifest *manifest = &archive->manifest;
    json_t *proofs = json_array();
    for (uint32_t layer = 0; layer < manifest->layer_count; layer++)
        for (nzk_half half = NZK_WHOLE; half <= NZK_MLP_HALF; half++) {
            const nzk_proof_cost *cost = &times->costs.claims[layer][half];
            if (cost->seconds == 0)
                continue;
            const nzk_bytes *proof =
                nzk_archive_proof(archive, nzk_cover_of_claim(manifest, layer, half));
            json_t *entry = json_pack("{si ss ss}", "index", (int)layer, "kind",
                                      nzk_layer_kind_name(nzk_manifest_kind(manifest, layer)),
                                      "part", half_names[half]);
            json_object_update_new(entry, cost_json(sum, cost, proof));
            json_array_append_new(proofs, entry);
        }
    return proofs;
}

static json_t *timings_json(const nzk_job_times *times, const nzk_job *job)
{
    const nzk_archive *archive = &job->archive;
    nzk_timings sum = {0};
    json_t *proofs = proofs_json(&sum, times, archive), *joint = json_null();
    if (times->costs.joint.seconds > 0)
        joint = cost_json(&sum, &times->costs.joint,
                          nzk_archive_proof(archive, nzk_cover_of_all(&archive->manifest)));
    json_t *stages = nzk_stages_json(times->stages), *phases = json_object();
    for (nzk_phase phase = 0; phase < NZK_PHASE_COUNT; phase++)
        json_object_set_new(phases, nzk_phase_name(phase), json_real(sum.seconds[phase]));
    return json_pack("{ss ss ss si si sI so so so so}", "cpu", nzk_cpu_name(), "path",
                     nzk_path_name(nzk_cpu_path()), "device", nzk_device_name(), "threads",
                     (int)nzk_threads(), "ranks", (int)job->team->size, "peak_memory",
                     (json_int_t)nzk_memory_peak(), "stages", stages, "phases", phases, "proofs",
                     proofs, "joint", joint);
}

static void print_shares(const char *title, json_t *seconds)
{
    const char *name;
    const json_t *value;
    double total = 0;
    json_object_foreach(seconds, name, value) total += json_real_value(value);
    if (total == 0)
        return;
    nzk_print(stderr, "\n%-14s %9s %6s\n", title, "seconds", "share");
    json_object_foreach(seconds, name, value)
        nzk_print(stderr, "%-14s %9.3f %5.1f%%\n", name, json_real_value(value),
                  100 * json_real_value(value) / total);
    nzk_print(stderr, "%-14s %9.3f\n", "total", total);
}

static long long integer_at(const json_t *object, const char *key)
{
    return json_integer_value(json_object_get(object, key));
}

static void print_cost(const json_t *cost, bool with_rank)
{
    char memory[16];
    nzk_print(stderr, " %9.3f %9s %7lld", json_real_value(json_object_get(cost, "seconds")),
              nzk_size_text(memory, (unsigned long long)integer_at(cost, "memory")),
              integer_at(cost, "proof_bytes"));
    if (with_rank)
        nzk_print(stderr, " %5lld", integer_at(cost, "rank"));
    nzk_print(stderr, "\n");
}

static void print_proofs(const json_t *timings, bool with_rank)
{
    const json_t *proofs = json_object_get(timings, "proofs"),
                 *joint = json_object_get(timings, "joint");
    if (json_array_size(proofs) > 0)
        nzk_print(stderr, "\n%-14s %9s %9s %7s%s\n", "Layer", "seconds", "memory", "bytes",
                  with_rank ? "  rank" : "");
    for (size_t i = 0; i < json_array_size(proofs); i++) {
        const json_t *proof = json_array_get(proofs, i);
        const char *part = json_string_value(json_object_get(proof, "part"));
        if (strcmp(part, half_names[NZK_WHOLE]) == 0)
            part = json_string_value(json_object_get(proof, "kind"));
        nzk_print(stderr, "%3lld %-10s", integer_at(proof, "index"), part);
        print_cost(proof, with_rank);
    }
    if (json_is_object(joint)) {
        nzk_print(stderr, "%-14s", "joint opening");
        print_cost(joint, with_rank);
    }
}

void nzk_times_report(json_t *report, const nzk_job_times *times, const nzk_job *job)
{
    json_t *timings = timings_json(times, job);
    if (report != NULL) {
        json_object_set_new(report, "timings", timings);
        return;
    }
    char peak[16];
    nzk_print(stderr, "%s, %s path, device %s, %u thread%s, peak memory %s\n", nzk_cpu_name(),
              nzk_path_name(nzk_cpu_path()), nzk_device_name(), nzk_threads(),
              nzk_threads() == 1 ? "" : "s", nzk_size_text(peak, nzk_memory_peak()));
    print_shares("Stage", json_object_get(timings, "stages"));
    print_shares("Phase", json_object_get(timings, "phases"));
    print_proofs(timings, job->team->size > 1);
    json_decref(timings);
}
