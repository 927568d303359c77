import json
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from reference import ROOT, closed_form, covers, qiskit_probabilities

import qwmc_qasm as qwmc

PUMP = ROOT / "examples" / "pump.bif"
QUESTION = (PUMP, "--query", "bearing=worn", "--evidence", "flow=low", "--evidence", "noise=loud")


@pytest.mark.parametrize("query", ["flow=low", "bearing=seized | noise=loud & !motor=running"])
@pytest.mark.parametrize("level", [0, 2])
def test_the_text_has_the_closed_form_distribution_in_qiskit(query, level):
    model = qwmc.load(PUMP, query=query)
    circuit = qwmc.emit(model, precision_bits=3, optimisation=level).to_qiskit()
    np.testing.assert_allclose(
        qiskit_probabilities(circuit), closed_form(qwmc.exact(model).wmc, 3), atol=1e-9
    )


@pytest.mark.parametrize(
    "flags",
    [
        [],
        ["--method", "shallow"],
        ["--method", "iterative"],
        ["--paper"],
        ["--backend", "aer", "-t", 6],
    ],
    ids=str,
)
def test_a_conditional_is_covered(cli_json, flags):
    result = cli_json("run", *QUESTION, "--seed", 0, *flags)
    assert covers(result, cli_json("exact", *QUESTION)["probability"])
    assert result["interval"][1] - result["interval"][0] < 0.3
    assert (result["probability"], result["confidence"]) == (result["wmc"], 0.95)


@pytest.mark.parametrize("flag", ["--error", "--relative-error"])
def test_an_error_asked_of_a_conditional_holds_for_the_ratio(cli_json, flag):
    result = cli_json("run", *QUESTION, flag, 0.05, "--seed", 0)
    allowed = 0.05 * (1 if flag == "--error" else result["wmc"])
    assert covers(result, cli_json("exact", *QUESTION)["probability"])
    assert all(abs(end - result["wmc"]) <= allowed for end in result["interval"])


@pytest.mark.parametrize(("query", "answer"), [("bearing!=seized", 1), ("bearing=seized", 0)])
def test_a_query_that_the_evidence_settles(cli_json, query, answer):
    result = cli_json("run", PUMP, "--query", query, "--evidence", "bearing=good")
    assert (result["probability"], result["fits"]) == (answer, True)


def test_both_programs_are_emitted_verified_and_decoded(cli, cli_json):
    assert "add -o FOLDER" in cli("emit", *QUESTION, status=2).stderr
    assert "joint count over the evidence count" in cli("emit", *QUESTION, "-o", "both").stderr
    assert "joint / evidence" in Path("both/joint.qasm").read_text()
    assert cli_json("verify", QUESTION[0], "both", *QUESTION[1:])["passed"]
    cli("verify", PUMP, "both", "--query", "bearing=good", *QUESTION[3:], status=1)
    result = cli_json("run", "both", "--seed", 0)
    Path("counts.json").write_text(json.dumps(result["counts"]))
    assert cli_json("decode", "both", "counts.json")["probability"] == result["probability"]


def test_samples_follow_the_posterior(cli_json):
    evidence = ("--evidence", "flow=low", "--evidence", "noise=loud")
    samples = cli_json("sample", PUMP, *evidence, "-n", 5000, "--seed", 0)["samples"]
    assert {(sample["flow"], sample["noise"]) for sample in samples} == {("low", "loud")}
    for node in ("bearing", "filter", "motor"):
        for state, seen in Counter(sample[node] for sample in samples).items():
            exact = cli_json("exact", PUMP, "--query", f"{node}={state}", *evidence)["probability"]
            assert seen / 5000 == pytest.approx(exact, abs=0.025)


def test_a_networks_search_circuit_verifies(cli_json):
    assert cli_json("verify", PUMP, "--evidence", "flow=low", "--method", "search")["passed"]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ([], "needs a question"),
        (["--query", "flow=low", "--parametric"], "for formulas"),
        (["-w", "flow=0.1"], "its tables"),
    ],
)
def test_what_a_network_cannot_do(cli, flags, cause):
    assert cause in cli("emit", PUMP, *flags, status=2).stderr
