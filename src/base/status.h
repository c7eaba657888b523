/* How library code reports failure. It never prints and never exits. */
#ifndef NZK_BASE_STATUS_H
#define NZK_BASE_STATUS_H

typedef enum {
    NZK_OK = 0,
    NZK_REJECTED,  /* a check failed, or a proof does not decode */
    NZK_BAD_INPUT, /* malformed, unsupported or past a limit */
    NZK_SYSTEM,    /* the system refused: memory, files, randomness */
    NZK_CANCELLED,
    NZK_DISK_FULL /* or the quota is used up: the next write would fail too */
} nzk_status;

/* One line that names the cause. It may quote untrusted text: escape it where it is shown. */
typedef struct {
    char message[768];
} nzk_error;

/* Writes the message, unless error is NULL. */
void nzk_error_set(nzk_error *error, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Puts "CONTEXT: " before the message, unless error is NULL. */
void nzk_error_prefix(nzk_error *error, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Macros, so that static analysis sees which status comes back. */
#define nzk_fail(error, status, ...) (nzk_error_set(error, __VA_ARGS__), (nzk_status)(status))
#define nzk_no_memory(error) nzk_fail(error, NZK_SYSTEM, "out of memory")

#endif
