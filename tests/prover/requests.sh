#!/usr/bin/env bash
# nzk-prover prove --requests.
# shellcheck source=tests/prover/lib.sh
source "$(dirname "$0")/lib.sh"

commit_toy

test_a_bad_line_is_reported_and_the_rest_go_on() {
    cat >list <<END
{"id": "first", "prompt": "KING:", "max_tokens": 2}
{"id": "broken",

{"id": 7, "prompt": "A", "max_tokens": 2, "nonce": "$NONCE", "temperature": 0.7}
END
    expect 2 prove_toy --requests list -o out/today --json
    assert_json '[.line, .id, .status] | @csv' $'1,"first","proved"\n2,,"error"\n4,"7","proved"'
    assert_matches "$err" '^nzk-prover: list, line 2: bad JSON[^'$'\n'']*$'
    assert_json 'select(.id == "first") | .model_id' \
        "$(nzk inspect out/today/first.nzk --json | jq -r .model_id)"
    expect 0 verify_toy out/today/first.nzk --prompt KING: --max-tokens 2
    expect 0 verify_toy out/today/7.nzk --nonce "$NONCE" --temperature 0.7
}

test_a_second_run_skips_only_what_is_done() {
    echo '{"id": "a", "prompt": "A", "max_tokens": 1}' >list
    expect 0 prove_toy --requests list -o out
    sha256sum out/a.nzk >sums
    echo '{"id": "b", "prompt": "B", "max_tokens": 1}' >>list
    expect 0 prove_toy --requests list -o out --defer
    assert_equal "$(cut -f 1,2 <<<"$out" | xargs)" "a skipped b deferred"
    expect_error "b.nzk is there, but lacks proofs" prove_toy --requests list -o out
    echo '{"id": "a", "prompt": "Another", "max_tokens": 1}' >list
    expect_error "for another model, prompt or setting" prove_toy --requests list -o out
    sha256sum --quiet -c sums
}

test_an_id_names_nothing_outside_the_folder() {
    local id
    for id in ../up "$PWD/absolute" a/b 'a\b' .. .hidden "" $'a\nb' $'\e[2J' "$(printf 'x%.0s' {1..201})"; do
        jq -cn --arg id "$id" '{id: $id, prompt: "A", max_tokens: 1}'
    done >"$SCRATCH/ids"
    expect 2 prove_toy --requests "$SCRATCH/ids" -o out --defer --json
    assert_equal "$(jq -sc 'map(.status) | [length, unique]' <<<"$out")" '[10,["error"]]'
    assert_lacks "$err" $'\e'
    ln -s ../outside out/link.nzk
    expect_error link.nzk prove_toy --requests - -o out --defer \
        <<<'{"id": "link", "prompt": "A", "max_tokens": 1}'
    assert_equal "$(files_here)" "out out/link.nzk"
}

expect_fault() { expect_error "$1" prove_toy --requests - -o out --defer <<<"$2"; }

test_each_fault_names_its_cause() {
    expect_fault '"id" is missing' '{"prompt": "A", "max_tokens": 1}'
    expect_fault '(id a): "prompt" is missing' '{"id": "a", "max_tokens": 1}'
    expect_fault '"max_tokens" is missing' '{"id": "a", "prompt": "A"}'
    expect_fault '"prompt" must be a string' '{"id": "a", "prompt": 1, "max_tokens": 1}'
    expect_fault 'the prompt is empty' '{"id": "a", "prompt": "", "max_tokens": 1}'
    expect_fault '"max_tokens"' '{"id": "a", "prompt": "A", "max_tokens": 1.5}'
    expect_fault "context" '{"id": "a", "prompt": "A", "max_tokens": 999}'
    expect_fault 'did you mean "temperature"' '{"id": "a", "prompt": "A", "temprature": 1}'
    expect_fault "needs the client's nonce" '{"id": "a", "prompt": "A", "max_tokens": 1, "temperature": 1}'
    expect_fault 'one JSON object' '[{"id": "a"}]'
    expect_fault 'one JSON document' $'[\n{"id": "a", "prompt": "A", "max_tokens": 1}\n]'
    expect_fault 'it holds no request' ''
    assert_equal "$(files_here)" out
    local line='{"id": "a", "prompt": "A", "max_tokens": 1}'
    expect_fault 'line 2 (id a): line 1 has the same id' "$line"$'\n'"$line"
    expect_error "--nonce" prove_toy --requests - --nonce "$NONCE" -o out <<<"$line"
}

test_lists_as_people_save_them() {
    printf '\xef\xbb\xbf{"id": "\u00e9 1", "prompt": "\u00e9", "nonce": null}\r\n\r\n' >windows
    printf '\xef\xbb\xbf{"id": "b", "prompt": "B", "max_tokens": "1"}' >>windows
    iconv -f UTF-8 -t UTF-16LE windows >wide
    tr -d '\n' <windows >mac
    local list
    for list in windows wide mac; do
        expect 0 prove_toy --requests "$list" --max-tokens 2 -o "$list.out" --defer --json
        assert_json '[.id, (.prompt_tokens, .answer_tokens | length)] | @csv' $'"\u00e9 1",2,2\n"b",1,1'
        assert_exists "$list.out"/$'\u00e9 1.nzk'
        expect 0 prove_toy --requests <(cat "$list") --max-tokens 2 -o "$list.out" --defer --json
        assert_json '[.line, .status] | @csv' $'1,"skipped"\n3,"skipped"'
    done
}

# Nothing binds the text in an opening, so only its tokens say which request an archive answers.
test_an_edited_opening_does_not_pass_for_another_request() {
    echo '{"id": "a", "prompt": "KING", "max_tokens": 1}' >list
    expect 0 prove_toy --requests list --private-prompt openings --defer -o out
    sed -i s/KING/KONG/ list openings/*
    expect_error "for another model, prompt or setting" \
        prove_toy --requests list --private-prompt openings --defer -o out
}

test_private_prompts_get_a_folder_of_openings() {
    echo '{"id": "a", "prompt": "Swordfish", "max_tokens": 1}' >list
    expect 0 prove_toy --requests list --private-prompt openings --thin -o out
    expect 0 verify_toy out/a.nzk --opening openings/a.opening --prompt Swordfish
    assert_equal "$(stat -c %a openings/a.opening)" 600
    expect 0 prove_toy --requests list --private-prompt openings -o out --json
    assert_json .status skipped
    rm out/a.nzk
    expect_error "exists without its archive" prove_toy --requests list --private-prompt openings -o out
}

three_lines() { printf '{"id": %s, "prompt": "A", "max_tokens": 1}\n' 1 2 3; }

test_a_second_run_finishes_a_line_that_was_killed_between_opening_and_archive() {
    need_faults
    three_lines >list
    local words=(nzk-prover prove "$TOY_MODEL" --key "$KEY" --requests list --defer --private-prompt
        openings -o out)
    killed_within_a_pair "${words[@]}"
    assert_exists openings/1.opening
    assert_absent out/1.nzk
    expect 0 "${words[@]}"
    assert_equal "$(cut -f 2 <<<"$out" | xargs)" "skipped deferred deferred"
    assert_equal "$(find out openings -type f | wc -l)" 6
    expect 0 answer_toy out/1.nzk --opening openings/1.opening --layers 0 --only -o reply.nzk
}

test_a_full_disk_stops_the_batch() {
    need_faults
    three_lines >list
    expect 2 with_fault fsync:error=ENOSPC nzk-prover prove "$TOY_MODEL" --key "$KEY" --requests list \
        --defer -o out --json
    assert_json '[.id, .status] | @csv' '"1","error"'
    assert_contains "$err" "stopped, since the disk is full"
    assert_equal "$(files_here)" "list out"
}

test_a_full_standard_output_stops_the_batch() {
    local code=0
    three_lines | prove_toy --requests - --defer -o out >/dev/full 2>said || code=$?
    assert_equal "$code $(ls out)" "2 1.nzk"
    assert_contains "$(<said)" "standard output: No space left on device"
}

# ask TEXT: writes it to the prover, whose input stays open, and leaves the next reply in $out.
ask() {
    printf '%b' "$1" >&4
    read -r -t 120 out <&5 || fail "no reply to $1"
}

test_a_pipe_is_answered_line_by_line() {
    mkfifo to from
    prove_toy --requests - --max-tokens 1 --defer --json -o out <to >from 2>/dev/null &
    local prover=$! code=0
    exec 4>to 5<from
    ask '{"id": "a", "prompt": "A"}\r'
    assert_json '[.line, .id, .status] | @csv' '1,"a","deferred"'
    ask '\n\n{"id": "b", "prompt": "\xe9"}\n{"id": "c", '
    assert_json '[.line, .status] | @csv' '3,"error"'
    ask '"prompt": "C"}\n'
    assert_json '[.line, .id, .status] | @csv' '4,"c","deferred"'
    ask '{"id": "a", "prompt": "B"}\n{"id": "last", "prompt": "A"}'
    assert_json .reason "line 1 has the same id"
    exec 4>&-
    wait "$prover" || code=$?
    assert_equal "$code $(jq -r .id <&5)" "2 last"
}

run_tests "$@"
