#!/usr/bin/env bash
# nzk-prover under limits: --memory, ulimit -v, and texts too long to prove or to check.
# shellcheck source=tests/prover/lib.sh
source "$(dirname "$0")/lib.sh"

commit_toy
LONG=(--prompt "$(printf 'O Romeo, %.0s' {1..6})" --max-tokens 2)

need_plain_allocator() {
    ! grep -qaE '__(a|t)san_init' "$NZK_BUILD/nzk-prover" || skip "a sanitizer takes memory of its own"
}

# The GiB of the last line about a shortage in $err.
needed() { sed -n 's/.*one layer at a time needs about \([0-9.]*\) GiB.*/\1/p' <<<"$err" | tail -n 1; }

# check_memory PROVE_WORDS...: the memory that is said to be needed is kept to.
check_memory() {
    need_plain_allocator
    expect 0 nzk-prover prove "$@" --threads 4 --memory 0.001 -o a.nzk
    assert_contains "$err" "and --memory is 0.001 GiB; going on"
    local memory
    memory=$(jq -n "$(needed) + 0.005")
    expect 0 nzk-prover prove "$@" --threads 4 --memory "$memory" --timings --json -o a.nzk
    assert_equal "$err" ""
    assert_json ".timings.peak_memory / 1073741824 | if . <= $memory then true else . end" true
}

check_toy() {
    check_memory "$TOY_MODEL" --key "$KEY" "${LONG[@]}" "$@"
    expect 0 verify_toy a.nzk
}

test_memory_is_kept_to_by_layer() { check_toy; }
test_memory_is_kept_to_in_a_joint_proof() { check_toy --joint --split; }
test_memory_is_kept_to_in_format_1() { check_toy --archive-format 1; }

# Under the least memory, a job keeps two layers' activations, and computes the others again.
test_layers_that_are_computed_again_give_the_same_commitments() {
    local format
    for format in 1 2; do
        prove_toy "${ASK[@]}" --split --archive-format "$format" --defer -o receipt.nzk >/dev/null
        expect 0 answer_toy receipt.nzk --layers 0-5 --memory 0.001 -o reply.nzk
        expect 0 verify_toy reply.nzk
        expect 0 prove_toy "${ASK[@]}" --split --archive-format "$format" --defer --memory 0.001 -o receipt.nzk
        assert_equal "$out" "$(run_toy "${ASK[@]}")"
        expect 0 answer_toy receipt.nzk --layers 3 -o reply.nzk
    done
}

under_limit() { (ulimit -v "$1" && exec nzk-prover "${@:2}"); }

test_a_limit_on_addresses_is_kept_to_or_named() {
    need_plain_allocator
    local least=4096 kib code
    until under_limit "$least" --version &>/dev/null; do least=$((least + 2048)); done
    for ((kib = least + 2048; ; kib += 1024)); do
        ((kib < least + 65536)) || fail "64 MiB beyond the program were not enough"
        code=0
        under_limit "$kib" prove "$TOY_MODEL" --key "$KEY" "${ASK[@]}" --timings --json -o a.nzk \
            >report 2>said || code=$?
        ((code != 0)) || break
        assert_matches "$code $(tail -n 1 said)" '^2 .*([Oo]ut of|allocate) memory'
    done
    assert_equal "$(jq .timings.threads report)" 1
    expect 0 verify_toy a.nzk
}

# A model of zeros with the toy's tensors, but with 8,192 positions and an MLP as wide.
make_long_model() {
    copy_model "$TOY_MODEL" long
    edit_config long '.n_positions = 8192 | .n_inner = 8192'
    python3 - long/model.safetensors <<'END'
import json, math, sys
data = open(sys.argv[1], "rb").read()
header, end = json.loads(data[8:8 + int.from_bytes(data[:8], "little")]), 0
header.pop("__metadata__", None)
for name, tensor in header.items():
    if "c_fc" in name:
        tensor["shape"][-1] = 8192
    elif name.endswith(("wpe.weight", "mlp.c_proj.weight")):
        tensor["shape"][0] = 8192
    start, end = end, end + 2 * math.prod(tensor["shape"])
    tensor.update(dtype="F16", data_offsets=[start, end])
text = json.dumps(header).encode()
open(sys.argv[1], "wb").write(len(text).to_bytes(8, "little") + text + bytes(end))
END
}

test_no_receipt_is_written_for_a_text_that_cannot_be_proved() {
    need_command python3
    make_long_model
    nzk-prover commit long -o long &>/dev/null
    local TOY_MODEL=long KEY=long.key prompt old=(--archive-format 1)
    prompt=$(printf 'abcdefgh%.0s' {1..1000})
    expect_error "8000 tokens of prompt and 1 of answer cannot be proved" \
        prove_toy --prompt "$prompt" --max-tokens 2 "${old[@]}" --defer -o receipt.nzk
    expect_error "cannot be proved" prove_toy --requests - "${old[@]}" --defer --split -o out \
        <<<"{\"id\": 1, \"prompt\": \"$prompt\", \"max_tokens\": 2}"
    assert_absent receipt.nzk
    assert_absent out/1.nzk
    # Format 2 cuts that text into segments.
    expect 0 prove_toy --prompt "$prompt" --max-tokens 2 --dry-run --memory 2 --json
    assert_json '.memory_bytes <= 2147483648' true
}

# check_warning OPTION...
check_warning() {
    NZK_PROOF_MEMORY=1 expect 0 prove_toy "${LONG[@]}" "$@" -o a.nzk
    assert_matches "$err" 'an auditor will refuse the proofs of a.nzk: .*NZK_PROOF_MEMORY=([0-9]+)$'
    local enough=${BASH_REMATCH[1]}
    NZK_PROOF_MEMORY=1 expect 0 prove_toy --requests - --max-tokens 2 "$@" --defer -o out \
        <<<"{\"id\": 1, \"prompt\": \"${LONG[1]}\"}"
    assert_contains "$err" "will refuse the proofs of out/1.nzk"
    NZK_PROOF_MEMORY=$enough expect 0 prove_toy "${LONG[@]}" "$@" --defer -o receipt.nzk
    assert_equal "$err" ""
    NZK_PROOF_MEMORY=1 expect 2 verify_toy a.nzk
    NZK_PROOF_MEMORY=$enough expect 0 verify_toy a.nzk
}

test_proofs_that_a_verifier_would_refuse_are_warned_of_in_format_1() { check_warning --archive-format 1; }
test_proofs_that_a_verifier_would_refuse_are_warned_of_in_format_2() { check_warning --joint; }

run_tests "$@"
