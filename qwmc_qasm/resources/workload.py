"""The logical gates of one count's run: exact at the error asked for, and scaled to others."""

import math
from dataclasses import dataclass, replace
from typing import Self

from qwmc_qasm.circuit.costs import LogicalCounts, call_counts, cost_of, logical_counts
from qwmc_qasm.circuit.ir import Call, Circuit, blocks_of, role_of
from qwmc_qasm.compiler.compiler import Compiler
from qwmc_qasm.estimation.planning import PhasePlan
from qwmc_qasm.methods.interface import Header, Part
from qwmc_qasm.methods.phase import Phase
from qwmc_qasm.resources.goal import Goal


@dataclass(frozen=True)
class Workload:
    goal: Goal
    header: Header
    plan: PhasePlan
    coarsest: float  # the synthesis error where a goal allows it
    shot: LogicalCounts
    reflections: LogicalCounts  # the part of a shot that doubles with each precision bit

    @classmethod
    def of(cls, compiler: Compiler, part: Part, goal: Goal) -> Self:
        method = compiler.options.chosen_method
        synthesis_error, coarsest = map(compiler.options.synthesis_error_within, (goal.share, None))
        assert isinstance(method, Phase) and synthesis_error and coarsest
        plan = goal.plan(synthesis_error)
        header = replace(compiler.header(part), synthesis_error=synthesis_error)
        (listing,) = compiler.build([method.described(header, plan)])
        circuit = listing.circuit
        return cls(
            goal, listing.header, plan, coarsest, logical_counts(circuit), _reflections(circuit)
        )

    def counts(self, goal: Goal) -> LogicalCounts:
        """Over all shots. For another goal, the reflections are scaled to its plan."""
        (qubits, *operations), plan = self.shot, self.plan
        if goal != self.goal:
            synthesis_error = min(self.coarsest, goal.share / 10)
            plan = goal.plan(synthesis_error)
            finer = self._digits(synthesis_error) / self._digits(self.header.synthesis_error or 1)
            _, t, ands, measurements = self.reflections
            scaled = (4 * ands + round((t - 4 * ands) * finer), ands, measurements)
            operations = [
                total - before + (after << plan.bits >> self.plan.bits)
                for total, before, after in zip(
                    operations, self.reflections[1:], scaled, strict=True
                )
            ]
        return LogicalCounts(qubits, *(plan.shots * x for x in operations))

    def _digits(self, synthesis_error: float) -> float:
        """A rotation's T count is about proportional to the logarithm of its share of the error."""
        return math.log((len(self.header.variables) + 1) / synthesis_error)


def _reflections(circuit: Circuit) -> LogicalCounts:
    calls = call_counts(circuit, blocks_of(circuit.body))
    cost = cost_of([Call(x, (), times) for x, times in calls.items() if role_of(x)])
    return LogicalCounts(circuit.qubits, cost.t, cost.toffolis, cost.measurements)
