"""Do a problem's conditionals give a network's tables, on every state that can count?"""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qwmc_qasm.errors import listed
from qwmc_qasm.logic.problem import Conditional, Problem, Weight
from qwmc_qasm.networks.network import Network, Potential, Row
from qwmc_qasm.verification.checks import Refuted


class Code(NamedTuple):
    """Bit i of a state's number is the value of `variables[i]`."""

    numbers: Mapping[int, int]  # by state
    variables: tuple[int, ...]


class LiveStates:
    """The states of some nodes that can be part of an assignment with weight that counts.

    `possible` states have weight under some live states of the parents. `live` ones are those of
    them that the evidence allows. An assignment counts only if all its states are live.
    """

    def __init__(
        self, network: Network, nodes: Sequence[int], allowed: Mapping[int, set[int]]
    ) -> None:
        self.network = network
        self.possible: dict[int, list[int]] = {}
        self.live: dict[int, list[int]] = {}
        self.rows: dict[int, list[Row]] = {}  # each distinct one
        self.choice: dict[int, NDArray[np.int64]] = {}  # an axis for each parent's live states
        for position in nodes:
            node = network.nodes[position]
            cells = self.cells(node.parents)
            rows = [node.rows[cell] for cell in cells.ravel().tolist()]
            # Fractions are slow to hash, and a repeated row is mostly one shared object.
            numbers: dict[Row, int] = {}
            objects = {id(row): row for row in rows}
            by_object = {key: numbers.setdefault(row, len(numbers)) for key, row in objects.items()}
            choice = np.array([by_object[id(row)] for row in rows], dtype=np.int64)
            self.rows[position], self.choice[position] = list(numbers), choice.reshape(cells.shape)
            states = [x for x in range(len(node.states)) if any(row[x] for row in numbers)]
            self.possible[position] = states
            self.live[position] = [x for x in states if x in allowed.get(position, states)]

    def cells(self, scope: Sequence[int]) -> NDArray[np.int64]:
        """Where each combination of live states is in a table whose last node changes fastest."""
        cells = np.zeros((), dtype=np.int64)
        for node, size in zip(scope, self.network.sizes(scope), strict=True):
            cells = np.add.outer(cells * size, np.array(self.live[node], dtype=np.int64))
        return cells

    def parents_that_matter(self, node: int) -> Iterator[int]:
        choice = self.choice[node]
        for axis, parent in enumerate(self.network.nodes[node].parents):
            if np.diff(choice, axis=axis).any():
                yield parent


def check_node(
    states: LiveStates, problem: Problem, codes: Mapping[int, Code], position: int
) -> None:
    node, (numbers, variables) = states.network.nodes[position], codes[position]
    tables = [_conditional(problem, variable) for variable in variables]
    starts = [_rows_read(states, codes, node.parents, table, variables) for table in tables]
    cases = np.stack([states.choice[position], *starts], axis=-1).reshape(-1, len(tables) + 1)
    distinct = np.unique(cases, axis=0).tolist()
    state_of = {number: state for state, number in numbers.items()}
    for number in range(1 << len(variables)):
        ones = {variable for bit, variable in enumerate(variables) if number >> bit & 1}
        offsets = [sum((x in ones) << i for i, x in enumerate(table.parents)) for table in tables]
        for choice, *rows in distinct:
            found: Fraction | None = Fraction(1)
            for variable, table, row, offset in zip(variables, tables, rows, offsets, strict=True):
                if found:
                    share = table.rows[row + offset]
                    found = (
                        None
                        if share is None
                        else found * (share if variable in ones else 1 - share)
                    )
            if found != (
                states.rows[position][choice][state_of[number]] if number in state_of else 0
            ):
                raise Refuted(f"the qubits of {listed([node.name])} do not follow its table")


def constant_of(
    states: LiveStates,
    problem: Problem,
    codes: Mapping[int, Code],
    potential: Potential,
    coin: int | None,
) -> Fraction | None:
    """Each entry must be this times the chance that the coin is 1. None if any number would do."""
    table = Conditional((), (Fraction(1),)) if coin is None else _conditional(problem, coin)
    rows = _rows_read(states, codes, potential.scope, table, ()).ravel().tolist()
    cells = states.cells(potential.scope).ravel().tolist()
    pairs = [(potential.entries[x], table.rows[row]) for x, row in zip(cells, rows, strict=True)]
    constant = next((entry / chance for entry, chance in pairs if chance), None)
    if any(chance is None or entry != chance * (constant or 0) for entry, chance in pairs):
        names = listed([states.network.nodes[node].name for node in potential.scope])
        raise Refuted(f"the coin for the table on {names} does not follow it")
    return constant


def _conditional(problem: Problem, variable: int) -> Conditional:
    weight = problem.variables[variable].weight
    if isinstance(weight, Weight):
        raise Refuted("a network's variable has a weight in place of a table")
    return weight


def _rows_read(
    states: LiveStates,
    codes: Mapping[int, Code],
    scope: Sequence[int],
    table: Conditional,
    own: Sequence[int],
) -> NDArray[np.int64]:
    """The conditional's row for each combination of live states, with its `own` bits at 0."""
    places = {parent: place for place, parent in enumerate(table.parents) if parent not in own}
    rows = np.zeros((), dtype=np.int64)
    for node in scope:
        offsets = np.zeros(len(states.live[node]), dtype=np.int64)
        if code := codes.get(node):
            numbers = np.array([code.numbers[x] for x in states.live[node]], dtype=np.int64)
            for bit, variable in enumerate(code.variables):
                if variable in places:
                    offsets |= (numbers >> bit & 1) << places.pop(variable)
        rows = np.add.outer(rows, offsets)
    if places:
        raise Refuted("a table reads a node that the network's own does not")
    return rows
