"""Text to tokens, and tokens to text (docs/protocol/tokenizer.md)."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import pairwise

from notation import Malformed, well_formed
from tokenizer_file import MARK, AddedToken, PreTokenizer, TokenizerFile, expect

UNPRINTABLE = [*range(0x21), *range(0x7F, 0xA1), 0xAD]
LETTERS = [chr(0x100 + UNPRINTABLE.index(b) if b in UNPRINTABLE else b) for b in range(256)]
BYTES = {letter: byte for byte, letter in enumerate(LETTERS)}
SEPARATORS = [c for c in map(chr, range(0x3001)) if unicodedata.category(c)[0] == "Z"]
WHITE_SPACE = "\t\n\v\f\r\x85" + "".join(SEPARATORS)


def check_unicode_version(text: str) -> None:
    """Python keeps its own Unicode and 3.2. What both agree on is taken to hold for 14.0 too."""
    if unicodedata.unidata_version != "14.0.0":
        same = all(unicodedata.category(c) == unicodedata.ucd_3_2_0.category(c) for c in set(text))
        well_formed(same, "this prompt needs a Python with Unicode 14.0, such as 3.11")


def stand_in(character: str) -> str:
    """An ASCII character, or the mark, that every pattern treats alike."""
    category = unicodedata.category(character)
    if character in "\x1c\x1d\x1e\x1f":
        return "!"
    if character.isascii() or character == MARK:
        return character
    if character == "\u017f":
        return "S"  # like it, a letter that only (?i:s) matches
    if character == "\x85" or category[0] == "Z":
        return "\t"
    return {"L": "a", "N": "0"}.get(category[0], "!")


def cut(text: str, pattern: str) -> list[str]:
    """Python's `re` has no \\p, so this matches a text of ASCII stand-ins instead."""
    pattern = pattern.replace(r"\p{L}\p{N}]", "a-zA-Z0-9]")
    pattern = pattern.replace(r"\p{L}", "[a-zA-Z]").replace(r"\p{N}", "[0-9]")
    matches = re.finditer(pattern, "".join(map(stand_in, text)))
    edges = {0, len(text), *(edge for match in matches for edge in match.span())}
    return [text[start:end] for start, end in pairwise(sorted(edges))]


def cut_out(text: str, tokens: dict[str, AddedToken]) -> Iterator[int | str]:
    """The ids of added tokens, and the stretches around them that are not empty."""
    longest_first = "|".join(map(re.escape, sorted(tokens, key=len, reverse=True)))
    while tokens and (match := re.search(longest_first, text)):
        token, before, after = tokens[match[0]], text[: match.start()], text[match.end() :]
        if stretch := before.rstrip(WHITE_SPACE) if token.strips_left else before:
            yield stretch
        yield token.id
        text = after.lstrip(WHITE_SPACE) if token.strips_right else after
    if text:
        yield text


class Tokenizer(TokenizerFile):
    def __init__(self, data: bytes) -> None:
        super().__init__(data)
        self.raw = {token.content: token for token in self.added if token.raw}
        self.normalized = {self.normalize(t.content): t for t in self.added if not t.raw}
        expect(len(self.raw) + len(self.normalized) == len(self.added), "added token: it is twice")
        expect(all(len(text.encode()) <= 128 for text in self.normalized), "added token")

    def normalize(self, text: str) -> str:
        for kind in self.normalizers:
            if kind == "NFC":
                text = unicodedata.normalize("NFC", text)
            else:
                text = MARK + text if kind == "Prepend" else text.replace(" ", MARK)
        return text

    def encode(self, prompt: str) -> list[int]:
        check_unicode_version(prompt)
        ids = list(self.start_tokens)
        for piece in cut_out(prompt, self.raw):
            if isinstance(piece, int):
                ids.append(piece)
                continue
            for stretch in cut_out(self.normalize(piece), self.normalized):
                if isinstance(stretch, int):
                    ids.append(stretch)
                else:
                    self.emit(stretch, self.pre_tokenizers, ids)
        return ids

    def emit(self, text: str, steps: list[PreTokenizer], ids: list[int]) -> None:
        if not steps:
            ids += self.encode_word(text)
            return
        step = steps[0]
        if step.prefix == MARK:
            text = text.replace(" ", MARK)
        first = len(ids) == len(self.start_tokens)
        if step.scheme == "always" or (step.scheme == "first" and first):
            text = step.prefix + text.removeprefix(step.prefix)
        for piece in cut(text, step.pattern) if step.pattern else [text]:
            self.emit(piece, steps[1:], ids)

    def encode_word(self, word: str) -> list[int]:
        if self.byte_level:
            word = "".join(LETTERS[byte] for byte in word.encode())
        if self.ignore_merges and word in self.vocab:
            return [self.vocab[word]]
        ids = self.symbols(word)
        while found := [
            (self.merges[p], i) for i, p in enumerate(pairwise(ids)) if p in self.merges
        ]:
            (_, merged), i = min(found)
            ids[i : i + 2] = [merged]
        return ids

    def symbols(self, word: str) -> list[int]:
        ids: list[int] = []
        after_unknown = False
        for character in word:
            names = [character]
            if character not in self.vocab and self.byte_fallback:
                names = [f"<0x{byte:02X}>" for byte in character.encode()]
            known = all(name in self.vocab for name in names)
            if known:
                ids += [self.vocab[name] for name in names]
            elif self.unknown is None:
                raise Malformed(f"the tokenizer has no token for U+{ord(character):04X}")
            elif not (self.fuse_unknown and after_unknown):
                ids.append(self.unknown)
            after_unknown = not known
        return ids

    def piece(self, number: int) -> bytes:
        text = self.texts.get(number, "")
        if self.byte_level:
            added = any(token.id == number for token in self.added)
            if added or not set(text) <= BYTES.keys():
                return text.encode()
            return bytes(BYTES[letter] for letter in text)
        if self.byte_fallback and re.fullmatch("<0x[0-9a-fA-F]{2}>", text):
            return bytes.fromhex(text[3:5])
        return text.replace(MARK, " ").encode()

    def decode(self, ids: list[int]) -> str:
        return b"".join(map(self.piece, ids)).decode(errors="replace")
