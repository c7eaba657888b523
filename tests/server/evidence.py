#!/usr/bin/env -S python3 -B
"""Proofs, challenges and conversations, and whose they are."""

import json
import signal
from typing import Any

from case import KEYS, OPERATOR, OTHER, OWNER, PUBLIC_KEY, SHORT, SIGNER, Case, main, user
from harness import CHAT, COMPLETIONS, Server, run, wait_for


def turn(server: Server, messages: list[Any], text: str, key: str, **more: Any) -> Any:
    """Asks, and appends the question and the answer to the messages."""
    messages.append(user(text))
    body = server.get(CHAT, {"messages": messages, "max_tokens": 4, **more}, key).json()
    messages.append({"role": "assistant", "content": body["choices"][0]["message"]["content"]})
    return body


def reused(body: Any) -> int:
    return int(body["usage"]["prompt_tokens_details"]["cached_tokens"])


class Evidence(Case):
    def challenge(self, server: Server, name: str, key: str) -> bytes:
        receipt = self.save("receipt.nzk", server.ask(f"/v1/receipts/{name}", key=key))
        path = self.folder / "challenge"
        run("nzk", "challenge", receipt, "--model", self.card, "--budget", 1, "-o", path)
        return path.read_bytes()

    def test_an_archive_is_proved_when_asked_for_and_goes_into_the_log(self) -> None:
        server = self.serve()
        name = server.get(COMPLETIONS, SHORT).json()["id"]
        self.assertEqual(server.metric("nzk_proofs_waiting"), 0)
        first = server.ask(f"/v1/archives/{name}")
        self.assertEqual((first.status, first.headers["Retry-After"]), (202, "1"))
        archive = self.save("a.nzk", server.get(f"/v1/archives/{name}"))
        report = self.verify(archive, "--id", name, "--signer", PUBLIC_KEY)
        self.assertEqual((report["verdict"], report["thin"]), ("accepted", False))
        self.assertTrue(self.stated(server, name)["receipt"])
        self.refused(server.ask(f"/v1/archives/{name}?layers=0,6"), 400, "layers")
        self.assertEqual(self.audit(), {"accepted": 1})

    def test_a_share_is_proved_unasked(self) -> None:
        server = self.serve("--prove", "25%")
        for _ in range(48):
            server.get(COMPLETIONS, {"prompt": "A", "max_tokens": 1})
        with self.log_held():
            chosen = server.metric("nzk_proofs_waiting") + server.metric("nzk_proofs_total")
        self.assertTrue(0 < chosen < 32, chosen)  # by chance, false once in a million runs

    def test_proofs_that_another_machine_logged_are_served(self) -> None:
        server = self.serve()
        name = server.get(COMPLETIONS, SHORT).json()["id"]
        receipt = self.save("r.nzk", server.ask(f"/v1/receipts/{name}"))
        model, reply = self.words()[:3], self.folder / "reply.nzk"
        run("nzk-prover", "answer", *model, receipt, "--joint", "-o", reply)
        run("nzk", "log", "add", self.log, reply, "--key", SIGNER)
        report = self.verify(self.save("a.nzk", server.ask(f"/v1/archives/{name}")))
        self.assertEqual((report["verdict"], report["joint"]["status"]), ("accepted", "passed"))

    def test_evidence_is_for_its_key_and_the_operators_also_after_a_kill(self) -> None:
        server = self.serve(*KEYS)
        body = server.get(COMPLETIONS, SHORT, OWNER).json()
        name, challenge = body["id"], self.challenge(server, body["id"], OWNER)
        server.kill()
        server = self.serve(*KEYS)
        unknown = server.ask("/v1/receipts/cmpl-" + "0" * 32, key=OTHER)
        self.refused(unknown, 404)
        for each in (name, body["nanozk"]["manifest_sha256"]):
            receipts = [f"/v1/receipts/{each}", f"/v1/receipts/{each}.tlog-proof"]
            for path in (*receipts, f"/v1/archives/{each}"):
                self.assertEqual(server.ask(path, key=OTHER).body, unknown.body)
                self.refused(server.ask(path), 401)
            for path in receipts:
                self.assertEqual(
                    server.get(path, key=OWNER).body, server.get(path, key=OPERATOR).body
                )
        self.assertEqual(server.ask("/v1/challenges", challenge, OTHER).body, unknown.body)
        self.assertEqual(server.metric("nzk_proofs_waiting", OPERATOR), 0)
        for path in ("/tile/../archives/000.nzk", "/tile/%2e%2e/.server/ledger.sqlite", "/lock"):
            self.refused(server.ask(path, key=OPERATOR), 404)
        for file in self.log.rglob("*"):
            self.assertFalse(file.is_file() and OWNER.encode() in file.read_bytes(), file)

    def test_after_a_change_of_model_old_receipts_are_given_and_not_proved(self) -> None:
        server = self.serve(*KEYS)
        body = server.get(COMPLETIONS, SHORT, OWNER).json()
        server.stop()
        self.model = "odd"
        server = self.serve(*KEYS)
        receipt = self.save("r.nzk", server.ask(f"/v1/receipts/{body['id']}?thin=0", key=OWNER))
        report = json.loads(run("nzk", "inspect", receipt, "--json").stdout)
        self.assertEqual((report["model_id"], report["thin"]), (body["model"], False))
        self.refused(server.ask(f"/v1/archives/{body['id']}", key=OWNER), 409)
        server.stop()
        # Without its state, the server no longer knows whose the receipt is.
        server = self.serve(*KEYS, "--state", self.folder / "new")
        path = f"/v1/receipts/{body['nanozk']['manifest_sha256']}"
        self.refused(server.ask(path, key=OWNER), 404)
        server.get(path, key=OPERATOR)

    def test_keys_are_needed_and_can_be_changed_while_it_runs(self) -> None:
        keys = self.folder / "keys"
        keys.write_text(f"\ufeff# ours\r\n {OPERATOR} \r\n\r\n{OWNER}")
        server = self.serve("--api-key-file", keys)
        for key in ("", OWNER[:-1], OWNER + "2", "# ours", OTHER):
            self.refused(server.ask(COMPLETIONS, SHORT, key), 401)
        self.refused(server.ask("/v1/models", Authorization="Bearer "), 401)
        self.refused(server.ask("/metrics", key=OWNER), 403)
        for path in ("/health", "/checkpoint"):
            server.get(path)
        server.get("/metrics", key=OPERATOR)
        keys.write_text("")
        server.signal(signal.SIGHUP)
        wait_for("a complaint", lambda: "stay as they were" in server.diary.read_text())
        server.get("/v1/models", key=OWNER)
        keys.write_text(f"{OPERATOR}\n{OTHER}\n")
        server.signal(signal.SIGHUP)
        wait_for("the new key", lambda: server.ask("/v1/models", key=OTHER).status == 200)
        self.refused(server.ask("/v1/models", key=OWNER), 401)

    def test_without_keys_a_web_page_is_turned_away(self) -> None:
        server = self.serve()
        self.refused(server.ask(COMPLETIONS, SHORT, Origin="http://page.example"), 403)
        self.refused(server.ask("/v1/models", Host="127.0.0.1.page.example:80"), 403)
        for host in ("localhost", "LOCALHOST:1", "[::1]", "[::1]:80"):
            self.assertEqual(server.ask("/v1/models", Host=host).status, 200)

    def test_a_challenge_is_answered_with_its_ancestors_and_only_for_a_logged_run(self) -> None:
        server = self.serve(*KEYS)
        messages: list[Any] = []
        turn(server, messages, "Who?", OWNER)
        challenge = self.challenge(server, turn(server, messages, "Why?", OWNER)["id"], OWNER)
        for field, status in ((b"statement: ", 404), (b"chain: ", 400), (b"model_id: ", 400)):
            at = challenge.index(field) + len(field) + 5
            other = b"1" if challenge[at : at + 1] == b"0" else b"0"
            changed = challenge[:at] + other + challenge[at + 1 :]
            self.refused(server.ask("/v1/challenges", changed, OWNER), status)
        for junk in (b"", b"kind: challenge\n", (self.folder / "receipt.nzk").read_bytes()):
            self.refused(server.ask("/v1/challenges", junk, OWNER), 400)
        self.assertEqual(server.metric("nzk_proofs_waiting", OPERATOR), 0)

        taken = server.ask("/v1/challenges", challenge, OWNER)
        self.assertEqual((taken.status, taken.headers["Location"]), (202, taken.json()["url"]))
        reply = self.save("reply.nzk", server.get(taken.json()["url"], key=OWNER))
        (parent,) = taken.json()["ancestors"]
        self.save("parent.nzk", server.ask(parent, key=OWNER))
        (self.folder / "receipt.nzk").unlink()
        report = self.verify(reply, "--challenge", self.folder / "challenge")
        self.assertEqual(report["verdict"], "partial", report["reason"])
        members = run("tar", "--zstd", "-tf", reply).stdout.split()
        self.assertEqual(len([name for name in members if name.startswith("proofs/0")]), 3)

    def test_a_turn_finds_its_parent_also_after_a_restart(self) -> None:
        server = self.serve(*KEYS)
        messages: list[Any] = []
        first = turn(server, messages, "Who?", OWNER)
        second = turn(server, messages, "Why?", OWNER)
        self.assertEqual([reused(first), reused(second)], [0, first["usage"]["total_tokens"] - 1])
        self.assertGreater(server.metric("nzk_cache_bytes", OPERATOR), 0)
        server.kill()
        server = self.serve(*KEYS)
        third = turn(server, messages, "So?", OWNER)
        hashes = [body["nanozk"]["manifest_sha256"] for body in (first, second)]
        self.assertEqual(third["nanozk"]["ancestors"], hashes)
        archive = self.save("third.nzk", server.get(f"/v1/archives/{third['id']}", key=OWNER))
        for each in hashes:
            self.save(f"{each}.nzk", server.ask(f"/v1/archives/{each}?thin=1", key=OWNER))
        (self.folder / "m.json").write_text(json.dumps(messages[:-1]))
        report = self.verify(archive, "--messages", self.folder / "m.json")
        self.assertEqual((report["verdict"], report["text"]), ("accepted", messages[-1]["content"]))
        self.assertEqual(self.audit(), {"accepted": 3})

    def test_nothing_is_reused_that_the_client_did_not_send_itself(self) -> None:
        server = self.serve(*KEYS)
        start = [{"role": "system", "content": "A long start, which many share. " * 3}]
        history: list[Any] = [*start]
        turn(server, history, "A secret", OWNER, user="u1")
        own = turn(server, [*history], "More", OWNER, user="u1")
        self.assertGreater(reused(own), 0)
        for key, end_user in ((OTHER, "u1"), (OPERATOR, "u1"), (OWNER, "u2"), (OWNER, None)):
            other = turn(server, [*history], "More", key, user=end_user)
            self.assertEqual((reused(other), other["nanozk"]["ancestors"]), (0, []))
            self.assertEqual(other["choices"], own["choices"])
        self.assertEqual(reused(turn(server, [*start], "Hello", OWNER, user="u1")), 0)
        history[-1]["content"] += " and more"
        self.assertEqual(reused(turn(server, history, "More", OWNER, user="u1")), 0)


if __name__ == "__main__":
    main()
