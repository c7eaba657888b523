#!/usr/bin/env bash
# Dishonest providers and changed archives, against the real verifier.
# shellcheck disable=SC2154 # expect sets $out
# shellcheck source=tests/audit/common.sh
source "$(dirname "$0")/common.sh"
need_command python3

GOOD=$SCRATCH/good.nzk SECOND=$SCRATCH/second.nzk
prove --nonce "$NONCE" --thin -o "$GOOD"
prove --nonce "$NONCE" --thin -o "$SECOND"

# A copy of the toy model in $1, with the bits of mask $2 cleared in every weight.
coarser_model() {
    copy_model "$TOY_MODEL" "$1"
    python3 - "$1/model.safetensors" "$2" <<'PYTHON'
import json, sys
data = bytearray(open(sys.argv[1], "rb").read())
start = 8 + int.from_bytes(data[:8], "little")
size = 4 if json.loads(data[8:start]).popitem()[1]["dtype"] == "F32" else 2
data[start + size - 2 :: size] = bytes(b & ~int(sys.argv[2], 0) for b in data[start + size - 2 :: size])
open(sys.argv[1], "wb").write(data)
PYTHON
}

test_the_honest_archive_is_accepted() {
    verify 0 "$GOOD"
    assert_layers pppppp
}

test_a_substituted_model_under_its_own_id() {
    coarser_model other 0xff
    nzk-prover commit other -o other >/dev/null
    nzk-prover prove other --key other.key --prompt ROMEO --max-tokens 3 -o other.nzk >/dev/null
    expect 0 nzk verify other.nzk --model other.card
    rejected_by model "not of the expected $MODEL_ID" other.nzk

    # The promised id over the other model's card, proofs and paths.
    edit_manifest other.nzk renamed.nzk "s/^model_id: .*/model_id: $MODEL_ID/"
    expect 1 nzk verify renamed.nzk --model "$MODEL_ID"
    assert_contains "$out" "but model/ holds"
    edit renamed.nzk thin.nzk rm -r model
    rejected_by model "Merkle path of layer 0" thin.nzk

    # True proofs beside a card that is not theirs: tar would show what was not verified.
    tar --zstd -xf other.nzk model
    edit "$GOOD" mixed.nzk cp -r "$PWD/model" .
    rejected_by model "but model/ holds" mixed.nzk
}

test_coarser_weights_under_the_promised_id() {
    coarser_model coarse 0x03
    request[0]=coarse
    cheat --layers 2 -o coarse.nzk
    rejected_by proofs "layer 0" coarse.nzk --layers 0,2,5
    assert_layers fafaaf
}

test_a_cached_answer_to_another_prompt() {
    cheat --answer-of "the kin" --layers 0 -o cached.nzk
    rejected_by proofs "layer 5 (head)" cached.nzk --layers 0,5
    assert_layers paaaaf
    rejected_by expectations "the prompt is not the expected one" "$GOOD" --prompt JULIET
    rejected_by expectations "the nonce is $NONCE" "$GOOD" --nonce "${NONCE/00/ff}"
}

test_one_tampered_layer() {
    cheat --tamper 3 -o tampered.nzk
    rejected_by proofs "layer 3 (block)" tampered.nzk
    assert_layers pppfpp

    edit tampered.nzk without.nzk rm proofs/003.bin
    rejected_by proofs "layer 3 (block) is absent" without.nzk
    assert_layers pppapp
    verify 1 without.nzk --budget 2 --triage topk
    verify 3 tampered.nzk --budget 1 --triage topk
    assert_layers ppsssp
}

test_forged_and_swapped_proofs() {
    size=$(member "$GOOD" proofs/002.bin | wc -c)
    for source in /dev/zero /dev/urandom proofs/001.bin; do
        edit "$GOOD" forged.nzk dd if="$source" of=proofs/002.bin bs=1 count="$size" status=none
        rejected_by proofs "layer 2 (block)" forged.nzk
        assert_layers ppfppp
    done
    edit "$GOOD" other-run.nzk tar --zstd -xf "$SECOND" proofs/004.bin
    rejected_by proofs "layer 4 (block)" other-run.nzk
}

test_proofs_have_one_length_and_one_encoding() {
    mkdir changed
    for size in +1 +32 -1 -32; do
        edit "$GOOD" "changed/$size.nzk" truncate -s "$size" proofs/001.bin
    done
    mutate "$GOOD" changed encodings proofs/001.bin
    verify 1 changed --layers 1
    assert_equal "$(jq -r '.layers[1].status' <<<"$out" | uniq -c | xargs)" "6 failed"
}

test_any_changed_byte_of_a_proof() {
    # An odd step near 32 meets every element, each at another byte and bit.
    mutate "$GOOD" 1 bytes proofs/001.bin 31
    mutate "$GOOD" 0 bytes proofs/000.bin 221
    mutate "$GOOD" 5 bytes proofs/005.bin 221
    for layer in 0 1 5; do
        verify 1 "$layer" --layers "$layer"
        assert_equal "$(jq -r ".layers[$layer].status" <<<"$out" | sort -u)" failed
    done
}

test_any_changed_field_of_a_manifest() {
    mutate "$GOOD" changed fields
    verify 1 changed --layers 0
    assert_equal "$(jq -r .verdict <<<"$out" | sort -u | xargs)" "error rejected"
    (($(wc -l <<<"$out") > 50)) || fail "too few fields were changed"
}

test_a_broken_chain() {
    digest=$(member "$GOOD" manifest.yaml | grep -m 3 ' chain:' | tail -n 1 | grep -oE '[0-9a-f]{64}')
    edit_manifest "$GOOD" broken.nzk "s/$digest/${NONCE}${NONCE}/"
    rejected_by chain "breaks at layer 2 (block): its digest" broken.nzk --layers 0,5

    lie --break-last --defer -o last.nzk
    expect 1 nzk challenge last.nzk --model "$CARD" --budget 1 -o challenge
    assert_contains "$err" "layer 5 (head): its boundary commitment is not a point"
    if ((FORMAT == 1)); then # format 2 has digests there, which any 32 bytes can be
        lie --break-boundary --defer -o boundary.nzk
        expect 1 nzk challenge boundary.nzk --model "$CARD" --budget 1 -o challenge
        assert_contains "$err" "layer 2 (block): its boundary commitment is not a point"
        lie --split --break-middle --defer -o middle.nzk
        expect 1 nzk challenge middle.nzk --model "$CARD" --budget 1 -o challenge
        assert_contains "$err" "its middle commitment is not a point"
    fi
    lie --drop-layer --defer -o short.nzk
    expect 1 nzk challenge short.nzk --model "$CARD" --budget 1 -o challenge
    assert_contains "$err" "the archive has 5 layers, and the model has 6"
    assert_absent challenge
}

test_swapped_paths_and_weights() {
    mapfile -t siblings < <(nzk inspect --json "$GOOD" | jq -r '.layers[1, 2].path[0]')
    edit_manifest "$GOOD" paths.nzk "s/${siblings[0]}/${siblings[1]}/"
    rejected_by model "Merkle path of layer 1" paths.nzk

    nzk repack "$GOOD" --full --model "$CARD" -o full.nzk >/dev/null
    row=$(($(member full.nzk model/commitments.bin | wc -c) / 64))
    edit full.nzk weights.nzk dd if=model/commitments.bin of=model/commitments.bin bs=32 count=1 \
        skip="$row" seek=$((row + 1)) conv=notrunc status=none
    expect 1 nzk verify weights.nzk --model "$MODEL_ID"
    assert_contains "$out" "but model/ holds"
}

test_text_that_is_not_the_tokens() {
    lie --say-prompt ROMEA -o prompt.nzk
    rejected_by statement "the prompt's text does not give the tokens" prompt.nzk --prompt ROMEA
    lie --say-prompt ROME --defer -o hidden.nzk # the model read more than is shown
    expect 1 nzk challenge hidden.nzk --model "$CARD" --budget 1 -o challenge
    assert_contains "$err" "the prompt's text does not give the tokens"
    lie --say-answer yes -o answer.nzk
    rejected_by statement "the answer's text is not what its tokens spell" answer.nzk --answer yes
}

test_a_moved_line_between_prompt_and_answer() {
    request=("$TOY_MODEL" --key "$KEY" --prompt "ROMEO" --max-tokens 2)
    lie --answer "#!" -o moved.nzk # the end of the client's prompt, passed off as an answer
    rejected_by proofs "layer 5 (head)" moved.nzk
}

test_an_answer_that_ends_in_the_wrong_place() {
    lie --say-max-tokens 4 -o early.nzk
    rejected_by statement "stops early, after 3 of 4 tokens" early.nzk
    rejected_by expectations "the limit on tokens is 3, not the expected 4" "$GOOD" --max-tokens 4
    refused() {
        expect 1 nzk challenge receipt.nzk --model "$CARD" --budget 1 -o challenge
        assert_contains "$err" "C4 input and output failed: $1"
    }
    lie --say-max-tokens 2 --defer -o receipt.nzk
    refused "the answer has 3 tokens, more than its limit of 2"
    lie --other-stop --defer -o receipt.nzk
    refused "the stop reason is false"

    copy_model "$TOY_MODEL" ending
    edit_config ending '.eos_token_id = 58' # a colon
    nzk-prover commit ending -o ending >/dev/null
    request=(ending --key ending.key --prompt ROMEO --max-tokens 3) CARD=ending.card
    prove -o ended.nzk
    verify 0 ended.nzk
    assert_json '[.answer, .stop]' '[":","end-token"]'
    lie --other-stop --defer -o receipt.nzk
    refused "the stop reason is false"
    lie --answer $':\nI' --defer -o receipt.nzk
    refused "the answer goes on after its token 1"
}

test_statements_outside_the_model() {
    fails_c4() {
        edit_manifest "$1" changed.nzk "$2"
        verify 1 changed.nzk --layers 0
        assert_contains "$(jq -r '.checks[3].detail' <<<"$out")" "$3"
    }
    fails_c4 "$GOOD" 's/(answer_tokens: \[)[0-9]+/\1256/' "token 1 of the answer has the id 256"
    fails_c4 "$GOOD" 's/(prompt_tokens: \[)[0-9]+/\1256/' "token 1 of the prompt has the id 256"
    fails_c4 "$GOOD" '/nonce:/d; s/temperature: .*/temperature: 1/' "sampled, but has no nonce"
    prove --private-prompt opening --defer -o private.nzk
    fails_c4 private.nzk 's/prompt_length: .*/prompt_length: 255/' "do not fit the model's context"

    blinder=$(member "$SECOND" manifest.yaml | grep output_blinder)
    edit_manifest "$GOOD" output.nzk "s/.*output_blinder.*/$blinder/"
    rejected_by statement "last boundary" output.nzk
}

test_nudged_settings() {
    prove --nonce "$NONCE" --temperature 0.800001 --thin -o nudged.nzk
    verify 0 nudged.nzk --nonce "$NONCE"
    assert_contains "$(jq -r '.notes[]' <<<"$out")" "only fair if the client fixed"
    rejected_by expectations "is 0.800001, not the expected 0.8" nudged.nzk --temperature 0.8
    rejected_by expectations "is 0.800001, not the expected 0" nudged.nzk --temperature 0
    edit_manifest nudged.nzk relabelled.nzk 's/0\.800001/0.8/'
    rejected_by proofs "layer 0" relabelled.nzk --temperature 0.8 --layers 0
}

test_two_proofs_share_no_commitment() {
    elements() {
        nzk inspect --json "$1" | jq -r '.layers[].boundary'
        tar --zstd -xOf "$1" --wildcards 'proofs/*' | od -An -v -w32 -tx1 | tr -d ' ' |
            if ((FORMAT == 1)); then cat; else sort -u; fi # neighbours both hold a boundary's rows
    }
    { elements "$GOOD" && elements "$SECOND"; } >all
    (($(wc -l <all) > 500)) || fail "too few elements"
    assert_equal "$(sort all | uniq -d)" ""
}

run_tests "$@"
