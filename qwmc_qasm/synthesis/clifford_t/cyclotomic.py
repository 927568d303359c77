"""Integer combinations of 1, w, w^2 and w^3, where w = exp(i pi / 4)."""

from qwmc_qasm.synthesis.clifford_t.bloch import Root2

Cyclotomic = tuple[int, int, int, int]

ONE: Cyclotomic = (1, 0, 0, 0)


def multiplied(first: Cyclotomic, second: Cyclotomic) -> Cyclotomic:
    (a, b, c, d), (e, f, g, h) = first, second
    return (
        a * e - b * h - c * g - d * f,
        a * f + b * e - c * h - d * g,
        a * g + b * f + c * e - d * h,
        a * h + b * g + c * f + d * e,
    )


def turned(number: Cyclotomic, eighths: int) -> Cyclotomic:
    """Times w to this power."""
    a, b, c, d = number
    for _ in range(eighths % 8):
        a, b, c, d = -d, a, b, c
    return a, b, c, d


def added(first: Cyclotomic, second: Cyclotomic, sign: int = 1) -> Cyclotomic:
    (a, b, c, d), (e, f, g, h) = first, second
    return a + sign * e, b + sign * f, c + sign * g, d + sign * h


def conjugate(number: Cyclotomic) -> Cyclotomic:
    a, b, c, d = number
    return a, -d, -c, -b


def with_other_root2(number: Cyclotomic) -> Cyclotomic:
    a, b, c, d = number
    return a, -b, c, -d


def squared_magnitude(number: Cyclotomic) -> Root2:
    return multiplied(number, conjugate(number))[:2]


def divided(number: Cyclotomic, divisor: Cyclotomic) -> tuple[Cyclotomic, Cyclotomic]:
    """The nearest quotient, and the remainder."""
    mirrored = conjugate(divisor)
    cofactor = multiplied(mirrored, with_other_root2(multiplied(divisor, mirrored)))
    norm = multiplied(divisor, cofactor)[0]
    a, b, c, d = ((2 * part + norm) // (2 * norm) for part in multiplied(number, cofactor))
    return (a, b, c, d), added(number, multiplied((a, b, c, d), divisor), -1)
