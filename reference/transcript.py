"""The transcript and the inner-product argument (docs/protocol/commitments.md)."""

from collections.abc import Sequence

from curve import Point, Q, decode_point
from generators import U, W, column_generator, slot_generator
from notation import require, sha256

Terms = list[tuple[int, Point]]  # stands for the sum of scalar * point


class Transcript:
    def __init__(self, seed: bytes, proof: bytes) -> None:
        self.state = seed
        self.unread = proof

    def absorb(self, kind: bytes) -> bytes:
        item, self.unread = self.unread[:32], self.unread[32:]
        require(len(item) == 32, "the proof ends early")
        self.state = sha256(self.state, kind, item)
        return item

    def point(self) -> Point:
        return decode_point(self.absorb(b"\x01"))

    def scalar(self) -> int:
        value = int.from_bytes(self.absorb(b"\x02"), "little")
        require(value < Q, "a scalar is not below q")
        return value

    def challenge(self, tag: str) -> int:
        while True:
            self.state = sha256(self.state, b"\x03", tag.encode())
            wide = sha256(self.state, b"\x04") + sha256(self.state, b"\x05")
            if value := int.from_bytes(wide, "little") % Q:
                return value


def dot(first: Sequence[int], second: Sequence[int]) -> int:
    return sum(a * b for a, b in zip(first, second, strict=True)) % Q


def read_inner_product(
    transcript: Transcript, point: Terms, columns: list[int], slots: list[int], value: int
) -> Terms:
    """The argument's E, which must be the identity. `columns` and `slots` are the vector b."""
    generators = [*map(column_generator, range(len(columns)))]
    generators += map(slot_generator, range(len(slots)))
    t = transcript.challenge("ipa-product")
    terms = [*point, (value * t, U)]
    s = [1]
    while len(s) < len(generators):
        left, right = transcript.point(), transcript.point()
        x = transcript.challenge("ipa-round")
        terms += [(x, left), (pow(x, -1, Q), right)]
        s += [x * factor % Q for factor in s]
    del s[len(generators) :]
    d = transcript.point()
    over_c = pow(transcript.challenge("ipa-final"), -1, Q)
    y, z = transcript.scalar(), transcript.scalar()
    terms += [(over_c, d), (-over_c * y * dot(s, columns + slots) * t, U), (-over_c * z, W)]
    return terms + [(-over_c * y * factor, g) for factor, g in zip(s, generators)]
