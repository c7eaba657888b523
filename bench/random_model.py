"""Checkpoints of real sizes with seeded random weights. They measure cost, not language."""

import json
import math
import random
import shutil
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any

Config = dict[str, Any]
Shapes = dict[str, list[int]]

# One token a byte, so a prompt's length is its token count.
TOKENIZER = Path(__file__).resolve().parent.parent / "examples/toy-model/tokenizer.json"

# The high byte of a BF16 cell: either sign, and a size from 2^-9 to 2^-5.
HIGH_BYTES = bytes((byte & 0x80) | (0x3B + (byte & 1)) for byte in range(256))
ONE = b"\x80\x3f"
CHUNK = 1 << 18


def gpt2(width: int, blocks: int, heads: int, vocabulary: int) -> Config:
    return {
        "model_type": "gpt2",
        "n_embd": width,
        "n_layer": blocks,
        "n_head": heads,
        "n_positions": 1024,
        "vocab_size": vocabulary,
        "eos_token_id": None,
    }


def rotary(kind: str, width: int, hidden: int, blocks: int, kv_heads: int, tokens: int) -> Config:
    return {
        "model_type": kind,
        "hidden_size": width,
        "intermediate_size": hidden,
        "num_hidden_layers": blocks,
        "num_attention_heads": 32,
        "num_key_value_heads": kv_heads,
        "max_position_embeddings": 2048,
        "vocab_size": tokens,
        "tie_word_embeddings": False,
        "eos_token_id": None,
    }


FULL_SIZES = {
    "gpt2-medium": gpt2(1024, 24, 16, 50257),
    "tinyllama": rotary("llama", 2048, 5632, 22, 4, 32000),
    "phi-2": {**rotary("phi", 2560, 10240, 32, 32, 51200), "partial_rotary_factor": 0.4},
    "llama-7b-block": rotary("llama", 4096, 11008, 1, 32, 32000),
}


def gpt2_shapes(config: Config) -> Shapes:
    width = config["n_embd"]
    parts = {"ln_f": [width]}
    for block in range(config["n_layer"]):
        parts |= {
            f"h.{block}.ln_1": [width],
            f"h.{block}.attn.c_attn": [width, 3 * width],
            f"h.{block}.attn.c_proj": [width, width],
            f"h.{block}.ln_2": [width],
            f"h.{block}.mlp.c_fc": [width, 4 * width],
            f"h.{block}.mlp.c_proj": [4 * width, width],
        }
    return {
        "wte.weight": [config["vocab_size"], width],
        "wpe.weight": [config["n_positions"], width],
        **{f"{name}.weight": shape for name, shape in parts.items()},
        **{f"{name}.bias": shape[-1:] for name, shape in parts.items()},
    }


def rotary_shapes(config: Config) -> Shapes:
    phi = config["model_type"] == "phi"
    width, hidden = config["hidden_size"], config["intermediate_size"]
    keys = width // config["num_attention_heads"] * config["num_key_value_heads"]
    block = {
        "input_layernorm": [width],
        "self_attn.q_proj": [width, width],
        "self_attn.k_proj": [keys, width],
        "self_attn.v_proj": [keys, width],
        "self_attn.dense" if phi else "self_attn.o_proj": [width, width],
        "mlp.fc1" if phi else "mlp.up_proj": [hidden, width],
        "mlp.fc2" if phi else "mlp.down_proj": [width, hidden],
    }
    if not phi:
        block |= {"post_attention_layernorm": [width], "mlp.gate_proj": [hidden, width]}
    parts = {
        "model.final_layernorm" if phi else "model.norm": [width],
        "lm_head": [config["vocab_size"], width],
    }
    for index in range(config["num_hidden_layers"]):
        parts |= {f"model.layers.{index}.{name}": shape for name, shape in block.items()}
    return {
        "model.embed_tokens.weight": [config["vocab_size"], width],
        **{f"{name}.weight": shape for name, shape in parts.items()},
        **{f"{name}.bias": shape[:1] for name, shape in parts.items() if phi},
    }


def random_cells(count: int, source: random.Random) -> Iterator[bytearray]:
    for done in range(0, count, CHUNK):
        cells = bytearray(source.randbytes(2 * min(CHUNK, count - done)))
        cells[1::2] = cells[1::2].translate(HIGH_BYTES)
        yield cells


def write(folder: Path, config: Config) -> None:
    shapes = gpt2_shapes(config) if config["model_type"] == "gpt2" else rotary_shapes(config)
    header, offset = {}, 0
    for name, shape in shapes.items():
        end = offset + 2 * math.prod(shape)
        header[name] = {"dtype": "BF16", "shape": shape, "data_offsets": [offset, end]}
        offset = end
    encoded = json.dumps(header).encode()
    encoded += b" " * (-len(encoded) % 8)
    folder.mkdir()
    (folder / "config.json").write_text(json.dumps(config))
    shutil.copy(TOKENIZER, folder)
    source = random.Random(1)
    with (folder / "model.safetensors").open("wb") as file:
        file.write(struct.pack("<Q", len(encoded)) + encoded)
        for name, shape in shapes.items():
            if len(shape) == 1 and name.endswith(".weight"):
                file.write(ONE * shape[0])
            else:
                file.writelines(random_cells(math.prod(shape), source))
