# shellcheck shell=bash
# For tests through the real programs. A script sources this file, defines functions named test_*,
# and ends with `run_tests "$@"`; arguments choose tests by name.
#
# The script runs in a fresh folder, $SCRATCH, which holds its home and configuration folders too,
# and has the built programs on its PATH. Files made before run_tests are there for every test.
# Each test runs in a subshell with `set -e`, in an empty folder of its own.

set -euo pipefail

: "${NZK_SOURCE:=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)}"
: "${NZK_BUILD:=$NZK_SOURCE/build}"
SCRATCH=$(mktemp -d "${TMPDIR:-/tmp}/nzk-test-XXXXXX")
TOY_MODEL=$NZK_SOURCE/examples/toy-model
export NZK_SOURCE NZK_BUILD SCRATCH TOY_MODEL
export PATH=$NZK_BUILD:$PATH HOME=$SCRATCH/home XDG_CONFIG_HOME=$SCRATCH/home/.config
export XDG_CACHE_HOME=${XDG_CACHE_HOME:-$NZK_BUILD/test-cache} LC_ALL=C.UTF-8
unset NO_COLOR
mkdir "$HOME"
cd "$SCRATCH"

cleanups=()

# at_exit COMMAND: runs it when the script ends. Call it outside the tests.
at_exit() { cleanups+=("$1"); }

clean_up() {
    local command
    for command in "${cleanups[@]}"; do eval "$command" || true; done
    chmod -R u+rwX "$SCRATCH"
    rm -rf "$SCRATCH"
}
trap clean_up EXIT

fail() {
    printf 'failed: %s\n' "$*" >&2
    exit 1
}

# For a test that leaves something out and goes on. tests/support/skipped knows the usual reasons.
skip_part() { printf 'skipped: %s\n' "$*" >&2; }

# Inside a test these skip that test; outside, the whole script.
skip() {
    skip_part "$@"
    exit 77
}
need_command() { command -v "$1" >/dev/null || skip "$1 is not installed"; }
need_program() { [[ -x $NZK_BUILD/$1 ]] || skip "$1 is not built"; }
need_data() { [[ -e ${NZK_TEST_DATA:-/nonexistent}/$1 ]] || skip "$1 is not in \$NZK_TEST_DATA"; }
need_model() {
    [[ -e ${NZK_TEST_MODELS:-/nonexistent}/$1 ]] || skip "$1 is not in \$NZK_TEST_MODELS"
}

# expect CODE COMMAND...: runs it, and leaves what it printed in $out and $err.
expect() {
    local wanted=$1 code=0
    shift
    "$@" >"$SCRATCH/.out" 2>"$SCRATCH/.err" || code=$?
    out=$(<"$SCRATCH/.out")
    err=$(<"$SCRATCH/.err")
    [[ $code == "$wanted" ]] || fail "exit $code, not $wanted: $*"$'\n'"$out"$'\n'"$err"
}

# expect_error TEXT COMMAND...: exit 2, and one line on standard error that holds TEXT.
expect_error() {
    local text=$1
    shift
    expect 2 "$@"
    [[ $err != *$'\n'* ]] || fail "more than one line of error: $err"
    assert_contains "$err" "$text"
}

assert_equal() { [[ $1 == "$2" ]] || fail "found '$1', expected '$2'"; }
assert_contains() { [[ $1 == *"$2"* ]] || fail "'$2' is not in: $1"; }
assert_lacks() { [[ $1 != *"$2"* ]] || fail "'$2' is in: $1"; }
assert_matches() { [[ $1 =~ $2 ]] || fail "'$2' does not match: $1"; }
assert_exists() { [[ -e $1 ]] || fail "$1 does not exist"; }
assert_absent() { [[ ! -e $1 && ! -L $1 ]] || fail "$1 exists"; }

# assert_json FILTER VALUE: jq's compact, raw output on $out. From version 1.7, jq prints 4.0 as
# it was written unless it has computed with it, where 1.6 prints 4. VALUE may be in either form.
assert_json() {
    [[ $(jq -cr "$1" <<<"$out") == "$2" ]] ||
        assert_equal "$(jq -cr "(.. | numbers) += 0 | ($1)" <<<"$out")" "$2"
}

run_tests() {
    local names=("$@") name code passed=0 failed=0
    ((${#names[@]} > 0)) || mapfile -t names < <(compgen -A function test_)
    ((${#names[@]} > 0)) || fail "there are no tests"
    set +e # in a condition, the subshell would ignore its own `set -e`
    for name in "${names[@]}"; do
        (
            set -eE
            trap 'echo "failed: line $LINENO: $BASH_COMMAND" >&2' ERR
            mkdir "$SCRATCH/$name"
            cd "$SCRATCH/$name"
            "$name"
        )
        code=$?
        case $code in
        0) echo "[       OK ] $name" && passed=$((passed + 1)) ;;
        77) echo "[  SKIPPED ] $name" ;;
        *) echo "[  FAILED  ] $name" && failed=$((failed + 1)) ;;
        esac
    done
    ((failed == 0)) || return 1
    ((passed > 0)) || return 77
}
