"""From a layer's proof to the point that must be the identity (docs/protocol/format1.md)."""

from card import Card
from curve import Point, Q, decode_point
from equation import Challenges, Equation, eq_vector, powers, product_rounds
from layers import INPUT, MIDDLE, OUTPUT, LayerRelation
from layout import Layout, lay_out
from manifest import Manifest, Part
from notation import NO_POINT, digits, require, sha256, sized, u32
from relation import INVERSES, KEYS, VALUES
from tensors import Form
from transcript import Terms, Transcript, read_inner_product

GRID_SUM = [1, 1, 0, 1, 1, 0, 0, 0, 0]


class Message:
    """A hidden message, with each slot's coefficient in the sum of the checks' left sides."""

    def __init__(self, transcript: Transcript, slots: int) -> None:
        self.commitment = transcript.point()
        self.coefficients = [0] * slots

    def add(self, weight: int, coefficients: list[int]) -> None:
        for slot, coefficient in enumerate(coefficients):
            self.coefficients[slot] += weight * coefficient


class Grid(Message):
    def __init__(self, transcript: Transcript) -> None:
        super().__init__(transcript, 9)
        self.point = [transcript.challenge("x"), transcript.challenge("y")]

    def add_sum(self, weight: int) -> None:
        self.add(weight, GRID_SUM)

    def add_value(self, weight: int) -> None:
        of_x, of_y = ([1 - r, r, r * (r - 1)] for r in self.point)
        self.add(weight, [a * b for b in of_y for a in of_x])


def point_of(grids: list[Grid]) -> list[int]:
    return [r for grid in grids for r in grid.point]


def boundaries(manifest: Manifest, layer: int) -> dict[str, bytes]:
    before = manifest.layers[layer - 1].boundary if layer else manifest.statement.prompt_commitment
    return {
        INPUT: before or NO_POINT,
        MIDDLE: manifest.layers[layer].middle or NO_POINT,
        OUTPUT: manifest.layers[layer].boundary,
    }


def seed(
    card: Card, manifest: Manifest, part: Part, relation: LayerRelation, layout: Layout
) -> bytes:
    chain = manifest.computed_chain()
    return sha256(
        sized(b"NanoZK/1/layer-proof"),
        manifest.model_id,
        card.leaves[part.layer + 1],
        manifest.statement.digest(),
        *boundaries(manifest, part.layer).values(),
        chain[part.layer - 1],
        chain[part.layer],
        u32(part.layer, part.half),
        u32(layout.columns, layout.key_rows, layout.value_rows),
        u32(len(relation.constraints), len(relation.lookups), len(relation.tables)),
        *(table.encoding() for table in relation.tables),
    )


def public_rows(card: Card, manifest: Manifest, layer: int) -> dict[str, list[Point]]:
    rows = {name: [data] for name, data in boundaries(manifest, layer).items()}
    rows |= card.commitments[layer]
    return {name: [*map(decode_point, series)] for name, series in rows.items()}


def read_proof(card: Card, manifest: Manifest, part: Part, proof: bytes) -> Terms:
    rows = public_rows(card, manifest, part.layer)
    relation = LayerRelation(card.description, manifest.statement, part)
    longest = max(tensor.cells.row_length for tensor in relation.weights.values())
    boundary_cells = manifest.statement.positions * card.description.width
    layout = lay_out(relation.planes, boundary_cells, longest, part.is_half)

    transcript = Transcript(seed(card, manifest, part, relation, layout), proof)
    rows[KEYS] = [transcript.point() for _ in range(layout.key_rows)]
    rows[VALUES] = [transcript.point() for _ in range(layout.value_rows)]
    gamma, zeta = map(transcript.challenge, ("gamma", "zeta"))
    rows[INVERSES] = [transcript.point() for _ in range(layout.key_rows)]
    alpha, beta, omega = map(transcript.challenge, ("alpha", "beta", "omega"))
    products = [Grid(transcript) for _ in range(product_rounds(relation))]
    product = Message(transcript, 4)  # a, b, m and m b
    e = transcript.challenge("e")
    z = transcript.scalar()
    mu = transcript.challenge("mu")
    columns = [Grid(transcript) for _ in range(digits(layout.columns))]
    lambda_, rho = map(transcript.challenge, ("lambda", "rho"))

    form = Form(eq_vector(point_of(columns), layout.columns))
    drawn = Challenges(gamma, zeta, alpha, beta, omega, point_of(products), mu)
    Equation(relation, drawn, form).add_all()

    weights = powers(lambda_, 2 + len(products) + len(columns))
    columns[-1].add_value(-weights[0])
    product.add(weights[1], [1, 0, e, 0])
    product.add(weights[2], [0, z, 0, -e])
    products[-1].add_value(-weights[2])
    columns[0].add_sum(weights[3])
    product.add(weights[3], [-1, -mu, 0, 0])
    products[0].add_sum(weights[3] * mu * mu)
    neighbours = [*zip(products, products[1:]), *zip(columns, columns[1:])]
    for (earlier, later), weight in zip(neighbours, weights[4:], strict=True):
        later.add_sum(weight)
        earlier.add_value(-weight)

    point = [(factor, rows[series][row]) for (series, row), factor in form.factors.items()]
    slots: list[int] = []
    for j, message in enumerate([*products, product, *columns], 1):
        point.append((pow(rho, j, Q), message.commitment))
        over_rho = pow(rho, -j, Q)
        slots += [coefficient * over_rho % Q for coefficient in message.coefficients]
    value = weights[1] * z - weights[3] * form.constant
    terms = read_inner_product(transcript, point, form.eq, slots, value)
    require(not transcript.unread, "the proof is too long")
    return terms
