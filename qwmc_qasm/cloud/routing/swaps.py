"""Adds the swaps that bring each gate's qubits together.

pytket's router is greedy, and blind to error rates. So the circuit is cut into stretches on
three qubits, pytket routes each in several ways from many layouts, and the cheapest go on to the
next. Nothing depends on the clock or on chance: a circuit always gets the same route.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from qwmc_qasm.circuit.ir import Gate
from qwmc_qasm.cloud.routing.detours import Detour, Detours, Step
from qwmc_qasm.cloud.routing.graph import Graph
from qwmc_qasm.cloud.routing.placement import Layout, placements, readout_cost
from qwmc_qasm.progress import tracked

Stretch = tuple[Gate, ...]

_STRETCH = 3  # two-qubit gates
_STARTS = 24
_STRETCHES_UNDONE = 40
# The layouts kept after each stretch: so many for each qubit, and fewer in a long circuit.
_KEPT_PER_QUBIT, _KEPT_IN_ALL, _FEWEST_KEPT = 12, 100_000, 20
# A layout is judged by the stretches just ahead, which fade, and by the circuit as a whole.
_STRETCHES_AHEAD, _FADING, _WHOLE = 20, 0.85, 4.0


class _Route(NamedTuple):
    cost: float
    layout: Layout  # at its end
    last: Detour | None = None
    earlier: "_Route | None" = None


def routed(gates: Sequence[Gate], qubits: int, graph: Graph) -> tuple[list[Gate], Layout]:
    """The gates on physical qubits, for a start from all zeros, and where each qubit ends."""
    stretches = list(_stretches(gates))
    kept = min(_KEPT_PER_QUBIT * qubits, max(_KEPT_IN_ALL // (len(stretches) + 1), _FEWEST_KEPT))
    starts = placements(gates, qubits, graph, min(_STARTS, 2 * qubits))
    # Where the opening gates leave the qubits when run backwards is a good place to begin.
    opening = [stretch[::-1] for stretch in reversed(stretches[:_STRETCHES_UNDONE])]
    starts += [route.layout for route in _search(opening, starts, graph, kept)]
    routes = _search(stretches, starts, graph, kept)
    best = min(routes, key=lambda route: route.cost + readout_cost(route.layout, graph))
    route, steps = best, list[Step]()
    while route.earlier and route.last:
        steps += reversed(route.last.steps)
        route = route.earlier
    return _spelled_out(gates, route.layout, steps[::-1])


def _stretches(gates: Sequence[Gate]) -> Iterator[Stretch]:
    """To the router, every gate is a CX, which can be bridged, or else like a CZ."""
    held: list[Gate] = []
    for gate in (gate for gate in gates if len(gate.qubits) == 2):
        qubits = {qubit for each in (*held, gate) for qubit in each.qubits}
        if len(qubits) > 3 or len(held) == _STRETCH:
            yield tuple(held)
            held = []
        held.append(Gate("cx" if gate.name == "cx" else "cz", gate.qubits))
    if held:
        yield tuple(held)


_detours = lru_cache(2)(Detours)  # the programs of a batch ask much the same


def _search(
    stretches: Sequence[Stretch], starts: Sequence[Layout], graph: Graph, kept: int
) -> list[_Route]:
    detours, distances = _detours(graph), np.array(graph.distances)
    routes = [_Route(0.0, layout) for layout in dict.fromkeys(starts)]
    for stretch, weights in zip(tracked(stretches, "Routing"), _outlooks(stretches), strict=True):
        qubits = list(dict.fromkeys(qubit for gate in stretch for qubit in gate.qubits))
        pattern = tuple((gate.name, tuple(map(qubits.index, gate.qubits))) for gate in stretch)
        ends: dict[Layout, _Route] = {}
        for route in routes:
            for detour in detours.of(pattern, tuple([route.layout[qubit] for qubit in qubits])):
                layout = tuple(map(detour.moved.get, route.layout, route.layout))
                cost = route.cost + detour.cost
                if layout not in ends or cost < ends[layout].cost:
                    ends[layout] = _Route(cost, layout, detour, route)
        routes, layouts = list(ends.values()), np.array(list(ends))
        first, second = np.array(list(weights)).T
        ahead = distances[layouts[:, first], layouts[:, second]] @ list(weights.values())
        # Rounded, so that the order in which a machine adds does not break ties.
        scores = np.round(ahead + [route.cost for route in routes], 9)
        routes = [routes[index] for index in np.argsort(scores, kind="stable")[:kept]]
    return routes


def _outlooks(stretches: Sequence[Stretch]) -> Iterator[dict[tuple[int, ...], float]]:
    """After each stretch, how much the distance between each pair of qubits matters."""
    pairs = [sorted({tuple(sorted(gate.qubits)) for gate in stretch}) for stretch in stretches]
    overall = Counter(pair for each in pairs for pair in each)
    for done in range(1, len(pairs) + 1):
        whole = _WHOLE * min((len(pairs) - done) / _STRETCHES_AHEAD, 1) / len(pairs)
        weights = {pair: whole * times for pair, times in overall.items()}
        for ahead, each in enumerate(pairs[done : done + _STRETCHES_AHEAD]):
            for pair in each:
                weights[pair] += _FADING**ahead
        yield weights


def _spelled_out(
    gates: Sequence[Gate], start: Layout, steps: Sequence[Step]
) -> tuple[list[Gate], Layout]:
    layout, remaining, placed = start, iter(steps), []
    for gate in gates:
        if len(gate.qubits) == 1:
            placed.append(_on(gate, layout))
            continue
        while (step := next(remaining)).kind == "swap":
            # A vacant qubit holds 0, so the CX that it would control is left out.
            held, other = step.nodes if step.nodes[0] in layout else step.nodes[::-1]
            there, back = Gate("cx", (held, other)), Gate("cx", (other, held))
            placed += [back, there, back] if other in layout else [there, back]
            layout = tuple(other if x == held else held if x == other else x for x in layout)
        if step.kind == "bridge":
            placed += [Gate("cx", step.nodes[:2]), Gate("cx", step.nodes[1:])] * 2
        else:
            placed.append(_on(gate, layout))
    return placed, layout


def _on(gate: Gate, layout: Layout) -> Gate:
    return gate._replace(qubits=tuple([layout[qubit] for qubit in gate.qubits]))
