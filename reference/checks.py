"""The checks C1 to C4, and the verdict (docs/format.md, "The checks")."""

import secrets
from collections.abc import Callable
from dataclasses import dataclass, field

from archive import Archive, Challenge, Opening
from card import Card, path
from curve import Q, combination, decode_point, is_identity
from generators import commit
from manifest import Part
from notation import Malformed, Rejected, require, well_formed
from proof import read_proof
from signatures import check_signature
from stamps import check_stamp
from tokenizer import Tokenizer
from transcript import Terms


@dataclass
class Expectations:
    """What comes from the auditor."""

    model_id: bytes
    card: Card | None = None
    opening: Opening | None = None
    challenge: Challenge | None = None
    layers: list[str] | None = None  # such as "3" or "3.mlp"
    signers: list[bytes] = field(default_factory=list)
    authorities: bytes | None = None


def all_hold(equations: list[Terms]) -> bool:
    """Whether each is the identity, by one sum with random weights."""
    weighted = [(secrets.randbelow(Q - 1) + 1, terms) for terms in equations]
    return is_identity(combination((w * s, point) for w, terms in weighted for s, point in terms))


class Audit:
    def __init__(self, archive: Archive, expected: Expectations) -> None:
        self.archive, self.expected, self.manifest = archive, expected, archive.manifest
        self.statement = archive.manifest.statement
        self.failures: dict[str, str] = {}  # the reason, by the check's name
        self.obstacles: dict[str, str] = {}  # likewise, why a check could not be made
        self.failed_layers: set[int] = set()
        self.chosen = self.choose()
        self.run("C1", self.check_model)
        self.run("C2", self.check_chain)
        if "C1" not in self.failures | self.obstacles:
            self.run("C4", self.check_input_and_output)
            self.run("C3", self.check_proofs)
        self.run("expectations", self.check_expectations)
        self.run("challenge", self.check_challenge)
        self.run("signatures", self.check_signatures)
        self.run("stamps", self.check_time_stamps)

    @property
    def verdict(self) -> str:
        if self.failures:
            return "rejected"
        if self.obstacles:
            return "error"
        return "accepted" if self.chosen == self.manifest.parts() else "partial"

    @property
    def card(self) -> Card:
        card = self.expected.card or self.archive.card
        if card is None:
            raise Malformed("the archive is thin: give the model's card")
        return card

    def choose(self) -> list[Part]:
        parts, names = self.manifest.parts(), self.expected.layers
        if self.expected.challenge:
            return [part for part in parts if part.layer in self.expected.challenge.layers]
        if names is None:
            return parts
        for name in names:
            known = any(name in (str(part), str(part.layer)) for part in parts)
            well_formed(known, f"the archive has no layer {name}")
        return [part for part in parts if str(part) in names or str(part.layer) in names]

    def run(self, name: str, check: Callable[[], None]) -> None:
        try:
            check()
        except Rejected as reason:
            self.failures[name] = str(reason)
        except Malformed as reason:
            self.obstacles[name] = str(reason)

    def check_model(self) -> None:
        model_id, layers = self.manifest.model_id, self.manifest.layers
        require(model_id == self.expected.model_id, "the archive names another model")
        for card in (self.card, self.archive.card):
            require(card is None or card.id == model_id, "the card is of another model")
        require(len(layers) == self.card.description.blocks + 2, "the layers are not the model's")
        for index, layer in enumerate(layers):
            # Short of a collision, no other path of this length leads to the same root.
            require(layer.path == path(self.card.leaves, index + 1), f"path {index} is wrong")

    def check_chain(self) -> None:
        chain = self.manifest.computed_chain()
        for index, layer in enumerate(self.manifest.layers):
            require(layer.chain == chain[index], f"the chain breaks at layer {index}")
            decode_point(layer.boundary)
            if layer.middle:
                decode_point(layer.middle)

    def check_fit(self, opened: list[int]) -> None:
        model, statement = self.card.description, self.statement
        require(statement.positions <= model.context, "the text is longer than the context")
        highest = max(opened + statement.prompt_tokens + statement.answer_tokens)
        require(highest < model.vocabulary, f"token {highest} is outside the vocabulary")

    def check_proofs(self) -> None:
        equations: dict[Part, Terms] = {}
        reasons: dict[Part, str] = {}
        for part in self.chosen:
            try:
                require(part in self.archive.proofs, "the proof is absent")
                self.check_fit([])
                proof = self.archive.proofs[part]
                equations[part] = read_proof(self.card, self.manifest, part, proof)
            except Rejected as reason:
                reasons[part] = str(reason)
        if not all_hold(list(equations.values())):
            for part, terms in equations.items():
                if len(equations) == 1 or not is_identity(combination(terms)):
                    reasons[part] = "the proof does not hold"
        self.failed_layers = {part.layer for part in reasons.keys() & self.archive.proofs.keys()}
        require(not reasons, "; ".join(f"layer {p}: {reasons[p]}" for p in sorted(reasons)))

    def check_ending(self) -> None:
        statement = self.statement
        ends = [token in self.card.description.end_tokens for token in statement.answer_tokens]
        require(len(ends) <= statement.max_tokens, "the answer is longer than its limit")
        require(not any(ends[:-1]), "the answer goes on after an end token")
        require(statement.stopped_by_token == ends[-1], "the reason to stop is wrong")
        require(ends[-1] or len(ends) == statement.max_tokens, "the answer is cut short")

    def check_input_and_output(self) -> None:
        statement = self.statement
        opening = self.expected.opening if statement.is_private else None
        tokenizer = Tokenizer(self.card.tokenizer_file)
        self.check_fit(opening.prompt_tokens if opening else [])
        self.check_ending()
        require(statement.nonce or not statement.temperature, "sampling needs a nonce")
        answer = statement.answer_tokens
        require(tokenizer.decode(answer) == statement.answer, "the answer is not its tokens' text")
        last = commit(answer, self.manifest.output_blinder)
        require(last == self.manifest.layers[-1].boundary, "the last boundary is not the answer")
        if opening:
            opened = commit(opening.prompt_tokens, opening.blinder)
            require(len(opening.prompt_tokens) == statement.prompt_length, "the lengths differ")
            require(opened == statement.prompt_commitment, "the opening is of another prompt")
        if shown := opening or (None if statement.is_private else statement):
            same = tokenizer.encode(shown.prompt) == shown.prompt_tokens
            require(same, "the prompt is not its tokens' text")

    def check_expectations(self) -> None:
        require(self.statement.is_private or not self.expected.opening, "the prompt is not private")

    def check_challenge(self) -> None:
        if challenge := self.expected.challenge:
            manifest, count = self.manifest, len(self.manifest.layers)
            chain = manifest.computed_chain()[count - 1]
            digests = [manifest.model_id, self.statement.digest(), chain, manifest.middles()]
            same = digests == challenge.digests and count == challenge.layer_count
            require(same, "this is not the run that was challenged")

    def check_signatures(self) -> None:
        for key, signature in self.archive.signatures.items():
            check_signature(key, signature, self.manifest.data)
        for key in self.expected.signers:
            require(key in self.archive.signatures, f"{key.hex()} has not signed")

    def check_time_stamps(self) -> None:
        data, authorities = self.manifest.data, self.expected.authorities
        trusted, obstacles = [], []
        for stamp in self.archive.time_stamps:
            try:
                trusted.append(check_stamp(stamp, data, authorities))
            except Malformed as obstacle:  # a false stamp after it must still reject
                obstacles.append(obstacle)
        if obstacles:
            raise obstacles[0]
        require(any(trusted) or not authorities, "no time stamp is from the expected authority")
