"""Tensors: matrices of polynomials in committed cells (docs/protocol/relations.md).

The verifier never knows a cell's value. All that it asks of a tensor is to `spread` a weight for
each of its cells onto the committed cells that they are made of, which builds up a `Form`.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from curve import Q
from transcript import dot

Weights = dict[int, int]  # by a cell's number, i * columns + j; an absent cell has the weight 0


@dataclass(eq=False)
class Committed:
    """A plane, a boundary or a weight tensor, as it lies in a named series of committed rows."""

    rows: int
    columns: int
    series: str
    stride: int
    row_length: int = 0  # `layout` sets this and `start` for a plane
    start: int = 0

    def place(self, i: int, j: int) -> tuple[int, int]:
        """The committed row and column of a cell."""
        return divmod(self.start + i * self.stride + j, self.row_length)


class Form:
    """K + sum of u_j[c] row_j[c], kept as K and the factors f_j = sum of eq(t, c) u_j[c]."""

    def __init__(self, eq: list[int]) -> None:
        self.eq = eq
        self.constant = 0
        self.factors: dict[tuple[str, int], int] = defaultdict(int)

    def add_cells(self, cells: Committed, weights: Weights) -> None:
        for number, weight in weights.items():
            row, column = cells.place(*divmod(number, cells.columns))
            self.factors[cells.series, row] += weight * self.eq[column]

    def add_lines(self, matrix: Committed, of_line: list[int], of_column: list[int]) -> None:
        """Cell [i][j] has the weight of_line[i] of_column[j]. No line crosses a committed row."""
        sums: dict[int, int] = {}
        for line, weight in enumerate(of_line):
            row, first = matrix.place(line, 0)
            if first not in sums:
                sums[first] = dot(of_column, self.eq[first : first + matrix.columns])
            self.factors[matrix.series, row] += weight * sums[first]


@dataclass(frozen=True)
class Product:
    """An operation of degree 2, with its integer factor in a tensor."""

    operation: str  # "times", "matmul", "select", "scores" or "mix"
    x: "Tensor"
    y: "Tensor"
    head_size: int  # for scores and mix
    factor: int = 1
    summed: bool = False  # its columns are added together


@dataclass(frozen=True)
class Tensor:
    """A linear part plus products. `+` and `-` keep the left side's fraction and align nothing."""

    rows: int
    columns: int
    spread: Callable[[Form, Weights], None]  # of the linear part
    fraction: int = 0
    products: tuple[Product, ...] = ()
    committed: Committed | None = None  # if the tensor is just that

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def cells(self) -> Committed:
        assert self.committed is not None
        return self.committed

    def with_fraction(self, fraction: int) -> "Tensor":
        return replace(self, fraction=fraction)

    def __add__(self, other: "Tensor | int") -> "Tensor":
        x, y = of_one_shape(self, public([[other]]) if isinstance(other, int) else other)

        def spread(form: Form, weights: Weights) -> None:
            x.spread(form, weights)
            y.spread(form, weights)

        return Tensor(x.rows, x.columns, spread, x.fraction, x.products + y.products)

    def __rmul__(self, factor: int) -> "Tensor":
        def spread(form: Form, weights: Weights) -> None:
            self.spread(form, {cell: factor * weight % Q for cell, weight in weights.items()})

        products = tuple(replace(each, factor=factor * each.factor) for each in self.products)
        return Tensor(self.rows, self.columns, spread, self.fraction, products)

    def __sub__(self, other: "Tensor | int") -> "Tensor":
        return self + -1 * other

    def __rsub__(self, other: int) -> "Tensor":
        return -1 * self + other


def of_committed(cells: Committed, fraction: int = 0) -> Tensor:
    def spread(form: Form, weights: Weights) -> None:
        form.add_cells(cells, weights)

    return Tensor(cells.rows, cells.columns, spread, fraction, committed=cells)


def public(values: Sequence[Sequence[int]], fraction: int = 0) -> Tensor:
    cells = [value for row in values for value in row]

    def spread(form: Form, weights: Weights) -> None:
        form.constant += sum(cells[cell] * weight for cell, weight in weights.items())

    return Tensor(len(values), len(values[0]), spread, fraction)


def gathered(
    x: Tensor, rows: int, columns: int, sources: Callable[[int, int], list[tuple[int, int]]]
) -> Tensor:
    """Cell [i][j] is the sum of the cells sources(i, j) of the linear tensor x."""
    assert not x.products

    def spread(form: Form, weights: Weights) -> None:
        moved: Weights = defaultdict(int)
        for cell, weight in weights.items():
            for i, j in sources(*divmod(cell, columns)):
                moved[i * x.columns + j] += weight
        x.spread(form, moved)

    return Tensor(rows, columns, spread, x.fraction)


def take_rows(x: Tensor, rows: Sequence[int | None]) -> Tensor:
    """None gives a row of zeros."""

    def sources(i: int, j: int) -> list[tuple[int, int]]:
        row = rows[i]
        return [] if row is None else [(row, j)]

    return gathered(x, len(rows), x.columns, sources)


def take_columns(x: Tensor, columns: Sequence[int]) -> Tensor:
    return gathered(x, x.rows, len(columns), lambda i, j: [(i, columns[j])])


def of_one_shape(x: Tensor, y: Tensor) -> tuple[Tensor, Tensor]:
    """Repeats a single row or column."""
    rows, columns = max(x.rows, y.rows), max(x.columns, y.columns)

    def repeated(z: Tensor) -> Tensor:
        if z.shape == (rows, columns):
            return z
        assert z.rows in (1, rows) and z.columns in (1, columns)
        return gathered(z, rows, columns, lambda i, j: [(i % z.rows, j % z.columns)])

    return repeated(x), repeated(y)


def sums(x: Tensor) -> Tensor:
    linear = replace(x, products=())
    total = gathered(linear, x.rows, 1, lambda i, _: [(i, j) for j in range(x.columns)])
    return replace(total, products=tuple(replace(each, summed=True) for each in x.products))


def product(
    operation: str, x: Tensor, y: Tensor, shape: tuple[int, int], head_size: int = 0
) -> Tensor:
    assert not x.products and not y.products
    products = (Product(operation, x, y, head_size),)
    return Tensor(*shape, lambda form, weights: None, x.fraction + y.fraction, products)


def times(x: Tensor, y: Tensor) -> Tensor:
    x, y = of_one_shape(x, y)
    return product("times", x, y, x.shape)


def matmul(x: Tensor, matrix: Tensor) -> Tensor:
    return product("matmul", x, matrix, (x.rows, matrix.rows))


def select(x: Tensor, matrix: Tensor, rows: int) -> Tensor:
    """Rows of zeros follow, up to `rows`."""
    return product("select", x, matrix, (rows, matrix.columns))


def scores(x: Tensor, y: Tensor, head_size: int) -> Tensor:
    return product("scores", x, y, (pair(x.rows, 0), x.columns // head_size), head_size)


def mix(e: Tensor, y: Tensor, head_size: int) -> Tensor:
    return product("mix", e, y, y.shape, head_size)


def pair(t: int, u: int) -> int:
    return t * (t + 1) // 2 + u


def pairs(positions: int) -> list[tuple[int, int]]:
    return [(t, u) for t in range(positions) for u in range(t + 1)]
