"""Weighs a decision diagram under tables, a level at a time. It suits fault trees.

A state is a node of the diagram, with the values of the variables that some table still needs.
"""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from qwmc_qasm.counting.deadline import Deadline
from qwmc_qasm.counting.diagram import Diagram
from qwmc_qasm.counting.weighing.levels import last_uses, remembered
from qwmc_qasm.counting.weighing.tables import (
    KEY_BITS,
    Columns,
    Groups,
    Room,
    Table,
    TooLarge,
    Weighed,
    free_slot,
)


def weigh_by_descent(
    diagram: Diagram, tables: Sequence[Table], room: Room, deadline: Deadline
) -> Weighed:
    """The diagram's order has every variable of the tables."""
    shift = KEY_BITS - len(diagram.levels).bit_length()  # a key has the node above the values
    if remembered(diagram.order, tables) > shift:
        raise TooLarge
    order, last = diagram.order, last_uses(diagram.order, tables)
    levels = {variable: level for level, variable in enumerate(order)}
    due = defaultdict(list)
    for table in tables:
        due[max((levels[x] for x in table.scope), default=-1)].append(table)
    tests, children = np.array(diagram.levels), np.array([diagram.lows, diagram.highs])
    slots: dict[int, int] = {}
    states = np.array([diagram.root << shift])
    weights = np.array([math.prod(float(cells) for _, cells in due[-1])], dtype=np.float64)
    steps = []
    for level, variable in enumerate(order):
        deadline.check()
        room.require(2 * len(states))
        slots[variable] = free_slot(slots.values())
        # Row 2s + b leaves state s with the variable at b.
        nodes, held = np.divmod(states, 1 << shift)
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
        keys = nodes << shift | held & sum(1 << slot for slot in slots.values())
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
