"""Phase estimation that measures, resets and reuses one qubit."""

from qwmc_qasm.circuit.ir import Circuit, Gate, IfBit, Measure, Operation, Reset
from qwmc_qasm.estimation.windows import Window
from qwmc_qasm.logic.problem import Problem
from qwmc_qasm.methods.phase import Phase
from qwmc_qasm.synthesis import register
from qwmc_qasm.synthesis.grover import GroverParts, Limits, Needs


class Iterative(Phase):
    name = "iterative"
    title = "phase estimation on one recycled qubit"
    flags = ("-t", "--error")
    flat_window_only = True

    def phase_qubits(self, precision_bits: int) -> int:
        return 1

    def circuit(self, problem: Problem, bits: int, window: Window, limits: Limits) -> Circuit:
        """The flat window's distribution from one recycled qubit: the semiclassical QFT."""
        parts = GroverParts(problem, 1, Needs(bits > 1, True, bits > 2, True), limits)
        hadamard, negate = Gate("h", (0,)), Gate("x", (0,))
        body: list[Operation] = list(parts.prepare)
        for outcome_bit in range(bits):
            power = bits - 1 - outcome_bit
            body += [Reset(0), hadamard] if outcome_bit else [hadamard]
            if power == 0:
                body += parts.oracle(0) + parts.diffusion(0)
            else:
                # The steps run backwards when the qubit is 0, as in `Phase`.
                body += [negate, *parts.diffusion(0), negate] if outcome_bit else []
                body += parts.steps((1 << (power - 1)) - 1) + parts.oracle() + parts.diffusion(0)
            for earlier in range(max(outcome_bit - register.FOURIER_REACH, 0), outcome_bit):
                angle = register.correction_angle(outcome_bit - earlier)
                body.append(IfBit(earlier, Gate("p", (0,), angle)))
            body += [hadamard, Measure(0, outcome_bit)]
        return parts.assembled(body, bits)
