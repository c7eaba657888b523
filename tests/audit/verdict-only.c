/* The least that gives a verdict. verdict.sh links it from just the files that docs/architecture.md
 * lists. Usage: verdict-only MODEL-ID ARCHIVE [CARD]. It prints the verdict's name. */
#include <stdio.h>

#include "audit/verify/verify.h"
#include "src/base/hex.h"

static bool read_file(nzk_bytes *out, const char *path)
{
    FILE *file = fopen(path, "rb");
    if (file == NULL)
        return false;
    uint8_t piece[4096];
    while (!feof(file) && !ferror(file))
        nzk_bytes_append(out, piece, fread(piece, 1, sizeof piece, file));
    bool whole = !ferror(file) && !out->failed;
    return fclose(file) == 0 && whole;
}

int main(int argc, char **argv)
{
    static const char *const names[] = {[NZK_VERDICT_ERROR] = "error",
                                        [NZK_VERDICT_UNVERIFIED] = "unverified",
                                        [NZK_VERDICT_REJECTED] = "rejected",
                                        [NZK_VERDICT_PARTIAL] = "partial",
                                        [NZK_VERDICT_ACCEPTED] = "accepted"};
    nzk_digest id;
    size_t id_size;
    nzk_bytes archive = {0}, card_file = {0};
    nzk_card *card = NULL;
    nzk_error error;
    bool ready =
        argc >= 3 &&
        nzk_hex_decode(id.bytes, &id_size, sizeof id, sizeof id, argv[1], &error) == NZK_OK &&
        read_file(&archive, argv[2]) &&
        (argc == 3 || (read_file(&card_file, argv[3]) &&
                       nzk_card_decode(&card, card_file.data, card_file.size, &error) == NZK_OK));
    if (ready)
        (void)puts(names[nzk_verify_bytes(archive.data, archive.size, card,
                                          &(nzk_expectations){.model_id = &id})]);
    nzk_card_free(card);
    nzk_bytes_free(&archive);
    nzk_bytes_free(&card_file);
    return ready ? 0 : 2;
}
