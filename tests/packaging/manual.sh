#!/usr/bin/env bash
# --help, bash completion, the man pages and the README say the same.
# shellcheck source=tests/support/lib.sh
source "$(dirname "$0")/../support/lib.sh"
# shellcheck source=completion/nzk.bash
source "$NZK_SOURCE/completion/nzk.bash"

need_program nzk
programs=(nzk nzk-console)
[[ ! -x $NZK_BUILD/nzk-prover ]] || programs+=(nzk-prover)

# One a line; a program without commands has one empty line.
commands_of() {
    "$1" --help | awk -F '  +' '/^$/ { on = 0 } on && $2 ~ /^[a-z]/ && !/^   / { print $2; n++ }
        /^Commands:/ { on = 1 } END { if (!n) print "" }'
}

options_of() {
    "$@" --help | sed -n '/^Options:/,/^$/p' | grep -E '^  (-., |    )--' | cut -c7- | cut -d' ' -f1
}

# With lines so long that only a list's tag starts with an option.
# A command may have a page of its own, such as nzk-prover-serve(1).
page_of() {
    local name
    for name in "$1" $(commands_of "$1" | sed "s/ .*//; s/^/$1-/" | sort -u); do
        [[ ! -e $NZK_SOURCE/man/$name.1 ]] || mandoc -Tascii -Owidth=1000 "$NZK_SOURCE/man/$name.1"
    done | sed 's/.\x08//g'
}

# offered WORD...: what Tab offers for the last word, on one line.
offered() {
    COMP_WORDS=("$@") COMP_CWORD=$(($# - 1))
    trap - ERR # as in an interactive shell, where a step of a completion may fail
    _nzk "$1" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}" || true
    echo "${COMPREPLY[*]}"
}

test_the_man_pages_have_every_command_and_option_and_no_other() {
    need_command mandoc
    local program page words option
    for program in "${programs[@]}"; do
        page=$(page_of "$program")
        echo --version >known
        while read -ra words; do
            assert_contains "$page" "$program${words[*]:+ }${words[*]}"
            options_of "$program" "${words[@]}" >>known
        done < <(commands_of "$program")
        (($(wc -l <known) > 10)) || fail "the options of $program were not found"
        while read -r option; do
            grep -qE -e "$option([^a-z-]|\$)" <<<"$page" || fail "$program(1) lacks $option"
        done <known
        while read -r option; do
            grep -qxe "$option" known || fail "$program(1) has $option, and --help lacks it"
        done < <(grep -oE '^ +(-., )?--[a-z-]+' <<<"$page" | grep -oE -e '--.*')
    done
}

test_completion_offers_every_command_and_option() {
    local program words
    for program in "${programs[@]}"; do
        while read -ra words; do
            ((${#words[@]} == 0)) ||
                assert_contains " $(offered "$program" "${words[@]}") " " ${words[-1]} "
            assert_equal "$(offered "$program" "${words[@]}" --)" \
                "$(options_of "$program" "${words[@]}" | xargs echo)"
        done < <(commands_of "$program")
    done
    assert_equal "$(offered nzk tr)" trust
    assert_equal "$(offered nzk --v)" --version
    assert_equal "$(offered nzk trust "")" "add list remove"
}

test_completion_offers_values() {
    touch "acme one.nzk"
    nzk trust add acme-prod "$(printf '%064d' 7)" >/dev/null
    assert_equal "$(offered nzk verify ac)" "acme one.nzk"
    assert_equal "$(offered nzk merge -o ac)" "acme one.nzk"
    assert_equal "$(offered nzk-console --model ac)" "acme-prod acme one.nzk"
    assert_equal "$(offered nzk trust remove "")" acme-prod
    assert_equal "$(offered nzk verify --nonce "")" ""
    assert_equal "$(offered nzk verify --triage = s)" "sample stratified"
    assert_equal "$(offered nzk unknown -)" ""
    nzk trust add 'big one;' "$(printf '%064d' 8)" >/dev/null
    assert_equal "$(offered nzk trust remove b)" 'big\ one\;'
    need_program nzk-prover
    assert_equal "$(offered nzk-prover prove --memory ac)" ""
    assert_equal "$(offered nzk-prover serve --prove "")" "all none"
    assert_equal "$(offered nzk-prover eval --windows a)" all
    assert_equal "$(offered nzk-prover serve --api-key-file ac)" "acme one.nzk"
    local option
    for option in --listen --origin --timeout --max-body; do
        assert_equal "$(offered nzk-prover serve "$option" ac)" ""
    done
    assert_equal "$(offered nzk-prover commit --end-token ac)$(offered nzk audit --filter ac)" ""
}

# check_choices OPTION COMMAND...: a wrong value's message lists the right ones.
check_choices() {
    expect 2 "${@:2}" "$1" wrong
    assert_equal "$(offered "$2" "$3" "$1" "" | xargs -n1 | sort)" \
        "$(sed -E 's/.* must be (.*), not .*/\1/; s/,| or//g' <<<"$err" | xargs -n1 | sort)"
}

test_completion_offers_the_choices_that_the_programs_take() {
    check_choices --triage nzk verify a.nzk --budget 1
    need_program nzk-prover
    check_choices --approximation nzk-prover eval "$TOY_MODEL" --text "$NZK_SOURCE/LICENSE"
    check_choices --device nzk-prover commit "$TOY_MODEL" -o name
}

test_the_readme_lists_every_page_and_no_link_is_broken() {
    local page link
    cd "$NZK_SOURCE"
    for page in docs/*.md; do
        grep -qF "]($page)" README.md || fail "README.md does not list $page"
    done
    for page in README.md docs/*.md docs/*/*.md; do
        while read -r link; do
            [[ $link == *://* || -e $(dirname "$page")/$link ]] || fail "$page: no $link"
        done < <(grep -v '^    ' "$page" | grep -oE '\]\([^)# ]+\.[a-z0-9]+[#)]' | sed 's/^..//; s/.$//' || true)
    done
}

test_every_package_has_the_programs_version() {
    local version program
    version=$(sed -nE 's/^AC_INIT.\[NanoZK\], \[([0-9.]+)\].*/\1/p' "$NZK_SOURCE/configure.ac")
    for program in "${programs[@]}"; do
        assert_equal "$("$program" --version)" "$program (NanoZK) $version"
    done
    assert_equal "$(sed -E 's/.*\((.*)\).*/\1/; q' "$NZK_SOURCE/debian/changelog")" "$version"
    assert_equal "$(grep ^version "$NZK_SOURCE/python/pyproject.toml")" "version = \"$version\""
    assert_equal "$(grep ^Version: "$NZK_BUILD/nzk.pc")" "Version: $version"
}

run_tests "$@"
