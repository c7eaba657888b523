"""Check C4: the input and the output (docs/format.md)."""

from archive import Opening
from card import Card
from chat import Chat
from chat_tokens import encode_chat
from description import Description
from generators import commit
from manifest import Manifest
from noise import check_noise
from notation import require
from statement import Statement
from tokenizer import Tokenizer


def check_fit(model: Description, statement: Statement, opened: list[int]) -> None:
    """Without this a statement has no relations."""
    require(statement.positions <= model.context, "the text is longer than the context")
    highest = max(opened + statement.prompt_tokens + statement.answer_tokens, default=0)
    require(highest < model.vocabulary, f"token {highest} is outside the vocabulary")
    require(statement.top_k < model.vocabulary, "top_k drops no token")
    is_filtered = statement.top_k or statement.top_p
    require(statement.temperature or not is_filtered, "a filter needs a temperature")


def check_ending(model: Description, statement: Statement, tokenizer: Tokenizer) -> None:
    said, stop = b"", None if statement.max_tokens else "limit"
    for count, token in enumerate(statement.answer_tokens, 1):
        require(stop is None, "the answer goes on after its end")
        said += tokenizer.piece(token)
        if token in model.end_tokens and not statement.ignore_end:
            stop = "end-token"
        elif any(each in said for each in statement.stop_strings):
            stop = "stop-string"
        elif count == statement.max_tokens:
            stop = "limit"
    require(stop, "the answer is cut short")
    require(stop == statement.stop, "the reason to stop is wrong")


def check_prompt(
    tokenizer: Tokenizer, shown: Statement | Opening, answered: bool, continues: bool
) -> None:
    chat: Chat | None = shown.chat
    if chat:
        text, ids = encode_chat(tokenizer, chat, answered, continues)
        require(text == shown.prompt, "the messages do not give the prompt")
    else:
        ids = tokenizer.encode(shown.prompt, with_start=not continues)
    require(ids == shown.prompt_tokens, "the prompt is not its tokens' text")


def check_opening(statement: Statement, opening: Opening) -> None:
    parts = statement.parts if statement.is_private else statement.parts[:1]
    length = sum(part.length for part in parts)
    require(len(opening.prompt_tokens) == length, "the opening has another length")
    inherited = sum(bool(part.commitment) for part in parts) - 1
    require(len(opening.inherited_blinders) >= inherited, "the opening lacks a blinder")
    blinders = [*opening.inherited_blinders[:inherited], opening.blinder]
    for part in parts:
        ids = opening.prompt_tokens[part.first : part.first + part.length]
        if part.commitment:
            bound_length = part.length if statement.format > 1 else 0
            same = commit(ids, blinders.pop(0), bound_length) == part.commitment
        else:
            same = ids == statement.ids(part.first, part.length)
        require(same, "the opening is of another prompt")


def check_input_and_output(card: Card, manifest: Manifest, opening: Opening | None) -> None:
    model, statement, tokenizer = card.description, manifest.statement, card.tokenizer
    answer, answered = statement.answer_tokens, statement.max_tokens > 0
    check_fit(model, statement, opening.prompt_tokens if opening else [])
    check_ending(model, statement, tokenizer)
    require(statement.nonce or not (statement.temperature and answered), "sampling needs a nonce")
    check_noise(statement, manifest.model_id, model.sampling_key)
    require(tokenizer.decode(answer) == statement.answer, "the answer is not its tokens' text")
    last = commit(answer, manifest.output_blinder)
    require(last == manifest.layers[-1].boundary, "the last boundary is not the answer")
    if opening:
        check_opening(statement, opening)
        check_prompt(tokenizer, opening, answered and statement.is_private, False)
    if not statement.is_private:
        check_prompt(tokenizer, statement, answered, bool(statement.hidden_prefix))
