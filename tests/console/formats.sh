#!/usr/bin/env bash
# What the console shows differently for format 1, format 2 and a joint proof.
# shellcheck source=tests/support/lib.sh
source "$(dirname "$0")/../support/lib.sh"
need_program nzk-prover
# shellcheck source=tests/console/tmux.sh
source "$NZK_SOURCE/tests/console/tmux.sh"

A=$SCRATCH/archives CARD=$SCRATCH/toy.card PROVIDER=("$TOY_MODEL" --key "$SCRATCH/toy.key")

prove() { nzk-prover prove "${PROVIDER[@]}" --prompt 'To be' --max-tokens 2 "$@" >/dev/null; }
member() { tar --zstd -xOf "$1" "$2"; }
time_of() { member "$1" manifest.yaml | sed -n 's/^  claimed_time: "\(.*\)"/\1/p'; }

# The proof's last 32 bytes are a scalar. Zero is one too, so the proof is read to its end.
spoil() { truncate -s -32 "$1" && truncate -s +32 "$1"; }

mkdir "$A"
nzk-prover commit "$TOY_MODEL" -o toy >/dev/null
prove --archive-format 1 -o "$A/one.nzk"
prove --id $'claim-17 \u202e日本' -o "$A/two.nzk"
prove --joint --split -o "$A/joint.nzk"
alter "$A/joint.nzk" "$A/spoilt.nzk" spoil proofs/joint.bin

test_format_1_has_no_id_time_or_digests() {
    rows=60 start nzk-console "$A/one.nzk" --model "$CARD"
    verdict ACCEPTED 'format 1 ' $'5  head[^\n]*passed +[0-9.]+ KB' '![Jj]oint'
    press j Enter
    see 'Layer 1 \(block\)' 'Salt' '!Claimed time' '!digest of its'
    press x
    see 'What the proof is made of' 'bytes +[0-9]+%' \
        "$(member "$A/one.nzk" proofs/001.bin | wc -c) bytes in all"
    leave Q
}

test_format_1_names_the_layer_that_failed() {
    alter "$A/one.nzk" bad.nzk spoil proofs/003.bin
    start nzk-console bad.nzk --model "$CARD"
    verdict REJECTED 'format 1 ' 'layer 3' $'3  block[^\n]*FAILED'
    leave
}

test_an_accepted_id_and_time_stay_the_providers_claim() {
    rows=60 start nzk-console "$A/two.nzk" --model "$CARD" --id $'claim-17 \u202e日本'
    verdict ACCEPTED 'format 2 ' $'5  head[^\n]*passed +[0-9.]+ KB' '![Jj]oint'
    press s
    see 'as the provider claims it' "Claimed time +$(time_of "$A/two.nzk")" \
        'Id +"claim-17 \\u\{202E}日本"'
    press L j Enter
    see 'Layer 1 \(block\)' 'digest of its'
    press x
    see 'bytes +[0-9]+%' "$(member "$A/two.nzk" proofs/001.bin | wc -c) bytes in all"
    leave
    start nzk-console "$A/two.nzk" --model "$CARD" --id claim-18
    verdict REJECTED claim-18
    leave
}

test_the_list_mixes_formats_and_finds_an_id() {
    start nzk-console "$A" --model "$CARD"
    see '1 rejected +3 accepted' 'spoilt.nzk +REJECTED'
    press /
    enter CLAIM-17
    see '1 of 4 match' two.nzk '!one.nzk'
    leave
}

test_a_joint_proof_is_verified_only_whole() {
    rows=40 start nzk-console "$A/joint.nzk" --model "$CARD" --no-verify
    verdict UNVERIFIED 'Press v to verify the joint proof' 'Joint proof  skipped  [0-9.]+ KB' \
        $'1  block[^\n]*skipped +joint' '!attention' '!absent'
    press j V
    verdict ACCEPTED 'so that is every layer' 'Joint proof  passed' $'5  head[^\n]*passed' '!skipped'
    press Enter
    see 'Joint proof +passed' 'It covers +all 6 layers' 'Middle +[0-9a-f]{64}'
    press x
    see 'What the joint proof is made of' 'bytes +[0-9]+%' \
        "$(member "$A/joint.nzk" proofs/joint.bin | wc -c) bytes in all"
    press s
    see 'Id +none'
    leave
}

test_triage_says_why_it_saves_nothing_on_a_joint_proof() {
    start nzk-console "$A/joint.nzk" --model "$CARD" --no-verify
    verdict UNVERIFIED
    press t + Space d w
    see 'would save no' 'Enter verify all' '!Budget' '!fewer' '!as a challenge'
    press Enter
    verdict ACCEPTED
    leave
    start nzk-console "$A/joint.nzk" --model "$CARD" --budget 1
    verdict ACCEPTED 'Joint proof  passed' '!skipped'
    leave
}

test_a_joint_proof_that_fails_names_no_layer() {
    start nzk-console "$A/spoilt.nzk" --model "$CARD"
    verdict REJECTED 'Joint proof  FAILED' $'0  embedding[^\n]*unknown' $'5  head[^\n]*unknown' \
        '!layer [0-9]' '!next failure' '!passed'
    press n
    see 'cannot show in which layer' '▸  0  embedding'
    press Enter
    see 'Joint proof +FAILED' 'the fault may lie in any of them' 'It claims'
    leave
}

test_a_joint_proof_answers_a_challenge() {
    prove --defer -o receipt.nzk
    nzk challenge receipt.nzk --model "$CARD" --budget 1 -o sent >/dev/null
    nzk-prover answer "${PROVIDER[@]}" receipt.nzk --joint -o reply.nzk >/dev/null
    start nzk-console reply.nzk --model "$CARD" --challenge sent --no-verify
    verdict UNVERIFIED
    press v
    verdict ACCEPTED 'Joint proof  passed'
    press e
    see 'Challenge +passed'
    leave
}

run_tests "$@"
