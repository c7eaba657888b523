/* Archives: written, read, joined, and packed again by plain tar. */
#include <signal.h>
#include <string.h>
#include <sys/resource.h>

#include "tests/formats/sample.h"

static void assert_same_file(const nzk_archive *first, const nzk_archive *second)
{
    nzk_bytes one = {0}, other = {0};
    nzk_error error;
    assert_ok(nzk_archive_encode(&one, first, &error), &error);
    assert_ok(nzk_archive_encode(&other, second, &error), &error);
    assert_int_equal(one.size, other.size);
    assert_memory_equal(one.data, other.data, one.size);
    nzk_bytes_free(&one);
    nzk_bytes_free(&other);
}

static void assert_file_holds(const char *path, const nzk_archive *expected)
{
    nzk_archive found;
    nzk_error error;
    assert_ok(nzk_archive_read(&found, path, &error), &error);
    assert_same_file(&found, expected);
    nzk_archive_free(&found);
}

static void every_kind_reads_back(void **state)
{
    (void)state;
    const char *path = test_temp_path("ответ 答え.nzk");
    for (unsigned flags = 0; flags < 2 * SAMPLE_RECEIPT; flags++) {
        nzk_archive archive;
        nzk_error error;
        sample_archive(&archive, flags);
        assert_ok(nzk_archive_write(path, &archive, &error), &error);
        assert_file_holds(path, &archive);
        assert_int_equal(nzk_archive_is_receipt(&archive), flags >= SAMPLE_RECEIPT);
        nzk_archive_free(&archive);
    }
}

static void the_largest_archive_reads_back(void **state)
{
    (void)state;
    nzk_description description = sample_description(NZK_QWEN2, NZK_MAX_BLOCKS);
    nzk_card *card = sample_card_of(&description, 1);
    nzk_archive archive;
    nzk_error error;
    sample_archive_of(&archive, card, SAMPLE_SPLIT);
    nzk_signature signature = {0};
    for (; signature.signer.bytes[0] < NZK_MAX_SIGNATURES; signature.signer.bytes[0]++)
        assert_ok(nzk_archive_put_signature(&archive, &signature, &error), &error);
    assert_fails(nzk_archive_put_signature(&archive, &signature, &error), NZK_BAD_INPUT, &error,
                 "limit of 64");
    uint32_t number = 0;
    const nzk_bytes stamp = {.data = (uint8_t *)&number, .size = sizeof number};
    for (; number < NZK_MAX_TIMESTAMPS; number++)
        assert_ok(nzk_archive_put_timestamp(&archive, &stamp, &error), &error);
    assert_fails(nzk_archive_put_timestamp(&archive, &stamp, &error), NZK_BAD_INPUT, &error,
                 "limit of 16");
    assert_ok(nzk_archive_write(test_temp_path("large.nzk"), &archive, &error), &error);
    assert_file_holds(test_temp_path("large.nzk"), &archive);
    nzk_archive_free(&archive);
    nzk_card_free(card);
}

static void a_thin_receipt_of_twelve_blocks_is_under_3_kb(void **state)
{
    (void)state;
    nzk_description description = sample_description(NZK_GPT2, 12);
    nzk_card *card = sample_card_of(&description, 1);
    nzk_archive archive;
    nzk_bytes file = {0};
    nzk_error error;
    sample_archive_of(&archive, card, SAMPLE_THIN | SAMPLE_RECEIPT);
    assert_ok(nzk_archive_encode(&file, &archive, &error), &error);
    assert_in_range(file.size, 1, 3000);
    nzk_bytes_free(&file);
    nzk_archive_free(&archive);
    nzk_card_free(card);
}

static void repacking_loses_nothing_and_needs_the_right_card(void **state)
{
    (void)state;
    nzk_archive full, archive;
    nzk_error error;
    sample_archive(&full, 0);
    sample_archive(&archive, 0);
    assert_ok(nzk_archive_repack(&archive, NULL, &error), &error);
    assert_null(archive.card);
    nzk_card *other = sample_card_of(&full.card->description, 9);
    assert_fails(nzk_archive_repack(&archive, other, &error), NZK_BAD_INPUT, &error,
                 "the archive names e27695ca");
    assert_ok(nzk_archive_repack(&archive, full.card, &error), &error);
    assert_same_file(&archive, &full);
    nzk_card_free(other);
    nzk_archive_free(&archive);
    nzk_archive_free(&full);
}

static void merged_parts_give_the_whole(void **state)
{
    (void)state;
    nzk_archive whole, first, second;
    nzk_error error;
    sample_archive(&whole, SAMPLE_SPLIT);
    sample_archive(&first, SAMPLE_SPLIT | SAMPLE_THIN);
    sample_archive(&second, SAMPLE_SPLIT);
    nzk_archive_drop_proofs(&first, nzk_cover_of_claim(&first.manifest, 1, NZK_MLP_HALF));
    nzk_archive_drop_proofs(&second, nzk_cover_of_claim(&second.manifest, 3, NZK_WHOLE));
    assert_false(nzk_archive_has_layer(&first, 1));
    assert_ok(nzk_archive_merge(&first, &second, &error), &error);
    assert_true(nzk_archive_has_layer(&first, 1));
    assert_int_equal(nzk_archive_layer_size(&first, 1), 2 * SAMPLE_PROOF_SIZE);
    assert_same_file(&first, &whole);
    assert_int_equal(first.proof_count, 6);
    assert_int_equal(first.proofs[2].cover.first_layer, 1);
    assert_int_equal(first.proofs[2].cover.half, NZK_MLP_HALF);
    second.manifest.layers[2].middle.bytes[0] ^= 1;
    assert_fails(nzk_archive_merge(&first, &second, &error), NZK_BAD_INPUT, &error,
                 "the middle commitment of layer 2 differs");
    nzk_archive_free(&whole);
    nzk_archive_free(&first);
    nzk_archive_free(&second);
}

static void a_write_that_fails_keeps_the_old_file(void **state)
{
    (void)state;
    shell("mkdir full");
    const char *path = test_temp_path("full/answer.nzk");
    nzk_archive thin, full;
    nzk_error error;
    sample_archive(&thin, SAMPLE_THIN);
    sample_archive(&full, 0);
    assert_ok(nzk_archive_write(path, &thin, &error), &error);
    struct rlimit before;
    require(getrlimit(RLIMIT_FSIZE, &before) == 0 && signal(SIGXFSZ, SIG_IGN) != SIG_ERR);
    require(setrlimit(RLIMIT_FSIZE, &(struct rlimit){1000, before.rlim_max}) == 0);
    nzk_status status = nzk_archive_write(path, &full, &error);
    require(setrlimit(RLIMIT_FSIZE, &before) == 0);
    assert_fails(status, NZK_SYSTEM, &error, "cannot write");
    assert_file_holds(path, &thin);
    shell("test \"$(ls -A full)\" = answer.nzk");
    nzk_archive_free(&thin);
    nzk_archive_free(&full);
}

static void every_cut_and_every_changed_bit_is_refused_or_harmless(void **state)
{
    (void)state;
    nzk_archive archive, found;
    nzk_bytes file = {0};
    nzk_error error;
    sample_archive(&archive, SAMPLE_THIN);
    assert_ok(nzk_archive_encode(&file, &archive, &error), &error);
    for (size_t at = 4; at < file.size; at++) {
        assert_fails(nzk_archive_decode(&found, file.data, at, &error), NZK_BAD_INPUT, &error,
                     "cut off");
        file.data[at] ^= (uint8_t)(1U << at % 8);
        if (nzk_archive_decode(&found, file.data, file.size, NULL) == NZK_OK)
            assert_same_file(&found, &archive);
        nzk_archive_free(&found);
        file.data[at] ^= (uint8_t)(1U << at % 8);
    }
    nzk_bytes_free(&file);
    nzk_archive_free(&archive);
}

/* Each command runs in a folder that holds the members of ../in.nzk, and writes ../out.nzk. */
typedef struct {
    const char *name, *command;
    const char *message; /* NULL if it must read as before */
} repacking;

#define PACK "tar --zstd -cf ../out.nzk "
#define SET_WINDOW "dd of=../out.nzk bs=1 seek=5 conv=notrunc 2>../log"
#define SQUEEZE " | zstd -q >../out.nzk"

static const repacking repackings[] = {
    {"folders and ./", PACK ".", NULL},
    {"another order", PACK "$(find * -type f | sort -r)", NULL},
    {"pax", PACK "--format=posix .", NULL},
    {"ustar", PACK "--format=ustar *", NULL},
    {"seventh edition", PACK "--format=v7 .", NULL},
    {"an owner in another script", PACK "--format=posix --owner=Ольга:3000000 .", NULL},
    {"an empty folder", "mkdir signatures; " PACK ".", NULL},
    {"a small window", "tar -c . | zstd -q --zstd=wlog=10 >../out.nzk", NULL},
    {"two frames",
     "tar -cf ../t .; (head -c 999 ../t | zstd -q; tail -c +1000 ../t | zstd -q) >../out.nzk",
     NULL},
    {"symbolic link", "ln -sf 001.bin proofs/000.bin; " PACK ".",
     "\"./proofs/000.bin\" is a symbolic link"},
    {"hard link", "ln -f proofs/001.bin proofs/000.bin; " PACK ".", "is a hard link"},
    {"device", PACK "manifest.yaml -C /dev null", "\"null\" is a device"},
    {"named pipe", "mkfifo pipe; " PACK ".", "\"./pipe\" is a named pipe"},
    {"absolute path", PACK "-P --transform=s,^,/, manifest.yaml",
     "\"/manifest.yaml\" has an absolute path"},
    {"path that climbs", PACK "-P proofs/../manifest.yaml", "has \"..\" in its path"},
    {"duplicate member", PACK "--hard-dereference . manifest.yaml",
     "duplicate member \"manifest.yaml\""},
    {"unknown member", "echo >README; " PACK ".", "unknown member \"README\""},
    {"unknown folder", "mkdir extra; " PACK ".", "unknown member \"extra/\""},
    {"folder in a proof's place", "rm proofs/000.bin; mkdir proofs/000.bin; " PACK ".",
     "unknown member \"proofs/000.bin/\""},
    {"proof of no layer", "echo >proofs/004.bin; " PACK ".", "unknown member \"proofs/004.bin\""},
    {"second spelling of a layer", "echo >proofs/0001.bin; " PACK ".", "unknown member"},
    {"half of a block that is whole", "echo >proofs/001.mlp.bin; " PACK ".", "unknown member"},
    {"folder around it all", PACK "-C .. members", "no manifest.yaml at its top"},
    {"no manifest", "rm manifest.yaml; " PACK ".", "no manifest.yaml"},
    {"part of a card", "rm model/tokenizer.json; " PACK ".", "model/tokenizer.json is missing"},
    {"short signature", "mkdir signatures; echo >signatures/$(printf %064d 1).sig; " PACK ".",
     "a signature has 64"},
    {"second tar stream", "(tar -c .; tar -c manifest.yaml)" SQUEEZE, "a second tar stream"},
    {"a server's reply", "echo '{\"status\": \"proving\"}' >../out.nzk", "until the proof is made"},
    {"second archive", "cat ../in.nzk ../in.nzk >../out.nzk", "a second tar stream"},
    {"bytes after the frame", "(cat ../in.nzk; echo more) >../out.nzk", "data that is not zstd"},
    {"gzip after the frame", "(cat ../in.nzk; tar -cz .) >../out.nzk", "data that is not zstd"},
    {"skippable frame", "(cat ../in.nzk; printf 'P*M\\030\\001\\0\\0\\0x') >../out.nzk",
     "data that is not zstd"},
    {"zstd that tar takes for tar",
     "cp ../in.nzk ../out.nzk; printf ustar | dd of=../out.nzk bs=1 seek=257 conv=notrunc 2>../log",
     "also reads as an uncompressed tar"},
    {"frame that outreaches its window", "cp ../in.nzk ../out.nzk; printf '\\0' | " SET_WINDOW,
     "damaged (zstd"},
    {"window that zstd would refuse", "cp ../in.nzk ../out.nzk; printf '\\240' | " SET_WINDOW,
     "window is past the limit"},
    {"no end marker", "tar -b1 -c manifest.yaml | head -c -1024" SQUEEZE, "tar stream is cut off"},
    {"cut member", "tar -c manifest.yaml | head -c 900" SQUEEZE, "tar stream is cut off"},
    {"false header checksum",
     "tar -c manifest.yaml proofs/000.bin | sed s/000.bin/001.bin/" SQUEEZE,
     "tar header of \"proofs/001.bin\" is damaged"},
    {"name in a pax header", PACK "--format=posix --pax-option=path:=other manifest.yaml",
     "\"path=other\" is not allowed"},
    {"size in a pax header", PACK "--format=posix --pax-option=size:=5 manifest.yaml",
     "\"size=5\" is not allowed"},
    {"global pax header", PACK "--format=posix --pax-option=path=other .", "a global header"},
    {"long name", "echo >$(printf %0120d 1); " PACK "--format=gnu .", "a long name"},
    {"name with a prefix",
     "d=$(printf %099d 1); mkdir $d; mv manifest.yaml $d; " PACK "--format=ustar $d/manifest.yaml",
     "a name prefix"},
    {"zstd bomb", "head -c 200000000 /dev/zero" SQUEEZE, "more than the limit of 64 MiB"},
    {"swarm of empty blocks",
     "(printf '\\050\\265\\057\\375\\0\\0'; head -c 999999 /dev/zero) >../out.nzk",
     "more zstd blocks than the limit"},
    {"too many members", "touch $(seq 1025); " PACK ".", "more members than the limit of 1024"},
    {"huge proof", "head -c 1048577 /dev/zero >proofs/000.bin; " PACK ".",
     "proofs/000.bin is larger than the limit"},
    {"newer format", "sed -i 's/^format: 1/format: 7/' manifest.yaml; echo >novelty; " PACK ".",
     "format 7, which needs a newer nzk; this one reads formats 1 to 2"},
    {"joint proof in format 1", "echo >proofs/joint.bin; " PACK ".",
     "unknown member \"proofs/joint.bin\""},
    {"not compressed", "tar -cf ../out.nzk .", "pack it with `tar --zstd`"},
    {"zstd of something else", "cat manifest.yaml" SQUEEZE, "no plain tar header"},
};

static void repacking_is_judged(void **state)
{
    const repacking *scenario = *state;
    const char *path = test_temp_path("out.nzk");
    nzk_archive archive, found;
    nzk_bytes command = {0};
    nzk_error error;
    sample_archive(&archive, 0);
    assert_ok(nzk_archive_write(test_temp_path("in.nzk"), &archive, &error), &error);
    nzk_bytes_printf(&command,
                     "rm -rf members out.nzk; mkdir members; cd members; "
                     "tar --zstd -mxf ../in.nzk; %s",
                     scenario->command);
    shell((const char *)command.data);
    if (scenario->message == NULL)
        assert_file_holds(path, &archive);
    else
        assert_fails(nzk_archive_read(&found, path, &error), NZK_BAD_INPUT, &error,
                     scenario->message);
    nzk_bytes_free(&command);
    nzk_archive_free(&archive);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_kind_reads_back),
        cmocka_unit_test(the_largest_archive_reads_back),
        cmocka_unit_test(a_thin_receipt_of_twelve_blocks_is_under_3_kb),
        cmocka_unit_test(repacking_loses_nothing_and_needs_the_right_card),
        cmocka_unit_test(merged_parts_give_the_whole),
        cmocka_unit_test(a_write_that_fails_keeps_the_old_file),
        cmocka_unit_test(every_cut_and_every_changed_bit_is_refused_or_harmless),
    };
    return run_with_table(tests, repacking_is_judged, repackings, NULL);
}
