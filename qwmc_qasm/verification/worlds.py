"""Questions about the assignments of a network's live states, put to a SAT solver."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import accumulate, product

from qwmc_qasm.logic.graph import FALSE, TRUE, Formula, Graph, input_literal
from qwmc_qasm.logic.implication import Budget, find_disagreement, find_exception
from qwmc_qasm.logic.witness import CONFLICTS
from qwmc_qasm.networks.network import Query
from qwmc_qasm.verification.substitution import composed
from qwmc_qasm.verification.tables import Code, LiveStates


class Worlds:
    """The assignments of live states, with each node's state in binary on inputs of its own."""

    def __init__(self, states: LiveStates, query: Query) -> None:
        self._states = states
        widths = [(size - 1).bit_length() for size in states.network.sizes(states.live)]
        self._bits = {
            node: range(end - width, end)
            for node, width, end in zip(states.live, widths, accumulate(widths), strict=True)
        }
        self._graph = graph = Graph(sum(widths))
        self._live = [self._among(node, live) for node, live in states.live.items()]
        atoms = [self._among(node, [state]) for node, state in query.atoms]
        self.target, self.evidence = (
            graph.insert(formula, atoms)[0] if formula else TRUE
            for formula in (query.target, query.evidence)
        )
        self._example = self._find([self.evidence]) if query.conditional else None

    def evidence_beyond(self, nodes: Iterable[int]) -> int:
        """What is left of the evidence when these nodes are as in one assignment that meets it."""
        return TRUE if self._example is None else self._pinned(self.evidence, nodes)

    def nodes_read(self, literal: int) -> list[int]:
        read = self._graph.support([literal])
        return [node for node, bits in self._bits.items() if any(x + 1 in read for x in bits)]

    def matters(self, node: int, literal: int) -> bool:
        return not self.agree([literal], [self._pinned(literal, [node])])

    def agree(self, first: list[int], second: list[int]) -> bool:
        sides = (self._live + first, self._live + second)
        return find_disagreement(self._graph, *sides, Budget(CONFLICTS)) is None

    def can_happen(self, literal: int, nodes: Sequence[int]) -> bool:
        """Does it hold in an assignment that meets no zero in these nodes' tables?"""
        return (
            self._find([literal, *(x for node in nodes for x in self._nonzero(node))]) is not None
        )

    def marked(self, formula: Formula, codes: Mapping[int, Code]) -> int:
        """A problem's formula, with every coin at 1."""
        inputs = [TRUE] * formula.inputs
        for node, (numbers, variables) in codes.items():
            for bit, variable in enumerate(variables):
                inputs[variable] = self._among(node, [x for x in numbers if numbers[x] >> bit & 1])
        return self._graph.insert(formula, inputs)[0]

    def _nonzero(self, node: int) -> Iterator[int]:
        states, parents = self._states, self._states.network.nodes[node].parents
        contexts = product(*(states.live[parent] for parent in parents))
        for context, choice in zip(contexts, states.choice[node].ravel().tolist(), strict=True):
            if zeros := [x for x in states.live[node] if not states.rows[node][choice][x]]:
                given = (self._among(x, [state]) for x, state in zip(parents, context, strict=True))
                yield self._graph.all_of([*given, self._among(node, zeros)]) ^ 1

    def _pinned(self, literal: int, nodes: Iterable[int]) -> int:
        assert self._example is not None
        values = {x + 1: int(self._example[x]) for node in nodes for x in self._bits[node]}
        return composed(self._graph, [literal], values)[0]

    def _find(self, literals: list[int]) -> list[bool] | None:
        return find_exception(self._graph, self._live + literals, [FALSE], Budget(CONFLICTS))

    def _among(self, node: int, states: Sequence[int]) -> int:
        return self._graph.any_of([spells(self._graph, self._bits[node], x) for x in states])


def spells(graph: Graph, variables: Sequence[int], number: int) -> int:
    return graph.all_of(
        [input_literal(x, not number >> bit & 1) for bit, x in enumerate(variables)]
    )
