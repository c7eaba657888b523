#!/usr/bin/env -S python3 -B
"""The Python package over the real libnzk, with a stand-in for the server on loopback."""

import http.server
import json
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import unittest
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

SOURCE = Path(os.environ.get("NZK_SOURCE") or Path(__file__).resolve().parents[2])
BUILD = Path(os.environ.get("NZK_BUILD") or SOURCE / "build")
sys.path.insert(0, str(SOURCE / "python"))

import nanozk  # noqa: E402

TOY = str(SOURCE / "examples/toy-model")
NONCE = "00" * 15 + "07"


def run(*words: str) -> str:
    return subprocess.run(words, check=True, capture_output=True, text=True).stdout


def make_evidence() -> None:
    """Two turns, as signed and logged receipts in receipts/, and with their proofs in full/."""
    for folder in ("receipts", "full"):
        Path(folder).mkdir()
    run("nzk-prover", "commit", TOY, "-o", "toy")
    run("nzk", "keygen", "-o", "key")
    prove = [
        "nzk-prover",
        "prove",
        TOY,
        "--key",
        "toy.key",
        "--sign",
        "key",
        "--thin",
        "--defer",
    ]
    run(*prove, "--prompt", "ROMEO", "--max-tokens", "0", "-o", "receipts/1.nzk")
    draw = ["--temperature", "0.7", "--nonce", NONCE, "--top-k", "3", "--id", "cmpl-2"]
    ask = ["--parent", "receipts/1.nzk", "--prompt", "ROMEO:", "--max-tokens", "2"]
    run(*prove, *ask, *draw, "-o", "receipts/2.nzk")
    for name in ("1.nzk", "2.nzk"):
        answer = [
            "answer",
            TOY,
            "--key",
            "toy.key",
            f"receipts/{name}",
            "--layers",
            "1-4",
        ]
        run("nzk-prover", *answer, "-o", f"full/{name}")
    run(
        "nzk",
        "repack",
        "full/2.nzk",
        "--full",
        "--model",
        "toy.card",
        "-o",
        "full/2.nzk",
    )
    run("nzk", "log", "init", "log", "--origin", "test.example/log", "--key", "key")
    run("nzk", "log", "add", "log", "receipts", "--key", "key")
    run("nzk", "log", "prove", "log", "receipts/2.nzk", "-o", "2.tlog-proof")


class Dumped:
    """Stands for an object of the `openai` package."""

    def __init__(self, body: dict[str, Any]) -> None:
        self.body = body

    def model_dump(self) -> dict[str, Any]:
        return self.body


class Case(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(tempfile.mkdtemp(dir="."))
        claims = nanozk.inspect("full/2.nzk")
        self.model_id, self.parent, self.text = (
            claims[k] for k in ("model_id", "parent", "answer")
        )
        self.request = {
            "prompt": "ROMEO:",
            "temperature": 0.7,
            "seed": 7,
            "extra_body": {"top_k": 3},
        }
        self.response = {
            "id": "cmpl-2",
            "choices": [{"text": self.text, "finish_reason": "length"}],
        }
        self.verifier = nanozk.Verifier("toy.card", signer="key.pub", strict=True)

    def assert_verdict(
        self, result: nanozk.Result, verdict: str, words: str = ""
    ) -> None:
        self.assertEqual(
            (result.verdict, bool(result)), (verdict, verdict == "accepted"), result
        )
        self.assertIn(words, result.reason)


class Verifying(Case):
    def test_an_archive_is_held_to_the_request_and_the_response(self) -> None:
        verify = self.verifier.verify
        result = verify("full/2.nzk", self.request, Dumped(self.response)).require()
        self.assertEqual((result.text, result.sampling), (self.text, "pinned"))
        other = verify("full/2.nzk", {**self.request, "prompt": "ROMEO:\0"})
        self.assert_verdict(other, "rejected", "the prompt is not the expected one")
        self.assertIsNone(other.text)
        with self.assertRaisesRegex(nanozk.NotVerified, "rejected: "):
            other.require("unproved")
        self.assert_verdict(
            verify("full/2.nzk", {**self.request, "seed": None}), "rejected", "nonce"
        )
        self.assert_verdict(
            verify("full/2.nzk", {**self.request, "n": 2}), "error", '"n"'
        )
        self.assert_verdict(verify("absent.nzk"), "error", "absent.nzk")

    def test_a_stream_is_joined(self) -> None:
        def chunk(text: str, end: str | None = None, **more: Any) -> dict[str, Any]:
            return {
                "id": "cmpl-2",
                "choices": [{"delta": {"content": text, **more}, "finish_reason": end}],
            }

        chunks = [
            chunk(self.text[0]),
            chunk(self.text[1:], "length"),
            {"id": "cmpl-2", "choices": []},
        ]
        for stream, verdict in (
            (chunks, "unproved"),
            (chunks[:1], "rejected"),
            ([chunk("", tool_calls=[{"id": "x"}]), *chunks], "error"),
            ([chunk("", role="assistant"), chunk("", role=None), *chunks], "unproved"),
            ([chunk("", role="user"), chunk("", role="assistant"), *chunks], "error"),
            ([chunk("", role="assistant"), chunk("", role="user"), *chunks], "error"),
            ([chunk("", Content=""), *chunks], "error"),
            ([{"id": "cmpl-2", "choices": [{"Delta": {}}]}, *chunks], "error"),
            ([*chunks, {"id": "cmpl-2", "Choices": [{"text": "false"}]}], "error"),
        ):
            self.assert_verdict(
                self.verifier.verify_receipt("receipts/2.nzk", self.request, stream),
                verdict,
            )
        with self.assertRaises(ValueError):
            self.verifier.verify("full/2.nzk", self.request, [*chunks, {"id": "other"}])

    def test_a_stream_hides_no_text_from_its_reader(self) -> None:
        def verify(*lists: list[dict[str, Any]]) -> nanozk.Result:
            chunks = [{"id": "cmpl-2", "choices": choices} for choices in lists]
            return self.verifier.verify_receipt("receipts/2.nzk", self.request, chunks)

        first, rest = {"text": self.text[0]}, {"text": self.text[1:]}
        self.assert_verdict(verify([first], [rest]), "unproved")
        for forged in (
            {"text": "", "delta": {"content": self.text[1:]}},
            {**rest, "delta": {}},
        ):
            self.assert_verdict(verify([first], [forged]), "error", "second text")
        with self.assertRaises(ValueError):
            verify([first, rest])
        with self.assertRaises(ValueError):
            verify([first], [{**rest, "message": {"content": "false"}}])
        with self.assertRaises(ValueError):
            verify([{**first, "finish_reason": "length"}], [rest])

    def test_a_receipt_is_unproved_and_needs_its_log_proof(self) -> None:
        verifier = nanozk.Verifier(
            "toy.card", log_key="key.pub", temperature=0.7, top_k=3
        )
        request = {"prompt": "ROMEO:"}
        result = verifier.verify_receipt(
            "receipts/2.nzk", request, log_proof="2.tlog-proof"
        )
        self.assert_verdict(result.require("unproved"), "unproved")
        self.assertEqual(
            (result.sampling, result.details["log"]["index"]), ("unpinned", 1)
        )
        self.assertRaises(nanozk.NotVerified, result.require)
        self.assert_verdict(
            verifier.verify_receipt("receipts/2.nzk", request), "error", "--log-proof"
        )
        wrong = verifier.verify_receipt("receipts/1.nzk", log_proof="2.tlog-proof")
        self.assert_verdict(wrong, "rejected", "Log proof failed")
        self.assert_verdict(
            verifier.verify("receipts/2.nzk", log_proof="2.tlog-proof"), "rejected"
        )

    def test_an_ancestor_that_comes_later_is_found(self) -> None:
        child = shutil.copy("full/2.nzk", self.folder)
        self.assert_verdict(
            self.verifier.verify(child, self.request), "error", self.parent
        )
        shutil.copy("receipts/1.nzk", self.folder)
        self.assert_verdict(self.verifier.verify(child, self.request), "partial")
        evidence = nanozk.Evidence(Path(child), ancestors=(Path("full/1.nzk"),))
        self.assert_verdict(self.verifier.verify(evidence, self.request), "accepted")

    def test_threads_share_a_verifier_and_not_their_requests(self) -> None:
        def verdict(seed: int) -> str:
            return self.verifier.verify(
                "full/2.nzk", {**self.request, "seed": seed}
            ).verdict

        with ThreadPoolExecutor(4) as pool:
            self.assertEqual(
                list(pool.map(verdict, [7, 8] * 2)), ["accepted", "rejected"] * 2
            )

    def test_wrong_usage_raises_and_is_never_ignored(self) -> None:
        with self.assertRaisesRegex(nanozk.NanoZKError, 'no option "sttrict"'):
            nanozk.Verifier("toy.card", sttrict=True)
        self.assertRaises(ValueError, self.verifier.verify, "full/2.nzk", answer="a\0b")
        self.assertRaises(TypeError, self.verifier.verify, "full/2.nzk", answer=b"a")
        self.assertRaises(nanozk.NanoZKError, nanozk.inspect, "key.pub")
        self.assert_verdict(
            self.verifier.verify("full/2.nzk", model="toy.card"), "error", "model"
        )
        script = [sys.executable, "-B", "-c", "import nanozk; nanozk.library_version()"]
        env = {
            **os.environ,
            "PYTHONPATH": str(SOURCE / "python"),
            "NZK_LIBRARY": "./none.so",
        }
        failed = subprocess.run(
            script, env=env, capture_output=True, text=True, check=False
        )
        self.assertIn("NanoZKError: cannot load libnzk.so.1", failed.stderr)


class Fetching(Case):
    """A route gives its replies in turn, and then the last one again: a file, or a status."""

    def setUp(self) -> None:
        super().setUp()
        self.asked: list[str] = []
        self.routes: dict[str, list[str | int]] = {
            "archives/cmpl-2": [202, "full/2.nzk"],
            f"archives/{self.parent}?thin=1": ["full/1.nzk"],
            "receipts/cmpl-2": ["receipts/2.nzk"],
            f"receipts/{self.parent}": ["receipts/1.nzk"],
            "receipts/cmpl-2.tlog-proof": ["2.tlog-proof"],
            "card": ["toy.card"],
        }
        case = self

        class Handler(http.server.BaseHTTPRequestHandler):
            def do_GET(self) -> None:
                case.asked.append(self.path.removeprefix("/v1/"))
                replies = case.routes.get(case.asked[-1], [404])
                reply = replies.pop(0) if len(replies) > 1 else replies[0]
                reply = reply if self.headers["Authorization"] == "Bearer k" else 401
                self.send_response(reply if isinstance(reply, int) else 200)
                self.send_header("Retry-After", "0")
                self.send_header("Location", "/v1/card")
                self.end_headers()
                refusal = json.dumps({"error": {"message": "no\x1b"}}).encode()
                self.wfile.write(
                    refusal if isinstance(reply, int) else Path(reply).read_bytes()
                )

            def log_message(self, format: str, *arguments: Any) -> None:
                pass

        server = http.server.HTTPServer(("127.0.0.1", 0), Handler)
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        self.addCleanup(server.server_close)
        self.addCleanup(server.shutdown)
        self.url = f"http://127.0.0.1:{server.server_port}/v1/"
        self.provider = nanozk.Provider(self.url, "k")

    def test_a_proof_comes_with_its_ancestors_and_each_only_once(self) -> None:
        for _ in range(2):
            evidence = self.provider.fetch_proof("cmpl-2", self.folder / "new")
        verifier = nanozk.Verifier(self.model_id, log_key="key.pub")
        self.assertIsNotNone(
            verifier.verify(evidence, self.request).require().details["log"]
        )
        self.assertEqual(self.asked.count(f"archives/{self.parent}?thin=1"), 1)
        self.assertEqual(evidence.archive.stat().st_mode & 0o777, 0o600)

    def test_a_receipt_is_checked_with_the_fetched_card(self) -> None:
        card = self.provider.fetch_card(self.model_id, self.folder / "model.card")
        evidence = self.provider.fetch_receipt("cmpl-2", self.folder)
        result = nanozk.Verifier(card, log_key="key.pub").verify_receipt(
            evidence, self.request
        )
        self.assert_verdict(result, "unproved")

    def test_what_was_not_asked_for_is_not_kept(self) -> None:
        self.assertRaises(
            nanozk.ProviderError, self.provider.fetch_card, "0" * 64, self.folder / "c"
        )
        self.assertRaises(
            nanozk.ProviderError, self.provider.fetch_proof, "../x", self.folder
        )
        self.routes["receipts/cmpl-2"] = ["key.pub"]
        self.assertRaises(
            nanozk.ProviderError, self.provider.fetch_receipt, "cmpl-2", self.folder
        )
        self.routes[f"archives/{self.parent}?thin=1"] = ["full/2.nzk"]
        with self.assertRaisesRegex(
            nanozk.ProviderError, "not the archive that was asked for"
        ):
            self.provider.fetch_proof("cmpl-2", self.folder)
        self.assertEqual(os.listdir(self.folder), ["cmpl-2.nzk"])

    def test_refusals_redirections_and_endless_waits_are_errors(self) -> None:
        with self.assertRaisesRegex(nanozk.ProviderError, r"401: 'no\\x1b'"):
            nanozk.Provider(self.url).fetch_proof("cmpl-2", self.folder)
        self.routes["archives/cmpl-2"] = [302, 202]
        with self.assertRaises(nanozk.ProviderError) as caught:
            self.provider.fetch_proof("cmpl-2", self.folder)
        self.assertEqual((caught.exception.status, "card" in self.asked), (302, False))
        impatient = nanozk.Provider(self.url, "k", timeout=0.3)
        self.assertRaises(
            nanozk.ProviderError, impatient.fetch_proof, "cmpl-2", self.folder
        )


class Result(unittest.TextTestResult):
    """Marks what passed as the other tests do, for the driver's count."""

    def addSuccess(self, test: unittest.TestCase) -> None:
        super().addSuccess(test)
        print(f"\n[       OK ] {test.id()}", file=sys.stderr)


class Runner(unittest.TextTestRunner):
    resultclass = Result  # type: ignore[assignment]  # the stubs want a generic class


def reason_to_skip() -> str | None:
    if not (BUILD / "nzk-prover").exists():
        return "nzk-prover is not built"
    library = (BUILD / "libnzk.so.1").read_bytes()
    if b"__asan_init" in library or b"__tsan_init" in library:
        return "Python cannot load a library that is built with sanitizers"
    return None


def main() -> int:
    if reason := reason_to_skip():
        print(f"skipped: {reason}", file=sys.stderr)
        return 77
    with tempfile.TemporaryDirectory(prefix="nzk-test-") as scratch:
        os.chdir(scratch)
        os.environ.pop("NZK_LIBRARY", None)
        os.environ["PATH"] = f"{BUILD}{os.pathsep}{os.environ['PATH']}"
        os.environ.update(XDG_CONFIG_HOME=scratch, no_proxy="127.0.0.1")
        os.environ.setdefault("XDG_CACHE_HOME", str(BUILD / "test-cache"))
        make_evidence()
        program = unittest.main(exit=False, verbosity=0, testRunner=Runner)
        return int(not program.result.wasSuccessful())


if __name__ == "__main__":
    sys.exit(main())
