"""The Pallas group and its encodings (docs/protocol/commitments.md)."""

from collections.abc import Iterable

from notation import NO_POINT, Rejected

P = 0x40000000000000000000000000000000224698FC094CF91B992D30ED00000001
Q = 0x40000000000000000000000000000000224698FC0994A8DD8C46EB2100000001

# Jacobian: (X, Y, Z) is the point (X / Z^2, Y / Z^3), or the identity if Z is 0.
Point = tuple[int, int, int]
IDENTITY: Point = (1, 1, 0)

TWOS = 32
ODD_PART = (P - 1) >> TWOS
ROOT_OF_UNITY = pow(5, ODD_PART, P)  # of order 2^32, since 5 is not a square


def square_root(value: int) -> int | None:
    """Tonelli and Shanks, modulo p."""
    if value % P == 0:
        return 0
    half = pow(value, ODD_PART // 2, P)
    root = half * value % P
    error = half * root % P  # root^2 = value * error
    unity, twos = ROOT_OF_UNITY, TWOS
    while error != 1:
        order, power = 0, error
        while power != 1:
            order, power = order + 1, power * power % P
        if order == twos:
            return None
        step = pow(unity, 1 << (twos - order - 1), P)
        unity, twos = step * step % P, order
        root, error = root * step % P, error * unity % P
    return root


def with_parity(y: int, parity: int) -> int:
    return y if y % 2 == parity else -y % P


def decode_point(data: bytes) -> Point:
    if data == NO_POINT:
        return IDENTITY
    parity, x = divmod(int.from_bytes(data, "little"), 1 << 255)
    y = square_root(x**3 + 5) if x < P else None
    if y is None:
        raise Rejected(f"{data.hex()} is not a point")
    return x, with_parity(y, parity), 1


def is_identity(point: Point) -> bool:
    return point[2] == 0


def encode_point(point: Point) -> bytes:
    if is_identity(point):
        return NO_POINT
    inverse = pow(point[2], -1, P)
    x, y = point[0] * inverse**2 % P, point[1] * inverse**3 % P
    return (x | y % 2 << 255).to_bytes(32, "little")


def double(point: Point) -> Point:
    x, y, z = point
    yy = y * y % P
    s = 4 * x * yy % P
    slope = 3 * x * x % P
    new_x = (slope * slope - 2 * s) % P
    return new_x, (slope * (s - new_x) - 8 * yy * yy) % P, 2 * y * z % P


def add(first: Point, second: Point) -> Point:
    x1, y1, z1 = first
    x2, y2, z2 = second
    if z1 == 0 or z2 == 0:
        return second if z1 == 0 else first
    zz1, zz2 = z1 * z1 % P, z2 * z2 % P
    u, s = x1 * zz2 % P, y1 * zz2 * z2 % P
    run, rise = (x2 * zz1 - u) % P, (y2 * zz1 * z1 - s) % P
    if run == 0:
        return double(first) if rise == 0 else IDENTITY
    square = run * run % P
    cube, v = square * run % P, square * u % P
    x = (rise * rise - cube - 2 * v) % P
    return x, (rise * (v - x) - s * cube) % P, z1 * z2 * run % P


def combination(terms: Iterable[tuple[int, Point]]) -> Point:
    """The sum of scalar * point, by Pippenger's buckets."""
    factors: dict[Point, int] = {}
    for scalar, point in terms:
        factors[point] = (factors.get(point, 0) + scalar) % Q
    bits = max(2, len(factors).bit_length() - 4)
    total = IDENTITY
    for shift in reversed(range(0, 255, bits)):
        for _ in range(bits):
            total = double(total)
        buckets = [IDENTITY] * (1 << bits)
        for point, scalar in factors.items():
            if digit := (scalar >> shift) % (1 << bits):
                buckets[digit] = add(buckets[digit], point)
        running = IDENTITY
        for bucket in reversed(buckets[1:]):
            running = add(running, bucket)
            total = add(total, running)
    return total
