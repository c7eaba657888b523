#!/usr/bin/env -S python3 -B
"""The real `openai` package, with only its base URL changed. NZK_TEST_PYTHON may name a Python that
has it."""

import importlib
import importlib.util
import os
import sys
from typing import Any

from case import KEYS, NONCE, OWNER, Case, main, user


class Client(Case):
    model = "keyed"

    def test_the_openai_package_takes_replies_streams_and_errors(self) -> None:
        if importlib.util.find_spec("openai") is None:
            self.skip("the Python package openai is missing")
        openai: Any = importlib.import_module("openai")
        server = self.serve(*KEYS)
        # Strict, the package holds each reply to its types. It must not go through a proxy.
        client = openai.OpenAI(
            base_url=f"{server.url}/v1",
            api_key=OWNER,
            max_retries=0,
            http_client=openai.DefaultHttpxClient(trust_env=False),
            _strict_response_validation=True,
        )
        self.addCleanup(client.close)
        (model,) = client.models.list()
        self.assertEqual(client.models.retrieve(model.id).id, model.id)

        extra = {"nonce": NONCE, "top_k": 20}
        asked = {"model": model.id, "temperature": 0.8, "max_tokens": 12, "extra_body": extra}
        messages: list[Any] = [user("Who comes?")]
        raw = client.chat.completions.with_raw_response.create(messages=messages, **asked)
        answer = raw.parse()
        text = answer.choices[0].message.content
        self.assertEqual(raw.headers["x-receipt-id"], answer.id)
        stated = self.stated(server, answer.id, OWNER)
        self.assertEqual((stated["text"], stated["nonce"]), (text, NONCE))

        usage = {"include_usage": True}
        with client.chat.completions.stream(messages=messages, stream_options=usage, **asked) as it:
            streamed = it.until_done().current_completion_snapshot
        self.assertEqual(
            (streamed.choices[0].message.content, streamed.usage), (text, answer.usage)
        )

        messages += [answer.choices[0].message, user("Why?")]
        following = client.chat.completions.create(messages=messages, **asked)
        self.assertGreater(following.usage.prompt_tokens_details.cached_tokens, 0)

        text = client.completions.create(prompt="ROMEO:", **asked).choices[0].text
        # The package's type for these chunks leaves out the null that precedes a finish_reason.
        client._strict_response_validation = False
        chunks = client.completions.create(prompt="ROMEO:", stream=True, **asked)
        self.assertEqual("".join(chunk.choices[0].text for chunk in chunks), text)

        with self.assertRaises(openai.BadRequestError) as caught:
            client.chat.completions.create(messages=messages, logprobs=True, **asked)
        self.assertEqual(caught.exception.param, "logprobs")
        self.assertRaises(openai.NotFoundError, client.models.retrieve, "other")
        self.assertRaises(openai.AuthenticationError, client.with_options(api_key="x").models.list)


if __name__ == "__main__":
    if python := os.environ.pop("NZK_TEST_PYTHON", ""):
        os.execvp(python, [python, "-B", *sys.argv])
    main()
