"""Fewer ANDs by algebra: flatten conjunctions, extract XORs and factor common literals."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence

from qwmc_qasm.logic.graph import FALSE, TRUE, Formula, Graph, Kind, input_literal
from qwmc_qasm.synthesis.oracle.grouping import Cube, Groups, greedy_groups

Grouper = Callable[[Sequence[Cube]], Groups]

_MAX_NESTING = 32


def use_counts(formula: Formula) -> Counter[int]:
    """How many gates and outputs read each node."""
    uses = Counter(x >> 1 for gate in formula.gates for x in gate.operands)
    uses.update(x >> 1 for x in formula.outputs)
    return uses


def flatten(formula: Formula) -> Formula:
    """Merge each AND or XOR into a gate of the same kind that is its only reader."""
    uses = use_counts(formula)
    first = formula.inputs + 1
    absorbed = {
        x >> 1
        for kind, operands in formula.gates
        for x in operands
        if kind is not Kind.MUX and x >> 1 >= first and not x & 1 and uses[x >> 1] == 1
        if formula.gates[(x >> 1) - first].kind is kind
    }
    graph = Graph(formula.inputs)
    image = [FALSE, *map(input_literal, range(formula.inputs))]
    for node, (kind, operands) in enumerate(formula.gates, first):
        leaves, pending = [], [] if node in absorbed else list(reversed(operands))
        while pending:
            x = pending.pop()
            if x >> 1 in absorbed:
                pending += formula.gates[(x >> 1) - first].operands
            else:
                leaves.append(image[x >> 1] ^ (x & 1))
        image.append(graph.make(kind, leaves))
    return graph.freeze(image[formula.root >> 1] ^ (formula.root & 1))


def factor(formula: Formula, group: Grouper = greedy_groups) -> Formula:
    """Rewrite each conjunction of clauses as decisions on the variables that they share."""
    formula = flatten(formula)
    uses = use_counts(formula)
    graph = Graph(formula.inputs)
    image = [FALSE, *map(input_literal, range(formula.inputs))]
    for kind, operands in formula.gates:
        mapped = [image[x >> 1] ^ (x & 1) for x in operands]
        if kind is not Kind.AND:
            image.append(graph.make(kind, mapped))
            continue
        violations = []
        for old, new in zip(operands, mapped, strict=True):
            gate = graph.gate(new)
            if gate and gate.kind is Kind.AND and new & 1 and uses[old >> 1] == 1:
                violations.append(frozenset(gate.operands))
            else:
                violations.append(frozenset([new ^ 1]))
        if all(len(cube) == 1 for cube in violations):
            image.append(graph.all_of(mapped))
        else:
            image.append(
                _any_cube(graph, _with_parities(graph, violations), _MAX_NESTING, group) ^ 1
            )
    return flatten(graph.freeze(image[formula.root >> 1] ^ (formula.root & 1)))


def _with_parities(graph: Graph, cubes: Iterable[Cube]) -> list[Cube]:
    """Replace each full set of cubes that spells out an XOR with that XOR."""
    groups: dict[tuple[Cube, int], set[Cube]] = defaultdict(set)
    for cube in cubes:
        groups[frozenset([x & ~1 for x in cube]), sum(cube) & 1].add(cube)
    result: list[Cube] = []
    for (nodes, negations), group in groups.items():
        if len(nodes) > 1 and len(group) == 1 << (len(nodes) - 1):
            odd = (len(nodes) - negations) & 1
            result.append(frozenset([graph.parity(nodes) ^ odd ^ 1]))
        else:
            result += sorted(group, key=sorted)
    return result


def _any_cube(
    graph: Graph, cubes: Sequence[Cube], nesting: int, group: Grouper = greedy_groups
) -> int:
    """The OR of the cubes."""
    if len(cubes) <= 1 or not nesting:
        return graph.any_of([graph.all_of(cube) for cube in cubes])
    if not all(cubes):
        return TRUE
    if common := frozenset.intersection(*cubes):
        rest = _any_cube(graph, [cube - common for cube in cubes], nesting - 1, group)
        return graph.all_of([*common, rest])
    terms = []
    for literal, members in group(cubes):
        high, low = (
            _any_cube(graph, [cube - {side} for cube in members if side in cube], nesting - 1)
            for side in (literal, literal ^ 1)
        )
        terms.append(graph.mux(literal, high, low))
    return graph.any_of(terms)
