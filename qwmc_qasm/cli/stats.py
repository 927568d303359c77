from decimal import Decimal

from qwmc_qasm.api import emitting
from qwmc_qasm.cli.flags import CompileFlags, InputFlags
from qwmc_qasm.cli.output import JsonOption, print_json, result
from qwmc_qasm.magnitudes import WIDE, counted, show, whole
from qwmc_qasm.tables import table

_BLOCK_COLUMNS = {
    "calls": "calls",
    "qubits": "qubits",
    "cx": "CX",
    "depth": "depth",
    "toffolis": "Toffolis",
    "t_count": "T",
    "rotations": "rotations",
}


def stats(source: InputFlags, compiling: CompileFlags, as_json: JsonOption = False) -> None:
    """Show what the program costs, without unrolling it."""
    model = source.model()
    costs = emitting.stats(model, **compiling.given())
    if as_json:
        print_json(model._as_read | costs.to_json())
        return
    scale = Decimal(0) if costs.log10_scale is None else WIDE.power(10, Decimal(costs.log10_scale))
    steps = ", ".join(f"{count} {step}" for step, count in costs.simplified.items() if count)
    held = f"{counted(costs.problem_qubits, 'variable')} and {counted(costs.ancillas, 'ancilla')}"
    register = f", {costs.precision_bits} bits, {costs.window} window" * bool(costs.precision_bits)
    rows = [
        ("input", f"{costs.dialect}. {costs.defaults}"),
        ("simplifying", steps or "removed no variable"),
        ("scale", show(scale)),
        ("method", costs.method + register),
        ("qubits", f"{costs.qubits}, with {held}"),
        ("oracle calls", f"{whole(costs.oracle_calls)} a shot"),
        ("CX", whole(costs.cx)),
        ("gates", whole(costs.gates)),
        ("depth", whole(costs.depth)),
        ("Toffolis", whole(costs.toffolis)),
        ("T gates", whole(costs.t_count)),
        ("other rotations", whole(costs.rotations)),
    ]
    if costs.shots is not None and costs.total_oracle_calls is not None:
        planned = f"{counted(costs.shots, 'shot')}, {whole(costs.total_oracle_calls)} calls"
        rows.append(("planned", planned))
    sections = [table(rows, "<<")]
    if len(costs.programs) > 1:
        programs = [
            [p["name"], p["qubits"], whole(p["oracle_calls"]), whole(p["cx"])]
            for p in costs.programs
        ]
        sections.append("Those figures are for the largest of these programs:")
        sections.append(table([["program", "qubits", "oracle calls", "CX"], *programs], "<>>>"))
    blocks = [[b["name"], *(whole(b[key]) for key in _BLOCK_COLUMNS)] for b in costs.blocks]
    heading = ["block (cost of one call)", *_BLOCK_COLUMNS.values()]
    result("\n\n".join([*sections, table([heading, *blocks], "<" + ">" * len(_BLOCK_COLUMNS))]))
