"""From problems and options to listings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

from qwmc_qasm.backends.protocol import Backend
from qwmc_qasm.circuit.ir import Circuit
from qwmc_qasm.cloud.devices.device import Device
from qwmc_qasm.cloud.devices.fitting import fit_to_device
from qwmc_qasm.cloud.devices.lookup import find_device
from qwmc_qasm.cloud.routing.natively import natively
from qwmc_qasm.compiler.guiding import Guiding
from qwmc_qasm.compiler.options import Options
from qwmc_qasm.compiler.planner import Planner
from qwmc_qasm.compiler.problems import problems_of
from qwmc_qasm.compiler.width import at_best_width, qubit_limit
from qwmc_qasm.guide import Guided, unguided
from qwmc_qasm.logic.problem import Problem
from qwmc_qasm.methods.interface import Header, Part
from qwmc_qasm.optimise.blocks import optimise_all
from qwmc_qasm.progress import report
from qwmc_qasm.qasm.dialects import DIALECTS
from qwmc_qasm.qasm.listing import Listing
from qwmc_qasm.qasm.printer import check_flat_gates
from qwmc_qasm.qasm.proof import Proof
from qwmc_qasm.readers.model import Model
from qwmc_qasm.simplify import Simplified
from qwmc_qasm.simplify.proof import reduction_proof
from qwmc_qasm.synthesis.grover import Limits


@dataclass(frozen=True)
class Compiler:
    """Compiles one model, for a backend if there is one. Each stage is done once."""

    model: Model
    options: Options
    backend: Backend | None = None

    @cached_property
    def parts(self) -> Mapping[Part, Simplified]:
        options = self.options
        return problems_of(self.model, simplified=options.simplified, parametric=options.parametric)

    @cached_property
    def device(self) -> Device | None:
        return None if self.options.target in DIALECTS else find_device(self.options.target)

    @property
    def flat(self) -> bool:
        return self.options.flat or bool(self.device) or DIALECTS[self.options.target].always_flat

    @cached_property
    def guiding(self) -> Mapping[Part, Guiding]:
        """Empty without --guide."""
        limit, _ = qubit_limit(self.options.max_qubits, self.device, self.backend)
        return {x: Guiding(self._planner, x, limit) for x in self.parts if self.options.guide}

    @cached_property
    def guided(self) -> Mapping[Part, Guided]:
        if self.guiding:
            return {part: each.result for part, each in self.guiding.items()}
        return {part: unguided(reduced.problem) for part, reduced in self.parts.items()}

    def problem(self, part: Part) -> Problem:
        return self.options.chosen_method.posed(self.guided[part].problem)

    @cached_property
    def _planner(self) -> Planner:
        return Planner(self.model, self.options, self.parts)

    @property
    def part_confidence(self) -> float:
        return self._planner.part_confidence

    def header(self, part: Part) -> Header:
        return self._planner.header(part, self.problem(part))

    def plan(self, part: Part, steps: int | None) -> list[Header]:
        return self._planner.plan(part, self.problem(part), steps)

    @cached_property
    def plans(self) -> Mapping[Part, list[Header]]:
        return {part: self.plan(part, self.options.steps) for part in self.parts}

    def refuse_oversized(self) -> None:
        """The diffusions' rotations alone can rule flat text out, before synthesis takes time."""
        for part, (header, *_) in self.plans.items():
            diffusions = (1 << header.precision_bits >> 1) - 1
            check_flat_gates(2 * max(diffusions, 0) * len(self.guided[part].problem.variables))

    def listings(self) -> list[Listing]:
        """Every program that one estimate needs."""
        listings = [listing for headers in self.plans.values() for listing in self.build(headers)]
        batch = tuple(listing.header.name for listing in listings)
        shots = max((x.header.shots for x in listings if x.header.shots), default=None)
        return [replace(x, header=replace(x.header, batch=batch, shots=shots)) for x in listings]

    def build(self, headers: Sequence[Header]) -> list[Listing]:
        """The programs of one part."""
        options, first = self.options, headers[0]
        problem = self.problem(first.part)
        self._planner.require_resolution(first, problem)
        report("Synthesising")

        def within(max_qubits: int | None) -> list[Circuit]:
            limits = Limits(max_qubits, first.inputs, first.synthesis_error)
            return first.method.circuits(problem, headers, limits)

        circuits = at_best_width(within, options.max_qubits, self.device, self.backend)
        if not options.fault_tolerant:  # pytket would bring rotations back
            circuits = optimise_all(circuits, options.optimisation)
        proof = Proof(partial(self._proof, first.part))
        listings = [Listing(h, c, proof=proof) for h, c in zip(headers, circuits, strict=True)]
        if options.native:
            return [natively(listing, self.device) for listing in listings]
        if self.device:
            return [fit_to_device(listing, self.device) for listing in listings]
        return [listing.in_form(DIALECTS[options.target], options.flat) for listing in listings]

    def _proof(self, part: Part) -> dict[str, Any]:
        tables = self.guided[part].proof
        reduction = reduction_proof(self.parts[part], whole=tables is not None)
        return {"reduction": reduction} | ({} if tables is None else {"guide": tables})
