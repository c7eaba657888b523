#!/usr/bin/env bash
# What was written for version 1.0.0 keeps working. .ci/released runs this, with $NZK_RELEASED as
# the build folder of that version, inside its source.
here=$(cd "$(dirname "$0")" && pwd)
# shellcheck source=tests/support/lib.sh
source "$here/../support/lib.sh"
# shellcheck source=tests/conformance/authority.sh
source "$here/../conformance/authority.sh"

old=${NZK_RELEASED:?run .ci/released} sets=$NZK_SOURCE/tests/conformance
assert_equal "$("$old/nzk" --version)" "nzk (NanoZK) 1.0.0"
PYTHONPATH=$NZK_SOURCE/examples python3 -B "$sets/tiny_models.py" models
declare -A prompts=([gpt2]="a cat's" [llama]=café [qwen2]=t12t [phi]="ab 12")
nonce=000102030405060708090a0b0c0d0e0f

# lacks_none OLD NEW: each line of the first file is in the second.
lacks_none() {
    [[ -s $1 ]] || fail "$1 is empty"
    assert_equal "$(comm -23 <(sort -u "$1") <(sort -u "$2"))" ""
}

# write_and_verify FAMILY COMMITTER: this version proves in each way that 1.0.0 knew.
write_and_verify() {
    local model=$SCRATCH/models/$1 way options
    local key=("$model" --key model.key) verify=("$old/nzk" verify --model model.card)
    local prove=(nzk-prover prove "${key[@]}" --prompt "${prompts[$1]}" --max-tokens 3 --archive-format 1)
    local ways=("" --thin --split "--private-prompt opening" "--nonce $nonce --temperature 0.8")
    "$2/nzk-prover" commit "$model" -o model
    for way in "${!ways[@]}"; do
        read -ra options <<<"${ways[way]}"
        "${prove[@]}" "${options[@]}" -o "$way.nzk"
        expect 0 "${verify[@]}" "$way.nzk"
    done
    expect 0 "${verify[@]}" 3.nzk --opening opening --prompt "${prompts[$1]}"
    expect 1 "${verify[@]}" 0.nzk --prompt other

    "$old/nzk-prover" prove "${key[@]}" --prompt "${prompts[$1]}" --max-tokens 3 --nonce $nonce \
        --temperature 0.8 -o old.nzk
    expect 0 nzk verify old.nzk --model model.card --answer "$(nzk inspect 4.nzk --json | jq -r .answer)"

    "${prove[@]}" --defer -o receipt.nzk
    nzk challenge receipt.nzk --model model.card --budget 100% -o challenge
    nzk-prover answer "${key[@]}" receipt.nzk --challenge challenge -o reply.nzk
    expect 0 "${verify[@]}" reply.nzk --challenge challenge
}

test_it_verifies_format_1_as_it_is_written_now() {
    local family committer
    for family in "${!prompts[@]}"; do
        for committer in "$old" "$NZK_BUILD"; do
            cd "$(mktemp -dp "$SCRATCH")"
            write_and_verify "$family" "$committer" >/dev/null
        done
    done
    make_authority 2>/dev/null
    nzk keygen -o signer
    nzk sign 0.nzk --key signer -o signed.nzk
    nzk timestamp signed.nzk --query -o query.tsq
    reply_to_query
    nzk timestamp signed.nzk --attach reply.tsr -o stamped.nzk
    nzk repack stamped.nzk --thin -o thin.nzk
    nzk trust add tiny model.card
    expect 0 "$old/nzk" verify thin.nzk --model tiny --signer signer.pub --tsa-ca authority.pem
}

test_it_asks_for_a_newer_version_and_rejects_nothing_of_format_2() {
    local model=$SCRATCH/models/gpt2 archive archives
    nzk-prover commit "$model" -o model
    local prove=(nzk-prover prove "$model" --key model.key --prompt a --max-tokens 1)
    "${prove[@]}" -o layers.nzk
    "${prove[@]}" --joint -o joint.nzk
    "${prove[@]}" --defer --thin -o receipt.nzk
    mapfile -t archives < <(awk -F ' *[|] *' -v set="$sets/format2/" \
        '$2 == "accepted" { sub(/ .*/, "", $1); print set $1 }' "$sets/cases2.txt" | sort -u)
    ((${#archives[@]} > 10)) || fail "the accepted archives were not found"
    for archive in ./*.nzk "${archives[@]}"; do
        expect 2 "$old/nzk" verify "$archive" --model model.card --json
        assert_json .verdict error
        assert_contains "$out" "format 2, which needs a newer nzk"
        expect_error "needs a newer nzk" "$old/nzk" inspect "$archive"
    done
    expect 2 "$old/nzk" verify joint.nzk --model model.card
    assert_lacks "${out^^}${err^^}" REJECTED
    echo "$out$err"
    expect_error "newer nzk" "$old/nzk" inspect "$sets/format2/keyed-llama.card"
    expect_error "newer nzk" "$old/nzk" inspect "$sets/format2/gemma3.card"
}

soname_of() { objdump -p "$1/libnzk.so.1" | grep SONAME; }

# A symbol's version, if it has one, is part of its name here.
symbols_of() { nm -D --defined-only --with-symbol-versions "$1/libnzk.so.1" | cut -d' ' -f2-; }

# One a line, so each structure's members and each constant's value are compared too.
declarations_of() { grep -v '^#include' "$1" | cc -E -P - | tr -d ' \n' | sed 's/;/;\n/g'; }

test_its_library_is_part_of_this_one() {
    assert_equal "$(soname_of "$NZK_BUILD")" "$(soname_of "$old")"
    symbols_of "$old" >old-symbols
    symbols_of "$NZK_BUILD" >symbols
    lacks_none old-symbols symbols
    declarations_of "$old/../src/library/nzk.h" >old-header
    declarations_of "$NZK_SOURCE/audit/library/nzk.h" >header
    lacks_none old-header header
}

test_a_program_linked_with_its_library_runs_on_this_one() {
    cc -I"$old/../src/library" "$here/client.c" "$old/libnzk.so.1" -o client
    assert_equal "$(nm -Du client | grep -c ' nzk_')" "$(symbols_of "$old" | wc -l)"
    local one=$sets/format1
    local audit=(./client "$one/gpt2.card" "$one"/{gpt2,changed-answer,cut-short}.nzk absent.nzk)
    LD_LIBRARY_PATH=$old expect 0 "${audit[@]}"
    assert_equal "${out%%$'\n'*}" 1.0.0
    local before=${out#*$'\n'}
    assert_matches "$before" '^0 .*accepted.*1 .*rejected.*2 .*error'
    LD_LIBRARY_PATH=$NZK_BUILD expect 0 "${audit[@]}"
    assert_equal "nzk (NanoZK) ${out%%$'\n'*}" "$(nzk --version)"
    assert_equal "$(verdicts_in "${out#*$'\n'}")" "$(verdicts_in "$before")"

    audit=(./client "$sets/format2/llama.card" "$sets/format2/llama-joint.nzk")
    LD_LIBRARY_PATH=$old expect 0 "${audit[@]}"
    assert_matches "$out" $'\n2 .*needs a newer nzk'
    LD_LIBRARY_PATH=$NZK_BUILD expect 0 "${audit[@]}"
    assert_matches "$out" $'\n0 '
}

verdicts_in() { sed -nE 's/^([0-3]) .*"verdict": ?"([a-z]+)".*/\1 \2/p' <<<"$1"; }

# options_of FOLDER PROGRAM [COMMAND..]: each spelling, with a = if it takes a value.
options_of() {
    "$1/$2" "${@:3}" --help | sed -n '/^Options:/,/^$/p' | grep -E '^  (-., |    )--' |
        sed -E 's/^ +//; s/  .*//; s/(--[a-z-]+) .*/\1=/; s/^(-.), (.*)/\1 \2\n\2/'
}

test_its_commands_and_options_are_all_here() {
    local program words
    for program in nzk nzk-prover nzk-console; do
        while read -ra words; do
            options_of "$old" $program "${words[@]}" >before
            options_of "$NZK_BUILD" $program "${words[@]}" >now
            lacks_none before now
        done < <(echo && "$old/$program" --help | sed -n '/^Commands:/,/^$/p' |
            awk -F '  +' '/^  [a-z]/ { print $2 }')
    done
}

# keys_in LABEL: the path and type of each value on standard input. A null says only that its key
# is there.
keys_in() {
    jq -r --arg run "$1" 'paths as $path | ($path | map(strings // "[]") | join(".")) as $key
        | "\($run): \($key)", (getpath($path) | values | "\($run): \($key) is \(type)")'
}

# The one correction: 1.0.0 called a stamp valid though it could not check it. That is now null.
allow_unchecked_stamps() { sed -i '/^nzk verify stamped.nzk /!{/: time_stamps\.\[\]\.valid is boolean$/d}' "$1"; }

# note COMMAND...: its exit code, and the keys of what it prints.
note() {
    local code=0
    "$@" --json >printed 2>/dev/null || code=$?
    echo "$*: exit $code"
    keys_in "$*" <printed
}

# Every command of 1.0.0, as a script of that time would run it.
use_every_command() {
    local key=(toy --key model.key) ask=(--prompt ROMEO: --max-tokens 2) text=(--text text --windows 1 --context 16)
    export XDG_CONFIG_HOME=$PWD/config
    ln -s "$TOY_MODEL" toy
    cp "$NZK_SOURCE/LICENSE" text
    echo '{"id": "a", "prompt": "To be", "max_tokens": 1}' >requests
    echo '{"id": "b"}' >>requests
    make_authority 2>/dev/null

    note nzk-prover tables
    note nzk-prover fisher toy "${text[@]}" -o scores.json
    keys_in scores <scores.json
    note nzk-prover fisher toy "${text[@]}" --perturb 0.01 --seed 1 --compare scores.json
    note nzk-prover eval toy "${text[@]}" --block-errors
    note nzk-prover commit toy --calibrate text -o calibrated
    note nzk-prover commit toy --fisher scores.json -o model
    note nzk-prover run toy "${ask[@]}" --timings
    note nzk-prover prove "${key[@]}" "${ask[@]}" --timings -o whole.nzk
    note nzk-prover prove "${key[@]}" "${ask[@]}" --split --private-prompt opening --nonce $nonce \
        --temperature 1 -o varied.nzk
    note nzk-prover prove "${key[@]}" --requests requests --defer -o batch
    note nzk challenge batch/a.nzk --model model.card --budget 1 --seed 1 -o challenge
    note nzk-prover answer "${key[@]}" batch/a.nzk --challenge challenge --timings -o reply.nzk
    note nzk verify reply.nzk --model model.card --challenge challenge
    note nzk merge reply.nzk batch/a.nzk -o merged.nzk
    note nzk repack whole.nzk --thin -o thin.nzk
    note nzk keygen -o signer
    note nzk sign whole.nzk --key signer -o signed.nzk
    note nzk timestamp signed.nzk --query -o query.tsq
    reply_to_query 2>/dev/null
    note nzk timestamp signed.nzk --attach reply.tsr -o stamped.nzk
    note nzk trust add toy model.card
    note nzk trust list
    note nzk verify stamped.nzk --signer signer.pub --tsa-ca authority.pem --report report.json
    keys_in report <report.json
    note nzk verify varied.nzk --opening opening --budget 1 --seed 1
    note nzk verify thin.nzk --prompt other
    note nzk verify absent.nzk
    note nzk inspect stamped.nzk
    note nzk inspect varied.nzk
    note nzk inspect model.card
    note nzk trust remove toy
}

test_its_json_keys_and_exit_codes_are_all_here() {
    mkdir before now
    (cd before && PATH=$old:$PATH use_every_command) >before.txt
    (cd now && use_every_command) >now.txt
    # Only the batch with a bad line and the absent file fail, so the others did print their keys.
    assert_equal "$(grep -c ': exit 2$' before.txt)" 2
    allow_unchecked_stamps before.txt
    lacks_none before.txt now.txt
    echo "$(sort -u before.txt | wc -l) keys, types and exit codes are as they were"
}

test_its_conformance_cases_keep_their_keys_and_exit_codes() {
    local folder words
    cp -r "$sets/format1/." .
    for folder in "$old" "$NZK_BUILD"; do
        # That file was too new for 1.0.0, and is now a malformed archive of format 2.
        grep '^[^#]' "$old/../tests/conformance/cases.txt" | grep -v ^newer-format | cut -d'|' -f1 |
            while read -ra words; do PATH=$folder:$PATH note nzk verify "${words[@]}"; done >now.txt
        [[ $folder != "$old" ]] || mv now.txt before.txt
    done
    allow_unchecked_stamps before.txt
    lacks_none before.txt now.txt
}

run_tests "$@"
