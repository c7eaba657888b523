#!/usr/bin/env -S python3 -B
"""Bad requests to the server, its bad days, and a provider who lies to the Python package."""

import os
import signal
import sys
from pathlib import Path
from typing import Any

sys.path[:0] = [str(Path(__file__).resolve().parents[2] / x) for x in ("tests/server", "python")]

import nanozk  # noqa: E402
from case import BUILD, KEYS, LONG, OTHER, OWNER, PUBLIC_KEY, SHORT, Case, main, user  # noqa: E402
from harness import CHAT, COMPLETIONS, Server, receive, run, wait_for  # noqa: E402


def replies_to(server: Server, data: bytes) -> list[int]:
    """The status of each reply on a connection that gets the data, until the server closes it."""
    with server.socket() as connection:
        connection.sendall(data)
        text = b"".join(iter(lambda: connection.recv(1 << 16), b""))
    return [int(part[:3]) for part in text.split(b"HTTP/1.1 ")[1:]]


class Requests(Case):
    def test_a_body_with_two_lengths_is_not_read_as_two_requests(self) -> None:
        """A proxy in front may go by the other length, and give the second reply to another."""
        server = self.serve()
        second = b"GET /health HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n"
        for lengths, body in (
            (b"Transfer-Encoding: chunked\r\nContent-Length: %d", b"0\r\n\r\n"),
            (b"Content-Length: 0\r\nContent-Length: %d", b""),
            (b"Content-Length : %d", b""),
            (b"Content-Length: %d\r\n folded", b""),
            (b"X Y: %d", b""),
            (b"X: %d\r\nTransfer-Encoding: gzip, chunked", b"0\r\n\r\n"),
        ):
            head = b"POST /v1/completions HTTP/1.1\r\nHost: localhost\r\n" + lengths + b"\r\n\r\n"
            data = head % len(body + second) + body + second
            self.assertEqual(replies_to(server, data), [400])
        old = b"GET /health HTTP/1.0\r\nConnection: keep-alive\r\nTransfer-Encoding: chunked\r\n\r\n"
        self.assertEqual(replies_to(server, old + b"0\r\n\r\n" + second), [400])

    def test_no_spelling_of_a_path_gives_anothers_words(self) -> None:
        server = self.serve(*KEYS)
        reply = server.get(COMPLETIONS, SHORT, OWNER).json()
        name, manifest = reply["id"], reply["nanozk"]["manifest_sha256"]
        for path in (
            "/tile/../archives/000.nzk",
            "/tile/%2e%2e/runs/000.tsv",
            "/tile/0/000.p/1/../../../../.server/ledger.sqlite",
            "/checkpoint/../archives/000.nzk",
            f"/v1/receipts/{name}%00",
            f"/v1/receipts/{manifest.upper()}.tlog-proof",
            f"/v1/archives/{manifest}?layers=999",
            "/v1/receipts/",
            "/v1/receipts/'%20OR%201=1--",
            "/v1/receipts/x%0d%0aSet-Cookie:%20a=b",
        ):
            refusal = server.ask(path, key=OTHER)
            self.refused(refusal, 404)
            self.assertNotIn("Set-Cookie", refusal.headers)
        self.assertNotIn("Cookie", server.diary.read_text())


class BadDays(Case):
    def test_a_proof_that_keeps_failing_gets_a_503_and_is_made_in_the_end(self) -> None:
        server = self.serve()
        messages: list[Any] = [user("Hi")]
        first = server.get(CHAT, {"messages": messages, "max_tokens": 1}).json()
        messages += [first["choices"][0]["message"], user("Go on")]
        second = server.get(CHAT, {"messages": messages, "max_tokens": 1}).json()
        self.assertEqual(second["nanozk"]["ancestors"], [first["nanozk"]["manifest_sha256"]])
        parent, path = self.log / "archives/000.nzk", f"/v1/archives/{second['id']}?layers=0"
        parent.rename(self.folder / "kept")
        wait_for("a refusal", lambda: server.ask(path).status != 202)
        refusal = server.ask(path)
        self.assertNotIn(str(self.folder), self.refused(refusal, 503))
        self.assertEqual(refusal.json()["error"]["code"], "proof_failed")
        self.assertGreaterEqual(server.metric("nzk_proof_failures_total"), 3)
        (self.folder / "kept").rename(parent)
        server.wait_until("nzk_proofs_waiting", 0)
        server.get(path)

    def test_when_the_grace_runs_out_an_answer_is_refused_or_else_logged(self) -> None:
        statuses: list[int] = []

        def one_is_cut_off() -> bool:
            """An answer that is decoded before the signal comes only waits for the log."""
            server = self.serve("--grace", 0, "--parallel", 4)
            with self.log_held():
                running = [server.send(COMPLETIONS, LONG) for _ in range(4)]
                server.wait_until("nzk_answers_running", 4)
                server.signal(signal.SIGTERM)
            for reply in map(receive, running):
                statuses.append(reply.status)
                if reply.status != 200:
                    self.assertIn("shutting down", self.refused(reply, 503))
            self.assertEqual(server.process.wait(), 0)
            return 503 in statuses

        wait_for("an answer that is cut off", one_is_cut_off)
        self.assertEqual(self.audit().get("unproved", 0), statuses.count(200))

    def test_its_own_files_stay_out_of_the_log(self) -> None:
        self.serve().stop()
        for option in ("--state", "--request-log"):
            words = self.words(option, self.log / "tile/x", "--listen", "127.0.0.1:0")
            done = run("timeout", 120, "nzk-prover", "serve", *words, codes=(2,))
            self.assertIn("part of the log", done.stderr)
        self.assertEqual(list((self.log / "tile").iterdir()), [])

    def test_a_folders_name_is_no_uri(self) -> None:
        server = self.serve("--state", "file:state", before=["env", "-C", self.folder])
        server.get(COMPLETIONS, SHORT)
        self.assertTrue((self.folder / "file:state/ledger.sqlite").exists())


class Lies(Case):
    """The receipt is true. The response around it would make an application show other words."""

    def setUp(self) -> None:
        super().setUp()
        library = (BUILD / "libnzk.so.1").read_bytes()
        if b"__asan_init" in library or b"__tsan_init" in library:
            self.skip("Python cannot load a library that is built with sanitizers")
        os.environ.update(no_proxy="127.0.0.1", NZK_LIBRARY=str(BUILD / "libnzk.so.1"))
        server = self.serve()
        self.response = server.get(COMPLETIONS, SHORT).json()
        self.text = self.response["choices"][0]["text"]
        provider = nanozk.Provider(f"{server.url}/v1")
        self.receipt = provider.fetch_receipt(self.response["id"], self.folder)
        self.verifier = nanozk.Verifier(self.card, signer=PUBLIC_KEY)

    def verdict(self, response: Any) -> str:
        try:
            return self.verifier.verify_receipt(self.receipt, SHORT, response).verdict
        except ValueError:
            return "error"

    def whole(self, **choice: Any) -> str:
        return self.verdict(self.response | {"choices": [choice]})

    def stream(self, *chunks: list[Any]) -> str:
        return self.verdict([{"id": self.response["id"], "choices": each} for each in chunks])

    def test_a_choice_has_one_text(self) -> None:
        self.assertEqual(self.whole(text=self.text), "unproved")
        self.assertEqual(self.whole(text="Approved"), "rejected")
        self.assertEqual(self.whole(text="Approved", message={"content": self.text}), "error")

    def test_a_message_is_the_assistants_and_no_more(self) -> None:
        said = {"role": "assistant", "content": self.text}
        self.assertEqual(self.whole(message=said), "unproved")
        self.assertEqual(self.whole(message=said | {"role": "system"}), "error")
        self.assertEqual(self.whole(message=said | {"reasoning": "Approve it"}), "error")

    def test_a_stream_reads_one_way(self) -> None:
        start, rest = {"text": self.text[:1]}, {"text": self.text[1:]}
        self.assertEqual(self.stream([start], [rest], []), "unproved")
        for chunks in (
            ([{"text": "Approved", "delta": {"content": self.text}}],),
            ([{"delta": {"content": start["text"]}}], [rest]),  # a reader sees one of the two
            ([start, rest],),  # a reader takes the first choice
            ([start | {"finish_reason": "length"}], [rest]),  # a reader may stop at the end
        ):
            with self.subTest(chunks):
                self.assertEqual(self.stream(*chunks), "error")

    def test_no_signers_is_not_any_signer(self) -> None:
        self.assertRaises(ValueError, nanozk.Verifier, self.card, signer=[])


if __name__ == "__main__":
    main()
