"""The four lists of a relation, and what appends to them (docs/protocol/format1.md, "Planes")."""

from dataclasses import dataclass

from notation import ceiling, up
from tables import Table, range_table
from tensors import Committed, Tensor, of_committed, public

Shape = tuple[int, int]
KEYS, VALUES, INVERSES = "keys", "values", "inverses"


@dataclass
class Lookup:
    table: Table
    planes: tuple[Tensor, ...]  # the first is the key plane


class Relation:
    def __init__(self) -> None:
        self.planes: list[Committed] = []
        self.constraints: list[Tensor] = []
        self.lookups: list[Lookup] = []
        self.tables: dict[Table, Tensor] = {}  # in order of first use, each with its counts

    def witness(self, shape: Shape) -> Tensor:
        rows, columns = shape
        stride = up(columns, 64) if columns >= 1024 else columns
        self.planes.append(Committed(rows, columns, VALUES, stride))
        return of_committed(self.planes[-1])

    def zero(self, x: Tensor) -> None:
        self.constraints.append(x)

    def entry(self, table: Table, *planes: Tensor) -> None:
        if table not in self.tables:
            self.tables[table] = self.witness((1, len(table.entries)))
        planes[0].cells.series = KEYS
        self.lookups.append(Lookup(table, planes))

    def ranged(self, shape: Shape, least: int, bits: int) -> Tensor:
        value = public([[least] * shape[1]] * shape[0])
        limbs, shift = ceiling(bits, 11), 0
        for k in range(limbs):
            width = (bits + k) // limbs
            limb = self.witness(shape)
            self.entry(range_table(width), limb)
            value += (1 << shift) * limb
            shift += width
        return value

    def committed(self, x: Tensor) -> Tensor:
        y = self.witness(x.shape)
        self.zero(x - y)
        return y.with_fraction(x.fraction)

    def below(self, x: Tensor, bits: int) -> Tensor:
        y = self.ranged(x.shape, 0, bits)
        self.zero(x - y)
        return y
