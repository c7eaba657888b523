#!/usr/bin/env bash
# gpt2.nzk is a thin archive of the published GPT-2, with public weights, made by version 1.0.0, and
# ../proof2/gpt2.nzk a joint one by version 2.0.0. They must never be made again: they show that a
# real archive of each format still verifies.
here=$(cd "$(dirname "$0")" && pwd)
# shellcheck source=tests/support/lib.sh
source "$here/../support/lib.sh"

id=be1e352a9ef097340abdcd62416eee9dbec4b5ef30a8aca84536146a9edfb20b

test_the_published_model_keeps_its_id_and_its_old_archives_verify() {
    need_program nzk-prover
    need_model gpt2
    assert_equal "$(nzk-prover commit "$NZK_TEST_MODELS/gpt2" --public -o gpt2)" "$id"
    expect 0 nzk verify "$here"/../proof{1,2}/gpt2.nzk --model gpt2.card --max-tokens 16 \
        --prompt "The auditor opened the archive, checked every layer of the model, and found that" \
        --answer " the model was not only very good, but also very good at predicting the future"
}

run_tests "$@"
