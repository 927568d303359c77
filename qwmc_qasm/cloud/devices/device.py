"""The facts about a device that fitting and quoting need."""

from dataclasses import asdict, dataclass
from enum import StrEnum
from typing import Any, Literal

from qwmc_qasm.circuit.ir import GATE_WIDTHS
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
    per_program: float = 0.0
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


@dataclass(frozen=True)
class Noise:
    """The chance that each kind of operation goes wrong."""

    one_qubit: float
    two_qubit: float
    readout: float
    source: str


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

    def to_json(self) -> dict[str, Any]:
        record = asdict(self)
        del record["remarks"]
        gates = sorted(self.dialect.gate_names[gate] for gate in self.gates)
        return record | {"backend": self.backend, "kind": self.kind.value, "gates": gates}
