"""A device's physical qubits, the couplers between them, and the error rate of each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from itertools import combinations
from statistics import median
from typing import NamedTuple


class QubitRates(NamedTuple):
    gate: float
    misread_0: float  # the chance that a 0 is read as 1
    misread_1: float

    @property
    def readout(self) -> float:
        return (self.misread_0 + self.misread_1) / 2


@dataclass(frozen=True)
class Noise:
    """A device's typical rates: the infidelity of its gates, and the chance of a misreading."""

    one_qubit: float
    two_qubit: float
    readout: float
    source: str


@dataclass(frozen=True, eq=False)
class Chip:
    qubits: Mapping[int, QubitRates]
    couplers: Mapping[tuple[int, int], float]  # the lower qubit comes first

    def coupler(self, first: int, second: int) -> float | None:
        return self.couplers.get((min(first, second), max(first, second)))

    def infidelity(self, gate: str, qubits: Sequence[int]) -> float | None:
        """None without a coupler. A turn about z is made in software, and has no error."""
        if len(qubits) == 2:
            return self.coupler(*qubits)
        return 0.0 if gate == "rz" else self.qubits[qubits[0]].gate

    def medians(self, source: str) -> Noise:
        rates = self.qubits.values()
        gate, readout = median(x.gate for x in rates), median(x.readout for x in rates)
        return Noise(gate, median(self.couplers.values()), readout, source)


@cache
def uniform_chip(qubits: int, noise: Noise) -> Chip:
    """Every pair is coupled, and all are alike, as in an ion trap."""
    rates = QubitRates(noise.one_qubit, noise.readout, noise.readout)
    pairs = combinations(range(qubits), 2)
    return Chip(dict.fromkeys(range(qubits), rates), dict.fromkeys(pairs, noise.two_qubit))


def snapshot(name: str) -> Chip:
    qubits, couplers = {}, {}
    text = (files(__package__) / "snapshots" / f"{name}.tsv").read_text("ascii")
    for line in text.splitlines():
        match line.split("\t"):
            case ["qubit", qubit, *rates]:
                qubits[int(qubit)] = QubitRates(*map(float, rates))
            case ["coupler", first, second, rate]:
                couplers[int(first), int(second)] = float(rate)
    return Chip(qubits, couplers)
