#!/usr/bin/env python3
"""Each later family holds a sampled conversation through the server, with windows where it has them."""

import json
import os
import sys
from typing import Any

from case import NONCE, SCRATCH, SIGNER, Case, main, user
from harness import CHAT, ORIGIN, SOURCE, Server, Word, run

FAMILIES = (
    "qwen3-biased-window",
    "gemma3-old-spelling",
    "mistral-by-layer",
    "phi3-long-rope",
    "neox-sequential",
)


def add_markers(name: str) -> None:
    """These models have ids to spare after their 256 bytes."""
    path = SCRATCH / name / "tokenizer.json"
    tokenizer = json.loads(path.read_text())
    flags = dict.fromkeys(("single_word", "lstrip", "rstrip", "normalized"), False)
    tokenizer["added_tokens"] = [
        {"id": 256 + i, "content": marker, "special": True, **flags}
        for i, marker in enumerate(("<|im_start|>", "<|im_end|>"))
    ]
    path.write_text(json.dumps(tokenizer))


class Families(Case):
    def converse(self, name: str) -> None:
        model = SCRATCH / name
        add_markers(name)
        run("nzk-prover", "commit", model, "-o", model, "--keyed-sampling")
        words: list[Word] = [model, "--key", f"{model}.key", "--chat-format", "chatml"]
        words += ["--sign", SIGNER, "--log", self.folder / f"{name}.log", "--origin", ORIGIN]
        server = Server(words, self.folder / "diary")
        self.addCleanup(server.stop)

        # Random weights answer in bytes that are no text, and only text can be sent back. One
        # token is enough, since an answer's last token is never among the reused positions.
        settings = {"max_tokens": 1, "temperature": 0.8, "top_k": 5, "nonce": NONCE}
        messages: list[Any] = [user("A")]
        first = server.get(CHAT, {"messages": messages, **settings}).json()
        messages += [{"role": "assistant", "content": first["choices"][0]["message"]["content"]}]
        request = {"messages": [*messages, user("B")], **settings}
        second = server.get(CHAT, request).json()
        self.assertEqual(second["nanozk"]["ancestors"], [first["nanozk"]["manifest_sha256"]])

        archive = self.save(f"{name}-2.nzk", server.get(f"/v1/archives/{second['id']}"))
        self.save(f"{name}-1.nzk", server.get(f"/v1/archives/{first['id']}"))
        (self.folder / "request.json").write_text(json.dumps(request))
        pins: list[Word] = ["--request", self.folder / "request.json", "--chat-format", "chatml"]
        run("nzk", "verify", archive, "--model", f"{model}.card", "--strict", *pins)

    def test_a_second_turn_is_proved_on_its_parent(self) -> None:
        os.environ["PYTHONPATH"] = str(SOURCE / "examples")
        run(sys.executable, "-B", SOURCE / "tests/model/variant_models.py", SCRATCH)
        for name in FAMILIES:
            self.converse(name)


if __name__ == "__main__":
    main()
