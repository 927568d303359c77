"""The part of a chip that is worth using, with a cost for each coupler."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from statistics import median
from typing import TYPE_CHECKING

import numpy as np

from qwmc_qasm.cloud.devices.chip import Chip

if TYPE_CHECKING:
    from pytket.architecture import Architecture

DEAD = 0.25  # an error rate from which a part is out of order; Rigetti marks those with 0.5
_POOR = 5  # times the median rate: going round such a coupler costs less than using it
_GATE_COST = 8  # times the median rate. Rates drift and gates take time, so each gate counts too


@dataclass(frozen=True, eq=False)
class Graph:
    """Connected, and in the chip's own numbering."""

    chip: Chip
    costs: Mapping[tuple[int, int], float]  # of one gate on each coupler, both ways round

    @cached_property
    def nodes(self) -> list[int]:
        return sorted({first for first, _ in self.costs})

    @cached_property
    def distances(self) -> list[list[float]]:
        """The cost of the cheapest path between two qubits, infinite if there is none."""
        from scipy.sparse.csgraph import shortest_path

        matrix = np.zeros((max(self.chip.qubits) + 1,) * 2)
        for pair, cost in self.costs.items():
            matrix[pair] = cost
        return list(shortest_path(matrix).tolist())

    def within(self, nodes: Sequence[int]) -> "Graph":
        kept = set(nodes)
        return Graph(self.chip, {x: cost for x, cost in self.costs.items() if kept.issuperset(x)})

    @cached_property
    def architecture(self) -> "Architecture":
        from pytket.architecture import Architecture

        return Architecture(sorted(pair for pair in self.costs if pair[0] < pair[1]))


@lru_cache(4)
def usable_graph(chip: Chip, qubits: int) -> Graph:
    """Without the poor couplers, unless so many qubits need them. It may still be too small."""
    working = {
        pair: rate
        for pair, rate in chip.couplers.items()
        if max(rate, *(max(chip.qubits[end].gate, chip.qubits[end].readout) for end in pair)) < DEAD
    }
    typical = max(median(working.values() or [0.0]), 1e-6)
    for worst in (_POOR * typical, DEAD):
        # About one pulse on each end goes with a two-qubit gate.
        costs = {
            pair: _GATE_COST * typical + rate + chip.qubits[first].gate + chip.qubits[second].gate
            for (first, second), rate in working.items()
            if rate <= worst
            for pair in ((first, second), (second, first))
        }
        whole = Graph(chip, costs)
        parts = ([x for x in whole.nodes if whole.distances[y][x] < np.inf] for y in whole.nodes)
        graph = whole.within(max(parts, key=len, default=[]))
        if len(graph.nodes) >= qubits:
            break
    return graph
