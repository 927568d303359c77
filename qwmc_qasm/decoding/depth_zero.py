"""Sets the shots of depth 0 beside the distribution that its gates prepare."""

import numpy as np

from qwmc_qasm.circuit.ir import Circuit, Gate, Measure, unrolled
from qwmc_qasm.estimation.calibration import UNCHECKED, Calibration, calibrate
from qwmc_qasm.estimation.noise import split_flagged
from qwmc_qasm.methods.interface import Counts, Header
from qwmc_qasm.methods.shallow import models_among
from qwmc_qasm.simulation.clifford_t import unitary_twin
from qwmc_qasm.simulation.prepared import read_rotations
from qwmc_qasm.simulation.segments import Unreadable


def is_depth_zero(header: Header) -> bool:
    return header.method.measures_variables and not header.oracle_calls


def calibration_of(header: Header, circuit: Circuit, counts: Counts) -> Calibration:
    """Unchecked unless the circuit is a plain table of rotations for each variable."""
    clean, _ = split_flagged(counts, header.bits)
    bit_of = {op.qubit: op.bit for op in circuit.body if isinstance(op, Measure)}
    try:
        plain = circuit if header.synthesis_error is None else unitary_twin(circuit)
        rotations = read_rotations(op for op in unrolled(plain) if isinstance(op, Gate))
    except Unreadable:
        return UNCHECKED
    if not (clean and rotations and header.formula and all(x.target in bit_of for x in rotations)):
        return UNCHECKED
    size = (header.bits + 7) // 8
    packed = np.frombuffer(b"".join(x.to_bytes(size, "little") for x in clean), np.uint8)
    values = np.unpackbits(packed.reshape(-1, size), axis=1, count=header.bits, bitorder="little")
    expected = np.zeros(values.shape)
    for target, controls, angles in rotations:
        rows = values[:, [bit_of[x] for x in controls]] @ (1 << np.arange(len(controls)))
        expected[:, bit_of[target]] = np.sin(angles[rows] / 2) ** 2
    models = models_among(header.formula, clean)
    is_model = np.array([value in models for value in clean], dtype=float)
    return calibrate(values.astype(float), expected, is_model, np.array([*clean.values()], float))
