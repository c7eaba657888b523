#!/usr/bin/env python3
"""Writes changed copies of an archive into a folder, one change each.

mutate.py ARCHIVE FOLDER fields                each value of the manifest
mutate.py ARCHIVE FOLDER bytes MEMBER STEP     a bit in every STEP-th byte of a proof
mutate.py ARCHIVE FOLDER encodings MEMBER      a modulus added to its first and last elements
mutate.py ARCHIVE FOLDER copies COUNT          a comment added, so each gets its own triage
"""

import io
import re
import subprocess
import sys
import tarfile
from collections.abc import Iterator
from pathlib import Path

MANIFEST = "manifest.yaml"
BASE_MODULUS = 2**254 + 0x224698FC094CF91B992D30ED00000001
SCALAR_MODULUS = 2**254 + 0x224698FC0994A8DD8C46EB2100000001
VALUE = re.compile(rb'"(?:[^"\\]|\\.)*"|\b[0-9a-f]{32,}\b|\b[0-9.]+\b|\b(?:true|false|limit)\b')
OTHER_WORD = {b"true": b"false", b"false": b"true", b"limit": b"end-token"}


def read_members(path: str) -> dict[str, bytes]:
    stream = subprocess.run(["zstd", "-dcq", path], check=True, capture_output=True).stdout
    with tarfile.open(fileobj=io.BytesIO(stream)) as tar:
        return {each.name: file.read() for each in tar if (file := tar.extractfile(each))}


def write_members(path: Path, members: dict[str, bytes]) -> None:
    with tarfile.open(path, "w", format=tarfile.USTAR_FORMAT) as tar:
        for name, data in members.items():
            info = tarfile.TarInfo(name)
            info.size = len(data)
            tar.addfile(info, io.BytesIO(data))


def other_value(value: bytes) -> bytes:
    if value in OTHER_WORD:
        return OTHER_WORD[value]
    if value.startswith(b'"'):
        return value[:1] + (b"1" if value[1:2] == b"0" else b"0") + value[2:]
    return value[:-1] + (b"2" if value.endswith(b"1") else b"1")


def fields(text: bytes) -> Iterator[bytes]:
    comments = [match.span() for match in re.finditer(rb"(?m)^\s*#.*", text)]
    for match in VALUE.finditer(text):
        if not any(start <= match.start() < end for start, end in comments):
            yield text[: match.start()] + other_value(match.group()) + text[match.end() :]


def flipped_bytes(proof: bytes, step: int) -> Iterator[bytes]:
    for place in [*range(0, len(proof) - 1, step), len(proof) - 1]:
        changed = bytearray(proof)
        changed[place] ^= 1 << place % 8
        yield bytes(changed)


def second_encodings(proof: bytes) -> Iterator[bytes]:
    for place, modulus in ((0, BASE_MODULUS), (len(proof) - 32, SCALAR_MODULUS)):
        value = int.from_bytes(proof[place : place + 32], "little") + modulus
        yield proof[:place] + value.to_bytes(32, "little") + proof[place + 32 :]


def changes(members: dict[str, bytes], kind: str, rest: list[str]) -> tuple[str, Iterator[bytes]]:
    if kind == "fields":
        return MANIFEST, fields(members[MANIFEST])
    if kind == "copies":
        return MANIFEST, (members[MANIFEST] + b"# %d\n" % i for i in range(int(rest[0])))
    if kind == "bytes":
        return rest[0], flipped_bytes(members[rest[0]], int(rest[1]))
    return rest[0], second_encodings(members[rest[0]])


def main() -> None:
    archive, folder, kind, *rest = sys.argv[1:]
    members = read_members(archive)
    name, versions = changes(members, kind, rest)
    Path(folder).mkdir(exist_ok=True)
    paths = []
    for index, data in enumerate(versions):
        paths.append(Path(folder, f"{kind}-{Path(name).stem}-{index}"))
        write_members(paths[-1], members | {name: data})
    subprocess.run(["zstd", "-q", "-1", "--rm", *paths], check=True)
    for path in paths:
        Path(f"{path}.zst").rename(f"{path}.nzk")


if __name__ == "__main__":
    main()
