"""SymPy's and PySAT's formulas. Each reader gives None for its library's other objects."""

import unicodedata
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from itertools import pairwise
from typing import Any

from qwmc_qasm.errors import InputError, Place
from qwmc_qasm.logic.graph import FALSE, TRUE, Graph, input_literal
from qwmc_qasm.logic.problem import UNWEIGHTED, Problem, Variable
from qwmc_qasm.readers.detect import read_formula
from qwmc_qasm.readers.model import Model
from qwmc_qasm.readers.numbers import quoted
from qwmc_qasm.readers.overrides import locate_overrides
from qwmc_qasm.readers.reading import FORMULA_DEFAULTS, Reading, unweighted_warnings
from qwmc_qasm.readers.request import Request
from qwmc_qasm.readers.text import text_source

# Nand, Nor and Xnor are left only where the user asks SymPy not to evaluate.
_CONNECTIVES: Mapping[str, Callable[[Graph, Sequence[int]], int]] = {
    "BooleanTrue": lambda graph, xs: TRUE,
    "BooleanFalse": lambda graph, xs: FALSE,
    "Not": lambda graph, xs: xs[0] ^ 1,
    "And": Graph.all_of,
    "Or": Graph.any_of,
    "Xor": Graph.parity,
    "Nand": lambda graph, xs: graph.all_of(xs) ^ 1,
    "Nor": lambda graph, xs: graph.any_of(xs) ^ 1,
    "Xnor": lambda graph, xs: graph.parity(xs) ^ 1,
    "Implies": lambda graph, xs: graph.any_of((xs[0] ^ 1, xs[1])),
    "Equivalent": lambda graph, xs: graph.any_of(map(graph.parity, pairwise(xs))) ^ 1,
    "ITE": lambda graph, xs: graph.mux(*xs),
}


def from_sympy(expression: Any, request: Request) -> Model | None:
    """The variables are the symbols, in the order of their names."""
    name, sympy = "<sympy>", import_module("sympy")
    if not isinstance(expression, sympy.Basic):
        return None
    request.refuse_dialect(name)
    parts = _operands_first(expression)
    symbols = sorted((part for part in parts if isinstance(part, sympy.Symbol)), key=str)
    names = [unicodedata.normalize("NFC", str(symbol)) for symbol in symbols]
    for first, second in pairwise(sorted(names)):
        if first == second:
            message = f"two different symbols are called {quoted(first)}"
            raise InputError(message, Place(name), hint="use one of them, or rename one")
    graph = Graph(len(symbols))
    literals = {symbol: input_literal(index) for index, symbol in enumerate(symbols)}
    for part in parts:
        if part in literals:
            continue
        if type(part).__name__ not in _CONNECTIVES:
            hint = "join symbols with &, |, ~, ^, Implies, Equivalent and ITE"
            message = f"{quoted(str(part))} is not a Boolean connective or a symbol"
            raise InputError(message, Place(name), hint=hint)
        literals[part] = _CONNECTIVES[type(part).__name__](graph, [literals[x] for x in part.args])
    weights = locate_overrides(names, request.weights, numbered=False)
    variables = tuple(Variable(x, weights.get(index, UNWEIGHTED)) for index, x in enumerate(names))
    problem = Problem(variables, graph.freeze(literals[expression]))
    warnings = unweighted_warnings(names, {names[index] for index in weights})
    return request.formula_model(name, Reading(problem, "sympy", FORMULA_DEFAULTS, tuple(warnings)))


def _operands_first(expression: Any) -> list[Any]:
    """Each distinct part once, without recursion. Only connectives are opened."""
    placed: dict[Any, None] = {}
    pending = [expression]
    while pending:
        part = pending[-1]
        opened = part not in placed and type(part).__name__ in _CONNECTIVES
        if opened and (waiting := [x for x in part.args if x not in placed]):
            pending += waiting
        else:
            placed[pending.pop()] = None
    return list(placed)


def from_pysat(cnf: Any, request: Request) -> Model | None:
    """It is read as its DIMACS text, since its comments may hold weights or a projection."""
    from pysat.formula import CNF, WCNF

    name = "<pysat>"
    if isinstance(cnf, WCNF):
        hint = "MaxSAT weighs clauses; give a CNF, and the weights of literals as weights={3: 0.4}"
        raise InputError("a WCNF is a MaxSAT problem, not a counting problem", hint=hint)
    if not isinstance(cnf, CNF):
        return None
    if getattr(cnf, "atmosts", None):
        hint = "write it in the formula language, as in `atmost(1, x1, x2, x3)`"
        raise InputError(
            "this is CNF+, with cardinality constraints, which cannot be read", hint=hint
        )
    if any(0 in clause for clause in cnf.clauses):
        raise InputError("a clause holds the literal 0", hint="variables are numbered from 1")
    count = max(cnf.nv, max((abs(x) for clause in cnf.clauses for x in clause), default=0))
    remarks = (line.strip() for comment in cnf.comments for line in comment.splitlines())
    lines = [
        f"p cnf {count} {len(cnf.clauses)}",
        *(line if line.startswith("c") else f"c {line}" for line in remarks),
        *(" ".join(map(str, [*clause, 0])) for clause in cnf.clauses),
    ]
    source = text_source(name, "\n".join(lines))
    reading = read_formula(source, dialect=request.dialect, weights=request.weights)
    return request.formula_model(name, reading)
