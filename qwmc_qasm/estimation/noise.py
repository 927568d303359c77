"""What is known of one program's errors. Where nothing is, `None` stands in its place."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from qwmc_qasm.estimation.binomial import Floats

_MOST_OPERATIONS = 10**300  # counts are cut here before they meet a float


@dataclass(frozen=True)
class ErrorBound:
    """A shot with an error may read anything. Any other is drawn as the circuit's gates say."""

    share: float = 0.0  # the most that the chance of an error in a shot can be
    drift: float = 0.0  # the most by which approximate gates move the chance of any event

    @classmethod
    def of(cls, operations: Iterable[tuple[int, float]]) -> "ErrorBound":
        """From how many operations of each kind a shot has, and the chance that one goes wrong."""
        logs = (
            min(count, _MOST_OPERATIONS) * (math.log1p(-rate) if rate < 1 else -math.inf)
            for count, rate in operations
            if count
        )
        return cls(abs(math.expm1(sum(logs))))

    def least(self, ideal: ArrayLike) -> Floats:
        """The least chance of an event that has the `ideal` chance in a perfect run."""
        return np.asarray((1 - self.share) * np.maximum(np.subtract(ideal, self.drift), 0))

    def most_ideal(self, chance: float) -> float:
        """The inverse of `least`: the greatest ideal chance of an event seen with this one."""
        return 1.0 if chance >= 1 - self.share else min(chance / (1 - self.share) + self.drift, 1.0)


NOISELESS = ErrorBound()
