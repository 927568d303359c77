"""The runs behind one count."""

from typing import NamedTuple

from qwmc_qasm.estimation.amplitude import Amplitude
from qwmc_qasm.methods.interface import Bar, Counts, Header


class Measured(NamedTuple):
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
