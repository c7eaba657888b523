#!/usr/bin/env bash
# An auditor's monthly check: verify every archive of a provider, and keep a report.
#
#   monthly-check.sh NAME PROVIDER.pub FOLDER REPORT.html
#
# Once, beforehand: `nzk trust add NAME NAME.card`, with the card that the provider published.
# The exit code is that of `nzk verify`, and 1 too if a nonce was used twice.
set -euo pipefail
(($# == 4)) || { echo "usage: $0 NAME PROVIDER.pub FOLDER REPORT.html" >&2 && exit 2; }
name=$1 signer=$2 folder=$3 report=$4

status=0
results=$(nzk verify "$folder" --model "$name" --signer "$signer" --report "$report" --json) ||
    status=$?

# @json keeps what an archive says from acting on the terminal.
jq -r 'select(.verdict != "accepted") | "\(.verdict): \(.archive | @json): \(.reason | @json)"' \
    <<<"$results"
reused=$(jq -r 'select(.nonce_seen_in) | "nonce reused: \([.nonce_seen_in, .archive])"' <<<"$results")
[[ -z $reused ]] || { echo "$reused" && status=1; }
jq -rs '"\(map(select(.verdict == "accepted")) | length) of \(length) archives accepted"' <<<"$results"
exit "$status"
