"""Checks a program's text against the model that it is meant to count.

The chain runs from the model, through the steps in the program's proof, to a problem, and the
record and the gates are then held to that problem. No stage of the compiler is taken on trust.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from qwmc_qasm.circuit.ir import Circuit
from qwmc_qasm.compiler.program import Program
from qwmc_qasm.logic.problem import Problem
from qwmc_qasm.methods.interface import Part
from qwmc_qasm.progress import report, tracked
from qwmc_qasm.qasm.listing import Listing, read_listing
from qwmc_qasm.readers.model import Model
from qwmc_qasm.readers.text import Source
from qwmc_qasm.simulation.anatomy import dissect
from qwmc_qasm.simulation.segments import Unreadable
from qwmc_qasm.tables import assignment, table
from qwmc_qasm.verification.checks import Check
from qwmc_qasm.verification.clifford_t import check_clifford_t
from qwmc_qasm.verification.encoding import check_encoding
from qwmc_qasm.verification.guiding import check_guide
from qwmc_qasm.verification.records import batch_fault, check_record
from qwmc_qasm.verification.reduction import reductions
from qwmc_qasm.verification.reflections import Claims, check_reflection
from qwmc_qasm.verification.weights import check_preparation
from qwmc_qasm.verification.wiring import check_wiring

_ROUTED = Check(
    "circuit",
    "not checked",
    "a --native program is routed gate by gate, so its parts cannot be told apart; verify the "
    "program that `emit` writes without --native",
)


@dataclass(frozen=True, repr=False)
class Verification:
    """True just when it has passed."""

    checks: tuple[Check, ...]

    @property
    def passed(self) -> bool:
        """Every part is proved, from the model to the measurements."""
        return bool(self.checks) and all(check.status == "proved" for check in self.checks)

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        rows = []
        for check in self.checks:
            rows.append([check.part, check.status, check.detail])
            if check.counterexample is not None:
                rows.append(["", "", f"counterexample: {assignment(check.counterexample)}"])
        return f"{table(rows, '<<<')}\n\n{self._summary}."

    def __repr__(self) -> str:
        proved = sum(check.status == "proved" for check in self.checks)
        return f"<Verification {self._summary}: {proved} of {len(self.checks)} parts proved>"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    @property
    def _summary(self) -> str:
        failed = any(check.status == "failed" for check in self.checks)
        return "Passed" if self.passed else "FAILED" if failed else "NOT VERIFIED"

    def to_json(self) -> dict[str, Any]:
        return {"passed": self.passed, "checks": [asdict(check) for check in self.checks]}


def verdict_on(model: Model, program: Program) -> Verification:
    listings = [
        x if x.text_as_read else read_listing(Source(x.header.name, x.text))
        for x in program._listings
    ]
    if any(listing.header.routing for listing in listings):
        return Verification((_ROUTED,))
    if fault := batch_fault(model, [listing.header for listing in listings]):
        return Verification((fault,))
    leaders: dict[Part, Listing] = {}  # the first of each part, whose proof serves the others
    for listing in listings:
        leaders.setdefault(listing.header.part, listing)
    verdicts: list[Verification] = []
    tried: list[Mapping[Part, Problem]] = []
    for step, problems in _problems(model, leaders):
        if problems not in tried:
            tried.append(problems)
            checks = (x for part in problems for x in _part(part, problems[part], listings))
            verdicts.append(Verification((*checks, step)))
            if verdicts[-1]:
                return verdicts[-1]
    return verdicts[0]


def _problems(
    model: Model, leaders: Mapping[Part, Listing]
) -> Iterator[tuple[Check, Mapping[Part, Problem]]]:
    """Each way found to the problems that the programs may stand for, with its verdict."""
    report("Following the steps from the model")
    content = model._content
    if isinstance(content, Problem):
        for check, problem in reductions(content, leaders["count"]):
            yield check, {} if problem is None else {"count": problem}
    else:
        estimates = all(listing.header.method.estimates for listing in leaders.values())
        query = content.asked() if estimates else content.query
        yield check_encoding(content.network, query, leaders)


def _part(part: Part, problem: Problem, batch: Sequence[Listing]) -> Iterator[Check]:
    listings = [listing for listing in batch if listing.header.part == part]
    if "guide" in (proof := listings[0].proof()):
        report("Following the guide's steps")
        checks, guided = check_guide(problem, proof["guide"])
        yield from (
            replace(x, part=x.part if part == "count" else f"{part}: {x.part}") for x in checks
        )
        if guided is None:
            return
        problem = guided
    problem = listings[0].header.method.posed(problem)
    claims = Claims(problem)
    proofs: dict[object, Check] = {}  # a batch shares its reflections
    for listing in listings:
        prefix = f"{listing.header.name}: " if len(batch) > 1 else ""
        for check in _program(listing, problem, claims, proofs):
            yield replace(check, part=prefix + check.part)


def _program(
    listing: Listing, problem: Problem, claims: Claims, proofs: dict[object, Check]
) -> Iterator[Check]:
    header = listing.header
    if header.variables != tuple(variable.name for variable in problem.variables):
        yield Check("record", "failed", "the program's variables are not the formula's")
        return
    yield check_record(listing, problem)
    circuit: Circuit | None = listing.circuit
    if header.synthesis_error is not None:
        checks, circuit = check_clifford_t(listing, problem.variables)
        yield from checks
    if circuit is None:
        return
    try:
        anatomy = dissect(circuit)
    except Unreadable as obstacle:
        yield Check("circuit", "not checked", str(obstacle))
        return
    if header.synthesis_error is None:
        yield check_preparation(anatomy, problem.variables, listing.angles)
    for reflection in tracked(anatomy.reflections, "Checking the reflections"):
        key = (anatomy.variables, anatomy.preparation, *vars(reflection).values())
        if key not in proofs:
            proofs[key] = check_reflection(anatomy, reflection, claims, listing.angles)
        yield proofs[key]
    yield check_wiring(anatomy, header, problem.formula)
