"""Formulas and problems as JSON. Damage raises ValueError, TypeError or LookupError."""

from decimal import Decimal
from fractions import Fraction
from typing import Any

from qwmc_qasm.logic.graph import Formula, Kind, Node
from qwmc_qasm.logic.problem import Conditional, Problem, Variable, Weight

DAMAGE = (ArithmeticError, LookupError, TypeError, ValueError)


def gates_to_json(formula: Formula) -> list[list[object]]:
    return [[kind.value, *operands] for kind, operands in formula.gates]


def formula_to_json(formula: Formula) -> dict[str, Any]:
    return {"gates": gates_to_json(formula), "outputs": list(formula.outputs)}


def formula_from_json(stored: Any, inputs: int) -> Formula:
    gates = []
    for node, (kind, *operands) in enumerate(stored["gates"], inputs + 1):
        if not operands or (kind == Kind.MUX and len(operands) != 3):
            raise ValueError("a gate has the wrong number of operands")
        gates.append(Node(Kind(kind), indices(operands, 2 * node)))
    return Formula(inputs, tuple(gates), indices(stored["outputs"], 2 * (inputs + len(gates) + 1)))


def problem_to_json(problem: Problem) -> dict[str, Any]:
    """For a problem with no hidden variables."""
    variables: list[list[object]] = []
    for name, weight in problem.variables:
        if isinstance(weight, Weight):
            variables.append([name, *map(_spelled, weight)])
        else:
            rows = [None if row is None else _spelled(row) for row in weight.rows]
            variables.append([name, list(weight.parents), rows])
    formula = formula_to_json(problem.formula)
    return {"variables": variables, "formula": formula, "factor": _spelled(problem.factor)}


def problem_from_json(stored: Any) -> Problem:
    variables: list[Variable] = []
    for name, first, second in stored["variables"]:
        if isinstance(first, str):
            variables.append(Variable(str(name), Weight(_fraction(first), _fraction(second))))
            continue
        parents = indices(first, len(variables))
        rows = tuple([None if row is None else _fraction(row) for row in second])
        if len(rows) != 1 << len(set(parents)) or len(set(parents)) < len(parents):
            raise ValueError("a table has the wrong size")
        if any(row > 1 for row in rows if row):
            raise ValueError("a probability is above 1")
        variables.append(Variable(str(name), Conditional(parents, rows)))
    formula = formula_from_json(stored["formula"], len(variables))
    if len(formula.outputs) != 1:
        raise ValueError("a formula has one root")
    return Problem(tuple(variables), formula, factor=_fraction(stored["factor"]))


def indices(stored: Any, limit: int) -> tuple[int, ...]:
    """Whole numbers from 0 to just under the limit."""
    if not all(type(x) is int and 0 <= x < limit for x in stored):
        raise ValueError("an index is out of range")
    return tuple(stored)


# Python refuses to convert a long integer to or from text, but Decimal does it exactly.
def _spelled(value: Fraction) -> str:
    return f"{Decimal(value.numerator)}/{Decimal(value.denominator)}".removesuffix("/1")


def _fraction(text: Any) -> Fraction:
    parts = str(text).split("/")
    if len(parts) > 2 or not all(map(str.isdigit, parts)):
        raise ValueError("a weight is not a fraction")
    return Fraction(*(int(Decimal(part)) for part in parts))
