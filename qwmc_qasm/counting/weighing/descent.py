"""Weighs a decision diagram under tables, a level at a time. It suits fault trees.

A state is a node of the diagram, with the values of the variables that some table still needs.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from qwmc_qasm.counting.deadline import Deadline
from qwmc_qasm.counting.diagram import Diagram
from qwmc_qasm.counting.weighing.tables import Columns, Groups, Room, Table, Weighed, free_slot

MOST_REMEMBERED = 36  # a key has the node's number above so many bits


def completed(order: Iterable[int], tables: Sequence[Table]) -> list[int]:
    """The order with the tables' other variables in it, so that few are remembered for long."""
    before: dict[int, set[int]] = defaultdict(set)
    for scope, _ in tables:
        if scope:
            before[max(scope)].update(scope)
    placed: dict[int, None] = {}
    for wanted in [*order, *sorted(before)]:
        missing, pending = set(), [wanted]
        while pending:
            variable = pending.pop()
            if variable not in placed and variable not in missing:
                missing.add(variable)
                pending += before.get(variable, ())
        placed |= dict.fromkeys(sorted(missing))
    return list(placed)


def remembered(order: Sequence[int], tables: Sequence[Table]) -> int:
    """The most variables that a state has to hold."""
    changes = np.zeros(len(order) + 1, dtype=int)
    for level, last in enumerate(_last_uses(order, tables)):
        changes[level] += 1
        changes[last + 1] -= 1
    return int(changes.cumsum().max())


def _last_uses(order: Sequence[int], tables: Sequence[Table]) -> list[int]:
    """For each level, the last at which a table reads its variable."""
    levels = {variable: level for level, variable in enumerate(order)}
    last = list(range(len(order)))
    for scope, _ in tables:
        own = [levels[x] for x in scope]
        for level in own:
            last[level] = max(last[level], *own)
    return last


def weigh_by_descent(
    diagram: Diagram, tables: Sequence[Table], room: Room, deadline: Deadline
) -> Weighed:
    """The diagram's order has every variable of the tables, none of which is a constant."""
    order, last = diagram.order, _last_uses(diagram.order, tables)
    levels = {variable: level for level, variable in enumerate(order)}
    due = defaultdict(list)
    for table in tables:
        due[max(levels[x] for x in table.scope)].append(table)
    tests, children = np.array(diagram.levels), np.array([diagram.lows, diagram.highs])
    slots: dict[int, int] = {}
    states, weights = np.array([diagram.root << MOST_REMEMBERED]), np.ones(1)
    steps = []
    for level, variable in enumerate(order):
        deadline.check()
        room.require(2 * len(states))
        slots[variable] = free_slot(slots.values())
        # Row 2s + b leaves state s with the variable at b.
        nodes, held = np.divmod(states, 1 << MOST_REMEMBERED)
        nodes = np.where(tests[nodes] == level, children[:, nodes], nodes).T.reshape(-1)
        held = (held[:, None] | [0, 1 << slots[variable]]).reshape(-1)
        weights = np.repeat(weights, 2)
        for scope, cells in due[level]:
            weights *= cells[tuple(held >> slots[x] & 1 for x in scope)]
        rows = np.flatnonzero((weights > 0) & (nodes > 0))
        if not len(rows):
            return Weighed(0.0)
        room.keep(len(rows))
        slots = {x: slot for x, slot in slots.items() if last[levels[x]] > level}
        keys = nodes << MOST_REMEMBERED | held & sum(1 << slot for slot in slots.values())
        groups, moved = Groups.of(keys[rows], weights[rows])
        steps.append((variable, groups, rows[moved]))
        states, weights = groups.keys, groups.totals

    def draw(count: int, generator: np.random.Generator) -> Columns:
        columns, runs = {}, np.zeros(count, dtype=np.intp)
        for variable, groups, rows in reversed(steps):
            runs, bits = np.divmod(rows[groups.pick(runs, generator)], 2)
            columns[variable] = bits.astype(bool)
        return columns

    return Weighed(float(weights.sum()), draw)
