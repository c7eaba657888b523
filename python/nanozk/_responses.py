"""From what a client received to the one JSON object that libnzk compares."""

from collections.abc import Mapping
from typing import Any


def _as_dict(body: Any) -> dict[str, Any]:
    return dict(body if isinstance(body, Mapping) else body.model_dump())


def _merge(parts: list[Any]) -> dict[str, Any]:
    """All keys of the parts. An empty value, or the usual role, hides no other value."""
    merged: dict[str, Any] = {}
    for part in parts:
        for key, value in part.items():
            kept = merged.get(key)
            usual = key == "role" and kept == "assistant"
            if not kept or (usual and value):
                merged[key] = value
    return merged


def _join(chunks: list[dict[str, Any]]) -> dict[str, Any]:
    """The response that a stream adds up to. What is no text is kept, for libnzk to refuse."""
    ids = {chunk.get("id") for chunk in chunks}
    lists = [chunk.get("choices") or [] for chunk in chunks]
    choices = [choice for own in lists for choice in own]
    # An application reads a chunk's first choice, and may stop at the first that ends.
    if (
        len(ids) != 1
        or any(len(own) > 1 for own in lists)
        or any(choice.get("index", 0) != 0 for choice in choices)
        or any(choice.get("finish_reason") for choice in choices[:-1])
    ):
        raise ValueError("the chunks are not those of one stream with one choice")
    texts = [choice["text"] for choice in choices if choice.get("text") is not None]
    deltas = [choice["delta"] for choice in choices if choice.get("delta") is not None]
    if any(choice.get("message") is not None for choice in choices):
        raise ValueError("a chunk has a message, which is no part of a stream")
    # Of other keys only the names are kept, as libnzk refuses "Delta" or "Choices".
    joined: dict[str, Any] = dict.fromkeys(_merge(choices))
    if choices:
        joined["finish_reason"] = choices[-1].get("finish_reason")
    if texts:
        joined["text"] = "".join(texts)
    if deltas or not texts:
        content = "".join(delta.get("content") or "" for delta in deltas)
        joined["message"] = {**_merge(deltas), "content": content}
    return {**dict.fromkeys(_merge(chunks)), "id": ids.pop(), "choices": [joined]}


def as_response(response: Any) -> dict[str, Any]:
    """Takes a response, or a stream's chunks; each a mapping or an object of `openai`."""
    if isinstance(response, Mapping) or hasattr(response, "model_dump"):
        return _as_dict(response)
    return _join([_as_dict(chunk) for chunk in response])
