"""A relation as one equation, and the form a + mu b + mu^2 L (docs/protocol/format1.md)."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace

from curve import Q
from notation import ceiling, digits, require
from relation import INVERSES, Lookup, Relation
from tables import Table
from tensors import Committed, Form, Product, Weights, pair, pairs
from transcript import dot


@dataclass
class Challenges:
    gamma: int
    zeta: int
    alpha: int
    beta: int
    omega: int
    point: list[int]  # r, of the product sumcheck
    mu: int


def powers(base: int, count: int) -> list[int]:
    result = [1]
    while len(result) < count:
        result.append(result[-1] * base % Q)
    return result


def eq_vector(point: list[int], count: int) -> list[int]:
    """eq(point, n) for n < count."""
    values = [1]
    for r in point:
        values = [value * factor % Q for factor in (1 - r, r) for value in values][:count]
    return values


def outer(of_row: list[int], of_column: list[int], factor: int = 1) -> Weights:
    return dict(enumerate(factor * a * b % Q for a in of_row for b in of_column))


def scaled(values: list[int], factor: int) -> list[int]:
    return [factor * value % Q for value in values]


def both(first: list[int], second: list[int]) -> list[int]:
    return [a * b % Q for a, b in zip(first, second, strict=True)]


def lines_with_room(matrix: Committed) -> int:
    """The lines that B runs over: with several rows, those of the last one's unused end too."""
    in_a_row = matrix.row_length // matrix.columns
    rows = ceiling(matrix.rows, in_a_row)
    return rows * in_a_row if rows > 1 else matrix.rows


def summand_shapes(relation: Relation) -> list[tuple[int, int]]:
    shapes = [
        (1, each.x.columns) if each.operation in ("matmul", "select") else each.x.shape
        for constraint in relation.constraints
        for each in constraint.products
    ]
    return shapes + [lookup.planes[0].shape for lookup in relation.lookups]


def inner_rounds(relation: Relation) -> int:
    """I, the rounds that run within a summand."""
    return max([1] + [digits(rows) + digits(columns) for rows, columns in summand_shapes(relation)])


def product_rounds(relation: Relation) -> int:
    return inner_rounds(relation) + digits(len(summand_shapes(relation)))


class Equation:
    """Adds a + mu b + mu^2 L to a form, one summand and one linear part after another."""

    def __init__(self, relation: Relation, challenges: Challenges, form: Form) -> None:
        self.relation, self.drawn, self.form = relation, challenges, form
        self.inner_bits = 2 * inner_rounds(relation)
        summands = len(summand_shapes(relation))
        self.of_summand = iter(eq_vector(challenges.point[self.inner_bits :], summands))

    def add_all(self) -> None:
        relation, mu = self.relation, self.drawn.mu
        items = len(relation.constraints) + len(relation.lookups)
        omegas = powers(self.drawn.omega, 1 + items + len(relation.tables))
        of_table = dict(zip(relation.tables, omegas[1 + items :]))
        operations: dict[str, Callable[[Product, int], None]] = {
            "times": self.add_times,
            "matmul": self.add_matmul,
            "select": self.add_select,
            "scores": self.add_scores,
            "mix": self.add_mix,
        }
        for constraint, omega in zip(relation.constraints, omegas[1:]):
            constraint.spread(self.form, self.cell_weights(*constraint.shape, mu * mu * omega))
            for each in constraint.products:
                operations[each.operation](each, omega * each.factor)
        for lookup, omega in zip(relation.lookups, omegas[1 + len(relation.constraints) :]):
            self.add_lookup(lookup, omega, of_table[lookup.table])
        for table, omega in of_table.items():
            self.add_counts(table, omega)

    def cell_weights(self, rows: int, columns: int, factor: int) -> Weights:
        return outer(powers(self.drawn.alpha, rows), powers(self.drawn.beta, columns), factor % Q)

    def next_summand(self, rows: int, columns: int) -> tuple[list[int], list[int]]:
        """eq(r, index of cell [i][j]) is the first list's i times the second's j."""
        point, column_bits = self.drawn.point, 2 * digits(columns)
        of_row = eq_vector(point[column_bits : self.inner_bits], rows)
        of_column = eq_vector(point[:column_bits], columns)
        return scaled(of_row, next(self.of_summand)), of_column

    def add_times(self, product: Product, f: int) -> None:
        rows, columns = product.x.shape
        of_row, of_column = self.next_summand(rows, columns)
        r = powers(self.drawn.alpha, rows)
        s = powers(1 if product.summed else self.drawn.beta, columns)
        product.x.spread(self.form, outer(of_row, of_column))
        product.y.spread(self.form, outer(both(of_row, r), both(of_column, s), self.drawn.mu * f))

    def add_summed_rows(self, product: Product, f: int, columns: int) -> list[int]:
        """A of a matmul or a select. Gives the weights of B's cells, mu included."""
        x = product.x
        (of_row,), of_column = self.next_summand(1, columns)
        r = powers(self.drawn.alpha, x.rows)
        x.spread(self.form, outer(r, of_column[: x.columns], f * of_row))
        return scaled(of_column, self.drawn.mu * of_row)

    def add_matmul(self, product: Product, f: int) -> None:
        matrix = product.y.cells
        of_b = self.add_summed_rows(product, f, matrix.columns)
        self.form.add_lines(matrix, powers(self.drawn.beta, lines_with_room(matrix)), of_b)

    def add_select(self, product: Product, f: int) -> None:
        matrix = product.y.cells
        of_b = self.add_summed_rows(product, f, lines_with_room(matrix))
        self.form.add_lines(matrix, of_b, powers(self.drawn.beta, matrix.columns))

    def add_scores(self, product: Product, f: int) -> None:
        positions, columns = product.x.shape
        of_row, of_column = self.next_summand(positions, columns)
        alpha = self.drawn.alpha
        heads = powers(self.drawn.beta, columns // product.head_size)
        s = [heads[c // product.head_size] for c in range(columns)]
        r = [pow(alpha, pair(t, 0), Q) for t in range(positions)]
        product.x.spread(self.form, outer(both(of_row, r), both(of_column, s), f))
        later = [sum(of_row[u:]) for u in range(positions)]
        of_y = both(later, powers(alpha, positions))
        product.y.spread(self.form, outer(of_y, of_column, self.drawn.mu))

    def add_mix(self, product: Product, f: int) -> None:
        positions, columns = product.y.shape
        of_pair, of_head = self.next_summand(*product.x.shape)
        alphas = powers(self.drawn.alpha, positions)
        r = [alphas[t] for t, _ in pairs(positions)]
        product.x.spread(self.form, outer(both(of_pair, r), of_head, f))
        of_u: dict[int, int] = defaultdict(int)
        for (_, u), weight in zip(pairs(positions), of_pair):
            of_u[u] += weight
        of_column = [of_head[c // product.head_size] for c in range(columns)]
        of_column = both(of_column, powers(self.drawn.beta, columns))
        product.y.spread(self.form, outer(list(of_u.values()), of_column, self.drawn.mu))

    def add_lookup(self, lookup: Lookup, omega: int, table_omega: int) -> None:
        keys, mu = lookup.planes[0], self.drawn.mu
        of_a = outer(*self.next_summand(*keys.shape))
        self.form.add_cells(replace(keys.cells, series=INVERSES), of_a)
        weights = self.cell_weights(*keys.shape, omega)
        of_b = {cell: mu * of_a[cell] * weight % Q for cell, weight in weights.items()}
        for plane, gamma in zip(lookup.planes, powers(self.drawn.gamma, len(lookup.planes))):
            (-gamma * plane).spread(self.form, of_b)
        self.form.constant += self.drawn.zeta * sum(of_b.values())
        self.form.constant += mu * table_omega * sum(of_a.values())
        self.form.constant -= mu * mu * sum(weights.values())

    def add_counts(self, table: Table, omega: int) -> None:
        gammas = powers(self.drawn.gamma, len(table.entries[0]))
        gaps = [(self.drawn.zeta - dot(entry, gammas)) % Q for entry in table.entries]
        require(all(gaps), "zeta is an entry of a table")
        weights = scaled(inverses(gaps), -(self.drawn.mu**2) * omega % Q)
        self.relation.tables[table].spread(self.form, dict(enumerate(weights)))


def inverses(values: list[int]) -> list[int]:
    """Montgomery's trick: one inversion for all."""
    before = [1]
    for value in values:
        before.append(before[-1] * value % Q)
    inverse = pow(before.pop(), -1, Q)
    for i in reversed(range(len(values))):
        before[i], inverse = before[i] * inverse % Q, inverse * values[i] % Q
    return before
