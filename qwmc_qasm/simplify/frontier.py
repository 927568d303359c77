"""Grows a set of known variables, so that definitions made along the way can have no cycle."""

from collections import defaultdict
from collections.abc import Iterator

from qwmc_qasm.simplify.state import State


class Frontier:
    """A gate is known once its operands are. `clouded` nodes depend on a hidden variable."""

    def __init__(self, state: State) -> None:
        self._graph = graph = state.graph
        self._constraints = {constraint >> 1: constraint for constraint in state.constraints}
        self._unknown_operands: dict[int, int] = {}
        self.parents: defaultdict[int, list[int]] = defaultdict(list)
        self.known: set[int] = set()
        self.clouded: set[int] = set()
        for node in graph.cone(state.constraints):
            operands = graph.gates[node - graph.inputs - 1].operands
            self._unknown_operands[node] = len(operands)
            for operand in operands:
                self.parents[operand >> 1].append(node)

    def learn(self, variable: int, *, clouded: bool) -> Iterator[tuple[int, int]]:
        """Yield each constraint that is left with one unknown operand, if that is a variable.

        The operand comes with it. It may be known by the time the caller looks.
        """
        graph = self._graph
        if clouded:
            self.clouded.add(variable)
        pending = [variable]
        while pending:
            node = pending.pop()
            self.known.add(node)
            for parent in self.parents.get(node, ()):
                if node in self.clouded:
                    self.clouded.add(parent)
                self._unknown_operands[parent] -= 1
                if self._unknown_operands[parent] == 0:
                    pending.append(parent)
                elif self._unknown_operands[parent] == 1 and parent in self._constraints:
                    operands = graph.gates[parent - graph.inputs - 1].operands
                    last = next(x for x in operands if x >> 1 not in self.known)
                    if last >> 1 <= graph.inputs:
                        yield self._constraints[parent], last
