"""Check C3: an archive's proofs, of either format (docs/format.md)."""

import secrets

from archive import Archive
from card import Card
from curve import Q, combination, is_identity
from manifest import Part
from notation import Rejected, require
from proof1.proof import read_proof
from proof2.proof import Group
from proof2.stores import Trail
from texts import check_fit
from transcript import Terms


def all_hold(equations: list[Terms]) -> bool:
    """Whether each is the identity, by one sum with random weights."""
    weighted = [(secrets.randbelow(Q - 1) + 1, terms) for terms in equations]
    return is_identity(combination((w * s, point) for w, terms in weighted for s, point in terms))


class Proofs:
    """Verifies those of the chosen claims that the archive has. A joint proof is taken whole."""

    def __init__(self, card: Card, archive: Archive, chosen: list[Part]) -> None:
        self.card, self.manifest = card, archive.manifest
        self.absent = [part for part in chosen if not archive.has_proof(part)]
        self.failures: dict[Part, str] = {}  # each with its reason
        self.trails: dict[Part, Trail] = {}
        groups: dict[tuple[Part, ...], bytes] = {
            (part,): archive.proofs[part] for part in chosen if part in archive.proofs
        }
        if archive.joint is not None and chosen:
            groups = {tuple(self.manifest.parts()): archive.joint}
        length = sum(map(len, groups.values()))
        is_packed = self.manifest.format > 1 and length // 4 > archive.size
        require(not is_packed, "the proofs are packed further than true ones can be")

        equations: dict[tuple[Part, ...], Terms] = {}
        for parts, proof in groups.items():
            try:
                equations[parts] = self.read([*parts], proof)
            except Rejected as reason:
                self.failures |= dict.fromkeys(parts, str(reason))
        if not all_hold(list(equations.values())):
            for parts, terms in equations.items():
                if len(equations) == 1 or not is_identity(combination(terms)):
                    self.failures |= dict.fromkeys(parts, "the proof does not hold")

    def read(self, parts: list[Part], proof: bytes) -> Terms:
        model, statement = self.card.description, self.manifest.statement
        check_fit(model, statement, [])
        if self.manifest.format == 1:
            return read_proof(self.card, self.manifest, parts[0], proof)
        group = Group(self.card, self.manifest, parts, proof)
        self.trails |= group.trails
        return group.terms
