#!/usr/bin/env bash
# The stored files of format 2's set that are no archives still open, and still do their jobs.
here=$(cd "$(dirname "$0")" && pwd)
# shellcheck source=tests/support/lib.sh
source "$here/../support/lib.sh"
# shellcheck source=tests/conformance/serving.sh
source "$here/serving.sh"

need_program nzk

# Each test has a copy of its own to change, with the modes that keys need.
enter_copy() {
    cp -r "$here/format2/." .
    chmod -R u=rwX,go= .
}

answer_of() { nzk inspect "$1" --json | jq -c .answer_tokens; }

test_a_keyed_key_still_draws_the_same_answer() {
    need_program nzk-prover
    enter_copy
    nzk-prover prove keyed --key keyed.key --chat --chat-format qwen3 --no-thinking --prompt tea \
        --nonce 000102030405060708090a0b0c0d0e0f --temperature 2 --top-k 9 --top-p 0.95 \
        --max-tokens 2 --defer -o again.nzk
    assert_equal "$(answer_of again.nzk)" "$(answer_of keyed.nzk)"
    gamma_of() { tar --zstd -xOf "$1" manifest.yaml | grep -o 'keyed_noise: .\{64\}'; }
    assert_equal "$(gamma_of again.nzk)" "$(gamma_of keyed.nzk)"
}

test_a_key_still_answers_a_private_turn() {
    need_program nzk-prover
    enter_copy
    nzk-prover answer keyed --key keyed.key hidden/private.nzk --opening turn.opening --joint \
        -o reply.nzk
    expect 0 nzk verify reply.nzk --model keyed.card --parent hidden --opening turn.opening
}

test_a_new_turn_still_follows_an_old_one() {
    need_program nzk-prover
    enter_copy
    expect 0 nzk-prover prove keyed --key keyed.key --chat --chat-format qwen3 --prompt sea \
        --max-tokens 1 --parent hidden/system.nzk --parent-opening system.opening -o new.nzk --json
    assert_json .reused_tokens 9
    expect 0 nzk verify new.nzk --model keyed.card --parent hidden
}

test_a_log_still_opens_with_its_stamp_and_policy() {
    enter_copy
    expect 3 nzk audit log --policy policy.yaml --since logged/c.tlog-proof --json
    assert_json '[.counts.accepted, .counts.unproved, .findings]' '[1,4,[]]'
    assert_json '.gaps[] | select(.kind == "stamped-dates") | .count' 5
}

test_a_log_still_grows() {
    enter_copy
    nzk log prove log logged/c-proved.nzk -o again.tlog-proof
    cmp again.tlog-proof logged/c-proved.tlog-proof
    expect 0 nzk log add log logged/e.nzk gemma3.nzk --key log.key --json
    assert_json '[.index, .known]' $'[4,true]\n[6,false]'
    expect 0 nzk log compare logged/e.tlog-proof log --log-key log.key.pub
}

test_a_log_with_full_tiles_still_opens_and_grows() {
    enter_copy
    tar --zstd -xf long-log.tar.zst
    cp long/checkpoint earlier
    expect 0 nzk log show long --id r100 --json
    nzk log prove long "$(jq -r '.entries[0].archive' <<<"$out")" -o r100.tlog-proof
    nzk log add long logged/e.nzk --key log.key
    expect 0 nzk log compare r100.tlog-proof long --log-key log.key.pub
    echo "models: [{card: gemma3.card}]" >long.yaml
    expect 3 nzk audit long --policy long.yaml --since earlier --json
    assert_json '[.counts.unproved, .findings]' '[259,[]]'
}

test_a_sample_is_still_drawn_and_answered() {
    need_program nzk-prover
    enter_copy
    nzk challenge log --policy policy.yaml --sample 2 --budget 1 --seed 1 -o again
    assert_equal "$(cd again && grep ^layers: ./*.challenge)" \
        "$(cd sample && grep ^layers: ./*.challenge)"
    expect 1 nzk audit log --policy policy.yaml --challenge sample --json
    assert_json '[.findings[].kind]' '["unanswered","unanswered"]'
    nzk-prover answer gemma3 --key gemma3.key log --challenge sample -o answered
    expect 3 nzk audit log answered --policy policy.yaml --challenge sample --json
    assert_json '.sample | [.population, .drawn, .answered]' '[4,2,2]'
}

test_a_session_still_has_its_marks_and_notes() {
    enter_copy
    expect 3 nzk audit log --policy policy.yaml --session session --filter 'is:marked note:second' \
        --json
    assert_json '[.total, .notes[].id, .notes[].note]' '[1,"a","Ask for a second look"]'
}

test_a_server_still_knows_who_asked() {
    need_program nzk-prover
    need_command curl
    enter_copy
    serve . served
    trap 'kill $server 2>/dev/null || true' EXIT
    local id
    id=$(jq -r .id response.json)
    call client "/v1/receipts/$id" -o receipt.nzk
    expect 3 nzk verify receipt.nzk --model keyed.card --receipt --request request.json \
        --response response.json
    expect 22 call stranger "/v1/receipts/$id"
    assert_contains "$err" 404
    jq --slurpfile said response.json \
        '.messages += [($said[0].choices[0].message | {role, content}), .messages[0]]' \
        request.json >next.json
    expect 0 call client /v1/chat/completions --data @next.json
    assert_json '.usage.prompt_tokens_details.cached_tokens > 0' true
    stop_server
}

test_a_killed_server_still_makes_the_proof_that_it_owed() {
    need_program nzk-prover
    need_command curl
    enter_copy
    serve . waiting
    trap 'kill $server 2>/dev/null || true' EXIT
    local tries
    # Nobody asks again, so only the stored queue can bring the second entry.
    for ((tries = 0; tries < 2400; tries++)); do
        [[ $(sed -n 2p waiting/checkpoint) == 1 ]] || break
        sleep 0.1
    done
    assert_equal "$(sed -n 2p waiting/checkpoint)" 2
    call client "/v1/archives/$(jq -r .id waiting-response.json)" -o proved.nzk
    stop_server
    expect 0 nzk verify proved.nzk --model keyed.card --response waiting-response.json
}

test_a_session_still_has_what_was_reviewed() {
    enter_copy
    expect 3 nzk audit log --policy policy.yaml --session reviewed-session --filter is:reviewed --json
    assert_json .total 1
}

test_a_policy_with_every_key_still_means_the_same() {
    enter_copy
    expect 3 nzk audit log --policy every-key.yaml --from 2020-01-01 --filter model:tiny --json
    assert_json '[.total, .counts.accepted, .counts.unproved, .findings]' '[5,1,4,[]]'
    assert_json '.gaps[] | select(.kind == "stamped-dates") | .count' 5
}

test_an_archive_still_has_its_signature_and_stamp() {
    enter_copy
    local verify=(nzk verify stamped/archives/c.nzk --model gemma3.card --signer log.key.pub)
    expect 0 "${verify[@]}" --tsa-ca stamped/authority.pem
    expect 1 "${verify[@]}" --tsa-ca authority.pem
}

test_a_trust_store_still_has_its_cards_of_format_2() {
    enter_copy
    export XDG_CONFIG_HOME=$PWD/config
    expect 0 nzk verify keyed.nzk gemma3.nzk --json
    assert_json .trusted_as $'keyed é\ngemma'
}

test_a_fork_is_still_shown_by_its_evidence() {
    enter_copy
    expect 1 nzk log compare fork.evidence --log-key log.key.pub
    expect 2 nzk log compare fork.evidence --log-key stranger.pub
}

run_tests "$@"
