"""Stored programs with a proof line, or a record of format 2. The samples are never edited."""

from pathlib import Path

import pytest
from reference import covers, record_of

import qwmc_qasm as qwmc

STORED = Path(__file__).with_name("format_2")
CLOGGED = {"query": "filter=clogged", "evidence": "flow=low"}
SAMPLES = {
    "clifford_t.qasm": ("sprinkler.wmc", {}, 0.75),
    "clifford_t_flat.qasm": ("sprinkler.wmc", {}, 0.75),
    "native.qasm": ("sprinkler.wmc", {}, 0.75),
    "solved.qasm": ("sprinkler.wmc", {}, 0.75),
    "simplified.qasm": ("defined.wmc", {}, 17.9592),
    "guided.qasm": ("random.cnf", {}, 5.118140927e-05),
    "markov.qasm": ("ring.uai", {}, 204),
    "conditional": ("pump.bif", CLOGGED, 0.4974908),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_a_stored_program_runs_decodes_and_verifies(name):
    source, question, count = SAMPLES[name]
    program = qwmc.load_program(STORED / name)
    estimate = qwmc.run(program, seed=1, shots=4000, confidence=0.999)
    assert covers(estimate, count)
    assert estimate.wmc == pytest.approx(count, rel=0.05)
    assert qwmc.decode(program, estimate.to_json()).wmc == pytest.approx(estimate.wmc)
    verdict = qwmc.verify(qwmc.load(STORED / source, **question), program)
    routed = name == "native.qasm"
    assert {check.status for check in verdict.checks} - {"proved"} == (
        {"not checked"} if routed else set()
    )


def test_only_what_format_1_cannot_decode_takes_format_2():
    model = qwmc.load(STORED / "sprinkler.wmc")
    forms = [{}, {"guide": True}, {"target": "clifford+t"}, {"target": "Garnet", "native": True}]
    records = [record_of(qwmc.emit(model, precision_bits=2, **form).qasm) for form in forms]
    assert [record["format"] for record in records] == [1, 1, 2, 2]
