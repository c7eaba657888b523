#!/usr/bin/env -S python3 -B
"""Limits, slow and leaving clients, TLS, and what the operator sees."""

import contextlib
import re
import select
import socket
import sqlite3
import ssl

from case import KEYS, LONG, OPERATOR, OTHER, OWNER, SHORT, Case, main, user
from harness import CHAT, COMPLETIONS, events_of, receive, run, wait_for


class Limits(Case):
    def test_a_large_body_or_chat_gets_a_413(self) -> None:
        server = self.serve("--max-body", 1000, "--max-messages", 2)
        fitting = b'{"prompt": "A", "max_tokens": 1}'.ljust(1000)
        server.get(COMPLETIONS, fitting)
        for body in (fitting + b" ", iter([fitting, b" "]), b" " * (8 << 20)):
            self.assertIn("1000 bytes", self.refused(server.ask(COMPLETIONS, body), 413))
        with contextlib.closing(server.connect()) as unsent:
            unsent.request("POST", COMPLETIONS, headers={"Content-Length": str(1 << 40)})
            self.refused(receive(unsent), 413)
        self.refused(server.ask(CHAT, {"messages": [user("A")] * 3}), 413, "messages")
        with server.socket() as raw:
            raw.sendall(b"GET /health HTTP/1.1\r\nX-Long: ".ljust(40 << 10, b"a"))
            self.assertIn(b" 431 ", raw.recv(100))

    def test_headers_that_are_taken_leave_room_for_the_answer(self) -> None:
        server = self.serve()
        stream = SHORT | {"stream": True}
        self.assertEqual(server.ask(COMPLETIONS, stream, X="a" * 32200).events()[-1], "[DONE]")
        many = {f"X{number}": "a" for number in range(480)}
        for headers in ({"X": "a" * 32768}, {"Cookie": "a=" + "a" * 16384}, many):
            self.refused(server.ask(COMPLETIONS, stream, **headers), 431)
        self.assertEqual(server.metric("nzk_log_entries"), 1)

    def test_an_escaped_zero_cuts_nothing_short(self) -> None:
        server = self.serve()
        body = server.get(COMPLETIONS, SHORT).json()
        receipt, model = f"/v1/receipts/{body['id']}", f"/v1/models/{body['model']}"
        for path in ("/health", "/%68ealth", "/checkpoint", "/tile/0/000.p/1", receipt, model):
            server.get(path)
            self.refused(server.ask(path + "%00"), 404)
            self.refused(server.ask(path + "%00more"), 404)

    def test_only_tiles_may_be_cached(self) -> None:
        server = self.serve()
        name = server.get(COMPLETIONS, SHORT).json()["id"]
        for path in ("/tile/0/000.p/1", "/tile/entries/000.p/1"):
            self.assertIn("immutable", server.get(path).headers["Cache-Control"])
        for path in ("/tile/0/000.p/2", "/checkpoint", f"/v1/receipts/{name}"):
            self.assertEqual(server.ask(path).headers.get_all("Cache-Control"), ["no-store"])

    def test_a_ledger_is_private_and_anothers_is_left_alone(self) -> None:
        self.serve("--state", self.folder).stop()
        ledger = self.folder / "ledger.sqlite"
        self.assertEqual(ledger.stat().st_mode & 0o777, 0o600)
        words = self.words("--state", self.folder, "--listen", "127.0.0.1:0")
        for version, reason in ((2, "format 2, which needs a newer"), (0, "another program's")):
            with contextlib.closing(sqlite3.connect(ledger)) as other:
                other.executescript(f"PRAGMA journal_mode = DELETE; PRAGMA user_version = {version}")
            before = ledger.read_bytes()
            self.assertIn(reason, run("nzk-prover", "serve", *words, codes=[2]).stderr)
            self.assertEqual(ledger.read_bytes(), before)

    def test_a_full_queue_refuses_and_a_client_that_leaves_it_is_dropped(self) -> None:
        server = self.serve(*KEYS, "--parallel", 1, "--max-queue", 2)
        with self.log_held():
            running = server.send(COMPLETIONS, SHORT, OWNER)
            server.wait_until("nzk_answers_running", 1, OPERATOR)
            leaving = server.send(COMPLETIONS, SHORT, OWNER)
            server.wait_until("nzk_answers_waiting", 1, OPERATOR)
            self.refused(server.ask(COMPLETIONS, SHORT, OWNER), 429)
            staying = server.send(COMPLETIONS, SHORT, OTHER)
            server.wait_until("nzk_answers_waiting", 2, OPERATOR)
            self.refused(server.ask(COMPLETIONS, SHORT, OPERATOR), 503)
            leaving.close()
            server.wait_until("nzk_answers_waiting", 1, OPERATOR)
        self.assertEqual([receive(each).status for each in (running, staying)], [200, 200])
        self.assertEqual(server.metric("nzk_log_entries", OPERATOR), 2)
        server.wait_until("nzk_answers_abandoned_total", 1, OPERATOR)

    def test_a_stream_that_breaks_off_leaves_no_receipt_and_shows_no_noise(self) -> None:
        self.model = "keyed"
        server = self.serve()
        # The toy is so quick that an answer may end before its client has left.
        for _ in range(50):
            connection = server.send(COMPLETIONS, LONG | {"stream": True, "temperature": 1})
            with contextlib.closing(connection), connection.getresponse() as response:
                chunk = next(events_of(iter(response)))
            server.wait_until("nzk_answers_running", 0)
            if server.ask(f"/v1/receipts/{chunk['id']}").status == 404:
                break
        else:
            self.fail("no answer was cancelled")
        self.assertEqual(sorted(chunk), ["choices", "created", "id", "model", "object"])
        self.refused(server.ask(f"/v1/archives/{chunk['id']}"), 404)
        server.stop()
        (line,) = (each for each in self.requests_logged() if each.get("id") == chunk["id"])
        self.assertEqual((line["complete"], line["logged"]), (False, False))

    def test_a_key_may_wait_for_only_so_many_proofs(self) -> None:
        server = self.serve(*KEYS, "--max-proofs", 1)
        paths = [f"/v1/archives/{server.get(COMPLETIONS, SHORT, OWNER).json()['id']}" for _ in "ab"]
        with self.log_held():
            self.assertEqual([server.ask(paths[0], key=OWNER).status for _ in "ab"], [202, 202])
            self.refused(server.ask(paths[1], key=OWNER), 429)
            self.assertEqual(server.ask(paths[1], key=OPERATOR).status, 202)

    def test_a_connection_past_the_limit_gets_a_503(self) -> None:
        server = self.serve("--max-connections", 2, "--timeout", 3600)
        with server.socket(), server.socket():
            self.refused(server.ask("/health"), 503)
            self.refused(server.ask(COMPLETIONS, SHORT), 503)
        wait_for("a free place", lambda: server.ask("/health").status == 200)

    def test_a_client_that_drips_is_cut_off_and_one_that_waits_is_not(self) -> None:
        server = self.serve("--timeout", 1)
        head = f"POST {COMPLETIONS} HTTP/1.1\r\nHost: localhost\r\n".encode()
        with self.log_held():
            waiting = server.send(COMPLETIONS, SHORT)
            starts = (head + b"X-Slow: ", head + b"Content-Length: 999999\r\n\r\n")
            slow = [server.socket() for _ in starts]
            for each, start in zip(slow, starts, strict=True):
                self.addCleanup(each.close)
                each.sendall(start)

            def all_are_cut_off() -> bool:
                for each in slow:
                    with contextlib.suppress(OSError):
                        each.send(b"a")
                return len(select.select(slow, [], [], 0)[0]) == len(slow)

            wait_for("the deadline", all_are_cut_off)
            for each in slow:
                with contextlib.suppress(ConnectionError):
                    self.assertEqual(each.recv(100), b"")
        self.assertEqual(receive(waiting).status, 200)

    def test_tls(self) -> None:
        certificate, key = self.folder / "cert.pem", self.folder / "key.pem"
        run(
            *("openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256"),
            *("-nodes", "-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1"),
            *("-keyout", key, "-out", certificate),
        )
        wrong = self.words("--listen", "127.0.0.1:0", "--tls-cert", key, "--tls-key", key)
        self.assertIn("HTTPS", run("nzk-prover", "serve", *wrong, codes=[2]).stderr)
        server = self.serve("--tls-cert", certificate, "--tls-key", key)
        self.assertTrue(server.url.startswith("https://"))
        self.assertRaises(Exception, server.ask, "/health")
        server.tls = ssl.create_default_context(cafile=certificate)
        self.assertEqual(server.get(COMPLETIONS, SHORT | {"stream": True}).events()[-1], "[DONE]")
        self.refused(server.ask(COMPLETIONS, b" " * (2 << 20)), 413)

    def test_the_request_log_and_the_metrics_hold_no_words_and_no_key(self) -> None:
        server = self.serve(*KEYS)
        name = server.get(COMPLETIONS, {"prompt": "Marmalade", "max_tokens": 2}, OWNER).json()["id"]
        server.ask(COMPLETIONS, {"Marmalade": 1}, OWNER)
        server.ask("/Marmalade?key=Marmalade", key="Marmalade")
        server.wait_until('nzk_requests_total{route="other",status="404"}', 1, OPERATOR)
        server.wait_until("nzk_answer_seconds_count", 1, OPERATOR)
        self.assertEqual(server.metric("nzk_prompt_tokens_total", OPERATOR), 9)
        metrics = server.get("/metrics", key=OPERATOR).body.decode()
        for text in metrics.splitlines():
            self.assertRegex(text, r'^(# (HELP|TYPE) \w+ .+|\w+(\{(\w+="[^"]*",?)+\})? [0-9.]+)$')
        server.stop()
        self.assertIsNone(re.search(f"Marmalade|{OWNER}", metrics + server.diary.read_text()))
        (line,) = (each for each in self.requests_logged() if each.get("id") == name)
        self.assertEqual((line["status"], line["answer_tokens"], line["logged"]), (200, 2, True))

    def test_a_request_log_is_continued_after_a_restart(self) -> None:
        for _ in range(2):
            server = self.serve("--request-log", self.folder / "requests")
            server.get("/health")
            server.stop()
        self.assertEqual((self.folder / "requests").read_text().count('"/health"'), 2)
        self.assertEqual(self.requests_logged(), [])

    def test_with_memory_for_one_call_at_a_time_answers_and_proofs_all_end(self) -> None:
        server = self.serve("--memory", 0.001, "--prove", "all")
        for _ in range(3):
            server.get(COMPLETIONS, SHORT)
        server.wait_until("nzk_proofs_waiting", 0)
        self.assertEqual(server.metric("nzk_proof_failures_total"), 0)
        self.assertEqual(self.audit(), {"accepted": 3})

    def test_a_bad_start_says_why_and_writes_nothing(self) -> None:
        (self.folder / "none").write_text("# no key\n\n")
        (self.folder / "spaced").write_text("one two\n")
        with socket.create_server(("127.0.0.1", 0)) as taken:
            for reason, *options in (
                ("needs an API key", "--listen", "0.0.0.0:0"),
                ("needs an API key", "--listen", "[::]:0"),
                ("not an IP address and a port", "--listen", "8080"),
                ("Address already in use", "--listen", f"127.0.0.1:{taken.getsockname()[1]}"),
                ("holds no key", "--api-key-file", str(self.folder / "none")),
                ("line 1", "--api-key-file", str(self.folder / "spaced")),
                ("--prove", "--prove", "10"),
                ("--prove", "--prove", "101%"),
                ("--temperature above 0", "--top-p", "0.9"),
                ("--tls-key", "--tls-cert", "cert.pem"),
            ):
                error = run("nzk-prover", "serve", *self.words(*options), codes=[2]).stderr
                self.assertRegex(error, f"^nzk-prover: .*{reason}.*\n$")
        self.assertFalse(self.log.exists())
        words = ["nzk-prover", "serve", *self.words("--listen", "127.0.0.1:0")]
        few_files = ["sh", "-c", 'ulimit -n 300 && exec "$@"', "sh"]
        self.assertIn("--max-connections", run(*few_files, *words, codes=[2]).stderr)
        card = self.card.read_bytes()
        self.assertIn("another kind", run(*words, "--request-log", self.card, codes=[2]).stderr)
        self.assertEqual(self.card.read_bytes(), card)
        self.serve()
        self.assertIn("another server", run(*words, codes=[2]).stderr)


if __name__ == "__main__":
    main()
