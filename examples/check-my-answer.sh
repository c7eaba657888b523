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

jq -e '(.prompt | type == "string") and .max_tokens != null' "$request" >/dev/null ||
    { echo "$0: $request must be a JSON object with a prompt and max_tokens" >&2 && exit 2; }

pins=(--max-tokens "$(jq -r .max_tokens "$request")"
    --temperature "$(jq -r '.temperature // 0' "$request")")
if jq -e '.nonce != null' "$request" >/dev/null; then
    pins+=(--nonce "$(jq -r .nonce "$request")")
elif jq -e '.temperature // 0 | tonumber > 0' "$request" >/dev/null; then
    echo "$0: $request asks for sampling without a nonce, so the provider chose the draw" >&2
    exit 2
else
    echo "$0: $request has no nonce, so the archive may have been made for an earlier request" >&2
fi
nzk verify "$archive" --model "$card" --prompt-file <(jq -j .prompt "$request") --raw "${pins[@]}"
