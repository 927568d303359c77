"""Checks a program's text against the model that it is meant to count."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from decimal import Decimal
from typing import Any

from qwmc_qasm.compiler.compiler import Compiler
from qwmc_qasm.compiler.options import Options
from qwmc_qasm.compiler.problems import posterior_of
from qwmc_qasm.compiler.program import Program
from qwmc_qasm.errors import RunError
from qwmc_qasm.logic.graph import Graph
from qwmc_qasm.logic.problem import Problem
from qwmc_qasm.logic.witness import Undecided, find_witness
from qwmc_qasm.magnitudes import WIDE, show, to_decimal
from qwmc_qasm.methods import PAPER
from qwmc_qasm.methods.interface import Header
from qwmc_qasm.progress import tracked
from qwmc_qasm.qasm.listing import Listing, read_listing
from qwmc_qasm.readers.model import Model, Question
from qwmc_qasm.readers.text import Source
from qwmc_qasm.simulation.anatomy import dissect
from qwmc_qasm.simulation.segments import Unreadable
from qwmc_qasm.verification.checks import Check
from qwmc_qasm.verification.reflections import check_reflection
from qwmc_qasm.verification.weights import check_preparation
from qwmc_qasm.verification.wiring import check_wiring

_SECONDS_TO_COUNT = 5.0
_BEFORE_THE_CIRCUIT = ("simplifying", "encoding")


@dataclass(frozen=True)
class Verification:
    checks: tuple[Check, ...]

    @property
    def passed(self) -> bool:
        """Nothing failed, and every part of the program itself was proved or sampled."""
        return all(
            check.status in ("proved", "sampled")
            or (check.status == "not checked" and check.part in _BEFORE_THE_CIRCUIT)
            for check in self.checks
        )

    def to_json(self) -> dict[str, Any]:
        return {"passed": self.passed, "checks": [asdict(check) for check in self.checks]}


def verdict_on(model: Model, program: Program) -> Verification:
    listings = [
        x if x.text_as_read else read_listing(Source(x.header.name, x.text))
        for x in program._listings
    ]
    header = listings[0].header
    if isinstance(model._content, Question) and not header.method.estimates:
        model, _ = posterior_of(model)
    settings = Options(
        paper=header.method is PAPER,
        parametric=header.origins is not None,
        simplify=header.simplified,
        optimisation=0,
    )
    compiler = Compiler(model, settings)
    checks: list[Check] = []
    proofs: dict[object, Check] = {}  # a batch shares its reflections
    for listing in listings:
        prefix = f"{listing.header.name}: " if len(listings) > 1 else ""
        checks += [replace(c, part=prefix + c.part) for c in _checks(compiler, listing, proofs)]
    return Verification((*checks, *_front_end(compiler)))


def _checks(compiler: Compiler, listing: Listing, proofs: dict[object, Check]) -> Iterator[Check]:
    header = listing.header
    if header.part not in compiler.parts:
        yield Check("record", "failed", "the program answers another kind of question")
        return
    problem = compiler.problem(header.part)
    if header.variables != tuple(variable.name for variable in problem.variables):
        yield Check("record", "failed", "the program's variables are not the formula's")
        return
    yield _record(header, compiler.header(header.part), problem)
    try:
        anatomy = dissect(listing.circuit)
    except Unreadable as obstacle:
        yield Check("circuit", "not checked", str(obstacle))
        return
    yield check_preparation(anatomy, problem.variables, listing.angles)
    for reflection in tracked(anatomy.reflections, "Checking the reflections"):
        key = (header.part, anatomy.variables, anatomy.preparation, *vars(reflection).values())
        if key not in proofs:
            proofs[key] = check_reflection(anatomy, reflection, problem)
        yield proofs[key]

    yield check_wiring(
        anatomy, header, problem.formula, lambda: compiler.build([header])[0].circuit
    )


def _record(header: Header, expected: Header, problem: Problem) -> Check:
    if not _close(header.scale, expected.scale):
        found, right = show(header.scale, 15), show(expected.scale, 15)
        return Check("record", "failed", f"the scale is {found}, not {right}")
    if (header.origins, header.factor) != (expected.origins, expected.factor):
        return Check("record", "failed", "the weights stored for the inputs are not the formula's")
    if header.formula is not None:
        graph = Graph(len(problem.variables))
        differs = graph.parity(graph.insert(header.formula) + graph.insert(problem.formula))
        try:
            if (witness := find_witness(graph, differs)) is not None:
                example = dict(zip(header.variables, witness, strict=True))
                return Check("record", "failed", "it checks shots against another formula", example)
        except Undecided:
            return Check("record", "not checked", "the solver gave up on the stored formula")
    return Check("record", "proved", "the variables and the scale are the formula's")


def _front_end(compiler: Compiler) -> Iterator[Check]:
    """The program is checked against the problem as compiled. This is the step before that."""
    from qwmc_qasm.counting.exact import exact_count

    original = compiler.model._content
    if not isinstance(original, Problem) or compiler.model.dialect == "bif":
        yield Check("encoding", "not checked", "the network's encoding on qubits is taken as given")
        return
    reduced = compiler.parts["count"].problem
    if not compiler.options.simplified or reduced == original:
        return
    try:
        before, after = (exact_count(x, seconds=_SECONDS_TO_COUNT) for x in (original, reduced))
    except RunError:
        detail = "the formula could not be counted in time; --no-simplify leaves this step out"
        yield Check("simplifying", "not checked", detail)
        return
    if _close(before, after):
        detail = "a model counter gives the same count before and after"
        yield Check("simplifying", "proved", detail)
    else:
        yield Check("simplifying", "failed", f"the count went from {show(before)} to {show(after)}")


def _close(first: Decimal, second: Decimal) -> bool:
    return WIDE.abs(WIDE.subtract(first, second)) <= WIDE.multiply(second, to_decimal(1e-12))
