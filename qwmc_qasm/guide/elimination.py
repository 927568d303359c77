"""Carries out the regions' steps in exact arithmetic.

Only the pieces come from floating point. Whatever they miss goes into a coin, exactly, so their
rounding can loosen the bound a little but never change the count.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from qwmc_qasm.guide.effort import Effort
from qwmc_qasm.guide.factoring import Factor
from qwmc_qasm.guide.regions import Region
from qwmc_qasm.guide.tables import Logs, Scope, Table, multiplied, table_of
from qwmc_qasm.logic.problem import product

_LEAST_EXPONENT = -9999  # a piece is never rounded down to 0, which would lose models
_MOST_STEPS = 3_000_000


class Remainder(NamedTuple):
    """A table over its pieces. None stands where a piece is 0."""

    step: int
    scope: Scope
    rows: Sequence[Fraction | None]


class Eliminated(NamedTuple):
    """The factors multiply to the constant, the remainders, and each product over its sum."""

    products: dict[int, Table]  # by variable, which is the last of its scope
    remainders: list[Remainder]
    constant: Fraction
    steps: list[dict[str, Any]]  # for the proof


def eliminated(
    factors: Sequence[Factor], regions: Sequence[Region], pieces: Sequence[Sequence[Logs]]
) -> Eliminated:
    inboxes: dict[int | None, dict[str, Table]] = defaultdict(dict)
    products, remainders, steps = {}, [], []
    effort = Effort(_MOST_STEPS)
    for position, region in enumerate(regions):
        taken = {factors[index].name: factors[index].table for index in region.factors}
        taken |= inboxes.pop(position, {})
        message = multiplied(taken.values(), region.family)
        words = message.entries.max().bit_length() / 1000
        effort.spend(len(message.entries) * (1 + words) ** 2)  # as long numbers are reduced
        step: dict[str, Any] = {"take": list(taken), "keep": list(region.scope)}
        if region.variable is not None:
            products[region.variable] = message
            message = _summed(message)
            step["sum"] = region.variable
        passed = [message]
        if not region.whole:
            rounded = zip(region.pieces, map(_rounded, pieces[position]), strict=True)
            step["pieces"] = [[list(scope), values] for (scope, _), values in rounded]
            passed = [table_of(tuple(x), list(map(Fraction, row))) for x, row in step["pieces"]]
            cover = multiplied(passed, region.scope)
            remainders.append(Remainder(position, region.scope, _ratios(message, cover)))
        for index, ((_, target), table) in enumerate(zip(region.pieces, passed, strict=True)):
            inboxes[target][f"{position}.{index}"] = table
        steps.append(step)
    constant = product(table.unit * table.entries[0] for table in inboxes[None].values())
    return Eliminated(products, remainders, constant, steps)


def _summed(table: Table) -> Table:
    sums = table.entries.reshape(2, -1).sum(axis=0)
    common = math.gcd(*sums) or 1
    return Table(table.scope[:-1], sums // common, table.unit * common)


def _rounded(piece: Logs) -> list[str]:
    """Decimals of five digits, as text, since a double's range would not do."""
    values = []
    for log in piece.tolist():
        exponent, rest = divmod(max(log / math.log(10), _LEAST_EXPONENT), 1)
        digits = f"{10**rest:.5g}" + (f"e{exponent:.0f}" if exponent else "")
        values.append(digits if log > -math.inf else "0")
    return values


def _ratios(table: Table, cover: Table) -> list[Fraction | None]:
    unit = table.unit / cover.unit
    pairs = zip(table.entries, cover.entries, strict=True)
    return [Fraction(above, below) * unit if below else None for above, below in pairs]
