#!/usr/bin/env bash
# A stored key of each family keeps its id, and gives the answers that it gave.
here=$(cd "$(dirname "$0")" && pwd)
# shellcheck source=tests/support/lib.sh
source "$here/../support/lib.sh"
# shellcheck source=tests/conformance/questions.sh
source "$here/questions.sh"

need_program nzk-prover
cp -r "$here/format2/families" .
chmod -R u=rwX,go= families
folders=("$SCRATCH"/families/*)

answers_in() {
    local way
    for way in greedy sampled; do
        nzk inspect "$1/$way.nzk" --json | jq -ce '[.model_id, .answer_tokens[], .answer]'
    done
}

test_every_family_has_a_key() {
    local family
    while read -r family; do
        grep -qE "\"model_type\": *\"$family\"" "$SCRATCH"/families/*/config.json ||
            fail "no stored model is a $family"
    done < <(sed -nE 's/^ARCHITECTURE\(\w+, (\w+),.*/\1/p' "$NZK_SOURCE/src/model/architecture_table.h")
}

test_a_key_still_gives_its_answers() {
    local folder
    for folder in "${folders[@]}"; do
        mkdir "${folder##*/}"
        ask_both_ways "$folder" "${folder##*/}"
        answers_in "$folder" >stored
        answers_in "${folder##*/}" | diff stored -
    done
}

# A receipt commits to every layer's output, so this sees a change too small to move a token.
test_a_key_still_proves_its_receipt() {
    local folder
    for folder in "${folders[@]}"; do
        nzk-prover answer "$folder" --key "$folder/model.key" "$folder/sampled.nzk" --joint \
            -o "${folder##*/}.nzk"
        expect 0 nzk verify "${folder##*/}.nzk" --model "$folder/model.card"
    done
}

test_public_weights_still_give_the_same_id() {
    local folder
    for folder in "${folders[@]}"; do
        expect 0 nzk-prover commit "$folder" --public -o "${folder##*/}"
        assert_equal "$out" "$(<"$folder/public-id")"
    done
}

run_tests "$@"
