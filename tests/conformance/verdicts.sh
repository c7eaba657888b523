#!/usr/bin/env bash
# nzk and the second verifier, reference/verify.py, find what cases.txt expects.
here=$(cd "$(dirname "$0")" && pwd)
# shellcheck source=tests/support/lib.sh
source "$here/../support/lib.sh"

need_program nzk
export PYTHONPATH=$NZK_SOURCE/reference PYTHONDONTWRITEBYTECODE=1
declare -A exit_codes=([accepted]=0 [rejected]=1 [error]=2 [partial]=3)

grep '^[^#]' "$here/cases.txt" | sed 's/ *| */|/g' | cut -d'|' -f1-4 >expected
cut -d'|' -f1 expected >arguments

# compare FILTER: the filter turns a report on standard input into [verdict, checks, layers].
compare() {
    jq -r "$1"' | [.[0], (.[1:][] | join(" "))] | join("|")' | paste -d'|' "$SCRATCH/arguments" - |
        diff "$SCRATCH/expected" -
}

need_second_verifier() {
    [[ -z ${ASAN_OPTIONS-} ]] || skip "the sanitizers do not see Python"
    python3 -c 'import yaml' || skip "python3-yaml is not installed"
}

test_nzk_gives_the_expected_verdicts() {
    local arguments verdict words
    cd "$here/format1"
    while IFS='|' read -r arguments verdict _; do
        read -ra words <<<"$arguments"
        expect "${exit_codes[$verdict]}" nzk verify --json "${words[@]}"
        echo "$out"
    done <"$SCRATCH/expected" >"$SCRATCH/reports"
    # shellcheck disable=SC2016 # $names is jq's
    compare '{model: "C1", chain: "C2", proofs: "C3", statement: "C4", time_stamps: "stamps"}
        as $names
        | [.checks[]? | select(.status == "failed") | $names[.name] // .name] as $failed
        | [.layers[]? | select(any(.status, .proofs[]?.status; . == "failed")) | .index] as $layers
        | [.verdict, $failed, $layers]' <"$SCRATCH/reports"
}

test_the_second_verifier_gives_the_expected_verdicts() {
    need_second_verifier
    cd "$here/format1"
    python3 "$here/second.py" <"$SCRATCH/arguments" |
        compare '[.verdict, .failed_checks, .failed_layers]'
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
    local archive
    for archive in "$here"/format1/*.nzk; do
        grep -q "^${archive##*/} " "$SCRATCH/arguments" || fail "cases.txt lacks $archive"
    done
}

run_tests "$@"
