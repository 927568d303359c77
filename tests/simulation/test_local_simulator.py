import numpy as np
import pytest
from reference import ROOT, SPRINKLER, closed_form, qiskit_probabilities, random_case, random_cnf

import qwmc_qasm as qwmc
from qwmc_qasm.backends.local import simulate
from qwmc_qasm.simulation import sweep
from qwmc_qasm.simulation.segments import Unreadable

OPTIONS = [
    {"precision_bits": 4},
    {"precision_bits": 3, "paper": True},
    {"precision_bits": 3, "flat": True},
    {"precision_bits": 3, "target": "braket"},
    {"precision_bits": 3, "target": "Forte-Enterprise-1"},
    {"precision_bits": 2, "optimisation": 2},
]


def distribution(program):
    return simulate(program._listings[0].circuit).outcome.register[0]


@pytest.mark.parametrize("seed", range(2 * len(OPTIONS)))
def test_it_agrees_with_aer_on_programs_read_back(seed):
    case = random_cnf(seed, 6, 9) if seed < len(OPTIONS) else random_case(seed, 6, 2, 2)
    options = OPTIONS[seed % len(OPTIONS)]
    program = qwmc.emit(qwmc.parse(case.text), max_qubits=14, simplify=False, **options)
    expected = qiskit_probabilities(program.to_qiskit())
    np.testing.assert_allclose(distribution(qwmc.parse_program(program.qasm)), expected, atol=1e-9)


@pytest.mark.parametrize(
    "options", [{"method": "iterative", "precision_bits": 7}, {"precision_bits": 9}]
)
def test_a_circuit_too_wide_for_aer(options):
    case = random_cnf(5, 14, 34)
    program = qwmc.emit(qwmc.parse(case.text), simplify=False, **options)
    assert program._listings[0].circuit.ancillas > 15
    expected = closed_form(case.count(), options["precision_bits"])
    np.testing.assert_allclose(distribution(program), expected, atol=1e-9)


def test_chunks_do_not_change_the_result(monkeypatch):
    model = qwmc.load(ROOT / "examples" / "pump.bif", evidence="flow=low")
    program = qwmc.emit(model, precision_bits=4)
    monkeypatch.setattr(sweep, "_CHUNK_BITS", 2)
    np.testing.assert_allclose(
        distribution(program), closed_form(qwmc.exact(model).wmc, 4), atol=1e-9
    )


def test_it_executes_the_gates_not_the_formula():
    text = qwmc.emit(qwmc.load(SPRINKLER), precision_bits=4).qasm
    tampered = qwmc.parse_program(text.replace("1.5707963267948966) v2", "0.5) v2"))
    expected = qiskit_probabilities(tampered.to_qiskit())
    assert np.abs(expected - closed_form(0.75, 4)).max() > 0.1
    np.testing.assert_allclose(distribution(tampered), expected, atol=1e-9)


def test_a_circuit_outside_its_reach_goes_to_aer():
    text = qwmc.emit(qwmc.load(SPRINKLER), precision_bits=3).qasm
    tampered = qwmc.parse_program(
        text.replace("gate oracle v0, v1, v2 {", "gate oracle v0, v1, v2 { h v0;")
    )
    with pytest.raises(Unreadable):
        distribution(tampered)
    counts = qwmc.run(tampered, shots=20000, seed=0).counts
    found = [counts.get(f"{value:03b}", 0) / 20000 for value in range(8)]
    np.testing.assert_allclose(found, qiskit_probabilities(tampered.to_qiskit()), atol=0.015)


def test_measured_variables_follow_aers_distribution():
    program = qwmc.emit(
        qwmc.parse(random_cnf(2, 5, 7).text), method="search", steps=2, simplify=False
    )
    counts = simulate(program._listings[0].circuit).sample(100000, np.random.default_rng(0))
    found = [counts.get(value, 0) / 100000 for value in range(32)]
    np.testing.assert_allclose(found, qiskit_probabilities(program.to_qiskit()), atol=0.006)


@pytest.mark.parametrize(
    ("variables", "options", "cause"),
    [
        (60, {}, "no local simulator fits: 60 variables"),
        (4, {"precision_bits": 40}, "no local simulator fits: the precision is 40 bits"),
        (60, {"backend": "aer"}, "aer holds"),
        (4, {"backend": "braket:local", "precision_bits": 20}, "would take hours"),
    ],
)
def test_what_cannot_be_simulated_is_refused(variables, options, cause):
    model = qwmc.parse(" | ".join(f"v{index}" for index in range(variables)))
    with pytest.raises(qwmc.InputError, match=cause):
        qwmc.run(model, **options)
