"""A program that ran elsewhere, and where its bits lie among its qubits."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from qwmc_qasm.circuit.ir import Circuit, Measure
from qwmc_qasm.errors import InputError
from qwmc_qasm.logic.problem import Weight
from qwmc_qasm.methods.interface import Header
from qwmc_qasm.qasm.dialects import Dialect, dialect_of
from qwmc_qasm.qasm.listing import Listing, read_listing, reweighted
from qwmc_qasm.qasm.record import read_header
from qwmc_qasm.readers.text import Source


class Wiring(NamedTuple):
    qubits: Sequence[int]  # all that the program uses, in rising order
    measured: Sequence[int]  # the qubit that each bit of c reads
    ancillas: Sequence[int]  # those that end at 0 unless there is an error
    reuses_qubits: bool  # then only c has the result, and the qubits' last readings do not


@dataclass(frozen=True)
class Ran:
    """Plain counts need only the record, so the gates are read when first asked for."""

    header: Header
    dialect: Dialect
    _read: Callable[[], Listing]
    _weights: Mapping[str, Weight]

    @classmethod
    def of(cls, listing: Listing, weights: Mapping[str, Weight]) -> "Ran":
        return cls(reweighted(listing.header, weights), listing.dialect, lambda: listing, weights)

    @classmethod
    def read(cls, source: Source, weights: Mapping[str, Weight]) -> "Ran":
        header = reweighted(read_header(source.text, source.name), weights)
        return cls(header, dialect_of(source.text), lambda: read_listing(source), weights)

    @cached_property
    def circuit(self) -> Circuit:
        """Inputs stay open unless the weights that they ran with were given."""
        listing = self._read()
        return (listing.bound(self._weights) if self._weights else listing).circuit

    @cached_property
    def readable(self) -> Circuit | None:
        """None if the text has been changed beyond what can be read back."""
        try:
            return self.circuit
        except InputError:
            return None

    @cached_property
    def wiring(self) -> Wiring:
        header = self.header
        if header.routing:
            places, used = header.routing.placement, header.phase_qubits + len(header.variables)
            return Wiring(sorted(places), places[: header.bits], places[used:], False)
        circuit = self.circuit
        sources = {op.bit: op.qubit for op in circuit.body if isinstance(op, Measure)}
        measured = [sources.get(bit, bit) for bit in range(header.bits)]
        qubits = range(circuit.qubits)
        reuses = len(set(measured)) < len(measured)
        return Wiring(qubits, measured, qubits[circuit.qubits - circuit.ancillas :], reuses)
