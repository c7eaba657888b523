#!/usr/bin/env bash
# nzk audit: each kind of finding, the counts, the dates and the policy.
# shellcheck source=tests/period/common.sh
source "$(dirname "$0")/common.sh"

commit_second
for id in a b c; do receipt $id; done
reply a.nzk a-full.nzk --layers 1-4
A=$SCRATCH/a.nzk B=$SCRATCH/b.nzk C=$SCRATCH/c.nzk FULL=$SCRATCH/a-full.nzk
TIME=$(claimed_time "$A")

honest_log() {
    new_log
    add "$A" "$B" "$FULL"
    policy "$LOG_LINE" "$SIGNER_LINE"
}

test_a_receipt_is_unproved_and_one_answer_with_its_proofs() {
    honest_log
    audit 3 log
    assert_json '[.verdict, .counts, .findings, .files]' \
        '["partial",{"accepted":1,"partial":0,"unproved":1,"rejected":0},[],3]'
    assert_gap never-logged 1
    assert_gap claimed-dates 2
    policy
    audit 0 "$A" "$FULL"
    assert_counts "1 0 0 0"
    assert_gap no-log 1
}

test_the_proofs_of_several_files_add_up() {
    policy
    edit "$FULL" low.nzk rm proofs/003.bin proofs/004.bin
    edit "$FULL" high.nzk rm proofs/001.bin proofs/002.bin
    audit 3 low.nzk
    assert_counts "0 1 0 0"
    audit 0 low.nzk high.nzk
}

test_a_false_proof_is_not_made_up_for_by_a_true_one() {
    honest_log
    spoil "$FULL" false.nzk
    add false.nzk
    audit 1 log
    assert_findings "bad-proof a"
    assert_json '.findings[0] | [.archive, .log_index, .layer]' '["log/archives/003.nzk",3,2]'
    assert_counts "0 0 1 1"
}

test_a_receipt_with_another_answer_is_false() {
    policy
    edit "$B" changed.nzk sed -i -E 's/^(  answer: )".*"/\1"Approved"/' manifest.yaml
    audit 1 changed.nzk
    assert_findings "bad-proof b"
}

test_what_is_gone_damaged_or_exchanged_is_named() {
    honest_log
    rm log/archives/001.nzk
    audit 1 log
    assert_findings "missing b"
    assert_json '[.not_checked, .counts.rejected, .models[0].answers]' '[1,0,2]'
    audit 3 log "$B" # a copy from elsewhere will do

    head -c 100 "$B" >log/archives/001.nzk
    audit 1 log
    assert_findings "unreadable b"
    rm log/archives/001.nzk
    mkfifo log/archives/001.nzk
    audit 1 log
    assert_findings "unreadable b"

    rm log/archives/001.nzk
    cp "$C" log/archives/001.nzk
    audit 1 log
    assert_findings "missing b, unlogged c"

    cp "$B" log/archives/001.nzk
    cp "$A" log/archives/002.nzk
    audit 1 log
    assert_findings "missing a"
    assert_reason "other proofs or signatures"
}

test_an_answer_outside_the_log_is_unlogged_but_a_reply_is_not() {
    new_log
    add "$A"
    policy "$LOG_LINE"
    audit 1 log "$B" "$FULL"
    assert_findings "unlogged b"
    assert_counts "1 0 0 1"
    cp "$C" log/archives/stray.nzk
    audit 1 log
    assert_findings "unlogged c"
}

test_a_log_without_its_checkpoint_is_not_just_a_folder() {
    honest_log
    rm log/checkpoint
    audit 1 log
    assert_findings "unlogged null"
}

test_two_runs_with_one_id() {
    policy
    receipt a
    audit 1 "$A" a.nzk "$B" "$FULL"
    assert_findings "duplicate a, duplicate a"
    assert_counts "0 0 1 2"
}

test_a_report_marks_a_signer_whose_signature_is_false() {
    policy "$SIGNER_LINE"
    audit 3 "$A" --report good.json
    edit "$A" forged.nzk sed -i 's/^  id: .*/  id: "forged"/' manifest.yaml
    audit 1 forged.nzk --report r.json --report r.csv --report r.html
    local marks='[.answers[0].signer_only_claimed, .signers[0].only_claimed]'
    assert_equal "$(jq -c "$marks" good.json r.json)" $'[false,0]\n[true,1]'
    assert_contains "$(<r.csv)" "only claimed: "
    assert_contains "$(<r.html)" "<bdi>only claimed: "
    assert_contains "$(<r.html)" "1 only claimed"
}

test_models_and_signers_count_within_their_dates() {
    local before after
    before=$(shifted "$TIME" -1) after=$(shifted "$TIME" 1)
    prove_with second new --id new --prompt R --defer --sign "$SCRATCH/other"
    prove_with toy bare --id bare --prompt R --defer
    policy "$SIGNER_LINE"
    audit 1 "$A" new.nzk bare.nzk
    assert_findings "undeclared-model new, unsigned new, unsigned bare"
    policy "  - {card: $SCRATCH/second.card, from: ${TIME:0:10}}" "signers:" \
        "  - {key: $SCRATCH/signer.pub, from: $TIME, until: $TIME}" "  - {key: $SCRATCH/other.pub}"
    audit 3 "$A" new.nzk

    policy "signers: [{key: $SCRATCH/signer.pub, from: $after}]"
    audit 1 "$A"
    assert_findings "unsigned a"
    echo "models: [{name: toy, card: $CARD, until: $before}]" >policy.yaml
    audit 1 "$A"
    assert_findings "undeclared-model a"
    assert_reason "only until $before (line 1), and this answer is dated $TIME, by the provider's own"
    echo "models: [{card: $CARD, until: $before}, {card: $CARD, until: ${TIME:0:10}}]" >policy.yaml
    audit 3 "$A"
}

test_a_false_signature_signs_nothing() {
    policy "$SIGNER_LINE"
    edit "$A" forged.nzk sed -i 's/"a"/"z"/' manifest.yaml
    audit 1 forged.nzk
    assert_findings "bad-proof z, unsigned z"
}

test_an_answer_with_no_date_does_not_slip_past_one() {
    prove_with toy old --prompt R --defer --archive-format 1
    policy
    audit 3 old.nzk --to 2001-01-01
    assert_gap undated 1
    echo "models: [{card: $CARD, until: 2100-01-01}]" >policy.yaml
    audit 1 old.nzk
    assert_reason "nothing dates this answer"
}

test_the_period_has_its_ends_and_its_empty_days() {
    new_log
    cp log/checkpoint empty
    add "$A"
    policy "$LOG_LINE"
    audit 3 log --from "$(shifted "$TIME" -172800)" --to "${TIME:0:10}"
    assert_gap empty-days 2
    rm log/archives/000.nzk
    audit 0 log --from "$(shifted "$TIME" 1)"
    assert_json '[.total, .scope.outside]' '[0,1]'
    audit 1 log --from "$(shifted "$TIME" 1)" --since empty
    assert_gap backdated 1
    expect_error "--to: \"2026-02-30\" is not a date" nzk audit log --policy policy.yaml --to 2026-02-30
    expect_error "earlier than" nzk audit log --policy policy.yaml --from 2026-03 --to 2026-02
}

test_a_trusted_stamp_dates_the_log() {
    need_command openssl
    honest_log
    openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout tsa.key -out tsa.pem \
        -subj /CN=tsa -addext extendedKeyUsage=critical,timeStamping 2>/dev/null
    printf '%s\n' "[tsa]" "default_tsa = t" "[t]" "serial = serial" "digests = sha256" \
        "signer_cert = tsa.pem" "signer_key = tsa.key" "signer_digest = sha256" \
        "default_policy = 1.2.3" "ess_cert_id_alg = sha256" >tsa.conf
    stamp() {
        expect 0 nzk timestamp "$1" --query -o query.tsq
        openssl ts -reply -config tsa.conf -queryfile query.tsq -out reply.tsr 2>/dev/null
        expect 0 nzk timestamp "$@" --attach reply.tsr
    }
    stamp log
    add "$C"
    policy "$LOG_LINE" "authorities: [{certificate: tsa.pem}]"
    audit 3 log
    assert_gap stamped-dates 2
    assert_gap claimed-dates 1
    policy "$LOG_LINE" "authorities: [{certificate: tsa.pem, until: 2020-01-01}]"
    audit 3 log
    assert_gap claimed-dates 3
    assert_gap untrusted-stamps 1

    prove_with toy old --prompt R --defer --archive-format 1
    expect 0 nzk timestamp old.nzk --query -o query.tsq
    openssl ts -reply -config tsa.conf -queryfile query.tsq -out reply.tsr 2>/dev/null
    expect 0 nzk timestamp old.nzk --attach reply.tsr -o old.nzk
    printf '%s\n' "models: [{card: $CARD, from: 2020-01-01}]" "authorities: [{certificate: tsa.pem}]" \
        >policy.yaml
    audit 3 old.nzk
    assert_gap undated 0
}

test_a_rewritten_log() {
    honest_log
    cp log/checkpoint earlier
    add "$C"
    audit 3 log --since earlier
    assert_json '.logs[0] | [.since, .size, .signed]' '[3,4,true]'

    mv log first
    new_log
    add "$A" "$FULL" "$C"
    audit 3 log
    audit 1 log --since earlier
    assert_findings "rewritten null"

    printf X | dd of=first/tile/entries/000.p/4 bs=1 seek=20 conv=notrunc status=none
    audit 1 first
    assert_findings "rewritten null"
    assert_counts "1 0 2 0" # its archives are still checked

    policy "log: {origin: test.example/log, key: $SCRATCH/other.pub}"
    audit 1 log
    assert_reason "not one of the policy's log"
    expect_error "is not a checkpoint of the policy's log" nzk audit log --policy policy.yaml --since earlier
}

test_a_model_given_by_its_id_takes_the_card_of_the_log() {
    honest_log
    echo "models: [{id: $(<"$SCRATCH/toy.id")}]" >policy.yaml
    audit 2 log
    assert_json '[.verdict, .findings, .not_checked]' '["error",[],2]'
    assert_gap not-checked 2
    add "$CARD"
    audit 3 log
    assert_counts "1 0 1 0"
}

test_private_prompts_find_their_openings_by_commitment() {
    mkdir openings
    prove_with toy p --id p --prompt "secret one" --defer --private-prompt openings/x
    prove_with toy q --id q --prompt "secret two" --defer --private-prompt q.opening
    policy
    audit 3 p.nzk q.nzk --opening openings --report r.json --session session
    assert_gap hidden-prompts 1
    assert_equal "$(jq -c '[.answers[].prompt]' r.json) $(stat -c %a r.json)" '["secret one",null] 600'
    assert_equal "$(jq -c '.answers[0] | [.manifest_sha256, .layer_count]' r.json)" \
        "$(nzk inspect p.nzk --json | jq -c '[.manifest_sha256, (.layers | length)]')"
    audit 3 p.nzk q.nzk --report s.json --session session
    assert_json .remembered 1
    assert_lacks "$(<s.json)" secret
}

test_a_mistake_in_the_policy_is_named_with_its_line() {
    refused() {
        printf '%s\n' "${@:2}" >policy.yaml
        expect_error "policy.yaml: $1" nzk audit "$A" --policy policy.yaml --session session
        assert_absent session
    }
    local model="  - {card: $CARD}"
    refused 'line 2: there is no key "modles"; did you mean "models"?' "provider: x" "modles:" "$model"
    refused 'line 1: the key "models" is missing' "provider: x"
    refused 'line 3: there is no key "untill"' "models:" "  - card: $CARD" "    untill: 2026-01-01"
    refused 'line 2: until: "01/02/2026" is not a date' "models:" "  - {card: $CARD, until: 01/02/2026}"
    refused 'line 2: until is earlier' "models:" "  - {card: $CARD, from: 2026-02, until: 2026-01}"
    refused 'line 3: cannot ' "models:" "$model" "  - {card: absent.card}"
    refused 'line 2: an entry of models has keys' "models:" "  - v1.card"
    refused 'line 2: a model needs its "card"' "models:" "  - {name: x}"
    refused 'line 2: id must be all 64' "models:" "  - {id: abc}"
    refused 'line 3: signers needs at least one entry' "models:" "$model" "signers: []"
    refused "line 3: $SCRATCH/signer" "models:" "$model" "signers: [{key: $SCRATCH/signer}]"
    refused 'line 3: the log needs its "origin"' "models:" "$model" "log: {key: $SCRATCH/log.pub}"
    refused 'line 3: bad YAML' "models:" "$model" "  - a: b: c"
}

test_a_policy_is_read_as_saved_with_paths_from_its_folder() {
    mkdir -p "some where"
    cp "$CARD" "some where/v1.card"
    printf '\xef\xbb\xbf# ours\r\nmodels:\r\n  - card: v1.card\r\n' >"some where/p.yaml"
    expect 3 nzk audit "$A" --policy "some where/p.yaml"
    assert_contains "$out" "PARTIAL"
}

test_a_wrong_input_is_an_error_and_no_clean_audit() {
    policy
    mkdir empty
    expect_error "--policy FILE is needed" nzk audit "$A"
    expect_error "cannot read absent" nzk audit absent --policy policy.yaml
    expect_error "holds no .nzk archive" nzk audit empty --policy policy.yaml
    expect_error "holds no challenge" nzk audit "$A" --policy policy.yaml --challenge empty
    new_log
    expect_error "not among the inputs" nzk audit "$A" --policy policy.yaml --since log/checkpoint
}

run_tests "$@"
