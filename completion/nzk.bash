# shellcheck shell=bash
# Bash completion for nzk, nzk-console, nzk-prover and nzk-prover-mpi. Commands and options are read
# from the program's own --help, so they are always those of the installed version.

# Prints the terms of one table of a --help: _nzk_terms HEADING PROGRAM [WORD...]
_nzk_terms() {
    "${@:2}" --help 2>/dev/null </dev/null |
        sed -nE "/^$1:/,/^\$/ s/^(  -.,|     )? (--[^ ]+( [^ ]+)?|( [a-z]+)+).*/\\1 \\2/p"
}

# Offers those lines of standard input that start with the word being typed. Names are never
# expanded by the shell, as compgen -W would.
_nzk_offer() {
    local line
    while IFS= read -r line; do
        [[ -z $line || $line != "$typed"* ]] || COMPREPLY+=("$line")
    done
}

_nzk_offer_files() {
    compopt -o filenames -o bashdefault -o default 2>/dev/null
    mapfile -t -O "${#COMPREPLY[@]}" COMPREPLY < <(compgen -f -- "$typed")
}

# Prints the names in the trust store: _nzk_models PROGRAM
_nzk_models() {
    "${1%-console}" trust list --json 2>/dev/null | sed -nE 's/.*"name": "([^"\\]*)".*/\1/p'
}

# Readline quotes what it inserts only among file names.
_nzk_quote() {
    local line
    while IFS= read -r line; do printf '%q\n' "$line"; done
}

# _nzk_takes_a_file PLACEHOLDER
_nzk_takes_a_file() {
    case $1 in
    N | T | K | P | 'N|P%' | GIB | BYTES | SECONDS | SIGMA | ID | LIST) return 1 ;;
    TEXT | WORDS | HEX | COMMITMENT | DATE | ADDRESS:PORT | NAME=*) return 1 ;;
    esac
}

# _nzk_offer_value OPTION PLACEHOLDER
_nzk_offer_value() {
    case $1 in
    --triage) _nzk_offer < <(printf '%s\n' sample topk stratified uniform) ;;
    --archive-format) _nzk_offer < <(printf '%s\n' 1 2) ;;
    --chat-format)
        _nzk_offer < <(printf '%s\n' chatml smollm2 qwen2.5 qwen3 llama3 llama3.1 llama3.2 gemma3 \
            phi3 phi3.5 tinyllama mistral mistral-v0.3)
        ;;
    --device) _nzk_offer < <(printf '%s\n' auto cpu cuda) ;;
    --approximation) _nzk_offer < <(printf '%s\n' none tables polynomial) ;;
    --prove) _nzk_offer < <(printf '%s\n' all none) ;;
    --windows) _nzk_offer <<<all ;;
    --origin) ;;
    --model) _nzk_offer < <(_nzk_models "$program"); _nzk_offer_files ;;
    *) ! _nzk_takes_a_file "$2" || _nzk_offer_files ;;
    esac
}

_nzk() {
    local program=${1/#\~\//$HOME/} typed=$2 previous=$3
    local command=() first second third choices options=()
    COMPREPLY=()
    [[ $previous != = ]] || previous=${COMP_WORDS[COMP_CWORD - 2]}

    # Follow the words of the command, while there are more to choose from.
    while choices=$(_nzk_terms Commands "$program" "${command[@]}") && [[ -n $choices ]]; do
        if ((COMP_CWORD == ${#command[@]} + 1)); then
            _nzk_offer < <(awk -v word="$COMP_CWORD" '!seen[$word]++ { print $word }' <<<"$choices")
            [[ $typed == -* ]] && break
            return 0
        fi
        command+=("${COMP_WORDS[${#command[@]} + 1]}")
    done

    while read -r first second third; do
        [[ $first == -?, ]] || third=$second second=$first
        options+=("$second")
        if [[ -n $third && ($previous == "$second" || $previous, == "$first") ]]; then
            _nzk_offer_value "$second" "$third"
            return 0
        fi
    done < <(_nzk_terms Options "$program" "${command[@]}")

    if [[ $typed == -* ]]; then
        _nzk_offer < <(printf '%s\n' "${options[@]}")
    elif [[ ${command[*]} == "trust remove" ]]; then
        _nzk_offer < <(_nzk_models "$program" | _nzk_quote)
    else
        _nzk_offer_files
    fi
}

complete -F _nzk nzk nzk-console nzk-prover nzk-prover-mpi
