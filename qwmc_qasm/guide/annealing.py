"""Chooses which small factors the prepared state takes on, and the order, by annealing.

A taken factor makes each of its variables a parent of those that are eliminated before it. The
bound is predicted one variable at a time, as in the Bethe approximation, but with the factors that
meet at a variable at their most correlated, which is all that a coin's maximum can assume.
"""

import itertools
import math
import random
from typing import NamedTuple

import numpy as np

from qwmc_qasm.guide.factoring import Factored
from qwmc_qasm.guide.prices import Prices
from qwmc_qasm.guide.regions import Plan
from qwmc_qasm.guide.tables import MOST_PARENTS, Logs

_WIDEST_FACTOR = 5
_SLOT = _WIDEST_FACTOR + 1  # bits of a variable's key for each of its factors
_TEMPERATURES = np.geomspace(0.06, 0.006, 6).tolist()  # in the logarithm of the bound
_REORDERING = 0.4  # the share of moves that shift a variable in the order
_SWAPPING = 0.6  # the share of additions that also drop a neighbouring factor
_FAINT = 1e-6

Pair = tuple[float, float]  # for a variable's being false and true


class _Pull(NamedTuple):
    """What a factor does to a variable, as its later variables vary: from false towards true."""

    levels: list[tuple[float, float, float]]  # the chance so far, and the Pair of multipliers
    parents: int  # a bit mask


class _Forecast:
    """Predicts the logarithm of (cost^2 * bound), about the beliefs that some factors give."""

    def __init__(self, source: Factored, prices: Prices) -> None:
        self.indices = [
            index for index, x in enumerate(source.factors) if 1 < len(x.scope) <= _WIDEST_FACTOR
        ]
        self.scopes = [source.factors[index].scope for index in self.indices]
        self._tables = [_plain(source.factors[index].logs) for index in self.indices]
        alone = {variable: np.zeros(2) for variable in source.variables}
        for each in source.factors:
            if len(each.scope) == 1:
                alone[each.scope[0]] += each.logs
        self._weights = {variable: _plain(logs) for variable, logs in alone.items()}
        self.through: dict[int, list[tuple[int, int]]] = {x: [] for x in source.variables}
        for factor, scope in enumerate(self.scopes):
            for place, variable in enumerate(scope):
                self.through[variable].append((factor, place))
        self._messages = [[(1.0, 1.0)] * len(scope) for scope in self.scopes]
        self._prices = prices
        self._fixed_cost = source.wide_operands + 1.0
        self.coin_penalty = 0.0

    def settle(self, taken: list[bool], keys: dict[int, int]) -> int:
        """Propagate beliefs over the taken factors. Returns the number of coins."""
        for _ in range(3):
            self._beliefs = [self._propagate(factor, taken) for factor in range(len(taken))]
        self._pulls: dict[tuple[int, int, int], _Pull] = {}
        self.known: dict[int, dict[int, float]] = {variable: {} for variable in keys}
        sizes = [self._size(self._pulls_on(variable, key)) for variable, key in keys.items()]
        left = sum(len(scope) for scope, x in zip(self.scopes, taken, strict=True) if not x)
        self._rate = 2 / (self._fixed_cost + left + sum(cost for cost, _ in sizes))
        self.worth = [
            math.log(sum(joint)) - self._rate * len(cavities) for cavities, joint in self._beliefs
        ]
        return sum(has_coin for _, has_coin in sizes)

    def score(self, variable: int, key: int) -> float:
        pulls = self._pulls_on(variable, key)
        cost, has_coin = self._size(pulls)
        total, reached = 0.0, 0.0
        for chance in sorted({1.0, *(level[0] for pull in pulls for level in pull.levels)}):
            false, true = self._weights[variable]
            for pull in pulls:
                for end, on_false, on_true in pull.levels:
                    if end >= chance:
                        false, true = false * on_false, true * on_true
                        break
            total, reached = total + (chance - reached) * (false + true), chance
        score = math.log(total + _FAINT) + self._rate * cost + self.coin_penalty * has_coin
        self.known[variable][key] = score
        return score

    def _size(self, pulls: list[_Pull]) -> tuple[float, bool]:
        parents = 0
        for pull in pulls:
            parents |= pull.parents
        count = parents.bit_count()
        if count > MOST_PARENTS:
            return math.inf, True
        has_coin = count > 0 and all(pull.parents != parents for pull in pulls)
        return self._prices.variable(count) + has_coin * self._prices.coin(count), has_coin

    def _propagate(self, factor: int, taken: list[bool]) -> tuple[list[Pair], list[float]]:
        """Its variables' chances without the factor, and its rows' weights under those."""
        cavities, joint = [], [1.0]
        for variable in self.scopes[factor]:
            false, true = self._weights[variable]
            for other, place in self.through[variable]:
                if taken[other] and other != factor:
                    on_false, on_true = self._messages[other][place]
                    false, true = false * on_false, true * on_true
            share = min(max(true / (false + true), _FAINT), 1 - _FAINT)
            cavities.append((1 - share, share))
            joint = [x * chance for chance in cavities[-1] for x in joint]
        joint = [x * y for x, y in zip(joint, self._tables[factor], strict=True)]
        for place, (false, true) in enumerate(cavities):
            share = sum(x for row, x in enumerate(joint) if row >> place & 1) / sum(joint)
            self._messages[factor][place] = ((1 - share) / false, share / true)
        return cavities, joint

    def _pulls_on(self, variable: int, key: int) -> list[_Pull]:
        pulls = []
        for factor, place in self.through[variable]:
            if key & 1:
                seen = factor, place, key % (1 << _SLOT) >> 1
                pulls.append(self._pulls.get(seen) or self._pull(*seen))
            key >>= _SLOT
        return pulls

    def _pull(self, factor: int, place: int, later: int) -> _Pull:
        cavities, joint = self._beliefs[factor]
        contexts: dict[int, list[float]] = {}
        for row, weight in enumerate(joint):
            contexts.setdefault(row & later, [0.0, 0.0])[row >> place & 1] += weight
        chances: dict[float, float] = {}
        for false, true in contexts.values():
            share = round(true / (false + true), 4)
            chances[share] = chances.get(share, 0.0) + (false + true) / sum(joint)
        levels, reached = [], 0.0
        for share in sorted(chances):
            reached = 1.0 if share == max(chances) else min(reached + chances[share], 1.0)
            levels.append((reached, (1 - share) / cavities[place][0], share / cavities[place][1]))
        parents = sum(1 << x for bit, x in enumerate(self.scopes[factor]) if later >> bit & 1)
        pull = self._pulls[factor, place, later] = _Pull(levels, parents)
        return pull


def _plain(logs: Logs) -> list[float]:
    return [max(x, _FAINT) for x in np.exp(logs - max(logs.max(), -1e300)).tolist()]


class _Annealer:
    """A variable's key says which of its factors are taken, and which of their variables follow."""

    def __init__(self, forecast: _Forecast, generator: random.Random) -> None:
        self._forecast, self._random = forecast, generator.random
        self.ranks = {variable: self._random() for variable in forecast.through}
        self.keys = dict.fromkeys(forecast.through, 0)
        self.codes: list[list[int] | None] = [None] * len(forecast.scopes)
        self._shifts = [[0] * len(scope) for scope in forecast.scopes]
        for factors in forecast.through.values():
            for slot, (factor, place) in enumerate(factors):
                self._shifts[factor][place] = _SLOT * slot

    def cool(self, moves: int, first: float, last: float) -> None:
        forecast, ranks, codes, uniform = self._forecast, self.ranks, self.codes, self._random
        self._scores = {x: forecast.score(x, key) for x, key in self.keys.items()}
        variables = list(ranks)
        for temperature in np.geomspace(first, last, moves).tolist():
            allowance = -temperature * math.log(1 - uniform())
            if uniform() < _REORDERING:
                variable = variables[int(uniform() * len(variables))]
                before = ranks[variable]
                ranks[variable] = uniform() if uniform() < 0.5 else before + 0.3 * (uniform() - 0.5)
                changes = {x: self._code(x) for x, _ in forecast.through[variable] if codes[x]}
                if not self._accepts(changes, allowance):
                    ranks[variable] = before
                continue
            factor = int(uniform() * len(codes))
            if codes[factor]:
                self._accepts({factor: None}, allowance + forecast.worth[factor])
                continue
            changes = {factor: self._code(factor)}
            if uniform() < _SWAPPING:
                scope = forecast.scopes[factor]
                around = forecast.through[scope[int(uniform() * len(scope))]]
                if others := [x for x, _ in around if codes[x]]:
                    dropped = others[int(uniform() * len(others))]
                    changes[dropped], allowance = None, allowance + forecast.worth[dropped]
            self._accepts(changes, allowance - forecast.worth[factor])

    def _code(self, factor: int) -> list[int] | None:
        """A taken factor's part in each of its variables' keys."""
        scope, codes, later = self._forecast.scopes[factor], [0] * _WIDEST_FACTOR, 1
        ranks = [self.ranks[variable] for variable in scope]
        for place in sorted(range(len(scope)), key=ranks.__getitem__, reverse=True):
            codes[place] = later << self._shifts[factor][place]
            later |= 2 << place
        return codes

    def _accepts(self, changes: dict[int, list[int] | None], allowance: float) -> bool:
        forecast = self._forecast
        keys: dict[int, int] = {}
        for factor, new in changes.items():
            old = self.codes[factor]
            for place, variable in enumerate(forecast.scopes[factor]):
                if step := (new[place] if new else 0) - (old[place] if old else 0):
                    keys[variable] = keys.get(variable, self.keys[variable]) + step
        scores = {}
        for variable, key in keys.items():
            scores[variable] = forecast.known[variable].get(key) or forecast.score(variable, key)
            allowance -= scores[variable] - self._scores[variable]
        if not allowance >= 0:
            return False
        self.keys |= keys
        self._scores |= scores
        for factor, new in changes.items():
            self.codes[factor] = new
        return True


def can_anneal(source: Factored) -> bool:
    """Annealing is for conjuncts, which cost little to leave out."""
    return any(x.literal is not None and 1 < len(x.scope) <= _WIDEST_FACTOR for x in source.factors)


def annealed_plan(
    source: Factored, prices: Prices, most_coins: float, moves: int, generator: random.Random
) -> Plan:
    forecast = _Forecast(source, prices)
    annealer = _Annealer(forecast, generator)
    forecast.coin_penalty = 0.0 if most_coins >= 1 else 1e3
    for first, last in itertools.pairwise(_TEMPERATURES):
        coins = forecast.settle([code is not None for code in annealer.codes], annealer.keys)
        if coins > most_coins:
            forecast.coin_penalty += 0.1 * (1 - most_coins / coins) + 0.02
        annealer.cool(moves // (len(_TEMPERATURES) - 1), first, last)
    ranks = annealer.ranks
    plan: dict[int, set[int]] = {x: set() for x in sorted(ranks, key=ranks.__getitem__)}
    for scope, code in zip(forecast.scopes, annealer.codes, strict=True):
        for variable in scope if code else ():
            plan[variable].update(x for x in scope if ranks[x] > ranks[variable])
    return plan
