"""Qiskit Aer, on the program's text as qiskit-qasm3-import reads it."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from qwmc_qasm.backends.statevector import StateVectorSimulator, require_fit
from qwmc_qasm.circuit.ir import GATE_WIDTHS, Gate, IfBit, Measure, Parameter, Reset, unrolled
from qwmc_qasm.errors import InputError, RunError
from qwmc_qasm.methods.interface import Counts
from qwmc_qasm.progress import tracked
from qwmc_qasm.qasm.dialects import input_name
from qwmc_qasm.qasm.listing import Listing
from qwmc_qasm.qasm.printer import check_size

_MAX_PARSED_STATEMENTS = 1500  # the importer's parser takes about 5 ms over each


class Aer(StateVectorSimulator):
    name = "aer"

    def run(self, programs: Sequence[Listing], shots: int, seed: int | None) -> list[Counts]:
        for program in programs:
            require_fit(program.circuit, "Aer", shots if program.circuit.feeds_forward else 1)
        from qiskit import transpile
        from qiskit_aer import AerSimulator

        simulator = AerSimulator(method="statevector")
        # Aer seeds shot i with its seed plus i, so neighbouring seeds would share their shots.
        seeds = np.random.default_rng(seed)
        results: list[Counts] = []
        for program in tracked(programs, "Simulating with Aer"):
            if not program.circuit.bits:
                results.append({0: shots})  # nothing is measured
                continue
            basis = [*GATE_WIDTHS, "if_else", "reset", "measure"]
            circuit = transpile(to_qiskit(program), basis_gates=basis, optimization_level=0)
            job = simulator.run(circuit, shots=shots, seed_simulator=int(seeds.integers(1 << 31)))
            if not (result := job.result()).success:
                raise RunError(f"Aer failed: {result.status}")
            counts: Counter[int] = Counter()
            for key, count in result.get_counts().items():
                counts[int(key[-program.circuit.bits :], 2)] += count  # without any scratch bit
            results.append(dict(counts))
        return results


def to_qiskit(program: Listing) -> Any:
    """Parses the text where that is quick, and otherwise builds the same gates directly."""
    circuit = program.circuit
    has_subroutines = circuit.scratch_bits and not program.flat  # the importer reads none
    readable = program.dialect.include and not has_subroutines
    if readable and program.text.count(";") <= _MAX_PARSED_STATEMENTS:
        import qiskit_qasm3_import
        from openqasm3.parser import QASM3ParsingError

        try:
            return qiskit_qasm3_import.parse(program.text)
        except (qiskit_qasm3_import.ConversionError, QASM3ParsingError) as refusal:
            raise InputError(f"Qiskit cannot read this program: {refusal}") from None
    check_size(circuit, flat=True)
    bits = circuit.bits + circuit.scratch_bits
    return qiskit_gates(unrolled(circuit), circuit.qubits, bits, len(program.angles))


def qiskit_gates(
    ops: Iterable[Gate | Measure | Reset | IfBit], qubits: int, bits: int = 0, inputs: int = 0
) -> Any:
    import qiskit

    result = qiskit.QuantumCircuit(qubits, bits)
    symbols = [qiskit.circuit.Parameter(input_name(index, inputs)) for index in range(inputs)]

    def append(gate: Gate) -> None:
        angle = gate.angle
        if isinstance(angle, Parameter):
            angle = -symbols[angle.index] if angle.negated else symbols[angle.index]
        getattr(result, gate.name)(*([] if angle is None else [angle]), *gate.qubits)

    for op in ops:
        if isinstance(op, Gate):
            append(op)
        elif isinstance(op, Measure):
            result.measure(op.qubit, op.bit)
        elif isinstance(op, Reset):
            result.reset(op.qubit)
        else:
            with result.if_test((result.clbits[op.bit], True)):
                append(op.gate)
    return result
