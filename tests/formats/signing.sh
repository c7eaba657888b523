#!/usr/bin/env bash
# Signing and time-stamping through the real programs: other people's keys, authorities and
# archivers, many files in a run, and several runs at once.
# shellcheck source=tests/support/lib.sh
source "$(dirname "$0")/../support/lib.sh"
need_program nzk

STORED=$NZK_SOURCE/tests/conformance/format1
PART=$STORED/part.nzk
AUDIT=(--model "$STORED/gpt2.card" --layers 0)
mkdir members
tar --zstd -mxf "$PART" -C members
python3 "$NZK_SOURCE/tests/formats/authority.py" members/manifest.yaml >cases
nzk keygen -o signer >log

has_second_verifier() { python3 -c 'import yaml' 2>/dev/null; }

# both_verifiers CODE ARGUMENT...: leaves what nzk printed.
both_verifiers() {
    local code=$1
    shift
    ! has_second_verifier ||
        expect "$code" python3 -B "$NZK_SOURCE/reference/verify.py" "${AUDIT[@]}" "$@"
    expect "$code" nzk verify "${AUDIT[@]}" "$@"
}

signatures_in() { tar --zstd -tf "$1" | grep -c '^signatures/'; }

test_each_kind_of_stamp_is_judged_as_the_rfcs_say() {
    local name outcome reason
    local -A expecting=([trusted]=3 [untrusted]=1 [false]=1 [unknown]=2 [unknown-chain]=2)
    local -A unasked=([trusted]=3 [untrusted]=3 [false]=1 [unknown]=2 [unknown-chain]=3)
    mkdir signatures
    while read -r name outcome reason; do
        cp "../$name.tsr" signatures/000.tsr
        tar --zstd -cf "$name.nzk" signatures -C ../members manifest.yaml proofs
        expect "${unasked[$outcome]}" nzk verify "$name.nzk" "${AUDIT[@]}"
        expect "${expecting[$outcome]}" nzk verify "$name.nzk" "${AUDIT[@]}" --tsa-ca ../root.pem
        assert_contains "$out$err" "$reason"
    done <../cases
}

test_the_second_verifier_judges_each_stamp_alike() {
    has_second_verifier || skip "python3-yaml is not installed"
    cd ..
    PYTHONPATH=$NZK_SOURCE/reference python3 -B - <<'END'
from pathlib import Path
from notation import Malformed, Rejected
from stamps import check_stamp
manifest, root = Path("members/manifest.yaml").read_bytes(), Path("root.pem").read_bytes()
for name, expected, *_ in map(str.split, Path("cases").read_text().splitlines()):
    try:
        trusted = check_stamp(Path(f"{name}.tsr").read_bytes(), manifest, root)
        found = "trusted" if trusted else "untrusted"
    except (Rejected, Malformed) as reason:
        found = "false" if isinstance(reason, Rejected) else "unknown"
    assert found == expected.removesuffix("-chain"), (name, found)
END
}

test_a_stamp_shows_no_more_than_its_accuracy_allows() {
    need_command jq
    local late='.time_stamps[0] | (.existed_by | fromdate) - (.time | fromdate)' stamp
    for stamp in plain:0 vague:259200; do
        expect 0 nzk timestamp "$PART" --attach "../${stamp%:*}.tsr" -o stamped.nzk
        expect 3 nzk verify stamped.nzk "${AUDIT[@]}" --tsa-ca ../root.pem --json
        assert_json "$late" "${stamp#*:}"
    done
    stamp=$(jq -r '.time_stamps[0].existed_by' <<<"$out")
    expect 3 nzk verify stamped.nzk "${AUDIT[@]}" --tsa-ca ../root.pem
    assert_contains "$out" "existed by $stamp"
}

test_a_bare_token_and_a_der_certificate_are_taken() {
    openssl ts -reply -in ../plain.tsr -token_out -out bare.tst 2>log
    openssl x509 -in ../root.pem -outform DER -out root.cer
    expect 0 nzk timestamp "$PART" --attach bare.tst -o stamped.nzk
    tar --zstd -xOf stamped.nzk signatures/000.tsr | cmp - ../plain.tsr
    both_verifiers 3 stamped.nzk --tsa-ca root.cer
    head -c 200 root.cer >cut.cer
    both_verifiers 2 stamped.nzk --tsa-ca cut.cer
}

test_a_refusal_shows_its_reason_as_text() {
    expect_error 'does not take the hash function; it says "no credit' \
        nzk timestamp "$PART" --attach ../refusal.tsr -o stamped.nzk
    assert_lacks "$err" $'\e'
    assert_absent stamped.nzk
}

test_what_openssl_cannot_check_is_not_called_false() {
    nzk sign "$PART" --key ../signer -o signed.nzk >log
    nzk timestamp "$PART" --attach ../plain.tsr -o stamped.nzk >log
    # Only algorithms of a FIPS provider may be used, and there is none, but for random numbers.
    printf '%s\n' 'openssl_conf=a' '[a]' 'alg_section=b' 'random=c' '[b]' \
        'default_properties=fips=yes' '[c]' 'properties=-fips' >bare.cnf
    export OPENSSL_CONF=$PWD/bare.cnf
    both_verifiers 2 signed.nzk
    assert_contains "$out$err" "no Ed25519"
    both_verifiers 2 stamped.nzk
    assert_contains "$out$err" "cannot check"
    expect_error "no Ed25519" nzk verify signed.nzk "${AUDIT[@]}" --signer ../signer.pub
    expect_error "no Ed25519" nzk sign "$PART" --key ../signer -o again.nzk
    expect_error "no Ed25519" nzk keygen -o key
}

# version_2 START LENGTH PUBLIC: the signer's key, with this start of field [1] and this public key.
version_2() {
    echo "-----BEGIN PRIVATE KEY-----"
    {
        printf '\x30%b\x02\x01\x01' "$2"
        openssl pkey -in ../signer -outform DER | tail -c +6
        printf %b "$1"
        openssl pkey -pubin -in "$3" -outform DER | tail -c 32
    } | openssl base64
    echo "-----END PRIVATE KEY-----"
}

test_a_key_of_version_2_signs_unless_its_halves_differ() {
    local key
    nzk sign "$PART" --key ../signer -o expected.nzk >log
    version_2 '\x81\x21\x00' '\x51' ../signer.pub >standard
    version_2 '\xa1\x23\x03\x21\x00' '\x53' ../signer.pub >wrapped
    for key in standard wrapped; do
        expect 0 nzk sign "$PART" --key "$key" -o "$key.nzk"
        cmp expected.nzk "$key.nzk"
    done
    version_2 '\x81\x21\x00' '\x51' "$STORED/stranger.pub" >mixed
    expect_error "not that of its private key" nzk sign "$PART" --key mixed -o mixed.nzk
}

test_a_passphrase_comes_from_a_file() {
    local sign=(nzk sign "$PART" --key locked -o signed.nzk) file
    openssl pkey -in ../signer -aes256 -passout 'pass:sésame ouvre' -out locked
    expect_error "give --passphrase-file" "${sign[@]}" </dev/null
    expect_error "passphrase is wrong" "${sign[@]}" --passphrase-file - <<<"sesame"
    expect_error "passphrase is wrong" "${sign[@]}" --passphrase-file /dev/null
    printf 'sésame ouvre' >bare
    printf '\xef\xbb\xbfsésame ouvre\r\nmore\r\n' >marked
    iconv -f UTF-8 -t UTF-16 bare >wide
    for file in bare marked wide; do expect 0 "${sign[@]}" --passphrase-file "$file"; done
    expect 3 nzk verify signed.nzk "${AUDIT[@]}" --signer ../signer.pub
    expect_error "also the input" nzk sign "$PART" --key locked --passphrase-file bare -o bare
}

test_a_terminal_is_asked_for_the_passphrase_once() {
    need_command script
    openssl pkey -in ../signer -aes256 -passout pass:sesame -out locked
    install -m 644 "$PART" a.nzk
    install -m 644 "$PART" b.nzk
    expect 0 timeout 60 script -qec "nzk sign a.nzk b.nzk --key locked --in-place" /dev/null <<<sesame
    assert_equal "$(grep -c "passphrase:" <<<"$out") $(signatures_in b.nzk)" "1 1"
}

test_commands_on_one_file_at_once_all_leave_their_work() {
    local n jobs=()
    export XDG_CONFIG_HOME=$PWD/config
    install -m 644 "$PART" all.nzk
    ln -s all.nzk link.nzk
    for n in 1 2 3 4 5 6 7 8; do nzk keygen -o "key$n" >log; done
    nzk sign "$PART" --key ../signer -o other.nzk >log
    for n in 1 2 3 4; do
        nzk sign all.nzk --key "key$n" -o all.nzk >log &
        jobs+=($!)
        nzk sign link.nzk --key "key$((n + 4))" --in-place >log &
        jobs+=($!)
        nzk trust add "model$n" "$STORED/gpt2.card" >log &
        jobs+=($!)
    done
    nzk merge all.nzk other.nzk -o all.nzk >log &
    jobs+=($!)
    nzk timestamp all.nzk --attach ../pss.tsr -o all.nzk >log &
    for n in "${jobs[@]}" $!; do wait "$n"; done
    assert_equal "$(signatures_in all.nzk) $(nzk trust list | wc -l)" "10 4"
}

test_a_script_may_hold_its_own_lock_on_the_archive() {
    need_command flock
    install -m 644 "$PART" a.nzk
    expect 0 timeout 60 flock a.nzk nzk sign a.nzk --key ../signer -o a.nzk
}

# killed_at CALLS COUNT COMMAND...: kills it on entering one of these system calls for that time.
killed_at() {
    strace -o /dev/null true 2>/dev/null || skip "strace cannot run here"
    expect 137 strace -o /dev/null -e "trace=$1" -e "inject=$1:signal=KILL:when=$2" "${@:3}"
}

test_after_a_kill_the_rerun_works_and_leaves_nothing_hidden() {
    local n
    for n in 1 2 3 4 5; do
        killed_at fsync "$n" nzk keygen -o "key$n"
        [[ ! -e key$n ]] || cp "key$n" "kept$n"
        expect 0 nzk keygen -o "key$n"
        [[ ! -e kept$n ]] || cmp "key$n" "kept$n"
        openssl pkey -in "key$n" -pubout | cmp - "key$n.pub"
    done
    assert_exists kept3
    install -m 644 "$PART" a.nzk
    killed_at /^rename 1 nzk sign a.nzk --key key1 -o a.nzk
    cmp "$PART" a.nzk
    expect 0 nzk sign a.nzk --key key1 -o a.nzk
    assert_equal "$(find . -name '.nzk-*')" ""
}

test_many_archives_are_signed_and_a_bad_one_stops_none() {
    install -m 644 "$PART" a.nzk
    install -m 644 "$PART" c.nzk
    echo junk >b.nzk
    expect 2 nzk sign a.nzk b.nzk c.nzk --key ../signer -o signed/ --json
    assert_json .archive $'signed/a.nzk\nsigned/c.nzk'
    assert_matches "$err" "b.nzk: this is not.*2 of 3"
    expect 3 nzk verify signed/c.nzk "${AUDIT[@]}" --signer ../signer.pub
    expect_error "must be a folder" nzk sign a.nzk c.nzk --key ../signer -o one.nzk
    expect_error "or --in-place" nzk sign a.nzk --key ../signer
    expect_error "would be written to" nzk sign a.nzk signed/a.nzk --key ../signer -o new/
    ln -s signed/a.nzk d.nzk
    expect_error "also an input" nzk sign a.nzk d.nzk --key ../signer -o signed
    assert_absent new
    cmp "$PART" a.nzk
}

test_many_archives_are_stamped_by_name() {
    install -m 644 "$PART" a.nzk
    install -m 644 "$PART" b.nzk
    expect 0 nzk timestamp a.nzk b.nzk --query -o asked/ --json
    assert_json .query $'asked/a.tsq\nasked/b.tsq'
    expect_error "must be a folder" nzk timestamp a.nzk b.nzk --attach ../pss.tsr --in-place
    expect 2 nzk timestamp a.nzk --query --in-place
    cp ../pss.tsr asked/b.tsr
    expect 2 nzk timestamp a.nzk b.nzk --attach asked --in-place
    assert_contains "$err" asked/a.tsr
    cmp "$PART" a.nzk
    expect 3 nzk verify b.nzk "${AUDIT[@]}" --tsa-ca ../root.pem
}

# mend CAUSE: OLD is refused for this cause, and the command in the message makes it good.
mend() {
    both_verifiers 2 OLD
    assert_matches "$err" "$1.*\`(mkdir .*)\`"
    sh -c "${BASH_REMATCH[1]}" 2>log
    both_verifiers 3 NEW --signer ../signer.pub
    rm -r members NEW
}

test_what_macos_and_pzstd_add_is_named_with_a_mend_that_works() {
    nzk sign "$PART" --key ../signer -o signed.nzk >log
    mkdir mac
    tar --zstd -mxf signed.nzk -C mac
    (printf 'P*M\x18\x04\0\0\0size' && cat signed.nzk) >OLD
    mend pzstd
    (cat signed.nzk && head -c 999 /dev/zero) >OLD
    mend padding
    tar --zstd --format=pax --pax-option=SCHILY.fflags:=hidden -cf OLD -C mac .
    mend "file flags"
    touch mac/.DS_Store mac/._manifest.yaml mac/proofs/._000.bin
    tar --zstd -cf OLD -C mac .
    mend "macOS adds"
}

run_tests "$@"
