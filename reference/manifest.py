"""The manifest: the statement, the boundaries and the chain (docs/format.md)."""

import re
from dataclasses import dataclass
from decimal import Decimal
from enum import IntEnum

from documents import MOST_TOKENS, Node, read_document
from notation import MIB, NO_POINT, sha256, sized, u32

MILLION = 10**6


class Half(IntEnum):
    WHOLE = 0
    ATTENTION = 1
    MLP = 2


@dataclass(frozen=True, order=True)
class Part:
    """What one proof covers."""

    layer: int
    half: Half = Half.WHOLE

    @property
    def is_half(self) -> bool:
        return self.half != Half.WHOLE

    @property
    def suffix(self) -> str:
        return f".{self.half.name.lower()}" if self.is_half else ""

    @property
    def member(self) -> str:
        return f"proofs/{self.layer:03}{self.suffix}.bin"

    def __str__(self) -> str:
        return f"{self.layer}{self.suffix}"


def read_text(node: Node) -> str:
    node.expect(len(node.text().encode()) <= MIB, "at most 1 MiB")
    return node.text()


def read_temperature(node: Node) -> int:
    """In millionths."""
    shortest = re.fullmatch(r"100|(0|[1-9][0-9]?)(\.[0-9]{0,5}[1-9])?", node.text())
    node.expect(shortest, "a decimal from 0 to 100, in its shortest form")
    return int(Decimal(node.text()) * MILLION)


class Statement:
    def __init__(self, node: Node) -> None:
        self.is_private = "prompt_commitment" in node.mapping()
        prompt = "prompt_commitment prompt_length" if self.is_private else "prompt prompt_tokens"
        fields = node.fields(
            f"{prompt} answer answer_tokens max_tokens temperature stop split salt", "nonce"
        )
        self.prompt_commitment = b""
        self.prompt = ""
        self.prompt_tokens: list[int] = []
        if self.is_private:
            self.prompt_commitment = fields["prompt_commitment"].hex()
            self.prompt_length = fields["prompt_length"].number(1)
        else:
            self.prompt = read_text(fields["prompt"])
            self.prompt_tokens = fields["prompt_tokens"].tokens()
            self.prompt_length = len(self.prompt_tokens)
        self.answer = read_text(fields["answer"])
        self.answer_tokens = fields["answer_tokens"].tokens()
        self.positions = self.prompt_length + len(self.answer_tokens) - 1
        node.expect(self.positions < MOST_TOKENS, f"of at most {MOST_TOKENS} tokens")
        self.max_tokens = fields["max_tokens"].number(1)
        self.temperature = read_temperature(fields["temperature"])
        self.nonce = fields["nonce"].hex(16, 64) if "nonce" in fields else b""
        self.stopped_by_token = fields["stop"].choice("limit", "end-token") == "end-token"
        self.split = fields["split"].flag()
        self.salt = fields["salt"].hex()

    def digest(self) -> bytes:
        return sha256(
            sized(b"NanoZK/1/statement"),
            u32(self.is_private, self.prompt_length),
            self.prompt_commitment or u32(*self.prompt_tokens) + sized(self.prompt.encode()),
            u32(len(self.answer_tokens), *self.answer_tokens),
            sized(self.answer.encode()),
            u32(self.max_tokens, self.temperature),
            sized(self.nonce),
            u32(self.stopped_by_token, self.split),
            self.salt,
        )


class Layer:
    def __init__(self, node: Node, index: int, has_middle: bool) -> None:
        fields = node.fields("index boundary chain path" + " middle" * has_middle)
        fields["index"].number(index, index)
        self.middle = fields["middle"].hex() if has_middle else b""
        self.boundary = fields["boundary"].hex()
        self.chain = fields["chain"].hex()
        self.path = [item.hex() for item in fields["path"].items(0, 9)]


class Manifest:
    def __init__(self, data: bytes) -> None:
        self.data = data
        root = read_document(data, "manifest.yaml", 10 * MIB)
        fields = root.fields("format model_id statement output_blinder layers")
        self.model_id = fields["model_id"].hex()
        self.statement = Statement(fields["statement"])
        self.output_blinder = fields["output_blinder"].scalar()
        items = fields["layers"].items(3, 258)
        self.layers = [
            Layer(item, index, self.statement.split and 0 < index < len(items) - 1)
            for index, item in enumerate(items)
        ]

    def parts(self) -> list[Part]:
        return [
            Part(index, half)
            for index, layer in enumerate(self.layers)
            for half in ([Half.ATTENTION, Half.MLP] if layer.middle else [Half.WHOLE])
        ]

    def computed_chain(self) -> dict[int, bytes]:
        """c_l, from l = -1."""
        chain = {-1: sha256(b"NanoZK/1/chain")}
        for index, layer in enumerate(self.layers):
            parity, last = divmod(layer.boundary[31], 128)
            encoding = layer.boundary[:31] + bytes([last, parity])
            chain[index] = sha256(chain[index - 1], encoding, u32(index))
        return chain

    def middles(self) -> bytes:
        middles = (layer.middle or NO_POINT for layer in self.layers)
        return sha256(sized(b"NanoZK/1/middles"), *middles)
