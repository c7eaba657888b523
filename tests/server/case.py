"""What the server's tests share. Each script runs its own tests, or those named as Class.test."""

import atexit
import contextlib
import fcntl
import functools
import json
import os
import shutil
import sys
import tempfile
import unittest
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NoReturn

from harness import (
    ORIGIN,
    SOURCE,
    Reply,
    Server,
    Word,
    run,
    write_chat_toy,
    write_policy,
)

BUILD = Path(os.environ.get("NZK_BUILD") or SOURCE / "build")
SCRATCH = Path(tempfile.mkdtemp(prefix="nzk-test-"))
SIGNER, PUBLIC_KEY = SCRATCH / "signer", SCRATCH / "signer.pub"
OPERATOR, OWNER, OTHER = "operator-4f1c9e", "owner-77d0b2", "other-a93e58"
KEYS: list[Word] = ["--api-key-file", SCRATCH / "api-keys"]
NONCE = "000102030405060708090a0b0c0d0e0f"
SHORT = {"prompt": "ROMEO:", "max_tokens": 3}
LONG = {"prompt": "A", "max_tokens": 255}

# Options of `commit`, and changes to the toy. In "odd", the model's "th" is read as the two bytes
# of an e with an acute accent, and a line feed ends an answer.
MODELS: dict[str, tuple[list[str], dict[str, Any]]] = {
    "hidden": ([], {}),
    "keyed": (["--keyed-sampling"], {}),
    "public": (["--public"], {}),
    "narrow": (["--format", "norm=1"], {}),
    "odd": ([], {"swaps": [(ord("t"), 0xC3), (ord("h"), 0xA9)], "end": 10}),
}


@functools.cache
def committed(name: str) -> Path:
    """The model's folder. Its key and card lie beside it."""
    options, changes = MODELS[name]
    write_chat_toy(SCRATCH / name, **changes)
    run("nzk-prover", "commit", SCRATCH / name, "-o", SCRATCH / name, *options)
    return SCRATCH / name


def user(text: str) -> dict[str, str]:
    return {"role": "user", "content": text}


def text_of(events: Sequence[Any]) -> str:
    choices = [c for event in events if "choices" in event for c in event["choices"]]
    return "".join(c["text"] if "text" in c else c["delta"].get("content", "") for c in choices)


class Case(unittest.TestCase):
    model = "hidden"

    def setUp(self) -> None:
        self.folder = Path(tempfile.mkdtemp(dir=SCRATCH))
        self.log = self.folder / "log"

    def skip(self, reason: str) -> NoReturn:
        print(f"\nskipped: {reason}", file=sys.stderr)
        raise unittest.SkipTest(reason)

    @property
    def card(self) -> Path:
        return committed(self.model).with_suffix(".card")

    def words(self, *options: Word) -> list[Word]:
        model = committed(self.model)
        own: list[Word] = [model, "--key", model.with_suffix(".key"), "--chat-format", "chatml"]
        return [*own, "--sign", SIGNER, "--log", self.log, "--origin", ORIGIN, *options]

    def serve(self, *options: Word, before: Sequence[Word] = ()) -> Server:
        server = Server(self.words(*options), self.folder / "diary", before)
        self.addCleanup(server.stop)
        return server

    @contextlib.contextmanager
    def log_held(self) -> Iterator[None]:
        """Takes the log's lock, as another writer would. No answer can end meanwhile."""
        with (self.log / "lock").open("a") as lock:
            fcntl.lockf(lock, fcntl.LOCK_EX)
            yield

    def requests_logged(self) -> list[Any]:
        lines = (self.folder / "diary").read_text().splitlines()
        return [json.loads(line) for line in lines if line.startswith("{")]

    def ran(self, *options: Word) -> Any:
        """What the command line answers."""
        model = committed(self.model)
        return json.loads(run("nzk-prover", "run", model, "--json", *options).stdout)

    def save(self, name: str, reply: Reply) -> Path:
        self.assertEqual(reply.status, 200, reply.body)
        (self.folder / name).write_bytes(reply.body)
        return self.folder / name

    def verify(self, path: Path, *options: Word) -> Any:
        words: list[Word] = ["nzk", "verify", path, "--model", self.card, "--json", *options]
        return json.loads(run(*words, codes=(0, 1, 2, 3)).stdout)

    def stated(self, server: Server, name: str, key: str = "") -> Any:
        """What a receipt says, as `nzk verify` reports it."""
        return self.verify(self.save("receipt.nzk", server.ask(f"/v1/receipts/{name}", key=key)))

    def audit(self) -> dict[str, int]:
        """The counts of an audit of the log that has no finding."""
        write_policy(self.folder / "policy.yaml", self.card, PUBLIC_KEY)
        words: list[Word] = [
            "nzk",
            "audit",
            self.log,
            "--policy",
            self.folder / "policy.yaml",
            "--json",
        ]
        report = json.loads(run(*words, codes=(0, 3)).stdout)
        self.assertEqual(report["findings"], [])
        return {name: count for name, count in report["counts"].items() if count > 0}

    def refused(self, reply: Reply, status: int, param: str | None = None) -> str:
        """Checks the shape of OpenAI's errors, and gives the message."""
        self.assertEqual(reply.status, status, reply.body)
        error = reply.json()["error"]
        self.assertEqual(sorted(error), ["code", "message", "param", "type"])
        self.assertEqual(error["param"], param)
        self.assertIn(param or "", error["message"])
        if status in (429, 503):
            self.assertGreater(int(reply.headers["Retry-After"]), 0)
        return str(error["message"])


class Result(unittest.TestResult):
    """Prints what the other tests do, for the driver's count."""

    def addSuccess(self, test: unittest.TestCase) -> None:
        print(f"[       OK ] {test.id()}", flush=True)


def main() -> NoReturn:
    atexit.register(shutil.rmtree, SCRATCH)
    os.environ["PATH"] = f"{BUILD}{os.pathsep}{os.environ['PATH']}"
    os.environ["XDG_CONFIG_HOME"] = str(SCRATCH / "config")
    os.environ.setdefault("XDG_CACHE_HOME", str(BUILD / "test-cache"))
    run("nzk", "keygen", "-o", SIGNER)
    (SCRATCH / "api-keys").write_text(f"{OPERATOR}\n{OWNER}\n{OTHER}\n")
    loader, script, result = unittest.TestLoader(), sys.modules["__main__"], Result()
    names = sys.argv[1:]
    tests = (
        loader.loadTestsFromNames(names, script) if names else loader.loadTestsFromModule(script)
    )
    tests.run(result)
    for test, trace in result.errors + result.failures:
        print(f"{trace}[  FAILED  ] {test.id()}")
    sys.exit(1 if not result.wasSuccessful() else 77 * (len(result.skipped) == result.testsRun))
