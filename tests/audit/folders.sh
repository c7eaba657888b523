#!/usr/bin/env bash
# Many archives in one run: which files count, and what their lines say.
# shellcheck disable=SC2154 # expect sets $out and $err
# shellcheck source=tests/audit/common.sh
source "$(dirname "$0")/common.sh"

GOOD=$SCRATCH/good.nzk
prove --nonce "$NONCE" -o "$GOOD"

test_an_archive_counts_once_however_many_links_lead_to_it() {
    mkdir -p in/deep
    cp "$GOOD" in/a.nzk
    ln in/a.nzk in/hard.nzk
    ln -s a.nzk in/soft.nzk
    ln -s .. in/deep/circle
    ln -s deep in/twice
    ln -s "$GOOD" in/deep/outside.nzk
    expect 3 nzk verify in in/deep --model "$CARD" --layers 0
    assert_contains "$out" "2 archives: 2 partial"
    assert_contains "$err" "an archive counts once"

    # A script gets an object for each file that it names.
    verify 3 in/a.nzk in/soft.nzk --layers 0
    assert_json .archive $'in/a.nzk\nin/soft.nzk'
    assert_contains "$err" "counts again"
    ln -s nowhere in/dangling.nzk
    verify 2 in --layers 0
    assert_json 'select(.verdict == "error").archive' in/dangling.nzk
}

test_what_macos_adds_is_passed_over_but_no_archive_can_hide_as_it() {
    mkdir -p in/__MACOSX/in
    cp "$GOOD" in/a.nzk
    printf '\0\5\26\7\0\2\0\0Mac OS X        ' | tee in/._a.nzk in/.DS_Store >in/__MACOSX/in/._a.nzk
    verify 3 in --layers 0
    assert_json .archive in/a.nzk
    cp "$GOOD" in/._b.nzk
    cp "$GOOD" in/__MACOSX/c.nzk
    verify 3 in --layers 0
    assert_equal "$(jq -r .archive <<<"$out" | xargs)" "in/._b.nzk in/__MACOSX/c.nzk in/a.nzk"
}

test_each_line_names_its_model() {
    export XDG_CONFIG_HOME=$PWD/config
    mkdir in
    cp "$GOOD" in/a.nzk
    expect 3 nzk verify in --model "$CARD" --layers 0
    assert_contains "$out" "(model $MODEL_ID)"
    other_id=$(nzk-prover commit "$TOY_MODEL" -o other)
    request[2]=other.key
    prove -o in/b.nzk

    nzk trust add large "$CARD" >/dev/null
    expect 2 nzk verify in --layers 0
    assert_contains "$out" "in/b.nzk: The archive is of a model that was not declared to you: $other_id"
    assert_lacks "$out" "more than one model"
    nzk trust add small other.card >/dev/null
    expect 0 nzk verify in --report report.html
    assert_matches "$out" $'a.nzk[^\n]*model "large".*b.nzk[^\n]*model "small".*more than one model'
    assert_contains "$(grep '<summary>' report.html)" 'b.nzk <small>model &#34;small&#34;'
    expect 1 nzk verify in --model large --layers 0
    assert_contains "$out" '(claimed model "small")'
}

test_the_files_of_one_run_share_a_nonce_but_copies_and_other_runs_do_not() {
    prove --defer --nonce "$NONCE" -o receipt.nzk
    answer_toy receipt.nzk --layers 0 --only -o reply.nzk >/dev/null
    answer_toy receipt.nzk --layers 0,5 --only -o second.nzk >/dev/null
    cp reply.nzk copy.nzk
    verify 1 receipt.nzk reply.nzk second.nzk copy.nzk "$GOOD" --layers 0
    assert_equal "$(jq -r .nonce_seen_in <<<"$out" | xargs)" "null null null reply.nzk receipt.nzk"
}

test_a_given_seed_is_warned_of_wherever_it_chooses() {
    local warning="only if the provider could not know the seed"
    mkdir in
    cp "$GOOD" in
    for words in "3 verify in" "0 challenge $GOOD -o sent" "0 challenge $GOOD -o sent --json"; do
        read -ra command <<<"$words"
        expect "${command[0]}" nzk "${command[@]:1}" --model "$CARD" --budget 1 --seed 7
        assert_contains "$out$err" "$warning"
        expect "${command[0]}" nzk "${command[@]:1}" --model "$CARD" --budget 1
        assert_lacks "$out$err" "$warning"
    done
}

run_tests "$@"
