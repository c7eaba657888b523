#!/usr/bin/env bash
# nzk as its users meet it: output, expectations, trust, signatures, time stamps, bulk and reports.
# shellcheck disable=SC2154 # expect sets $out and $err
# shellcheck source=tests/audit/common.sh
source "$(dirname "$0")/common.sh"

FULL=$SCRATCH/full.nzk THIN=$SCRATCH/thin.nzk
prove --nonce "$NONCE" -o "$FULL"
nzk repack "$FULL" --thin -o "$THIN" >/dev/null
ANSWER=$(nzk inspect "$FULL" --json | jq -r .answer)

test_an_acceptance_in_words_and_json() {
    expect 0 nzk verify "$FULL" --model " ${MODEL_ID^^} "
    assert_matches "$out" $'\nACCEPTED '
    assert_contains "$out" "greedy, at most 3 tokens"
    assert_contains "$out" "reached the limit of 3 tokens"
    assert_lacks "$out" claimed
    assert_equal "$err" ""
    verify 0 "$THIN"
    assert_json '[.archive, .verdict, .model_id, .prompt, .prompt_tokens, .prompt_length]' \
        "[\"$THIN\",\"accepted\",\"$MODEL_ID\",\"ROMEO\",[82,79,77,69,79],5]"
    assert_json '[.layers[] | "\(.index) \(.kind)"] | join(",")' \
        "0 embedding,1 block,2 block,3 block,4 block,5 head"
    assert_json '.layers[1].proof_bytes' "$(member "$THIN" proofs/001.bin | wc -c)"
}

test_a_partial_audit_is_never_worded_as_an_acceptance() {
    expect 3 nzk verify "$FULL" --model "$MODEL_ID" --budget 50% --triage topk --report report.html
    assert_matches "$out" $'\nPARTIAL +2 of 4 blocks checked, 70% of the Fisher total'
    assert_contains "$out" "topk is predictable"
    assert_lacks "${out,,}" accept
    assert_lacks "$(sed '/<style>/,/<\/style>/d' report.html)" accept
    verify 0 "$THIN" --budget 99
    verify 3 "$THIN" --layers 1-5
    assert_json '.checks[2].status' partial
    assert_reason "4 of 4 blocks checked, 100% of the Fisher total, without the embedding"
}

test_the_expected_model_comes_from_outside() {
    expect_error "No model is expected" nzk verify "$FULL"
    expect 2 nzk verify "$FULL" --json
    assert_json .verdict error
    expect_error "card is needed" nzk verify "$THIN" --model "$MODEL_ID"
    expect_error "archive" nzk verify "$FULL" --model "$FULL"
    expect_error "key" nzk verify "$FULL" --model "$KEY"
    expect_error "empty" nzk verify "$FULL" --model ""
    expect_error "64 hex digits, and this has 63" nzk verify "$FULL" --model "${MODEL_ID:1}"
    expect 1 nzk verify "$THIN" --model "$NONCE$NONCE"
    expect 2 nzk verify "$FULL" --model nowhere --json
    assert_json '[.verdict, .answer, .layers]' '["error",null,[]]'
    verify 0 "$FULL"
    local keys
    keys=$(jq -c keys <<<"$out")
    verify 2 absent.nzk
    assert_json keys "$keys"
}

test_wrong_usage_and_wrong_files() {
    bad() { expect_error "$1" nzk verify --model "$CARD" "${@:2}"; }
    for budget in 0 0% 101% -1 half 1.5 50%% ""; do bad --budget "$THIN" --budget="$budget"; done
    for layers in "" 1,,2 3-1 1.both x 6 1.mlp; do bad --layers "$THIN" --layers="$layers"; done
    bad --budget "$THIN" --triage topk
    bad --budget "$THIN" --seed 1
    bad ".html or .json" "$THIN" --report report.pdf
    bad "folder does not exist" "$THIN" --report nowhere/report.json
    bad missing.nzk missing.nzk
    bad card "$CARD"
    head -c 2000 "$THIN" >cut.nzk
    bad cut.nzk cut.nzk
    mkdir empty
    bad "no .nzk archive" empty
}

test_expectations() {
    printf '\xef\xbb\xbfROMEO\r\n' >prompt.txt
    verify 0 "$THIN" --prompt-file prompt.txt --answer "$ANSWER" --nonce " ${NONCE^^}" \
        --temperature 0 --max-tokens 3
    assert_json '.checks[4].detail' "as expected: prompt, answer, nonce, temperature, limit on tokens"
    unmet() { rejected_by expectations "$1" "$THIN" --layers 0 "${@:2}"; }
    unmet "prompt is not the expected one" --prompt-file prompt.txt --raw
    unmet "differ at byte 5" --prompt ROME
    unmet "white space" --prompt "ROMEO "
    unmet "answer is not the expected one" --answer "${ANSWER}x"
    unmet "answer is not the expected one" --answer ""
    unmet "not the expected ${NONCE}00" --nonce "${NONCE}00"
    unmet "not the expected 0.7" --temperature 0.7
}

test_a_private_prompt_and_split_proofs() {
    prove --private-prompt opening --split --thin -o private.nzk
    verify 0 private.nzk
    assert_json '[.prompt, .prompt_tokens, .prompt_length]' '[null,null,5]'
    assert_reason "some prompt of this length"
    verify 3 private.nzk --opening opening --prompt ROMEO --layers 2.mlp
    assert_json '[.prompt, .layers[2].status, .layers[2].proofs[].status]' \
        '["ROMEO","skipped","skipped","passed"]'
    umask 022
    verify 3 private.nzk --layers 0 --report report.html
    assert_equal "$(stat -c %a report.html)" 644
    verify 3 private.nzk --layers 0 --report report.html --opening opening
    assert_equal "$(stat -c %a report.html)" 600

    unmet() { rejected_by "$1" "$2" private.nzk --layers 0 "${@:3}"; }
    unmet expectations "give --opening" --prompt ROMEO
    unmet expectations "prompt is not the expected one" --opening opening --prompt ROMEA
    unmet expectations "has none" --nonce "$NONCE"
    rejected_by expectations "not private" "$THIN" --layers 0 --opening opening
    prove --private-prompt other-opening --defer -o other.nzk
    unmet statement "opening" --opening other-opening
    assert_json .prompt null
    sed s/ROMEO/ROMEA/ opening >reworded
    unmet statement "does not give the tokens" --opening reworded --prompt ROMEA

    edit private.nzk half.nzk rm proofs/002.attention.bin
    rejected_by proofs "layer 2 (block, attention) is absent" half.nzk --layers 2
    edit private.nzk swapped.nzk cp proofs/001.mlp.bin proofs/002.mlp.bin
    rejected_by proofs "layer 2 (block, MLP)" swapped.nzk --layers 2
}

test_trust() {
    export XDG_CONFIG_HOME=$PWD/config
    expect 0 nzk trust add "acme prod" "$MODEL_ID"
    expect 0 nzk verify "$FULL"
    assert_contains "$out" 'trusted as "acme prod"'
    expect_error "card is needed" nzk verify "$THIN"
    expect 0 nzk trust add "acme prod" "$CARD"
    expect 3 nzk verify "$THIN" --layers 0
    expect_error "acme prod" nzk trust add "acme prod" "$NONCE$NONCE"
    expect 0 nzk trust add other "$NONCE$NONCE"
    expect 0 nzk trust list --json
    assert_json '[.name, .card]' $'["acme prod",true]\n["other",false]'

    # --model overrides the store, and a card that came with the archive cannot take a name over.
    cp "$CARD" other
    expect 1 nzk verify "$THIN" --model other
    expect 3 nzk verify "$THIN" --model ./other --layers 0
    expect 0 nzk repack "$THIN" --full -o full.nzk
    expect 0 nzk trust remove "acme prod"
    expect_error "acme prod" nzk trust remove "acme prod"
    expect_error "No model is expected" nzk verify "$FULL"

    echo "models: [" >config/nzk/trust.yaml
    expect_error trust.yaml nzk verify "$FULL"
    expect_error trust.yaml nzk verify "$FULL" --model other
    expect 3 nzk verify "$FULL" --model "$MODEL_ID" --layers 0
}

test_repacking_loses_nothing() {
    expect 0 nzk repack "$THIN" --full --model "$CARD" -o again.nzk
    cmp again.nzk "$FULL"
    expect_error "--model CARD" nzk repack "$THIN" --full -o out.nzk
    expect_error "either --thin or --full" nzk repack "$THIN" -o out.nzk
    edit "$FULL" by-tar.nzk true
    expect 3 nzk verify by-tar.nzk --model "$MODEL_ID" --layers 0
}

test_no_output_replaces_an_input_or_a_key() {
    cp "$FULL" "$KEY" "$CARD" "$SCRATCH/scores.json" .
    ln -s full.nzk link.json
    nzk keygen -o signing >/dev/null
    before=$(cat ./* | sha256sum)
    expect_error "also an input" nzk repack full.nzk --thin -o full.nzk
    expect_error "also an input" nzk merge "$THIN" full.nzk -o ./full.nzk
    expect_error "also an input" nzk challenge full.nzk --model toy.card --budget 1 -o full.nzk
    expect_error "also an input" nzk timestamp full.nzk --query -o link.json
    expect_error "also an input" nzk verify full.nzk --model toy.card --report link.json
    expect_error "input of --fisher" nzk verify full.nzk --fisher scores.json --report scores.json
    expect_error "input of --key" nzk sign full.nzk --key signing -o signing
    for file in toy.key toy.card signing; do
        expect_error "never overwritten" nzk repack full.nzk --thin -o $file
    done
    expect_error "never overwritten" nzk timestamp "$THIN" --query -o full.nzk
    expect 2 nzk keygen -o signing
    assert_equal "$(cat ./* | sha256sum)" "$before"
}

test_signatures() {
    need_command openssl
    expect 0 nzk keygen -o provider --json
    signer=$(jq -r .signer <<<"$out")
    assert_equal "$(stat -c %a provider)" 600
    openssl genpkey -algorithm ed25519 -out witness
    openssl pkey -in witness -pubout -out witness.pub
    rejected_by signatures "not signed at all" "$THIN" --layers 0 --signer provider.pub

    expect 0 nzk sign "$FULL" --key provider -o signed.nzk
    expect 3 nzk verify signed.nzk --model "$CARD" --layers 0
    assert_contains "$out" "unknown signer $signer"
    rejected_by signatures "signed by $signer" signed.nzk --layers 0 --signer provider.pub \
        --signer witness.pub
    expect 0 nzk sign signed.nzk --key witness -o signed.nzk
    expect 0 nzk repack signed.nzk --thin -o thin.nzk
    verify 3 thin.nzk --layers 0 --signer provider.pub
    assert_json '[.signatures[].trusted] | sort' '[false,true]'
    verify 0 thin.nzk --signer provider.pub --signer witness.pub

    edit_manifest thin.nzk changed.nzk "\$a# a comment"
    rejected_by signatures "is not one of this manifest" changed.nzk --layers 0
}

# Writes $1.pem, an authority that stamps with $1.conf.
make_authority() {
    openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout "$1.key" \
        -out "$1.pem" -subj "/CN=$1" -addext extendedKeyUsage=critical,timeStamping 2>/dev/null
    printf '%s\n' "[tsa]" "default_tsa = local" "[local]" "serial = serial" "digests = sha256" \
        "signer_cert = $1.pem" "signer_key = $1.key" "signer_digest = sha256" \
        "default_policy = 1.2.3" "ess_cert_id_alg = sha256" >"$1.conf"
}

test_time_stamps() {
    need_command openssl
    make_authority ours
    make_authority theirs
    rejected_by time_stamps "no time stamp" "$THIN" --layers 0 --tsa-ca ours.pem
    expect 0 nzk timestamp "$THIN" --query -o query.tsq
    openssl ts -reply -config ours.conf -queryfile query.tsq -out reply.tsr 2>/dev/null
    expect 0 nzk timestamp "$THIN" --attach reply.tsr -o stamped.nzk

    verify 0 stamped.nzk --tsa-ca ours.pem
    assert_json '.time_stamps[0] | [.authority, .trusted]' '["CN=ours",true]'
    expect 3 nzk verify stamped.nzk --model "$CARD" --layers 0
    assert_contains "$out" "claimed, not checked"
    rejected_by time_stamps "no time stamp from an authority under theirs.pem" stamped.nzk \
        --layers 0 --tsa-ca theirs.pem
    edit_manifest stamped.nzk changed.nzk "\$a# a comment"
    rejected_by time_stamps "another manifest" changed.nzk --layers 0
}

test_bulk() {
    mkdir -p "my archives/deeper"
    cp "$FULL" "my archives/a.nzk"
    cp "$THIN" "my archives/deeper/ü.NZK"
    touch "my archives/notes.txt"
    expect 0 nzk verify "my archives" --model "$CARD"
    assert_contains "$out" "its nonce was seen before, in my archives/a.nzk"
    assert_contains "$out" "2 archives: 2 accepted"
    verify 3 "$THIN" "$THIN" --layers 0
    assert_json .nonce_seen_in $'null\nnull'

    echo junk >"my archives/b.nzk"
    verify 2 "my archives" --layers 0
    edit "$THIN" "my archives/c.nzk" cp proofs/001.bin proofs/002.bin
    verify 1 "my archives" --layers 2 --report report.json
    assert_json .verdict $'partial\nerror\nrejected\npartial'
    assert_equal "$(jq -r .verdict report.json | xargs)" "partial error rejected partial"
    expect 1 nzk verify "my archives" --model "$CARD" --layers 2 --report report.html
    assert_matches "$out" $'\nREJECTED +my archives/c.nzk: C3 layer proofs failed: layer 2'
    assert_contains "$(<report.html)" "4 archives: 2 partial, 1 rejected, 1 in error"
}

test_a_report_holds_the_command_that_repeats_it() {
    cp "$THIN" "./-it's here.nzk"
    verify 3 --budget 2 --prompt ROMEO --answer "$ANSWER" --nonce "$NONCE" --max-tokens 3 \
        --report report.json -- "-it's here.nzk"
    first=$(jq -c '[.triage, .checks, .layers]' <<<"$out")
    assert_equal "$(jq -r .archive_sha256 report.json)" "$(sha256sum <"$THIN" | cut -c 1-64)"
    jq -e '.version and .time and .expected_model_id == .model_id and .layers[5].chain' report.json >/dev/null
    expect 3 eval "$(jq -r .command report.json) --json"
    assert_json '[.triage, .checks, .layers]' "$first"
}

test_text_from_an_archive_stays_text() {
    request[4]=$'<script>"&\e[2J\nACCEPTED \u202e'
    name=$'<b>\e[31m\nACCEPTED.nzk'
    prove --defer -o "$name"
    mkdir folder
    cp "$name" folder
    {
        nzk inspect "$name"
        nzk inspect "$name" --json
        nzk verify "$name" --model "$CARD" --prompt "${request[4]}" --report report.html || true
        nzk verify folder --model "$CARD" || true
        nzk verify "$name" --model "$CARD" --json || true
    } >shown
    assert_contains "$(<shown)" '<script>"&\e[2J\nACCEPTED \u{202E}'
    assert_equal "$(grep -c $'^ACCEPTED\\|\e\\|\u202e' shown || true)" 0
    assert_equal "$(grep -c $'<script\\|<b>\\|\e\\|\u202e\\|http:\\|https:\\|src=' report.html || true)" 0
    assert_contains "$(<report.html)" '&#60;script&#62;&#34;&#38;\e[2J'
}

test_inspecting_needs_no_model() {
    expect 0 nzk inspect "$THIN"
    assert_contains "$out" "only claimed"
    expect 0 nzk inspect "$CARD"
    assert_contains "$out" "$MODEL_ID"
    expect 0 nzk inspect "$CARD" --json
    assert_json '[.model_id, .model.blocks, .model.fisher]' "[\"$MODEL_ID\",4,[4,1,3,2]]"
    expect_error key nzk inspect "$KEY"
}

run_tests "$@"
