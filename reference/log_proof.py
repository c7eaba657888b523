"""That an archive is in a log: a .tlog-proof, its checkpoint and the log's key (docs/log.md)."""

import base64
import re

from archive import Archive
from documents import as_saved
from notation import KIB, Malformed, Rejected, require, sha256, sized, u32, well_formed
from signatures import check_signature, read_public_key

FIRST_LINE = "c2sp.org/tlog-proof@v1"


def as_pasted(data: bytes) -> str:
    try:
        text = as_saved(data).decode().replace("\r", "\n")
    except UnicodeError as error:
        raise Malformed(f"a log's file is not UTF-8: {error}") from error
    lines = text.strip(" \t\n").split("\n")
    first = next((line for line in text.split("\n") if line.strip(" \t")), "")
    if first != first.strip(" \t"):
        lines = [line.strip(" \t") for line in lines]
    return "\n".join(lines) + "\n"


def from_base64(text: str, size: int | None = None) -> bytes:
    try:
        data = base64.b64decode(text, validate=True)
    except ValueError as error:
        raise Malformed(f"a log's file has bad base64: {error}") from error
    is_canonical = base64.b64encode(data).decode() == text
    well_formed(is_canonical and size in (None, len(data)), "a log's file has bad base64")
    return data


def from_decimal(text: str) -> int:
    is_number = re.fullmatch("0|[1-9][0-9]{0,19}", text) and int(text) < 1 << 64
    well_formed(is_number, "a log's file has a bad number")
    return int(text)


def check_origin(origin: str) -> None:
    starts_well = re.match("[0-9A-Za-z]|[^\0-\x7f\ufeff]", origin)
    is_word = not re.search(r"[\s+\0-\x1f]", origin) and len(origin.encode()) <= 255
    well_formed(starts_well and is_word, "a log's origin is malformed")


def key_id(origin: str, key: bytes) -> bytes:
    return sha256(origin.encode(), b"\n\x01", key)[:4]


class LogKey:
    def __init__(self, data: bytes) -> None:
        self.origin: str | None = None  # a verifier key fixes it
        if b"-----BEGIN" in as_saved(data):
            self.key = read_public_key(data)
            return
        spelt = re.fullmatch(r"([^+]*)\+([0-9a-f]{8})\+(.*)\n", as_pasted(data))
        if spelt is None:
            raise Malformed("the log's key is neither PEM nor a verifier key")
        check_origin(spelt[1])
        typed = from_base64(spelt[3], 33)
        self.origin, self.key = spelt[1], typed[1:]
        fits = typed[0] == 1 and key_id(spelt[1], self.key).hex() == spelt[2]
        well_formed(fits, "the verifier key is not of Ed25519, or has a wrong id")


class Checkpoint:
    def __init__(self, note: str) -> None:
        is_text = len(note.encode()) <= 128 * KIB and not re.search("[\0-\t\v-\x1f]", note)
        well_formed(is_text, "the checkpoint is too large, or has a control character")
        text, _, signatures = note.rpartition("\n\n")
        lines, self.text = text.split("\n"), text.encode() + b"\n"
        well_formed(len(lines) >= 3 and all(lines), "the checkpoint lacks a line")
        self.origin, self.size = lines[0], from_decimal(lines[1])
        self.root = from_base64(lines[2], 32)
        check_origin(self.origin)
        well_formed(self.size or self.root == sha256(), "an empty log has another root")
        self.signatures: list[tuple[str, bytes]] = []  # each with its key's name
        for line in signatures.split("\n")[:-1]:
            spelt = re.fullmatch(r"— ([^\s+]+) (\S{8,})", line)
            if spelt is None:
                raise Malformed("a checkpoint's signature is malformed")
            self.signatures.append((spelt[1], from_base64(spelt[2])))
        well_formed(0 < len(self.signatures) <= 100, "a checkpoint has 1 to 100 signatures")

    def check(self, key: LogKey) -> None:
        require(key.origin in (None, self.origin), "the checkpoint is of another log")
        own = self.origin, key_id(self.origin, key.key)
        signatures = [data[4:] for name, data in self.signatures if (name, data[:4]) == own]
        require(signatures, "the log's key has not signed the checkpoint")
        for signature in signatures:
            check_signature(key.key, signature, self.text)


def entry_digests(archive: Archive) -> tuple[bytes, bytes, bytes, bytes]:
    """Gives run, proofs, the digest of no proofs, and attestations."""
    manifest, statement = archive.manifest, archive.manifest.statement

    def digest(tag: bytes, *fields: bytes) -> bytes:
        return sha256(sized(b"NanoZK/1/log-" + tag), manifest.digest, *fields)

    claimed = sized(statement.claimed_time.encode()) + sized(statement.id.encode())
    proofs = (sized(name.encode()) + sized(data) for name, data in sorted(archive.proof_members()))
    signed = [key + signature for key, signature in sorted(archive.signatures.items())]
    stamps = map(sized, archive.time_stamps)
    return (
        digest(b"run", manifest.model_id, claimed),
        digest(b"proofs", *proofs),
        digest(b"proofs"),
        digest(b"attestations", u32(len(signed)), *signed, *stamps),
    )


def root_from(node: bytes, index: int, size: int, path: list[bytes]) -> bytes | None:
    """By RFC 6962. None if the path has another length than that leaf's."""
    if size == 1 or not path:
        return node if size == 1 and not path else None
    left = 1 << ((size - 1).bit_length() - 1)
    if index < left:
        below = root_from(node, index, left, path[:-1])
        return below and sha256(b"\x01", below, path[-1])
    below = root_from(node, index - left, size - left, path[:-1])
    return below and sha256(b"\x01", path[-1], below)


class LogProof:
    def __init__(self, data: bytes, key: LogKey) -> None:
        self.key = key
        head, _, note = as_pasted(data).partition("\n\n")
        first, *lines = head.split("\n")
        well_formed(first == FIRST_LINE, f"a log proof starts with {FIRST_LINE}")
        self.extra = b""
        if lines and lines[0].startswith("extra "):
            self.extra = from_base64(lines.pop(0).removeprefix("extra "))
        well_formed(lines and lines[0].startswith("index "), "the log proof has no index")
        self.index = from_decimal(lines[0].removeprefix("index "))
        self.path = [from_base64(line, 32) for line in lines[1:]]
        well_formed(len(self.path) <= 65, "the log proof has too many hashes")
        self.checkpoint = Checkpoint(note)

    def check(self, archive: Archive) -> bool:
        """Gives whether the archive's proofs are logged too."""
        self.checkpoint.check(self.key)
        size = self.checkpoint.size
        require(self.index < size, "the entry lies beyond the checkpoint")
        run, proofs, no_proofs, attestations = entry_digests(archive)
        candidates = [proofs + attestations, no_proofs + attestations]
        if len(self.extra) == 97 and self.extra[0] == 1:
            candidates.append(self.extra[33:])
        for rest in candidates:
            leaf = sha256(b"\x00\x01", run, rest)
            if root_from(leaf, self.index, size, self.path) == self.checkpoint.root:
                return rest[:32] == proofs != no_proofs
        raise Rejected("the log proof is not of this answer")
