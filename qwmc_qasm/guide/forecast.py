"""Predicts the count of any subset of the factors, by the Bethe approximation."""

import math
from collections.abc import Sequence, Set

import numpy as np

from qwmc_qasm.guide.factoring import Factor, Factored
from qwmc_qasm.guide.tables import Logs, independent

_FAINT = 1e-9  # stands for 0, so that every logarithm is finite
_SWEEPS = 3


class Forecast:
    """The count's logarithm is about the sum of the factors' `alone` and the variables' `overlap`.

    That holds near the subset last given to `settle`.
    """

    def __init__(self, source: Factored, factors: Sequence[Factor]) -> None:
        self.scopes = [factor.scope for factor in factors]
        self.through: dict[int, list[int]] = {variable: [] for variable in source.variables}
        for index, scope in enumerate(self.scopes):
            for variable in scope:
                self.through[variable].append(index)
        self.alone = [0.0] * len(factors)
        self._tables = [_plain(factor.logs) for factor in factors]
        self._messages = [dict.fromkeys(scope, (1.0, 1.0)) for scope in self.scopes]
        own = {variable: np.zeros(2) for variable in source.variables}
        for factor in source.factors:
            if len(factor.scope) == 1:
                own[factor.scope[0]] += factor.logs
        self._weights = {variable: _plain(logs).tolist() for variable, logs in own.items()}

    def settle(self, taken: Set[int]) -> None:
        """Propagate beliefs among the taken factors, and from them to the rest."""
        for _ in range(_SWEEPS):
            for index, scope in enumerate(self.scopes):
                chances = {}
                for variable in scope:
                    false, true = self._weighed(variable, taken, index)
                    chances[variable] = min(max(true / (false + true), _FAINT), 1 - _FAINT)
                joint = independent(scope, chances) * self._tables[index]
                total = float(joint.sum())
                self.alone[index] = math.log(total)
                for bit, (variable, chance) in enumerate(chances.items()):
                    false, true = (joint.reshape(-1, 2, 1 << bit).sum(axis=(0, 2)) / total).tolist()
                    self._messages[index][variable] = false / (1 - chance), true / chance

    def overlap(self, variable: int, taken: Set[int]) -> float:
        return math.log(sum(self._weighed(variable, taken, None)))

    def _weighed(self, variable: int, taken: Set[int], but: int | None) -> tuple[float, float]:
        false, true = self._weights[variable]
        for index in self.through[variable]:
            if index in taken and index != but:
                on_false, on_true = self._messages[index][variable]
                false, true = false * on_false, true * on_true
        return min(max(false, 1e-300), 1e300), min(max(true, 1e-300), 1e300)


def _plain(logs: Logs) -> Logs:
    return np.maximum(np.exp(logs - max(logs.max(), -1e300)), _FAINT)
