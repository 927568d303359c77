"""Times classical sampling of the very problem that the circuit prepares."""

import time
from typing import NamedTuple

import numpy as np

from qwmc_qasm.counting.weighing.forward import Forward, holds
from qwmc_qasm.counting.weighing.tables import Table
from qwmc_qasm.logic.problem import Problem, Variable, Weight

_SECONDS = 0.3
_MOST_DRAWS = 1 << 16
_BATCH_BITS = 1 << 26


class Sampled(NamedTuple):
    draws: int
    models: int
    seconds_per_draw: float


def time_sampling(problem: Problem) -> Sampled:
    forward = Forward(table_of(index, variable) for index, variable in enumerate(problem.variables))
    generator = np.random.default_rng(0)
    count = max(min(_MOST_DRAWS, _BATCH_BITS // max(len(problem.variables), 1)), 64)
    draws = models = 0
    started = time.thread_time()  # of the processor, so that other programs do not count
    while (spent := time.thread_time() - started) < _SECONDS or not draws:
        bits = forward.draw(count, generator, {})
        models += int(np.count_nonzero(holds(problem.formula, bits)))
        draws += count
    return Sampled(draws, models, spent / draws)


def table_of(index: int, variable: Variable) -> Table:
    weight = variable.weight
    parents, rows = ((), (weight.probability,)) if isinstance(weight, Weight) else weight
    highs = np.array([float(row or 0) for row in rows]).reshape((2,) * len(parents))
    return Table((index, *reversed(parents)), np.stack([1 - highs, highs]))
