"""Looks for the plan with the least cost * sqrt(bound), from several kinds of start."""

import math
import random
from collections.abc import Sequence
from contextlib import suppress

from qwmc_qasm.guide.annealing import annealed_plan
from qwmc_qasm.guide.drafts import Draft, Drafter
from qwmc_qasm.guide.effort import Spent
from qwmc_qasm.guide.factoring import Factored
from qwmc_qasm.guide.ordering import greedy_plan, ties_of
from qwmc_qasm.guide.refining import refine
from qwmc_qasm.guide.tables import MOST_PARENTS

_FIRST_LOOK = 0.15  # the share of the effort that one of the first plans may take
_GREEDY_TRIES = 12


def best_drafts(sources: Sequence[Factored], drafter: Drafter) -> list[Draft]:
    """The best found for each source, the very best first."""
    with suppress(Spent):
        _search(sources, drafter, random.Random(0))
    return drafter.ranked


def _search(sources: Sequence[Factored], drafter: Drafter, generator: random.Random) -> None:
    """Refines one start after another, until the effort is spent. Source 0 opens no gate."""
    ties = [ties_of(source, drafter.effort) for source in sources]

    def greedy(index: int, size: int) -> Draft:
        plan = greedy_plan(sources[index], ties[index], size, generator, drafter.effort)
        return drafter.draft(sources[index], plan)

    demerits = {}
    for size in (MOST_PARENTS, 3, 5, 1):
        for index in reversed(range(len(sources))):
            with drafter.effort.at_most(_FIRST_LOOK):
                draft = greedy(index, size)
                if draft.solves:
                    return
                demerits[index, size] = draft.demerit
    index, size = min(demerits, key=demerits.__getitem__, default=(len(sources) - 1, 3))
    anneals = True  # for as long as that gives better starts than the best greedy plan
    while not any(draft.solves for draft in drafter.ranked):
        plan = anneals and annealed_plan(sources[0], drafter.prices, generator, drafter.effort)
        starts = [drafter.draft(sources[0], plan)] if plan else []
        anneals = bool(starts) and starts[0].demerit < demerits.get((index, size), math.inf)
        for _ in range(0 if anneals else _GREEDY_TRIES):
            starts.append(greedy(index, min(size + generator.randint(-1, 1), MOST_PARENTS)))
        refine(min(starts, key=lambda draft: draft.demerit), drafter)
