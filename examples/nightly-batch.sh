#!/usr/bin/env bash
# A provider's nightly batch: prove the day's requests as thin archives, and sign each one.
#
#   nightly-batch.sh MODEL NAME.key SIGNING-KEY REQUESTS.jsonl FOLDER
#
# Once, beforehand: `nzk-prover commit MODEL -o NAME` and `nzk keygen -o SIGNING-KEY`; publish
# NAME.card and SIGNING-KEY.pub. A second run skips what is proved already.
set -euo pipefail
(($# == 5)) || { echo "usage: $0 MODEL NAME.key SIGNING-KEY REQUESTS.jsonl FOLDER" >&2 && exit 2; }
model=$1 key=$2 signing_key=$3 requests=$4 folder=$5

# One bad request must not leave the others unsigned.
status=0
nzk-prover prove "$model" --key "$key" --requests "$requests" --thin -o "$folder" || status=$?

shopt -s nullglob
for archive in "$folder"/*.nzk; do
    nzk sign "$archive" --key "$signing_key" -o "$archive"
done
exit "$status"
