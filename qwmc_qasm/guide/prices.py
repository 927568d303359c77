"""A quick estimate of a Grover step's cost, for comparing plans before any circuit is built."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from qwmc_qasm.guide.factoring import Factored
from qwmc_qasm.guide.regions import Layout
from qwmc_qasm.logic.graph import Graph, input_literal
from qwmc_qasm.logic.problem import Conditional, Problem, Variable

StepCost = Callable[[Problem], float | None]  # None if the circuit does not fit

_MINIMISED = 0.55  # what minimising leaves of an operand's cost


class Prices(NamedTuple):
    """In units of what one more operand of an AND costs the oracle, about 3 CX or 2 T."""

    row: float = 0.6
    qubit: float = 1.8

    def variable(self, parents: int) -> float:
        return self.qubit + self.row * ((1 << parents) - 1)

    def coin(self, parents: int) -> float:
        return self.variable(parents) + 1.8


def prices_of(cost: StepCost) -> Prices:
    """Measured on small problems, since a table is far dearer in T gates than in CX."""

    def probe(variables: int, operands: int, parents: int) -> float | None:
        rows = tuple(Fraction(1, 3 + row * row) for row in range(1 << parents))
        weights = [Conditional((), rows[:1])] * (variables - 1)
        weights.append(Conditional(tuple(range(parents)), rows))
        graph = Graph(variables)
        formula = graph.freeze(graph.any_of(map(input_literal, range(operands))))
        return cost(Problem(tuple(Variable(f"x{i}", x) for i, x in enumerate(weights)), formula))

    plain, tabled, wider, longer = probe(6, 6, 0), probe(6, 6, 4), probe(12, 6, 0), probe(12, 12, 0)
    if not (plain and tabled and wider and longer and plain < tabled and plain < wider < longer):
        return Prices()
    operand = _MINIMISED * (longer - wider) / 6
    return Prices(row=(tabled - plain) / 15 / operand, qubit=(wider - plain) / 6 / operand)


class Size(NamedTuple):
    cost: float
    variables: int
    coins: int


def size_of(source: Factored, layout: Layout, prices: Prices) -> Size:
    read = set(source.read_by_wide)
    cost, variables, coins = float(source.wide_operands), 0, 0
    for index in layout.left:
        read.update(source.factors[index].scope)
        cost += len(source.factors[index].scope)
    for region in layout.regions:
        if not region.whole:
            read.update(region.scope)
            cost, coins = cost + prices.coin(len(region.scope)), coins + 1
        if region.variable in read:
            read.update(region.scope)
            cost, variables = cost + prices.variable(len(region.scope)), variables + 1
    return Size(cost, variables, coins)
