"""A model as JSON, exactly, so that a run can go on after its input file has changed or gone."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

from qwmc_qasm.logic.graph import Formula, Kind, Node
from qwmc_qasm.logic.problem import Problem, Variable, Weight
from qwmc_qasm.logic.stored import gates_to_json
from qwmc_qasm.networks.network import Atom, Network, NetworkNode, Potential, Query
from qwmc_qasm.readers.model import Model, Question

Record = Mapping[str, Any]


def model_to_json(model: Model) -> dict[str, Any]:
    content = model._content
    record = {"name": model.name, "dialect": model.dialect, "settings": dict(model._settings)}
    return record | (_problem(content) if isinstance(content, Problem) else _question(content))


def model_from_json(record: Record) -> Model:
    """Raises a built-in error if the record is damaged."""
    content = _read_question(record) if "nodes" in record else _read_problem(record)
    return Model(record["name"], record["dialect"], "", (), content, record["settings"])


def _problem(problem: Problem) -> dict[str, Any]:
    """As a reader gives it, in which every variable has a plain weight."""
    weights = [weight for _, weight in problem.variables if isinstance(weight, Weight)]
    return {
        "variables": [
            [name, _numbers(weight)]
            for (name, _), weight in zip(problem.variables, weights, strict=True)
        ],
        "formula": _formula(problem.formula),
        "hidden": sorted(problem.hidden),
        "factor": _numbers([problem.factor]),
    }


def _read_problem(record: Record) -> Problem:
    variables = tuple(Variable(name, Weight(*_read_numbers(x))) for name, x in record["variables"])
    formula = _read_formula(record["formula"])
    return Problem(
        variables, formula, frozenset(record["hidden"]), *_read_numbers(record["factor"])
    )


def _question(question: Question) -> dict[str, Any]:
    network, query = question
    return {
        "nodes": [
            [x.name, x.states, x.parents, list(map(_numbers, x.rows))] for x in network.nodes
        ],
        "potentials": [[x.scope, _numbers(x.entries)] for x in network.potentials],
        "atoms": query.atoms,
        "target": query.target and _formula(query.target),
        "evidence": query.evidence and _formula(query.evidence),
    }


def _read_question(record: Record) -> Question:
    nodes = tuple(
        NetworkNode(name, tuple(states), tuple(parents), tuple(map(_read_numbers, rows)))
        for name, states, parents, rows in record["nodes"]
    )
    potentials = tuple(
        Potential(tuple(scope), _read_numbers(x)) for scope, x in record["potentials"]
    )
    target, evidence = (
        record[key] and _read_formula(record[key]) for key in ("target", "evidence")
    )
    atoms = tuple(Atom(*atom) for atom in record["atoms"])
    return Question(Network(nodes, potentials), Query(atoms, target, evidence))


def _formula(formula: Formula) -> dict[str, Any]:
    return {"inputs": formula.inputs, "gates": gates_to_json(formula), "root": formula.root}


def _read_formula(record: Record) -> Formula:
    gates = tuple(Node(Kind(kind), tuple(operands)) for kind, *operands in record["gates"])
    return Formula(record["inputs"], gates, (record["root"],))


def _numbers(values: Iterable[Fraction]) -> str:
    """In hexadecimal, since Python limits the length of a decimal number."""
    return " ".join(f"{value.numerator:x}/{value.denominator:x}" for value in values)


def _read_numbers(text: str) -> tuple[Fraction, ...]:
    parts = (word.split("/") for word in text.split())
    return tuple(Fraction(int(above, 16), int(below, 16)) for above, below in parts)
