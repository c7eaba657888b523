#!/usr/bin/env bash
# The formats through the real programs, with real proofs.
# shellcheck source=tests/support/lib.sh
source "$(dirname "$0")/../support/lib.sh"
need_program nzk-prover

STORED=$NZK_SOURCE/tests/conformance/format1
ID=$(nzk-prover commit "$TOY_MODEL" -o toy --json | jq -r .model_id)
nzk-prover prove "$TOY_MODEL" --key toy.key --prompt $'"O":\n' --max-tokens 2 -o answer.nzk \
    --nonce 00112233445566770011223344556677 >log 2>&1
nzk keygen -o signer >log 2>&1
nzk sign answer.nzk --key signer -o signed.nzk >log 2>&1

unpack() {
    mkdir members
    tar --zstd -mxf "../$1" -C members
}

pack() { tar --zstd -cf again.nzk -C members .; }

test_packed_again_by_tar_it_verifies_as_before() {
    unpack signed.nzk
    pack
    expect 0 nzk verify again.nzk --model " ${ID^^} " --signer ../signer.pub
}

test_another_yaml_library_reads_and_writes_the_same_values() {
    python3 -c 'import yaml' 2>/dev/null || skip "PyYAML is not installed"
    unpack answer.nzk
    python3 - members/manifest.yaml members/model/description.yaml <<'EOF'
import pathlib, sys, yaml
for path in map(pathlib.Path, sys.argv[1:]):
    path.write_text(yaml.safe_dump(yaml.safe_load(path.read_text())))
EOF
    pack
    expect 0 nzk verify again.nzk --model "$ID"
}

# both_verifiers CODE ARGUMENT...: a partial audit by each, of an archive of the conformance model.
both_verifiers() {
    local code=$1
    shift
    expect "$code" nzk verify --model "$STORED/gpt2.card" --layers 0 "$@"
    python3 -c 'import yaml' 2>/dev/null || { skip_part "PyYAML is not installed" && return; }
    expect "$code" python3 -B "$NZK_SOURCE/reference/verify.py" --model "$STORED/gpt2.card" \
        --layers 0 "$@"
}

test_wrappings_that_readers_disagree_on_are_refused() {
    local file
    python3 "$NZK_SOURCE/tests/formats/edges.py" "$STORED/part.nzk"
    for file in bad-*.nzk; do both_verifiers 2 "$file"; done
    for file in good-*.nzk; do
        both_verifiers 3 "$file"
        assert_equal "$(tar --zstd -tf "$file" 2>/dev/null | grep -v '/$')" \
            $'manifest.yaml\nproofs/000.bin'
    done
}

test_a_signature_that_anyone_can_make_is_false() {
    local file
    python3 "$NZK_SOURCE/tests/formats/edges.py" "$STORED/part.nzk"
    for file in forged-*.nzk; do
        both_verifiers 1 "$file"
        assert_matches "$out" "REJECTED.*[Ss]ignatures"
    done
}

test_a_file_of_two_signers_does_not_pass_for_the_first() {
    cat "$STORED/signer.pub" "$STORED/stranger.pub" >both.pub
    both_verifiers 2 "$STORED/signed.nzk" --signer both.pub
    assert_contains "$err" "more than one key"
}

# list_hashes COUNT: packs a signed archive whose stamp, now in BER, lists its hash so many times.
list_hashes() {
    rm -rf members
    mkdir members
    tar --zstd -mxf "$STORED/signed.nzk" -C members
    python3 - members/signatures/000.tsr "$1" <<'END'
import pathlib, sys
path, count = pathlib.Path(sys.argv[1]), int(sys.argv[2])
head, mark, rest = path.read_bytes().partition(b"\x02\x01\x03\x31")  # a version, and the list
hashes, rest = rest[1 : 1 + rest[0]], rest[1 + rest[0] :]
for at in (28, 24, 9, 0):  # the four values around the list lose their lengths
    assert head[at + 1] == 0x82
    head = head[: at + 1] + b"\x80" + head[at + 4 :]
path.write_bytes(head + mark + b"\x80" + hashes * count + bytes(2) + rest + bytes(8))
END
    pack
}

test_a_time_stamp_may_be_in_ber_and_list_up_to_eight_hashes() {
    list_hashes 8
    both_verifiers 3 again.nzk --tsa-ca "$STORED/authority.pem"
    list_hashes 9
    both_verifiers 1 again.nzk --tsa-ca "$STORED/authority.pem"
    assert_contains "$out" "hash functions"
}

test_a_key_is_not_taken_for_a_card() {
    expect 2 nzk verify ../answer.nzk --model ../toy.key
    assert_contains "$out$err" "this is a provider's secret key"
}

test_a_card_is_not_taken_for_an_archive() {
    expect 2 nzk verify ../toy.card --model "$ID"
    assert_contains "$out$err" "this is a model card"
}

# Root reads and writes anywhere, unless it gives those powers up.
as_user() {
    local user=(env -u XDG_CONFIG_HOME -u XDG_CACHE_HOME HOME="$PWD/home")
    ((EUID != 0)) || user=(setpriv "--bounding-set=-dac_override,-dac_read_search" "${user[@]}")
    "${user[@]}" "$@"
}

test_a_read_only_home_stops_only_the_trust_store() {
    mkdir -m 555 home
    as_user test ! -w home || skip "no folder can be made read-only here"
    expect 0 as_user nzk verify ../answer.nzk --model "$ID"
    expect_error "Permission denied" as_user nzk trust add toy ../toy.card
    assert_equal "$(ls -A home)" ""
}

test_a_file_does_not_stand_in_for_a_name_of_an_unreadable_store() {
    mkdir -m 0 home
    as_user test ! -x home || skip "no folder can be closed here"
    cp ../toy.card prod
    expect 0 as_user nzk verify ../answer.nzk --model prod
    chmod 700 home
    expect 0 as_user nzk trust add prod "$STORED/gpt2.card"
    expect 1 as_user nzk verify ../answer.nzk --model prod
    chmod 0 home/.config/nzk
    expect_error "Permission denied" as_user nzk verify ../answer.nzk --model prod
    expect_error "Permission denied" as_user nzk trust list
}

test_a_private_key_is_not_overwritten_however_it_is_saved() {
    local key
    (printf '\xef\xbb\xbf' && cat ../signer) >marked
    (echo "Our signing key" && cat ../signer) >titled
    iconv -t UTF-16 ../signer >wide
    for key in marked titled wide; do
        expect_error "is a private key" nzk repack --thin ../answer.nzk -o "$key"
        expect 0 nzk sign ../answer.nzk --key "$key" -o signed.nzk
    done
}

run_tests "$@"
