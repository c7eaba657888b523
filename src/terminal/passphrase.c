#include "src/terminal/passphrase.h"

#include <openssl/evp.h>
#include <string.h>

#include "src/base/text.h"
#include "src/options/options.h"
#include "src/terminal/terminal.h"

enum {
    MAX_TYPED_PASSPHRASE = 1024,
    MAX_PASSPHRASE_FILE = 1 << 16
};

static nzk_status ask_passphrase(nzk_bytes *out, nzk_error *error)
{
    /* Without a terminal of its own, OpenSSL would read standard input, which may be an archive. */
    FILE *terminal =
        nzk_is_terminal(stdin) || nzk_is_terminal(stderr) ? fopen("/dev/tty", "re") : NULL;
    if (terminal == NULL)
        return nzk_fail(error, NZK_BAD_INPUT,
                        "the key has a passphrase, and there is no terminal to ask on; give "
                        "--passphrase-file FILE");
    (void)fclose(terminal);
    char typed[MAX_TYPED_PASSPHRASE + 1];
    bool given = EVP_read_pw_string(typed, MAX_TYPED_PASSPHRASE, "The key's passphrase: ", 0) == 0;
    if (given)
        nzk_bytes_append(out, typed, strlen(typed));
    OPENSSL_cleanse(typed, sizeof typed);
    if (!given)
        return nzk_fail(error, NZK_BAD_INPUT, "no passphrase was given");
    return out->failed ? nzk_no_memory(error) : NZK_OK;
}

nzk_status nzk_get_passphrase(nzk_bytes *out, const void *path, nzk_error *error)
{
    if (path == NULL)
        return ask_passphrase(out, error);
    nzk_status status = nzk_text_read(out, path, MAX_PASSPHRASE_FILE, error);
    if (status == NZK_OK && out->size > 0)
        out->size = strcspn((const char *)out->data, "\r\n");
    return nzk_option_blame(status, "passphrase-file", error);
}
