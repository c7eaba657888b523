#!/usr/bin/env bash
# A log through the real programs: adding, proving, comparing and stamping; what stays private; and
# a reader that is not ours.
# shellcheck source=tests/support/lib.sh
source "$(dirname "$0")/../support/lib.sh"
need_program nzk
need_command jq
need_command zstd

STORED=$NZK_SOURCE/tests/conformance/format1
CARD=$STORED/gpt2.card FULL=$STORED/gpt2.nzk RECEIPT=$SCRATCH/receipt.nzk OTHER=$STORED/llama.nzk
KEY=$SCRATCH/key ORIGIN=acme.example/answers
tar --zstd -mxf "$FULL" manifest.yaml
tar --zstd -cf "$RECEIPT" manifest.yaml
nzk keygen -o key >/dev/null
nzk keygen -o stranger >/dev/null

new_log() { expect 0 nzk log init "$1" --origin "$ORIGIN" --key "$KEY"; }
add() { expect 0 nzk log add "$@" --key "$KEY"; }
size_of() { sed -n 2p "$1/checkpoint"; }

# receipts FOLDER FIRST LAST: well-formed receipts of format 2, with the ids claim-FIRST and on.
receipts() {
    mkdir -p "$1"
    tar --zstd -xOf "$RECEIPT" manifest.yaml | python3 -c '
import io, sys, tarfile
folder, first, last = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
text = sys.stdin.read().replace("format: 1", "format: 2")
for number in range(first, last + 1):
    labels = f"statement:\n  id: claim-{number}\n  claimed_time: 2026-03-01T09:30:00Z\n"
    data = text.replace("statement:\n", labels).encode()
    member = tarfile.TarInfo("manifest.yaml")
    member.size = len(data)
    with tarfile.open(f"{folder}/{number}", "w", format=tarfile.USTAR_FORMAT) as file:
        file.addfile(member, io.BytesIO(data))' "$@"
    zstd -q --rm "$1"/*[0-9]
    python3 -c '
import pathlib, sys
for path in pathlib.Path(sys.argv[1]).glob("*.zst"):
    path.rename(path.with_suffix(".nzk"))' "$1"
}

test_a_client_checks_any_copy_of_a_logged_answer() {
    new_log log
    add log "$OTHER" "$RECEIPT"
    expect 0 nzk log prove log "$FULL" -o early.tlog-proof --json
    assert_json '[.index, .covers_proofs]' '[1,false]'
    add log "$FULL"
    expect 0 nzk log prove log "$FULL" -o late.tlog-proof --json
    assert_json '[.index, .covers_proofs, .checkpoint.size]' '[2,true,3]'
    nzk repack "$FULL" --thin -o copy.nzk >/dev/null
    nzk sign copy.nzk --key ../stranger --in-place >/dev/null
    sed 's/$/\r/' early.tlog-proof >mailed.tlog-proof
    local proof
    for proof in early late mailed; do
        expect 0 nzk verify copy.nzk --model "$CARD" --log-proof $proof.tlog-proof --log-key "$KEY.pub"
    done
    expect 0 nzk verify "$FULL" --model "$CARD" --log-proof late.tlog-proof --log-key log/verifier-key
    expect 1 nzk verify "$FULL" --model "$CARD" --log-proof late.tlog-proof --log-key ../stranger.pub
    expect 1 nzk verify "$OTHER" --model "$STORED/llama.card" --log-proof late.tlog-proof \
        --log-key "$KEY.pub"
    assert_contains "$out" "for another answer"
    expect_error "not in the log" nzk log prove log "$STORED/qwen2.nzk" -o none.tlog-proof
    assert_absent none.tlog-proof
}

# C2SP's signed-note forbids only the control characters below U+0020.
test_both_verifiers_pass_over_a_witness_with_a_delete_in_its_name() {
    python3 -c 'import yaml' 2>/dev/null || skip "python3-yaml is not installed"
    expect 0 nzk log init log --origin $'acme\x7f' --key "$KEY"
    add log "$FULL"
    expect 0 nzk log prove log "$FULL" -o proof
    printf '\xe2\x80\x94 witness\x7f AAAAAAAA\n' >>proof
    local words=("$FULL" --model "$CARD" --layers 0 --log-proof proof --log-key "$KEY.pub")
    expect 3 nzk verify "${words[@]}"
    expect 3 python3 -B "$NZK_SOURCE/reference/verify.py" "${words[@]}"
}

test_adding_again_adds_nothing_and_brings_a_lost_file_back() {
    new_log log
    nzk repack "$FULL" --thin -o thin.nzk >/dev/null
    add log "$FULL" thin.nzk "$FULL" --json
    assert_equal "$(jq -sc 'map([.index, .known])' <<<"$out")" '[[0,false],[0,true],[0,true]]'
    rm log/archives/000.nzk
    add log "$FULL"
    cmp "$FULL" log/archives/000.nzk
    assert_equal "$(size_of log)" 1
}

test_a_thin_archive_warns_until_its_card_is_there() {
    new_log log
    nzk repack "$FULL" --thin -o thin.nzk >/dev/null
    add log thin.nzk
    assert_contains "$err" "warning: the log has no card"
    add log thin.nzk "$CARD"
    assert_equal "$err" ""
    cp "$STORED/llama.card" log/cards/*.card # a damaged card is mended in the same way
    add log thin.nzk "$CARD"
    assert_equal "$err" ""
    expect 0 nzk verify log/archives/000.nzk --model log/cards/*.card
}

test_mistakes_are_named_and_change_nothing() {
    expect_error "--origin" nzk log init log --origin "acme answers" --key "$KEY"
    expect_error "public" nzk log init log --origin "$ORIGIN" --key "$KEY.pub"
    assert_absent log
    mkdir full && touch full/notes
    expect_error "not empty" nzk log init full --origin "$ORIGIN" --key "$KEY"
    expect_error "is not a log" nzk log add full "$FULL" --key "$KEY"
    assert_equal "$(ls -A full)" notes
    new_log log
    expect_error "is a log already" nzk log init log --origin other --key "$KEY"
    expect_error "only the key that made a log" nzk log add log "$FULL" --key ../stranger
    expect 2 nzk log add log "$STORED/truncated.nzk" "$FULL" absent.nzk --key "$KEY"
    assert_contains "$err" "truncated.nzk: the file is cut off"
    assert_contains "$err" "only 1 of 3 files were added"
    printf x | dd of=log/tile/0/000.p/1 conv=notrunc status=none
    printf y | dd of=log/tile/0/000.p/1 conv=notrunc status=none seek=1 bs=1
    expect_error "does not match its checkpoint" nzk log add log "$OTHER" --key "$KEY"
    assert_equal "$(size_of log)" 1
    rm log/checkpoint
    expect_error "not empty" nzk log init log --origin "$ORIGIN" --key "$KEY"
}

test_a_log_of_a_later_format_is_neither_judged_nor_changed() {
    new_log log
    echo 1 >log/format
    add log "$FULL"
    printf '2\nand whatever that format says\n' >log/format
    touch log/pending/1.nzk
    cp -r log before
    echo "models: [{name: gpt2, card: $CARD}]" >policy.yaml
    local words
    while read -ra words; do
        expect_error "log/format: this is format 2, which needs a newer nzk" nzk "${words[@]}"
    done <<END
log add log $OTHER --key $KEY
log show log
log prove log $FULL -o proof
timestamp log --query -o log.tsq
audit log --policy policy.yaml
END
    expect_error "is part of the log" nzk log prove log "$FULL" -o log/format
    diff -r log before
    echo two >log/format
    expect_error "not the number of a format" nzk log show log
}

test_only_digests_are_public() {
    umask 022
    new_log log
    receipts in 1 3
    add log in "$FULL"
    nzk timestamp log --query -o log.tsq >/dev/null
    assert_equal "$(cd log && find . -mindepth 1 -perm /077 | cut -d/ -f2 | sort -u | xargs)" \
        "checkpoint tile"
    assert_equal "$(find log/checkpoint log/tile ! -perm -044)" ""
    local public secret
    public=$(find log/checkpoint log/tile -type f -exec cat {} + | od -An -v -tx1 | tr -d ' \n')
    for secret in "$(tar --zstd -xOf in/2.nzk manifest.yaml | sha256sum)" \
        "$(printf claim-2 | sha256sum)" "$(printf claim-2 | od -An -tx1 | tr -d ' ')"; do
        assert_lacks "$public" "${secret%% *}"
    done
    expect 0 nzk log show log --id claim-2 --json
    assert_json '.entries[] | [.index, .archive, .layers_present]' '[1,"log/archives/001.nzk",0]'
    assert_json '.entries[0].manifest_sha256' "$(nzk inspect in/2.nzk --json | jq -r .manifest_sha256)"

    chmod g+rx log/archives
    add log "$OTHER"
    assert_equal "$(stat -c %a log/archives/004.nzk)" 640
}

test_no_command_writes_into_a_log() {
    new_log log
    add log "$FULL"
    ln -s log/archives/000.nzk link.nzk
    ln -s log/archives inside
    cp -r log before
    local kept=log/archives/000.nzk words
    while read -ra words; do
        expect_error "is part of the log" nzk "${words[@]}"
    done <<END
sign $kept --key $KEY --in-place
sign link.nzk --key $KEY --in-place
sign $FULL --key $KEY -o inside/new.nzk
repack $FULL --thin -o $kept
merge $kept $RECEIPT -o $kept
timestamp $kept --query -o log/checkpoint
verify $kept --model $CARD --report log/runs/report.html
log prove log $FULL -o log/tile/0/000.p/1
END
    (cd log/archives && expect_error "is part of the log" nzk sign 000.nzk --key "$KEY" --in-place)
    diff -r log before
    expect 0 nzk sign $kept --key "$KEY" -o log/beside.nzk
}

test_the_prover_writes_into_no_log_either() {
    need_program nzk-prover
    new_log log
    add log "$FULL"
    nzk-prover commit "$TOY_MODEL" -o toy &>/dev/null
    expect_error "is part of the log" nzk-prover prove "$TOY_MODEL" --key toy.key --prompt A \
        --max-tokens 1 -o log/archives/000.nzk
    cmp "$FULL" log/archives/000.nzk
}

test_a_fork_is_shown_with_evidence_that_stands_alone() {
    new_log log
    add log "$FULL"
    cp -r log twin
    cp log/checkpoint first
    add log "$OTHER"
    add twin "$STORED/qwen2.nzk"
    nzk log prove twin "$FULL" -o client.tlog-proof >/dev/null
    local key=(--log-key "$KEY.pub")
    expect 0 nzk log compare first log "${key[@]}" -o none
    assert_absent none
    expect 1 nzk log compare client.tlog-proof log/checkpoint "${key[@]}"
    assert_contains "$out" "FORK"
    add log "$RECEIPT"
    expect_error "cannot tell" nzk log compare client.tlog-proof log/checkpoint "${key[@]}"
    mkdir published && cp -r log/checkpoint log/tile published
    expect 1 nzk log compare client.tlog-proof log/checkpoint --log published "${key[@]}" -o evidence
    rm -r log twin published
    expect 1 nzk log compare evidence "${key[@]}" --json
    assert_json '[.verdict, .shorter.size, .longer.size]' '["fork",2,3]'
    expect_error "not signed by" nzk log compare evidence --log-key ../stranger.pub
    sed '2s/1/2/' first >forged
    expect_error "signature is false" nzk log compare forged client.tlog-proof "${key[@]}"
}

test_one_stamp_dates_a_log_and_the_next_renews_it() {
    need_command openssl
    openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=Clock -days 2 \
        -addext extendedKeyUsage=critical,timeStamping -keyout tsa.key -out tsa.pem 2>/dev/null
    printf '%s\n' '[tsa]' default_tsa=own '[own]' serial=serial signer_digest=sha256 \
        default_policy=1.2.3.4 digests=sha256,sha512 >tsa.cnf
    answer() {
        openssl ts -reply -config tsa.cnf -signer tsa.pem -inkey tsa.key -queryfile "$1.tsq" \
            -out "$1.tsr" 2>/dev/null
    }
    new_log log
    add log "$FULL"
    openssl ts -query -data log/checkpoint -sha512 -cert -out first.tsq 2>/dev/null
    answer first
    expect 0 nzk timestamp log --attach first.tsr
    add log "$OTHER"
    expect 0 nzk timestamp log --query -o second.tsq
    assert_contains "$out" "2 entries and 1 earlier stamp"
    answer second
    add log "$RECEIPT"
    expect_error "this is the request" nzk timestamp log --attach second.tsq
    expect_error "leave out -o" nzk timestamp log --attach second.tsr -o out
    expect_error "give it alone" nzk timestamp log "$FULL" --query -o out/
    expect 0 nzk timestamp log --attach second.tsr
    openssl ts -verify -data log/stamps/001.txt -in log/stamps/001.tsr -CAfile tsa.pem &>/dev/null
    cmp "$FULL" log/archives/000.nzk

    cp -r log disk && chmod -R a-w disk
    expect 0 nzk log show disk --tsa-ca tsa.pem --log-key "$KEY.pub" --json
    assert_json '[.stamps[] | [.standing, .size, .renews]]' '[["current",1,0],["current",2,1]]'
    assert_json '[.stamps[].existed_by | fromdate] | .[0] <= .[1]' true
    expect 0 nzk log show disk
    assert_contains "$out" "1, untrusted: claims"
}

test_an_entry_is_what_the_docs_define() {
    new_log log
    receipts in 7 7
    nzk sign "$STORED/signed.nzk" --key "$KEY" -o twice.nzk >/dev/null
    local archive
    for archive in in/7.nzk twice.nzk "$STORED/phi-split.nzk"; do
        add log "$archive"
        nzk log prove log "$archive" -o proof >/dev/null
        rm -rf members && mkdir members && tar --zstd -mxf "$archive" -C members
        assert_equal "$(sed -n 2p proof)" "extra $(python3 "$NZK_SOURCE/tests/log/entry.py" members)"
    done
}

test_gos_reader_accepts_what_several_writers_made() {
    need_command go
    [[ -d /usr/share/gocode/src/golang.org/x/mod ]] || skip "golang-golang-x-mod-dev is not installed"
    GO111MODULE=off GOPATH=/usr/share/gocode GOCACHE=$XDG_CACHE_HOME/go CGO_ENABLED=0 GOFLAGS='' \
        go build -o reader "$NZK_SOURCE/tests/log/reader.go"
    expect 0 nzk log init log --origin "$ORIGIN" --key "$KEY" --json
    local key part writers=() writer
    key=$(jq -r .verifier_key <<<"$out")
    assert_equal "$(./reader "$key" log)" 0
    receipts first 1 255
    add log first
    cp log/checkpoint at-255
    add log "$FULL"
    nzk log prove log first/100.nzk -o early.tlog-proof >/dev/null
    assert_equal "$(./reader "$key" log at-255 early.tlog-proof)" 256
    for part in 1 2 3; do receipts "more$part" "${part}000" "${part}089"; done
    for part in 1 2 3; do
        nzk log add log "more$part" --key "$KEY" >/dev/null &
        writers+=($!)
    done
    for writer in "${writers[@]}"; do wait "$writer"; done
    nzk log prove log more2/2050.nzk -o late.tlog-proof >/dev/null
    assert_equal "$(./reader "$key" log at-255 early.tlog-proof late.tlog-proof)" 526
    printf wrong | dd of=log/tile/entries/001 conv=notrunc status=none seek=10 bs=1
    expect 1 ./reader "$key" log
}

run_tests "$@"
