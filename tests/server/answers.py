#!/usr/bin/env -S python3 -B
"""What the two routes answer, whole and streamed, and what they refuse."""

import hashlib
import json
from typing import Any

from case import NONCE, PUBLIC_KEY, SHORT, Case, main, text_of, user
from harness import CHAT, COMPLETIONS, receive, run


class Answers(Case):
    def test_an_answer_is_the_command_lines_and_has_a_signed_logged_receipt(self) -> None:
        server = self.serve()
        reply = server.get(COMPLETIONS, {"model": "any name", "prompt": "ROMEO:"})
        body, expected = reply.json(), self.ran("--prompt", "ROMEO:", "--max-tokens", 16)["text"]
        choice = {"index": 0, "text": expected, "logprobs": None, "finish_reason": "length"}
        self.assertEqual(body["choices"], [choice])
        self.assertEqual(body["usage"]["total_tokens"], 6 + 16)
        self.assertEqual(body["model"], server.get("/v1/models").json()["data"][0]["id"])
        self.assertEqual(reply.headers["X-Receipt-Id"], body["id"])
        self.assertRegex(body["id"], "^cmpl-[0-9a-f]{32}$")

        receipt = self.save("a.nzk", server.ask(f"/v1/receipts/{body['id']}"))
        place = self.save("a.tlog-proof", server.ask(f"/v1/receipts/{body['id']}.tlog-proof"))
        report = self.verify(
            *(
                receipt,
                "--receipt",
                "--id",
                body["id"],
                "--prompt",
                "ROMEO:",
                "--signer",
                PUBLIC_KEY,
            ),
            *("--log-proof", place, "--log-key", PUBLIC_KEY),
        )
        self.assertEqual((report["verdict"], report["text"]), ("unverified", expected))
        manifest = run("tar", "--zstd", "-xOf", receipt, "manifest.yaml").stdout
        self.assertEqual(body["nanozk"]["manifest_sha256"], hashlib.sha256(manifest.encode()).hexdigest())
        self.assertEqual(server.get("/v1/card").body, self.card.read_bytes())
        for name in ("checkpoint", "tile/0/000.p/1", "tile/entries/000.p/1"):
            self.assertEqual(server.get(f"/{name}").body, (self.log / name).read_bytes())
        self.assertEqual(self.audit(), {"unproved": 1})

    def test_a_chat_takes_parts_nulls_and_either_name_of_the_limit(self) -> None:
        server = self.serve("--max-tokens", 5)
        plain = [{"role": "system", "content": "Be brief."}, user("Who comes?")]
        (self.folder / "m.json").write_text(json.dumps(plain))
        options = ["--messages", self.folder / "m.json", "--chat-format", "chatml"]
        expected = self.ran(*map(str, options), "--max-tokens", 5)["text"]
        parts = [{"type": "text", "text": text} for text in ("Who ", "comes?")]
        nulls = dict.fromkeys(("max_tokens", "temperature", "stop", "n", "tools", "stream", "seed"))
        harmless = {"n": 1, "top_p": 1.0, "frequency_penalty": 0.0, "logprobs": False, "tools": []}
        body: dict[str, Any]
        for body in (
            {"messages": plain, **nulls},
            {"messages": plain, "max_completion_tokens": 5, **harmless},
            {"messages": [plain[0] | {"role": "developer"}, {"role": "user", "content": parts}]},
        ):
            answer = server.get(CHAT, body).json()
            message = {"role": "assistant", "content": expected, "refusal": None}
            self.assertEqual(answer["choices"][0]["message"], message)
            self.assertEqual(self.stated(server, answer["id"])["messages"], plain)
        longer = server.get(CHAT, {"messages": plain, "max_completion_tokens": 7}).json()
        self.assertEqual(longer["usage"]["completion_tokens"], 7)
        # An application may send the message back as it came.
        server.get(CHAT, {"messages": [*plain, longer["choices"][0]["message"], user("And?")]})

    def test_the_usual_limit_is_cut_to_the_context(self) -> None:
        usage = self.serve().get(COMPLETIONS, {"prompt": "a" * 252}).json()["usage"]
        self.assertEqual(usage["completion_tokens"], 4)

    def test_a_stream_has_the_same_text_and_its_usage_when_asked(self) -> None:
        server = self.serve()
        request = {"messages": [user("Who comes?")], "max_tokens": 12}
        whole = server.get(CHAT, request).json()
        reply = server.get(CHAT, request | {"stream": True})
        *chunks, end = reply.events()
        self.assertEqual((reply.headers["Content-Type"], end), ("text/event-stream", "[DONE]"))
        self.assertEqual(text_of(chunks), whole["choices"][0]["message"]["content"])
        self.assertEqual(chunks[0]["choices"][0]["delta"]["role"], "assistant")
        reasons = [chunk["choices"][0]["finish_reason"] for chunk in chunks]
        self.assertEqual(reasons, [None] * (len(chunks) - 1) + ["length"])
        self.assertEqual({chunk["id"] for chunk in chunks}, {reply.headers["X-Receipt-Id"]})
        self.assertFalse(any("usage" in chunk for chunk in chunks))

        counted = request | {"stream": True, "stream_options": {"include_usage": True}}
        *chunks, last, _ = server.get(CHAT, counted).events()
        self.assertEqual((last["choices"], last["usage"]), ([], whole["usage"]))
        self.assertEqual([chunk["usage"] for chunk in chunks], [None] * len(chunks))

    def test_a_stop_string_across_tokens_is_withheld_unless_the_answer_ends_first(self) -> None:
        server = self.serve()
        request = {"prompt": "ROMEO:", "max_tokens": 20}
        text = server.get(COMPLETIONS, request).json()["choices"][0]["text"]
        stop = text[8:14]
        for stops, expected, reason in (
            (stop, text[: text.index(stop)], "stop"),
            (["never", text[-4:] + "~", "never"], text, "length"),
        ):
            whole = server.get(COMPLETIONS, request | {"stop": stops}).json()["choices"][0]
            self.assertEqual((whole["text"], whole["finish_reason"]), (expected, reason))
            events = server.get(COMPLETIONS, request | {"stop": stops, "stream": True}).events()
            self.assertEqual(text_of(events), expected)
            self.assertEqual(events[-2]["choices"][0]["finish_reason"], reason)

    def test_a_body_in_many_pieces_is_gathered(self) -> None:
        server = self.serve()
        body = (" " * 200_000 + json.dumps(SHORT)).encode()
        expected = server.get(COMPLETIONS, SHORT).json()["choices"]
        self.assertEqual(server.get(COMPLETIONS, body).json()["choices"], expected)
        pieces = (body[at : at + 7001] for at in range(0, len(body), 7001))
        self.assertEqual(receive(server.send(COMPLETIONS, pieces)).json()["choices"], expected)

    def test_what_cannot_be_proved_is_refused_by_name(self) -> None:
        server = self.serve()
        name: str
        value: Any
        for name, value in (
            *(("n", 2), ("best_of", 3), ("logprobs", True), ("logprobs", 0), ("top_logprobs", 2)),
            *(("frequency_penalty", 0.5), ("presence_penalty", -1), ("logit_bias", {"5": 1})),
            *(("echo", True), ("suffix", "x"), ("tools", [{}]), ("tool_choice", "required")),
            *(("response_format", {"type": "json_object"}), ("audio", {}), ("temprature", 0)),
            *(("max_tokens", 0), ("max_tokens", 1.5), ("max_tokens", "3"), ("max_tokens", 251)),
            *(("max_completion_tokens", 4), ("temperature", -1), ("temperature", "0")),
            *(("temperature", 1e-7), ("top_p", 0), ("top_p", 1.5), ("top_k", -2), ("seed", "1")),
            *(("nonce", "00"), ("nonce", 5), ("stop", ""), ("stop", [1]), ("stop", "x" * 257)),
            *(("stream", "yes"), ("stream_options", {"other": True}), ("user", 1), ("model", 1)),
            *(("prompt", ""), ("prompt", None), ("prompt", ["a", "b"]), ("prompt", [1])),
            *(("prompt", "a" * 256), ("messages", [user("Hi")])),
        ):
            with self.subTest(name=name, value=value):
                self.refused(server.ask(COMPLETIONS, SHORT | {name: value}), 400, name)
        self.refused(server.ask(COMPLETIONS, SHORT | {"seed": 1, "nonce": NONCE}), 400, "seed")
        self.refused(server.ask(COMPLETIONS, SHORT | {"model": "ab" * 32}), 404, "model")
        picture = {"role": "user", "content": [{"type": "image_url", "image_url": {"url": "x"}}]}
        for value in (None, [], "Hi", [picture], [{"role": "tool", "content": "1"}]):
            self.refused(server.ask(CHAT, {"messages": value}), 400, "messages")
        for body in (b"", b"{", b"[]", b'{"prompt": "\xff"}', b'{"n": 1, "n": 2}', b"[" * 5000):
            self.refused(server.ask(COMPLETIONS, body), 400)
        self.refused(server.ask(COMPLETIONS), 405)
        self.refused(server.ask("/v1/embeddings", SHORT), 404)
        self.assertEqual(server.metric("nzk_log_entries"), 0)


class OddTokens(Case):
    model = "odd"

    def test_a_character_across_two_tokens_is_sent_whole(self) -> None:
        server = self.serve()
        request = {"prompt": "ROMEO:", "max_tokens": 60, "ignore_end": True}
        expected = self.ran("--prompt", "ROMEO:", "--max-tokens", 60, "--ignore-end")["text"]
        self.assertIn("\u00e9", expected)
        events = server.get(COMPLETIONS, request | {"stream": True}).events()
        self.assertEqual(text_of(events), expected)

    def test_an_end_token_stops_the_answer_and_is_not_shown(self) -> None:
        body = self.serve().get(COMPLETIONS, SHORT).json()
        choice = body["choices"][0]
        self.assertEqual((choice["text"], choice["finish_reason"]), ("", "stop"))
        self.assertEqual(body["usage"]["completion_tokens"], 1)


if __name__ == "__main__":
    main()
