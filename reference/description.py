"""A model's description and its weight tensors (docs/format.md, "The model id")."""

import math
import struct
from dataclasses import dataclass

from documents import Node, read_document
from notation import KIB, ceiling, u32, u64, well_formed

ALL = ("gpt2", "llama", "qwen2", "phi")
WITH_BIASES = ("gpt2", "phi")
GATED = ("llama", "qwen2")
JSON_NUMBER = r"(0|[1-9][0-9]*)(\.[0-9]+)?([eE][-+]?[0-9]+)?"

# name: the bounds of the fraction, those of the range, and the architectures that use it
FORMATS: dict[str, tuple[tuple[int, int], tuple[int, int], tuple[str, ...]]] = {
    "weight": ((12, 22), (1, 19), ALL),
    "residual": ((10, 22), (1, 22), ALL),
    "norm": ((10, 18), (1, 16), ALL),
    "final-norm": ((10, 18), (1, 16), ALL),
    "rotated": ((10, 18), (1, 16), (*GATED, "phi")),
    "score": ((0, 0), (5, 24), ALL),
    "attention": ((10, 18), (1, 16), ALL),
    "activation": ((0, 0), (5, 12), ALL),
    "gated": ((10, 18), (1, 22), GATED),
    "logit": ((0, 0), (4, 16), ALL),
}


@dataclass
class Format:
    fraction: int = 0
    range: int = 0


@dataclass
class WeightTensor:
    name: str
    lines: int
    width: int
    row_length: int

    @property
    def rows(self) -> int:
        return ceiling(self.lines * self.width, self.row_length)


def row_length(lines: int, width: int, d: int) -> int:
    if lines == 1:
        return min(width, 32 * d)
    n = 1
    while 2 * n * width <= 32 * d and n < lines:
        n *= 2
    return n * width


def read_formats(node: Node, architecture: str) -> dict[str, Format]:
    used = [name for name, (_, _, users) in FORMATS.items() if architecture in users]
    formats = {name: Format() for name in FORMATS}
    for name, item in node.fields(" ".join(used)).items():
        fractions, ranges, _ = FORMATS[name]
        fields = item.fields("fraction range")
        formats[name] = Format(
            fields["fraction"].number(*fractions), fields["range"].number(*ranges)
        )
    node.expect(formats["weight"].fraction + formats["weight"].range <= 31, "of 31-bit weights")
    return formats


def read_fisher(node: Node | None, blocks: int) -> list[float]:
    items = node.items(blocks, blocks) if node else []
    values = [float(item.unquoted(JSON_NUMBER, "a number from 0")) for item in items]
    well_formed(all(map(math.isfinite, values)), "a Fisher score is not finite")
    return values


class Description:
    def __init__(self, data: bytes) -> None:
        fields = read_document(data, "description.yaml", 64 * KIB).fields(
            "format architecture blocks width hidden heads kv_heads head_size vocabulary context "
            "tied_head hidden_weights epsilon rotary_turns formats end_tokens tokenizer_sha256",
            "fisher",
        )
        self.architecture = fields["architecture"].choice(*ALL)
        rotary = self.architecture != "gpt2"
        self.blocks = fields["blocks"].number(1, 256)
        self.width = fields["width"].number(2, 1 << 15)
        self.hidden = fields["hidden"].number(1, 1 << 17)
        self.head_size = fields["head_size"].number(1, 512)
        self.heads = fields["heads"].number(1, (1 << 15) // self.head_size)
        self.kv_heads = fields["kv_heads"].number(1)
        fields["kv_heads"].expect(self.heads % self.kv_heads == 0, "a divisor of heads")
        self.vocabulary = fields["vocabulary"].number(2, 1 << 20)
        self.context = fields["context"].number(2, 1 << (24 if rotary else 20))
        self.tied_head = fields["tied_head"].flag()
        self.hidden_weights = fields["hidden_weights"].flag()
        self.epsilon = fields["epsilon"].number(1 << 16, 1 << 44)
        turns = fields["rotary_turns"].items(rotary, self.head_size // 2 if rotary else 0)
        self.rotary_turns = [item.number(0, (1 << 64) - 1) for item in turns]
        self.formats = read_formats(fields["formats"], self.architecture)
        ends = fields["end_tokens"]
        self.end_tokens = [item.number(0, self.vocabulary - 1) for item in ends.items(0, 16)]
        ends.expect(self.end_tokens == sorted(set(self.end_tokens)), "strictly rising")
        self.tokenizer_sha256 = fields["tokenizer_sha256"].hex()
        self.fisher = read_fisher(fields.get("fisher"), self.blocks)

    def encoding(self) -> bytes:
        parts = [
            u32(len(self.architecture)) + self.architecture.encode(),
            u32(self.blocks, self.width, self.hidden, self.heads, self.kv_heads, self.head_size),
            u32(self.vocabulary, self.context, self.tied_head, self.hidden_weights),
            u64(self.epsilon),
            u32(len(self.rotary_turns)) + u64(*self.rotary_turns),
            *(u32(each.fraction, each.range) for each in self.formats.values()),
            u32(len(self.end_tokens), *self.end_tokens),
            self.tokenizer_sha256,
            u32(len(self.fisher)) + struct.pack(f"<{len(self.fisher)}d", *self.fisher),
        ]
        return b"".join(parts)

    def tensors(self, layer: int) -> list[WeightTensor]:
        """In the order of their roles."""
        d, q, k = self.width, self.heads * self.head_size, self.kv_heads * self.head_size
        all_but_llama = (*WITH_BIASES, "qwen2")
        listed: list[tuple[str, int, int, tuple[str, ...]]] = [
            ("norm-gain", 1, d, ALL),
            ("norm-bias", 1, d, WITH_BIASES),
        ]
        if layer == 0:
            listed = [
                ("token-embedding", self.vocabulary, d, ALL),
                ("position-embedding", self.context, d, ("gpt2",)),
            ]
        elif layer <= self.blocks:
            listed += [
                ("query", q, d, ALL),
                ("query-bias", 1, q, all_but_llama),
                ("key", k, d, ALL),
                ("key-bias", 1, k, all_but_llama),
                ("value", k, d, ALL),
                ("value-bias", 1, k, all_but_llama),
                ("output", d, q, ALL),
                ("output-bias", 1, d, WITH_BIASES),
                ("mlp-norm-gain", 1, d, (*GATED, "gpt2")),
                ("mlp-norm-bias", 1, d, ("gpt2",)),
                ("gate", self.hidden, d, GATED),
                ("up", self.hidden, d, ALL),
                ("up-bias", 1, self.hidden, WITH_BIASES),
                ("down", d, self.hidden, ALL),
                ("down-bias", 1, d, WITH_BIASES),
            ]
        else:
            listed += [
                ("unembed", self.vocabulary, d, ALL),
                ("unembed-bias", 1, self.vocabulary, ("phi",)),
            ]
        return [
            WeightTensor(name, lines, width, row_length(lines, width, d))
            for name, lines, width, users in listed
            if self.architecture in users
        ]
