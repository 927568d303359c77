"""From a model to the problems that circuits are built for."""

from collections.abc import Sequence
from dataclasses import replace

from qwmc_qasm.errors import InputError
from qwmc_qasm.logic.problem import Problem
from qwmc_qasm.methods.interface import Part
from qwmc_qasm.networks.encoding import EncodedNode, encode
from qwmc_qasm.progress import report
from qwmc_qasm.readers.model import Model, Question
from qwmc_qasm.simplify import Simplified, encoded, simplify, unsimplified


def problems_of(model: Model, *, simplified: bool, parametric: bool) -> dict[Part, Simplified]:
    """One problem, or the two whose ratio is a conditional probability."""
    content = model._content
    if isinstance(content, Problem):
        report("Simplifying")
        reduced = simplify(content, parametric=parametric) if simplified else unsimplified(content)
        return {"count": reduced}
    if parametric:
        raise InputError("--parametric is for formulas: a network has no weight for each variable")
    query = content.asked()
    joint = encoded(encode(content.network, query, part="joint"))
    if not query.conditional:
        return {"count": joint}
    evidence = encoded(encode(content.network, query, part="evidence"))
    return {"joint": joint, "evidence": evidence}


def posterior_of(model: Model) -> tuple[Model, Sequence[EncodedNode]]:
    """The whole network as a problem whose models, drawn by weight, follow the posterior."""
    assert isinstance(model._content, Question)
    network, query = model._content
    if query.target is not None:
        hint = "give conditions as --evidence"
        raise InputError("a sample covers every node, so it takes no --query", hint=hint)
    encoding = encode(network, query, part="evidence", keep_all=True)
    return replace(model, _content=encoding.problem), encoding.nodes
