"""A formula as small tables of 0s and 1s, with a variable for each gate that needs one."""

from collections.abc import Iterator, Sequence
from itertools import count

import numpy as np

from qwmc_qasm.counting.weighing.tables import Table
from qwmc_qasm.logic.cnf import gate_clauses
from qwmc_qasm.logic.graph import FALSE, TRUE, Formula, Kind

_WIDEST = 5
_SPLITS_PER_OPERAND = 4

_Clause = frozenset[int]


def constraints(formula: Formula) -> list[Table]:
    """Variable i is input i. The inputs determine the others, which have higher numbers."""
    fresh = count(formula.inputs + len(formula.gates) + 1)
    clauses = [[_signed(x) for x in sorted(clause)] for clause in _clauses(formula)]
    definitions = []
    needed = {abs(x) for clause in clauses for x in clause}
    for node in reversed(range(formula.inputs + 1, formula.inputs + 1 + len(formula.gates))):
        if node in needed:
            kind, operands = formula.gates[node - formula.inputs - 1]
            needed.update(x >> 1 for x in operands)
            partial, *rest = map(_signed, operands)
            # A wide gate is a chain of narrow ones.
            steps = [rest] if kind is Kind.MUX else [[x] for x in rest]
            for position, step in enumerate(steps, 1):
                output = node if position == len(steps) else next(fresh)
                definitions.append(gate_clauses(kind, output, [partial, *step], fresh.__next__))
                partial = output
    for clause in clauses:
        while len(clause) > _WIDEST:
            neither = next(fresh)
            pair = [-clause.pop(), -clause.pop()]
            definitions.append(gate_clauses(Kind.AND, neither, pair, fresh.__next__))
            clause.append(-neither)
    return [_table(group) for group in [*definitions, *([clause] for clause in clauses)]]


def _signed(literal: int) -> int:
    return -(literal >> 1) if literal & 1 else literal >> 1


def _clauses(formula: Formula) -> Iterator[_Clause]:
    """Clauses over nodes. Synthesis merges clauses that share a literal, and this parts them."""
    effort = _SPLITS_PER_OPERAND * sum(len(gate.operands) for gate in formula.gates)
    seen: set[_Clause] = set()
    pending = [frozenset([formula.root])]
    while pending:
        clause = pending.pop() - {FALSE}
        if clause in seen or TRUE in clause or any(x ^ 1 in clause for x in clause):
            continue
        seen.add(clause)
        parts = _parted(formula, clause) if len(seen) <= effort else None
        if parts is None:
            yield clause
        else:
            pending += parts


def _parted(formula: Formula, clause: _Clause) -> list[_Clause] | None:
    """Simpler clauses that say the same, if there is one way to them."""
    gates = [(x, gate) for x in sorted(clause) if (gate := formula.gate(x))]
    for literal, (kind, operands) in gates:
        if kind is Kind.AND and literal & 1 and len(clause) + len(operands) <= _WIDEST + 1:
            return [clause - {literal} | {x ^ 1 for x in operands}]
    if len(gates) != 1 or len(clause) >= _WIDEST:
        return None
    ((literal, (kind, operands)),) = gates
    rest, negated = clause - {literal}, literal & 1
    if kind is Kind.AND:
        return None if negated else [rest | {x} for x in operands]
    if kind is Kind.XOR and len(operands) > 2:
        return None
    selector, high, low = operands if kind is Kind.MUX else (*operands, operands[1])
    high ^= kind is Kind.XOR
    return [rest | {selector ^ 1, high ^ negated}, rest | {selector, low ^ negated}]


def _table(clauses: Sequence[Sequence[int]]) -> Table:
    nodes = sorted({abs(x) for clause in clauses for x in clause})
    cells = np.ones((2,) * len(nodes))
    for clause in clauses:
        failing = {abs(x): int(x < 0) for x in clause}
        cells[tuple(failing.get(node, slice(None)) for node in nodes)] = 0
    return Table(tuple(node - 1 for node in nodes), cells)
