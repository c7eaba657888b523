"""Write a model's folder as nzk-prover reads it, with the standard library alone."""

import json
import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

Json = dict[str, Any]
Shapes = dict[str, tuple[int, ...]]


def byte_tokenizer() -> Json:
    """Byte-level BPE with no merges. It spells a byte that is not printable from U+0100 on."""
    hidden = [*range(33), *range(127, 161), 173]
    spellings = [chr(256 + hidden.index(b) if b in hidden else b) for b in range(256)]
    level = {"type": "ByteLevel", "add_prefix_space": False, "trim_offsets": True}
    return {
        "version": "1.0",
        "added_tokens": [],
        "normalizer": None,
        "pre_tokenizer": level,
        "post_processor": None,
        "decoder": level,
        "model": {"type": "BPE", "vocab": {s: b for b, s in enumerate(spellings)}, "merges": []},
    }


def write_model(
    folder: Path, config: Json, tokenizer: Json, dtype: str, shapes: Shapes, cells: Iterable[bytes]
) -> None:
    """`cells` gives the tensors' bytes in the order of `shapes`, in pieces of any size."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "config.json").write_text(json.dumps(config, indent=2) + "\n")
    (folder / "tokenizer.json").write_text(json.dumps(tokenizer) + "\n")
    header: Json = {"__metadata__": {"format": "pt"}}
    end = 0
    for name, shape in shapes.items():
        start, end = end, end + math.prod(shape) * (4 if dtype == "F32" else 2)
        header[name] = {"dtype": dtype, "shape": shape, "data_offsets": [start, end]}
    text = json.dumps(header).encode()
    text += b" " * (-len(text) % 8)
    partial = folder / "model.safetensors.partial"
    with partial.open("wb") as file:
        file.write(len(text).to_bytes(8, "little") + text)
        file.writelines(cells)
    partial.replace(folder / "model.safetensors")


def llama_block(width: int, hidden: int, key_width: int) -> Shapes:
    """A block's tensors, in the order of llama2.c's files."""
    return {
        "input_layernorm.weight": (width,),
        "self_attn.q_proj.weight": (width, width),
        "self_attn.k_proj.weight": (key_width, width),
        "self_attn.v_proj.weight": (key_width, width),
        "self_attn.o_proj.weight": (width, width),
        "post_attention_layernorm.weight": (width,),
        "mlp.gate_proj.weight": (hidden, width),
        "mlp.down_proj.weight": (width, hidden),
        "mlp.up_proj.weight": (hidden, width),
    }


def llama_config(
    width: int, hidden: int, blocks: int, heads: int, kv_heads: int, vocabulary: int, context: int
) -> Json:
    return {
        "model_type": "llama",
        "hidden_size": width,
        "intermediate_size": hidden,
        "num_hidden_layers": blocks,
        "num_attention_heads": heads,
        "num_key_value_heads": kv_heads,
        "vocab_size": vocabulary,
        "max_position_embeddings": context,
        "rms_norm_eps": 1e-5,
        "tie_word_embeddings": False,
    }
