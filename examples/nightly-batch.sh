#!/usr/bin/env bash
# A provider's nightly batch: prove the day's requests as thin archives, and sign each that verifies.
#
#   nightly-batch.sh MODEL NAME.key SIGNING-KEY REQUESTS.jsonl FOLDER
#
# Once, beforehand: `nzk-prover commit MODEL -o NAME` and `nzk keygen -o SIGNING-KEY`; publish
# NAME.card and SIGNING-KEY.pub. NAME.card must lie beside NAME.key. A second run skips what is
# proved already.
set -euo pipefail
(($# == 5)) || { echo "usage: $0 MODEL NAME.key SIGNING-KEY REQUESTS.jsonl FOLDER" >&2 && exit 2; }
model=$1 key=$2 signing_key=$3 requests=$4 folder=$5
card=$(dirname -- "$key")/$(basename -- "$key" .key).card
[[ -f $card ]] || { echo "$0: $card is needed, to verify what is signed" >&2 && exit 2; }

# One bad request must not leave the others unsigned.
status=0
nzk-prover prove "$model" --key "$key" --requests "$requests" --thin -o "$folder" || status=$?

# A signature vouches for the answer, and anyone who can write to the folder may have put one there.
shopt -s nullglob
for archive in "$folder"/*.nzk; do
    if nzk verify "$archive" --model "$card" >/dev/null; then
        nzk sign "$archive" --key "$signing_key" -o "$archive"
    else
        printf '%s: %q is not accepted, so it is not signed\n' "$0" "$archive" >&2
        status=2
    fi
done
exit "$status"
