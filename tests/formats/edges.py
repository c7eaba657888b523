"""Write archives at the edges of the format's rules, which no ordinary program would make.

Usage: edges.py ARCHIVE. Each has the manifest and the first proof of ARCHIVE. Its name starts with
good, with bad if it is malformed, or with forged if its signature is false.
"""

import hashlib
import io
import itertools
import subprocess
import sys
import tarfile
from pathlib import Path

BLOCK = 512
END = bytes(2 * BLOCK)
MODE, OWNER, SIZE, TIME, CHECKSUM = 100, 108, 124, 136, 148
TYPE, MAGIC, OWNER_NAME, DEVICE = 156, 257, 265, 329
RAW, RUN, COMPRESSED = range(3)
P, ORDER = 2**255 - 19, 2**252 + 27742317777372353535851937790883648493  # of Ed25519
Y_OF_ORDER_8 = 0x05FC536D880238B13933C6D305ACDFD5F098EFF289F4C345B027B2C28F95E826


def zstd(data: bytes, *options: str) -> bytes:
    return subprocess.run(["zstd", *options], input=data, capture_output=True, check=True).stdout


def member(
    name: str, content: bytes, fields: dict[int, bytes] | None = None, signed_sum: bool = False
) -> bytes:
    """The fields replace those of a plain file's header, by offset."""
    plain = {0: name.encode(), SIZE: b"%011o" % len(content), MAGIC: b"ustar\x0000"}
    header = bytearray(BLOCK)
    for at, value in (plain | {CHECKSUM: b" " * 8} | (fields or {})).items():
        header[at : at + len(value)] = value
    total = sum(memoryview(header).cast("b" if signed_sum else "B"))
    header[CHECKSUM : CHECKSUM + 7] = b"%06o\0" % total
    return bytes(header) + content + bytes(-len(content) % BLOCK)


def pax(records: bytes, padding: bytes = b"") -> bytes:
    return member("pax", records + padding, {TYPE: b"x", SIZE: b"%011o" % len(records)})


def frame(*blocks: tuple[int, int, bytes]) -> bytes:
    """With a window of 64 MiB. A block is its type, the size in its header, and its bytes."""
    data = b"\x28\xb5\x2f\xfd\x00\x80"
    for index, (kind, size, content) in enumerate(blocks, 1):
        data += (size << 3 | kind << 1 | (index == len(blocks))).to_bytes(3, "little") + content
    return data


def run_of_zeros(size: int) -> tuple[int, int, bytes]:
    return RUN, size, b"\0"


def long_match() -> tuple[int, int, bytes]:
    """A compressed block of one zero, and then 131,074 copies of it (RFC 8878, 3.1.1.3)."""
    literals, one_sequence, codes = b"\x08\x00", b"\x01\x54", bytes([1, 0, 52])
    content = literals + one_sequence + codes + b"\xff\xff\x01"
    return COMPRESSED, len(content), content


def streams(manifest: bytes, proof: bytes) -> dict[str, bytes]:
    first, name = member("manifest.yaml", manifest), "proofs/000.bin"
    second = member(name, proof)
    rests = {
        "good-blank-numbers": second,
        "good-binary-owner": member(name, proof, {OWNER: b"\x80\0\0\0\x7f\0\0\0"}),
        "good-accented-owner": member(name, proof, {OWNER_NAME: "é".encode()}),
        "good-pax-attribute": pax(b"22 SCHILY.xattr.a=\0=\n\n") + second,
        "good-folder-of-odd-owner": pax(b"11 uname=\xff\n") + member("./", b"") + second,
        "bad-mode": member(name, proof, {MODE: b"rw-"}),
        "bad-time": member(name, proof, {TIME: b"9"}),
        "bad-device": member(name, proof, {DEVICE: b"1 1"}),
        "bad-signed-checksum": member(name, proof, {OWNER_NAME: b"\xe9"}, signed_sum=True),
        "bad-nameless-folder": member("", b"", {TYPE: b"5"}) + second,
        "bad-name-in-pax-padding": pax(b"11 mtime=1\n", b"22 path=manifest.yaml\n") + second,
        "bad-pax-key-without-value": pax(b"18 SCHILY.xattr.a\n") + second,
        "bad-pax-key-with-a-zero": pax(b"21 SCHILY.xattr.\0a=b\n") + second,
        "bad-pax-length": pax(b"000015 mtime=1\n") + second,
    }
    return {name: first + rest + END for name, rest in rests.items()}


def frames(stream: bytes) -> dict[str, bytes]:
    start, spare = (RAW, len(stream), stream), run_of_zeros(0)
    return {
        "good-full-block": frame(start, run_of_zeros(128 << 10)),
        "good-empty-last-frame": frame(start) + zstd(b""),
        "bad-long-run": frame(start, run_of_zeros(129 << 10), spare),
        "bad-long-match": frame(start, long_match(), spare),
    }


def forged(manifest: bytes, proof: bytes, y: int) -> bytes:
    """R = 1 and S = 0 sign for a key of small order, once a comment makes 8 divide the hash."""
    key, identity = y.to_bytes(32, "little"), (1).to_bytes(32, "little")
    for count in itertools.count():
        text = manifest + b"# %d\n" % count
        digest = hashlib.sha512(identity + key + text).digest()
        if int.from_bytes(digest, "little") % ORDER % 8 == 0:
            break
    signature = member(f"signatures/{key.hex()}.sig", identity + bytes(32))
    return member("manifest.yaml", text) + member("proofs/000.bin", proof) + signature + END


def main() -> None:
    with tarfile.open(fileobj=io.BytesIO(zstd(Path(sys.argv[1]).read_bytes(), "-d"))) as source:
        members = {each.name: file.read() for each in source if (file := source.extractfile(each))}
    manifest, proof = members["manifest.yaml"], members["proofs/000.bin"]
    tars = streams(manifest, proof)
    for index, y in enumerate([0, 1, P - 1, P, P + 1, Y_OF_ORDER_8, P - Y_OF_ORDER_8, 1 << 255]):
        tars[f"forged-{index}"] = forged(manifest, proof, y)
    files = {name: zstd(stream) for name, stream in tars.items()}
    for name, data in (files | frames(tars["good-blank-numbers"])).items():
        Path(f"{name}.nzk").write_bytes(data)


if __name__ == "__main__":
    main()
