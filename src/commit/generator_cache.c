#include "src/commit/generator_cache.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "src/base/check.h"
#include "src/base/file.h"
#include "src/base/hash.h"
#include "src/base/hex.h"
#include "src/curve/hash_to_curve.h"

enum {
    SMALLEST_SHARD = 4096,
    INDEXED_SIZE = 5, /* a zero byte and a 32-bit index */
    HASH_BATCH = 512
};

static const char main_domain[] = "Halo2-Parameters";
static const char auxiliary_domain[] = "NanoZK-Auxiliary";

/* The SHA-256 of each shard's points as they lie in memory, which is also how the files hold
 * them: sha256sum gives these for a full cache. */
static const char *const digests[NZK_SHARD_COUNT] = {
    "c7af97c3d23e14e0153b77ad508926b40f189098869364f20980507caa5102d7",
    "8ab7472d3bc8c378e90dbc37b50573044b785bc34c4d479a2cce58b258c4672a",
    "9e5b104549dc5249881b5bc664c98dff6137da84d888b360cded858bfc0e6112",
    "84534939be45e82032ab804b694a2e5a856a7cdb1c5f8b8d37a09c5e6d91906f",
    "92cabcb3e8a47c0dade7a53a356535092fe40e478d20b46f56e566dabce84d07",
    "e442f9037c9a36f950782f715251d6f26e1046110c14a9cb4f2dae1546b5bc9d",
    "220d53dfe1f4ceb488a700313f8a71bd742b660f997b4d186cb0ed7ce5954e5c",
    "f5ed8af84556bfdec546dc6834240ac453c24caa1ef36a9ec0d3ffddc921ccb3",
    "63e7714d5cea6f085e0eb9fc507ed96bf07473affc50d3bea7f181608153ae2b",
    "35e8dee6508e83a03f71157894d6f14d440eb1a38adb2a55cae17b14a77eed2d",
    "a4c4cbd277f0b32d4d1bc48f255d35c44c77729ba5fd598c545571dbafe26400",
    "452dc2bf26631b1b50dd6849fd121e3b66cb3c05c3da02caf0e2b80962bf1867",
    "84a729e60edcff3135612e6312ce2b08b3073d3124cf16e83f1c56594eb05c1c",
    "e15565174587723d8831792bca11c521ddc597ac32e4eb882f741ddfbd757999",
    "ac942334a173400c8e6ea7f287ac61ffe84f6aa498352bbbdff3450978f0711f",
    "3a671b42a110bef136fa1be4e96a26e8146a05f34ddacb54222a4cb2b13bc26b",
    "45ff5b7dd72b1cd37b979fe55351ae29476511b512af1fbc662c48eb15e630de",
    "e1b421701e82b8a007e5d1036e9074440fb5eaed6f356d2ddcb638243d377b2d",
    "65f849ca6564385b4a328098daf45823b35c4b675472f444ecd174369212823b",
    "0e6a4d0655379cc7984e11d5e302a33fb66aa15acbbedae32d7f615ba306234f",
    "92d1a3c52d2ef8fe1f5fd49cfd6e53e1f3c6b106292724f1077a15e7499c8bf7",
    "b1a399c59ab58c1c994154920844dfdb5739a9db5bf20565fe487bb45338ffe1",
    "c4c4abc1d25feeeb35066e01c0ba36e8562bb1e1b6f284ef651c57836265e5c4",
    "26ff4916be146d07a6edc9694786c452a3f181374761374650419ced01c72e05",
    "de1e622b07d59f093995e002270fa6dcfbe326bedb42c9cddfde22277c91a157",
    "74a40635f2c8af2fe7a4f905062696e4a435ed8f7aa45e65ff35cf217863a0f7",
    "8dea5e66f1f316bfef264050dd6824addfd574d773b7e99e7fa7b4cf14e37ccb",
    "0757accd76fc2864eb42068637832b26d69c54ae84aa2c55ac2d290f8c1332ed",
    "adaa29e42c9dd51e99a1fa7e0e91f70d67a5c633912ce4cd60b8e475b635ec12",
    "f09511871be75a10b72de14a18351588df551dd90cc2e6f68a80f241aac798bc",
    "41ada70fec9aae6f7e027bc12ca4d7fd4d0c21220aa38b87c275850a070d0fb4",
    "cb7a6e60dfad84c41fbe517f60be7381f4a9665fbfd78a17f5e663de43fb4743",
    "d6b95a6022d9e79ef9a8b98f428f3b7dc8ed88fd525936e206f4352c947c8396",
    "1eac3ebf60b1de78b8de0a6719934661a46c0509f2bb29f4ec5143056d1ef1ae",
    "d9be8b6434ca75664d2cda085bc4b1f25bf77a17bdf408ce3a44ac7830c705c0",
    "77d403c136197df51d738a69a979f0ef62db265e15f8ecee39dccd861614c81e",
    "1e569b5ec9955de44c48d6432c17ee0a46acb5cb581d06061bdef2e1eb15483f",
    "ca45d00e953560b833737af679a7297a325ab5a252b2a266b7e380e6e1e5ea41",
    "5958e0792131291fef0080adfa0dcc48695dc86aed86a91734ba7dbdd5db4f5a",
    "361836f5dbf3199dea04f7c82d2cceffc4379bc31db8d637226cfa73ac3d1835",
    "cc21bc78774b2159d0a3d693fa8b3eaa10aec1c78e21a9398c660da8cc71fab2",
    "d7fed4abe8c4364b3b87b70a323b38a1c1ed7e0e13d5ef5338f54c74f72cba4b",
    "cafd8a235acbe85d89cd5b56c546a0cb3bdbec6e9b9d9e33f21dd98c6f28db5f",
    "bbb92946d10916186e4a0e34f67aee9ae186f38f6802b12c380c5e0295f7ac9f",
    "6341472a7b24612d376a2415be3228fc1cf05ebaea7c2cfc428f053dff11e6ad",
};

size_t nzk_shard_end(size_t shard)
{
    NZK_CHECK(shard < NZK_SHARD_COUNT);
    const size_t units = shard < 4 ? shard : (4 + shard % 4) << (shard / 4 - 1);
    return NZK_G_INDEX + SMALLEST_SHARD * units;
}

size_t nzk_shard_start(size_t shard)
{
    return shard == 0 ? 0 : nzk_shard_end(shard - 1);
}

static size_t shard_size(size_t shard)
{
    return (nzk_shard_end(shard) - nzk_shard_start(shard)) * sizeof(nzk_point);
}

static nzk_status hash_indexed(nzk_point *out, const char *domain, size_t first, size_t count,
                               nzk_error *error)
{
    nzk_status status = NZK_OK;
    for (size_t done = 0; done < count && status == NZK_OK; done += HASH_BATCH) {
        const size_t batch = count - done < HASH_BATCH ? count - done : HASH_BATCH;
        uint8_t messages[HASH_BATCH][INDEXED_SIZE] = {{0}};
        for (size_t i = 0; i < batch; i++)
            for (size_t byte = 1; byte < INDEXED_SIZE; byte++)
                messages[i][byte] = (uint8_t)((first + done + i) >> 8 * (byte - 1));
        status = nzk_hash_to_curve(out + done, domain, messages, INDEXED_SIZE, batch, error);
    }
    return status;
}

static nzk_status compute(nzk_point *out, size_t shard, nzk_error *error)
{
    const size_t start = nzk_shard_start(shard), end = nzk_shard_end(shard);
    if (shard > 0)
        return hash_indexed(out, main_domain, start - NZK_G_INDEX, end - start, error);
    const uint8_t w_and_u[2] = {1, 2};
    const nzk_status status = hash_indexed(out, auxiliary_domain, 0, NZK_AUXILIARY_COUNT, error);
    return status != NZK_OK
               ? status
               : nzk_hash_to_curve(out + NZK_W_INDEX, main_domain, w_and_u, 1, 2, error);
}

static bool has_digest(const nzk_point *points, size_t shard)
{
    const nzk_digest digest = nzk_sha256(points, shard_size(shard));
    char hex[2 * sizeof digest + 1];
    return strcmp(nzk_hex_encode(hex, &digest, sizeof digest), digests[shard]) == 0;
}

/* Only a regular file of the right size is read: a pipe in its place must not block. */
static bool read_exactly(void *out, size_t size, const char *path)
{
    const int file = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (file < 0)
        return false;
    struct stat about;
    size_t done = 0;
    if (fstat(file, &about) == 0 && S_ISREG(about.st_mode) && (size_t)about.st_size == size)
        for (ssize_t got; done < size && (got = read(file, (char *)out + done, size - done)) > 0;)
            done += (size_t)got;
    (void)close(file);
    return done == size;
}

/* The cache only saves time, so a failure is no error. Whatever has the name is removed first, so
 * that nothing is written through a link. */
static void try_to_save(const char *path, const void *data, size_t size)
{
    char *folder = nzk_path_folder(path);
    nzk_error ignored;
    (void)remove(path);
    if (folder != NULL && nzk_make_folders(folder, &ignored) == NZK_OK)
        (void)nzk_file_write(path, data, size, NZK_WRITE_NEW | NZK_WRITE_NO_SYNC, &ignored);
    free(folder);
}

nzk_status nzk_shard_load(nzk_point *out, size_t shard, nzk_error *error)
{
    char name[48];
    (void)snprintf(name, sizeof name, "generators-1/%02zu", shard);
    char *path = nzk_cache_path(name);
    nzk_status status = NZK_OK;
    if (path == NULL || !read_exactly(out, shard_size(shard), path) || !has_digest(out, shard)) {
        status = compute(out, shard, error);
        if (status == NZK_OK && !has_digest(out, shard))
            status = nzk_fail(error, NZK_SYSTEM,
                              "this machine computed wrong generators; try NZK_CPU=portable");
        if (status == NZK_OK && path != NULL)
            try_to_save(path, out, shard_size(shard));
    }
    free(path);
    return status;
}
