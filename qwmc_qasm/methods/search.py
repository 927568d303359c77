"""One shallow circuit, whose shots are models drawn by weight."""

import math
from dataclasses import replace

import numpy as np

from qwmc_qasm.estimation.amplitude import Amplitude, angle_of
from qwmc_qasm.logic.problem import Problem
from qwmc_qasm.methods.interface import Header, Request
from qwmc_qasm.methods.shallow import Shallow

_CANDIDATES = 4096


class Search(Shallow):
    name = "search"
    title = "a search for models"
    flags = ("-t", "--steps")
    estimates = batched = False
    noise_caveat = "Errors bias the draws, though each draw is still checked to be a model."

    def plan(self, base: Header, problem: Problem, request: Request) -> list[Header]:
        return [replace(base, formula=problem.formula, oracle_calls=request.steps or 0)]


def search_steps(amplitude: Amplitude) -> int:
    """The Grover steps with the fewest expected calls a model, at the interval's worse end.

    An attempt costs its steps and one classical check.
    """
    high = angle_of(amplitude.high)
    if amplitude.value > 0.5 or high == 0:
        return 0
    # No number of steps suits a = 0, so an upper bound is taken to be roughly right.
    low = angle_of(amplitude.low) or high / 2
    # Short of a half turn the chance of a model has one peak, so its least is at an end.
    most = max(math.ceil((math.pi / high - 1) / 2) - 1, 0)
    steps = np.unique(np.round(np.linspace(0, float(most), _CANDIDATES)))
    chances = np.sin(np.outer(2 * steps + 1, [low, high])) ** 2
    return int(steps[np.argmax(chances.min(axis=1) / (steps + 1))])
