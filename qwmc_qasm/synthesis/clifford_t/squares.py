"""Writes a number a + b * sqrt(2) as a sum of two squares of such numbers.

This is the norm equation of Ross and Selinger (arXiv:1403.2975, appendix C). It is solved among
the integer combinations of 1, w, w^2 and w^3, where w = exp(i pi / 4).
"""

from collections.abc import Sequence
from functools import lru_cache
from importlib import import_module

from qwmc_qasm.synthesis.clifford_t.bloch import Root2

_Cyclotomic = tuple[int, int, int, int]

_ONE: _Cyclotomic = (1, 0, 0, 0)
_W: _Cyclotomic = (0, 1, 0, 0)
_GROWING_UNIT, _SHRINKING_UNIT = (1, 1, 0, -1), (-1, 1, 0, -1)  # sqrt(2) + 1 and sqrt(2) - 1
_TRIAL_DIVISORS = 1 << 11


def two_squares(factors: Sequence[Root2]) -> tuple[Root2, Root2] | None:
    """x and y with x^2 + y^2 the factors' product, which is odd and positive for both signs of
    sqrt(2). None if there are none, or if trial division does not finish the factoring."""
    primes = _primes([abs(a * a - 2 * b * b) for a, b in factors])
    if primes is None:
        return None
    root = rest = _ONE
    for a, b in factors:
        rest = _times(rest, (a, b, 0, -b))
    for prime in primes:
        for divisor in _above(prime):
            square = _times(divisor, _conjugate(divisor))
            while not any((division := _divided(rest, square))[1]):
                root, rest = _times(root, divisor), division[0]
    if abs(rest[0] ** 2 - 2 * rest[1] ** 2) != 1:
        return None
    while rest[1]:  # what remains is an even power of a unit
        unit, inverse = (_GROWING_UNIT, _SHRINKING_UNIT)[:: 1 if rest[1] > 0 else -1]
        root, rest = _times(root, unit), _times(rest, _times(inverse, inverse))
    a, b, c, d = _times(root, _W) if (root[1] + root[3]) % 2 else root
    return (a, (b - d) // 2), (c, (b + d) // 2)


def _primes(numbers: Sequence[int]) -> list[int] | None:
    found: set[int] = set()
    for number in numbers:
        for prime in _small_primes():
            if prime * prime > number:
                break
            power = 0
            while not number % prime:
                number, power = number // prime, power + 1
                found.add(prime)
            if prime % 8 == 7 and power % 2:
                return None
        if number > 1 and (number % 8 == 7 or not import_module("sympy").isprime(number)):
            return None
        found.add(number)
    return sorted(found - {1})


@lru_cache(maxsize=1)
def _small_primes() -> list[int]:
    return list(import_module("sympy").primerange(3, _TRIAL_DIVISORS))


@lru_cache(maxsize=4096)
def _above(prime: int) -> tuple[_Cyclotomic, _Cyclotomic]:
    """Its prime divisors here, but for their complex conjugates."""
    sqrt_mod = import_module("sympy").sqrt_mod
    # Each case names a number whose square, or for w whose fourth power, has a root modulo it.
    square, (_, b, c, d) = {
        1: (-1, _W),
        3: (-2, (0, 1, 0, 1)),
        5: (-1, (0, 0, 1, 0)),
        7: (2, (0, 1, 0, -1)),
    }[prime % 8]
    root = int(sqrt_mod(square, prime))
    root = int(sqrt_mod(root, prime)) if prime % 8 == 1 else root
    divisor, remainder = (prime, 0, 0, 0), (root, b, c, d)
    while any(remainder):
        divisor, remainder = remainder, _divided(divisor, remainder)[1]
    return divisor, _other_root2(divisor)


def _times(first: _Cyclotomic, second: _Cyclotomic) -> _Cyclotomic:
    (a, b, c, d), (e, f, g, h) = first, second
    return (
        a * e - b * h - c * g - d * f,
        a * f + b * e - c * h - d * g,
        a * g + b * f + c * e - d * h,
        a * h + b * g + c * f + d * e,
    )


def _conjugate(number: _Cyclotomic) -> _Cyclotomic:
    a, b, c, d = number
    return a, -d, -c, -b


def _other_root2(number: _Cyclotomic) -> _Cyclotomic:
    a, b, c, d = number
    return a, -b, c, -d


def _divided(number: _Cyclotomic, divisor: _Cyclotomic) -> tuple[_Cyclotomic, _Cyclotomic]:
    """The nearest quotient, and the remainder."""
    conjugate = _conjugate(divisor)
    cofactor = _times(conjugate, _other_root2(_times(divisor, conjugate)))
    norm = _times(divisor, cofactor)[0]
    a, b, c, d = ((2 * part + norm) // (2 * norm) for part in _times(number, cofactor))
    e, f, g, h = (x - y for x, y in zip(number, _times((a, b, c, d), divisor), strict=True))
    return (a, b, c, d), (e, f, g, h)
