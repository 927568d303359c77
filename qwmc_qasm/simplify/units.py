"""Variables that can take only one value."""

from collections import defaultdict

from qwmc_qasm.logic.graph import FALSE, TRUE, Kind
from qwmc_qasm.simplify.state import State, Step


def forbid_zero_weights(state: State) -> None:
    """An assignment of weight 0 adds nothing, so it may as well be no model."""
    forced = [
        2 * node + (not weight.positive)
        for node, weight in state.weights.items()
        if not (weight.positive and weight.negative)
    ]
    if forced:
        state.trace.append(Step("nonzero", tuple(literal >> 1 for literal in forced)))
    state.require([*state.constraints, *forced])


def propagate_units(state: State) -> bool:
    """Fix the variables that single literals force through clauses and XORs."""
    state.effort -= state.size()
    true = _forced(state)
    if true is None:
        state.require([FALSE])
        return False
    values = {x >> 1: TRUE ^ (x & 1) for x in sorted(true) if state.is_variable(x)}
    for node, value in values.items():
        state.retire(node, "fixed", value == TRUE)
    if values:
        state.substitute(values)
    return bool(values)


def _forced(state: State) -> set[int] | None:
    """Literals that must hold, of gates too, or None on a contradiction."""
    graph = state.graph
    parents = defaultdict(list)
    unknown = {}
    for node in graph.cone(state.constraints):
        operands = graph.gates[node - graph.inputs - 1].operands
        unknown[node] = len(operands)
        for operand in operands:
            parents[operand >> 1].append((node, operand))
    true: set[int] = set()
    pending = list(state.constraints)
    while pending:
        literal = pending.pop()
        if literal ^ 1 in true:
            return None
        if literal in true:
            continue
        true.add(literal)
        if not literal & 1:
            pending += state.operands(literal, Kind.AND)
        if unknown.get(literal >> 1) == 1:
            pending += _implied(state, literal >> 1, true)
        for parent, operand in parents[literal >> 1]:
            unknown[parent] -= 1
            if operand != literal and state.operands(2 * parent, Kind.AND):
                pending.append(2 * parent + 1)
            elif unknown[parent] <= 1:
                pending += _implied(state, parent, true)
    return true


def _implied(state: State, node: int, true: set[int]) -> list[int]:
    """What an AND or XOR forces, when all but one of its output and operands are known."""
    kind, operands = state.graph.gates[node - state.graph.inputs - 1]
    if kind is Kind.AND:
        clause = [2 * node, *(operand ^ 1 for operand in operands)]
        left = [literal for literal in clause if literal ^ 1 not in true]
        return (left or clause[:1]) if len(left) <= 1 else []
    members = [2 * node, *operands]
    left = [x for x in members if x not in true and x ^ 1 not in true]
    if kind is Kind.MUX or len(left) != 1:
        return []
    return [left[0] ^ 1 ^ sum(x in true for x in members) % 2]
