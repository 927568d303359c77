"""What a program costs, without unrolling it."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from qwmc_qasm.circuit.costs import DepthMeter, block_cost, call_counts, cost_of
from qwmc_qasm.circuit.ir import blocks_of
from qwmc_qasm.compiler.compiler import Compiler
from qwmc_qasm.magnitudes import log10, to_float
from qwmc_qasm.progress import report
from qwmc_qasm.qasm.listing import Listing


@dataclass(frozen=True)
class Stats:
    """The cost of one shot of the program, or of a batch's largest, as if it were unrolled."""

    qubits: int
    problem_qubits: int
    ancillas: int
    precision_bits: int
    oracle_calls: int
    cx: int  # cz counts as one and cp as two
    gates: int
    depth: int
    toffolis: int
    t_count: int
    rotations: int  # by an angle that is no multiple of pi/4
    scale: float | None
    log10_scale: float | None
    method: str
    window: str
    shots: int | None  # for each program, if an error was asked for
    total_oracle_calls: int | None  # over those shots of all programs
    dialect: str
    defaults: str
    simplified: Mapping[str, int]  # how many variables each step removed
    blocks: Sequence[Mapping[str, Any]]  # each with the cost of one call
    programs: Sequence[Mapping[str, Any]]

    def to_json(self) -> dict[str, Any]:
        return asdict(self)


def stats_of(compiler: Compiler, listings: Sequence[Listing]) -> Stats:
    report("Counting gates")
    largest = max(listings, key=lambda listing: cost_of(listing.circuit.body))
    circuit, header, model = largest.circuit, largest.header, compiler.model
    cost, meter = cost_of(circuit.body), DepthMeter()
    blocks = [
        {"name": block.name, "calls": calls, "qubits": len(block.labels)}
        | {"cx": each.cx, "gates": each.gates, "depth": meter.of_block(block)}
        | {"toffolis": each.toffolis, "t_count": each.t, "rotations": each.rotations}
        for block, calls in call_counts(circuit, blocks_of(circuit.body)).items()
        for each in [block_cost(block)]
    ]
    calls = sum(listing.header.oracle_calls for listing in listings)
    return Stats(
        qubits=max(listing.circuit.qubits for listing in listings),
        problem_qubits=max(listing.circuit.problem_qubits for listing in listings),
        ancillas=circuit.ancillas,
        precision_bits=header.precision_bits,
        oracle_calls=header.oracle_calls,
        cx=cost.cx,
        gates=cost.gates,
        depth=meter.of_circuit(circuit),
        toffolis=cost.toffolis,
        t_count=cost.t,
        rotations=cost.rotations,
        scale=to_float(header.scale),
        log10_scale=log10(header.scale),
        method=header.method.name,
        window=header.window.kind,
        shots=header.shots,
        total_oracle_calls=header.shots and header.shots * calls,
        dialect=model.dialect,
        defaults=model.defaults,
        simplified={} if model._is_network else dict(compiler.parts["count"].steps),
        blocks=blocks,
        programs=[
            {"name": x.header.name, "qubits": x.circuit.qubits}
            | {"oracle_calls": x.header.oracle_calls, "cx": cost_of(x.circuit.body).cx}
            for x in listings
        ],
    )
