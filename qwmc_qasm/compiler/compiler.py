"""From problems and options to listings."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cache, cached_property, partial
from typing import Any

from qwmc_qasm.backends.protocol import Backend
from qwmc_qasm.circuit.ir import Circuit
from qwmc_qasm.cloud.devices.device import Device
from qwmc_qasm.cloud.devices.fitting import fit_to_device
from qwmc_qasm.cloud.devices.lookup import find_device
from qwmc_qasm.compiler.options import Options
from qwmc_qasm.compiler.problems import problems_of
from qwmc_qasm.compiler.width import at_best_width
from qwmc_qasm.errors import InputError
from qwmc_qasm.estimation.ratio import part_confidence
from qwmc_qasm.logic.problem import Problem, Weight
from qwmc_qasm.magnitudes import WIDE, log10, show, to_decimal
from qwmc_qasm.methods.interface import Header, Origin, Part, Request
from qwmc_qasm.optimise.blocks import optimise_all
from qwmc_qasm.progress import report
from qwmc_qasm.qasm.dialects import DIALECTS
from qwmc_qasm.qasm.listing import Listing
from qwmc_qasm.qasm.printer import check_flat_gates
from qwmc_qasm.readers.model import Model
from qwmc_qasm.simplify import Simplified
from qwmc_qasm.simplify.proof import reduction_proof
from qwmc_qasm.synthesis.grover import Limits

_SMALLEST_ERROR = 1e-13  # of the scale; each angle is a double, and so off by up to 2e-16


@dataclass(frozen=True)
class Compiler:
    """Compiles one model, for a backend if there is one. Simplifying is done once."""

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
    def part_confidence(self) -> float:
        confidence = self.options.confidence
        return confidence if len(self.parts) == 1 else part_confidence(confidence)

    @property
    def flat(self) -> bool:
        return self.options.flat or bool(self.device) or DIALECTS[self.options.target].always_flat

    def problem(self, part: Part) -> Problem:
        return self.options.chosen_method.posed(self.parts[part].problem)

    @cached_property
    def plans(self) -> Mapping[Part, list[Header]]:
        return {part: self.plan(part, self.options.steps) for part in self.parts}

    def plan(self, part: Part, steps: int | None) -> list[Header]:
        options, confidence = self.options, self.part_confidence
        base, error = self.header(part), self._normalised_error(part)
        error = error and error - (base.synthesis_error or 0)  # the count may be the whole scale
        request = Request(confidence, error, options.precision_bits, options.max_depth, steps)
        return options.chosen_method.plan(base, self.problem(part), request)

    def refuse_oversized(self) -> None:
        """The diffusions' rotations alone can rule flat text out, before synthesis takes time."""
        for part, (header, *_) in self.plans.items():
            diffusions = (1 << header.precision_bits >> 1) - 1
            check_flat_gates(2 * max(diffusions, 0) * len(self.parts[part].problem.variables))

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
        report("Synthesising")

        def within(max_qubits: int | None) -> list[Circuit]:
            limits = Limits(max_qubits, first.inputs, first.synthesis_error)
            return first.method.circuits(problem, headers, limits)

        circuits = at_best_width(within, options.max_qubits, self.device, self.backend)
        if not options.fault_tolerant:  # pytket would bring rotations back
            circuits = optimise_all(circuits, options.optimisation)
        proof = cache(partial(self._proof, first.part))
        listings = [Listing(h, c, proof=proof) for h, c in zip(headers, circuits, strict=True)]
        if self.device:
            return [fit_to_device(listing, self.device) for listing in listings]
        return [listing.in_form(DIALECTS[options.target], options.flat) for listing in listings]

    def _proof(self, part: Part) -> dict[str, Any]:
        return {"reduction": reduction_proof(self.parts[part], whole=False)}

    def _synthesis_error(self, share: float | None) -> float | None:
        error = self.options.synthesis_error_within(share)
        # Two counts within r of theirs give a ratio within 2r / (1 - r).
        return error and (error if len(self.parts) == 1 else error / (2 + error))

    def _normalised_error(self, part: Part) -> float | None:
        if self.options.error is None:
            return None
        scale = to_decimal(self.problem(part).scale)
        error = Decimal(repr(float(self.options.error)))
        share = WIDE.divide(error, scale) if scale > error else Decimal(1)
        if share < _SMALLEST_ERROR:
            raise InputError(
                f"that error would take about 10^{-(log10(share) or 0):.0f} oracle calls, and is "
                f"finer than a program's angles can carry: {_SMALLEST_ERROR:g} of the scale",
                hint=f"--error is in units of the count, whose scale here is {show(scale)}",
            )
        return float(share)

    def header(self, part: Part) -> Header:
        """The fields that no plan changes."""
        options, original, problem = self.options, self.model._content, self.problem(part)
        header = Header(
            method=options.chosen_method,
            source=os.path.basename(self.model.name),
            variables=tuple(variable.name for variable in problem.variables),
            scale=to_decimal(problem.scale),
            oracle_calls=0,
            simplified=options.simplified,
            part=part,
            network=self.model._is_probability,
            error=None if options.error is None else Decimal(repr(float(options.error))),
            confidence=float(options.confidence),
            synthesis_error=self._synthesis_error(self._normalised_error(part)),
        )
        if not options.parametric or not isinstance(original, Problem):
            return header
        counted = [v for index, v in enumerate(original.variables) if index not in original.hidden]
        images = zip(counted, self.parts[part].recovery.outputs, strict=True)
        origins = tuple(
            Origin(v.name, v.weight, x) for v, x in images if isinstance(v.weight, Weight)
        )
        factor = original.factor * 2**header.method.extra_qubits
        return replace(header, origins=origins, factor=factor)
