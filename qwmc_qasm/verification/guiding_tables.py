"""Exact tables for checking a guide's proof. They share no arithmetic with the guide's own."""

import re
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, Self

from qwmc_qasm.logic.graph import Graph, truth_columns

_WIDEST = 20  # variables; the guide's effort ends well short of such a table
_DECIMAL = re.compile(r"[0-9]{1,20}(\.[0-9]{1,20})?(e-?[0-9]{1,4})?")

Scope = tuple[int, ...]
Value = Fraction | None  # None where any value would do


class FalseProof(Exception):
    pass


def require(holds: bool, fault: str) -> None:
    if not holds:
        raise FalseProof(fault)


def scope_of(stated: Sequence[Any]) -> Scope:
    is_plain = all(type(x) is int for x in stated) and len(set(stated)) == len(stated) <= _WIDEST
    require(is_plain, "a table's variables are not a short list of distinct numbers")
    return tuple(stated)


class Table:
    """Bit i of a row's index is the value of `scope[i]`."""

    def __init__(self, scope: Scope, rows: Sequence[Value]) -> None:
        require(len(rows) == 1 << len(scope), "a table has the wrong number of rows")
        self.scope, self.rows = scope, rows

    @classmethod
    def stated(cls, scope: Sequence[Any], rows: Sequence[Any]) -> Self:
        require(all(map(_DECIMAL.fullmatch, rows)), "a table holds other than decimals from 0 up")
        return cls(scope_of(scope), [Fraction(x) for x in rows])

    @classmethod
    def of_literal(cls, graph: Graph, literal: int) -> Self:
        scope = scope_of([node - 1 for node in graph.support([literal])])
        columns, ones = truth_columns(len(scope))
        values = [0] * graph.inputs
        for variable, column in zip(scope, columns, strict=True):
            values[variable] = column
        (holds,) = graph.freeze(literal).evaluate(values, ones)
        return cls(scope, [Fraction(holds >> row & 1) for row in range(1 << len(scope))])

    @classmethod
    def product(cls, tables: Iterable["Table"], scope: Scope) -> Self:
        rows: list[Value] = [Fraction(1)] * (1 << len(scope))
        for table in tables:
            require(set(table.scope) <= set(scope), "a table has a variable that its step lacks")
            pairs = zip(rows, (table.rows[at] for at in _meeting(scope, table.scope)), strict=True)
            rows = [None if x is None or y is None else x and y and x * y for x, y in pairs]
        return cls(scope, rows)

    @property
    def largest(self) -> Fraction:
        return max(filter(None, self.rows), default=Fraction(0))

    def given(self, fixed: Mapping[int, int]) -> "Table":
        free = tuple(x for x in self.scope if x not in fixed)
        base = sum(fixed.get(x, 0) << bit for bit, x in enumerate(self.scope))
        return Table(free, [self.rows[base + at] for at in _meeting(free, self.scope)])

    def summed(self) -> tuple["Table", "Table"]:
        """The sum over the last variable, and that variable's share of it when true."""
        half = len(self.rows) // 2
        false, true = ([x or Fraction(0) for x in self.rows[at : at + half]] for at in (0, half))
        sums = [x + y for x, y in zip(false, true, strict=True)]
        shares = [x / total if total else None for x, total in zip(true, sums, strict=True)]
        return Table(self.scope[:-1], sums), Table(self.scope[:-1], shares)

    def divided(self, other: "Table", fault: str) -> "Table":
        pairs = list(zip(self.rows, other.rows, strict=True))
        require(all(below or not above for above, below in pairs), fault)
        return Table(
            self.scope, [above and above / below if below else None for above, below in pairs]
        )

    def normalised(self) -> "Table":
        largest = self.largest
        return Table(self.scope, [x and x / largest if largest else None for x in self.rows])

    def over(self, parents: Scope, fault: str) -> tuple[Value, ...]:
        """The rows as a table over some of the variables, if the others make no difference."""
        require(set(parents) <= set(self.scope), fault)
        rows: list[Value] = [None] * (1 << len(parents))
        for value, at in zip(self.rows, _meeting(self.scope, parents), strict=True):
            if value is not None:
                require(rows[at] in (None, value), fault)
                rows[at] = value
        return tuple(rows)


def _meeting(scope: Scope, other: Scope) -> list[int]:
    """For each row over `scope`, the row over `other` that agrees with it and is otherwise 0."""
    rows = [0]
    for variable in scope:
        step = 1 << other.index(variable) if variable in other else 0
        rows += [row + step for row in rows]
    return rows
