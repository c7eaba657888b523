#!/usr/bin/env bash
# A client checks its own answer: that the promised model gave it, to this very request.
#
#   check-my-answer.sh NAME.card REQUEST.json ARCHIVE
#
# REQUEST.json is the client's copy of what it sent: `prompt`, `max_tokens`, a fresh `nonce` such as
# `openssl rand -hex 32` prints, and `temperature` if it asked for sampling. Every setting is
# pinned, so the provider can neither replay an old answer, nor draw again, nor cut it short.
set -euo pipefail
(($# == 3)) || { echo "usage: $0 NAME.card REQUEST.json ARCHIVE" >&2 && exit 2; }
card=$1 request=$2 archive=$3

nzk verify "$archive" --model "$card" \
    --prompt-file <(jq -j .prompt "$request") --raw \
    --nonce "$(jq -r .nonce "$request")" \
    --max-tokens "$(jq -r .max_tokens "$request")" \
    --temperature "$(jq -r '.temperature // 0' "$request")"
