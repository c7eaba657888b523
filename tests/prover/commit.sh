#!/usr/bin/env bash
# nzk-prover commit.
# shellcheck source=tests/prover/lib.sh
source "$(dirname "$0")/lib.sh"

commit() { nzk-prover commit "$TOY_MODEL" "$@"; }

test_writes_a_card_and_a_private_key() {
    expect 0 commit -o "my model"
    assert_matches "$out" '^[0-9a-f]{64}$'
    assert_matches "$err" 'back up my model.key, and keep it secret.*publish my model.card'
    assert_equal "$(stat -c %a "my model.key")" 600
    local id=$out
    expect 0 nzk inspect "my model.card"
    assert_contains "$out" "$id"
}

test_only_a_public_id_can_be_found_again() {
    [[ $(commit -o a) != "$(commit -o b)" ]] || fail "two hiding commitments have one id"
    local id
    id=$(commit -o c --public --threads 1)
    NZK_CPU=portable expect 0 commit -o d --public --threads 3 --json
    assert_json .model_id "$id"
    cmp -s c.key d.key && fail "two public keys share their secret"
    copy_model "$TOY_MODEL" other
    change_weights other
    [[ $(nzk-prover commit other -o e --public) != "$id" ]] || fail "other weights have the same id"
}

test_a_key_is_never_overwritten() {
    commit -o a >/dev/null
    sha256sum a.key a.card >sums
    expect_error "a key is never overwritten" commit -o a
    ln -s a.key b.card
    expect_error "never overwritten" commit -o b
    sha256sum --quiet -c sums
    assert_absent b.key
}

test_a_card_whose_key_was_moved_away_is_kept() {
    commit -o a >/dev/null
    mv a.key safe
    cp a.card published
    expect_error "a card is never overwritten" commit -o a
    cmp a.card published
    assert_absent a.key
}

test_a_second_run_finishes_one_that_was_killed_between_key_and_card() {
    need_faults
    killed_within_a_pair nzk-prover commit "$TOY_MODEL" -o a
    assert_absent a.card
    cp a.key "$SCRATCH/first.key"
    expect 0 commit -o a
    local id=$out
    cmp a.key "$SCRATCH/first.key"
    assert_equal "$(files_here)" "a.card a.key"
    expect 0 nzk inspect a.card
    assert_contains "$out" "$id"

    killed_within_a_pair nzk-prover commit "$TOY_MODEL" -o b
    expect_error "a key is never overwritten" commit -o b --public
    killed_within_a_pair nzk-prover commit "$TOY_MODEL" -o c
    copy_model "$TOY_MODEL" other
    change_weights other
    expect_error "made for other weights" nzk-prover commit other -o c
}

test_of_two_racing_commits_one_wins_whole() {
    commit -o a >first 2>/dev/null &
    commit -o a >second 2>/dev/null || true
    wait || true
    assert_equal "$(cat first second | wc -l)" 1
    expect 0 nzk-prover prove "$TOY_MODEL" --key a.key "${ASK[@]}" --defer -o r.nzk --json
    assert_json .model_id "$(cat first second)"
    expect 0 nzk inspect a.card
    assert_contains "$out" "$(cat first second)"
}

test_a_failure_leaves_no_file() {
    (
        ulimit -f 1
        expect_error "too large" commit -o a
    )
    expect_error "absent" commit -o absent/a
    expect_error "needs a name" commit -o ./
    copy_model "$TOY_MODEL" "$SCRATCH/cut"
    truncate -s -100 "$SCRATCH/cut/model.safetensors"
    expect_error "model.safetensors" nzk-prover commit "$SCRATCH/cut" -o a
    assert_equal "$(files_here)" ""
}

test_fisher_scores_are_part_of_the_id() {
    echo '{"scores": [4, 3, 2, 1]}' >a.json
    echo '{"scores": [4, 3, 1, 2]}' >b.json
    echo '{"scores": [4, 3]}' >short.json
    {
        commit --public -o none
        commit --public -o a --fisher a.json
        commit --public -o b --fisher b.json
    } >ids
    assert_equal "$(sort -u ids | wc -l)" 3
    expect_error "has 2 scores, and the model 4 blocks" commit -o c --fisher short.json
}

test_formats_set_by_hand_are_proved() {
    expect 0 commit -o a --format residual=14:12 --format ' Norm = 9' --json
    assert_json '.formats | [.residual.fraction, .residual.range, .norm.range]' '[14,12,9]'
    expect 0 nzk-prover prove "$TOY_MODEL" --key a.key "${ASK[@]}" -o a.nzk
    expect 0 nzk verify a.nzk --model a.card --answer "$out"
}

test_bad_formats() {
    expect_error 'has no format "gated"; it has weight, residual' commit -o a --format gated=9
    expect_error "NAME=FRACTION:RANGE" commit -o a --format residual
    expect_error "the range of residual" commit -o a --format residual=14:99
    expect_error "the fraction of residual" commit -o a --format residual=:9
    expect_error "norm is given twice" commit -o a --format norm=8 --format norm=9
    expect_error "it may have 31" commit -o a --format weight=22:19
    assert_equal "$(files_here)" ""
}

test_a_range_too_narrow_names_the_option_that_widens_it() {
    expect 0 commit -o a --format final-norm=1
    expect_error "--format final-norm=" run_toy --card a.card "${ASK[@]}"
    expect 0 commit -o open --format final-norm=1 --public
    KEY=open.key expect_error "--format final-norm=" prove_toy "${ASK[@]}" -o a.nzk
    assert_absent a.nzk
}

test_a_range_error_tells_nothing_of_hidden_values() {
    local format reason="a value is outside the model's number formats; \`nzk-prover run --card\`"
    reason+=" on this request shows the provider which"
    for format in final-norm norm; do
        commit -o "$format" --format "$format=1" >/dev/null
        KEY=$format.key expect 2 prove_toy "${ASK[@]}" -o a.nzk
        assert_equal "$err" "nzk-prover: $reason"
        KEY=$format.key expect 2 prove_toy --requests - -o out --json \
            <<<'{"id": "a", "prompt": "A", "max_tokens": 1}'
        assert_json .reason "$reason"
    done
    commit -o open --format norm=1 --public >/dev/null
    KEY=open.key expect_error "$reason" prove_toy "${ASK[@]}" --private-prompt opening -o a.nzk
}

test_calibration_fits_the_ranges_and_keeps_the_answer() {
    printf 'First Citizen:\nBefore we proceed any further, hear me speak.\n' >sample.txt
    local default
    default=$(commit -o default --json | jq .formats.residual.range)
    expect 0 commit -o a --calibrate sample.txt --format attention=12 --json
    assert_json ".formats | [.residual.range < $default, .attention.range]" '[true,12]'
    expect 0 nzk-prover prove "$TOY_MODEL" --key a.key "${ASK[@]}" -o a.nzk
    assert_equal "$out" "$(run_toy "${ASK[@]}")"
    expect 0 nzk verify a.nzk --model a.card
    echo Short >short.txt
    expect_error "at least 16 are needed" commit -o b --calibrate short.txt
}

run_tests "$@"
