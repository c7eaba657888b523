#!/usr/bin/env -S python3 -B
"""The Python package and its example against the real server. The example needs the `openai`
package; NZK_TEST_PYTHON may name a Python that has it."""

import os
import sys
from typing import Any

from case import BUILD, KEYS, OTHER, OWNER, PUBLIC_KEY, Case, main, user
from harness import CHAT, SOURCE, run

sys.path.insert(0, str(SOURCE / "python"))

import nanozk  # noqa: E402


class Package(Case):
    model = "keyed"

    def setUp(self) -> None:
        super().setUp()
        library = (BUILD / "libnzk.so.1").read_bytes()
        if b"__asan_init" in library or b"__tsan_init" in library:
            self.skip("Python cannot load a library that is built with sanitizers")
        os.environ.update(no_proxy="127.0.0.1", NZK_LIBRARY=str(BUILD / "libnzk.so.1"))
        self.server = self.serve(*KEYS)
        self.url = f"{self.server.url}/v1"
        self.model_id = nanozk.inspect(self.card)["model_id"]

    def test_a_second_turn_is_verified_with_the_first(self) -> None:
        first = {"messages": [user("Hi")], "max_tokens": 2}
        said = self.server.get(CHAT, first, OWNER).json()["choices"][0]["message"]
        request: dict[str, Any] = {
            "messages": [user("Hi"), said, user("Go on")],
            "max_completion_tokens": 3,
            "temperature": 0.7,
            "top_k": 20,
            "seed": -5,
            "stop": "\n",
            "stream": True,
            "stream_options": {"include_usage": True},
        }
        chunks = self.server.get(CHAT, request, OWNER).events()[:-1]
        provider = nanozk.Provider(self.url, OWNER)
        verifier = nanozk.Verifier(
            provider.fetch_card(self.model_id, self.folder / "card"),
            signer=PUBLIC_KEY,
            log_key=PUBLIC_KEY,
            chat_format="chatml",
            strict=True,
        )
        receipt = provider.fetch_receipt(chunks[0]["id"], self.folder / "evidence")
        verifier.verify_receipt(receipt, request, chunks).require("unproved")
        proof = provider.fetch_proof(chunks[0]["id"], self.folder / "evidence")
        result = verifier.verify(proof, request, chunks).require()
        self.assertEqual((result.sampling, len(proof.ancestors)), ("pinned", 1))
        self.assertEqual(verifier.verify(proof, first).verdict, "rejected")
        with self.assertRaises(nanozk.ProviderError):
            nanozk.Provider(self.url, OTHER).fetch_receipt(chunks[0]["id"], self.folder)

    def test_the_example_prints_a_proved_answer(self) -> None:
        python = os.environ.get("NZK_TEST_PYTHON") or sys.executable
        probe = "import importlib.util as u; print(u.find_spec('openai'))"
        if run(python, "-c", probe).stdout == "None\n":
            self.skip("the Python package openai is missing")
        example = SOURCE / "examples/ask_and_verify.py"
        self.assertLessEqual(len(example.read_text().splitlines()), 20)
        command = ["env", "-C", self.folder, f"PYTHONPATH={SOURCE / 'python'}"]
        ask = [f"OPENAI_API_KEY={OWNER}", python, "-B", example, self.url, self.model_id]
        words = [str(word) for word in (*command, *ask)]
        self.assertIn("layers is proved", run(*words, PUBLIC_KEY, "Hi").stdout)


if __name__ == "__main__":
    main()
