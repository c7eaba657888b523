#!/usr/bin/env bash
# The attacks, receipts and costs again, on archives of format 1.
set -e
for script in attacks receipts cost; do
    NZK_TEST_FORMAT=1 "$(dirname "$0")/$script.sh"
done
