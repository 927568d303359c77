"""Gives the guide the true cost of each problem that it tries, and says what it gained."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any

from qwmc_qasm.compiler.planner import Planner
from qwmc_qasm.errors import InputError
from qwmc_qasm.estimation.windows import FLAT
from qwmc_qasm.guide import Guided, guide
from qwmc_qasm.logic.problem import Problem
from qwmc_qasm.magnitudes import WIDE, log10, to_decimal, to_float
from qwmc_qasm.methods.interface import Part
from qwmc_qasm.synthesis.grover import Limits, step_cost


class Guiding:
    """For one part of a model, within a limit on qubits."""

    def __init__(self, planner: Planner, part: Part, max_qubits: int | None) -> None:
        self._planner, self._part, self._plain = planner, part, planner.parts[part].problem
        self._limits = Limits(max_qubits, 0, planner.options.synthesis_error_within(None))
        self._costs: dict[Problem, int | None] = {}
        options = planner.options
        register = options.chosen_method.phase_qubits(options.precision_bits or 0)
        room = None if max_qubits is None else max_qubits - register
        self.result: Guided = guide(self._plain, self._cost, room)

    def gain(self) -> dict[str, Any]:
        """In cost * sqrt(scale), which a run to a given relative error is in proportion to."""
        plain, guided, gain = self._plain, self.result.problem, None
        before, after = self._cost(plain), self._cost(guided)
        if before is not None and after and guided.scale and guided.variables:
            gain = WIDE.sqrt(to_decimal(Fraction(before, after) ** 2 * plain.scale / guided.scale))
        return {
            "part": self._part,
            "used": self.result.proof is not None,
            "solved_classically": not guided.variables,
            "gain": None if gain is None else to_float(gain),
            "log10_gain": None if gain is None else log10(gain),
            "step_cost": after,
            "unguided_step_cost": before,
            "log10_scale": log10(to_decimal(guided.scale)),
            "unguided_log10_scale": log10(to_decimal(plain.scale)),
        }

    def _cost(self, problem: Problem) -> int | None:
        if problem not in self._costs:
            self._costs[problem] = None
            with suppress(InputError):  # it does not fit, or cannot reach the error
                self._costs[problem] = step_cost(problem, self._limits, self._register(problem))
        return self._costs[problem]

    def _register(self, problem: Problem) -> int:
        """The phase qubits that this problem would have. Raises if its circuits do not fit."""
        if self._limits.max_qubits is None:
            return 0
        options = self._planner.options
        last = replace(self._planner.plan(self._part, problem, options.steps or 1)[-1], window=FLAT)
        last.method.circuits(problem, [last], self._limits)
        return last.phase_qubits
