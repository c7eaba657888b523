/* Archives and cards at a path. */
#include "formats/archive.h"
#include "formats/stored.h"
#include "formats/wrapping/container.h"
#include "src/base/file.h"

nzk_status nzk_archive_read(nzk_archive *out, const char *path, nzk_error *error)
{
    *out = (nzk_archive){0};
    nzk_bytes file;
    nzk_status status = nzk_read_stored(&file, path, NZK_MAX_CONTAINER_SIZE, NZK_AN_ARCHIVE, error);
    if (status == NZK_OK)
        status = nzk_about_file(nzk_archive_decode(out, file.data, file.size, error), path, error);
    nzk_bytes_free(&file);
    return status;
}

nzk_status nzk_archive_write(const char *path, const nzk_archive *archive, nzk_error *error)
{
    nzk_bytes file = {0};
    nzk_status status = nzk_about_file(nzk_archive_encode(&file, archive, error), path, error);
    if (status == NZK_OK)
        status = nzk_file_write(path, file.data, file.size, 0, error);
    nzk_bytes_free(&file);
    return status;
}

nzk_status nzk_card_read(nzk_card **out, const char *path, nzk_error *error)
{
    *out = NULL;
    nzk_bytes bytes;
    nzk_status status = nzk_read_stored(&bytes, path, NZK_MAX_CONTAINER_SIZE, NZK_A_CARD, error);
    if (status == NZK_OK)
        status = nzk_about_file(nzk_card_decode(out, bytes.data, bytes.size, error), path, error);
    nzk_bytes_free(&bytes);
    return status;
}

nzk_status nzk_card_write(const char *path, const nzk_card *card, nzk_error *error)
{
    nzk_bytes bytes = {0};
    nzk_status status = nzk_about_file(nzk_card_encode(&bytes, card, error), path, error);
    if (status == NZK_OK)
        status = nzk_file_write(path, bytes.data, bytes.size, 0, error);
    nzk_bytes_free(&bytes);
    return status;
}
