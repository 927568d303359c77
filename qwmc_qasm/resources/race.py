"""The times of the quantum run and of classical sampling, as functions of the error."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from qwmc_qasm.circuit.costs import LogicalCounts
from qwmc_qasm.estimation.ratio import part_error
from qwmc_qasm.resources.goal import Goal
from qwmc_qasm.resources.hardware import Hardware, Physical, physical
from qwmc_qasm.resources.sampler import Sampled
from qwmc_qasm.resources.workload import Workload

_CLOSE_ENOUGH = 1.1  # the run's time moves in steps of up to 2, so more digits would say nothing
_LARGEST_RELATIVE = 0.99


@dataclass(frozen=True)
class Race:
    """A conditional has two counts, which take turns on one machine."""

    workloads: Sequence[Workload]
    samplers: Sequence[Sampled]
    halved: bool  # the error is that of a ratio, so each count gets about half
    risk: float

    def counts(self, error: float) -> LogicalCounts:
        each = [x.counts(goal) for x, goal in zip(self.workloads, self._goals(error), strict=True)]
        qubits, *operations = zip(*each, strict=True)
        return LogicalCounts(max(qubits), *map(sum, operations))

    def design(self, error: float, hardware: Hardware) -> Physical | None:
        return physical(self.counts(error), hardware, self.risk)

    def draws(self, error: float) -> int:
        return sum(goal.draws for goal in self._goals(error))

    def sampling_seconds(self, error: float) -> float:
        pairs = zip(self._goals(error), self.samplers, strict=True)
        return sum(goal.draws * sampled.seconds_per_draw for goal, sampled in pairs)

    def allows(self, error: float) -> bool:
        """Is it an error that there is anything to run for?"""
        goals = self._goals(error)
        useful = not goals[0].at_least or error <= _LARGEST_RELATIVE
        return useful and 0 < error < math.inf and not any(x.met_by_the_scale for x in goals)

    def break_even(self, error: float, hardware: Hardware) -> float | None:
        """The nearest error to this one at which the lead changes hands, if it ever does.

        The quantum run is quicker below it.
        """

        def leads(error: float) -> bool | None:
            design = self.design(error, hardware) if self.allows(error) else None
            return design and design.seconds < self.sampling_seconds(error)

        here = leads(error)
        if here is None:
            return None
        step = 10.0 if here else 0.1
        near, far = error, error * step
        while (there := leads(far)) == here:
            near, far = far, far * step
        while not 1 / _CLOSE_ENOUGH < near / far < _CLOSE_ENOUGH:
            middle = near * math.sqrt(far / near)
            if (found := leads(middle)) == here:
                near = middle
            else:
                far, there = middle, found
        return None if there is None else near * math.sqrt(far / near)

    def _goals(self, error: float) -> list[Goal]:
        return [replace(x.goal, error=part_error(error, self.halved)) for x in self.workloads]
