/* Calls every function that libnzk 1.0.0 had: client MODEL ARCHIVE... It prints the library's
 * version, and then a line for each archive. */
#include <nzk.h>
#include <stdio.h>

int main(int argc, char **argv)
{
    const char *options[] = {"model", argv[1], NULL};
    char message[512];
    nzk_verifier *verifier = nzk_verifier_new(options, message, sizeof message);
    if (verifier == NULL) {
        (void)fprintf(stderr, "%s\n", message);
        return 2;
    }
    puts(nzk_version());
    for (int i = 2; i < argc; i++) {
        nzk_result *result;
        int code = nzk_verify(verifier, argv[i], &result);
        printf("%d %s %s\n", code, nzk_result_reason(result), nzk_result_json(result));
        nzk_result_free(result);
    }
    nzk_verifier_free(verifier);
    return 0;
}
