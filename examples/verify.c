/* Verifies archives with libnzk.
 *
 *     cc verify.c $(pkg-config --cflags --libs nzk) -o verify
 *     ./verify NAME.card answer.nzk...
 */
#include <nzk.h>
#include <stdio.h>

int main(int argc, char **argv)
{
    if (argc < 3) {
        (void)fprintf(stderr, "usage: verify ID|CARD|NAME ARCHIVE...\n");
        return 2;
    }
    const char *options[] = {"model", argv[1], NULL};
    char message[512];
    nzk_verifier *verifier = nzk_verifier_new(options, message, sizeof message);
    if (verifier == NULL) {
        (void)fprintf(stderr, "verify: %s\n", message);
        return 2;
    }
    int unproved = 0;
    for (int i = 2; i < argc; i++) {
        nzk_result *result;
        int proved = nzk_verify(verifier, argv[i], &result) == NZK_VERIFY_ACCEPTED;
        printf("%s: %s\n", proved ? "proved" : "NOT proved", nzk_result_reason(result));
        nzk_result_free(result);
        unproved |= !proved;
    }
    nzk_verifier_free(verifier);
    return unproved;
}
