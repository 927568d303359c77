"""pytket's ways to run a few gates whose qubits are not all neighbours."""

import random
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from qwmc_qasm.circuit.ir import Gate
from qwmc_qasm.cloud.routing.graph import Graph
from qwmc_qasm.optimise.convert import to_pytket

# Two-qubit gates on at most three qubits. Any two share a qubit, so pytket keeps their order.
Pattern = tuple[tuple[str, tuple[int, ...]], ...]

# pytket looks so many gates ahead, and breaks ties by the qubits' numbers. Each try has a
# numbering of its own, and so may find another way.
_LOOKAHEADS = (1, 1, 1, 10)
_KINDS = {"SWAP": "swap", "BRIDGE": "bridge"}


class Step(NamedTuple):
    """A swap, the next gate, or the next gate as a bridge: four CX across a qubit in between."""

    kind: str  # "swap", "gate" or "bridge"
    nodes: tuple[int, ...]


class Detour(NamedTuple):
    steps: tuple[Step, ...]
    cost: float
    moved: dict[int, int]  # where the content of each swapped qubit ends


class Detours:
    def __init__(self, graph: Graph) -> None:
        from pytket.architecture import Architecture
        from pytket.mapping import LexiRouteRoutingMethod, MappingManager

        self._graph = graph
        self._known: dict[tuple[Pattern, tuple[int, ...]], list[Detour]] = {}
        self._routers = []
        for seed, lookahead in enumerate(_LOOKAHEADS):
            order = random.Random(seed).sample(graph.nodes, len(graph.nodes))
            number = {node: place for place, node in enumerate(order)}
            edges = [(number[x], number[y]) for x, y in graph.costs if x < y]
            manager = MappingManager(Architecture(edges))
            self._routers.append((order, number, manager, [LexiRouteRoutingMethod(lookahead)]))

    def of(self, pattern: Pattern, nodes: tuple[int, ...]) -> list[Detour]:
        """Qubit i of the pattern is on `nodes[i]`."""
        if (pattern, nodes) not in self._known:
            steps = tuple(Step("gate", tuple(nodes[x] for x in pair)) for _, pair in pattern)
            ways = [steps]
            if not all(step.nodes in self._graph.costs for step in steps):
                ways = list(dict.fromkeys(self._routed(pattern, nodes)))
            # A swap that merges with the last gate is cheap, and may pay off later.
            ways += [(*x, Step("swap", x[-1].nodes)) for x in ways if x[-1].kind == "gate"]
            self._known[pattern, nodes] = [Detour(x, self._cost(x), _moved(x)) for x in ways]
        return self._known[pattern, nodes]

    def _routed(self, pattern: Pattern, nodes: Sequence[int]) -> Iterator[tuple[Step, ...]]:
        from pytket.unit_id import Node, Qubit

        unplaced = to_pytket([Gate(name, pair) for name, pair in pattern], len(nodes))
        for order, number, manager, methods in self._routers:
            circuit = unplaced.copy()
            circuit.rename_units({Qubit(i): Node(number[node]) for i, node in enumerate(nodes)})
            manager.route_circuit(circuit, methods)
            yield tuple(
                Step(
                    _KINDS.get(command.op.type.name, "gate"),
                    tuple(order[unit.index[0]] for unit in command.qubits),
                )
                for command in circuit.get_commands()
            )

    def _cost(self, steps: Sequence[Step]) -> float:
        """Steps in a row on one pair are merged later. A gate and a swap then take two CX."""
        costs, total = self._graph.costs, 0.0
        for nodes, run in groupby(steps, lambda x: x.nodes if x.nodes[2:] else sorted(x.nodes)):
            kinds = [step.kind for step in run]
            gates = kinds.count("gate")
            if len(nodes) == 3:
                total += 2 * len(kinds) * (costs[nodes[0], nodes[1]] + costs[nodes[1], nodes[2]])
            elif kinds.count("swap") % 2:
                total += (2 if gates == 1 else 3) * costs[nodes[0], nodes[1]]
            else:
                total += min(gates, 3) * costs[nodes[0], nodes[1]]
        return total


def _moved(steps: Sequence[Step]) -> dict[int, int]:
    origins: dict[int, int] = {}
    for first, second in (step.nodes for step in steps if step.kind == "swap"):
        origins[first], origins[second] = origins.get(second, second), origins.get(first, first)
    return {origin: node for node, origin in origins.items()}
