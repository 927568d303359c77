"""Satisfiability questions about a growing graph, under a deterministic effort limit."""

from collections.abc import Sequence
from enum import Enum, auto
from types import TracebackType
from typing import Self

from qwmc_qasm.logic.cnf import gate_clauses
from qwmc_qasm.logic.graph import Graph


class Answer(Enum):
    POSSIBLE = auto()
    IMPOSSIBLE = auto()
    UNKNOWN = auto()


class Prover:
    """Encodes only the gates that questions reach. Use it as a context manager."""

    def __init__(self, graph: Graph) -> None:
        from pysat.solvers import Glucose4

        self._graph = graph
        self._solver = Glucose4()
        self._variables: dict[int, int] = {0: 1}
        self._variable_count = 1
        self._solver.add_clause([-1])

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: type[BaseException] | BaseException | TracebackType | None) -> None:
        self._solver.delete()

    def ask(self, literals: Sequence[int], conflicts: int) -> Answer:
        """Can all the literals hold at once?"""
        self._encode(literals)
        self._solver.conf_budget(conflicts)
        outcome = self._solver.solve_limited([self._signed(literal) for literal in literals])
        if outcome is None:
            return Answer.UNKNOWN
        return Answer.POSSIBLE if outcome else Answer.IMPOSSIBLE

    def witness(self) -> list[bool]:
        """The inputs' values after a POSSIBLE answer."""
        model = self._solver.get_model()
        variables = (self._variables.get(node, 1) for node in range(1, self._graph.inputs + 1))
        return [variable <= len(model) and model[variable - 1] > 0 for variable in variables]

    @property
    def work(self) -> int:
        """Propagations so far: a measure of effort that is the same on every machine."""
        return int(self._solver.accum_stats()["propagations"])

    def _fresh(self) -> int:
        self._variable_count += 1
        return self._variable_count

    def _signed(self, literal: int) -> int:
        variable = self._variables[literal >> 1]
        return -variable if literal & 1 else variable

    def _encode(self, literals: Sequence[int]) -> None:
        pending, reached = [literal >> 1 for literal in literals], []
        while pending:
            node = pending.pop()
            if node not in self._variables:
                self._variables[node] = self._fresh()
                if gate := self._graph.gate(2 * node):
                    reached.append((node, gate))
                    pending += [operand >> 1 for operand in gate.operands]
        for node, (kind, operands) in reached:
            signed = [self._signed(operand) for operand in operands]
            for clause in gate_clauses(kind, self._variables[node], signed, self._fresh):
                self._solver.add_clause(clause)
