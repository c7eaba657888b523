#include "formats/trust.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "formats/stored.h"
#include "formats/versions.h"
#include "src/base/file.h"
#include "src/base/hex.h"
#include "src/base/text.h"
#include "src/statement/statement.h"

#define LIST_NAME "trust.yaml"

enum {
    MAX_LIST_SIZE = 16 << 20,
    ID_TEXT = 2 * sizeof(nzk_digest) + 1
};

static const char wanted[] = "a trust store";

static nzk_status check_name(const char *name, nzk_error *error)
{
    size_t size = strlen(name), trimmed_size = size;
    const char *trimmed = name, *fault = NULL;
    nzk_text_trim(&trimmed, &trimmed_size);
    nzk_digest id;
    if (size == 0 || size > NZK_MAX_TRUST_NAME)
        return nzk_fail(error, NZK_BAD_INPUT, "a model's name must have from 1 to %d bytes",
                        NZK_MAX_TRUST_NAME);
    if (trimmed_size != size)
        fault = "starts or ends with a space";
    else if (nzk_hex_decode(id.bytes, NULL, sizeof id, sizeof id, name, NULL) == NZK_OK)
        fault = "would be taken for a model id";
    for (size_t at = 0; at < size;) {
        int32_t character = 0;
        at += nzk_utf8_next(&character, name + at, size - at);
        if (nzk_yaml_must_escape(character))
            fault = character < 0 ? "is not UTF-8" : "has a control character";
    }
    return fault == NULL ? NZK_OK
                         : nzk_fail(error, NZK_BAD_INPUT, "the name \"%s\" %s", name, fault);
}

/* An entry starts with its name. */
static int compare_names(const void *first, const void *second)
{
    return strcmp(first, second);
}

static void read_entry(nzk_trusted *out, nzk_yaml *yaml, nzk_yaml_node *node)
{
    node->taken = true;
    const char *id = nzk_yaml_word(yaml, node);
    nzk_error cause;
    if (check_name(node->name, &cause) != NZK_OK)
        nzk_yaml_refuse(yaml, node, "%s", cause.message);
    else if (nzk_hex_decode(out->id.bytes, NULL, sizeof out->id, sizeof out->id, id, &cause) !=
             NZK_OK)
        nzk_yaml_refuse(yaml, node, "the id of \"%s\": %s", node->name, cause.message);
    else
        memcpy(out->name, node->name, strlen(node->name) + 1);
}

static void read_models(nzk_trust *out, nzk_yaml *yaml, const nzk_yaml_node *models)
{
    if (models == NULL || (models->kind == NZK_YAML_SCALAR && models->text.size == 0))
        return;
    if (models->kind != NZK_YAML_MAPPING || models->count > NZK_MAX_TRUSTED) {
        nzk_yaml_refuse(yaml, models, "models must be at most %d lines of NAME: ID",
                        NZK_MAX_TRUSTED);
        return;
    }
    out->models = calloc(models->count + 1, sizeof *out->models);
    if (out->models == NULL) {
        nzk_yaml_no_memory(yaml);
        return;
    }
    for (nzk_yaml_node *node = models->first; node != NULL; node = node->next)
        read_entry(&out->models[out->count++], yaml, node);
    qsort(out->models, out->count, sizeof *out->models, compare_names);
}

static nzk_status decode(nzk_trust *out, nzk_bytes *text, nzk_error *error)
{
    nzk_status status = nzk_decode_saved_text(text, NZK_FILE_EMPTY, wanted, error);
    if (status != NZK_OK)
        return status;
    nzk_yaml yaml;
    nzk_yaml_open(&yaml, text->data, text->size, error);
    if (yaml.root != NULL && yaml.root->count > 0) {
        out->format = nzk_yaml_format(&yaml, NZK_TRUST_FORMAT);
        read_models(out, &yaml, nzk_yaml_get(&yaml, yaml.root, "models"));
    }
    return nzk_yaml_close(&yaml);
}

/* A list that cannot be looked at is not an empty one: its names would be taken for files. But a
 * user who is shut out of the whole home folder has no store. */
static bool may_have_list(const char *folder, const char *path)
{
    struct stat about;
    return nzk_is_folder(folder) && (lstat(path, &about) == 0 || errno != ENOENT);
}

nzk_status nzk_trust_load(nzk_trust *out, nzk_error *error)
{
    *out = (nzk_trust){0};
    char *path = nzk_config_path(LIST_NAME);
    if (path == NULL)
        return NZK_OK;
    out->folder = nzk_path_folder(path);
    nzk_status status = out->folder == NULL ? nzk_no_memory(error) : NZK_OK;
    if (status == NZK_OK && may_have_list(out->folder, path)) {
        nzk_bytes text;
        status = nzk_read_stored(&text, path, MAX_LIST_SIZE, wanted, error);
        if (status == NZK_OK)
            status = nzk_about_file(decode(out, &text, error), path, error);
        nzk_bytes_free(&text);
    }
    if (status != NZK_OK)
        nzk_trust_free(out);
    free(path);
    return status;
}

void nzk_trust_free(nzk_trust *trust)
{
    free(trust->folder);
    free(trust->models);
    *trust = (nzk_trust){0};
}

const nzk_trusted *nzk_trust_find_name(const nzk_trust *trust, const char *name)
{
    if (trust->count == 0)
        return NULL;
    return bsearch(name, trust->models, trust->count, sizeof *trust->models, compare_names);
}

const nzk_trusted *nzk_trust_find_id(const nzk_trust *trust, const nzk_digest *id)
{
    for (size_t i = 0; i < trust->count; i++)
        if (memcmp(&trust->models[i].id, id, sizeof *id) == 0)
            return &trust->models[i];
    return NULL;
}

/* NULL if memory runs out. */
static char *card_path(const nzk_trust *trust, const nzk_digest *id)
{
    char hex[ID_TEXT], name[ID_TEXT + sizeof "cards/.card"];
    (void)snprintf(name, sizeof name, "cards/%s.card", nzk_hex_encode(hex, id, sizeof *id));
    return nzk_path_join(trust->folder, name);
}

bool nzk_trust_has_card(const nzk_trust *trust, const nzk_digest *id)
{
    char *path = trust->folder == NULL ? NULL : card_path(trust, id);
    bool found = path != NULL && nzk_file_exists(path);
    free(path);
    return found;
}

nzk_status nzk_trust_card(nzk_card **out, const nzk_trust *trust, const nzk_digest *id,
                          nzk_error *error)
{
    *out = NULL;
    if (!nzk_trust_has_card(trust, id))
        return NZK_OK;
    char *path = card_path(trust, id);
    nzk_status status = path == NULL ? nzk_no_memory(error) : nzk_card_read(out, path, error);
    if (status == NZK_OK && memcmp(&(*out)->id, id, sizeof *id) != 0) {
        status = nzk_fail(error, NZK_BAD_INPUT,
                          "%s is the card of another model; add the right one with `nzk trust add`",
                          path);
        nzk_card_free(*out);
        *out = NULL;
    }
    free(path);
    return status;
}

/* The lock ends when its descriptor is closed, so also when the writer is killed. */
static nzk_status take_lock(int *out, nzk_error *error)
{
    char *path = nzk_config_path("trust.lock");
    if (path == NULL)
        return nzk_fail(error, NZK_SYSTEM,
                        "there is no home folder for the trust store; set HOME or XDG_CONFIG_HOME");
    char *folder = nzk_path_folder(path);
    nzk_status status = folder == NULL ? nzk_no_memory(error) : nzk_make_folders(folder, error);
    if (status == NZK_OK) {
        *out = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
        bool locked = false;
        while (*out >= 0 && !(locked = flock(*out, LOCK_EX) == 0) && errno == EINTR)
            continue;
        if (!locked)
            status = nzk_fail(error, NZK_SYSTEM, "cannot write to the trust store in %s: %s",
                              folder, strerror(errno));
    }
    free(folder);
    free(path);
    return status;
}

static nzk_status save_list(const nzk_trust *trust, nzk_error *error)
{
    char *path = nzk_path_join(trust->folder, LIST_NAME);
    if (path == NULL)
        return nzk_no_memory(error);
    nzk_bytes text = {0};
    nzk_bytes_printf(&text,
                     "# The models that nzk trusts. `nzk trust` rewrites this file, and keeps no "
                     "other comment.\nformat: %d\nmodels:\n",
                     NZK_TRUST_FORMAT);
    for (size_t i = 0; i < trust->count; i++) {
        const nzk_trusted *model = &trust->models[i];
        nzk_bytes_append(&text, "  ", 2);
        nzk_yaml_append_quoted(&text, model->name, strlen(model->name));
        nzk_yaml_put_hex(&text, ": ", &model->id, sizeof model->id);
    }
    nzk_status status = nzk_write_built(path, &text, 0, error);
    free(path);
    return status;
}

static nzk_status save_card(const nzk_trust *trust, const nzk_card *card, nzk_error *error)
{
    char *path = card_path(trust, &card->id);
    char *folder = path == NULL ? NULL : nzk_path_folder(path);
    nzk_status status = folder == NULL ? nzk_no_memory(error) : nzk_make_folders(folder, error);
    if (status == NZK_OK)
        status = nzk_card_write(path, card, error);
    free(folder);
    free(path);
    return status;
}

static nzk_status insert(nzk_trust *trust, const char *name, const nzk_digest *id, nzk_error *error)
{
    if (trust->count == NZK_MAX_TRUSTED)
        return nzk_fail(error, NZK_BAD_INPUT, "the trust store has reached its limit of %d models",
                        NZK_MAX_TRUSTED);
    nzk_trusted *models = realloc(trust->models, (trust->count + 1) * sizeof *models);
    if (models == NULL)
        return nzk_no_memory(error);
    trust->models = models;
    models[trust->count] = (nzk_trusted){.id = *id};
    memcpy(models[trust->count++].name, name, strlen(name) + 1);
    qsort(models, trust->count, sizeof *models, compare_names);
    return NZK_OK;
}

static nzk_status add(nzk_trust *trust, const char *name, const nzk_digest *id,
                      const nzk_card *card, nzk_error *error)
{
    const nzk_trusted *known = nzk_trust_find_name(trust, name);
    if (known != NULL && memcmp(&known->id, id, sizeof *id) != 0) {
        char before[ID_TEXT], now[ID_TEXT];
        return nzk_fail(error, NZK_BAD_INPUT,
                        "\"%s\" already stands for model %s, not %s; remove it first", name,
                        nzk_hex_encode(before, &known->id, sizeof *id),
                        nzk_hex_encode(now, id, sizeof *id));
    }
    nzk_status status = known == NULL ? insert(trust, name, id, error) : NZK_OK;
    /* The card goes first: one that no name refers to does no harm. */
    if (status == NZK_OK && card != NULL)
        status = save_card(trust, card, error);
    return status == NZK_OK && known == NULL ? save_list(trust, error) : status;
}

static nzk_status drop(nzk_trust *trust, const char *name, nzk_error *error)
{
    const nzk_trusted *known = nzk_trust_find_name(trust, name);
    if (known == NULL)
        return nzk_fail(error, NZK_BAD_INPUT, "the trust store has no model called \"%s\"", name);
    nzk_digest id = known->id;
    size_t index = (size_t)(known - trust->models);
    trust->count--;
    memmove(trust->models + index, known + 1, (trust->count - index) * sizeof *known);
    nzk_status status = save_list(trust, error);
    char *path = card_path(trust, &id);
    if (status == NZK_OK && path != NULL && nzk_trust_find_id(trust, &id) == NULL)
        (void)unlink(path);
    free(path);
    return status;
}

/* Adds the name, or removes it if `id` is NULL. */
static nzk_status change(const char *name, const nzk_digest *id, const nzk_card *card,
                         nzk_error *error)
{
    int lock = -1;
    nzk_trust trust = {0};
    nzk_status status = take_lock(&lock, error);
    if (status == NZK_OK)
        status = nzk_trust_load(&trust, error);
    if (status == NZK_OK && trust.folder == NULL)
        status = nzk_no_memory(error);
    if (status == NZK_OK)
        status = id == NULL ? drop(&trust, name, error) : add(&trust, name, id, card, error);
    nzk_trust_free(&trust);
    if (lock >= 0)
        (void)close(lock);
    return status;
}

nzk_status nzk_trust_add(const char *name, const nzk_digest *id, const nzk_card *card,
                         nzk_error *error)
{
    if (card != NULL && memcmp(&card->id, id, sizeof *id) != 0)
        return nzk_fail(error, NZK_BAD_INPUT, "the card is not of the model that is being added");
    nzk_status status = check_name(name, error);
    return status == NZK_OK ? change(name, id, card, error) : status;
}

nzk_status nzk_trust_remove(const char *name, nzk_error *error)
{
    return change(name, NULL, NULL, error);
}
