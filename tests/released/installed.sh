#!/usr/bin/env bash
# Proves, serves and audits with the NanoZK and the Python that are first on the PATH. .ci/installed
# runs it in a folder that holds only verify.c, so it can use nothing of the tests' support.
set -euo pipefail
exec 3>&2 2>errors
trap 'tail -n 30 errors >&3; echo "failed: line $LINENO: $BASH_COMMAND" >&3' ERR

prefix=$(dirname "$(dirname "$(command -v nzk)")")
shared=$prefix/share/nanozk
version=$(nzk --version | awk '{print $NF}')
nzk-console --version

"$shared/demo.sh" demo | grep ^ACCEPTED
"$shared/month.sh" month --honest >month.txt
jq -r .conclusion month/report.json

export PKG_CONFIG_PATH=$prefix/lib/pkgconfig
read -ra flags < <(pkg-config --cflags --libs "nzk = $version")
cc verify.c "${flags[@]}" -Wl,-rpath,"$prefix/lib" -o verify
./verify demo/model.card demo/joint.nzk

: >listening
NZK_LISTEN=127.0.0.1:0 "$shared/serve.sh" served >listening &
server=$!
trap 'kill $server 2>/dev/null || true' EXIT
until url=$(grep -o 'http://[0-9.:]*' listening); do
    kill -0 $server
    sleep 0.1
done

python - "$url/v1" "$version" <<'END'
import json, sys, urllib.request
import nanozk

url, version = sys.argv[1:]
assert nanozk.__file__.startswith(sys.prefix) and nanozk.library_version() == version
request = {"messages": [{"role": "user", "content": "Who is there?"}], "max_tokens": 4,
           "temperature": 0.8, "seed": 1}
post = urllib.request.Request(f"{url}/chat/completions", json.dumps(request).encode(),
                              {"Content-Type": "application/json"})
response = json.load(urllib.request.urlopen(post))
evidence = nanozk.Provider(url, "none").fetch_proof(response["id"], "evidence")
verifier = nanozk.Verifier("served/model.card", signer="served/signer.pub", log_key="served/signer.pub")
print("Python:", verifier.verify(evidence, request, response).require().reason)
assert verifier.verify(evidence, request | {"seed": 2}, response).verdict == "rejected"
END
kill $server
wait $server

cat >policy.yaml <<'END'
log: {origin: demo.example/answers, key: served/signer.pub}
models: {card: served/model.card}
signers: {key: served/signer.pub}
END
nzk audit served/log --policy policy.yaml --session session --json | jq -r .conclusion
"$shared/chat-demo.sh" chat served/toy-model --chat-format chatml | grep ^ACCEPTED
