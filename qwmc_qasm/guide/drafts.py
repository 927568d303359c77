"""A plan, with its bound and its estimated cost."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from qwmc_qasm.guide.effort import Effort
from qwmc_qasm.guide.factoring import Factored
from qwmc_qasm.guide.prices import Prices, Size, size_of
from qwmc_qasm.guide.regions import Layout, Plan, laid_out
from qwmc_qasm.guide.tightening import Bound, least_bound

_ROUNDS_AFRESH, _ROUNDS_AGAIN = 100, 30
_STEPS_A_REGION, _STEPS_A_FACTOR, _STEPS_A_ROUND, _ROWS_A_STEP = 130, 10, 50, 20
_MISFIT = 0.3  # added to the demerit for each coin too many, which has to share a qubit


class Draft(NamedTuple):
    source: Factored
    plan: Plan
    layout: Layout
    bound: Bound
    size: Size
    demerit: float  # the logarithm of cost^2 * bound

    @property
    def solves(self) -> bool:
        return not self.size.cost or self.bound.log == -math.inf


@dataclass
class Drafter:
    """Judges plans, and keeps the best for each set of opened gates."""

    prices: Prices
    room: float  # for variables and coins
    effort: Effort
    best: dict[tuple[int, ...], Draft] = field(default_factory=dict)

    @property
    def ranked(self) -> list[Draft]:
        return sorted(self.best.values(), key=lambda draft: (not draft.solves, draft.demerit))

    def draft(self, source: Factored, plan: Plan, near: Draft | None = None) -> Draft:
        self.effort.spend(
            _STEPS_A_REGION * len(plan) * (1.5 if self.prices.angle else 1)
            + _STEPS_A_FACTOR * len(source.factors)
        )
        layout = laid_out(source, plan)
        is_exact = all(region.whole for region in layout.regions)
        rounds = 1 if is_exact else _ROUNDS_AGAIN if near else _ROUNDS_AFRESH
        rows = sum(len(region.pieces) + 1 << len(region.scope) for region in layout.regions)
        self.effort.spend(rounds * (_STEPS_A_ROUND + rows / _ROWS_A_STEP))
        bound = least_bound(source.factors, layout.regions, rounds, near and near.bound)
        size = size_of(source, layout, bound, self.prices)
        excess = max(size.variables + size.coins - self.room, 0)
        excess += 10 * max(size.variables - self.room, 0)
        demerit = bound.log + 2 * math.log(size.cost + 1) + _MISFIT * excess
        draft = Draft(source, plan, layout, bound, size, demerit)
        known = self.best.get(source.opening.gates)
        if known is None or demerit < known.demerit or draft.solves:
            self.best[source.opening.gates] = draft
        return draft
