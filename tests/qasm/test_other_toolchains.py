"""Which output forms other readers take. Each needs the `toolchains` extra, and skips without it.

The expected results are the table in docs/programs.md, so the two cannot drift apart.
"""

import math
import re
from collections import Counter

import numpy as np
import pytest
from reference import ROOT, closed_form, qiskit_probabilities, random_cnf

import qwmc_qasm as qwmc

FORMS = {
    "default": {},
    "`--flat`": {"flat": True},
    "`--target braket`": {"target": "braket"},
    "`--parametric`": {"parametric": True},
    "`--method iterative`": {"method": "iterative"},
}
BITS, SHOTS = 3, 2000


def shares(values):
    counts = Counter(values)
    return np.array([counts[value] for value in range(1 << BITS)]) / counts.total()


def value_of(bits):
    return sum(int(bit) << position for position, bit in enumerate(bits))


def by_pyqasm(text, inputs):
    """pyqasm only unrolls, so Aer runs what it makes."""
    pyqasm = pytest.importorskip("pyqasm")
    import qiskit_qasm3_import
    from qiskit_aer import AerSimulator

    module = pyqasm.loads(text)
    module.unroll()
    unrolled = pyqasm.dumps(module).replace(" == true)", ")")
    if "include" not in unrolled:
        unrolled = unrolled.replace(";", ';\ninclude "stdgates.inc";', 1)
    circuit = qiskit_qasm3_import.parse(unrolled).assign_parameters(inputs)
    if "reset" not in unrolled:
        return qiskit_probabilities(circuit)
    counts = AerSimulator().run(circuit, shots=SHOTS, seed_simulator=0).result().get_counts()
    return shares(int(key, 2) for key in Counter(counts).elements())


def by_cirq(text, inputs):
    cirq = pytest.importorskip("cirq")
    from cirq.contrib.qasm_import import circuit_from_qasm

    result = cirq.Simulator(seed=0).run(circuit_from_qasm(text), inputs, SHOTS)
    columns = [result.measurements[f"c_{bit}"][:, 0] for bit in range(BITS)]
    return shares(map(value_of, zip(*columns, strict=True)))


def by_mqt(text, inputs):
    ddsim = pytest.importorskip("mqt.ddsim")
    from mqt.core.ir import QuantumComputation

    counts = ddsim.CircuitSimulator(QuantumComputation.from_qasm_str(text), seed=0).simulate(SHOTS)
    return shares(int(key, 2) for key in Counter(counts).elements())


def by_qdk(text, inputs):
    qdk = pytest.importorskip("qdk")
    from qdk import openqasm

    qdk.init()
    qdk.set_quantum_seed(0)
    openqasm.import_openqasm(text, name="Counting", program_type=openqasm.ProgramType.File)
    shots = openqasm.run(qdk.code.qasm_import.Counting, SHOTS, *inputs.values())
    return shares(value_of(bit == qdk.Result.One for bit in shot) for shot in shots)


READERS = {"pyqasm": by_pyqasm, "Cirq": by_cirq, "MQT": by_mqt, "QDK": by_qdk}


def documented(form, reader):
    lines = (ROOT / "docs" / "programs.md").read_text().splitlines()
    rows = [
        [cell.strip() for cell in line.split("|")[1:-1]] for line in lines if line.startswith("|")
    ]
    heading = next(row for row in rows if reader in row)
    return next(row for row in rows[rows.index(heading) :] if row[0] == form)[heading.index(reader)]


@pytest.mark.parametrize("reader", READERS)
@pytest.mark.parametrize("form", FORMS)
def test_the_documented_table(form, reader):
    # Four clauses on five variables are enough to need ancillas and several gadgets.
    case = random_cnf(1, 5, 4)
    text = qwmc.emit(qwmc.parse(case.text), precision_bits=BITS, simplify=False, **FORMS[form]).qasm
    inputs = {
        name: 2 * math.asin(math.sqrt(case.weights[f"x{int(name[6:]) + 1}"][0]))
        for name in re.findall(r"input float\[64\] (\w+);", text)
    }
    try:
        found = READERS[reader](text, inputs)
    except Exception as refusal:  # each reader has errors of its own
        assert documented(form, reader) == "refused", refusal
        return
    np.testing.assert_allclose(found, closed_form(case.count(), BITS), atol=0.035)
    assert documented(form, reader) == "right"
