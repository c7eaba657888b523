#!/usr/bin/env bash
# nzk and the second verifier, reference/verify.py, find what cases.txt and cases2.txt expect.
# With NZK_TEST_FULL set, the second verifier gets the heavy cases too, which take it minutes.
here=$(cd "$(dirname "$0")" && pwd)
# shellcheck source=tests/support/lib.sh
source "$here/../support/lib.sh"

need_program nzk
export PYTHONPATH=$NZK_SOURCE/reference PYTHONDONTWRITEBYTECODE=1
declare -A exit_codes=([accepted]=0 [rejected]=1 [error]=2 [partial]=3 [unverified]=3)

as_table() { grep '^[^#]' "$here/$1" | sed 's/ *| */|/g' | cut -d'|' -f1-4; }
as_table cases.txt >format1
as_table cases2.txt >format2

# compare TABLE FILTER: the filter turns a report on standard input into [verdict, checks, layers].
compare() {
    jq -r "$2"' | [.[0], (.[1:][] | join(" "))] | join("|")' |
        paste -d'|' <(cut -d'|' -f1 "$1") - | diff "$1" -
}

need_second_verifier() {
    [[ -n ${NZK_TEST_SLOW-} ]] || skip "they are slow"
    [[ -z ${ASAN_OPTIONS-} ]] || skip "the sanitizers do not see Python"
    python3 -c 'import yaml' || skip "python3-yaml is not installed"
}

# ask_nzk SET
ask_nzk() {
    local arguments verdict words
    cd "$here/$1"
    while IFS='|' read -r arguments verdict _; do
        read -ra words <<<"$arguments"
        expect "${exit_codes[$verdict]}" nzk verify --json "${words[@]}"
        echo "$out"
    done <"$SCRATCH/$1" >"$SCRATCH/reports"
    # shellcheck disable=SC2016 # $names is jq's
    compare "$SCRATCH/$1" '
        {model: "C1", chain: "C2", proofs: "C3", statement: "C4", time_stamps: "stamps"} as $names
        | [.checks[]? | select(.status == "failed") | $names[.name] // .name] as $failed
        | [.layers[]? | select(any(.status, .proofs[]?.status; . == "failed")) | .index] as $layers
        | [.verdict, $failed, $layers]' <"$SCRATCH/reports"
}

# ask_the_second_verifier SET TABLE
ask_the_second_verifier() {
    need_second_verifier
    cd "$here/$1"
    cut -d'|' -f1 "$2" | python3 "$here/second.py" |
        compare "$2" '[.verdict, .failed_checks, .failed_layers]'
}

test_nzk_on_format_1() { ask_nzk format1; }
test_nzk_on_format_2() { ask_nzk format2; }
test_the_second_verifier_on_format_1() { ask_the_second_verifier format1 "$SCRATCH/format1"; }

test_the_second_verifier_on_format_2() {
    if [[ -n ${NZK_TEST_FULL-} ]]; then cat; else grep -v heavy.card; fi <"$SCRATCH/format2" >table
    ask_the_second_verifier format2 "$PWD/table"
}

test_the_second_verifier_has_the_words_and_exit_codes_of_nzk() {
    need_second_verifier
    local second=(python3 "$NZK_SOURCE/reference/verify.py") id
    cd "$here/format1"
    id=$(nzk inspect gpt2.card --json | jq -r .model_id)
    expect 0 "${second[@]}" gpt2.nzk --model "$id"
    assert_matches "$out" "\"a cat's\".*ACCEPTED\$"
    expect 1 "${second[@]}" receipt.nzk --model gpt2.card
    assert_contains "$out" "REJECTED: C3: layer 0: the proof is absent"
    expect_error "ERROR: C1: the archive is thin" "${second[@]}" part.nzk --model "$id"
    expect 1 "${second[@]}" broken-chain.nzk --model "$id"
    expect 1 nzk verify broken-chain.nzk --model "$id"
    expect 3 "${second[@]}" part.nzk --model gpt2.card --layers 0-0
    assert_contains "$out" PARTIAL
    cd "$here/format2"
    expect 3 "${second[@]}" hidden/public.nzk --model keyed.card --receipt
    assert_matches "$out" 'hidden_prefix +"[0-9a-f]{64}".*"content": "tea".*UNVERIFIED$'
}

# The stored newer-format.nzk is format 1 under the number 2. This one is too new for both.
test_a_format_that_is_too_new_is_an_error() {
    mkdir members
    tar --zstd -xf "$here/format1/gpt2.nzk" -C members
    sed -i 's/^format: 1$/format: 3/' members/manifest.yaml
    tar --zstd -cf new.nzk -C members .
    expect 2 nzk verify new.nzk --model "$here/format1/gpt2.card"
    assert_contains "$out$err" "format 3, which needs a newer nzk"
    need_second_verifier
    expect_error "format 3, which this verifier cannot check" \
        python3 "$NZK_SOURCE/reference/verify.py" new.nzk --model "$here/format1/gpt2.card"
}

test_every_archive_is_in_the_table() {
    local set archive
    for set in format1 format2; do
        cd "$here/$set"
        for archive in *.nzk */*.nzk; do
            [[ ! -e $archive ]] || grep -q "^$archive " "$SCRATCH/$set" ||
                fail "no case has $archive"
        done
    done
}

run_tests "$@"
