/* The rotary speeds are hashed into the model id. They are made with + - * / and sqrt alone, which
 * IEEE 754 rounds the same way everywhere, and never with pow. */
#include "prover/model/config.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "prover/model/families.h"

_Static_assert(FLT_EVAL_METHOD == 0, "doubles must be rounded after every step");

typedef enum {
    UNSCALED,
    LINEAR,
    LLAMA3,
    DYNAMIC /* it scales only past the model's context, where no text reaches */
} scaling_kind;

typedef struct {
    scaling_kind kind;
    double factor;
    double slow, fast; /* LLAMA3: turns in the original context, below which all of factor applies,
                          and above which none does */
    double original_context;
} scaling;

/* base^(numerator / denominator), for an exponent below 1, by the exponent's binary digits. */
static double power(double base, uint32_t numerator, uint32_t denominator)
{
    double result = 1;
    for (int digit = 0; digit < 64; digit++) {
        base = sqrt(base);
        numerator *= 2;
        if (numerator >= denominator) {
            numerator -= denominator;
            result *= base;
        }
    }
    return result;
}

static double scaled(double turns, const scaling *s)
{
    double in_context = turns * s->original_context;
    if (s->kind == UNSCALED || s->kind == DYNAMIC || (s->kind == LLAMA3 && in_context > s->fast))
        return turns;
    if (s->kind == LINEAR || in_context < s->slow)
        return turns / s->factor;
    double kept = (in_context - s->slow) / (s->fast - s->slow);
    return (1 - kept) * turns / s->factor + kept * turns;
}

static double read_at_least_one(nzk_setting_reader *reader, const char *name, double fallback)
{
    double value = nzk_setting_real(reader, name, fallback);
    if (value < 1)
        nzk_setting_refuse(reader, name, "it must be at least 1");
    return value;
}

static scaling read_scaling(nzk_setting_reader *rope, uint32_t usual_context)
{
    static const char *const kinds[] = {"default", "linear", "llama3", "dynamic", NULL};
    const char *name = nzk_setting(rope, "rope_type") != NULL ? "rope_type" : "type";
    scaling s = {.kind = (scaling_kind)nzk_setting_choice(rope, name, kinds)};
    if (s.kind != UNSCALED)
        s.factor = read_at_least_one(rope, "factor", 0);
    if (s.kind == LLAMA3) {
        s.slow = nzk_setting_real(rope, "low_freq_factor", 0);
        s.fast = nzk_setting_real(rope, "high_freq_factor", 0);
        s.original_context =
            nzk_setting_size(rope, "original_max_position_embeddings", usual_context);
        if (s.fast <= s.slow)
            nzk_setting_refuse(rope, "high_freq_factor", "it must be above low_freq_factor");
    }
    return s;
}

static bool is_among(const char *name, const char *const *names)
{
    while (*names != NULL && strcmp(name, *names) != 0)
        names++;
    return *names != NULL;
}

/* A type ignores the settings of other types. With no type, they show that one was meant. */
static void refuse_other_settings(nzk_setting_reader *rope)
{
    static const char *const common[] = {"rope_type",
                                         "type",
                                         "rope_theta",
                                         "partial_rotary_factor",
                                         "original_max_position_embeddings",
                                         NULL};
    static const char *const of_types[] = {
        "factor",    "low_freq_factor", "high_freq_factor", "attention_factor",
        "beta_fast", "beta_slow",       "mscale",           "mscale_all_dim",
        "truncate",  "short_factor",    "long_factor",      NULL};
    bool typed = nzk_setting(rope, "rope_type") != NULL || nzk_setting(rope, "type") != NULL;
    const char *name;
    json_t *value;
    json_object_foreach(rope->values, name, value)
    {
        bool idle =
            json_is_null(value) || (strcmp(name, "factor") == 0 && json_number_value(value) == 1);
        if (!idle && !is_among(name, common) && !(typed && is_among(name, of_types)))
            nzk_setting_refuse(rope, name, "that is not supported with this rope_type");
    }
}

static uint32_t read_pairs(const nzk_description *d, nzk_setting_reader *rope, double usual_part)
{
    double part = nzk_setting_real(rope, "partial_rotary_factor", usual_part);
    uint32_t turned = part <= 1 ? (uint32_t)(d->head_size * part) : 0;
    if (part != 1 && nzk_family_of(d)->usual_rotary_part == 0)
        nzk_setting_refuse(rope, "partial_rotary_factor", "only Phi may turn part of a head");
    if (rope->status == NZK_OK && (turned == 0 || turned % 2 != 0))
        rope->status = nzk_fail(rope->error, NZK_BAD_INPUT,
                                "head_dim %u and partial_rotary_factor %g do not give whole pairs",
                                d->head_size, part);
    return turned / 2;
}

const char *nzk_config_rotary_group(const nzk_setting_reader *config)
{
    const json_t *old = nzk_setting(config, "rope_scaling");
    bool empty = old == NULL || (json_is_object(old) && json_object_size(old) == 0);
    return empty ? "rope_parameters" : "rope_scaling";
}

void nzk_config_read_rotary(nzk_description *description, nzk_setting_reader *config)
{
    double usual_part = nzk_family_of(description)->usual_rotary_part;
    double base = read_at_least_one(config, "rope_theta", 10000);
    double part =
        nzk_setting_real(config, "partial_rotary_factor", usual_part > 0 ? usual_part : 1);
    const char *group = nzk_config_rotary_group(config);
    json_t *values = nzk_setting(config, group);
    if (values != NULL && !json_is_object(values))
        nzk_setting_refuse(config, group, "it must be an object");
    if (values != NULL && nzk_setting(config, "rope_parameters") != NULL &&
        !json_equal(values, nzk_setting(config, "rope_parameters")))
        nzk_setting_refuse(config, group, "rope_parameters says otherwise; keep one of the two");
    if (config->status != NZK_OK)
        return;

    nzk_setting_reader rope = {values, NZK_OK, config->error};
    const json_t *original = nzk_setting(config, "original_max_position_embeddings");
    bool stated = json_is_integer(original) && json_integer_value(original) <= UINT32_MAX &&
                  json_integer_value(original) > 0;
    scaling s =
        read_scaling(&rope, stated ? (uint32_t)json_integer_value(original) : description->context);
    refuse_other_settings(&rope);
    base = read_at_least_one(&rope, "rope_theta", base);
    uint32_t pairs = read_pairs(description, &rope, part);
    config->status = rope.status;
    if (rope.status != NZK_OK) {
        if (values != NULL)
            nzk_error_prefix(config->error, "%s", group);
        return;
    }
    description->rotary_pairs = pairs; /* too many are refused with the head's size */
    for (uint32_t i = 0; i < pairs && i < NZK_MAX_HEAD_SIZE / 2; i++) {
        double turns = scaled(1 / (2 * M_PI * power(base, i, pairs)), &s);
        description->rotary_turns[i] = (uint64_t)(turns * 0x1p64);
    }
}
