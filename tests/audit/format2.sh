#!/usr/bin/env bash
# What format 2 adds for an auditor: joint proofs, the id and the time, and the two formats together.
# shellcheck disable=SC2154 # expect sets $out and $err
# shellcheck source=tests/audit/common.sh
source "$(dirname "$0")/common.sh"

LAYERED=$SCRATCH/layered.nzk JOINT=$SCRATCH/joint.nzk OLD=$SCRATCH/old.nzk
RECEIPT=$SCRATCH/receipt.nzk CHALLENGE=$SCRATCH/challenge
ID='req <1> & "é"'

# The first three are of one run, so their proofs differ only in how they are grouped.
prove --id "$ID" --nonce "$NONCE" --thin --defer -o "$RECEIPT"
nzk challenge "$RECEIPT" --model "$CARD" --budget 100% -o all >/dev/null
nzk challenge "$RECEIPT" --model "$CARD" --budget 1 --triage topk -o "$CHALLENGE" >/dev/null
answer_toy "$RECEIPT" --challenge all -o "$LAYERED" >/dev/null
answer_toy "$RECEIPT" --challenge all --joint -o "$JOINT" >/dev/null
FORMAT=1 prove --nonce "$NONCE" --thin -o "$OLD"

# with_proof ARCHIVE OUT MEMBER FILE: the archive with that file as its only proof.
with_proof() { edit "$1" "$2" keep_only "$PWD/$4" "$3"; }
keep_only() { rm -r proofs && mkdir proofs && cp "$1" "$2"; }

joint_fails() {
    rejected_by proofs "all 6 layers together: $1" "${@:2}"
    assert_layers ssssss
    assert_json '[.joint.status, .triage]' '["failed",null]'
    assert_contains "$(jq -r '.notes[]' <<<"$out")" "its failure names no layer"
    [[ ! $(jq -r .reason <<<"$out") =~ layer\ [0-9] ]] || fail "a layer is named: $out"
}

test_every_form_is_accepted_together() {
    prove --split --thin -o split.nzk
    prove --split --joint --private-prompt opening -o private.nzk
    verify 0 "$OLD" "$LAYERED" "$JOINT" split.nzk private.nzk
    assert_equal "$(jq -c '[.format, .split, .joint.status]' <<<"$out" | xargs)" \
        "[1,false,null] [2,false,null] [2,false,passed] [2,true,null] [2,true,passed]"
    assert_equal "$(jq -r '.layers[].status' <<<"$out" | sort -u)" passed
    verify 3 split.nzk --layers 2.mlp
    assert_json '[.layers[2].proofs[].status]' '["skipped","passed"]'
    verify 0 private.nzk --layers 2.mlp --opening opening --prompt ROMEO
    assert_json .prompt ROMEO
    assert_equal "$("$NZK_BUILD/tests/audit/verdict-only" "$MODEL_ID" private.nzk)" accepted
    LD_LIBRARY_PATH=$NZK_BUILD expect 0 "$NZK_BUILD/examples/verify" "$CARD" "$LAYERED" "$JOINT"
}

test_a_joint_proof_is_shown_as_one() {
    local size
    size=$(member "$JOINT" proofs/joint.bin | wc -c)
    verify 0 "$JOINT" --report report.html
    assert_json '[.joint.proof_bytes, ([.layers[].proof_bytes] | add)]' "[$size,0]"
    assert_json '.checks[2].detail' "the joint proof of all 6 layers holds"
    assert_contains "$(<report.html)" '<th>Joint proof</th><td class="state passed">'
    expect 0 nzk inspect "$JOINT"
    assert_matches "$out" 'format 2, .*, joint\).*One joint proof of .* covers all 6 layers'
    expect 0 nzk inspect --json "$JOINT"
    assert_json '[.joint.status, ([.layers[].proofs[]] | length)]' '["skipped",0]'
}

test_a_budget_checks_all_of_a_joint_proof_and_says_so() {
    verify 3 "$LAYERED" --budget 1 --triage topk
    assert_layers ppsssp
    for choice in "--budget 1" "--layers 2"; do
        # shellcheck disable=SC2086 # two words
        verify 0 "$JOINT" $choice
        assert_layers pppppp
        assert_json .triage null
        assert_contains "$(jq -r '.notes[]' <<<"$out")" "saved no work"
    done
}

test_a_false_layer_fails_a_joint_proof_and_is_not_named() {
    cheat --tamper 3 --joint --thin -o tampered.nzk
    joint_fails "their joint proof does not hold" tampered.nzk --report report.html
    assert_contains "$(<report.html)" '<th>Joint proof</th><td class="state failed">'
    assert_equal "$(grep -c 'class="why failed"' report.html || true)" 0
    joint_fails "their joint proof does not hold" tampered.nzk --layers 0
    expect 1 nzk verify tampered.nzk --model "$CARD"
    assert_lacks "$out" "failed layers"
    assert_equal "$("$NZK_BUILD/tests/audit/verdict-only" "$MODEL_ID" tampered.nzk "$CARD")" rejected
}

test_any_changed_byte_or_length_of_a_joint_proof() {
    mutate "$JOINT" changed bytes proofs/joint.bin 479
    for size in +1 +32 -1 -32; do
        edit "$JOINT" "changed/$size.nzk" truncate -s "$size" proofs/joint.bin
    done
    verify 1 changed
    assert_equal "$(jq -r .joint.status <<<"$out" | sort -u)" failed
}

test_a_joint_proof_replayed_from_another_run() {
    prove --id "$ID" --nonce "$NONCE" --joint --thin -o second.nzk
    member second.nzk proofs/joint.bin >proof
    with_proof "$JOINT" replayed.nzk proofs/joint.bin proof
    joint_fails "" replayed.nzk
}

test_proofs_keep_their_grouping() {
    member "$LAYERED" proofs/000.bin >first
    tar --zstd -xOf "$LAYERED" --wildcards 'proofs/*' >all
    for proof in first all; do
        with_proof "$JOINT" posing.nzk proofs/joint.bin $proof
        joint_fails "the proof " posing.nzk
    done
    member "$JOINT" proofs/joint.bin >joint
    edit "$LAYERED" posing.nzk cp "$PWD/joint" proofs/000.bin
    rejected_by proofs "layer 0 (embedding)" posing.nzk
    assert_layers fppppp
    edit "$LAYERED" both.nzk cp "$PWD/joint" proofs/joint.bin
    verify 2 both.nzk
}

test_one_format_takes_no_part_of_the_other() {
    edit "$LAYERED" old-proof.nzk tar --zstd -xf "$OLD" proofs/002.bin
    edit "$OLD" new-proof.nzk tar --zstd -xf "$LAYERED" proofs/002.bin
    for archive in old-proof new-proof; do
        rejected_by proofs "layer 2 (block)" $archive.nzk
        assert_layers ppfppp
    done
    member "$JOINT" proofs/joint.bin >joint
    with_proof "$OLD" old-joint.nzk proofs/joint.bin joint
    verify 2 old-joint.nzk

    # The chain's start names the format, so a manifest cannot be relabelled.
    edit_manifest "$LAYERED" down.nzk 's/^format: 2/format: 1/; /^ +(id|claimed_time):/d'
    edit_manifest "$OLD" up.nzk \
        's/^format: 1/format: 2/; s/^statement:/&\n  claimed_time: "2026-01-01T00:00:00Z"/'
    for archive in down up; do
        rejected_by chain "breaks at layer 0" $archive.nzk
    done
    expect_error "cannot merge" nzk merge "$OLD" "$LAYERED" -o merged.nzk
}

test_the_id_and_the_time_are_claims_that_cannot_be_changed() {
    verify 0 "$JOINT" --id "$ID" --report report.json
    assert_json '[.id, .checks[4].detail] | join("|")' "$ID|as expected: id"
    assert_matches "$(jq -r .claimed_time <<<"$out")" '^2[0-9-]{9}T[0-9:]{8}Z$'
    expect 0 bash -c "$(jq -r .command report.json)"
    assert_contains "$out" "as expected: id"
    rejected_by expectations 'not the expected "req"' "$JOINT" --id req
    rejected_by expectations "an id is expected, and the archive has none" "$OLD" --id req
    assert_json '[.id, .claimed_time, .joint]' '[null,null,null]'
    expect 1 nzk challenge "$RECEIPT" --model "$CARD" --budget 1 --id req -o challenge
    expect_error "--id" nzk verify "$JOINT" --model "$CARD" --id ""

    for command in inspect "verify --model $CARD --report report.html"; do
        # shellcheck disable=SC2086 # several words
        expect 0 nzk $command "$LAYERED"
        assert_matches "$out" 'Request +"req <1>.*", as the provider claims'
        assert_matches "$out" 'Time +2[^ ]*Z, as the provider claims'
    done
    assert_contains "$(<report.html)" "req &#60;1&#62; &#38;"
    assert_contains "$(<report.html)" "Z, as the provider claims"

    for change in 's/req </other </' '/^ +id:/d' 's/(claimed_time: "?)2[0-9]{3}/\11999/'; do
        edit_manifest "$LAYERED" changed.nzk "$change"
        rejected_by proofs "layer 0" changed.nzk
        assert_layers ffffff
        edit_manifest "$JOINT" changed.nzk "$change"
        joint_fails "" changed.nzk
    done
}

test_a_joint_proof_answers_a_challenge_only_whole() {
    verify 0 "$JOINT" --challenge "$CHALLENGE"
    assert_json '.checks[7].status' passed
    mutate "$JOINT" changed bytes proofs/joint.bin 1000000
    joint_fails "" changed/bytes-joint-0.nzk --challenge "$CHALLENGE"
    assert_json '.checks[7].status' skipped
    prove --id "$ID" --nonce "$NONCE" --joint --thin -o other.nzk
    rejected_by challenge "" other.nzk --challenge "$CHALLENGE"
}

test_merging_signing_and_repacking() {
    edit "$LAYERED" part.nzk rm proofs/002.bin
    merged() { nzk merge "$@" -o merged.nzk >/dev/null && verify 0 merged.nzk && proofs_of merged.nzk; }
    assert_equal "$(merged part.nzk "$JOINT")" joint
    assert_equal "$(merged "$JOINT" "$LAYERED")" joint
    assert_equal "$(merged "$LAYERED" "$JOINT")" "000 001 002 003 004 005"

    nzk keygen -o signer >/dev/null
    nzk sign "$RECEIPT" --key signer -o signed.nzk >/dev/null
    expect 0 nzk merge signed.nzk "$JOINT" --json -o merged.nzk
    assert_json .layers_present 6
    nzk repack merged.nzk --full --model "$CARD" -o full.nzk >/dev/null
    expect 0 nzk verify full.nzk --model "$MODEL_ID" --signer signer.pub

    # A receipt and its replies are one run, which may share a nonce. A copy may not.
    cp "$JOINT" copy.nzk
    verify 1 "$RECEIPT" "$LAYERED" "$JOINT" copy.nzk
    assert_equal "$(jq -r .nonce_seen_in <<<"$out" | xargs)" "null null null $JOINT"
}

run_tests "$@"
