"""What one count needs for an error: oracle calls on a quantum computer, or classical draws."""

import math
from dataclasses import dataclass
from decimal import Decimal
from statistics import NormalDist

from qwmc_qasm.estimation.planning import PhasePlan, plan_phase
from qwmc_qasm.estimation.relative import angle_needed
from qwmc_qasm.magnitudes import WIDE

_FINEST = 1e-100  # far beyond any machine, and within a double's range when squared


@dataclass(frozen=True)
class Goal:
    """With `at_least` the error is relative, and holds for that count or any greater one.

    Without, it is in units of the count, and holds whatever the count is.
    """

    error: float
    at_least: Decimal | None
    scale: Decimal
    confidence: float
    dilution: int  # by which the circuit's layout divides the amplitude

    @property
    def share(self) -> float:
        """The error as a share of the largest count that it must hold for."""
        return max(self.error, _FINEST) if self.at_least else self._of_scale(Decimal(self.error))

    @property
    def met_by_the_scale(self) -> bool:
        """Every count that is allowed for lies so near one number that there is nothing to run."""
        if self.at_least:
            return self.least_amplitude * (1 + self.share) >= 1
        return self.share >= 0.5

    @property
    def least_amplitude(self) -> float:
        return self._of_scale(self.at_least or Decimal(0))

    def plan(self, synthesis_error: float) -> PhasePlan:
        """The synthesis error, which is relative to the count, takes its part first."""
        left = self.share - synthesis_error
        if self.at_least:
            amplitude = self.least_amplitude / self.dilution
            error = math.sin(angle_needed(amplitude, left / (1 + synthesis_error)))
        else:
            error = left / self.dilution
        return plan_phase(error, self.confidence, flat_only=True)

    @property
    def draws(self) -> int:
        """By the normal approximation, which asks for fewer than a strict bound would."""
        variance = 1 / self.least_amplitude - 1 if self.at_least else 0.25
        deviations = NormalDist().inv_cdf((1 - self.confidence) / 2)
        return max(math.ceil(variance * (deviations / self.share) ** 2), 1)

    def _of_scale(self, count: Decimal) -> float:
        return max(float(WIDE.divide(count, self.scale)), _FINEST) if count < self.scale else 1.0
