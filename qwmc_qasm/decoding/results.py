"""What users get back. Each result is frozen, and `to_json` is what `--json` prints."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NamedTuple

from qwmc_qasm.estimation.amplitude import Amplitude
from qwmc_qasm.magnitudes import log10, to_float
from qwmc_qasm.methods.interface import Bar, Counts, Header


@dataclass(frozen=True)
class Count:
    """A weighted model count. For a network it is the probability asked for."""

    value: Decimal
    _network: bool = field(repr=False)

    @property
    def wmc(self) -> float | None:
        """None where a double cannot hold the value."""
        return to_float(self.value)

    @property
    def log10_wmc(self) -> float | None:
        """None for 0."""
        return log10(self.value)

    @property
    def probability(self) -> float | None:
        """None unless the input was a network."""
        return self.wmc if self._network else None

    def to_json(self) -> dict[str, Any]:
        record = {"wmc": self.wmc, "log10_wmc": self.log10_wmc}
        return record | ({"probability": self.probability} if self._network else {})


class Measured(NamedTuple):
    """The runs behind one count, and what they gave."""

    runs: tuple[tuple[Header, Counts], ...]
    amplitude: Amplitude

    @property
    def header(self) -> Header:
        return self.runs[-1][0]

    @property
    def bars(self) -> list[Bar]:
        return self.header.method.bars(self.runs)

    @property
    def oracle_calls(self) -> int:
        return sum(header.oracle_calls * sum(counts.values()) for header, counts in self.runs)


@dataclass(frozen=True)
class Estimate(Count):
    """A count from measurements. Trust `bounds`, and `value` only if `fits` and `resolved`."""

    bounds: tuple[Decimal, Decimal]
    confidence: float
    fits: bool  # False: the counts contradict the noiseless model
    resolved: bool  # False: the count cannot be told from 0, so there is only an upper bound
    backend: str
    notes: tuple[str, ...]
    _parts: tuple[Measured, ...] = field(repr=False)

    @property
    def interval(self) -> tuple[float | None, float | None]:
        return to_float(self.bounds[0]), to_float(self.bounds[1])

    @property
    def shots(self) -> int:
        """Over all programs."""
        return sum(sum(counts.values()) for _, counts in self._runs)

    @property
    def oracle_calls(self) -> int:
        """Over all shots."""
        return sum(measured.oracle_calls for measured in self._parts)

    @property
    def counts(self) -> Mapping[str, int] | Mapping[str, Mapping[str, int]]:
        """Shots by bit string, with c[0] on the right. For several programs, by name first."""
        named = {
            header.name: {
                _bit_string(value, header.bits): counts[value] for value in sorted(counts)
            }
            for header, counts in self._runs
        }
        first = self._runs[0][0]
        return named[first.name] if list(named) == ["program"] else named

    @property
    def _runs(self) -> list[tuple[Header, Counts]]:
        return [run for measured in self._parts for run in measured.runs]

    def to_json(self) -> dict[str, Any]:
        return super().to_json() | {
            "interval": list(self.interval),
            "log10_interval": [log10(bound) for bound in self.bounds],
            "confidence": self.confidence,
            "fits": self.fits,
            "resolved": self.resolved,
            "shots": self.shots,
            "oracle_calls": self.oracle_calls,
            "backend": self.backend,
            "method": self._parts[0].header.method.name,
            "notes": list(self.notes),
            "bit_order": "qiskit",
            "counts": self.counts,
        }


def _bit_string(value: int, bits: int) -> str:
    return f"{value:0{bits}b}" if bits else ""
