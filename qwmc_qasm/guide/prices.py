"""A quick estimate of a Grover step's cost, for comparing plans before any circuit is built."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from qwmc_qasm.guide.factoring import Factored
from qwmc_qasm.guide.regions import Layout
from qwmc_qasm.guide.tables import Logs
from qwmc_qasm.guide.tightening import Bound
from qwmc_qasm.logic.graph import Graph, input_literal
from qwmc_qasm.logic.problem import Conditional, Problem, Variable

StepCost = Callable[[Problem], float | None]  # None if the circuit does not fit

_MINIMISED = 0.55  # what minimising leaves of an operand's cost
_REQUIRING = 1.8  # a coin, in the oracle
_USUALLY_DISTINCT = 0.3  # the share of a table's rows


class Prices(NamedTuple):
    """In units of what one more operand of an AND costs the oracle, about 3 CX or 2 T."""

    row: float = 0.6
    angle: float = 0.0  # for each distinct chance in a table, other than 0 and 1
    qubit: float = 1.8

    @property
    def usual_row(self) -> float:
        return self.row + _USUALLY_DISTINCT * self.angle

    def table(self, parents: int) -> float:
        """With its qubit, before its values are known."""
        return self.qubit + self.usual_row * (1 << parents)


def prices_of(cost: StepCost) -> Prices:
    """Measured on small problems, since a table is far dearer in T gates than in CX."""

    def probe(variables: int, operands: int, parents: int, values: int) -> float:
        # Squares modulo a prime repeat in no pattern that synthesis could use.
        rows = tuple(Fraction(1, 3 + row * row % 37 % values) for row in range(1 << parents))
        weights = [Conditional((), rows[:1])] * (variables - 1)
        weights.append(Conditional(tuple(range(parents)), rows))
        graph = Graph(variables)
        formula = graph.freeze(graph.any_of(map(input_literal, range(operands))))
        named = tuple(Variable(f"x{index}", x) for index, x in enumerate(weights))
        return cost(Problem(named, formula)) or math.nan

    plain, wider, longer = probe(6, 6, 0, 1), probe(12, 6, 0, 1), probe(12, 12, 0, 1)
    few, distinct = probe(6, 6, 4, 3), probe(6, 6, 4, 37)
    if not (plain < distinct and plain < few and plain < wider < longer):
        return Prices()
    operand = _MINIMISED * (longer - wider) / 6
    angle = max(distinct - few, 0) / 13
    row, qubit = (distinct - plain) / 15 - angle, (wider - plain) / 6 - angle
    return Prices(max(row / operand, 0.1), angle / operand, max(qubit / operand, 0.1))


class Size(NamedTuple):
    cost: float
    variables: int
    coins: int


def size_of(source: Factored, layout: Layout, bound: Bound, prices: Prices) -> Size:
    def table(chances: Callable[[int], Logs], position: int) -> float:
        price = prices.qubit + prices.row * ((1 << len(layout.regions[position].scope)) - 1)
        if prices.angle:
            logs = chances(position)
            price += prices.angle * len(np.unique(logs[(logs < -1e-12) & (logs > -1e5)].round(9)))
        return price

    read = set(source.read_by_wide)
    cost, variables, coins = float(source.wide_operands), 0, 0
    for index in layout.left:
        read.update(source.factors[index].scope)
        cost += len(source.factors[index].scope)
    for position, region in enumerate(layout.regions):
        if not region.whole:
            read.update(region.scope)
            cost, coins = cost + table(bound.coin, position) + _REQUIRING, coins + 1
        if region.variable in read:
            read.update(region.scope)
            cost, variables = cost + table(lambda x: bound.shares(x)[1], position), variables + 1
    return Size(cost, variables, coins)
