#!/usr/bin/env bash
# The published GPT-2, at full size.
# shellcheck source=tests/prover/lib.sh
source "$(dirname "$0")/lib.sh"

test_the_benchmark_job_is_proved_within_its_sizes() {
    need_model gpt2
    local model=$NZK_TEST_MODELS/gpt2 id
    local answer=" the model was not only very good, but also very good at predicting the future"
    local ask=(--max-tokens 16 --prompt
        "The auditor opened the archive, checked every layer of the model, and found that")
    id=$(nzk-prover commit "$model" -o gpt2)
    expect 0 nzk-prover prove "$model" --key gpt2.key "${ask[@]}" -o full.nzk
    assert_equal "$out" "$answer"
    expect 0 nzk verify full.nzk --model "$id" "${ask[@]}" --answer "$answer"
    expect 0 nzk repack full.nzk --thin -o thin.nzk
    (($(stat -c %s thin.nzk) <= 75000)) || fail "the thin archive has $(stat -c %s thin.nzk) bytes"
    expect 0 nzk-prover prove "$model" --key gpt2.key "${ask[@]}" --joint --thin -o joint.nzk
    expect 0 nzk verify joint.nzk --model gpt2.card "${ask[@]}" --answer "$answer"
    (($(stat -c %s joint.nzk) <= 45000)) || fail "the joint archive has $(stat -c %s joint.nzk) bytes"
    expect 0 nzk-prover prove "$model" --key gpt2.key "${ask[@]}" --defer --thin -o receipt.nzk
    (($(stat -c %s receipt.nzk) < 5000)) || fail "the receipt has $(stat -c %s receipt.nzk) bytes"
}

run_tests "$@"
