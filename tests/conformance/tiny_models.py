"""Write the conformance set's models into a folder: seeded random weights and tiny tokenizers.

Run it with examples/ on PYTHONPATH. No two sizes of a model are alike where they need not be, so a
verifier that confuses two of them fails.
"""

import math
import random
import struct
import sys
from pathlib import Path

from checkpoint_files import Json, Shapes, llama_config, write_model
from random_model import repeated, with_biases

QWEN2_PATTERN = (
    r"(?i:'s|'t|'re|'ve|'m|'ll|'d)|[^\r\n\p{L}\p{N}]?\p{L}+|\p{N}| ?[^\s\p{L}\p{N}]+[\r\n]*"
    r"|\s*[\r\n]+|\s+(?!\S)|\s+"
)
BYTE_LEVEL = {"type": "ByteLevel", "add_prefix_space": False}


def tokenizer(symbols: list[str], merges: list[str], added: list[str], **model: object) -> Json:
    tokens = symbols + [merge.replace(" ", "") for merge in merges]
    vocab = {token: number for number, token in enumerate(tokens)}
    return {
        "added_tokens": [
            {"id": len(tokens) + i, "content": content, "special": content.startswith("<")}
            for i, content in enumerate(added)
        ],
        "model": {"type": "BPE", "vocab": vocab, "merges": merges, **model},
    }


def gpt2() -> tuple[Json, Json, Shapes]:
    """Two blocks and a tied head. Every matrix is one weight row."""
    config = {"model_type": "gpt2", "n_embd": 8, "n_layer": 2, "n_head": 2, "n_inner": 12}
    config |= {"vocab_size": 14, "n_positions": 8, "eos_token_id": 13}
    words = tokenizer([*"acst'1Ġ"], ["a t", "Ġ c", "Ġc at", "' s", "t '", "Ġ Ġ"], ["<end>"])
    block: Shapes = {"ln_1": (8,), "attn.c_attn": (8, 24), "attn.c_proj": (8, 8)}
    block |= {"ln_2": (8,), "mlp.c_fc": (8, 12), "mlp.c_proj": (12, 8)}
    shapes = with_biases(repeated("h", 2, block) | {"ln_f": (8,)}, -1)
    shapes |= {"wte.weight": (14, 8), "wpe.weight": (8, 8)}
    return config, words | {"pre_tokenizer": BYTE_LEVEL}, shapes


def gated_shapes(width: int, hidden: int, queries: int, keys: int, vocabulary: int) -> Shapes:
    block: Shapes = {
        "input_layernorm.weight": (width,),
        "self_attn.q_proj.weight": (queries, width),
        "self_attn.k_proj.weight": (keys, width),
        "self_attn.v_proj.weight": (keys, width),
        "self_attn.o_proj.weight": (width, queries),
        "post_attention_layernorm.weight": (width,),
        "mlp.gate_proj.weight": (hidden, width),
        "mlp.up_proj.weight": (hidden, width),
        "mlp.down_proj.weight": (width, hidden),
    }
    ends: Shapes = {"model.norm.weight": (width,), "model.embed_tokens.weight": (vocabulary, width)}
    return repeated("model.layers", 1, block) | ends


def llama() -> tuple[Json, Json, Shapes]:
    """Grouped heads, wider than the stream, and matrices of several rows, the last short."""
    config = llama_config(6, 37, 1, 4, 2, 70, 16) | {"head_dim": 6}
    symbols = ["<unk>", "<0xC3>", "<0xA9>", *"▁acft"]
    flags = {"unk_token": "<unk>", "fuse_unk": True, "byte_fallback": True}
    words = tokenizer(symbols, ["▁ c", "▁c a", "▁ca f", "a t"], ["<s>"], **flags)
    spaces = {"type": "Replace", "pattern": {"String": " "}, "content": "▁"}
    words["normalizer"] = {
        "type": "Sequence",
        "normalizers": [{"type": "Prepend", "prepend": "▁"}, spaces],
    }
    words["post_processor"] = {
        "type": "TemplateProcessing",
        "single": [{"SpecialToken": {"id": "<s>"}}, {"Sequence": {"id": "A"}}],
        "special_tokens": {"<s>": {"id": "<s>", "ids": [12], "tokens": ["<s>"]}},
    }
    return config, words, gated_shapes(6, 37, 24, 12, 70) | {"lm_head.weight": (70, 6)}


def qwen2() -> tuple[Json, Json, Shapes]:
    config = llama_config(8, 10, 1, 2, 1, 13, 16)
    config |= {"model_type": "qwen2", "tie_word_embeddings": True}
    merges = ["Ã ©", "t Ã©", "' S", "1 2"]
    words = tokenizer([*"tS'12Ã©Ċ"], merges, ["tt"], ignore_merges=True)
    split = {"type": "Split", "pattern": {"Regex": QWEN2_PATTERN}, "behavior": "Isolated"}
    steps = [split, BYTE_LEVEL | {"use_regex": False}]
    words["normalizer"] = {"type": "NFC"}
    words["pre_tokenizer"] = {"type": "Sequence", "pretokenizers": steps}
    shapes = gated_shapes(8, 10, 8, 4, 13)
    for name, size in (("q", 8), ("k", 4), ("v", 4)):
        shapes[f"model.layers.0.self_attn.{name}_proj.bias"] = (size,)
    return config, words, shapes


def phi() -> tuple[Json, Json, Shapes]:
    """Four of a head's five elements turn. The head's bias is longer than a weight row, and a
    plane of logits is wide enough to have a padded stride."""
    config = llama_config(10, 9, 1, 2, 2, 1030, 16)
    config["layer_norm_eps"] = config.pop("rms_norm_eps")
    config |= {"model_type": "phi", "partial_rotary_factor": 0.8}
    words = tokenizer([*"▁ab12"], ["▁ a", "▁a b", "1 2", "b ▁"], [])
    steps = [
        {"type": "Digits", "individual_digits": True},
        {"type": "Metaspace", "replacement": "▁", "prepend_scheme": "first"},
    ]
    words["pre_tokenizer"] = {"type": "Sequence", "pretokenizers": steps}
    block: Shapes = {"input_layernorm": (10,), "mlp.fc1": (9, 10), "mlp.fc2": (10, 9)}
    block |= {f"self_attn.{name}": (10, 10) for name in ("q_proj", "k_proj", "v_proj", "dense")}
    head: Shapes = {"model.final_layernorm": (10,), "lm_head": (1030, 10)}
    shapes = with_biases(repeated("model.layers", 1, block) | head, 0)
    return config, words, shapes | {"model.embed_tokens.weight": (1030, 10)}


def write(folder: Path, model: tuple[Json, Json, Shapes]) -> None:
    config, words, shapes = model
    generator = random.Random(folder.name)
    count = sum(map(math.prod, shapes.values()))
    cells = (struct.pack("<f", 2 * generator.random() - 1) for _ in range(count))
    write_model(folder, config, words, "F32", shapes, cells)


def main() -> None:
    models = {"gpt2": gpt2, "substitute": gpt2, "llama": llama, "qwen2": qwen2, "phi": phi}
    for name, model in models.items():
        write(Path(sys.argv[1]) / name, model())


if __name__ == "__main__":
    main()
