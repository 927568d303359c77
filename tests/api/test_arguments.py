from pathlib import Path

import pytest
from reference import SPRINKLER

import qwmc_qasm as qwmc


@pytest.mark.parametrize("name", ["emit", "stats", "exact", "verify", "run", "sample"])
@pytest.mark.parametrize(
    ("value", "advice"),
    [("a | b", r"parse\(text\)"), (Path("a.wmc"), r"load\(path\)"), ([[1, 2]], "`parse`")],
)
def test_what_is_not_a_model_is_told_what_to_call(name, value, advice):
    with pytest.raises(qwmc.InputError, match=advice):
        getattr(qwmc, name)(value)


def test_what_is_not_a_program_is_told_what_to_call():
    model = qwmc.parse("a | b")
    with pytest.raises(qwmc.InputError, match=r"load_program\(path\).*parse_program\(text\)"):
        qwmc.verify(model, "program.qasm")
    with pytest.raises(qwmc.InputError, match=r"load_program\(path\)"):
        qwmc.decode(Path("program.qasm"), {"0": 1})
    with pytest.raises(qwmc.InputError, match=r"emit\(model\)"):
        qwmc.decode(model, {"0": 1})


@pytest.mark.parametrize("options", [{"precision_bits": 4}, {"method": "shallow"}])
def test_a_program_prints_its_size(options):
    model = qwmc.load(SPRINKLER)
    shown, costs = repr(qwmc.emit(model, **options)), qwmc.stats(model, **options)
    for fact in ("sprinkler.wmc", costs.method, f"{costs.qubits} qubits", f"{costs.cx} CX"):
        assert fact in shown
