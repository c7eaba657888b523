"""The relations of the embedding, the blocks and the head (docs/protocol/layers.md)."""

from arithmetic import Arithmetic, add
from description import Description
from functions import cosine_sine, gumbel_noise
from manifest import MILLION, Half, Part, Statement
from notation import ceiling, digits
from tables import GELU, SILU, exp_table
from tensors import (
    Committed,
    Tensor,
    gathered,
    matmul,
    mix,
    of_committed,
    pair,
    pairs,
    public,
    scores,
    select,
    sums,
    take_columns,
    take_rows,
    times,
)

INPUT, MIDDLE, OUTPUT = "input boundary", "middle", "output boundary"


def one_row(series: str, rows: int, columns: int, fraction: int) -> Tensor:
    return of_committed(Committed(rows, columns, series, columns, rows * columns), fraction)


class LayerRelation(Arithmetic):
    def __init__(self, model: Description, statement: Statement, part: Part) -> None:
        super().__init__(model)
        self.statement = statement
        self.positions = statement.positions
        self.weights: dict[str, Tensor] = {}
        for tensor in model.tensors(part.layer):
            cells = Committed(
                tensor.lines, tensor.width, tensor.name, tensor.width, tensor.row_length
            )
            self.weights[tensor.name] = of_committed(cells, self.fraction("weight"))
        if part.layer == 0:
            self.embedding()
        elif part.layer <= model.blocks:
            self.block(part.half)
        else:
            self.head()

    def boundary(self, series: str) -> Tensor:
        return one_row(series, self.positions, self.model.width, self.fraction("residual"))

    def linear(self, x: Tensor, name: str) -> Tensor:
        return add(matmul(x, self.weights[name]), self.weights.get(f"{name}-bias"))

    def normed(self, x: Tensor, weights: str, number_format: str) -> Tensor:
        gain, bias = self.weights[f"{weights}-gain"], self.weights.get(f"{weights}-bias")
        return self.norm(x, gain, bias, number_format)

    def over_earlier(self, x: Tensor) -> Tensor:
        """Row t is the sum over u of the rows (t, u)."""
        return gathered(
            x, self.positions, x.columns, lambda t, h: [(pair(t, u), h) for u in range(t + 1)]
        )

    def rotate(self, x: Tensor) -> Tensor:
        size, p = self.model.head_size, len(self.model.rotary_turns)
        heads, still = x.columns // size, size - 2 * p
        cosines, sines = [], []
        for t in range(self.positions):
            angles = [cosine_sine(turns * t % (1 << 64)) for turns in self.model.rotary_turns]
            cosines.append(([c for c, _ in angles] * 2 + [1 << 18] * still) * heads)
            sines.append(([-s for _, s in angles] + [s for _, s in angles] + [0] * still) * heads)
        in_head = [*range(p, 2 * p), *range(p), *range(2 * p, size)]
        partners = take_columns(x, [h * size + i for h in range(heads) for i in in_head])
        turned = times(x, public(cosines, 18)) + times(partners, public(sines, 18))
        return self.round(turned, "rotated")

    def shares(self, s: Tensor) -> Tensor:
        maximum = self.ranged((self.positions, s.columns), -(1 << 32), 33)
        overflow = self.ranged(s.shape, 0, self.range("score") - 1)
        maximum = take_rows(maximum, [t for t, _ in pairs(self.positions)])
        distance = (1 << (s.fraction - 7)) * maximum - s
        fine, value, slope, flag = self.anchor(distance, overflow, exp_table(), 5, s.fraction - 12)
        self.zero(times(overflow, value))
        self.below(self.over_earlier(flag) - 1, self.positions.bit_length())
        return self.committed(value + times(slope, fine)).with_fraction(22)

    def attend(self, x: Tensor, h: Tensor) -> Tensor:
        model, size = self.model, self.model.head_size
        q, k, v = (self.committed(self.linear(h, name)) for name in ("query", "key", "value"))
        if model.rotary_turns:
            q, k = self.rotate(q), self.rotate(k)
        group = model.heads // model.kv_heads
        copies = [c // size // group * size + c % size for c in range(q.columns)]
        k, v = take_columns(k, copies), take_columns(v, copies)
        s = scores(q, k, size)
        e = self.shares(s.with_fraction(s.fraction + digits(size)))
        divisor = take_columns(self.over_earlier(e), [c // size for c in range(q.columns)])
        bits = 22 + (self.positions - 1).bit_length()
        a = self.divide(mix(e, v, size), divisor, bits, "attention")
        return self.round(add(x, self.linear(a, "output")), "residual")

    def mlp(self, middle: Tensor, n: Tensor) -> Tensor:
        if "gate" in self.weights:
            g = self.activate(self.linear(n, "gate"), SILU)
            y = self.round(times(g, self.committed(self.linear(n, "up"))), "gated")
        else:
            y = self.activate(self.linear(n, "up"), GELU)
        return self.round(add(middle, self.linear(y, "down")), "residual")

    def block(self, half: Half) -> None:
        x, parallel = self.boundary(INPUT), self.model.architecture == "phi"
        if half != Half.MLP or parallel:
            h = self.normed(x, "norm", "norm")
        middle = self.boundary(MIDDLE) if half == Half.MLP else self.attend(x, h)
        if half == Half.ATTENTION:
            self.zero(middle - self.boundary(MIDDLE))
        else:
            n = h if parallel else self.normed(middle, "mlp-norm", "norm")
            self.zero(self.mlp(middle, n) - self.boundary(OUTPUT))

    def hidden_tokens(self) -> Tensor:
        """One row for each token of a private prompt, with a 1 in the column of its id."""
        n, vocabulary = self.statement.prompt_length, self.model.vocabulary
        s = self.witness((n, vocabulary))
        self.zero(times(s, s - 1))
        self.zero(sums(s) - 1)
        self.zero(sums(times(s, public([range(vocabulary)]))) - one_row(INPUT, n, 1, 0))
        return s

    def embedding(self) -> None:
        statement, table = self.statement, self.weights["token-embedding"]
        hidden = [None] * statement.prompt_length if statement.is_private else []
        x = take_rows(table, [*hidden, *statement.prompt_tokens, *statement.answer_tokens[:-1]])
        if statement.is_private:
            x += select(self.hidden_tokens(), table, self.positions)
        if "position-embedding" in self.weights:
            x += take_rows(self.weights["position-embedding"], range(self.positions))
        shift = self.fraction("residual") - self.fraction("weight")
        stream = self.round(x, "residual") if shift < 0 else (1 << shift) * x
        self.zero(stream - self.boundary(OUTPUT))

    def lead(self, index: int, fraction: int) -> list[int]:
        statement, vocabulary = self.statement, self.model.vocabulary
        chosen, position = statement.answer_tokens[index], statement.prompt_length + index
        noise = [0] * vocabulary
        if scale := (statement.temperature << 32) // MILLION:
            draws = (gumbel_noise(statement.nonce, position, v) for v in range(vocabulary))
            noise = [draw * scale >> (52 - fraction) for draw in draws]
        return [noise[chosen] - noise[v] - (v < chosen) for v in range(vocabulary)]

    def head(self) -> None:
        answer = self.statement.answer_tokens
        x = take_rows(self.boundary(INPUT), range(self.positions - len(answer), self.positions))
        h = self.normed(x, "norm", "final-norm")
        biases = self.weights.get("unembed-bias")
        if biases is not None:
            biases = gathered(biases, len(answer), 1, lambda t, _: [(0, answer[t])])
        lines = take_rows(self.weights["unembed"], answer)
        chosen = self.committed(add(sums(times(h, lines)), biases))
        lead = public([self.lead(t, chosen.fraction) for t in range(len(answer))])
        widest = (1 << self.range("logit")) + ceiling(36 * self.statement.temperature, MILLION)
        bits = chosen.fraction + (widest - 1).bit_length()
        self.below(chosen - self.linear(h, "unembed") + lead, bits)
