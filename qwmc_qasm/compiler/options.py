"""The options that are the same wherever a program is built."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypedDict

from qwmc_qasm.errors import InputError
from qwmc_qasm.estimation.amplitude import risk_of
from qwmc_qasm.methods import METHODS, RECORDED, MethodName
from qwmc_qasm.methods.interface import MAX_PRECISION_BITS, Method
from qwmc_qasm.qasm.dialects import CLIFFORD_T
from qwmc_qasm.synthesis.accuracy import DEFAULT_SYNTHESIS_ERROR, SMALLEST_SYNTHESIS_ERROR

MAX_DEPTH = 1 << 20


class CompileOptions(TypedDict, total=False):
    """Keyword arguments, named after the command line's flags."""

    precision_bits: int | None
    paper: bool
    target: str
    synthesis_error: float | None
    flat: bool
    native: bool
    parametric: bool
    optimisation: int
    max_qubits: int | None
    error: float | None
    confidence: float
    simplify: bool
    guide: bool
    method: MethodName
    max_depth: int | None
    steps: int | None


@dataclass(frozen=True, kw_only=True)
class Options:
    precision_bits: int | None = None
    paper: bool = False
    target: str = "stdgates"
    synthesis_error: float | None = None
    flat: bool = False
    native: bool = False
    parametric: bool = False
    optimisation: int = 1
    max_qubits: int | None = None
    error: float | None = None
    confidence: float = 0.95
    simplify: bool = True
    guide: bool = False
    method: MethodName = "phase"
    max_depth: int | None = None
    steps: int | None = None

    def __post_init__(self) -> None:
        if self.method not in tuple(METHODS):
            hint = f"the methods are {', '.join(METHODS)}"
            raise InputError(f"there is no method {self.method!r}", hint=hint)
        require_between("-t", self.precision_bits, 1, MAX_PRECISION_BITS)
        require_between("-O", self.optimisation, 0, 2)
        require_between("--max-qubits", self.max_qubits, 0, 10**9)
        require_between("--max-depth", self.max_depth, 0, MAX_DEPTH)
        require_between("--steps", self.steps, 0, 1 << 200)
        risk_of(self.confidence)
        if self.error is not None and not 0 < self.error < math.inf:
            hint = "the cost grows as 1/error, so no finite run is exact"
            raise InputError(f"--error must be a number above 0, not {self.error}", hint=hint)
        self._refuse_conflicts()
        for flag, given in [
            ("--paper", self.paper),
            ("-t", self.precision_bits is not None),
            ("--error", self.error is not None),
            ("--max-depth", self.max_depth is not None),
            ("--steps", self.steps is not None),
        ]:
            methods = [name for name, method in METHODS.items() if flag in method.flags]
            if given and self.method not in methods:
                hint = f"it goes with --method {' or '.join(methods)}"
                raise InputError(f"{flag} has no meaning with --method {self.method}", hint=hint)

    def _refuse_conflicts(self) -> None:
        if self.guide and self.paper:
            message = "--paper prepares the plain weights, so it takes no --guide"
            raise InputError(message, hint="leave out one of them")
        for flag, given, destination in [
            ("--guide", self.guide, "its tables"),
            ("--native", self.native, "the device's gates"),
            ("--target clifford+t", self.fault_tolerant, "sequences of gates"),
        ]:
            if given and self.parametric:
                message = f"{flag} works the weights into {destination}, so they cannot be inputs"
                raise InputError(message, hint="leave out --parametric")
        if self.synthesis_error is None:
            return
        if not self.fault_tolerant:
            message = "--synthesis-error is for rotations that are made of Clifford and T gates"
            raise InputError(message, hint="add --target clifford+t")
        if not SMALLEST_SYNTHESIS_ERROR <= self.synthesis_error < 1:
            raise InputError(
                f"--synthesis-error must be at least {SMALLEST_SYNTHESIS_ERROR:g} and under 1, "
                f"not {self.synthesis_error}"
            )

    @property
    def fault_tolerant(self) -> bool:
        return self.target == CLIFFORD_T.name

    def synthesis_error_within(self, error: float | None) -> float | None:
        """At most a tenth of the relative error that is asked for. None for other targets."""
        if not self.fault_tolerant:
            return None
        chosen = min(self.synthesis_error or DEFAULT_SYNTHESIS_ERROR, (error or math.inf) / 10)
        return max(float(chosen), SMALLEST_SYNTHESIS_ERROR)

    @property
    def chosen_method(self) -> Method:
        return RECORDED[self.method, bool(self.paper)]

    @property
    def simplified(self) -> bool:
        return self.simplify and not self.paper


def refuse_for_program(options: Iterable[str]) -> None:
    if names := ", ".join(sorted(options)):
        raise InputError(
            f"a program is already compiled, so {names} cannot apply to it",
            hint="give these options with the formula, to `emit`",
        )


def require_between(flag: str, value: int | None, lowest: int, highest: int) -> None:
    if value is not None and not (hasattr(value, "__index__") and lowest <= value <= highest):
        raise InputError(f"{flag} must be a whole number from {lowest} to {highest:,}, not {value}")
