#!/usr/bin/env bash
# add2.sh SET [STEP..]: the second half of make2.sh. It adds a key of each family, and the files
# that only arise from using the set. It overwrites nothing.
here=$(cd "$(dirname "$0")" && pwd)
set=$(realpath "${1:?usage: add2.sh SET [STEP..]}")
# shellcheck source=tests/support/lib.sh
source "$here/../support/lib.sh"
# shellcheck source=tests/conformance/authority.sh
source "$here/authority.sh"
# shellcheck source=tests/conformance/serving.sh
source "$here/serving.sh"
# shellcheck source=tests/conformance/questions.sh
source "$here/questions.sh"
# shellcheck source=tests/console/tmux.sh
source "$here/../console/tmux.sh"
export PYTHONPATH=$NZK_SOURCE/examples:$NZK_SOURCE/reference PYTHONDONTWRITEBYTECODE=1

add_families() {
    local family folder
    python3 "$here/later_models.py" models substitutes
    mkdir new/families
    for family in "${!prompts[@]}"; do
        folder=new/families/$family
        cp -r "models/$family" "$folder"
        nzk-prover commit "$folder" --public -o "public-$family" >"$folder/public-id"
        nzk-prover commit "$folder" --keyed-sampling -o "$folder/model"
        ask_both_ways "$folder" "$folder"
    done
}

add_stamped() {
    make_authority
    mkdir -p new/stamped/archives
    cp authority.pem new/stamped
    nzk timestamp old/logged/c-proved.nzk --query -o query.tsq
    reply_to_query
    nzk timestamp old/logged/c-proved.nzk --attach reply.tsr -o new/stamped/archives/c.nzk
}

add_trust() {
    XDG_CONFIG_HOME=$PWD/new/config nzk trust add 'keyed é' old/keyed.card
    XDG_CONFIG_HOME=$PWD/new/config nzk trust add gemma old/gemma3.card
}

add_fork() {
    nzk log init other --origin conformance.example/log --key old/log.key
    nzk log add other old/logged/e.nzk --key old/log.key
    expect 1 nzk log compare other old/log --log-key old/log.key.pub -o new/fork.evidence
}

add_policy() {
    cat >new/every-key.yaml <<END
format: 1
provider: The conformance set
log:
  - {key: log/verifier-key, from: 2020-01-01}
  - {origin: conformance.example/old, key: stranger.pub, until: 2019-12}
models:
  - name: tiny
    card: gemma3.card
    id: $(nzk inspect old/gemma3.card --json | jq -r .model_id)
    from: 2020-01-01T09:30:00+01:00
    until: 2999-12-31T00:00:00Z
  - {name: retired, id: $(nzk inspect old/llama.card --json | jq -r .model_id), until: 2019-12}
signers:
  - {name: old, key: stranger.pub, until: 2019-12-31}
  - {name: new, key: log.key.pub, from: 2020-01}
authorities: {name: stamps, certificate: authority.pem, from: 2020-01}
END
}

add_session() (
    start nzk-console old/log --policy old/policy.yaml --session new/reviewed-session
    see accepted unproved
    press x
    see '1 reviewed'
    leave Q
)

# A server that was killed with a proof in its queue. Most often the kill comes before the proof.
add_waiting() {
    jq -n '{prompt: ("tea " * 30), max_tokens: 2}' >request.json
    nzk log init new/waiting --origin conformance.example/waiting --key old/log.key
    serve old new/waiting
    at_exit "kill $server 2>/dev/null"
    call client /v1/completions --data @request.json -o new/waiting-response.json
    call client "/v1/archives/$(jq -r .id new/waiting-response.json)"
    kill -KILL "$server"
    wait "$server" || true
    [[ $(sed -n 2p new/waiting/checkpoint) == 1 ]] || fail "the proof came first; try again"
}

# Past 256 entries a log has full tiles, a second level of them, and an index.
add_long_log() {
    seq 258 | jq -c '{id: "r\(.)", prompt: "ab", max_tokens: 1}' >requests
    nzk log init long --origin conformance.example/long --key old/log.key
    nzk-prover prove old/gemma3 --key old/gemma3.key --requests requests --defer -o receipts >/dev/null
    nzk log add long receipts --key old/log.key >/dev/null
    tar --zstd --owner=0 --group=0 -cf new/long-log.tar.zst long
}

steps=("${@:2}")
((${#steps[@]} > 0)) || steps=(families stamped trust fork policy session waiting long_log)
cp -r "$set" old
chmod -R go= old
mkdir new
for step in "${steps[@]}"; do "add_$step"; done
find new -type d -empty -delete # as git would
chmod -R u=rwX,go=rX new
for file in new/*; do assert_absent "$set/${file#new/}"; done
mv new/* "$set"
