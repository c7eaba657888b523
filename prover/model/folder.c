#include "prover/model/folder.h"

#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "src/base/file.h"
#include "src/base/file_kind.h"
#include "src/base/text.h"

enum {
    SETTINGS_LIMIT = 4 << 20,
    REFERENCE_LIMIT = 255, /* a file's name */
    INTEGER_DIGITS = 18    /* so many always fit 64 bits */
};

static nzk_status explain_not_folder(const char *path, nzk_error *error)
{
    FILE *file = fopen(path, "rbe");
    if (file == NULL)
        return nzk_fail(error, NZK_BAD_INPUT, "cannot open the model's folder %s: %s", path,
                        strerror(errno));
    uint8_t start[512];
    nzk_file_kind kind = nzk_file_kind_of(start, fread(start, 1, sizeof start, file));
    (void)fclose(file);
    if (kind == NZK_FILE_UNKNOWN || kind == NZK_FILE_SAFETENSORS)
        nzk_error_set(error, "this is a file; give the model's folder, which holds config.json, "
                             "tokenizer.json and model.safetensors");
    else
        nzk_file_kind_explain(error, kind, "a model's folder");
    nzk_error_prefix(error, "%s", path);
    return NZK_BAD_INPUT;
}

bool nzk_folder_has(const char *folder, const char *name)
{
    char path[PATH_MAX];
    return snprintf(path, sizeof path, "%s/%s", folder, name) < PATH_MAX && nzk_file_exists(path);
}

static nzk_status follow_reference(char **out, const char *snapshots, const char *reference,
                                   nzk_error *error)
{
    nzk_bytes text = {0};
    nzk_status status = nzk_text_read(&text, reference, REFERENCE_LIMIT, error);
    if (status != NZK_OK)
        return status;
    const char *start = text.size > 0 ? (const char *)text.data : "";
    size_t size = text.size;
    nzk_text_trim(&start, &size);
    char name[NAME_MAX + 1];
    (void)snprintf(name, sizeof name, "%.*s", (int)size, start);
    nzk_bytes_free(&text);
    if ((*out = nzk_path_join(snapshots, name)) == NULL)
        return nzk_no_memory(error);
    if (name[0] != 0 && name[0] != '.' && strchr(name, '/') == NULL && nzk_is_folder(*out))
        return NZK_OK;
    return nzk_fail(error, NZK_BAD_INPUT,
                    "%s names \"%s\", which is not in %s; give a snapshot's folder", reference,
                    name, snapshots);
}

static nzk_status find_only_snapshot(char **out, const char *snapshots, nzk_error *error)
{
    DIR *listing = opendir(snapshots);
    if (listing == NULL)
        return nzk_fail(error, NZK_SYSTEM, "cannot open %s: %s", snapshots, strerror(errno));
    size_t count = 0;
    for (const struct dirent *entry; (entry = readdir(listing)) != NULL;)
        if (entry->d_name[0] != '.' && count++ == 0)
            *out = nzk_path_join(snapshots, entry->d_name);
    closedir(listing);
    if (count != 1)
        return nzk_fail(error, NZK_BAD_INPUT,
                        "%s holds %zu snapshots, and no refs/main chooses one; give a snapshot's "
                        "folder",
                        snapshots, count);
    return *out != NULL ? NZK_OK : nzk_no_memory(error);
}

nzk_status nzk_model_folder(char **out, const char *path, nzk_error *error)
{
    *out = NULL;
    if (!nzk_is_folder(path))
        return explain_not_folder(path, error);
    if (nzk_folder_has(path, "config.json") || !nzk_folder_has(path, "snapshots"))
        return (*out = strdup(path)) != NULL ? NZK_OK : nzk_no_memory(error);
    char *snapshots = nzk_path_join(path, "snapshots"),
         *reference = nzk_path_join(path, "refs/main");
    nzk_status status = snapshots != NULL && reference != NULL ? NZK_OK : nzk_no_memory(error);
    if (status == NZK_OK)
        status = nzk_file_exists(reference) ? follow_reference(out, snapshots, reference, error)
                                            : find_only_snapshot(out, snapshots, error);
    free(snapshots);
    free(reference);
    if (status != NZK_OK) {
        free(*out);
        *out = NULL;
    }
    return status;
}

/* The size of the string, the number or word, or else the one byte at the head of a text. */
static size_t token_size(const char *text, size_t size)
{
    size_t at = 0;
    if (text[0] == '"') {
        for (at = 1; at < size && text[at] != '"';)
            at += text[at] == '\\' ? 2 : 1;
        return at < size ? at + 1 : size;
    }
    while (at < size &&
           (isalnum((uint8_t)text[at]) || text[at] == '+' || text[at] == '-' || text[at] == '.'))
        at++;
    return at > 0 ? at : 1;
}

static bool is_word(const char *token, size_t size, const char *word)
{
    return size == strlen(word) && memcmp(token, word, size) == 0;
}

static bool is_long_integer(const char *token, size_t size)
{
    size_t at = token[0] == '-';
    while (at < size && isdigit((uint8_t)token[at]))
        at++;
    return at == size && size > INTEGER_DIGITS;
}

/* Python writes Infinity, NaN and integers of any size, which jansson refuses. The words become
 * strings, so that a setting which needs a number refuses them by name, and the integers reals. */
static void append_as_standard_json(nzk_bytes *out, const char *text, size_t size)
{
    for (size_t at = 0, length = 0; at < size; at += length) {
        const char *token = text + at;
        length = token_size(token, size - at);
        if (is_word(token, length, "Infinity") || is_word(token, length, "-Infinity") ||
            is_word(token, length, "NaN"))
            nzk_bytes_printf(out, "\"%.*s\"", (int)length, token);
        else if (is_long_integer(token, length))
            nzk_bytes_printf(out, "%.*s.0", (int)length, token);
        else
            nzk_bytes_append(out, token, length);
    }
}

nzk_status nzk_folder_read_json(json_t **out, const char *folder, const char *name,
                                nzk_error *error)
{
    *out = NULL;
    if (!nzk_folder_has(folder, name))
        return NZK_OK;
    char *path = nzk_path_join(folder, name);
    if (path == NULL)
        return nzk_no_memory(error);
    nzk_bytes text = {0}, standard = {0};
    nzk_status status = nzk_text_read(&text, path, SETTINGS_LIMIT, error);
    if (status == NZK_OK) {
        append_as_standard_json(&standard, (const char *)text.data, text.size);
        status = standard.failed ? nzk_no_memory(error)
                                 : nzk_json_parse(out, standard.data, standard.size, error);
        if (status != NZK_OK)
            nzk_error_prefix(error, "%s", path);
    }
    nzk_bytes_free(&text);
    nzk_bytes_free(&standard);
    free(path);
    return status;
}
