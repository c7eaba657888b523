#include "tests/fuzz/scene.h"

#include <ftw.h>
#include <glob.h>
#include <openssl/evp.h>
#include <stdio.h>

#include "formats/signature.h"
#include "src/base/file.h"
#include "tests/support/support.h"

enum {
    MOST_CARDS = 32,
    OPEN_FOLDERS = 8
};

static fuzz_path joined(const char *folder, const char *name)
{
    fuzz_path path;
    fuzz_expect(snprintf(path.text, sizeof path.text, "%s/%s", folder, name) < (int)sizeof path);
    return path;
}

fuzz_path fuzz_stored(const char *name)
{
    static const char *folder;
    if (folder == NULL)
        folder = test_source_path("tests/conformance/format2");
    return joined(folder, name);
}

fuzz_path fuzz_scratch(const char *name)
{
    static const char *folder;
    nzk_error error;
    if (folder == NULL) {
        folder = test_temp_path("scene");
        fuzz_must(nzk_make_folders(folder, &error), &error);
    }
    return joined(folder, name);
}

fuzz_path fuzz_put(const char *name, fuzz_input content)
{
    fuzz_path path = fuzz_scratch(name);
    (void)remove(path.text);
    if (content.data == NULL)
        return path;
    nzk_error error;
    char *folder = nzk_path_folder(path.text);
    fuzz_expect(folder != NULL);
    fuzz_must(nzk_make_folders(folder, &error), &error);
    free(folder);
    fuzz_must(nzk_file_write(path.text, content.data, content.size,
                             NZK_WRITE_SECRET | NZK_WRITE_NO_SYNC, &error),
              &error);
    return path;
}

static int remove_entry(const char *path, const struct stat *about, int kind, struct FTW *place)
{
    (void)about, (void)kind, (void)place;
    return remove(path);
}

void fuzz_remove(const char *name)
{
    (void)nftw(fuzz_scratch(name).text, remove_entry, OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS);
}

static struct {
    const char *name;
    size_t root_size;
} copying; /* ftw hands its callback no context */

static int copy_entry(const char *path, const struct stat *about, int kind)
{
    (void)about;
    if (kind != FTW_F)
        return 0;
    nzk_bytes name = {0}, file = test_read(path);
    nzk_bytes_printf(&name, "%s%s", copying.name, path + copying.root_size);
    fuzz_expect(!name.failed);
    (void)fuzz_put((const char *)name.data, (fuzz_input){file.data, file.size});
    nzk_bytes_free(&name);
    nzk_bytes_free(&file);
    return 0;
}

fuzz_path fuzz_put_stored(const char *name, const char *stored)
{
    fuzz_path root = fuzz_stored(stored);
    fuzz_remove(name);
    copying.name = name;
    copying.root_size = strlen(root.text);
    fuzz_expect(ftw(root.text, copy_entry, OPEN_FOLDERS) == 0);
    return fuzz_scratch(name);
}

void fuzz_use_scratch_trust(void)
{
    fuzz_expect(setenv("XDG_CONFIG_HOME", fuzz_scratch("config").text, 1) == 0);
}

const nzk_card *fuzz_card_of(const nzk_digest *model_id)
{
    static nzk_card *cards[MOST_CARDS];
    static size_t count;
    if (count == 0) {
        glob_t files;
        nzk_error error;
        fuzz_expect(glob(fuzz_stored("../format[12]/*.card").text, 0, NULL, &files) == 0);
        fuzz_expect(files.gl_pathc <= MOST_CARDS);
        for (; count < files.gl_pathc; count++)
            fuzz_must(nzk_card_read(&cards[count], files.gl_pathv[count], &error), &error);
        globfree(&files);
    }
    for (size_t i = 0; i < count; i++)
        if (memcmp(&cards[i]->id, model_id, sizeof *model_id) == 0)
            return cards[i];
    return NULL;
}

const nzk_card *fuzz_card_named(const char *name)
{
    nzk_card *card = NULL;
    nzk_error error;
    fuzz_must(nzk_card_read(&card, fuzz_stored(name).text, &error), &error);
    const nzk_card *kept = fuzz_card_of(&card->id);
    nzk_card_free(card);
    return kept;
}

const nzk_signing_key *fuzz_signing_key(void)
{
    static nzk_signing_key key;
    nzk_error error;
    if (key.secret == NULL)
        fuzz_must(nzk_signing_key_read(&key, fuzz_put_stored("log.key", "log.key").text, NULL, NULL,
                                       &error),
                  &error);
    return &key;
}

static void append_signature(nzk_bytes *out, size_t start)
{
    nzk_signature signature;
    nzk_error error;
    char *origin =
        strndup((const char *)out->data + start, strcspn((const char *)out->data + start, "\n"));
    uint8_t bytes[4 + sizeof signature.bytes], spelt[2 * sizeof bytes];
    fuzz_expect(origin != NULL);
    fuzz_must(
        nzk_sign(&signature, fuzz_signing_key(), out->data + start, out->size - 1 - start, &error),
        &error);
    nzk_log_key_id(bytes, origin, &signature.signer);
    memcpy(bytes + 4, signature.bytes, sizeof signature.bytes);
    (void)EVP_EncodeBlock(spelt, bytes, sizeof bytes);
    nzk_bytes_printf(out, NZK_LOG_SIGNATURE_MARK "%s %s\n", origin, (const char *)spelt);
    free(origin);
}

nzk_bytes fuzz_sign_notes(fuzz_input in)
{
    nzk_bytes out = {0};
    size_t paragraph = 0, earlier = 0; /* where the last two start */
    nzk_bytes_append(&out, "", 0);
    while (in.size > 0) {
        fuzz_input line = fuzz_cut(&in, '\n');
        if (line.size == 1 && line.data[0] == '!' && paragraph == out.size && paragraph > 0) {
            append_signature(&out, earlier);
            continue;
        }
        nzk_bytes_append(&out, line.data, line.size);
        nzk_bytes_append(&out, "\n", 1);
        if (line.size == 0) {
            earlier = paragraph;
            paragraph = out.size;
        }
    }
    fuzz_expect(!out.failed);
    return out;
}
