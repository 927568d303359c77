"""A batch of circuits with so many Grover steps each, and no phase register."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal

from qwmc_qasm.circuit.ir import Circuit, Measure
from qwmc_qasm.estimation.amplitude import Amplitude
from qwmc_qasm.estimation.bands import Tally
from qwmc_qasm.estimation.calibration import UNCHECKED, Calibration
from qwmc_qasm.estimation.depths import plan_shallow
from qwmc_qasm.estimation.noise import NO_SIGNAL, ErrorBound, split_flagged
from qwmc_qasm.estimation.shallow import estimate_shallow
from qwmc_qasm.logic.graph import Formula
from qwmc_qasm.logic.problem import Problem
from qwmc_qasm.methods.interface import Bar, Counts, Errors, Header, Method, Request, Runs
from qwmc_qasm.synthesis.grover import GroverParts, Limits, Needs

DEFAULT_MAX_DEPTH = 8


class Shallow(Method):
    name = "shallow"
    title = "one circuit of a shallow batch"
    flags: tuple[str, ...] = ("--error", "--max-depth")
    measures_variables = batched = True
    finer = "Raise --max-depth or --shots"
    shorter = "lower --max-depth, or use a smaller formula"

    def plan(self, base: Header, problem: Problem, request: Request) -> list[Header]:
        deepest = DEFAULT_MAX_DEPTH if request.max_depth is None else request.max_depth
        stages = plan_shallow(deepest, request.confidence, error=request.error)
        shots = None if request.error is None else stages[0].shots
        base = replace(base, formula=problem.formula, shots=shots)
        stem = "depth" if base.part == "count" else f"{base.part}_depth"
        return [replace(base, name=f"{stem}_{x.depth}", oracle_calls=x.depth) for x in stages]

    def circuits(
        self, problem: Problem, headers: Sequence[Header], limits: Limits
    ) -> list[Circuit]:
        """For each depth k, G^k on the weighted state, with variable i measured into bit i."""
        depths = [header.oracle_calls for header in headers]
        steps = max(depths) > 0
        parts = GroverParts(problem, 0, Needs(steps, False, steps, False), limits)
        measures = [Measure(qubit, qubit) for qubit in parts.layout.variables]
        return [
            parts.assembled([*parts.prepare, *parts.steps(depth), *measures], len(measures))
            for depth in depths
        ]

    def amplitude(
        self, runs: Runs, confidence: float, errors: Errors, calibration: Calibration = UNCHECKED
    ) -> Amplitude:
        tallies = [
            Tally(x.oracle_calls, bar.out_of, bar.shots, split_flagged(counts, x.bits)[1], bound)
            for (x, counts), bar, bound in zip(runs, self.bars(runs), errors, strict=True)
        ]
        return estimate_shallow(tallies, confidence, calibration)

    def worth_running(self, header: Header, errors: ErrorBound | None) -> Header | None:
        return None if header.oracle_calls and errors and errors.share > NO_SIGNAL else header

    def bars(self, runs: Runs) -> list[Bar]:
        """The models at each depth."""
        formula = runs[0][0].formula
        assert formula is not None
        return [
            Bar(Decimal(x.oracle_calls), sum(models_among(formula, c).values()), sum(c.values()))
            for x, c in runs
        ]

    def instructions(self, header: Header, scale: str) -> Iterator[str]:
        steps = header.oracle_calls
        yield f"c[i] is variable i, measured after k = {steps} Grover steps. A shot is a model with"
        yield "probability sin^2((2k + 1) * theta), where"
        yield f"  WMC = scale * sin^2(theta), with scale = {scale}."
        yield "Models come out in proportion to their weight. Check each shot against the formula."


def models_among(formula: Formula, counts: Counts) -> Counts:
    """The shots that satisfy the formula, checked all at once. A flagged shot is no model."""
    values = list(split_flagged(counts, formula.inputs)[0])
    if not values:
        return {}
    rows = [f"{value:0{formula.inputs}b}" for value in reversed(values)] if formula.inputs else []
    columns = [int("".join(column), 2) for column in zip(*rows, strict=True)][::-1]
    (satisfied,) = formula.evaluate(columns, (1 << len(values)) - 1)
    flags = f"{satisfied:0{len(values)}b}"[::-1]
    return {value: counts[value] for value, flag in zip(values, flags, strict=True) if flag == "1"}
