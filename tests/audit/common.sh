# shellcheck shell=bash
# What the auditor's tests share: the toy model, committed with Fisher scores, and ways to change an
# archive as anyone with tar can.

# shellcheck source=tests/prover/lib.sh
source "$(dirname "${BASH_SOURCE[0]}")/../prover/lib.sh"
need_program nzk-prover
need_command jq
need_command zstd

echo '{"scores": [4, 1, 3, 2]}' >scores.json
MODEL_ID=$(nzk-prover commit "$TOY_MODEL" -o toy --fisher scores.json)
export MODEL_ID
request=("$TOY_MODEL" --key "$KEY" --prompt "ROMEO" --max-tokens 3)
FORMAT=${NZK_TEST_FORMAT:-2}

prove() { nzk-prover prove "${request[@]}" --archive-format "$FORMAT" "$@" >/dev/null; }
cheat() { "$NZK_BUILD/tests/dishonest-prover" "${request[@]}" --archive-format "$FORMAT" "$@" >/dev/null; }
lie() { "$NZK_BUILD/tests/audit/false-statement" "${request[@]}" --archive-format "$FORMAT" "$@"; }
mutate() { python3 "$NZK_SOURCE/tests/audit/mutate.py" "$@"; }

# edit ARCHIVE OUT COMMAND...: runs the command among the unpacked members.
edit() {
    local folder
    folder=$(mktemp -d "$SCRATCH/unpacked-XXXXXX")
    tar --zstd -xf "$1" -C "$folder"
    (cd "$folder" && "${@:3}")
    tar --zstd -cf "$2" -C "$folder" .
}

# edit_manifest ARCHIVE OUT SED-SCRIPT
edit_manifest() {
    edit "$1" "$2" sed -i -E "$3" manifest.yaml
    [[ $(member "$2" ./manifest.yaml) != "$(member "$1" manifest.yaml)" ]] || fail "no change: $3"
}

# verify CODE ARGUMENT...: against the toy model's card, leaving JSON in $out.
verify() { expect "$1" nzk verify --json --model "$CARD" "${@:2}"; }

# shellcheck disable=SC2154 # expect sets $out
assert_reason() { assert_contains "$(jq -r .reason <<<"$out")" "$1"; }
assert_failed_checks() { assert_json '[.checks[] | select(.status == "failed").name] | join(" ")' "$1"; }
assert_layers() { assert_json '[.layers[].status[0:1]] | join("")' "$1"; }

# rejected_by CHECK TEXT ARGUMENT...: that check alone fails, so nothing else would have stopped it.
rejected_by() {
    verify 1 "${@:3}"
    assert_failed_checks "$1"
    assert_reason "$2"
}
