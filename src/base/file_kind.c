#include "src/base/file_kind.h"

#include <stdbool.h>
#include <string.h>
#include <strings.h>

enum {
    HEAD_SIZE = 512
};

#define USE_SAFETENSORS "use the model's safetensors files, as Hugging Face saves them"

static const struct {
    const char *name, *advice;
} kinds[NZK_FILE_KIND_COUNT] = {
    [NZK_FILE_EMPTY] = {"an empty file", NULL},
    [NZK_FILE_LFS_POINTER] = {"a Git LFS pointer", "fetch the file itself with `git lfs pull`"},
    [NZK_FILE_GGUF] = {"a GGUF checkpoint", USE_SAFETENSORS},
    [NZK_FILE_PYTORCH] = {"a PyTorch .bin checkpoint",
                          "convert it to safetensors with save_pretrained() in transformers"},
    [NZK_FILE_SAFETENSORS] = {"a safetensors checkpoint", NULL},
    [NZK_FILE_ZIP] = {"a ZIP file", "unpack it first"},
    [NZK_FILE_GZIP] = {"a gzip file", "unpack it first"},
    [NZK_FILE_ZSTD] = {"a zstd file", NULL},
    [NZK_FILE_TAR] = {"an uncompressed tar file", NULL},
    [NZK_FILE_HTML] = {"a web page", "a download may have saved an error page in its place"},
    [NZK_FILE_PEM_PRIVATE] = {"a private signing key", "keep it secret"},
    [NZK_FILE_PEM_PUBLIC] = {"a public signing key", "it goes with --signer"},
    [NZK_FILE_PEM_CERTIFICATE] = {"a certificate", "a time-stamp authority's goes with --tsa-ca"},
    [NZK_FILE_ARCHIVE] = {"a proof archive", "check it with `nzk verify`"},
    [NZK_FILE_CARD] = {"a model card", "give it to `nzk verify` as --model"},
    [NZK_FILE_KEY] = {"a provider's secret key", "keep it secret, and hand out the .card file"},
    [NZK_FILE_OPENING] = {"the opening of a private prompt", "it goes with --opening"},
    [NZK_FILE_CHALLENGE] = {"a challenge", "it goes with --challenge"},
};

/* The first row that matches decides. */
static const struct {
    nzk_file_kind kind;
    size_t offset;
    const char *magic;
    const char *also; /* anywhere in the head */
} signatures[] = {
    {NZK_FILE_LFS_POINTER, 0, "version https://git-lfs.", "oid "},
    {NZK_FILE_GGUF, 0, "GGUF", ""},
    {NZK_FILE_PYTORCH, 0, "PK\3\4", "data.pkl"},
    {NZK_FILE_PYTORCH, 0, "\x80\x02\x8a\x0a", ""},
    {NZK_FILE_ZIP, 0, "PK\3\4", ""},
    {NZK_FILE_GZIP, 0, "\x1f\x8b", ""},
    {NZK_FILE_ZSTD, 0, "\x28\xb5\x2f\xfd", ""},
    {NZK_FILE_ZSTD, 0, "\x50\x2a\x4d\x18", ""}, /* the skippable frame that pzstd puts first */
    {NZK_FILE_TAR, 257, "ustar", ""},
    {NZK_FILE_PEM_PRIVATE, 0, "-----BEGIN ", "PRIVATE KEY-----"},
    {NZK_FILE_PEM_PUBLIC, 0, "-----BEGIN ", "PUBLIC KEY-----"},
    {NZK_FILE_PEM_CERTIFICATE, 0, "-----BEGIN CERTIFICATE", ""},
};

static bool starts_in_any_case(const char *head, size_t size, const char *start)
{
    return size >= strlen(start) && strncasecmp(head, start, strlen(start)) == 0;
}

nzk_file_kind nzk_file_kind_of(const void *data, size_t size)
{
    const char *head = data;
    if (size == 0)
        return NZK_FILE_EMPTY;
    size = size < HEAD_SIZE ? size : HEAD_SIZE;
    for (size_t i = 0; i < sizeof signatures / sizeof *signatures; i++) {
        size_t offset = signatures[i].offset, length = strlen(signatures[i].magic);
        if (size >= offset + length && memcmp(head + offset, signatures[i].magic, length) == 0 &&
            memmem(head, size, signatures[i].also, strlen(signatures[i].also)) != NULL)
            return signatures[i].kind;
    }
    /* The high half of the header's 64-bit length, then the header. */
    if (size >= 10 && memcmp(head + 4, "\0\0\0\0{\"", 6) == 0)
        return NZK_FILE_SAFETENSORS;
    if (starts_in_any_case(head, size, "<!doctype html") || starts_in_any_case(head, size, "<html"))
        return NZK_FILE_HTML;
    return NZK_FILE_UNKNOWN;
}

void nzk_file_kind_explain(nzk_error *error, nzk_file_kind found, const char *wanted)
{
    const char *name = kinds[found].name, *advice = kinds[found].advice;
    if (name == NULL)
        nzk_error_set(error, "this is not %s", wanted);
    else if (advice == NULL)
        nzk_error_set(error, "this is %s, not %s", name, wanted);
    else
        nzk_error_set(error, "this is %s, not %s; %s", name, wanted, advice);
}
