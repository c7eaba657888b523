#!/usr/bin/env bash
# Receipts, challenges, replies and audits on a budget.
# shellcheck disable=SC2154 # expect sets $out and $err
# shellcheck source=tests/audit/common.sh
source "$(dirname "$0")/common.sh"

RECEIPT=$SCRATCH/receipt.nzk CHALLENGE=$SCRATCH/challenge REPLY=$SCRATCH/reply.nzk
answer() { nzk-prover answer "$TOY_MODEL" --key "$KEY" "$@" >/dev/null; }
# topk takes layers 1 and 3.
challenge() { nzk challenge "$1" --model "$CARD" --budget 50% --triage topk -o "$2" >/dev/null; }
prove --defer --thin --nonce "$NONCE" -o "$RECEIPT"
challenge "$RECEIPT" "$CHALLENGE"
answer "$RECEIPT" --challenge "$CHALLENGE" -o "$REPLY"

test_a_receipt_alone_proves_nothing() {
    for options in "" "--budget 1" "--layers 2" "--challenge $CHALLENGE"; do
        # shellcheck disable=SC2086 # several words
        expect 1 nzk verify "$RECEIPT" --model "$CARD" $options
        assert_contains "$out" "A receipt alone proves nothing"
    done
    expect 0 nzk inspect "$RECEIPT"
    assert_contains "$out" "proves nothing"
}

test_a_reply_is_partial() {
    verify 3 "$REPLY" --challenge "$CHALLENGE"
    assert_layers ppapap
    assert_json '[.verdict, .checks[7].status, .triage.layers]' '["partial","passed",[1,3]]'
    rejected_by proofs "layer 2 (block) is absent" "$REPLY"
    assert_contains "$out" "give it with --challenge"
}

test_merged_replies_are_a_full_archive() {
    answer "$RECEIPT" --layers 2,4 -o rest.nzk
    expect 0 nzk merge "$REPLY" rest.nzk -o whole.nzk --json
    assert_json .layers_present 6
    verify 0 whole.nzk
    verify 3 whole.nzk --challenge "$CHALLENGE"
    assert_layers ppspsp
    expect 0 nzk challenge "$RECEIPT" --model "$CARD" --budget 100% -o all --json
    assert_json .layers '[0,1,2,3,4,5]'
    verify 0 whole.nzk --challenge all

    prove --defer --nonce "$NONCE" -o again.nzk
    expect_error "cannot merge again.nzk" nzk merge whole.nzk again.nzk -o mixed.nzk
    assert_absent mixed.nzk
}

test_a_provider_who_tampered_with_one_block() {
    cheat --tamper 3 --defer -o receipt.nzk
    challenge receipt.nzk challenge

    cheat --tamper 3 --salt-of receipt.nzk --challenge challenge -o answered.nzk
    rejected_by proofs "layer 3 (block)" answered.nzk --challenge challenge
    assert_layers ppafap

    edit answered.nzk left-out.nzk rm proofs/003.bin
    rejected_by proofs "layer 3 (block) is absent" left-out.nzk --challenge challenge

    # True proofs of the honest computation: under the receipt's salt, and blinded afresh.
    cheat --salt-of receipt.nzk --challenge challenge -o mended.nzk
    rejected_by challenge "another chain" mended.nzk --challenge challenge
    cheat --challenge challenge -o reblinded.nzk
    rejected_by challenge "another statement or run" reblinded.nzk --challenge challenge
    rejected_by challenge "another statement or run" "$REPLY" --challenge challenge
}

test_challenging_needs_the_expected_model() {
    expect_error "No model is expected" nzk challenge "$RECEIPT" --budget 1 -o challenge
    expect_error "card is needed" nzk challenge "$RECEIPT" --model "$MODEL_ID" --budget 1 -o challenge
    expect_error "--budget" nzk challenge "$RECEIPT" --model "$CARD" -o challenge
    expect 1 nzk challenge "$RECEIPT" --model "$NONCE$NONCE" --budget 1 -o challenge
    assert_contains "$err" "C1 model identity failed"
    expect 1 nzk challenge "$RECEIPT" --model "$CARD" --prompt other --budget 1 -o challenge
    assert_absent challenge
    expect_error "only one" nzk verify "$REPLY" --model "$CARD" --challenge "$CHALLENGE" --budget 1
}

test_a_seed_repeats_the_choice() {
    choose() { nzk challenge "$RECEIPT" --model "$CARD" --budget 2 -o challenge --json "$@"; }
    first=$(choose)
    assert_equal "$(choose --seed "$(jq .triage.seed <<<"$first")")" "$first"
    assert_equal "$(jq -r .triage.mode <<<"$first")" sample
    [[ $(choose | jq .triage.seed) != "$(jq .triage.seed <<<"$first")" ]] || fail "one seed twice"
}

test_the_auditors_scores_override_the_providers() {
    echo '{"scores": [1, 9, 1, 9]}' >own.json
    verify 1 "$REPLY" --budget 2 --triage topk --fisher own.json
    assert_json '[.triage.scores, .triage.layers]' '["auditor",[2,4]]'
    # A challenge's layers count even where the scores that chose them are not at hand.
    expect 0 nzk challenge "$RECEIPT" --model "$CARD" --budget 2 --triage topk --fisher own.json -o own
    rejected_by proofs "layer 2 (block) is absent" "$REPLY" --challenge own
    assert_json .triage null

    echo '{"scores": [1, 2]}' >short.json
    expect_error "2 scores, and the model has 4 blocks" \
        nzk verify "$REPLY" --model "$CARD" --budget 2 --fisher short.json
}

test_without_scores_the_triage_is_uniform() {
    nzk-prover commit "$TOY_MODEL" -o plain >/dev/null
    request[2]=plain.key
    prove --defer -o receipt.nzk
    expect 0 nzk challenge receipt.nzk --model plain.card --budget 26% -o challenge --json
    assert_json '[.triage.mode, .triage.budget, .triage.detection[0].worst]' '["uniform",2,0.5]'
    expect_error "needs Fisher scores" \
        nzk challenge receipt.nzk --model plain.card --budget 1 --triage topk -o challenge
}

test_one_seed_gives_each_archive_its_own_choice() {
    need_command python3
    mutate "$RECEIPT" copies copies 30
    verify 1 copies --budget 1 --triage uniform
    assert_equal "$(jq .triage.seed <<<"$out" | sort -u | wc -l)" 1
    (($(jq -c .triage.layers <<<"$out" | sort -u | wc -l) > 1)) || fail "one choice for all"
}

run_tests "$@"
