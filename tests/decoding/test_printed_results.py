import pytest
from reference import SPRINKLER

import qwmc_qasm as qwmc


def test_a_whole_count_has_every_digit():
    count = qwmc.exact(qwmc.parse(" | ".join(f"v{index}" for index in range(200))))
    assert str(count) == count.to_json()["integer"] == str(2**200 - 1)
    assert repr(count) == f"<Count WMC = {2**200 - 1}>"


def test_any_other_count_is_rounded():
    count = qwmc.exact(qwmc.parse("weight a = 1/3\na"))
    assert (str(count), count.to_json()["integer"]) == ("0.3333333333333333", None)


def test_an_estimate_prints_its_interval_cost_and_notes():
    estimate = qwmc.run(qwmc.parse("weight a = 1e-9\nweight b = 1e-9\na | b"), seed=0)
    headline, cost, note, *_ = str(estimate).splitlines()
    assert headline.endswith("(95% upper bound)")
    assert repr(estimate) == f"<Estimate {headline}>"
    assert (cost.split(",")[-1], note) == (" on local", f"note: {estimate.notes[0]}")
    assert "integer" not in estimate.to_json()


def test_a_notebook_shows_an_estimate_and_its_plot():
    formatters = pytest.importorskip("IPython.core.formatters")
    estimate = qwmc.run(qwmc.load(SPRINKLER), seed=0)
    shown = formatters.DisplayFormatter().format
    assert shown(estimate)[0]["text/plain"] == str(estimate)
    assert shown(estimate.plot())[0]["image/png"][1:4] in (b"PNG", "VBO")  # bytes, or base 64
