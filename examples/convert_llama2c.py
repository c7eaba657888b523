#!/usr/bin/env python3
"""Turn a checkpoint and tokenizer in llama2.c's legacy format into a model's folder.

examples/convert_llama2c.py stories260K.bin tok512.bin stories260K/
"""

import argparse
import io
import math
import struct
from pathlib import Path

from checkpoint_files import Json, Shapes, llama_block, llama_config, write_model

SPACE = "\u2581"
SPECIAL = ["<unk>", "<s>", "</s>"]
FIRST_PIECE = len(SPECIAL) + 256  # after the tokens for single bytes


def take(file: io.BytesIO, size: int) -> bytes:
    data = file.read(size)
    if len(data) != size:
        raise ValueError("a file is cut off, or is not in llama2.c's legacy format")
    return data


def read_tokenizer(file: io.BytesIO, vocabulary: int) -> Json:
    """llama2.c joins the neighbours that make the best-scored piece, so merges go by score."""
    take(file, 4)
    pieces, scores = [], []
    for _ in range(vocabulary):
        score, size = struct.unpack("<fI", take(file, 8))
        pieces.append(take(file, size).decode().replace(" ", SPACE))
        scores.append(score)
    pieces[: len(SPECIAL)] = SPECIAL
    ids = {piece: index for index, piece in enumerate(pieces)}
    ranked = sorted(pieces[FIRST_PIECE:], key=lambda piece: -scores[ids[piece]])
    halves = ([piece[:cut], piece[cut:]] for piece in ranked for cut in range(1, len(piece)))
    return {
        "added_tokens": [
            {"id": ids[name], "content": name, "special": True, "normalized": False}
            for name in SPECIAL
        ],
        "normalizer": {
            "type": "Sequence",
            "normalizers": [
                {"type": "Prepend", "prepend": SPACE},
                {"type": "Replace", "pattern": {"String": " "}, "content": SPACE},
            ],
        },
        "post_processor": {
            "type": "TemplateProcessing",
            "single": [
                {"SpecialToken": {"id": "<s>", "type_id": 0}},
                {"Sequence": {"id": "A", "type_id": 0}},
            ],
            "special_tokens": {"<s>": {"id": "<s>", "ids": [1], "tokens": ["<s>"]}},
        },
        "decoder": {
            "type": "Sequence",
            "decoders": [
                {"type": "Replace", "pattern": {"String": SPACE}, "content": " "},
                {"type": "ByteFallback"},
                {"type": "Fuse"},
                {"type": "Strip", "content": " ", "start": 1, "stop": 0},
            ],
        },
        "model": {
            "type": "BPE",
            "unk_token": "<unk>",
            "byte_fallback": True,
            "vocab": ids,
            "merges": [pair for pair in halves if all(half in ids for half in pair)],
        },
    }


def separate_pairs(matrix: bytes, width: int, head_size: int) -> bytes:
    """llama2.c rotates neighbouring lines of a head; Hugging Face rotates its two halves."""
    lines = [matrix[start : start + 4 * width] for start in range(0, len(matrix), 4 * width)]
    heads = [lines[start : start + head_size] for start in range(0, len(lines), head_size)]
    return b"".join(line for head in heads for line in head[0::2] + head[1::2])


def convert(checkpoint: io.BytesIO, tokenizer: io.BytesIO, folder: Path) -> None:
    sizes = struct.unpack("<7i", take(checkpoint, 28))
    width, hidden, blocks, heads, kv_heads, vocabulary, context = (abs(size) for size in sizes)
    if not all(0 < abs(size) <= 1 << 20 for size in sizes):
        raise ValueError("the checkpoint is not in llama2.c's legacy format")
    tied, head_size = sizes[5] > 0, width // heads
    shapes: Shapes = {"model.embed_tokens.weight": (vocabulary, width)}
    for name, shape in llama_block(width, hidden, kv_heads * head_size).items():
        shapes |= {f"model.layers.{block}.{name}": shape for block in range(blocks)}
    shapes["model.norm.weight"] = (width,)
    cells = []
    for name, shape in shapes.items():
        tensor = take(checkpoint, 4 * math.prod(shape))
        rotated = "q_proj" in name or "k_proj" in name
        cells.append(separate_pairs(tensor, width, head_size) if rotated else tensor)
    take(checkpoint, 4 * context * head_size)  # a table of angles
    if not tied:
        shapes["lm_head.weight"] = (vocabulary, width)
        cells.append(take(checkpoint, 4 * vocabulary * width))
    config = llama_config(width, hidden, blocks, heads, kv_heads, vocabulary, context)
    config |= {"tie_word_embeddings": tied, "eos_token_id": [1, 2]}  # <s> starts the next story
    write_model(folder, config, read_tokenizer(tokenizer, vocabulary), "F32", shapes, cells)


def main() -> None:
    parser = argparse.ArgumentParser(description="Convert a model of llama2.c.")
    for name in ("checkpoint", "tokenizer", "folder"):
        parser.add_argument(name, type=Path)
    arguments = parser.parse_args()
    try:
        checkpoint, tokenizer = arguments.checkpoint.read_bytes(), arguments.tokenizer.read_bytes()
        convert(io.BytesIO(checkpoint), io.BytesIO(tokenizer), arguments.folder)
    except (OSError, ValueError) as error:
        parser.exit(2, f"{parser.prog}: {error}\n")


if __name__ == "__main__":
    main()
