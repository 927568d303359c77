import pytest
from reference import SPRINKLER

import qwmc_qasm as qwmc


@pytest.mark.parametrize("method", ["phase", "iterative", "shallow"])
def test_new_probabilities_keep_the_plan(method, caplog):
    program = qwmc.emit(qwmc.load(SPRINKLER), error=0.02, parametric=True, method=method)
    rebound = program.bind({"s": 0.4})
    assert rebound.shots == program.shots
    assert qwmc.run(rebound, seed=1).oracle_calls == qwmc.run(program, seed=1).oracle_calls
    assert not caplog.text


def test_a_larger_scale_keeps_the_shots_and_states_their_error(cli, cli_json):
    cli("emit", SPRINKLER, "--error", 0.01, "--parametric", "-o", "p.qasm")
    planned = cli_json("run", "p.qasm", "--seed", 1)
    assert "an error of 0.1, not 0.01" in cli("run", "p.qasm", "-w", "s=3,7").stderr
    rebound = cli_json("run", "p.qasm", "-w", "s=3,7", "--seed", 1)
    assert rebound["oracle_calls"] == planned["oracle_calls"]
    assert rebound["wmc"] == pytest.approx(7.5, abs=0.1)
