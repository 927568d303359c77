"""A problem with the same count and a smaller scale: the square root of importance sampling.

The weights and the constraints are a product of tables. Eliminating variables one at a time turns
that product into conditionals for the prepared state, coins, and a constant, the new scale. Where
a table would grow too wide it is covered by narrower pieces, and a coin makes up the difference.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from qwmc_qasm.guide.assembly import Guided, assembled, unguided
from qwmc_qasm.guide.drafts import Drafter
from qwmc_qasm.guide.effort import Effort, Spent
from qwmc_qasm.guide.factoring import factored
from qwmc_qasm.guide.opening import openings
from qwmc_qasm.guide.prices import StepCost, prices_of
from qwmc_qasm.guide.search import best_drafts
from qwmc_qasm.guide.tables import log_of
from qwmc_qasm.logic.graph import TRUE, Graph
from qwmc_qasm.logic.problem import Problem
from qwmc_qasm.progress import report

__all__ = ["Guided", "guide", "unguided"]

_MOST_STEPS = 9_000_000
_STEPS_A_PAIR = 8_000  # of variables, so that a small problem is soon done
_CLOSE = 0.5  # in demerit: the estimated costs may be this wrong, so such a draft is built too


def guide(problem: Problem, cost: StepCost, room: int | None = None) -> Guided:
    """The least cost * sqrt(scale) found, which may be the problem's own.

    `room` is the most qubits that could be had for variables and ancillas together.
    """
    if not problem.variables:
        return unguided(problem)
    report("Guiding")
    best, least = unguided(problem), math.inf
    for candidate in _candidates(problem, cost, room):
        if candidate.solved:
            return candidate
        if (demerit := _demerit(candidate.problem, cost)) < least:
            best, least = candidate, demerit
    # If the unguided circuit loses even with no oracle, its oracle need not be synthesised.
    bare = replace(problem, formula=Graph(len(problem.variables)).freeze(TRUE))
    if best.proof and all(_demerit(each, cost) <= least for each in (bare, problem)):
        return unguided(problem)
    return best


def _demerit(problem: Problem, cost: StepCost) -> float:
    step = cost(problem)
    return math.inf if step is None else log_of(Fraction(step) ** 2 * problem.scale)


def _candidates(problem: Problem, cost: StepCost, room: int | None) -> Iterator[Guided]:
    sources, effort = [], Effort(_MOST_STEPS / 3)
    with suppress(Spent):
        for opening in openings(problem.formula):
            sources.append(factored(problem, opening, effort))
    if not sources:
        return
    shares = _shares_of(room, len(problem.variables))
    steps = min(_MOST_STEPS, _STEPS_A_PAIR * max(len(sources[-1].variables), 10) ** 2)
    prices = prices_of(cost)
    for share in shares:
        drafts = best_drafts(sources, Drafter(prices, share, Effort(steps / len(shares))))
        for draft in drafts:
            if draft.demerit <= drafts[0].demerit + _CLOSE:
                with suppress(Spent):
                    yield assembled(draft.source, draft.layout, draft.bound.pieces, share)


def _shares_of(room: int | None, variables: int) -> list[float]:
    """Qubits to try giving the variables and coins. The oracle is dearer for each that it loses."""
    if room is None or room > 4 * variables:
        return [math.inf]
    spare = room - variables
    return [room - max(spare // 4, 1), room - max(2 * spare // 3, 4)]
