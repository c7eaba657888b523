/* The wrapping of archives and cards: a tar stream in zstd, handled wholly in memory. */
#ifndef NZK_WRAPPING_CONTAINER_H
#define NZK_WRAPPING_CONTAINER_H

#include "src/base/bytes.h"
#include "src/base/status.h"

enum {
    NZK_MAX_CONTAINER_SIZE = 64 << 20, /* packed, and unpacked */
    NZK_MAX_ZSTD_BLOCKS = 1 << 15,
    NZK_MAX_MEMBERS = 1024, /* folders included */
    NZK_MEMBER_NAME_SIZE = 101
};

#define NZK_MEMBER_MANIFEST "manifest.yaml"
#define NZK_MEMBER_DESCRIPTION "model/description.yaml"
#define NZK_MEMBER_WEIGHTS "model/commitments.bin"
#define NZK_MEMBER_TOKENIZER "model/tokenizer.json"

/* Ends the message on a wrapping that an honest tool made, and that readers do not all see alike.
 * It works with GNU's tar and with macOS's. */
#define NZK_PACK_AGAIN                                                                             \
    "; pack it again, which keeps its proofs and signatures: `mkdir members && zstd -dc <OLD | "   \
    "tar -xf - -C members && COPYFILE_DISABLE=1 tar --format=ustar --exclude='._*' "               \
    "--exclude=.DS_Store --exclude=__MACOSX -cf - -C members . | zstd -o NEW`"

typedef struct {
    char name[NZK_MEMBER_NAME_SIZE]; /* without "./" before it, or a folder's "/" after it */
    const uint8_t *data;
    size_t size;
    bool folder;
    bool taken;
} nzk_member;

typedef struct {
    nzk_bytes stream; /* the members point into it */
    size_t count;
    nzk_member *members; /* sorted by name, and no two alike */
} nzk_container;

/* Only plain files and folders are let through. After a failure there is nothing to free. */
nzk_status nzk_container_open(nzk_container *out, const uint8_t *data, size_t size,
                              nzk_error *error);
void nzk_container_free(nzk_container *container);

/* Marks a file as known. NULL if it is not there. */
const nzk_member *nzk_container_take(nzk_container *container, const char *name);

/* Puts the member's name before the message of a failure, and returns the status. */
nzk_status nzk_about_member(nzk_status status, const nzk_member *member, nzk_error *error);

/* NZK_BAD_INPUT, naming it, if a file was not taken or a folder is none of ours. */
nzk_status nzk_container_check_taken(const nzk_container *container, nzk_error *error);

/* Appends the file's bytes. Equal members give equal tar streams. */
nzk_status nzk_container_pack(nzk_bytes *out, const nzk_member *members, size_t count,
                              nzk_error *error);

#endif
