#include "prover/model/safetensors.h"

#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "prover/model/folder.h"
#include "src/base/file.h"
#include "src/base/file_kind.h"
#include "src/base/json.h"

enum {
    HEADER_LIMIT = 4 << 20, /* 256 blocks take under 1 MB */
    TENSOR_LIMIT = 1 << 16,
    FILE_LIMIT = 4096
};

static const char single_name[] = "model.safetensors";
static const char index_name[] = "model.safetensors.index.json";

static bool read_size(size_t *out, const json_t *value)
{
    *out = (size_t)json_integer_value(value);
    return json_is_integer(value) && json_integer_value(value) >= 0;
}

static void read_type(nzk_safetensor *tensor, const char *name)
{
    static const char *const names[] = {[NZK_F32] = "F32", [NZK_F16] = "F16", [NZK_BF16] = "BF16"};
    (void)snprintf(tensor->type_name, sizeof tensor->type_name, "%s", name);
    for (nzk_cell_type type = NZK_F32; type <= NZK_BF16; type++)
        if (strcmp(name, names[type]) == 0) {
            tensor->readable = true;
            tensor->type = type;
        }
}

/* torch.compile wraps the model, or any of its modules, in one of this name. */
static void drop_wrappers(char *name)
{
    static const char wrapper[] = "_orig_mod.";
    for (char *at = name; (at = strstr(at, wrapper)) != NULL;) {
        const char *rest = at + strlen(wrapper);
        if (at == name || at[-1] == '.')
            memmove(at, rest, strlen(rest) + 1);
        else
            at++;
    }
}

/* `body` is all that follows the header. */
static nzk_status read_entry(nzk_safetensor *out, const char *name, const json_t *entry,
                             const uint8_t *body, size_t body_size, nzk_error *error)
{
    const char *type = json_string_value(json_object_get(entry, "dtype"));
    const json_t *shape = json_object_get(entry, "shape");
    const json_t *offsets = json_object_get(entry, "data_offsets");
    size_t start = 0, end = 0;
    *out = (nzk_safetensor){.rank = json_array_size(shape)};
    bool valid = type != NULL && json_is_array(shape) && out->rank <= NZK_MAX_RANK &&
                 json_array_size(offsets) == 2 && read_size(&start, json_array_get(offsets, 0)) &&
                 read_size(&end, json_array_get(offsets, 1)) && start <= end;
    if (valid)
        read_type(out, type);
    size_t size = nzk_cell_size(out->type);
    for (size_t i = 0; valid && i < out->rank; i++)
        valid = read_size(&out->shape[i], json_array_get(shape, i)) &&
                !__builtin_mul_overflow(size, out->shape[i], &size);
    if (!valid || (out->readable && size != end - start))
        return nzk_fail(error, NZK_BAD_INPUT, "the header's entry for tensor %s is malformed",
                        name);
    if (end > body_size)
        return nzk_fail(error, NZK_BAD_INPUT,
                        "the file is cut off: tensor %s ends %zu bytes past its end; copy or "
                        "download it again",
                        name, end - body_size);
    out->data = body + start;
    out->size = end - start;
    out->name = strdup(name);
    if (out->name == NULL)
        return nzk_no_memory(error);
    drop_wrappers(out->name);
    return NZK_OK;
}

static int compare_names(const void *first, const void *second)
{
    return strcmp(((const nzk_safetensor *)first)->name, ((const nzk_safetensor *)second)->name);
}

static nzk_status read_header(nzk_safetensors *out, json_t *header, const uint8_t *body,
                              size_t body_size, nzk_error *error)
{
    size_t most = out->count + json_object_size(header);
    if (most > TENSOR_LIMIT)
        return nzk_fail(error, NZK_BAD_INPUT, "there are more than %d tensors", TENSOR_LIMIT);
    nzk_safetensor *tensors = realloc(out->tensors, (most + 1) * sizeof *tensors);
    if (tensors == NULL)
        return nzk_no_memory(error);
    out->tensors = tensors;
    const char *name;
    json_t *entry;
    json_object_foreach(header, name, entry)
    {
        if (strcmp(name, "__metadata__") == 0)
            continue;
        nzk_status status = read_entry(&tensors[out->count], name, entry, body, body_size, error);
        if (status != NZK_OK)
            return status;
        out->count++;
    }
    qsort(tensors, out->count, sizeof *tensors, compare_names);
    for (size_t i = 1; i < out->count; i++)
        if (compare_names(&tensors[i - 1], &tensors[i]) == 0)
            return nzk_fail(error, NZK_BAD_INPUT,
                            "tensor %s is in another shard too, or also under _orig_mod",
                            tensors[i].name);
    return NZK_OK;
}

nzk_status nzk_safetensors_parse(nzk_safetensors *out, const uint8_t *data, size_t size,
                                 nzk_error *error)
{
    uint64_t header_size = 0;
    if (size > sizeof header_size)
        memcpy(&header_size, data, sizeof header_size);
    if (header_size == 0 || header_size > UINT32_MAX || data[sizeof header_size] != '{') {
        nzk_file_kind kind = nzk_file_kind_of(data, size);
        return nzk_wrong_file(error, kind == NZK_FILE_SAFETENSORS ? NZK_FILE_UNKNOWN : kind,
                              "a safetensors file");
    }
    if (header_size > HEADER_LIMIT)
        return nzk_fail(error, NZK_BAD_INPUT, "the header is larger than %d bytes", HEADER_LIMIT);
    size_t start = sizeof header_size + header_size;
    if (start > size)
        return nzk_fail(error, NZK_BAD_INPUT,
                        "the file is cut off within its header; copy or download it again");
    json_t *header = NULL;
    nzk_status status = nzk_json_parse(&header, data + sizeof header_size, header_size, error);
    if (status == NZK_OK)
        status = read_header(out, header, data + start, size - start, error);
    else
        nzk_error_prefix(error, "the header");
    json_decref(header);
    return status;
}

typedef struct {
    nzk_safetensors *out;
    const nzk_mapping *file;
    nzk_status status;
    nzk_error *error;
} parsing;

static void parse_file(void *context)
{
    parsing *job = context;
    job->status = nzk_safetensors_parse(job->out, job->file->data, job->file->size, job->error);
}

static nzk_status add_file(nzk_safetensors *out, const char *folder, const char *name,
                           nzk_error *error)
{
    if (out->file_count == FILE_LIMIT)
        return nzk_fail(error, NZK_BAD_INPUT, "%s: more than %d shards", folder, FILE_LIMIT);
    nzk_mapping **files =
        (nzk_mapping **)realloc((void *)out->files, (out->file_count + 1) * sizeof(nzk_mapping *));
    if (files == NULL)
        return nzk_no_memory(error);
    out->files = files;
    char *path = nzk_path_join(folder, name);
    if (path == NULL)
        return nzk_no_memory(error);
    nzk_mapping *file = NULL;
    parsing job = {.out = out, .status = nzk_mapping_open(&file, path, error), .error = error};
    if (job.status == NZK_OK) {
        job.file = files[out->file_count++] = file;
        nzk_mapping_read(file, parse_file, &job);
    }
    if (job.status != NZK_OK)
        nzk_error_prefix(error, "%s", path);
    free(path);
    for (size_t i = 0; i < out->count; i++)
        if (out->tensors[i].file == NULL)
            out->tensors[i].file = file;
    return job.status == NZK_OK ? nzk_mapping_check(file, false, error) : job.status;
}

/* `seen` is the set of shards that are open. */
static nzk_status add_listed(nzk_safetensors *out, json_t *seen, const char *folder,
                             const char *tensor, const char *shard, nzk_error *error)
{
    if (shard == NULL || strchr(shard, '/') != NULL)
        return nzk_fail(error, NZK_BAD_INPUT, "%s: %s does not name a file in the folder for %s",
                        folder, index_name, tensor);
    if (json_object_get(seen, shard) != NULL)
        return NZK_OK;
    if (json_object_set_new(seen, shard, json_true()) != 0)
        return nzk_no_memory(error);
    return add_file(out, folder, shard, error);
}

static nzk_status add_shards(nzk_safetensors *out, const char *folder, const char *index_path,
                             nzk_error *error)
{
    json_t *index = NULL, *seen = json_object(), *shard;
    nzk_status status = nzk_json_read(&index, index_path, HEADER_LIMIT, error);
    json_t *map = json_object_get(index, "weight_map");
    if (status == NZK_OK && json_object_size(map) == 0)
        status = nzk_fail(error, NZK_BAD_INPUT, "%s: it has no weight_map", index_path);
    const char *tensor;
    json_object_foreach(map, tensor, shard)
    {
        if (status == NZK_OK)
            status = add_listed(out, seen, folder, tensor, json_string_value(shard), error);
    }
    json_decref(index);
    json_decref(seen);
    return status;
}

static bool ends_with(const char *text, const char *end)
{
    return strlen(text) >= strlen(end) && strcmp(text + strlen(text) - strlen(end), end) == 0;
}

/* Says what the folder holds instead. */
static nzk_status explain_absence(const char *folder, nzk_error *error)
{
    static const struct {
        const char *end;
        nzk_file_kind kind;
    } others[] = {{".safetensors", NZK_FILE_SAFETENSORS},
                  {".gguf", NZK_FILE_GGUF},
                  {".bin", NZK_FILE_PYTORCH},
                  {".pth", NZK_FILE_PYTORCH},
                  {".pt", NZK_FILE_PYTORCH}};
    if (nzk_folder_has(folder, "adapter_config.json"))
        return nzk_fail(error, NZK_BAD_INPUT,
                        "%s: the folder has adapter_config.json and no %s; merge the adapter into "
                        "its base model, and give that",
                        folder, single_name);
    size_t best = sizeof others / sizeof *others;
    nzk_error_set(error, "%s: the folder has no %s", folder, single_name);
    DIR *listing = opendir(folder);
    if (listing == NULL)
        return NZK_BAD_INPUT;
    for (const struct dirent *entry; (entry = readdir(listing)) != NULL;)
        for (size_t i = 0; i < best; i++) {
            if (!ends_with(entry->d_name, others[i].end))
                continue;
            best = i;
            if (others[i].kind == NZK_FILE_SAFETENSORS)
                nzk_error_set(error, "the weights must be named %s, or be listed in %s",
                              single_name, index_name);
            else
                nzk_file_kind_explain(error, others[i].kind, single_name);
            nzk_error_prefix(error, "%s: %s", folder, entry->d_name);
        }
    closedir(listing);
    return NZK_BAD_INPUT;
}

const char *nzk_safetensors_entry(const char *folder)
{
    return nzk_folder_has(folder, single_name) ? single_name : index_name;
}

nzk_status nzk_safetensors_open(nzk_safetensors *out, const char *folder, nzk_error *error)
{
    char *single = nzk_path_join(folder, single_name), *index = nzk_path_join(folder, index_name);
    nzk_status status;
    if (single == NULL || index == NULL)
        status = nzk_no_memory(error);
    else if (nzk_file_exists(single))
        status = add_file(out, folder, single_name, error);
    else if (nzk_file_exists(index))
        status = add_shards(out, folder, index, error);
    else
        status = explain_absence(folder, error);
    free(single);
    free(index);
    return status;
}

const nzk_safetensor *nzk_safetensors_find(const nzk_safetensors *tensors, const char *name)
{
    nzk_safetensor wanted = {.name = (char *)name};
    if (tensors->count == 0)
        return NULL;
    return bsearch(&wanted, tensors->tensors, tensors->count, sizeof wanted, compare_names);
}

void nzk_safetensors_free(nzk_safetensors *tensors)
{
    for (size_t i = 0; i < tensors->count; i++)
        free(tensors->tensors[i].name);
    for (size_t i = 0; i < tensors->file_count; i++)
        nzk_mapping_close(tensors->files[i]);
    free(tensors->tensors);
    free((void *)tensors->files);
    *tensors = (nzk_safetensors){0};
}
