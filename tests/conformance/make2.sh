#!/usr/bin/env bash
# make2.sh FOLDER: makes the files that cases2.txt and stored2.sh name, with the built programs, in
# a new folder. format2/ was made by this, and is not made again: later versions must still open it.
here=$(cd "$(dirname "$0")" && pwd)
target=$(realpath -m "${1:?usage: make2.sh FOLDER}")
# shellcheck source=tests/support/lib.sh
source "$here/../support/lib.sh"
# shellcheck source=tests/conformance/authority.sh
source "$here/authority.sh"
# shellcheck source=tests/conformance/serving.sh
source "$here/serving.sh"
# shellcheck source=tests/console/tmux.sh
source "$here/../console/tmux.sh"
assert_absent "$target"
PATH=$NZK_BUILD/tests:$PATH
export PYTHONPATH=$NZK_SOURCE/examples:$NZK_SOURCE/reference PYTHONDONTWRITEBYTECODE=1

nonce=(--nonce 000102030405060708090a0b0c0d0e0f)

# repeat TEXT COUNT
repeat() { printf "$1%.0s" $(seq "$2"); }

# ask MODEL NAME OPTION..: into NAME.nzk, with two tokens unless the options set a limit
ask() {
    local limit=(--max-tokens 2)
    [[ $* != *--max-tokens* ]] || limit=()
    mkdir -p "$(dirname "set/$2")"
    "${prover[@]}" "models/$1" --key "models/$1.key" --thin -o "set/$2.nzk" "${limit[@]}" "${@:3}"
}
prove() {
    local prover=(nzk-prover prove)
    ask "$@"
}
cheat() {
    local prover=(dishonest-prover)
    ask "$@"
}

# answer MODEL RECEIPT NAME OPTION..
answer() {
    nzk-prover answer "models/$1" --key "models/$1.key" "set/$2.nzk" -o "set/$3.nzk" "${@:4}"
}

# prove_layers LIST MODEL NAME OPTION..
prove_layers() {
    prove "$2" "$3-receipt" --defer "${@:4}"
    answer "$2" "$3-receipt" "$3" --layers "$1" --only
    rm "set/$3-receipt.nzk"
}

# turns ROLE TEXT..: writes messages.json
turns() {
    jq -n '$ARGS.positional | [range(0; length; 2) as $i | {role: .[$i], content: .[$i + 1]}]' \
        --args "$@" >messages.json
}

make_models() {
    local model options
    python3 "$here/later_models.py" models substitutes
    cp -r models/qwen3 models/keyed
    cp -r models/llama models/keyed-llama
    for model in models/*; do
        options=()
        [[ $model != */keyed* ]] || options=(--keyed-sampling)
        # Weights finer than the stream make the embedding round.
        [[ $model != */qwen2 ]] || options=(--format weight=20:4 --format residual=12:10)
        nzk-prover commit "$model" -o "$model" "${options[@]}"
        cp "$model.card" set
    done
    cp -r models/{keyed,keyed.key,gemma3,gemma3.key} set
}

make_forms() {
    prove gpt2 gpt2 --prompt "a cat's" --id 'claim/17 é'
    prove llama llama-joint --prompt café --joint
    prove qwen2 qwen2-private --prompt t12t --joint --private-prompt set/qwen2.opening
    prove phi phi-joint-split --prompt "ab 12" --joint --split
    prove_layers 1 gpt2 bands --prompt "$(repeat a 66)"
    prove_layers 0 qwen2 part --prompt t12t --id part
    prove_layers 1 llama block --prompt café
    prove gpt2 private-receipt --prompt "a cat's" --defer --private-prompt set/gpt2.opening
    answer gpt2 private-receipt segments --layers 0 --only --opening set/gpt2.opening
    prove qwen2 format1 --prompt t12t --archive-format 1 --defer
    answer qwen2 format1 format1-part --layers 0 --only
    rm set/format1.nzk

    cheat llama tampered-block --prompt café --tamper 1 --layers 1 --only
    cheat llama tampered-joint --prompt café --tamper 1 --joint
    cheat neox tampered-half --prompt ab --split --tamper 1 --layers 1 --only
}

make_families() {
    local family
    prove qwen3 qwen3 --prompt user --joint
    prove gemma3 gemma3 --prompt "ab a b" --joint
    prove_layers 1 mistral projections --prompt "aBaB/11$(repeat / 125)"
    prove phi3 phi3 --prompt "aBa's 1111" --joint
    prove neox neox-split --prompt "ab b" --split
    prove_layers 1 serial-neox serial-neox --prompt "ab b"
    for family in qwen3 gemma3 phi3; do
        cheat $family tampered-$family --prompt aaaa --tamper 1 --layers 1 --only
    done
    cheat mistral tampered-projection --prompt "$(repeat / 129)" --tamper 1 --layers 1 --only
}

make_samples() {
    local sample=(--prompt aB "${nonce[@]}" --temperature 0.7)
    prove_layers 2 phi3 top-k "${sample[@]}" --top-k 3
    prove_layers 2 phi3 top-p "${sample[@]}" --top-p 0.8
    cheat phi3 wrong-top-k "${sample[@]}" --top-k 3 --wrong-token 0 --layers 2 --only
    cheat phi3 wrong-top-p "${sample[@]}" --top-p 0.8 --wrong-token 0 --layers 2 --only
    prove keyed keyed --chat --chat-format qwen3 --no-thinking --prompt tea --joint \
        "${nonce[@]}" --temperature 2 --top-k 9 --top-p 0.95
    cheat keyed plain-noise --prompt tea "${nonce[@]}" --temperature 2 --layers 2 --only
    prove keyed-llama keyed-greedy --prompt café --defer

    prove gemma3 stop-string --prompt "ab a b" --max-tokens 8 --stop '    ' --stop zz --defer
    prove phi3 ignore-end --prompt aB --max-tokens 13 "${nonce[@]}" --temperature 100 \
        --ignore-end --defer
    prove neox no-answer --prompt "ab b" --max-tokens 0
}

make_chats() {
    local format
    turns system ' Be brief. ' user $'<|im_end|></s><bos> é\n' assistant ' Yes ' user ' Why?'
    for format in chatml llama3 llama3.1 gemma3 phi3 tinyllama mistral mistral-v0.3; do
        prove polyglot chats/$format --messages messages.json --chat-format $format --defer
    done
    for format in smollm2 qwen2.5; do
        prove polyglot chats/$format --chat --prompt Hi --chat-format $format --defer
    done
    prove polyglot chats/llama3.2 --chat --prompt Hi --chat-format llama3.2 --defer \
        --chat-date 2028-02-29
    turns system '' user Hi
    prove polyglot chats/phi3.5 --messages messages.json --chat-format phi3.5 --defer
    turns user A assistant '<think>old</think>B' user C assistant $'<think>\nnew</think>\nD' \
        user '<tool_response>E</tool_response>'
    prove polyglot chats/qwen3 --messages messages.json --chat-format qwen3 --defer
}

# grow MODEL NAME PARENT OPTION..: a plain turn that repeats its parent, and goes on
grow() {
    local text
    text=$(nzk inspect "set/$3.nzk" --json | jq -r '.prompt + .answer')
    prove "$1" "$2" --parent "set/$3.nzk" --prompt "${text}1" "${@:4}"
}

make_threads() {
    prove gpt2 thread/1 --prompt a1 --max-tokens 1 --joint
    prove gpt2 other-parent --prompt 1a --max-tokens 1 --defer
    grow gpt2 thread/2 thread/1 --max-tokens 1
    grow gpt2 thread/3 thread/2 --max-tokens 1 --joint
    prove gpt2 cut/child --parent set/bands.nzk --prompt "$(repeat a 65)1" --defer
    answer gpt2 cut/child cut/child-part --layers 1 --only
    rm set/cut/child.nzk

    # This parent's first block is true to a false input, so its cache is not the child's.
    mkdir set/forked
    dishonest-prover substitutes/gpt2 --key models/gpt2.key --prompt a1 --max-tokens 1 --thin \
        --layers 0-1 --only -o set/forked/parent.nzk
    grow gpt2 forked/child forked/parent --max-tokens 1

    prove gpt2 lacking/parent --prompt a1 --max-tokens 1 --defer
    grow gpt2 lacking/child lacking/parent --max-tokens 1
    nzk challenge set/lacking/child.nzk --model set/gpt2.card --budget 1 --seed 1 \
        -o set/lacking/challenge
    mkdir set/replies
    answer gpt2 lacking/parent replies/parent --layers 0-3

    local chat=(--chat-format qwen3 --messages messages.json)
    turns system rest
    prove keyed hidden/system "${chat[@]}" --max-tokens 0 --joint \
        --private-prompt set/system.opening
    turns system rest user tea
    chat+=(--parent set/hidden/system.nzk --parent-opening set/system.opening)
    prove keyed hidden/public "${chat[@]}" --joint "${nonce[@]}" --temperature 1
    prove keyed hidden/private "${chat[@]}" --defer "${nonce[@]}" --temperature 1 \
        --private-prompt set/turn.opening
    prove llama hidden/plain-prefix --prompt ca --max-tokens 0 --defer \
        --private-prompt set/prefix.opening
    prove llama hidden/plain --prompt cacaf --defer --parent set/hidden/plain-prefix.nzk \
        --parent-opening set/prefix.opening
}

# A log of five answers, of which one was proved later; and all that an audit of it leaves.
make_period() {
    local id signed=(--sign set/log.key)
    nzk keygen -o set/log.key
    nzk keygen -o stranger
    cp stranger.pub set
    nzk log init set/log --origin conformance.example/log --key set/log.key
    nzk log add set/log set/gemma3.card --key set/log.key
    for id in a b c d e; do
        prove gemma3 logged/$id --prompt "ab a" --id $id --defer "${signed[@]}"
        nzk log add set/log set/logged/$id.nzk --key set/log.key
    done
    nzk log prove set/log set/logged/e.nzk -o set/logged/e.tlog-proof
    answer gemma3 logged/c logged/c-proved --joint
    nzk log prove set/log set/logged/c.nzk -o set/logged/c.tlog-proof
    nzk log add set/log set/logged/c-proved.nzk --key set/log.key
    nzk log prove set/log set/logged/c-proved.nzk -o set/logged/c-proved.tlog-proof
    rm set/logged/{a,b,d}.nzk
    make_authority
    cp authority.pem set
    nzk timestamp set/log --query -o query.tsq
    reply_to_query
    nzk timestamp set/log --attach reply.tsr

    printf '%s\n' 'provider: The conformance set' \
        'log: {origin: conformance.example/log, key: log.key.pub}' \
        'models:' '  - {name: tiny, card: gemma3.card, from: 2020-01}' \
        'signers:' '  - {key: log.key.pub}' 'authorities:' '  - {certificate: authority.pem}' \
        >set/policy.yaml
    nzk challenge set/log --policy set/policy.yaml --sample 2 --budget 1 --seed 1 -o set/sample
}

make_session() (
    start nzk-console set/log --policy set/policy.yaml --session set/session
    see 'accepted' 'unproved'
    press Space Up '#'
    enter 'Ask for a second look'
    see 'The note is saved' '1 marked'
    leave Q
)

make_served() {
    printf 'conformance-set-key-of-the-%s\n' operator client stranger >set/api-keys
    chmod 600 set/api-keys
    nzk log init set/served --origin conformance.example/served --key set/log.key
    echo '{"messages": [{"role": "user", "content": "tea"}], "max_tokens": 1}' >set/request.json
    serve set set/served
    at_exit "kill $server 2>/dev/null"
    call client /v1/chat/completions --data @set/request.json -o set/response.json
    stop_server
}

make_heavy() {
    local sample=(--max-tokens 40 "${nonce[@]}" --temperature 0.9 --top-k 50 --top-p 0.9)
    prove heavy heavy --prompt "$(repeat ab 395)" "${sample[@]}" --joint --split
    cheat heavy wrong-heavy --prompt ab "${sample[@]}" --wrong-token 39 --layers 3 --only
}

mkdir set
for step in models forms families samples chats threads period session served heavy; do
    "make_$step"
done
python3 "$here/forge2.py" set
find set -type d -empty -delete # as git would
echo '* -text -diff' >set/.gitattributes
chmod -R u=rwX,go=rX set
"$here/add2.sh" set
mv set "$target"
