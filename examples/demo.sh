#!/usr/bin/env bash
# Commits to a model, proves an answer, verifies it, and has tampered copies of the archive turned
# down. On a terminal it ends in the console. The model is by default the one beside this script.
set -euo pipefail

if (($# != 1 && $# != 4)) || [[ $1 == -* || -e $1 ]]; then
    echo "Usage: $0 NEW-FOLDER [MODEL PROMPT MAX-TOKENS]" >&2
    exit 2
fi
folder=$1 model=${2:-$(dirname "$0")/toy-model} prompt=${3:-$'ROMEO:\nWhat light is'} tokens=${4:-40}
archives=$folder/archives unpacked=$folder/unpacked

step() { printf '\n==> %s\n' "$*"; }

show() {
    printf '$' >&2
    printf ' %q' "$@" >&2
    printf '\n' >&2
    "$@"
}

# tamper NAME COMMAND...: runs the command among the archive's members, and packs them again.
tamper() {
    mkdir "$unpacked"
    zstd -qdc "$archives/good.nzk" | tar -C "$unpacked" -xf -
    (cd "$unpacked" && "${@:2}")
    tar -C "$unpacked" -cf - . | zstd -q >"$archives/$1.nzk"
    rm -rf "$unpacked"
}

flip_last_scalar() {
    local at byte
    at=$(($(wc -c <"$1") - 32))
    byte=$(od -An -tu1 -j "$at" -N1 "$1")
    printf '%b' "\\x$(printf %02x $((byte ^ 1)))" | dd of="$1" bs=1 seek="$at" conv=notrunc status=none
}

swap() { mv "$1" swapped && mv "$2" "$1" && mv swapped "$2"; }

mkdir -p "$archives"

step "The provider commits to the weights, once, and publishes the model id"
id=$(show nzk-prover commit "$model" -o "$folder/model" | grep -oE '[0-9a-f]{64}' | tail -n 1)
echo "$id"

step "The provider answers a prompt, and proves the answer"
show nzk-prover prove "$model" --key "$folder/model.key" --prompt "$prompt" --max-tokens "$tokens" \
    -o "$archives/good.nzk"

step "The auditor checks it, with nothing but the archive and the id"
show nzk verify "$archives/good.nzk" --model "$id"

step "One joint proof of all layers is smaller, and is checked only whole"
show nzk-prover prove "$model" --key "$folder/model.key" --prompt "$prompt" --max-tokens "$tokens" \
    --joint --id demo-1 -o "$folder/joint.nzk"
show nzk verify "$folder/joint.nzk" --model "$id" --id demo-1

step "Tampered copies are turned down"
tamper changed-answer sed -i 's/^  answer: "/&Not /' manifest.yaml
tamper broken-chain sed -i -E "/- index: 2\$/,/chain:/ s/(chain: \"?)[0-9a-f]{16}/\\10123456789abcdef/" \
    manifest.yaml
tamper forged-proof flip_last_scalar proofs/003.bin
tamper swapped-proofs swap proofs/001.bin proofs/002.bin
tamper missing-proof rm proofs/002.bin
verdicts=$(show nzk verify "$archives" --model "$id") || true
echo "$verdicts"
if [[ $(grep -c '^REJECTED.*\.nzk' <<<"$verdicts") != 5 ]]; then
    echo "$0: not every tampered archive was rejected" >&2
    exit 1
fi

if [[ -t 0 && -t 1 && ${TERM:-dumb} != dumb ]]; then
    printf '\n'
    read -rp "Press Enter to explore them in the console (there, ? helps and q quits) " || exit 0
    show nzk-console "$archives" --model "$id"
fi
step "To explore them: $(printf '%q %q' "$(command -v nzk-console)" "$archives") --model $id"
