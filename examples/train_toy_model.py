#!/usr/bin/env python3
"""Train the bundled toy model: GPT-2's architecture, width 64, 4 blocks, one token a byte.

    examples/train_toy_model.py tinyshakespeare.txt examples/toy-model

It needs NumPy. The last twentieth of the text is held out, and its loss is printed at the end.
"""

import argparse
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from checkpoint_files import byte_tokenizer, write_model
from numpy.typing import NDArray

WIDTH, BLOCKS, HEADS, CONTEXT, VOCABULARY = 64, 4, 4, 256, 256
BATCH = 6
EPSILON = 1e-5
MASK = np.triu(np.full((CONTEXT, CONTEXT), -np.inf, np.float32), 1)

Array = NDArray[Any]
Tensors = dict[str, Array]


class Pass:
    """One forward pass. Each step leaves on the tape the function that takes a gradient back."""

    def __init__(self, weights: Tensors) -> None:
        self.weights = weights
        self.gradients: Tensors = {}
        self.tape: list[Callable[[Array], Array]] = []

    def linear(self, name: str, x: Array) -> Array:
        matrix = self.weights[f"{name}.weight"]

        def back(slope: Array) -> Array:
            self.gradients[f"{name}.weight"] = x.T @ slope
            self.gradients[f"{name}.bias"] = slope.sum(0)
            return np.asarray(slope @ matrix.T)

        self.tape.append(back)
        return np.asarray(x @ matrix + self.weights[f"{name}.bias"])

    def norm(self, name: str, x: Array) -> Array:
        gain = self.weights[f"{name}.weight"]
        centred = x - x.mean(1, keepdims=True)
        scale = 1 / np.sqrt((centred * centred).mean(1, keepdims=True) + EPSILON)
        unit = centred * scale

        def back(slope: Array) -> Array:
            self.gradients[f"{name}.weight"] = (slope * unit).sum(0)
            self.gradients[f"{name}.bias"] = slope.sum(0)
            slope = slope * gain
            along = (slope * unit).mean(1, keepdims=True)
            return np.asarray(scale * (slope - slope.mean(1, keepdims=True) - unit * along))

        self.tape.append(back)
        return np.asarray(unit * gain + self.weights[f"{name}.bias"])

    def gelu(self, x: Array) -> Array:
        root, square = math.sqrt(2 / math.pi), x * x
        gate = 0.5 + 0.5 * np.tanh(x * (root + root * 0.044715 * square))
        y: Array = x * gate
        steepness = 2 * root + 6 * root * 0.044715 * square
        self.tape.append(lambda slope: slope * (gate + (x - y) * gate * steepness))
        return y

    def attention(self, x: Array) -> Array:
        size = WIDTH // HEADS
        queries, keys, values = x.reshape(-1, CONTEXT, 3, HEADS, size).transpose(2, 0, 3, 1, 4)
        queries = queries / math.sqrt(size)
        shares = queries @ keys.swapaxes(2, 3)
        shares += MASK
        shares -= shares.max(3, keepdims=True)
        np.exp(shares, out=shares)
        total = shares.sum(3, keepdims=True)
        mixed = shares @ values / total

        def back(slope: Array) -> Array:
            slope = slope.reshape(-1, CONTEXT, HEADS, size).swapaxes(1, 2) / total
            scores = slope @ values.swapaxes(2, 3)
            scores -= (slope * mixed).sum(3, keepdims=True)
            scores *= shares
            parts = [
                scores @ keys / math.sqrt(size),
                scores.swapaxes(2, 3) @ queries,
                shares.swapaxes(2, 3) @ slope,
            ]
            return np.asarray(np.stack(parts).transpose(1, 3, 0, 2, 4).reshape(x.shape))

        self.tape.append(back)
        return np.asarray(mixed.swapaxes(1, 2).reshape(-1, WIDTH))

    def add_branch(self, x: Array, branch: Array, steps: int) -> Array:
        """Add to x a branch that was computed from it in the last few steps."""
        inner = self.tape[-steps:]
        self.tape[-steps:] = [lambda slope: slope + rewind(inner, slope)]
        return np.asarray(x + branch)

    def block(self, name: str, x: Array) -> Array:
        mixed = self.attention(self.linear(f"{name}.attn.c_attn", self.norm(f"{name}.ln_1", x)))
        x = self.add_branch(x, self.linear(f"{name}.attn.c_proj", mixed), 4)
        hidden = self.gelu(self.linear(f"{name}.mlp.c_fc", self.norm(f"{name}.ln_2", x)))
        return self.add_branch(x, self.linear(f"{name}.mlp.c_proj", hidden), 4)

    def run(self, windows: Array) -> float:
        """Return the mean loss on [count][CONTEXT + 1] bytes, and fill in its gradients."""
        embedding = self.weights["wte.weight"]
        x = (embedding[windows[:, :-1]] + self.weights["wpe.weight"]).reshape(-1, WIDTH)
        for index in range(BLOCKS):
            x = self.block(f"h.{index}", x)
        x = self.norm("ln_f", x)
        logits = x @ embedding.T
        chances = np.exp(logits - logits.max(1, keepdims=True))
        chances /= chances.sum(1, keepdims=True)
        wanted = np.arange(len(x)), windows[:, 1:].ravel()
        loss = -float(np.log(chances[wanted]).mean())

        chances[wanted] -= 1
        chances /= len(x)
        slope = rewind(self.tape, chances @ embedding)
        selectors = np.eye(VOCABULARY, dtype=np.float32)[windows[:, :-1].ravel()]
        self.gradients["wte.weight"] = chances.T @ x + selectors.T @ slope
        self.gradients["wpe.weight"] = slope.reshape(-1, CONTEXT, WIDTH).sum(0)
        return loss


def rewind(tape: list[Callable[[Array], Array]], slope: Array) -> Array:
    while tape:
        slope = tape.pop()(slope)
    return slope


def initial_weights(random: np.random.Generator) -> Tensors:
    angles = np.outer(np.arange(CONTEXT), np.geomspace(1.5, 0.01, WIDTH // 2))
    weights: Tensors = {
        "wte.weight": random.normal(0, 0.1, (VOCABULARY, WIDTH)),
        "wpe.weight": 0.1 * np.hstack([np.sin(angles), np.cos(angles)]),
    }
    norms = ["ln_f"]
    for index in range(BLOCKS):
        norms += [f"h.{index}.ln_1", f"h.{index}.ln_2"]
        for name, inputs, outputs, spread in (
            ("attn.c_attn", WIDTH, 3 * WIDTH, 0.06),
            ("attn.c_proj", WIDTH, WIDTH, 0.01),
            ("mlp.c_fc", WIDTH, 4 * WIDTH, 0.06),
            ("mlp.c_proj", 4 * WIDTH, WIDTH, 0.01),
        ):
            weights[f"h.{index}.{name}.weight"] = random.normal(0, spread, (inputs, outputs))
            weights[f"h.{index}.{name}.bias"] = np.zeros(outputs)
    for name in norms:
        weights[f"{name}.weight"], weights[f"{name}.bias"] = np.ones(WIDTH), np.zeros(WIDTH)
    return {name: value.astype(np.float32) for name, value in weights.items()}


def orthogonalised(matrix: Array) -> Array:
    """Bring every singular value near 1 by Newton-Schulz steps, as the Muon optimiser does."""
    if matrix.shape[0] > matrix.shape[1]:
        return orthogonalised(matrix.T).T
    matrix = matrix / (np.linalg.norm(matrix) + 1e-12)
    for _ in range(5):
        gram = matrix @ matrix.T
        matrix = 3.4445 * matrix + (2.0315 * gram @ gram - 4.775 * gram) @ matrix
    return np.asarray(matrix)


def train(text: Array, steps: int) -> Tensors:
    """Muon for the blocks' matrices, and Adam for the rest."""
    random = np.random.default_rng(1)
    weights = initial_weights(random)
    mean = {name: np.zeros_like(value) for name, value in weights.items()}
    square = {name: np.zeros_like(value) for name, value in weights.items()}
    for step in range(steps):
        starts = random.integers(len(text) - CONTEXT, size=(BATCH, 1))
        batch = Pass(weights)
        loss = batch.run(text[starts + np.arange(CONTEXT + 1)])
        rate = min((step + 1) / 50, 1, 1.5 * (1 - step / steps))
        for name, gradient in batch.gradients.items():
            mean[name] += 0.1 * (gradient - mean[name])
            if name.startswith("h.") and gradient.ndim == 2:
                weights[name] *= 1 - 4e-4 * rate
                weights[name] -= 0.015 * rate * orthogonalised(0.9 * mean[name] + 0.1 * gradient)
            else:
                square[name] += 0.02 * (gradient * gradient - square[name])
                weights[name] -= 0.003 * rate * mean[name] / (np.sqrt(square[name]) + 1e-8)
        if step % 200 == 0:
            print(f"step {step}: loss {loss:.3f}", flush=True)
    return weights


def save(folder: Path, weights: Tensors) -> None:
    config = {
        "architectures": ["GPT2LMHeadModel"],
        "model_type": "gpt2",
        "activation_function": "gelu_new",
        "n_embd": WIDTH,
        "n_layer": BLOCKS,
        "n_head": HEADS,
        "n_positions": CONTEXT,
        "vocab_size": VOCABULARY,
        "layer_norm_epsilon": EPSILON,
        "bos_token_id": None,
        "eos_token_id": None,
    }
    shapes = {name: value.shape for name, value in weights.items()}
    cells = (value.astype("<f2").tobytes() for value in weights.values())
    write_model(folder, config, byte_tokenizer(), "F16", shapes, cells)


def main() -> None:
    parser = argparse.ArgumentParser(description="Train the bundled toy model.")
    parser.add_argument("text", type=Path)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--steps", type=int, default=2200)
    arguments = parser.parse_args()
    text = np.fromfile(arguments.text, np.uint8)
    cut = len(text) - len(text) // 20
    if len(text) - cut <= CONTEXT:
        parser.error(f"the text needs at least {20 * (CONTEXT + 1)} bytes")
    weights = train(text[:cut], arguments.steps)
    save(arguments.folder, weights)
    starts = range(cut, len(text) - CONTEXT, CONTEXT)
    losses = [Pass(weights).run(text[None, start : start + CONTEXT + 1]) for start in starts]
    print(f"held-out loss {np.mean(losses):.3f} nats a byte")


if __name__ == "__main__":
    main()
