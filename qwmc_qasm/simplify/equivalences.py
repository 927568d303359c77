"""Variables that are equal or opposite in every model."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from qwmc_qasm.logic.graph import FALSE, Kind
from qwmc_qasm.logic.problem import Weight, product
from qwmc_qasm.simplify.state import State


def merge_equivalents(state: State) -> bool:
    """Merge the literals on each cycle of implications."""
    implied = defaultdict(list)
    for first, second in _forbidden_pairs(state):
        implied[first].append(second ^ 1)
        implied[second].append(first ^ 1)
    replacements: dict[int, int] = {}
    classes = [sorted(filter(state.is_variable, cycle)) for cycle in _cycles(implied)]
    for members in classes:
        if opposed := {literal ^ 1 for literal in members}.intersection(members):
            # Either value contradicts itself. Fixing one lets `verify` see that without a search.
            state.retire(min(opposed) >> 1, "fixed", False)
            state.substitute({min(opposed) >> 1: FALSE})
            state.require([FALSE])
            return True
    for members in classes:
        if len(members) > 1 and not members[0] & 1:  # each class has a mirror image
            kept = min(members, key=lambda literal: literal >> 1 in state.hidden)
            replacements |= merge(state, kept, [x for x in members if x != kept])
    if replacements:
        state.substitute(replacements)
    return bool(replacements)


def merge(state: State, kept: int, others: list[int]) -> dict[int, int]:
    """Move the weights of equivalent literals onto one, and return the replacements to make."""
    pairs = [
        (state.weights[x >> 1], (x ^ kept) & 1) for x in [kept, *others] if x >> 1 in state.weights
    ]
    for literal in others:
        state.weights.pop(literal >> 1, None)
        state.hidden.discard(literal >> 1)
    if pairs:
        state.weights[kept >> 1] = Weight(
            product(weight[opposite] for weight, opposite in pairs),
            product(weight[1 - opposite] for weight, opposite in pairs),
        )
    state.steps["merged"] += len(others)
    return {literal >> 1: kept ^ (literal & 1) for literal in others}


def _forbidden_pairs(state: State) -> Iterator[tuple[int, int]]:
    for constraint in state.constraints:
        gate = state.graph.gate(constraint)
        if gate and len(gate.operands) == 2:
            first, second = gate.operands
            if gate.kind is Kind.AND:
                yield first, second
            else:
                second ^= constraint & 1
                yield from ((first, second), (first ^ 1, second ^ 1))


def _cycles(implied: Mapping[int, list[int]]) -> Iterator[list[int]]:
    """The strongly connected components of more than one literal (Kosaraju)."""
    finished = []
    seen: set[int] = set()
    stack: list[tuple[int, Iterator[int]]] = [(FALSE, iter(implied))]
    while stack:
        literal, onward = stack[-1]
        following = next((other for other in onward if other not in seen), None)
        if following is None:
            finished.append(literal)
            stack.pop()
        else:
            seen.add(following)
            stack.append((following, iter(implied.get(following, ()))))
    for literal in reversed(finished):
        component = list(_reaching(literal, implied, seen))
        if len(component) > 1:
            yield component


def _reaching(start: int, implied: Mapping[int, list[int]], left: set[int]) -> Iterable[int]:
    """Take from `left` the literals that imply `start`: by contraposition, edges run both ways."""
    pending = [start]
    while pending:
        literal = pending.pop()
        if literal in left:
            left.remove(literal)
            yield literal
            pending += [other ^ 1 for other in implied.get(literal ^ 1, ())]
