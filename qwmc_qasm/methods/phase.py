"""Phase estimation of the Grover operator, on a register of t qubits."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal

from qwmc_qasm.circuit.ir import Circuit, Unitary
from qwmc_qasm.estimation.amplitude import Amplitude
from qwmc_qasm.estimation.calibration import UNCHECKED, Calibration
from qwmc_qasm.estimation.noise import ErrorBound, lowest_bits, split_flagged
from qwmc_qasm.estimation.phase import estimate_phase
from qwmc_qasm.estimation.planning import PhasePlan, plan_phase, shots_under
from qwmc_qasm.estimation.ratio import part_confidence
from qwmc_qasm.estimation.windows import FLAT, Window
from qwmc_qasm.logic.problem import Problem
from qwmc_qasm.magnitudes import WIDE
from qwmc_qasm.methods.interface import (
    MAX_PRECISION_BITS,
    Bar,
    Errors,
    Header,
    Method,
    Request,
    Runs,
)
from qwmc_qasm.synthesis import register
from qwmc_qasm.synthesis.grover import GroverParts, Limits, Needs


class Phase(Method):
    name = "phase"
    title = "phase estimation"
    flags: tuple[str, ...] = ("--paper", "-t", "--error")
    measures_variables = False
    flat_window_only = False
    finer = "Raise -t"
    shorter = "lower -t, where each bit halves the circuit, or use --method shallow"

    def plan(self, base: Header, problem: Problem, request: Request) -> list[Header]:
        bits, flat_only = request.precision_bits, self.is_flat(base)
        if request.error is None:
            default = math.ceil((len(problem.variables) - self.extra_qubits) / 2) + 5
            plan = PhasePlan(bits or min(default, MAX_PRECISION_BITS), FLAT, 0)
        else:
            plan = plan_phase(request.error, request.confidence, flat_only=flat_only, bits=bits)
        return [self.described(base, plan)]

    def is_flat(self, header: Header) -> bool:
        """A shaped window has too many rotations to approximate in Clifford+T gates."""
        return self.flat_window_only or header.synthesis_error is not None

    def described(self, base: Header, plan: PhasePlan) -> Header:
        name = "program" if base.part == "count" else base.part
        calls, shots = self.oracle_calls(plan.bits), None if base.error is None else plan.shots
        base = replace(base, name=name, batch=(name,), oracle_calls=calls, shots=shots)
        return replace(base, precision_bits=plan.bits, window=plan.window)

    def oracle_calls(self, bits: int) -> int:
        return 1 << (bits - 1)

    def circuits(
        self, problem: Problem, headers: Sequence[Header], limits: Limits
    ) -> list[Circuit]:
        return [self.circuit(problem, x.precision_bits, x.window, limits) for x in headers]

    def circuit(self, problem: Problem, bits: int, window: Window, limits: Limits) -> Circuit:
        """Applies G^(u - 2^(t-1)) for register value u, in 2^(t-1) oracle calls.

        With diffusion R, R G R is G's inverse. So bit j >= 1 needs no controlled G: it picks the
        direction of 2^(j-1) plain steps by an R on either side (Babbush et al., arXiv:1805.03662).
        Bit 0 picks between G's inverse and nothing. Neighbouring R merge into one that acts when
        two bits agree, and the very first R does nothing. The register holds just those agreements,
        in Gray code, until the end.
        """
        parts = GroverParts(problem, bits, Needs(bits > 1, True, bits > 2, bits > 1), limits)
        body: list[Unitary] = []
        body += register.block(parts, "window", register.window_gates(window, bits, gray=True))
        body += parts.prepare
        for bit in reversed(range(1, bits)):
            body += parts.steps((1 << (bit - 1)) - 1) + parts.oracle() + parts.diffusion(bit)
        body += parts.oracle(0)
        body += register.block(parts, "gray_to_binary", register.gray_to_binary(bits))
        return register.read_out(parts, body, bits)

    def amplitude(
        self, runs: Runs, confidence: float, errors: Errors, calibration: Calibration = UNCHECKED
    ) -> Amplitude:
        ((header, counts),), bits = runs, runs[0][0].precision_bits
        clean, flagged = split_flagged(counts, bits)
        return estimate_phase(clean, bits, header.window, confidence, errors[0], flagged)

    def worth_running(self, header: Header, errors: ErrorBound | None) -> Header:
        if header.shots is None:
            return header
        plan = PhasePlan(header.precision_bits, header.window, header.shots)
        level = header.confidence if header.part == "count" else part_confidence(header.confidence)
        return replace(header, shots=shots_under(plan, level, errors))

    def bars(self, runs: Runs) -> list[Bar]:
        """The shots at each count."""
        header, counts = runs[-1]
        size = 1 << header.precision_bits
        folded: Counter[int] = Counter()
        for value, shots in lowest_bits(counts, header.bits).items():
            folded[min(value, size - value)] += shots
        total = folded.total()
        return [
            Bar(WIDE.multiply(header.scale, Decimal(math.sin(math.pi * (y / size)) ** 2)), n, total)
            for y, n in sorted(folded.items())
        ]

    def instructions(self, header: Header, scale: str) -> Iterator[str]:
        yield "Read c as an integer y, with c[0] its lowest bit. Then"
        yield f"  WMC ~ scale * sin^2(pi * y / 2^{header.precision_bits}), with scale = {scale}."
