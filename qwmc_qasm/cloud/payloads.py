"""Turns a program into what a service takes, and measures it."""

import json
from collections import Counter
from dataclasses import dataclass, replace

from qwmc_qasm.circuit.costs import call_counts
from qwmc_qasm.circuit.ir import GATE_WIDTHS, Circuit, Gate, IfBit, Measure, Reset, blocks_of
from qwmc_qasm.cloud.devices.device import Device
from qwmc_qasm.cloud.devices.fitting import fit_to_device
from qwmc_qasm.cloud.vendors import quantinuum
from qwmc_qasm.errors import InputError
from qwmc_qasm.methods.interface import Header
from qwmc_qasm.qasm.listing import Listing
from qwmc_qasm.qasm.printer import print_circuit

# Past these sizes a program is counted but not written out, and cannot be sent.
_MAX_GATES = {"braket": 700_000, "quantinuum": 200_000}
# Devices turn about the z axis in software, without error and free of charge.
_VIRTUAL = frozenset(("z", "s", "sdg", "t", "tdg", "rz", "p"))


@dataclass(frozen=True)
class Payload:
    header: Header
    qubits: int
    gates: dict[str, int]  # by the device's names
    one_qubit: int  # physical gates
    two_qubit: int
    measurements: int
    resets: int
    readout: tuple[tuple[int, int], ...]
    text: str | None  # None if it is too large to write

    @property
    def empty(self) -> bool:
        """Nothing is measured, so there is nothing to run."""
        return not self.measurements

    @property
    def size(self) -> int | None:
        """Bytes in the request, where the text is a JSON string."""
        return None if self.text is None else len(json.dumps(self.text))


def prepare(program: Listing, device: Device) -> Payload:
    if program.header.origins is not None:
        raise InputError("the program's inputs must be bound before it is sent")
    circuit = fit_to_device(program, device).circuit
    tally = _tally(circuit)
    measures = [op for op in circuit.body if isinstance(op, Measure)]
    payload = Payload(
        program.header,
        circuit.qubits,
        gates={device.dialect.gate_names[name]: count for name, count in tally.most_common()},
        one_qubit=sum(n for g, n in tally.items() if GATE_WIDTHS[g] == 1 and g not in _VIRTUAL),
        two_qubit=tally["cx"] + tally["cz"] + 2 * tally["cp"],
        measurements=len(measures),
        resets=sum(isinstance(op, Reset) for op in circuit.body),
        readout=tuple({op.bit: (op.qubit, op.bit) for op in measures}.values()),
        text=None,
    )
    if payload.empty or tally.total() > _MAX_GATES[device.service]:
        return payload
    if device.service == "braket":
        return replace(payload, text=_braket_text(circuit, device))
    text, native = quantinuum.compile_natively(circuit)
    return replace(
        payload, text=text, gates=native, one_qubit=native["PhasedX"], two_qubit=native["ZZPhase"]
    )


def _tally(circuit: Circuit) -> Counter[str]:
    """How often each gate occurs, without unrolling."""
    tally = Counter(op.name for op in circuit.body if isinstance(op, Gate))
    tally.update(op.gate.name for op in circuit.body if isinstance(op, IfBit))
    for block, calls in call_counts(circuit, blocks_of(circuit.body)).items():
        for op in block.body:
            if isinstance(op, Gate):
                tally[op.name] += calls
    return tally


def _braket_text(circuit: Circuit, device: Device) -> str:
    """Bits follow the order of their qubits, so a result reads the same listed by either.

    Comments are left out: they count towards the size limit, and hold the user's names.
    """
    measured = {op.qubit for op in circuit.body if isinstance(op, Measure)}
    qubits = range(circuit.qubits) if device.measures_all else sorted(measured)
    gates = [op for op in circuit.body if not isinstance(op, Measure)]
    body = (*gates, *(Measure(qubit, bit) for bit, qubit in enumerate(qubits)))
    text = print_circuit(replace(circuit, bits=len(qubits), body=body), device.dialect, flat=True)
    return "".join(f"{line}\n" for line in text.splitlines() if line and not line.startswith("//"))
