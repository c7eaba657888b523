# shellcheck shell=bash
# A server of the set's keyed model on loopback, for make2.sh and stored2.sh.

# serve SET LOG: SET has the model and the keys. Sets $url and $server.
serve() {
    : >listening # the loop below may look before the server has started
    nzk-prover serve "$1/keyed" --key "$1/keyed.key" --sign "$1/log.key" --log "$2" \
        --api-key-file "$1/api-keys" --chat-format chatml --listen 127.0.0.1:0 >listening &
    server=$!
    local tries
    for ((tries = 0; tries < 1200; tries++)); do
        url=$(sed -n 's/^Listening on //p' listening)
        [[ -z $url ]] || return 0
        kill -0 $server
        sleep 0.1
    done
    kill $server
    fail "the server did not start"
}

stop_server() {
    kill "$server"
    wait "$server"
}

# call CLIENT ROUTE [OPTION..]
call() {
    curl --silent --show-error --fail --noproxy '*' "${url%/}$2" "${@:3}" \
        -H "Authorization: Bearer conformance-set-key-of-the-$1"
}
