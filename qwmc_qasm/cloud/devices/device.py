"""The facts about a device that fitting and quoting need."""

from dataclasses import asdict, dataclass, field, replace
from enum import StrEnum
from typing import Any, Literal, NamedTuple

from qwmc_qasm.circuit.ir import GATE_WIDTHS
from qwmc_qasm.cloud.devices.chip import Chip, Noise, uniform_chip
from qwmc_qasm.qasm.dialects import BRAKET, STDGATES, Dialect

ALL_GATES = frozenset(GATE_WIDTHS)


class Kind(StrEnum):
    HARDWARE = "hardware"
    SIMULATOR = "simulator"
    EMULATOR = "emulator"  # hosted, with a model of the hardware's noise
    LOCAL_EMULATOR = "local emulator"
    SYNTAX_CHECKER = "syntax checker"


@dataclass(frozen=True)
class Rates:
    """What one program costs: the sum of these charges."""

    unit: Literal["USD", "HQC"]
    dated: str
    per_program: float = 0.0  # a program set counts as one
    per_shot: float = 0.0
    per_operation: float = 0.0  # in each shot; a two-qubit gate is 10 and a measurement 5
    per_minute: float = 0.0

    def amount(self, value: float) -> str:
        whole, _, decimals = f"{value:,.6f}".rstrip("0").partition(".")
        if self.unit == "USD":
            return f"${whole}.{decimals:0<2}"
        return f"{whole}.{decimals}".rstrip(".") + " HQC"

    def __str__(self) -> str:
        charges = {
            "a program": self.per_program,
            "a shot": self.per_shot,
            "an operation": self.per_operation,
            "a minute": self.per_minute,
        }
        parts = [f"{self.amount(rate)} {basis}" for basis, rate in charges.items() if rate]
        return " + ".join(parts) or "free"


class SetLimits(NamedTuple):
    """What one of Braket's program sets may hold. It is one task, for one fee."""

    programs: int
    shots: int  # over all its programs


@dataclass(frozen=True)
class Device:
    name: str
    service: Literal["braket", "quantinuum"]
    maker: str
    kind: Kind
    qubits: int
    min_shots: int
    max_shots: int | None
    rates: Rates | None  # None where the price is not known
    noise: Noise | None = None
    gates: frozenset[str] = ALL_GATES  # those of ours that it takes, by their stdgates names
    feed_forward: bool = False
    all_to_all: bool = True
    measures_all: bool = False  # it refuses a program that leaves a qubit unmeasured
    max_gates: int | None = None
    max_bytes: int | None = None
    max_shot_price: float | None = None
    program_sets: SetLimits | None = None
    takes_qir: bool = False
    native_gates: frozenset[str] = frozenset()  # by Braket's names
    calibration: Chip | None = field(default=None, compare=False)  # of each qubit and coupler
    arn: str | None = None
    remarks: tuple[str, ...] = ()  # what its service had to say

    @property
    def backend(self) -> str:
        return f"{self.service}:{self.name}"

    @property
    def dialect(self) -> Dialect:
        return BRAKET if self.service == "braket" else STDGATES

    @property
    def pays_for_width(self) -> bool:
        return self.kind in (Kind.SIMULATOR, Kind.EMULATOR, Kind.LOCAL_EMULATOR)

    @property
    def chip(self) -> Chip | None:
        """None without noise, or where only neighbours interact and the graph is not known."""
        if self.calibration is None and self.all_to_all and self.noise:
            return uniform_chip(self.qubits, self.noise)
        return self.calibration

    def to_json(self) -> dict[str, Any]:
        record = asdict(replace(self, calibration=None))
        del record["remarks"], record["calibration"]
        record["native_gates"] = sorted(self.native_gates)
        record["program_sets"] = self.program_sets and self.program_sets._asdict()
        record["emulator"] = f"emulator:{self.name}" if self.chip else None
        gates = sorted(self.dialect.gate_names[gate] for gate in self.gates)
        return record | {"backend": self.backend, "kind": self.kind.value, "gates": gates}
