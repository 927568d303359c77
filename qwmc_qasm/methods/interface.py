"""What every method provides, and the header that describes each of its programs."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import Literal, NamedTuple

from qwmc_qasm.circuit.ir import Circuit
from qwmc_qasm.estimation.amplitude import Amplitude
from qwmc_qasm.estimation.calibration import UNCHECKED, Calibration
from qwmc_qasm.estimation.noise import ErrorBound
from qwmc_qasm.estimation.windows import FLAT, Window
from qwmc_qasm.logic.graph import Formula
from qwmc_qasm.logic.problem import Problem, Weight
from qwmc_qasm.synthesis.grover import Limits

MAX_PRECISION_BITS = 1000
SOLVED_CLASSICALLY = (
    "This problem was solved classically: compiling left no variable to count over, so no quantum "
    "computer is needed."
)

Part = Literal["count", "joint", "evidence"]
# Shots by the value of register c, with c[0] its lowest bit. Any bits above c are the readings of
# ancillas, so a 1 there flags an error.
Counts = dict[int, int]
Runs = Sequence[tuple["Header", Counts]]
Errors = Sequence[ErrorBound | None]  # for each program; None where nothing is known


class Request(NamedTuple):
    """What was asked of one count. `error` is a share of the scale."""

    confidence: float
    error: float | None
    precision_bits: int | None
    max_depth: int | None
    steps: int | None


class Bar(NamedTuple):
    position: Decimal
    shots: int
    out_of: int


class Method(ABC):
    """One way from the Grover operator to an answer."""

    name: str
    title: str
    flags: tuple[str, ...]  # those that it takes, of the flags that only some methods take
    measures_variables: bool  # and not a phase register
    estimates = True  # False: it gives models, and no count
    batched = False  # saved as a folder, even of one program
    extra_qubits = 0  # variables that `posed` adds
    finer: str  # how to get more precision
    shorter: str  # how to get a shorter circuit
    noise_caveat = (
        "The interval will allow for random errors at the device's rates, but not for a "
        "systematic fault."
    )

    def __eq__(self, other: object) -> bool:
        return type(self) is type(other)

    def __hash__(self) -> int:
        return hash(type(self))

    def posed(self, problem: Problem) -> Problem:
        return problem

    def phase_qubits(self, precision_bits: int) -> int:
        return precision_bits

    @abstractmethod
    def plan(self, base: "Header", problem: Problem, request: Request) -> list["Header"]:
        """Each program that one count needs."""

    @abstractmethod
    def circuits(
        self, problem: Problem, headers: Sequence["Header"], limits: Limits
    ) -> list[Circuit]: ...

    @abstractmethod
    def amplitude(
        self, runs: Runs, confidence: float, errors: Errors, calibration: Calibration = UNCHECKED
    ) -> Amplitude: ...

    @abstractmethod
    def worth_running(self, header: "Header", errors: ErrorBound | None) -> "Header | None":
        """The program, with the shots that these errors call for. None if it would add nothing."""

    def sharpened(self, amplitude: Amplitude, header: "Header") -> Amplitude:
        """Uses what the program's layout rules out."""
        ends = [end for end in (0.0, 1.0) if amplitude.low <= end <= amplitude.high]
        if header.variables or len(ends) != 1:
            return amplitude
        (end,) = ends  # a lone state is a model or it is not
        return replace(amplitude, value=end, low=end, high=end, resolved=True, notes=())

    @abstractmethod
    def bars(self, runs: Runs) -> list[Bar]: ...

    @abstractmethod
    def instructions(self, header: "Header", scale: str) -> Iterator[str]:
        """How to read a shot, for the program's comment."""


class Origin(NamedTuple):
    """One of the user's variables in a parametric program."""

    name: str
    weight: Weight
    literal: int  # a constant, or a literal over the input angles' variables and then the unused


class Routing(NamedTuple):
    """Where a program that is written for one device's own qubits leaves its results."""

    device: str
    placement: tuple[int, ...]  # the qubit on which each ends: register, variables, then the rest
    gates: int  # native ones


@dataclass(frozen=True)
class Header:
    method: Method
    source: str
    variables: tuple[str, ...]
    scale: Decimal
    oracle_calls: int  # in one shot; where variables are measured, the k of G^k
    precision_bits: int = 0
    window: Window = FLAT
    simplified: bool = True
    name: str = "program"
    batch: tuple[str, ...] = ("program",)  # every program that the estimate needs
    part: Part = "count"
    network: bool = False
    shots: int | None = None  # as planned for `error`
    error: Decimal | None = None
    confidence: float = 0.95
    formula: Formula | None = None  # where the measured variables are checked classically
    origins: tuple[Origin, ...] | None = None  # None unless the program is parametric
    factor: Fraction = Fraction(1)  # the share of a parametric scale that no weight changes
    routing: Routing | None = None
    synthesis_error: float | None = None  # bounds the count's relative error from Clifford+T gates

    @property
    def bits(self) -> int:
        return len(self.variables) if self.method.measures_variables else self.precision_bits

    @property
    def phase_qubits(self) -> int:
        return self.method.phase_qubits(self.precision_bits)

    @property
    def inputs(self) -> int:
        return 0 if self.origins is None else len(self.variables) - self.method.extra_qubits
