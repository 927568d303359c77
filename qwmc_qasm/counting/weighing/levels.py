"""Orders in which to set the variables, one after another, so that few states arise."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import product

import numpy as np
from numpy.typing import NDArray

from qwmc_qasm.counting.deadline import Deadline
from qwmc_qasm.counting.weighing.tables import Table

_MOST_VARIABLES = 300
_STARTS = 12
_DISCOUNTS = (0.25, 0.5)  # of a gain, for each further variable that it waits for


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
    for level, last in enumerate(last_uses(order, tables)):
        changes[level] += 1
        changes[last + 1] -= 1
    return int(changes.cumsum().max())


def last_uses(order: Sequence[int], tables: Sequence[Table]) -> list[int]:
    """For each level, the last at which a table reads its variable."""
    levels = {variable: level for level, variable in enumerate(order)}
    last = list(range(len(order)))
    for scope, _ in tables:
        own = [levels[x] for x in scope]
        for level in own:
            last[level] = max(last[level], *own)
    return last


def pruning_order(tables: Sequence[Table], deadline: Deadline) -> tuple[list[int], float] | None:
    """An order in which the tables' zeros rule out states early, as those of many clauses do.

    With it comes the likely number of states at the widest level, were the zeros independent.
    """
    variables = sorted({x for table in tables for x in table.scope})
    if not variables or len(variables) > _MOST_VARIABLES:
        return None if variables else ([], 1.0)
    reads = np.array([np.isin(variables, table.scope) for table in tables], dtype=np.float64)
    # A finished table saves bits of state by its zeros, and a variable saves one when forgotten.
    needs = np.vstack([reads, reads.T @ reads > 0])
    zeros = [np.log2(cells.size / (np.count_nonzero(cells) or 1)) for _, cells in tables]
    savings = np.concatenate([zeros, np.ones(len(variables))])
    starts = np.argsort(-(savings @ needs), kind="stable")[:_STARTS]
    tried = []
    for start, discount in product(starts.tolist(), _DISCOUNTS):
        deadline.check()
        tried.append(_greedy(needs, savings, start, discount))
    bits, order = min(tried)
    return [variables[x] for x in order], 2.0**bits


def _greedy(
    needs: NDArray[np.float64], savings: NDArray[np.float64], start: int, discount: float
) -> tuple[float, list[int]]:
    order, waiting, most_bits = [start], needs.sum(axis=1), 0.0
    while len(order) < needs.shape[1]:
        waiting -= needs[:, order[-1]]
        most_bits = max(most_bits, len(order) - savings[waiting == 0].sum())
        scores = (savings * discount**waiting) @ needs
        scores[order] = -1
        # Rounding keeps ties the same whatever order the sums were made in.
        order.append(int(scores.round(9).argmax()))
    return most_bits, order
