"""Make the conformance set's edited files from its honest ones. cases.txt says what each is."""

import io
import re
import subprocess
import sys
import tarfile
from collections.abc import Callable
from pathlib import Path

Members = dict[str, bytes]

FOLDER = Path(sys.argv[1])
MANIFEST, PROOF, STAMP = "manifest.yaml", "proofs/000.bin", "signatures/000.tsr"
DESCRIPTION, COMMITMENTS = "model/description.yaml", "model/commitments.bin"
Q = 0x40000000000000000000000000000000224698FC0994A8DD8C46EB2100000001
NOT_A_POINT = bytes(31) + b"\x80"
HASH = "[0-9a-f]{64}"


def zstd(data: bytes, *options: str) -> bytes:
    return subprocess.run(["zstd", *options], input=data, capture_output=True, check=True).stdout


def load(name: str) -> Members:
    with tarfile.open(fileobj=io.BytesIO(zstd((FOLDER / name).read_bytes(), "-d"))) as archive:
        return {each.name: file.read() for each in archive if (file := archive.extractfile(each))}


def tar(members: Members, *empty: tarfile.TarInfo, **pax: str) -> bytes:
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode="w") as archive:
        for header in empty:
            archive.addfile(header)
        for name, content in members.items():
            header = tarfile.TarInfo(name)
            header.size, header.pax_headers = len(content), pax
            archive.addfile(header, io.BytesIO(content))
    return stream.getvalue()


def entry(name: str, kind: bytes) -> tarfile.TarInfo:
    header = tarfile.TarInfo(name)
    header.type = kind
    return header


def write(name: str, data: bytes) -> None:
    (FOLDER / name).write_bytes(data)


def save(name: str, members: Members) -> None:
    write(f"{name}.nzk", zstd(tar(members)))


def replaced(data: bytes, pattern: str, new: str) -> bytes:
    text, count = re.subn(pattern, new, data.decode(), count=1)
    assert count == 1 and text.encode() != data, pattern
    return text.encode()


def edit(name: str, members: Members, pattern: str, new: str, member: str = MANIFEST) -> None:
    save(name, members | {member: replaced(members[member], pattern, new)})


def flipped(data: bytes, index: int) -> bytes:
    copy = bytearray(data)
    copy[index] ^= 1
    return bytes(copy)


def forge_model(part: Members) -> None:
    card, other = load("gpt2.card"), load("public.card")
    full = part | card
    save("other-card", part | other)
    edit("wrong-path", part, f"(path:\n +- ){HASH}", r"\g<1>" + "11" * 32)
    edit("long-path", part, f"( +- {HASH}\n)", r"\1\1")
    edit("missing-layer", part, "(?s)  - index: 3.*", "")
    edit("changed-description", full, "epsilon: 2", "epsilon: 3", DESCRIPTION)
    edit("description-out-of-range", full, "kv_heads: 2", "kv_heads: 3", DESCRIPTION)
    edit("changed-tokenizer", full, "<end>", "<fin>", "model/tokenizer.json")
    save("changed-weight-row", full | {COMMITMENTS: flipped(card[COMMITMENTS], 64)})
    save("untied-head", full | {COMMITMENTS: flipped(card[COMMITMENTS], -1)})
    save("short-commitments", full | {COMMITMENTS: card[COMMITMENTS][:-32]})
    save("half-a-card", part | {DESCRIPTION: card[DESCRIPTION]})


def forge_chain(part: Members) -> None:
    boundary = re.findall(f"boundary: ({HASH})", part[MANIFEST].decode())
    edit("broken-chain", part, f"(?s)(index: 2.*?chain: ){HASH}", r"\g<1>" + "11" * 32)
    edit("swapped-boundary", part, boundary[2], boundary[1])
    private = load("private-part.nzk")
    edit("middle-not-a-point", private, f"middle: {HASH}", f"middle: {NOT_A_POINT.hex()}")


def forge_proofs(part: Members) -> None:
    changes: dict[str, Callable[[bytes], bytes]] = {
        "proof-changed": lambda proof: flipped(proof, -32),
        "proof-short": lambda proof: proof[:-32],
        "proof-long": lambda proof: proof + bytes(32),
        "proof-not-a-point": lambda proof: NOT_A_POINT + proof[32:],
        "proof-scalar-plus-q": lambda proof: (
            proof[:-32] + (int.from_bytes(proof[-32:], "little") + Q).to_bytes(32, "little")
        ),
        "proof-replayed": lambda _: load("gpt2.nzk")[PROOF],
    }
    for name, change in changes.items():
        save(name, part | {PROOF: change(part[PROOF])})
    gpt2 = load("gpt2.nzk")
    save("proof-moved", {MANIFEST: gpt2[MANIFEST], "proofs/002.bin": gpt2["proofs/001.bin"]})
    phi = load("phi-split.nzk")
    del phi["proofs/001.mlp.bin"]
    save("half-missing", phi)


def forge_statement(part: Members) -> None:
    edit("changed-nonce", part, "0e0f", "0e0e")
    edit("changed-prompt", part, "a cat's", "a cats")
    edit("changed-answer", part, 'answer: "', 'answer: "a')
    edit("token-outside", part, r"prompt_tokens: \[0", "prompt_tokens: [14")
    edit("cut-short", part, "max_tokens: 2", "max_tokens: 3")
    edit("over-the-limit", part, "max_tokens: 2", "max_tokens: 1")
    edit("wrong-stop", part, "stop: limit", "stop: end-token")
    edit("wrong-output-blinder", part, f"output_blinder: {HASH}", "output_blinder: " + "01" * 32)
    private = load("private-part.nzk")
    edit("sampled-without-nonce", private, "temperature: 0", "temperature: 1")
    edit("past-the-context", private, "prompt_length: 3", "prompt_length: 8")
    opening = (FOLDER / "gpt2.opening").read_bytes()
    write("other-text.opening", replaced(opening, "a cat's", "a cats"))
    write("other-blinder.opening", replaced(opening, f"blinder: {HASH}", "blinder: " + "01" * 32))
    write("utf16.opening", opening.decode().replace("\n", "\r\n").encode("utf-16"))


def forge_signatures() -> None:
    signed = load("signed.nzk")
    (signature,) = (name for name in signed if name.endswith(".sig"))
    save("false-signature", signed | {signature: flipped(signed[signature], 40)})
    save("false-stamp", signed | {STAMP: flipped(signed[STAMP], -1)})
    save("long-stamp", signed | {STAMP: signed[STAMP] + bytes(1)})
    save("moved-stamp", load("private-part.nzk") | {STAMP: signed[STAMP]})


def forge_yaml(part: Members) -> None:
    restyled = replaced(part[MANIFEST], "(?s)(format: 1\n)(.*)", r"# a comment\n\2\1")
    restyled = replaced(restyled, "a cat's", r"a\\x20c\\u0061t's")
    restyled = replaced(restyled, f"salt: ({HASH})", r"salt: '\1'")
    restyled = replaced(restyled, "temperature: 0", 'temperature:\t"0"')
    save("restyled", part | {MANIFEST: restyled})
    edit("newer-format", part, "format: 1", "format: 2")
    edit("unknown-key", part, "format: 1", "format: 1\nnote: fine")
    edit("repeated-key", part, "  stop: limit", "  stop: limit\n  stop: limit")
    edit("anchor", part, "stop: limit", "stop: &a limit")
    edit("leading-zero", part, "max_tokens: 2", "max_tokens: 02")
    edit("long-temperature", part, "temperature: 0", "temperature: 0.0")
    edit("raw-bidi", part, "format: 1", "format: 1 # \u202e")


def forge_container(part: Members) -> None:
    dotted = {f"./{name}": content for name, content in reversed(part.items())}
    stream = tar(dotted, entry("./proofs", tarfile.DIRTYPE), mtime="1.5")
    write("repacked.nzk", zstd(stream[:700]) + zstd(stream[700:]))
    write("absolute-folder.nzk", zstd(tar(part, entry("/", tarfile.DIRTYPE))))
    save("unknown-member", part | {"notes.txt": b"fine"})
    save("proof-of-no-layer", part | {"proofs/004.bin": part[PROOF]})
    save("repeated-member", part | {f"./{MANIFEST}": part[MANIFEST]})
    write("link.nzk", zstd(tar(part, entry("proofs/001.bin", tarfile.SYMTYPE))))
    write("pax-path.nzk", zstd(tar(part, path=MANIFEST)))
    write("after-the-end.nzk", zstd(tar(part) + tar(part)))
    write("skippable-frame.nzk", zstd(tar(part)) + b"\x50\x2a\x4d\x18" + bytes(4))
    write("truncated.nzk", zstd(tar(part))[:-9])


def main() -> None:
    part = load("part.nzk")
    forge_model(part)
    forge_chain(part)
    forge_proofs(part)
    forge_statement(part)
    forge_signatures()
    forge_yaml(part)
    forge_container(part)


if __name__ == "__main__":
    main()
